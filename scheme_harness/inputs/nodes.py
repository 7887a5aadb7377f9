"""The nodes and steps of a stencil, however a paper writes them, each spelt as one name that the reader knows."""

import re
from collections.abc import Collection, Iterator
from copy import copy
from itertools import islice
from typing import NamedTuple

from reference_solutions.expressions import ExpressionError
from reference_solutions.tokens import LEIBNIZ, NAME, NUMBER, is_function, spelling
from reference_solutions.vocabulary import UNKNOWNS, Vocabulary, function_named

from .latex import GREEK

MAX_NODES = 16
# While it is read, y[n + k] goes by the number INDEXED + k; and y_+ or y(x + h), beside a bare y, by CENTRED + 1.
INDEXED, CENTRED = 40, 80
# A longer word is not taken apart.
LONGEST_PRODUCT = 16

_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₙₖᵢⱼₘ₊₋−", "0123456789nkijm+--")
_WORD = re.compile(rf"{NUMBER}|(?P<word>{NAME})")
_NUMBERED = re.compile(r"_?(\d+)|_?[\[{](\d+)[\]}]")
_INDEXED = re.compile(
    r"(?P<mark>[_^]?)(?P<bracket>[\[({])\s*(?P<letter>[A-Za-z])\s*(?:(?P<sign>[-+])\s*(?P<shift>\d+))?\s*[\])}]"
)
_BARE_INDEX = re.compile(r"(?P<mark>[_^])(?P<bracket>)(?P<letter>[A-Za-z])(?P<sign>)(?P<shift>)")
_SIGNED = re.compile(r"_\{\s*(\++|-+)\s*\}|_(\+(?!\+)|-(?!-))")
_HALF_INDEX = re.compile(r"1\s*/\s*2|\.5|½|\(1\)/\(2\)")
_UNREAD_INDEX = re.compile(r"_?\[[^]]*\]|_\{[^}]*\}|_[-+]+")
_POWER_BEFORE_INDEX = re.compile(r"(\^\s*(?:\d|\{[\d/ ]+\}))(_\{[^}]*\}|_[\w+-])")
_SHIFTED_SYMBOL = re.compile(r"(?<![A-Za-z_])([RSQ]|[LM][345]|Wx?|HH)\[(\d+)\]")


class _Atom(NamedTuple):
    text: str
    end: int
    called: str = ""
    """Of a node: its letter, after a ^ if it is raised. Of a step: its name."""


