"""Sorts the statements of a scheme into its equations and its definitions, by what stands on their left sides."""

import re
from collections.abc import Collection, Sequence
from functools import cache

from reference_solutions.expressions import ExpressionError
from reference_solutions.tokens import NAME, NUMBER, is_function, names_in
from reference_solutions.vocabulary import function_named

from ..support.errors import InputError
from .intermediates import Shift
from .labels import LABEL, Label, label_of
from .lines import Line
from .notation import CENTRED, Notation
from .stencil_text import origin_of

_FUNCTION = re.compile(rf"(?P<name>{NAME})\(\s*{NAME}(?:\s*,\s*{NAME})*\s*\)")  # It is a left side such as g(q, p).


class Block:
    """The statements of a scheme. Each of `lines` is an equation, or defines an intermediate value.

    >>> from reference_solutions.vocabulary import USUAL
    >>> lines = [Line(text, "") for text in ("g(a) = a^2", "y1 = y[n] + h*g(y[n])", "y[n+1] = y1")]
    >>> block = Block([], lines, Notation(USUAL, [], ["y1", "y40", "y41"]), ())
    >>> block.definitions, block.intermediates
    ({'g(a)': 'a^2'}, {'y1': 'y1'})
    """

    def __init__(
        self, stages: Sequence[Line], lines: Sequence[Line], notation: Notation, in_ode: Collection[str]
    ) -> None:
        """The `stages` are known to define a name. The `notation` knows what the file defines outside the scheme, and
        `in_ode` are the names that its differential equation uses."""
        self._notation, self._in_ode, self.has_stages_key = notation, in_ode, bool(stages)
        self._words = cache(self._words_of)
        self._origins = {origin_of(word) for line in lines for word in self._words(line.text)}
        # With one statement for each unknown, as a rule all are equations, whatever they have on the left.
        self._has_spare_lines = len(lines) > len(notation.vocabulary.symbols)
        self.definitions: dict[str, str] = {}
        """Those that hold no node, and so are read as if they stood under [where]."""
        self.names: dict[Label, str] = {}
        """For each intermediate value, the plain name by which the parser knows it."""
        self.shifts: dict[Label, Shift] = {}
        self._places: dict[Label, str] = {}
        others = [
            line._replace(defines=self._name_on_the_left(line)) for line in lines if not self._takes_as_definition(line)
        ]
        if others and all(line.defines for line in others) and self._is_known(others[-1].left):
            others[-1] = others[-1]._replace(defines=None)  # In R = K, the R is the paper's invariant.
        for line in (*stages, *others):
            if line.defines:
                self._define(line.defines, line.left, line.place)
        others = list(map(self._with_name_within_the_left, others))
        self.lines = [line._replace(plain=self.in_plain_names(line.text)) for line in (*stages, *others)]

    @property
    def intermediates(self) -> dict[str, str]:
        """The author's name for each plain name."""
        return {plain: label.text for label, plain in self.names.items()}

    def _words_of(self, text: str) -> list[str]:
        """The names in the text as the parser gets them. An empty one stands for a label that is no node."""
        words = []
        for match in LABEL.finditer(text):
            label = label_of(match)
            is_between_nodes = label.stem in self._notation.unknowns and label.shift.denominator > 1
            try:
                words += [""] if is_between_nodes or "*" in label.mark else self._notation.words_of(match[0])
            except ExpressionError:
                words.append("")
        return words

    def _is_known(self, text: str) -> bool:
        """Whether the text has a meaning without the block's definitions."""
        return all(
            self._notation.knows(word) or is_function(word.lower()) or function_named(word)
            for word in self._words(text)
        )

    def _takes_as_definition(self, line: Line) -> bool:
        """Record the line if it defines a function, a formula in the variables, or a parameter of the equation."""
        if is_definition := self._defines_a_function(line) or self._defines_a_formula(line):
            self._refuse_if_defined(line.left.partition("(")[0], line.place)
            self.definitions[line.left] = line.right
        return is_definition

    def _defines_a_function(self, line: Line) -> bool:
        """g(a, b) = a*b does. But a(t) = −x(t) and a(n) = −x(n) define a value at a node."""
        if not (call := _FUNCTION.fullmatch(line.left)):
            return False
        is_new = not self._is_known(call["name"]) or (self._has_spare_lines and call["name"] == "f")
        arguments = names_in(line.left)[1:]
        holds_an_unknown = self._notation.unknowns & {*names_in(line.right)} - {*arguments}
        takes_a_node = any(origin_of(word) is not None for word in self._words(" ".join(arguments)))
        return is_new and not takes_a_node and not (LABEL.fullmatch(line.left) and holds_an_unknown)

    def _defines_a_formula(self, line: Line) -> bool:
        """N = S + I does, unless a bare S is the central node."""
        words = self._words(line.right)
        has_no_node = CENTRED not in self._origins and all(origin_of(word) is None and word != "f" for word in words)
        is_formula = has_no_node and self._is_known(line.right) and self._notation.vocabulary.variables.keys() & words
        is_new = re.fullmatch(NAME, line.left) and not self._is_known(line.left)
        return bool(is_new and (is_formula or line.left in self._in_ode))

    def _name_on_the_left(self, line: Line) -> Label | None:
        """The left side, if it is a new name. That may hide a built-in name, or v1 where nodes have an index."""
        if not (match := LABEL.fullmatch(line.left)):
            return None
        label, notation, words = label_of(match), self._notation, self._words(line.left)
        if not self._is_known(line.left):
            return label
        if not self._has_spare_lines or is_function(label.stem):
            return None
        if len(words) == 1 and not label.mark.startswith("^") and (origin := origin_of(words[0])) is not None:
            return label if origin == 0 and any(self._origins) else None
        is_the_step = label.stem == "h" or (
            label.stem[1:] and label.stem in notation.steps and re.fullmatch(NUMBER, line.right)
        )
        is_a_variable = label.stem in notation.vocabulary.variables and not label.mark
        return None if is_the_step or is_a_variable or (len(words) == 1 and words[0] in notation.defined) else label

    def _with_name_within_the_left(self, line: Line) -> Line:
        """A line such as (w − y0)/h = f(w) defines the one new name on its left."""
        if line.defines or not self._has_spare_lines:
            return line
        matches = list(LABEL.finditer(self.in_plain_names(line.left)))
        taken = {*self.names.values(), *self._defined_names()}
        new = {
            label_of(each): each[0]
            for each in matches
            if not taken & {each[0], each["stem"]} and not self._is_known(each[0])
        }
        if len(new) != 1:
            return line
        ((label, typed),) = new.items()
        self._define(label, typed, line.place)
        return line._replace(defines=label)

    def _defined_names(self) -> list[str]:
        return [key.partition("(")[0] for key in self.definitions]

    def _refuse_if_defined(self, name: str, place: str) -> None:
        if name in (*self._defined_names(), *self.intermediates.values(), *self._notation.defined):
            advice = f"give this value a name of its own, such as {names_in(name)[0]}_new, and use that from here on"
            raise InputError(f"{place}: {name} is defined twice; {advice}")

    def _define(self, label: Label, typed: str, place: str) -> None:
        self._refuse_if_defined(label.text, place)
        self.names[label] = typed if re.fullmatch(NAME, typed) else self._fresh_name(label)
        self._places[label] = place

    def _fresh_name(self, label: Label) -> str:
        return f"{label.stem}_label{len(self.names)}"

    def in_plain_names(self, text: str) -> str:
        """The text with a plain name in place of each label that the block defines, also at the end of a product."""

        def plain(match: re.Match[str]) -> str:
            label = label_of(match)
            if label not in self.names and (label == Label(label.stem) or self._is_known(match[0])):
                return match[0]
            for cut in range(len(label.stem)):
                factor = label.stem[:cut]
                if self._is_known(factor) and (name := self._plain_name(label._replace(stem=label.stem[cut:]))):
                    return f"{factor} {name} ".lstrip()
            return match[0]

        return LABEL.sub(plain, text) if any(label != Label(label.stem) for label in self.names) else text

    def _plain_name(self, label: Label) -> str | None:
        """A label that no line defines is known if it lies whole steps from one that a line does define."""
        for other, place in self._places.items():
            steps = label.shift - other.shift
            if label not in self.names and other._replace(shift=label.shift) == label and steps.denominator == 1:
                self.names[label], self.shifts[label] = self._fresh_name(label), Shift(other, int(steps), place)
        return self.names.get(label)
