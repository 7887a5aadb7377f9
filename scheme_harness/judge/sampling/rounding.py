"""Which terms of the truncation error the rounding of a scheme's decimals explains.

The terms up to some power are explained if one change of the decimals, each within half a unit of its last digit,
takes them all away together. To first order in that change, this is a linear program.
"""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import mpmath
import numpy as np

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import Number, precise
from reference_solutions.mpfr import in_working_precision, to_mpfr
from reference_solutions.ode import System

from ...inputs.candidate import Symbolic
from ...inputs.relations import ROUNDED, Equations
from ...integration.difference_system import DifferenceSystem
from ...integration.residuals import Residuals
from ...symbolic.linear_algebra import solve_linear
from .branches import branches_of
from .solutions import Solution, sampled
from .stencils import on_solution, tiny_step
from .truncation import SAMPLES, weights

# Terms are found up to the first power, and if all are explained, up to the next.
POWERS = (5, 9, 16)
# The steps have so many zeros. A term below the second figure, beside the largest, is none.
ZEROS, NOTHING = 25, 1e-40
# Terms are taken away if this share of the largest is left. No decimal moves by more than so many times that term.
LEFT, FARTHEST = 0.05, 1e3
# A decimal whose half unit is above this could hide a true term at a few samples, and so gets one more, up to the most.
COARSE, MOST_SAMPLES = 1e-7, 12
# Published coefficients were found in floats as a rule, so none is taken to be better than this.
LEAST_ROUNDING = 1e-13


class Term(NamedTuple):
    """At one solution."""

    values: list[float]
    """In the equation of each unknown."""
    relative: np.ndarray
    """For each, the value and then its rates by each decimal, over the size of its parts."""


class Explained(NamedTuple):
    power: int
    """Of the first term that is not."""
    x: float
    coefficients: list[float]
    """That term, where it is largest."""
    defect: float
    """The largest of the lower terms, over the size of its parts."""


def half_unit(name: str) -> float:
    return max(0.5 * 10.0 ** int(Decimal(name.removeprefix(ROUNDED)).as_tuple().exponent), LEAST_ROUNDING)


def explained(equations: Equations, decimals: Symbolic, reference: Continuation) -> Explained:
    halves, order = np.array(list(map(half_unit, decimals.values))), reference.ode.top_order
    count = min(SAMPLES + int((halves > COARSE).sum()), MOST_SAMPLES)
    for highest in POWERS:
        with mpmath.workdps(ZEROS * (order + highest + 8)), in_working_precision():
            solutions = [
                each
                for branch in branches_of(equations, reference)
                for each in sampled(reference, 2 * order + highest + 3, count, lambda solution, _: solution, branch)
            ]
            series = _Series(equations, decimals, reference.ode, highest)
            by_power = zip(*map(series.terms, solutions), strict=True)
            rows, defect = np.empty((0, 1 + len(halves))), 0.0
            for power, terms in enumerate(by_power, -order):
                rows = np.vstack([rows, *(term.relative for term in terms)])
                worst, solution = max(
                    zip(terms, solutions, strict=True), key=lambda pair: abs(pair[0].relative[:, 0]).max()
                )
                found = Explained(power, float(solution.x), worst.values, defect)
                if not _can_vanish(rows[:, 0], rows[:, 1:], halves):
                    return found
                defect = float(abs(rows[:, 0]).max())
    return found


class _Series:
    """The truncation error in powers of h, by a polynomial through tiny steps."""

    def __init__(self, equations: Equations, decimals: Symbolic, ode: System, highest: int) -> None:
        self.orders, self.order, order = ode.orders, ode.top_order, ode.top_order
        self.given, self.varied = (
            DifferenceSystem(equations, order),
            Residuals(decimals.equations(0).scheme, ode.symbols),
        )
        self.values = {name: precise(value) for name, value in decimals.values.items()}
        self.steps = range(1, order + highest + 3)
        inverse = mpmath.matrix([[k**n for n in range(len(self.steps))] for k in self.steps]) ** -1
        self.to_series = np.array([list(map(to_mpfr, row)) for row in inverse.tolist()])

    def terms(self, solution: Solution) -> Iterator[Term]:
        h, delta = tiny_step(solution, ZEROS), mpmath.mpf(10) ** (-2 * ZEROS)
        stencils = [on_solution(self.given, solution, k * h, self.varied.width) for k in self.steps]
        felt = [weights(self.given, solution, self.orders, k * h) / k**self.order for k in self.steps]
        share, reach = to_mpfr(h / solution.reach), to_mpfr(solution.reach)
        in_reaches = np.array([[share**-n] for n in range(len(self.steps))])

        def series(values: dict[str, Number]) -> np.ndarray:
            errors = (
                solve_linear(matrix.tolist(), self.varied(*each, values))
                for each, matrix in zip(stencils, felt, strict=True)
            )
            return self.to_series @ np.array([list(map(to_mpfr, each)) for each in errors]) * in_reaches

        own = series(self.values)
        moved = (series(self.values | {name: value + delta}) for name, value in self.values.items())
        by_power = np.stack([own, *((each - own) / to_mpfr(delta) for each in moved)], axis=-1)[:-1]
        sizes = abs(by_power) @ np.array([1, *(abs(to_mpfr(value)) for value in self.values.values())])
        least = NOTHING * sizes.max()
        for power, (rows, of_rows) in enumerate(zip(by_power, sizes, strict=True), -self.order):
            values = rows[:, 0] * share**self.order / reach**power
            relative = [row / size if size > least else row * 0 for row, size in zip(rows, of_rows, strict=True)]
            yield Term(list(map(float, values)), np.array(relative, dtype=float))


def _can_vanish(values: np.ndarray, rates: np.ndarray, halves: np.ndarray) -> bool:
    largest = abs(values).max()
    if largest < NOTHING:
        return True
    if (abs(values) - abs(rates) @ halves > LEFT * largest).any():
        return False
    from scipy.optimize import linprog

    bounds, scaled = np.minimum(halves / largest, FARTHEST), values / largest
    limits = np.concatenate([LEFT - scaled, LEFT + scaled])
    return bool(linprog(0 * halves, np.vstack([rates, -rates]), limits, bounds=np.array([-bounds, bounds]).T).success)