class Notation:
    """That of one file. It remembers which names the step and the index have had."""

    def __init__(self, vocabulary: Vocabulary, defined: Collection[str], symbols: Collection[str] = ()) -> None:
        """`symbols` are further names that the reader will know."""
        self.vocabulary, x = vocabulary, vocabulary.own("x")
        self.defined = {name.translate(_SUBSCRIPTS): name for name in defined}
        self.whole = {*map(spelling, (*symbols, *(defined if vocabulary.loose else ()))), "pi", "π", "e", "if", "else"}
        self.is_system = len(vocabulary.symbols) > 1
        self.heads = {"y": "", **dict.fromkeys("xt", "x" * (x in ("x", "t")))}
        self.heads = {**({} if self.is_system else {"f": "f"}), **self.heads, **vocabulary.variables}
        self.heads |= {"F": "f"} if vocabulary.loose else {}
        others = ("dt", "Δt", "δt", "ε", "τ", *(mark + x for mark in "dΔδ"))
        taken = {*vocabulary.variables, *(map(spelling, defined) if vocabulary.loose else defined)}
        self.steps = [name for name in others if name not in taken and vocabulary.variables.get(name[1:], "x") == "x"]
        self.steps += [] if "h" in vocabulary.variables else ["h"]
        self.steps_used: set[str] = set()
        self.index = "n"
        self.hidden = [name for name in defined if self.is_system and self._looks_like_a_node(name)]
        """In a system, R0 may be a parameter, unless nodes go by their numbers."""

    def _looks_like_a_node(self, name: str) -> bool:
        return any(name.startswith(head) and _NUMBERED.fullmatch(name, len(head)) for head in self.vocabulary.variables)

    def plain(self, text: str, own: Collection[str] = ()) -> str:
        """In about the columns that it had. `own` are the arguments of a function that it defines."""
        text = re.sub("[₀-₉]*[ₙₖᵢⱼₘ₊₋][ₙₖᵢⱼₘ₊₋₀-₉]*", r"_{\g<0>}", text).translate(_SUBSCRIPTS)
        text = _SHIFTED_SYMBOL.sub(
            r"\1_\2 ", text if "H" in self.heads or not self.heads else re.sub(r"(?<![A-Za-z_])H5", "HH", text)
        )
        text = _POWER_BEFORE_INDEX.sub(r"\2\1", text)
        done, place, indices = "", 0, set()
        while match := _WORD.search(text, place):
            atoms = self._atoms(text, match.start(), own) if match["word"] else [_Atom(match[0], match.end())]
            touches = bool(match["word"] and re.match(r"\w", text[atoms[-1].end :]))
            spelt = " ".join(map(self._spelt, atoms)) + " " * touches
            done += text[place : match.start()] + spelt.ljust(atoms[-1].end - match.start())
            place = atoms[-1].end
            indices |= {atom.called for atom in atoms if atom.called and atom.text != "h"}
            self.steps_used |= {atom.called for atom in atoms if atom.called and atom.text == "h"}
        if products := [name for name in self.steps_used if name[1:] and name[0] in self.defined]:
            raise ExpressionError(f"{products[0]} is ambiguous, since {products[0][0]} is defined: write h, or *")
        if len(indices) > 1:
            raise ExpressionError(f"its nodes have the indices {' and '.join(sorted(indices))}: keep to one")
        if len(self.steps_used) > 1:
            first, second, *_ = sorted(self.steps_used)
            raise ExpressionError(
                f"{first} and {second} would both be the step: define one under [where], or keep to one"
            )
        self.index = min(indices, default=self.index).removeprefix("^")
        return done + text[place:]

    def _spelt(self, atom: _Atom) -> str:
        """Where h is a variable, the reader knows the first step by its other name."""
        return "h1" if atom.called and atom.text == "h" and "h" in self.vocabulary.variables else atom.text

    def products(self, text: str, own: Collection[str] = ()) -> str:
        """For a text that is not on a stencil: xy is x·y."""
        bare = copy(self)
        bare.steps, bare.heads = [], {}
        return bare.plain(text, own)

    def _atoms(self, text: str, start: int, own: Collection[str]) -> list[_Atom]:
        """A word that is no name may be a product, such as λh or hf_n, if it is one in a single way."""
        word = _word_at(text, start)
        quotient = LEIBNIZ.match(text, start)
        if quotient and self.vocabulary.variables.get(quotient["of"]) in UNKNOWNS and not self._is_known(word, own):
            return [_Atom(quotient[0], quotient.end())]
        ways = list(islice(self._ways(text, start, start + len(word), own), 2))
        if len(ways) > 1:
            readings = " or ".join("*".join(atom.text for atom in way) for way in ways)
            raise ExpressionError(f"{word} is ambiguous, as it may be {readings}: write *")
        return ways[0] if ways else [_Atom(word, start + len(word))]

    def _is_known(self, word: str, own: Collection[str]) -> bool:
        return word in own or word in self.defined or spelling(word) in self.whole

    def _ways(self, text: str, start: int, end: int, own: Collection[str]) -> Iterator[list[_Atom]]:
        """To read the word between these places. A node may run on beyond it."""
        word = text[start:end]
        hides = word in own or (word in self.defined and not self._stays_a_node(word))
        firsts = [] if hides else list(self._nodes_and_steps(text, start, own))
        if whole := [atom for atom in firsts if atom.end >= end]:
            yield whole[:1]
        elif self._is_known(word, own) or word in self.vocabulary.variables or _is_a_function(word):
            yield [_Atom(self.defined.get(word, word), end)]
        elif word == "f" and self.heads:
            yield [_Atom(word, end)]
        elif len(word) <= LONGEST_PRODUCT and word not in GREEK:
            names = {name: name for name in (*own, *self.vocabulary.variables)} | self.defined
            firsts += [_Atom(name, start + len(typed)) for typed, name in names.items() if word.startswith(typed)]
            for first in firsts:
                if text[first.end : first.end + 1].isalpha():
                    yield from ([first, *rest] for rest in self._ways(text, first.end, end, own))

    def _stays_a_node(self, defined: str) -> bool:
        """A defined f leaves f[n] a node, and so does a t0 that a scalar equation reads."""
        return not self.is_system and defined.rstrip("0123456789") in self.heads

    def _nodes_and_steps(self, text: str, start: int, own: Collection[str]) -> Iterator[_Atom]:
        for step in self.steps:
            if text.startswith(step, start) and step not in own:
                yield _step(text, start, step)
        heads = [head for head in self.heads if text.startswith(head, start)]
        # Beside an unknown x1, x has no such node.
        if heads and (node := self._node(text, start, max(heads, key=len), own)):
            yield node

    def _node(self, text: str, start: int, head: str, own: Collection[str]) -> _Atom | None:
        after, letter = start + len(head), self.heads[head]
        if match := _NUMBERED.match(text, after):
            origin, offset, index = 0, int(match[1] or match[2]), ""
            if clash := [*self.hidden, *{f"{letter}{offset}"} & self.vocabulary.variables.keys()]:
                raise ExpressionError(f"{clash[0]} looks like a node: rename it, or write nodes as {head}[n+1]")
        elif (match := _INDEXED.match(text, after) or _BARE_INDEX.match(text, after)) and self._is_index(match, own):
            origin, offset = INDEXED, int((match["sign"] or "") + (match["shift"] or "0"))
            index = match["mark"].strip("_") + match["letter"].lower()
        elif match := _SIGNED.match(text, after):
            origin, offset, index = CENTRED, _count_of(match), ""
        elif letter in UNKNOWNS and head in self.vocabulary.variables and (match := self._shifted().match(text, after)):
            origin, offset, index = CENTRED, int(match[1] + (match[2] or "1")), ""
        elif letter and head not in self.defined and (match := _UNREAD_INDEX.match(text, after)):
            half = ". Define a value at half a step under [where]" * bool(_HALF_INDEX.search(match[0]))
            raise ExpressionError(
                f"{head}{match[0]} is no node: an index is a letter and a whole number, as in {head}[n+1]{half}"
            )
        else:
            return None
        typed = text[start : match.end()]
        if not letter:
            raise ExpressionError(f"{typed} is a node, and the equation has no variable {head}")
        if abs(offset) >= MAX_NODES:
            raise ExpressionError(
                f"the node {typed} is out of range: a stencil has at most the nodes 0 to {MAX_NODES - 1}"
            )
        return _Atom(f"{letter}{origin + offset}", match.end(), index)

    def _is_index(self, match: re.Match[str], own: Collection[str]) -> bool:
        """In round brackets or raised, a letter that has another meaning makes a product, a call or a power."""
        letter, raised = match["letter"], match["mark"] == "^"
        if letter in (*self.vocabulary.variables, *self.steps):
            return False
        doubtful = raised or (match["bracket"] == "(" and not match["mark"] and letter.lower() != "n")
        return not (doubtful and self._is_known(letter, own))

    def _shifted(self) -> re.Pattern[str]:
        x = "|".join(name for name, meant in self.vocabulary.variables.items() if meant == "x")
        return re.compile(rf"\(\s*(?:{x})\s*([-+])\s*(\d*)\s*[*·]?\s*(?:{'|'.join(self.steps)})\s*\)")


def _is_a_function(word: str) -> bool:
    return is_function(word.lower()) or bool(function_named(word))


def _word_at(text: str, start: int) -> str:
    return match[0] if (match := re.compile(NAME).match(text, start)) else ""


def _count_of(signs: re.Match[str]) -> int:
    return signs[0].count("+") - signs[0].count("-")


def _step(text: str, start: int, name: str) -> _Atom:
    """A step is named after the node at which it ends."""
    after = start + len(name)
    if match := _SIGNED.match(text, after):
        return _Atom(f"h{CENTRED + _count_of(match) + (_count_of(match) < 0)}", match.end())
    if name == "h" and (match := re.compile(r"_?(\d+)").match(text, after)):
        return _Atom(f"h{match[1]}", match.end())
    if match := re.compile(r"_[nkij]\b|_\{[^}]*\}|\[\s*[nkij]\s*([-+]\s*\d+\s*)?\]").match(text, after):
        raise ExpressionError(
            f"{name}{match[0]} may begin or end at that node: write a difference of nodes, or h_+ and h_-"
        )
    return _Atom("h", after, name)
