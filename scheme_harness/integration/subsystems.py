"""The equations of a step in the order in which they are solved: linear blocks first, and the rest together."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from reference_solutions.derivatives import jacobian
from reference_solutions.expressions import Expression, ExpressionError, Number, function_of_all, wrap
from reference_solutions.mpfr import MPFR
from reference_solutions.taylor import switches_of

from ..inputs.relations import STAGE, names_of
from ..symbolic.linear_algebra import solve_linear
from ..symbolic.rewriting import cancelled
from ..symbolic.solving import solve_through_chain
from ..symbolic.systems import as_linear_system, blocks_of
from .acceptance import has_difference_quotient, margins
from .nodes import Values
from .step_equations import StepEquations

Environment = dict[str, Number]  # A value for each name that is known so far.


class LinearSystem(NamedTuple):
    """matrix·z = right. Without a matrix, `right` is the solution itself."""

    unknowns: list[str]
    right: list[Expression]
    matrix: Sequence[Sequence[Expression]] = ()

    @property
    def entries(self) -> list[Expression]:
        return [entry for row in self.matrix for entry in row]

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return *self.right, *self.entries


def as_rows(entries: Values, width: int) -> list[Values]:
    return [entries[k : k + width] for k in range(0, len(entries), width)]


class Subsystem:
    """Some equations of a step in block triangular form. It evaluates them in gmpy2's numbers, in one precision."""

    def __init__(self, step: StepEquations, equations: dict[str, Expression]) -> None:
        """`equations` has the residual of each unknown."""
        self.step, blocks = step, blocks_of([*equations.values()], [*equations])
        self.linear: list[LinearSystem] = []
        """The leading blocks, which are solved in turn and without iteration."""
        while blocks and (system := _as_linear(blocks[0])):
            self.linear, blocks = [*self.linear, system], blocks[1:]
        rest = {name: residual for block in blocks for name, residual in block.items()}
        self.measured = [name for name in equations if name in rest and not name.startswith(STAGE)]
        """The unknowns by which a correction is measured. A stage counts by what it does to those."""
        self.unknowns = [name for name in equations if name in rest and self.measured]
        """The unknowns that are left for Newton's method. Stages alone are not needed for the new node."""
        self.residuals = [rest[name] for name in self.unknowns]
        self.is_slope = [name in step.slopes for name in self.unknowns]
        self.directions = ["Δ", *(f"Δ{name}" for name in self.unknowns)]
        """The names in `margins` for a change of the step size, and of each unknown."""
        self._functions: dict[tuple[Expression, ...], tuple[Callable[..., list[Number]], list[str]]] = {}

    @cached_property
    def newton(self) -> LinearSystem:
        """The system (∂F/∂z)·Δz = F for Newton's correction."""
        return LinearSystem(self.unknowns, self.residuals, jacobian(self.residuals, self.unknowns))

    @cached_property
    def margins(self) -> list[Expression]:
        of_step, *of_unknowns = map(wrap, self.directions)
        direction = dict.fromkeys(["x", "h"] if self.step.is_uniform else ["step"], of_step)
        direction.update(zip(self.unknowns, of_unknowns, strict=True))
        return margins(self.residuals, direction, self.step.at_zero_step)

    @cached_property
    def conditions(self) -> list[Expression]:
        return list(dict.fromkeys(switch for residual in self.residuals for switch in switches_of(residual)))

    @cached_property
    def has_difference_quotient(self) -> bool:
        return has_difference_quotient(self.residuals, self.unknowns, self.step.at_zero_step)

    def evaluate(self, expressions: Sequence[Expression], values: Environment) -> list[Number]:
        """The expressions are compiled when they are first evaluated."""
        if (key := tuple(expressions)) not in self._functions:
            names = sorted(names_of(key))
            self._functions[key] = function_of_all(key, names, MPFR), names
        function, names = self._functions[key]
        return function(*(values[name] for name in names))

    def solve_linear_blocks(self, known: Environment) -> Environment:
        """The known values, with those of the unknowns of the linear blocks."""
        for system in self.linear:
            values, count = self.evaluate(system.expressions, known), len(system.unknowns)
            solution = solve_linear(as_rows(values[count:], count), values[:count]) if system.matrix else values
            known = known | dict(zip(system.unknowns, solution, strict=True))
        return known

    def starting_guess(self, known: Environment, guesses: Mapping[str, Number]) -> list[Number]:
        """A vector of the unknowns: these guesses, and for each stage its value at h = 0."""
        stages = self.step.stages_at_zero_step
        return [self.evaluate([stages[name]], known)[0] if name in stages else guesses[name] for name in self.unknowns]


def subsystems_of(step: StepEquations, in_increments: bool) -> list[Subsystem]:
    """All the equations of the step. A lattice that holds no unknown but the step size comes first, by itself."""
    equations = step.equations(in_increments)
    others = {name: residual for name, residual in equations.items() if name != "step"}
    if "step" in equations and equations["step"].names.isdisjoint(others):
        return [Subsystem(step, {"step": equations["step"]}), Subsystem(step, others)]
    return [Subsystem(step, equations)]


def _as_linear(block: dict[str, Expression]) -> LinearSystem | None:
    """The block as a linear system, or as the formula for its one unknown. None if it needs an iteration."""
    unknowns, residuals = [*block], [*block.values()]
    with suppress(ExpressionError):
        if len(block) == 1 and (formula := solve_through_chain(unknowns[0], residuals[0])):
            return LinearSystem(unknowns, [cancelled(formula)])
        if len(block) > 1 and (system := as_linear_system(residuals, unknowns)):
            matrix, right = system
            return LinearSystem(unknowns, list(map(cancelled, right)), matrix)
    return None
