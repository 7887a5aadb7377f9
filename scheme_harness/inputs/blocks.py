"""Sorts the statements of a scheme into its equations and its definitions, by what stands on their left sides."""

import re
from collections.abc import Collection, Sequence
from functools import cache

from reference_solutions.expressions import ExpressionError
from reference_solutions.tokens import NAME, NUMBER, is_function, names_in

from ..support.errors import InputError
from .intermediates import Shift
from .labels import LABEL, Label, label_of
from .lines import Line
from .names import name_of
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
        for line in self.lines:
            self._refuse_undefined_labels(line)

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
        return all(map(self._notation.knows, self._words(text)))

    def _has_nodes(self, text: str) -> bool:
        return any(origin_of(word) is not None for word in self._words(text))

    def _takes_as_definition(self, line: Line) -> bool:
        """Record the line if it defines a function, a formula in the variables, or a parameter of the equation."""
        if is_definition := self._defines_a_function(line) or self._defines_a_formula(line):
            self._refuse_if_defined(name_of(line.left), line.place)
            self.definitions[line.left] = line.right
        return is_definition

    def _defines_a_function(self, line: Line) -> bool:
        """g(a, b) = a*b does. But a(t) = −x(t) defines a value at a node, and f(y) = (y_+ − y)/h is an equation."""
        if not self._has_spare_lines or not (call := _FUNCTION.fullmatch(line.left)):
            return False
        arguments = names_in(line.left)[1:]
        is_new = not self._is_known(call["name"]) or (call["name"] == "f" and not self._has_nodes(line.right))
        holds_an_unknown = self._notation.unknowns & {*names_in(line.right)} - {*arguments}
        is_at_a_node = self._has_nodes(" ".join(arguments)) or (LABEL.fullmatch(line.left) and holds_an_unknown)
        return is_new and not is_at_a_node

    def _defines_a_formula(self, line: Line) -> bool:
        """N = S + I does, unless a bare S is the central node."""
        words, has_no_node = self._words(line.right), CENTRED not in self._origins and not self._has_nodes(line.right)
        holds_a_variable = self._notation.vocabulary.variables.keys() & words
        is_formula = has_no_node and holds_a_variable and self._is_known(line.right) and "f" not in words
        is_new = re.fullmatch(NAME, line.left) and not self._is_known(line.left)
        return bool(is_new and (is_formula or line.left in self._in_ode))

    def _name_on_the_left(self, line: Line) -> Label | None:
        """The left side, if it is a new name, or one whose old meaning a block may hide."""
        if not (match := LABEL.fullmatch(line.left)):
            return None
        is_free = not self._is_known(line.left) or (self._has_spare_lines and self._may_hide(label_of(match), line))
        return label_of(match) if is_free else None

    def _may_hide(self, label: Label, line: Line) -> bool:
        """A block may hide a built-in name such as R, a product such as vh, or v1 where nodes have an index."""
        notation, (first, *others) = self._notation, self._words(line.left)
        if label.mark.startswith("^"):
            return not label.may_be_a_power
        if not others and origin_of(first) is not None:
            return origin_of(first) == 0 and any(self._origins)
        if label.stem in notation.steps:  # τ and ε may be parameters, but dt = 0.1 would fix the step.
            return label.stem != "h" and not (label.stem[1:] and re.fullmatch(NUMBER, line.right))
        is_a_variable = label.stem in notation.vocabulary.variables and not label.mark
        return not (is_a_variable or is_function(label.stem) or (not others and first in notation.defined))

    def _with_name_within_the_left(self, line: Line) -> Line:
        """A line such as (w − y0)/h = f(w) defines the one new name on its left."""
        if line.defines or not self._has_spare_lines:
            return line
        matches = list(LABEL.finditer(self.in_plain_names(line.left)))
        taken = {*self.names.values(), *self._defined_names()}
        bases = {label_of(each, with_power=False): each[0].removesuffix(each["power"] or "") for each in matches}
        new = [label for label, base in bases.items() if not taken & {base, label.stem} and not self._is_known(base)]
        if len(new) != 1:
            return line
        self._define(new[0], bases[new[0]], line.place)
        return line._replace(defines=new[0])

    def _defined_names(self) -> list[str]:
        return list(map(name_of, self.definitions))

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
            whole, power = label_of(match), match["power"] or ""
            if name := self._plain_product(whole, match[0]):
                return name
            if name := power and self._plain_product(label_of(match, with_power=False), match[0].removesuffix(power)):
                return name + power
            return match[0]

        return LABEL.sub(plain, text) if any(label != Label(label.stem) for label in self.names) else text

    def _plain_product(self, label: Label, typed: str) -> str:
        if label in self.names or (label != Label(label.stem) and not self._is_known(typed)):
            for cut in range(len(label.stem)):
                factor = label.stem[:cut]
                if self._is_known(factor) and (name := self._plain_name(label._replace(stem=label.stem[cut:]))):
                    return f"{factor} {name} ".lstrip()
        return ""

    def _refuse_undefined_labels(self, line: Line) -> None:
        """Beside the iterate y^{(1)}, neither f^{(1)} nor y^{(2)} is a power, and so each needs a line of its own."""
        marks = {label.mark for label in self.names if label.mark.startswith("^") and not label.may_be_a_power}
        for match in LABEL.finditer(line.plain) if marks else ():
            if (mark := label_of(match).mark) in marks or mark.startswith(("^(", "^[")):
                added = f"{match[0]} = {'f(...)' if match['stem'] == 'f' else '...'}"
                raise InputError(
                    f"{line.place}: {match[0]} is not defined. Write a power as ^2; else add a line {added}"
                )

    def _plain_name(self, label: Label) -> str | None:
        """A label that no line defines is known if it lies whole steps from one that a line does define."""
        y = self._notation.vocabulary.own(self._notation.vocabulary.symbols[0])
        for other, place in self._places.items():
            steps = label.shift - other.shift
            if label not in self.names and other._replace(shift=label.shift) == label and steps.denominator == 1:
                self.names[label], self.shifts[label] = self._fresh_name(label), Shift(other, int(steps), place, y)
        return self.names.get(label)
