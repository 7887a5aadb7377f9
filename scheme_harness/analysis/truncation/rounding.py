"""Which terms of the truncation error the rounding of a scheme's decimals explains.

The terms up to some power are explained if one change δ of the decimals, each within half a unit of its last digit,
takes them all away together. To first order in δ this is a linear program: T + T′·δ = 0, with |δₖ| ≤ half a unit.
"""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import mpmath
import numpy as np

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import precise
from reference_solutions.mpfr import array_to_mpfr, in_working_precision, to_mpfr
from reference_solutions.ode import System

from ...inputs.candidate import ParametricScheme
from ...inputs.relations import ROUNDED, Equations
from ...integration.difference_system import DifferenceSystem, Residuals
from ...symbolic.linear_algebra import eliminate
from ..sampling.branches import branches_of
from ..sampling.solutions import Solution, random_solutions
from ..sampling.stencils import TINY_STEP_DECADES, on_solution, tiny_step
from .sampled import SAMPLES, residuals_and_weights

MAX_POWERS = (5, 9, 16)  # Terms are found up to one of these powers; if all are explained, up to the next.
ZERO_TERM = 1e-40  # A term below this share of the largest is zero.
REMAINDER = 0.05  # Terms count as taken away if no more than this share of the largest is left.
MAX_CHANGE = 1e3  # No decimal is changed by more than this many times the largest term.
COARSE_DECIMAL = 1e-7  # A decimal with a larger half unit could hide a true term at a few samples, and gets one more.
MAX_SAMPLES = 12  # There are never more samples than this.
MIN_HALF_UNIT = 1e-13  # Published coefficients were found in floats as a rule, so none is taken to be better.


class _Term(NamedTuple):
    """The term of one power of h, on one solution."""

    coefficients: list[float]
    """In the equation of each unknown."""
    relative: np.ndarray
    """A row for each equation: the term and then its derivative by each decimal, over the size of its parts."""


class UnexplainedTerm(NamedTuple):
    """The first term that the rounding does not explain, at the sample where it is largest."""

    power: int
    x: float
    coefficients: list[float]
    rounding: float
    """The largest of the lower terms, over the size of its parts."""


def half_unit(name: str) -> float:
    """Half a unit in the last digit of the decimal that this symbol stands for."""
    return max(0.5 * 10.0 ** int(Decimal(name.removeprefix(ROUNDED)).as_tuple().exponent), MIN_HALF_UNIT)


def first_unexplained_term(
    equations: Equations, decimals: ParametricScheme, reference: Continuation
) -> UnexplainedTerm:
    half_units, order = np.array(list(map(half_unit, decimals.values))), reference.ode.top_order
    count = min(SAMPLES + int((half_units > COARSE_DECIMAL).sum()), MAX_SAMPLES)
    for max_power in MAX_POWERS:
        with mpmath.workdps(TINY_STEP_DECADES * (order + max_power + 8)), in_working_precision():
            solutions = [
                each
                for branch in branches_of(equations, reference)
                for each in random_solutions(reference, 2 * order + max_power + 3, count, lambda each, _: each, branch)
            ]
            series = _InterpolatedSeries(equations, decimals, reference.ode, max_power)
            rows, rounding = np.empty((0, 1 + len(half_units))), 0.0
            for power, terms in enumerate(zip(*map(series.terms, solutions), strict=True), -order):
                rows = np.vstack([rows, *(term.relative for term in terms)])
                worst = int(np.argmax([abs(term.relative[:, 0]).max() for term in terms]))
                found = UnexplainedTerm(power, float(solutions[worst].x), terms[worst].coefficients, rounding)
                if not _can_vanish(rows[:, 0], rows[:, 1:], half_units):
                    return found
                rounding = float(abs(rows[:, 0]).max())
    return found


class _InterpolatedSeries:
    """The truncation error in powers of h, from the polynomial through its values at the tiny steps h, 2h, 3h, …"""

    def __init__(self, equations: Equations, decimals: ParametricScheme, ode: System, max_power: int) -> None:
        self.orders, self.order = ode.orders, ode.top_order
        self.system = DifferenceSystem(equations, self.order)
        self.in_decimals = Residuals(decimals.equations(0).scheme, ode.symbols)
        self.values = {name: to_mpfr(precise(value)) for name, value in decimals.values.items()}
        self.multiples = range(1, self.order + max_power + 3)
        inverse = mpmath.matrix([[k**n for n in range(len(self.multiples))] for k in self.multiples]) ** -1
        self.inverse_vandermonde = np.array([list(map(to_mpfr, row)) for row in inverse.tolist()])

    def terms(self, solution: Solution) -> Iterator[_Term]:
        """From the power −n on, for an equation of order n."""
        h = tiny_step(solution)
        stencils = [on_solution(self.system, solution, k * h, self.in_decimals.width) for k in self.multiples]
        weights = [
            array_to_mpfr(residuals_and_weights(self.system, solution, self.orders, k * h)[1] / k**self.order).tolist()
            for k in self.multiples
        ]
        share, reach = to_mpfr(h / solution.reach), to_mpfr(solution.reach)
        to_units_of_reach = np.array([share**-n for n in range(len(self.multiples))])[:, None]
        residuals = (self.in_decimals.with_parameter_gradient(*each, self.values) for each in stencils)
        # The axes are the step, the equation, and the term with its derivatives. Then the power replaces the step.
        by_step = np.array(
            [np.transpose(eliminate(w, each.T.tolist()).solutions) for w, each in zip(weights, residuals, strict=True)]
        )
        by_power = np.tensordot(self.inverse_vandermonde * to_units_of_reach, by_step, axes=1)[:-1]
        sizes = abs(by_power) @ np.array([1, *map(abs, self.values.values())])
        zero = ZERO_TERM * sizes.max()
        for power, (rows, row_sizes) in enumerate(zip(by_power, sizes, strict=True), -self.order):
            coefficients = rows[:, 0] * share**self.order / reach**power
            relative = [row / size if size > zero else row * 0 for row, size in zip(rows, row_sizes, strict=True)]
            yield _Term(list(map(float, coefficients)), np.array(relative, dtype=float))


def _can_vanish(terms: np.ndarray, jacobian: np.ndarray, half_units: np.ndarray) -> bool:
    """Whether the linear program has a solution. SciPy is asked only if each term by itself can vanish."""
    largest = abs(terms).max()
    if largest < ZERO_TERM:
        return True
    if (abs(terms) - abs(jacobian) @ half_units > REMAINDER * largest).any():
        return False
    from scipy.optimize import linprog

    bounds, scaled = np.minimum(half_units / largest, MAX_CHANGE), terms / largest
    matrix, limits = np.vstack([jacobian, -jacobian]), np.concatenate([REMAINDER - scaled, REMAINDER + scaled])
    return bool(linprog(0 * half_units, matrix, limits, bounds=np.array([-bounds, bounds]).T).success)
