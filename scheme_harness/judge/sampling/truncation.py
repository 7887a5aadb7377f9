"""A scheme's leading truncation term, read off a true solution at a step of 1e-25 or less, in hundreds of digits.

There that term is all that is left, however small its constant.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.continuation import DIGITS, Continuation
from reference_solutions.ode import System

from ...inputs.relations import Equations
from ...integration.difference_system import DifferenceSystem
from ...integration.nodes import Stencil
from ...symbolic.linear_algebra import solve_linear
from ...symbolic.rewriting import decades_of
from ..records import NoScheme
from .branches import branches_of
from .linearised import Factor, characteristic, solved_for_last
from .solutions import Branch, NoSample, Solution, sampled
from .stencils import NEGLIGIBLE, ZEROS, on_solution, tiny_step

# A truncation term is sought up to the first power, and if there is none, the second. Beyond, a scheme is exact.
USUAL_ORDER, HIGHEST_ORDER = 12, 40
SAMPLES = 3
# Steps across a change of branch, as shares of the stretch. The reference is good to the second figure.
STEPS_ACROSS, REFERENCE_ERROR = (1e-3, 1e-6), 1e-29


@dataclass(frozen=True)
class Limit:
    """At one solution."""

    solution: Solution
    branch: Branch
    power: float
    """Of h in the truncation error; infinite if there is none."""
    coefficients: list[float]
    """Of that power, in the equation of each unknown."""
    of_higher_order: bool
    """Whether the scheme tends to an equation with more derivatives."""
    characteristic: list[Factor]
    power_if_uneven: float
    """On a start whose steps change smoothly, if the lattice allows one."""
    rounding: float = 0
    """The relative size of the lower terms, if they are the decimals' rounding and so do not count."""
    across: float | None = None
    """A change of the equation's branch, if the power is that of the one step across it."""

    @property
    def worst(self) -> int:
        """The unknown that has the largest coefficient."""
        return int(np.argmax(np.abs(self.coefficients)))

    @property
    def order(self) -> int:
        return 0 if self.of_higher_order else max(math.floor(min(self.power, HIGHEST_ORDER)), 0)


def sampled_limits(equations: Equations, reference: Continuation) -> list[Limit]:
    """On every branch; the worst first."""
    found = _limits(equations, reference, USUAL_ORDER)
    return found if found[0].power <= USUAL_ORDER else _limits(equations, reference, HIGHEST_ORDER)


def _limits(equations: Equations, reference: Continuation, highest: int) -> list[Limit]:
    order, found = reference.ode.top_order, list[Limit]()
    degree, zeros = order + highest + 2, ZEROS + decades_of([*equations.expressions, *reference.ode.right_sides])
    for branch in branches_of(equations, reference):
        with mpmath.workdps(zeros * (degree + 4)):
            pair = DifferenceSystem(equations, order)
            try:
                found += sampled(reference, degree, SAMPLES, _Probe(pair, reference.ode, zeros, branch).limit, branch)
            except NoSample:
                raise NoScheme(_why_no_sample(pair, reference, branch)) from None
    return sorted(found, key=lambda limit: limit.power)


def _why_no_sample(pair: DifferenceSystem, reference: Continuation, branch: Branch) -> str:
    def works(solution: Solution, _: object) -> object:
        return on_solution(pair, solution, tiny_step(solution), pair.width)

    try:
        next(sampled(reference, reference.ode.top_order + 2, 1, works, branch))
    except NoSample:
        cause = "the lattice has no root beside the last step's continuation"
        return f"the equations do not fix the new node: on a solution, {cause}; it must tend to an identity as h → 0"
    return (
        f"the scheme has no finite real value on the equation's solutions from {branch.first:.4g} to {branch.last:.4g}"
    )


def residuals(pair: DifferenceSystem, solution: Solution, h: mpf, bend: float = 0) -> np.ndarray:
    return np.array(pair.scheme(*on_solution(pair, solution, h, pair.scheme.width, bend)))


