"""The leading term of the truncation error, read off a true solution at a step of 1e-25 or less.

On a solution of y⁽ⁿ⁾ = F, the scheme's residual is W·(y⁽ⁿ⁾ − F + C·hᵖ + …), where W is its derivative by y⁽ⁿ⁾. In
hundreds of digits, the term C·hᵖ is all that is left of it, however small C is. The steps h and h/10 give p and C.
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
from ...symbolic.linear_algebra import determinant, solve_linear
from ...symbolic.rewriting import decades_of
from ..errors import NoSample, NoScheme
from ..linearisation import Factor, characteristic_factors, solved_for_last_node
from ..sampling.branches import branches_of
from ..sampling.solutions import Branch, Solution, random_solutions
from ..sampling.stencils import NEGLIGIBLE_RATIO, TINY_STEP_DECADES, on_solution, tiny_step

USUAL_MAX_ORDER = 12  # A term is first sought up to this power of h.
MAX_ORDER = 40  # If there is none, it is sought up to this power. A scheme without one is exact.
SAMPLES = 3  # The term is found on so many solutions of each branch.
SPARE_TERMS = 2  # A solution's series has so many terms beyond the last that the highest power needs.
SWITCH_POSITIONS = (0.13, 0.41, 0.83)  # A switch is put at these shares of a step, which have no special symmetry.
STEPS_ACROSS_A_SWITCH = (1e-3, 1e-6)  # As shares of the interval, the steps that are tried across a change of branch.
REFERENCE_ERROR = 1e-29  # The reference is good to this share of its size.


@dataclass(frozen=True)
class LeadingTerm:
    """The term C·hᵖ on one solution."""

    solution: Solution
    branch: Branch
    power: float
    """p. It is infinite if there is no term, and at most 0 if the scheme tends to another equation."""
    coefficients: list[float]
    """C, in the equation of each unknown."""
    characteristic: list[Factor]
    """The factors of the characteristic polynomial, as h → 0."""
    power_if_uneven: float
    """p on a lattice whose steps change smoothly, if the scheme's lattice allows that."""
    of_higher_order: bool = False
    """Whether the scheme tends to an equation with more derivatives."""
    rounding: float = 0
    """The relative size of the lower terms, if the rounding of the scheme's decimals explains them."""
    across: float | None = None
    """A change of the equation's branch, if p is that of the step across it."""

    @property
    def worst(self) -> int:
        """The index of the unknown that has the largest coefficient."""
        return int(np.argmax(np.abs(self.coefficients)))

    @property
    def order(self) -> int:
        """The order of accuracy. It is 0 for an inconsistent scheme."""
        return 0 if self.of_higher_order else max(math.floor(min(self.power, MAX_ORDER)), 0)


def leading_terms(equations: Equations, reference: Continuation) -> list[LeadingTerm]:
    """The term on some solutions of every branch, with the lowest power first. Raises NoScheme."""
    found = _terms_up_to(USUAL_MAX_ORDER, equations, reference)
    return found if found[0].power <= USUAL_MAX_ORDER else _terms_up_to(MAX_ORDER, equations, reference)


def _terms_up_to(max_power: int, equations: Equations, reference: Continuation) -> list[LeadingTerm]:
    """Each power of h costs as many digits as h has decades, and the difference quotient for W costs four more."""
    ode_order, found = reference.ode.top_order, list[LeadingTerm]()
    degree = ode_order + max_power + SPARE_TERMS
    decades = TINY_STEP_DECADES + decades_of([*equations.expressions, *reference.ode.right_sides])
    for branch in branches_of(equations, reference):
        with mpmath.workdps(decades * (degree + 4)):
            system = DifferenceSystem(equations, ode_order)
            sampler = _Sampler(system, reference.ode, decades, branch)
            try:
                found += random_solutions(reference, degree, SAMPLES, sampler.leading_term, branch)
            except NoSample:
                raise NoScheme(_why_no_sample(system, reference, branch)) from None
    return sorted(found, key=lambda term: term.power)


def _why_no_sample(system: DifferenceSystem, reference: Continuation, branch: Branch) -> str:
    def stencil(solution: Solution, _: object) -> Stencil:
        return on_solution(system, solution, tiny_step(solution), system.width)

    try:
        next(random_solutions(reference, reference.ode.top_order + SPARE_TERMS, 1, stencil, branch))
    except NoSample:
        cause = "the lattice's equation has no root near the last x plus h"
        return f"the equations do not fix the new node: on a solution, {cause}; it must tend to an identity as h → 0"
    interval = f"from {branch.first:.4g} to {branch.last:.4g}"
    return f"the scheme has no finite real value on the equation's solutions {interval}"


