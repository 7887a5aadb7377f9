"""The parser for text on a stencil. It adds derivatives and definitions at a node, and the advice that fits there."""

import re
from collections.abc import Collection
from typing import NoReturn

from reference_solutions.expressions import Expression, ExpressionError, wrap
from reference_solutions.parser import Reader
from reference_solutions.tokens import NAME
from reference_solutions.vocabulary import UNKNOWNS, Vocabulary

from .errors import require_taylor_series
from .notation import AT, CENTRED, INDEXED
from .relations import DERIVATIVES, STAGE, VARIABLES, names_of
from .stencil_text import NODES, origin_of, stencil_names

_INDEX_LETTERS = "nkijm"  # In brackets after a name, an unknown one of these is taken for an index.
_OF_PROGRAMS = ("for", "while", "do", "end", "def", "function", "return")  # These begin no statement of a step.


class StencilReader(Reader):
    def equation(self) -> tuple[Expression, Expression]:
        first, second, *_ = (token.typed or token.value for token in [*self.tokens, self.tokens[-1]])
        values, y = [token.value for token in self.tokens], self.vocabulary.own(self.vocabulary.symbols[0])
        is_update = "=" in values and values[values.index("=") - 1] in ("+", "-", "*", "/")
        is_bare = first in self.vocabulary.variables and second == "=" and values[0] not in self.names
        if is_update or is_bare:
            y = first if first in self.vocabulary.variables else y
            names = f"{y}[n] for the old one, {y}[n+1] for the new one, and {y}1 or {y}^* for one between"
            raise ExpressionError(f"a value cannot be overwritten: write {names}")
        if values[0] in _OF_PROGRAMS:
            raise ExpressionError(f"{first} is not read: write only the statements of a step from {y}[n] to {y}[n+1]")
        if "=" not in values:
            raise ExpressionError(f"it has no '=': write an equation, such as {y}[n+1] = ...")
        return super().equation()

    def atom(self) -> Expression:
        typed = self.tokens[self.position].typed
        bare = typed.rstrip("'")
        if typed != bare and bare in self.names and (node := NODES.get(bare)) and not self.vocabulary.defined_as(bare):
            if (name := f"{node.symbol}{typed[len(bare) :]}{node.number}") not in NODES:
                self.fail("this is no derivative of an unknown: leave out the primes")
            self.position += 1
            return wrap(name)
        if self.vocabulary.defined_as(typed) and self._is_index_at(self.position + 1):
            self.fail(self._takes_no_index(typed))
        value = super().atom()
        return self._at_node(value, typed) if self.take(AT) else value

    def _at_node(self, value: Expression, name: str) -> Expression:
        """A definition in the variables of the equation, at the node whose number follows."""
        if any(each in NODES or each.startswith(STAGE) for each in value.names):
            self.position -= 2
            self.fail(f"{name} holds nodes already, and takes no index: write {name} alone, or define it without nodes")
        number, self.position = self.tokens[self.position].value, self.position + 1
        return value.substitute({each: each + number for each in value.names & VARIABLES})

    def fail(self, cause: str) -> NoReturn:
        token = self.tokens[self.position]
        self.tokens[self.position] = token._replace(typed=self._as_written(token.typed))
        super().fail(cause)

    def _as_written(self, typed: str) -> str:
        """The author's spelling of a name that `Notation` or a block has replaced."""
        if (defined := self.vocabulary.definitions.get(typed)) and str(defined.expression.head).startswith(STAGE):
            return str(defined.expression.head).removeprefix(STAGE)
        if (node := NODES.get(typed)) and typed in self.names and node.symbol != "h":
            stem, origin = self.vocabulary.own(node.symbol), origin_of(typed) or 0
            index = {INDEXED: "n", CENTRED: self.vocabulary.own("x")}.get(origin)
            return f"{stem}[{index}{node.number - origin:+}]".replace("+0", "") if index else f"{stem}{node.number}"
        return typed

    def unknown_name(self) -> NoReturn:
        name = self.tokens[self.position].typed
        if name.rstrip("'") in self.vocabulary.variables and name.endswith("'"):
            self.fail(f"unknown name (it needs a node, as in {name}[n+1])")
        if self._is_index_at(self.position + 1) or re.fullmatch(rf"{NAME}_n", name):
            self.fail(f"unknown name ({self._takes_no_index(name.partition('_')[0])})")
        if name == "n" and any(origin_of(token.typed) == INDEXED for token in self.tokens):
            advice = f"if it counts the steps, write {self.vocabulary.own('x')}[{name}] for {name}*h"
            self.fail(f"unknown name ({advice}; if it is a parameter, give it a value under [where])")
        super().unknown_name()

    def _is_index_at(self, position: int) -> bool:
        """Whether an index such as [n + 1] or ^n begins at this token, with a letter that means nothing else."""
        after = " ".join(token.typed or token.value for token in self.tokens[position:])
        match = re.match(rf"(?:\^ )?\( ([{_INDEX_LETTERS}])(?: [-+] [\d /.]+)? \)|\^ (n) ", after)
        if not match or (letter := match[1] or match[2]) in self.vocabulary.variables:
            return False
        # Where case is ignored, N[n] is still not meant as N·N.
        return self.vocabulary.defined_as(letter) in (None, self.tokens[position - 1].typed.replace(letter, ""))

    def _takes_no_index(self, name: str) -> str:
        formula = f'{name} = "2*{self.vocabulary.own(self.vocabulary.symbols[0])}"'
        return f"{name} takes no index: leave that out, or define {name} in the unknowns under [where], as in {formula}"

    def advice(self, name: str) -> str:
        may_be_f = "f" in self.names and self.tokens[self.position + 1].value == "("
        return super().advice(name) + ("; if it is the equation's right side, write f" if may_be_f else "")

    def sample_parameter(self, name: str) -> str:
        has_step = any(token.typed == "h" for token in self.tokens)
        return super().sample_parameter(name) if has_step else f'{name} = "h" if it is the step, or else by its value'

    def sample_argument(self) -> str:
        return "a"


def is_centred(texts: Collection[str], vocabulary: Vocabulary) -> bool:
    """Whether the normalised texts or the definitions have a node such as y_+ or y(x + h)."""
    words = [
        *re.findall(r"\w+", " ".join(texts).replace(AT, " y")),
        *names_of(each.expression for each in vocabulary.definitions.values()),
    ]
    return any(origin_of(re.sub(r"^\d+", "", word)) == CENTRED for word in words)


def read_sides(text: str, vocabulary: Vocabulary, has_bare_nodes: bool) -> tuple[Expression, Expression]:
    """The two sides of a normalised equation. With `has_bare_nodes`, a variable alone is the central node."""
    bare = ("x", *(name for name in (*UNKNOWNS, *DERIVATIVES) if name.rstrip("'") in vocabulary.symbols))
    names = [*stencil_names(vocabulary.symbols), *(bare if has_bare_nodes else ())]
    left, right = map(require_taylor_series, StencilReader(text, names, vocabulary).equation())
    return left, right
