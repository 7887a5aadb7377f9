"""A scheme that is written in statements, as relations on a stencil. Its intermediate values are substituted."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from reference_solutions.expressions import ZERO, Expression, ExpressionError
from reference_solutions.ode import System
from reference_solutions.vocabulary import Vocabulary

from ..support.errors import InputError
from ..symbolic.rewriting import cancelled
from .blocks import Block
from .errors import errors_at
from .intermediates import resolve, value_of
from .labels import LABEL
from .lines import Line, Source
from .marched import derivatives_in, not_marched
from .notation import Notation
from .relations import STAGE, Relation
from .stencil_reader import is_centred, read_sides
from .stencil_text import on_one_stencil


class _Sides(NamedTuple):
    line: Line
    left: Expression
    right: Expression


class WrittenScheme:
    def __init__(self, block: Block, notation: Notation, source: Source) -> None:
        self._block, self._place = block, f"{source.path}: scheme"
        self._texts = []
        for line in block.lines:
            with errors_at(line.place):
                self._texts.append(notation.normalise(line.plain))

    def sides(self, vocabulary: Vocabulary) -> list[_Sides]:
        """Those of each statement, in which the intermediate values are still names."""
        found, has_bare_nodes = [], is_centred(self._texts, vocabulary)
        for line, text in zip(self._block.lines, self._texts, strict=True):
            with errors_at(line.place):
                found.append(_Sides(line, *read_sides(text, vocabulary, has_bare_nodes)))
        return found

    def unused(self, vocabulary: Vocabulary) -> tuple[str, ...]:
        """The intermediate values that no other statement reads. Such a one is a misprint as a rule."""
        statements = self.sides(vocabulary)
        read = {STAGE + shift.of.text for shift in self._block.shifts.values()}
        for line, left, right in statements:
            read |= (left.names | right.names) - {STAGE + line.defines.text if line.defines else ""}
        return tuple(name.text for line, *_ in statements if (name := line.defines) and STAGE + name.text not in read)

    def relations(self, vocabulary: Vocabulary, ode: System | None) -> list[Relation]:
        """The equations, in which f is still a call. A method has no `ode`.

        Each equation has its own width, unless stages tie all to one stencil.
        """
        statements = self.sides(vocabulary)
        with errors_at(self._place):
            values = {
                STAGE + name.text: value_of(name, *sides) for line, *sides in statements if (name := line.defines)
            }
            explicit, stages = resolve(values, self._block.shifts)
            equations = {
                line: (left - right).substitute(explicit) for line, left, right in statements if not line.defines
            }
        if len(statements) > len(vocabulary.symbols):
            equations = {line: each for line, each in equations.items() if not _only_advances_x(line, each, vocabulary)}
        residuals = [*equations.values()]
        unknowns = self._marched_unknowns([*residuals, *(stage.value for stage in stages)], vocabulary, ode)
        self._check_count([*equations], unknowns, vocabulary, is_method=ode is None)
        with errors_at(self._place):
            groups = [residuals] if stages or self._block.has_stages_key else [[each] for each in residuals]
            return [relation for group in groups for relation in on_one_stencil(group, stages, vocabulary)]

    def _marched_unknowns(
        self, expressions: Sequence[Expression], vocabulary: Vocabulary, ode: System | None
    ) -> list[str]:
        """The author's names of the unknowns; and of all their lower derivatives, if one of those has a node."""
        derivatives, jet = derivatives_in(expressions), [*ode.flow] if ode else ["y", "y'"]
        if beyond := [node.symbol for node in derivatives if node.symbol not in jet]:
            advice = not_marched(beyond[0], ode) if ode else f"write f[n] for {vocabulary.own(beyond[0])}[n]"
            raise InputError(f"{self._place}: {advice}")
        return list(map(vocabulary.own, jet if derivatives else vocabulary.symbols))

    def _check_count(
        self, equations: Sequence[Line], unknowns: list[str], vocabulary: Vocabulary, is_method: bool
    ) -> None:
        if len(equations) == len(unknowns):
            return
        y, needs = unknowns[0], f"needs one for each of {len(unknowns)} unknown(s): {', '.join(unknowns)}"
        if is_method:
            velocity = f"one more if it is for {y}'' = f, where the velocity is written as the derivative {y}'[n+1]"
            needs = f"a method has one for {y}[n+1]; and {velocity}"
        place, advice = self._place, ""
        if len(equations) > len(unknowns):
            place, advice = next(_meant_as_definitions(equations, vocabulary), (place, ""))
        elif defined := [line.defines.text for line in self._block.lines if line.defines]:
            advice = f". Its other lines define {', '.join(defined)}: write a new value as a node, such as {y}[n+1]"
        raise InputError(f"{place}: the scheme has {len(equations)} equation(s), and {needs}{advice}")


def _only_advances_x(line: Line, residual: Expression, vocabulary: Vocabulary) -> bool:
    """Whether the equation is one such as t[n+1] = t[n] + h. Raises InputError for any other in x and steps alone."""
    if not residual.names or not all(re.fullmatch(r"[xh]\d*", name) for name in residual.names):
        return False
    with suppress(ExpressionError):  # If the nodes cancel, none is left to make a stencil of.
        if cancelled(on_one_stencil([residual], (), vocabulary)[0].expression) is not ZERO:
            advice = "leave this line out. An equation between two steps belongs under the key lattice"
            raise InputError(f"{line.place}: the step is free, so {advice}")
    return True


def _meant_as_definitions(equations: Sequence[Line], vocabulary: Vocabulary) -> Iterator[tuple[str, str]]:
    """The place of each equation whose left side is one name that has a meaning already, and the advice for it."""
    named, y = [line for line in equations if LABEL.fullmatch(line.left)], vocabulary.own(vocabulary.symbols[0])
    for k, line in enumerate(named):
        if vocabulary.defined_as(line.left):
            yield line.place, f". Here {line.left} is defined twice, in the scheme and outside it: keep one"
        if any(line.left == other.left for other in named[:k]):
            yield line.place, f". Here {line.left} is defined twice: rename the earlier value, as {line.left[0]}_star"
    for line in (line for line in named if re.match(r"f(?![a-z])", line.left) and not vocabulary.symbols[1:]):
        yield (
            line.place,
            f". Here {line.left} is the right side at a node: give this value another name, such as f_star",
        )
    for line in (line for line in named if line.left[-1].isdigit()):
        advice = f"rename it, or write the nodes as {y}[n] and {y}[n+1]"
        yield line.place, f". Here {line.left} is a node; if it is to be an intermediate value, {advice}"
