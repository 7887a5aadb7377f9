"""The nodes and steps of a stencil, however a paper writes them, each rewritten as one name that the parser knows.

There are three notations for nodes, and each has its own origin of numbers. y0 and y_1 keep their numbers. y[n + k]
becomes the node INDEXED + k. Beside a bare y, y_+ and y(x + h) become the node CENTRED + 1. Later the nodes of each
equation are numbered from 0.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from copy import copy
from itertools import islice
from typing import NamedTuple

from reference_solutions.expressions import Expression, ExpressionError
from reference_solutions.parser import parse
from reference_solutions.tokens import LEIBNIZ, NAME, NUMBER, PRIMES, is_function, names_in, spelling
from reference_solutions.vocabulary import UNKNOWNS, Vocabulary, function_named

from .errors import require_taylor_series
from .latex import GREEK

MAX_NODES = 16  # A stencil has at most this many nodes.
INDEXED = 40  # This is the number of the node y[n].
CENTRED = 80  # This is the number of the bare y beside y_+.
AT = "\ue000"  # This character stands between a definition and the number of its node. No author types it.
_KEYWORDS = ("pi", "π", "e", "if", "else")  # These are built in, beside the functions.
MAX_PRODUCT_LENGTH = 16  # A longer word is not split into factors.

_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₙₖᵢⱼₘ₊₋−", "0123456789nkijm+--")
_NUMBER_OR_WORD = re.compile(rf"{NUMBER}|(?P<word>{NAME})")
_NODE_NUMBER = re.compile(r"_?(\d+)|_?[\[{](\d+)[\]}]")  # It follows y in y1, y_1 and y[1].
# This index follows y in y[n+1], y_{k-1}, y^{n} and y(n).
_BRACKETED_INDEX = re.compile(
    r"(?P<mark>[_^]?)(?P<bracket>[\[({])\s*(?P<letter>[A-Za-z])\s*(?:(?P<sign>[-+])\s*(?P<shift>\d+))?\s*[\])}]"
)
_BARE_INDEX = re.compile(r"(?P<mark>[_^])(?P<bracket>)(?P<letter>[A-Za-z])(?P<sign>)(?P<shift>)")  # As in y_n.
_SIGNS = re.compile(r"_\{\s*(\++|-+)\s*\}|_(\+(?!\+)|-(?!-))")  # They follow y in y_+ and y_{--}.
_PRIMES = re.compile(f"[{''.join(PRIMES)}]*")
_HALF_INDEX = re.compile(r"1\s*/\s*2|\.5|½|\(1\)/\(2\)")
_ANY_INDEX = re.compile(r"_?\[[^]]*\]|_\{[^}]*\}|_[-+]+")
_POWER_BEFORE_INDEX = re.compile(r"(\^\s*(?:\d|\{[\d/ ]+\}))(_\{[^}]*\}|_[\w+-])")  # As in y^2_n.
_SHIFTED_INVARIANT = re.compile(r"(?<![A-Za-z_])([RSQ]|[LM][345]|Wx?|HH)\[(\d+)\]")  # As in M3[1].


class _Token(NamedTuple):
    text: str
    end: int
    """Where the token ends in the author's text."""
    index_letter: str = ""
    """For a node, the letter of its index, after a ^ if that is a superscript."""
    step: str = ""
    """For the step size, the author's name for it."""


class _Index(NamedTuple):
    origin: int
    offset: int
    end: int
    letter: str = ""

    def number(self, typed: str) -> int:
        """The number of the node that was typed so."""
        if abs(self.offset) >= MAX_NODES:
            raise ExpressionError(
                f"the node {typed} is out of range: a stencil has at most the nodes 0 to {MAX_NODES - 1}"
            )
        return self.origin + self.offset


