"""A scheme's leading truncation term, read off a true solution at a step of 1e-25 or less, in hundreds of digits.

There that term is all that is left, however small its constant.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import mpmath
from mpmath import mpf

from reference_solutions.continuation import DIGITS, Continuation

from ...inputs.relations import Equations
from ...support.algebra import decades_of
from ..marching.stencils import Pair
from ..records import NoScheme
from .branches import branches_of
from .solutions import Branch, NoSample, Solution, sampled
from .stencils import NEGLIGIBLE, ZEROS, characteristic, on_solution, tiny_step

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
    coefficient: float
    of_higher_order: bool
    """Whether the scheme tends to an equation with more derivatives."""
    characteristic: list[list[mpf]]
    power_if_uneven: float
    """On a start whose steps change smoothly, if the lattice allows one."""
    rounding: float = 0
    """The relative size of the lower terms, if they are the decimals' rounding and so do not count."""
    across: float | None = None
    """A change of the equation's branch, if the power is that of the one step across it."""

    @property
    def order(self) -> int:
        return 0 if self.of_higher_order else max(math.floor(min(self.power, HIGHEST_ORDER)), 0)


def sampled_limits(equations: Equations, reference: Continuation) -> list[Limit]:
    """On every branch; the worst first."""
    found = _limits(equations, reference, USUAL_ORDER)
    return found if found[0].power <= USUAL_ORDER else _limits(equations, reference, HIGHEST_ORDER)


def _limits(equations: Equations, reference: Continuation, highest: int) -> list[Limit]:
    order, found = reference.ode.order, list[Limit]()
    degree, zeros = order + highest + 2, ZEROS + decades_of([*equations.expressions, reference.ode.sole.highest])
    for branch in branches_of(equations, reference):
        with mpmath.workdps(zeros * (degree + 4)):
            pair = Pair(equations, order)
            try:
                found += sampled(reference, degree, SAMPLES, _Probe(pair, order, zeros, branch).limit, branch)
            except NoSample:
                raise NoScheme(_why_no_sample(pair, reference, branch)) from None
    return sorted(found, key=lambda limit: limit.power)


def _why_no_sample(pair: Pair, reference: Continuation, branch: Branch) -> str:
    def works(solution: Solution, _: object) -> object:
        return on_solution(pair, solution, tiny_step(solution), pair.width)

    try:
        next(sampled(reference, reference.ode.order + 2, 1, works, branch))
    except NoSample:
        cause = "the lattice has no root beside the last step's continuation"
        return f"the equations do not fix the new node: on a solution, {cause}; it must tend to an identity as h → 0"
    return (
        f"the scheme has no finite real value on the equation's solutions from {branch.first:.4g} to {branch.last:.4g}"
    )


def residual(pair: Pair, solution: Solution, h: mpf, bend: float = 0) -> mpf:
    return pair.scheme(*on_solution(pair, solution, h, pair.scheme.width, bend))


def weight(pair: Pair, solution: Solution, order: int, h: mpf, bend: float = 0) -> mpf:
    """How the scheme's residual changes with the highest derivative."""
    delta, coefficients = (h / solution.reach) ** 2, list(solution.coefficients)
    coefficients[order] += delta / math.factorial(order)
    return (
        residual(pair, replace(solution, coefficients=coefficients), h, bend) - residual(pair, solution, h, bend)
    ) / delta


@dataclass(frozen=True)
class _Probe:
    pair: Pair
    order: int
    zeros: int
    branch: Branch

    def limit(self, solution: Solution, _: object) -> Limit:
        pair, h = self.pair, tiny_step(solution, self.zeros)
        x, y = on_solution(pair, solution, h, pair.width)
        if abs((ratio := (x[-1] - x[-2]) / h) - 1) > NEGLIGIBLE:
            cause = (
                f"as h → 0, a step is {mpmath.nstr(ratio, 12)} times the one before, and so no span is covered finely"
            )
            raise NoScheme(f"the lattice does not shrink with h: {cause}")
        factors, (_, by_y) = characteristic(pair, x, y), pair.scheme.gradient(x, y)
        if abs(weight(pair, solution, self.order, h)) < NEGLIGIBLE * sum(map(abs, by_y)) * abs(h) ** self.order:
            return Limit(solution, self.branch, 0, math.nan, True, factors, 0)
        power, coefficient = self._leading_term(solution, h, 0)
        uneven = self._leading_term(solution, h, 1)[0] if pair.lattice.width > 3 else power
        return Limit(solution, self.branch, power, coefficient, False, factors, uneven)

    def _leading_term(self, solution: Solution, h: mpf, bend: float) -> tuple[float, float]:
        """(p, C), where the scheme on this solution says that y⁽ⁿ⁾ − F + C·hᵖ = 0."""
        coarse, fine = (
            residual(self.pair, solution, step, bend) / weight(self.pair, solution, self.order, step, bend)
            for step in (h, h / 10)
        )
        resolved = len(solution.coefficients) - self.order - 2
        if abs(coarse) < mpf(10) ** (-self.zeros * resolved) or not fine:
            return math.inf, 0.0
        power = round(float(mpmath.log10(abs(coarse / fine))), 2) + 0
        return power, float(coarse / (h ** int(power) if power == int(power) else abs(h) ** power))


def order_across(equations: Equations, reference: Continuation, switch: float) -> float:
    """The order that is left by the few steps across a change of the equation's branch, wherever that falls in them."""
    order, length = reference.ode.order, mpf(reference.smooth_until - reference.first)

    def error(h: mpf) -> mpf:
        """In units of y."""
        starts = (switch - h * (k + share) for k in range(pair.scheme.width - 1) for share in (0.13, 0.41, 0.83))
        stencils = [
            pair.stencil_on(reference.value, [x + k * h for k in range(pair.width)], pair.scheme.width) for x in starts
        ]
        return max(abs(pair.scheme(*each)) for each in stencils) / sum(map(abs, pair.scheme.gradient(*stencils[0])[1]))

    found = math.inf
    with mpmath.workdps(DIGITS):
        pair = Pair(equations, order)
        for share in STEPS_ACROSS:
            with suppress(ArithmeticError, ValueError):
                coarse, fine = error(share * length), error(share * length / 10)
                if fine > REFERENCE_ERROR * reference.size:
                    found = min(found, round(float(mpmath.log10(coarse / fine))) - order + 1)
    return found