def residuals_and_weights(
    system: DifferenceSystem, solution: Solution, orders: Sequence[int], h: mpf, stretching: float = 0
) -> tuple[np.ndarray, np.ndarray]:
    """The scheme's residuals on the solution; and W, their Jacobian by the highest derivative of each unknown."""

    def residuals(curve: Solution) -> np.ndarray:
        return np.array(system.scheme(*on_solution(system, curve, h, system.scheme.width, stretching)))

    delta, columns, own = (h / solution.reach) ** 2, [], residuals(solution)
    for k, order in enumerate(orders):
        series = [list(each) for each in solution.series]
        series[k][order] += delta / math.factorial(order)
        columns.append(residuals(replace(solution, series=series)))
    return own, (np.array(columns) - own).T / delta


@dataclass(frozen=True)
class _Sampler:
    system: DifferenceSystem
    ode: System
    decades: int
    """The tiny step is h = reach·10^(−decades)."""
    branch: Branch

    def leading_term(self, solution: Solution, _: object) -> LeadingTerm:
        system, h = self.system, tiny_step(solution, self.decades)
        x, _ = stencil = on_solution(system, solution, h, system.width)
        if abs((ratio := (x[-1] - x[-2]) / h) - 1) > NEGLIGIBLE_RATIO:
            cause = f"as h → 0, a step is {mpmath.nstr(ratio, 12)} times the one before"
            raise NoScheme(f"the lattice does not shrink with h: {cause}, and so no span is covered finely")
        factors = characteristic_factors(system, stencil)
        if self._is_of_higher_order(solution, stencil, h):
            return LeadingTerm(solution, self.branch, 0, [math.nan], factors, power_if_uneven=0, of_higher_order=True)
        power, coefficients = self._power_and_coefficients(solution, h, stretching=0)
        # A lattice on three nodes fixes each step by the one before. A wider one leaves the first steps free.
        if_uneven = self._power_and_coefficients(solution, h, stretching=1)[0] if system.lattice.width > 3 else power
        return LeadingTerm(solution, self.branch, power, coefficients, factors, if_uneven)

    def _is_of_higher_order(self, solution: Solution, stencil: Stencil, h: mpf) -> bool:
        """Whether W is singular as h → 0: some combination of the equations then holds a higher derivative.

        For the test, W is divided by hⁿ·Σₖ|∂E/∂yₖ|, which is the size that it has if nothing cancels.
        """
        gradient = self.system.scheme.gradient(*stencil)[:, :, 1:]  # Its axes are equation, node and unknown.
        _, weights = residuals_and_weights(self.system, solution, self.ode.orders, h)
        with suppress(ZeroDivisionError):  # The lattice may be what fixes a new y.
            gradient, weights = solved_for_last_node(gradient, weights)
        scales = np.array([h**order for order in self.ode.orders]) * abs(gradient).sum(axis=1).diagonal()
        return abs(determinant((weights / scales).tolist())) < NEGLIGIBLE_RATIO

    def _power_and_coefficients(self, solution: Solution, h: mpf, stretching: float) -> tuple[float, list[float]]:
        """With T(h) = W⁻¹·residual = C·hᵖ, the power is p = log₁₀ T(h)/T(h/10), and C = T(h)/hᵖ."""
        orders = self.ode.orders
        at_steps = (residuals_and_weights(self.system, solution, orders, step, stretching) for step in (h, h / 10))
        coarse, fine = (solve_linear(weights.tolist(), residuals.tolist()) for residuals, weights in at_steps)
        size, max_power = max(map(abs, coarse)), len(solution.series[0]) - max(orders) - SPARE_TERMS
        if size < mpf(10) ** (-self.decades * max_power) or not any(fine):
            return math.inf, [0.0]
        power = round(float(mpmath.log10(size / max(map(abs, fine)))), 2) + 0  # Adding 0 turns −0.0 into 0.0.
        return power, [float(each / (h ** int(power) if power == int(power) else abs(h) ** power)) for each in coarse]


def order_across(equations: Equations, reference: Continuation, switch: float) -> float:
    """The order that is left by the few steps across a change of the equation's branch, wherever it falls in them.

    In an equation of order n, a few local errors of size h^q leave a global error of size h^(q − n + 1).
    """
    ode, length = reference.ode, mpf(reference.smooth_until - reference.first)

    def local_errors(h: mpf) -> np.ndarray:
        """The largest error of each unknown in one such step."""
        width = system.scheme.width
        starts = (switch - h * (k + share) for k in range(width - 1) for share in SWITCH_POSITIONS)
        stencils = [system.stencil_on(reference.state, [x + k * h for k in range(system.width)], width) for x in starts]
        residuals = np.array([system.scheme(*each) for each in stencils]).T
        return abs(solved_for_last_node(system.scheme.gradient(*stencils[0])[:, :, 1:], residuals)[1]).max(axis=1)

    found = math.inf
    with mpmath.workdps(DIGITS):
        system = DifferenceSystem(equations, ode.top_order)
        for h in (share * length for share in STEPS_ACROSS_A_SWITCH):
            with suppress(ArithmeticError, ValueError):
                for coarse, fine, n in zip(local_errors(h), local_errors(h / 10), ode.orders, strict=True):
                    if fine > REFERENCE_ERROR * reference.size:
                        found = min(found, round(float(mpmath.log10(coarse / fine))) - n + 1)
    return found