def weights(pair: DifferenceSystem, solution: Solution, orders: Sequence[int], h: mpf, bend: float = 0) -> np.ndarray:
    """How each residual of the scheme changes with the highest derivative of each unknown."""
    delta, columns = (h / solution.reach) ** 2, []
    for k, order in enumerate(orders):
        series = [list(each) for each in solution.series]
        series[k][order] += delta / math.factorial(order)
        columns.append(residuals(pair, replace(solution, series=series), h, bend))
    return (np.array(columns) - residuals(pair, solution, h, bend)).T / delta


@dataclass(frozen=True)
class _Probe:
    pair: DifferenceSystem
    ode: System
    zeros: int
    branch: Branch

    def limit(self, solution: Solution, _: object) -> Limit:
        pair, h = self.pair, tiny_step(solution, self.zeros)
        x, _ = stencil = on_solution(pair, solution, h, pair.width)
        if abs((ratio := (x[-1] - x[-2]) / h) - 1) > NEGLIGIBLE:
            cause = (
                f"as h → 0, a step is {mpmath.nstr(ratio, 12)} times the one before, and so no span is covered finely"
            )
            raise NoScheme(f"the lattice does not shrink with h: {cause}")
        factors = characteristic(pair, stencil)
        if self._is_of_higher_order(solution, stencil, h):
            return Limit(solution, self.branch, 0, [math.nan], True, factors, 0)
        power, coefficients = self._leading_term(solution, h, 0)
        uneven = self._leading_term(solution, h, 1)[0] if pair.lattice.width > 3 else power
        return Limit(solution, self.branch, power, coefficients, False, factors, uneven)

    def _is_of_higher_order(self, solution: Solution, stencil: Stencil, h: mpf) -> bool:
        """Then some combination of its equations hardly feels the highest derivatives."""
        gradient, felt = self.pair.scheme.gradient(*stencil)[:, :, 1:], weights(self.pair, solution, self.ode.orders, h)
        with suppress(ZeroDivisionError):  # the lattice may be what fixes a new y
            gradient, felt = solved_for_last(gradient, felt)
        felt = felt / np.array([h**order for order in self.ode.orders])
        sizes = abs(gradient).sum(axis=1).diagonal()
        return abs(mpmath.det((felt / sizes).tolist())) < NEGLIGIBLE

    def _leading_term(self, solution: Solution, h: mpf, bend: float) -> tuple[float, list[float]]:
        """(p, C), where the scheme on this solution says that y⁽ⁿ⁾ − F + C·hᵖ = 0."""
        pair, orders = self.pair, self.ode.orders
        coarse, fine = (
            solve_linear(
                weights(pair, solution, orders, step, bend).tolist(), residuals(pair, solution, step, bend).tolist()
            )
            for step in (h, h / 10)
        )
        size, resolved = max(map(abs, coarse)), len(solution.series[0]) - max(orders) - 2
        if size < mpf(10) ** (-self.zeros * resolved) or not any(fine):
            return math.inf, [0.0]
        power = round(float(mpmath.log10(size / max(map(abs, fine)))), 2) + 0
        return power, [float(each / (h ** int(power) if power == int(power) else abs(h) ** power)) for each in coarse]


def order_across(equations: Equations, reference: Continuation, switch: float) -> float:
    """The order that is left by the few steps across a change of the equation's branch, wherever that falls in them."""
    ode, length = reference.ode, mpf(reference.smooth_until - reference.first)

    def errors(h: mpf) -> np.ndarray:
        """Of each unknown, in its own units."""
        starts = (switch - h * (k + share) for k in range(pair.scheme.width - 1) for share in (0.13, 0.41, 0.83))
        stencils = [
            pair.stencil_on(reference.state, [x + k * h for k in range(pair.width)], pair.scheme.width) for x in starts
        ]
        misses = np.array([pair.scheme(*each) for each in stencils]).T
        return abs(solved_for_last(pair.scheme.gradient(*stencils[0])[:, :, 1:], misses)[1]).max(axis=1)

    found = math.inf
    with mpmath.workdps(DIGITS):
        pair = DifferenceSystem(equations, ode.top_order)
        for share in STEPS_ACROSS:
            with suppress(ArithmeticError, ValueError):
                for coarse, fine, order in zip(
                    errors(share * length), errors(share * length / 10), ode.orders, strict=True
                ):
                    if fine > REFERENCE_ERROR * reference.size:
                        found = min(found, round(float(mpmath.log10(coarse / fine))) - order + 1)
    return found
