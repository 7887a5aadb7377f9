"""Dahlquist's root condition.

As h → 0, the characteristic polynomial of a consistent scheme for an equation of order n is (ζ − 1)ⁿ·ρ(ζ). The roots of
ρ are parasitic. The scheme is zero-stable if none lies outside the unit circle, and none on it has a multiplicity above
n.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import mpmath
import numpy as np

from ..integration.difference_system import DifferenceSystem
from ..integration.nodes import Values
from .errors import NoScheme
from .linearisation import Factor, characteristic_factors
from .sampling.solutions import Solution, along_interval
from .sampling.stencils import NEGLIGIBLE_RATIO, TINY_STEP_DECADES, on_solution, tiny_step
from .subject import Subject, once
from .truncation.error import truncation_error
from .truncation.sampled import USUAL_MAX_ORDER

POINTS = 33  # Roots that vary along the solution are found at this many points of it.
ON_CIRCLE = 1e-13  # A root lies on the unit circle within this distance.
DIGITS = 60  # Roots are found in this many digits.
SAME_ROOT = 1e-4  # Roots this close are one multiple root, which terms of a higher order have split.
ROUNDING_FACTOR = 30  # Rounded decimals move a root by up to this many times what they leave of the truncation error.


class Root(NamedTuple):
    value: complex
    multiplicity: int
    """The algebraic multiplicity over the geometric one."""
    x: float
    """Where it was found."""

    def is_among(self, roots: Sequence["Root"]) -> bool:
        return any(cmath.isclose(self.value, other.value, abs_tol=ON_CIRCLE) for other in roots)


class ZeroStability(NamedTuple):
    """The parasitic roots of a scheme and its lattice."""

    at_sample: list[Root]
    """At the sample where the scheme's order is lowest."""
    on_solution: list[Root]
    """Along the problem's own solution."""
    everywhere: list[Root]
    """Along that solution, and at every sample."""
    unstable_root: Root | None
    """A root that breaks the root condition, if there is one."""

    def is_constant(self, root: Root) -> bool:
        return root.is_among(self.at_sample) and root.is_among(self.on_solution)

    @property
    def growth(self) -> float:
        """The factor by which a perturbation grows in every step, wherever it is taken."""
        return max([1, *(abs(root.value) for root in self.everywhere if self.is_constant(root))])


@once
def zero_stability(subject: Subject) -> ZeroStability:
    """The parasitic roots of a scheme file. This explicit two-step method has the highest order, and is unstable:

    >>> from scheme_harness.analysis.subject import subject_of
    >>> scheme = "y2 + 4*y1 - 5*y0 = h*(4*f1 + 2*f0)"
    >>> zero_stability(subject_of(equation="y' = y", span=[0, 1], initial=[1], scheme=scheme)).unstable_root.value
    (-5+0j)
    """
    error = truncation_error(subject)
    rounding = ROUNDING_FACTOR * error.worst.rounding
    first, *_ = sampled = [_parasitic_roots(term.characteristic, term.solution, rounding) for term in error.samples]
    # Roots that are the same at every sample, of every branch, do not depend on the solution.
    vary = any(len(roots) != len(first) or not all(root.is_among(first) for root in roots) for roots in sampled)
    own = _along_the_solution(subject, rounding) if vary else first
    everywhere = [*sorted(own, key=lambda root: -abs(root.value)), *(root for roots in sampled for root in roots)]

    def is_unstable(root: Root) -> bool:
        size, tolerance = abs(root.value), max(ON_CIRCLE, rounding)
        return size > 1 + tolerance or (size > 1 - tolerance and root.multiplicity > subject.problem.top_order)

    return ZeroStability(first, own, everywhere, next(filter(is_unstable, everywhere), None))


def _along_the_solution(subject: Subject, rounding: float) -> list[Root]:
    def roots_at(solution: Solution) -> list[Root]:
        try:
            factors = characteristic_factors(system, on_solution(system, solution, tiny_step(solution), system.width))
        except NoScheme:  # The scheme may degenerate at a single point.
            return []
        return _parasitic_roots(factors, solution, rounding)

    degree = subject.problem.top_order + 2
    with mpmath.workdps(TINY_STEP_DECADES * (degree + USUAL_MAX_ORDER)):
        system = DifferenceSystem(subject.equations, subject.problem.top_order)
        return [root for roots in along_interval(subject.reference(), degree, POINTS, roots_at) for root in roots]


def _parasitic_roots(factors: Sequence[Factor], solution: Solution, rounding: float) -> list[Root]:
    """The roots other than 1. A leading coefficient that vanishes with h gives a root at infinity."""
    found, x = [], float(solution.x)
    with mpmath.workdps(DIGITS):
        for factor in factors:
            size = sum(map(abs, factor.polynomial))
            rho, at_infinity = [mpmath.chop(c / size, NEGLIGIBLE_RATIO) for c in factor.polynomial], 0
            while not rho[-1]:
                rho, at_infinity = rho[:-1], at_infinity + 1
            at_zero = next(k for k, c in enumerate(rho) if c)
            rho = rho[at_zero:]
            while len(rho) > 1 and abs(sum(rho)) < max(NEGLIGIBLE_RATIO, rounding):
                rho = [sum(rho[k + 1 :]) for k in range(len(rho) - 1)]  # This divides by ζ − 1.
            found += [Root(complex(math.inf), at_infinity, x)] if at_infinity else []
            for value, multiplicity, _ in _roots(rho, x) + ([Root(0j, at_zero, x)] if at_zero else []):
                found.append(Root(value, math.ceil(multiplicity / factor.geometric_multiplicity(value)), x))
    return found


def _roots(polynomial: Values, x: float) -> list[Root]:
    """The eigenvalues of the companion matrix, with their algebraic multiplicities. The coefficients rise in degree."""
    first_row = [-c / polynomial[-1] for c in reversed(polynomial[:-1])]
    companion = [first_row, *np.eye(len(first_row), dtype=int)[:-1].tolist()]
    values = mpmath.eig(mpmath.matrix(companion), right=False) if len(first_row) > 1 else first_row
    clusters: list[list[mpmath.mpc]] = []
    for value in values:
        near = next((cluster for cluster in clusters if abs(cluster[0] - value) < SAME_ROOT), None)
        if near is None:
            clusters.append(near := [])
        near.append(value)
    roots = [Root(complex(mpmath.chop(sum(each) / len(each), NEGLIGIBLE_RATIO)), len(each), x) for each in clusters]
    return sorted(roots, key=lambda root: (-abs(root.value), -root.value.imag))