class Notation:
    """The notation of one file. It remembers the author's names for the step size and for the index.

    >>> from reference_solutions.vocabulary import USUAL
    >>> notation = Notation(USUAL, ["λ"])
    >>> notation.normalise("y[k+1] - y[k] = λΔt y[k]").split()
    ['y41', '-', 'y40', '=', 'λ', 'h', 'y40']
    >>> notation.steps_used, notation.index
    ({'Δt'}, 'k')
    """

    def __init__(
        self,
        vocabulary: Vocabulary,
        defined: Collection[str],
        symbols: Collection[str] = (),
        at_nodes: Mapping[str, bool] = {},
        intermediates: Collection[str] = (),
    ) -> None:
        """`defined` are the names that the file defines, and `symbols` are further ones that the parser will know.

        Those of `at_nodes` may take a node; the value says whether each is a formula in an unknown. Those of
        `intermediates` hide any node that they look like.
        """
        self.vocabulary, x = vocabulary, vocabulary.own("x")
        self.at_nodes, self.intermediates = at_nodes, intermediates
        self.unknowns = {name for name, symbol in vocabulary.variables.items() if symbol in UNKNOWNS}
        self.defined = {name.translate(_SUBSCRIPTS): name for name in defined}
        self.built_in = {*map(spelling, (*symbols, *(defined if vocabulary.loose else ()))), *_KEYWORDS}
        self.spelt_exactly = {*symbols, *_KEYWORDS}
        self.is_system = len(vocabulary.symbols) > 1
        self.stems = {
            **({} if self.is_system else {"f": "f"}),
            **{"y": "", **dict.fromkeys("xt", ("x" if x in ("x", "t") else ""))},
            **vocabulary.variables,
            **({"F": "f"} if vocabulary.loose else {}),
        }
        """The symbol of each name that may take an index. It is empty for a usual name that this equation lacks."""
        usual = ("dt", "Δt", "δt", "ε", "τ", *(mark + x for mark in "dΔδ"))
        usual += tuple(mark + each for mark in ("delta_", "Delta_") for each in dict.fromkeys(("t", x)))
        taken = {*vocabulary.variables, *(map(spelling, defined) if vocabulary.loose else defined)}
        self.steps = [name for name in usual if name not in taken and vocabulary.variables.get(name[1:], "x") == "x"]
        self.steps += [] if "h" in vocabulary.variables else ["h"]
        self.steps_used: set[str] = set()
        self.index = "n"
        self.node_like_names = [name for name in defined if self.is_system and self._looks_like_a_node(name)]
        """In a system with an unknown R, R0 may be a parameter, but then nodes cannot go by their numbers."""

    def _looks_like_a_node(self, name: str) -> bool:
        return any(name.startswith(y) and _NODE_NUMBER.fullmatch(name, len(y)) for y in self.vocabulary.variables)

    def normalise(self, text: str, arguments: Collection[str] = ()) -> str:
        """The text in the parser's names, and in about the same columns, so that messages point to the right one.

        `arguments` are those of the function that the text defines.
        """
        text = with_plain_subscripts(text)
        if self.stems and "H" not in self.stems:  # On a stencil, H5 is the discrete invariant.
            text = re.sub(r"(?<![A-Za-z_])H5", "HH", text)
        text = _POWER_BEFORE_INDEX.sub(r"\2\1", _SHIFTED_INVARIANT.sub(r"\1_\2 ", text))
        done, position, seen = "", 0, list[_Token]()
        while match := _NUMBER_OR_WORD.search(text, position):
            tokens = self._tokens(match, arguments) if match["word"] else [_Token(match[0], match.end())]
            needs_space = bool(match["word"] and re.match(r"\w", text[tokens[-1].end :]))
            rewritten = " ".join(token.text for token in tokens) + (" " if needs_space else "")
            done += text[position : match.start()] + rewritten.ljust(tokens[-1].end - match.start())
            position, seen = tokens[-1].end, seen + tokens
        self._note_names(seen)
        return done + text[position:]

    def _note_names(self, tokens: list[_Token]) -> None:
        """Remember the names of the step size and of the index, and refuse them unless each is unique."""
        indices = sorted({token.index_letter for token in tokens if token.index_letter})
        self.steps_used |= {token.step for token in tokens if token.step}
        if products := [name for name in self.steps_used if len(name) == 2 and name[0] in self.defined]:
            raise ExpressionError(f"{products[0]} is ambiguous, since {products[0][0]} is defined: write h, or *")
        if len(indices) > 1:
            raise ExpressionError(
                f"its nodes have the indices {' and '.join(indices)}: keep to one, and mark an intermediate value as "
                "y^*"
            )
        if len(steps := sorted(self.steps_used)) > 1:
            raise ExpressionError(
                f"{steps[0]} and {steps[1]} would both be the step: define one under [where], or keep to one"
            )
        self.index = min(indices, default=self.index).removeprefix("^")

    def split_products(self, text: str, arguments: Collection[str] = ()) -> str:
        """Normalise a text that is not on a stencil, and so has no nodes or steps: xy becomes x·y."""
        without_nodes = copy(self)
        without_nodes.steps, without_nodes.stems, without_nodes.at_nodes = [], {}, {}
        return without_nodes.normalise(text, arguments)

    def _tokens(self, match: re.Match[str], arguments: Collection[str]) -> list[_Token]:
        """The tokens of a word. One that is no name may be a product, such as λh or hf_n, if it splits uniquely."""
        word, quotient = match[0], LEIBNIZ.match(match.string, match.start())
        if (
            quotient
            and self.vocabulary.variables.get(quotient["of"]) in UNKNOWNS
            and not self._is_name(word, arguments)
        ):
            return [_Token(quotient[0], quotient.end())]
        splittings = list(islice(self._splittings(match.string, *match.span(), arguments), 2))
        if len(splittings) > 1:
            products = " or ".join("*".join(token.text for token in tokens) for tokens in splittings)
            raise ExpressionError(f"{word} is ambiguous, as it may be {products}: write *")
        return splittings[0] if splittings else [_Token(word, match.end())]

    def words_of(self, text: str) -> list[str]:
        """The names in the normalised text. The notation remembers nothing of it."""
        trial = copy(self)
        trial.steps_used = set()
        return names_in(trial.normalise(text))

    def knows(self, word: str) -> bool:
        """Whether a word of a normalised text is a variable, a definition, a function or another built-in name."""
        is_built_in = spelling(word) in self.built_in if self.vocabulary.loose else word in self.spelt_exactly
        # Bessel's functions, such as K1, are none that a scheme could use.
        is_a_function = (
            is_function(word.lower()) or (function_named(word) and word.isalpha()) or self.stems.get(word) == "f"
        )
        return bool(is_built_in or is_a_function or word in self.vocabulary.variables or word in self.defined)

    def _is_name(self, word: str, arguments: Collection[str]) -> bool:
        return word in arguments or word in self.defined or spelling(word) in self.built_in

    def _splittings(self, text: str, start: int, end: int, arguments: Collection[str]) -> Iterator[list[_Token]]:
        """Each way to read text[start:end] as a product. The index of a last node may run on beyond the end."""
        word = text[start:end]
        # A definition of f leaves f[n] a node, and one of t0 leaves t0 a node in the scheme of a scalar equation.
        stays_a_node = not self.is_system and word.rstrip("0123456789") in self.stems
        is_hidden = word in arguments or (word in self.defined and not stays_a_node)
        is_hidden = is_hidden or (word in self.intermediates and word not in self.stems)
        is_function_name = is_function(word.lower()) or function_named(word) or (word == "f" and self.stems)
        prefixes = [] if is_hidden else list(self._steps_and_nodes(text, start, arguments))
        prefixes += self._definitions_at_nodes(text, start, arguments)
        if whole := [token for token in prefixes if token.end >= end]:
            yield whole[:1]
        elif self._is_name(word, arguments) or word in self.vocabulary.variables or is_function_name:
            yield [_Token(self.defined.get(word, word), end)]
        elif len(word) <= MAX_PRODUCT_LENGTH and word not in GREEK:
            names = {name: name for name in (*arguments, *self.vocabulary.variables)} | self.defined
            prefixes += [_Token(name, start + len(typed)) for typed, name in names.items() if word.startswith(typed)]
            for first in prefixes:
                if text[first.end : first.end + 1].isalpha():
                    yield from ([first, *rest] for rest in self._splittings(text, first.end, end, arguments))

    def _steps_and_nodes(self, text: str, start: int, arguments: Collection[str]) -> Iterator[_Token]:
        """The steps and the node that may begin at this position."""
        for name in self.steps:
            if text.startswith(name, start) and name not in arguments:
                yield self._step(text, start, name)
        stems = [stem for stem in self.stems if text.startswith(stem, start)]
        # The longest stem counts: beside an unknown x1, the variable x has no node x1.
        if stems and (node := self._node(text, start, max(stems, key=len), arguments)):
            yield node

    def _definitions_at_nodes(self, text: str, start: int, arguments: Collection[str]) -> Iterator[_Token]:
        """Those that may begin at this position. A bracket that is a call or a factor stays one."""
        for name, is_in_unknowns in self.at_nodes.items():
            if not text.startswith(name, start) or name in arguments:
                continue
            is_like_an_unknown = is_in_unknowns and not self.vocabulary.loose
            after, x = start + len(name), self.vocabulary.own("x")
            if is_like_an_unknown and x not in arguments and text.startswith(f"({x})", after):
                yield _Token(name, after + len(f"({x})"))
            elif index := self._index(text, after, arguments, takes_argument=is_like_an_unknown):
                typed = text[start : index.end]
                is_call = typed[-1] in "])}" and (not index.origin or self._is_a_value(index.letter, arguments))
                if not self._is_name(typed, arguments) and (not is_call or (is_like_an_unknown and index.origin)):
                    yield _Token(f"{name}{AT}{index.number(typed)}", index.end, index.letter)

    def _step(self, text: str, start: int, name: str) -> _Token:
        """A step is numbered after the node at which it ends, so h1 is the first."""
        after = start + len(name)
        if match := _SIGNS.match(text, after):
            offset = _sum_of_signs(match[0])
            return _Token(f"h{CENTRED + offset + (offset < 0)}", match.end())
        if name == "h" and (match := re.compile(r"_?(\d+)").match(text, after)):
            return _Token(f"h{match[1]}", match.end())
        if match := re.compile(r"_[nkij]\b|_\{[^}]*\}|\[\s*[nkij]\s*([-+]\s*\d+\s*)?\]").match(text, after):
            raise ExpressionError(
                f"{name}{match[0]} may begin or end at that node: write a difference of nodes, or h_+ and h_-"
            )
        return _Token("h1" if "h" in self.vocabulary.variables else "h", after, step=name)

    def _node(self, text: str, start: int, stem: str, arguments: Collection[str]) -> _Token | None:
        """The primes of a derivative may stand before its index or after it."""
        symbol, is_unknown = self.stems[stem], stem in self.unknowns
        after = _after_primes(text, start + len(stem)) if is_unknown else start + len(stem)
        if not (index := self._index(text, after, arguments, takes_argument=is_unknown)):
            if symbol and stem not in self.defined and (match := _ANY_INDEX.match(text, after)):
                raise ExpressionError(self._no_node(text[start:after], symbol, match[0]))
            return None
        typed, end = text[start : index.end], _after_primes(text, index.end)
        clash = [*self.node_like_names, *{f"{symbol}{index.offset}"} & self.vocabulary.variables.keys()]
        if clash and not index.origin:
            raise ExpressionError(f"{clash[0]} looks like a node: rename it, or write nodes as {stem}[n+1]")
        if not symbol:
            own = self.vocabulary.own("x" if stem in "xt" else self.vocabulary.symbols[0])
            raise ExpressionError(f"{typed} is a node, and the equation has no variable {stem}: write {own} for it")
        primes = text[start + len(stem) : after] + text[index.end : end]
        return _Token(f"{symbol}{index.number(typed)}{primes}", end, index.letter)

    def _no_node(self, stem: str, symbol: str, index: str) -> str:
        if not _HALF_INDEX.search(index):
            return f"{stem}{index} is no node: an index is a letter and a whole number, as in {stem}[n+1]"
        x, y = self.vocabulary.own("x"), self.vocabulary.own("y")
        values = {"x": f"{x}[n] + h/2", "f": f"f({x}[n] + h/2, {y}{index})"}
        value = values.get(symbol, f"{stem}[n] + h/2*(...); or if it is the mean, = ({stem}[n] + {stem}[n+1])/2")
        return f"{stem}{index} is no node. Define a value at half a step by a line such as {stem}{index} = {value}"

    def _index(self, text: str, start: int, arguments: Collection[str], takes_argument: bool) -> _Index | None:
        """The index that begins at this position, in any notation. With `takes_argument`, (x + h) is one."""
        if match := _NODE_NUMBER.match(text, start):
            return _Index(0, int(match[1] or match[2]), match.end())
        match = _BRACKETED_INDEX.match(text, start) or _BARE_INDEX.match(text, start)
        if match and self._is_index(match, arguments):
            offset = int((match["sign"] or "") + (match["shift"] or "0"))
            return _Index(INDEXED, offset, match.end(), match["mark"].strip("_") + match["letter"].lower())
        if match := _SIGNS.match(text, start):
            return _Index(CENTRED, _sum_of_signs(match[0]), match.end())
        if takes_argument and (match := self._shifted_argument().match(text, start)):
            return _Index(CENTRED, int(match[1] + (match[2] or "1")), match.end())
        return None

    def _is_index(self, match: re.Match[str], arguments: Collection[str]) -> bool:
        """In round brackets or as a superscript, a letter that has another meaning makes a product, call or power."""
        letter, mark = match["letter"], match["mark"]
        is_doubtful = mark == "^" or (match["bracket"] == "(" and not mark and letter.lower() != "n")
        is_taken = letter in (*self.vocabulary.variables, *self.steps)
        return not (is_taken or (is_doubtful and self._is_a_value(letter, arguments)))

    def _is_a_value(self, letter: str, arguments: Collection[str]) -> bool:
        """Where case is ignored, the n of N[n] is still an index if N is a formula in an unknown."""
        return self._is_name(letter, arguments) and (letter in self.defined or not self.at_nodes.get(letter.upper()))

    def _shifted_argument(self) -> re.Pattern[str]:
        """The pattern of an argument such as (x + 2h)."""
        x = "|".join(name for name, symbol in self.vocabulary.variables.items() if symbol == "x")
        return re.compile(rf"\(\s*(?:{x})\s*([-+])\s*(\d*)\s*[*·]?\s*(?:{'|'.join(self.steps)})\s*\)")


def with_plain_subscripts(text: str) -> str:
    """The text with y_{n+1} for yₙ₊₁, and y1 for y₁."""
    return re.sub("[₀-₉]*[ₙₖᵢⱼₘ₊₋][ₙₖᵢⱼₘ₊₋₀-₉]*", r"_{\g<0>}", text).translate(_SUBSCRIPTS)


def _after_primes(text: str, start: int) -> int:
    match = _PRIMES.match(text, start)
    return match.end() if match else start


def _sum_of_signs(signs: str) -> int:
    return signs.count("+") - signs.count("-")


def parse_claim(text: str, names: Collection[str], vocabulary: Vocabulary) -> Expression:
    """Parse a formula without nodes that a claim holds, in the file's notation."""
    text = Notation(vocabulary, vocabulary.definitions, names).split_products(text)
    return require_taylor_series(parse(text, names, vocabulary))
