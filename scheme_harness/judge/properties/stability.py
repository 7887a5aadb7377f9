"""Is the scheme zero-stable? That is Dahlquist's condition on the parasitic roots of its equations and its lattice."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import mpmath

from ...integration.difference_system import DifferenceSystem
from ...integration.nodes import Values
from ..records import PROVED, SAMPLED, Answer, Fact, Finding, NoScheme
from ..sampling.linearised import Factor, characteristic
from ..sampling.solutions import Solution, along
from ..sampling.stencils import NEGLIGIBLE, ZEROS, on_solution, tiny_step
from ..sampling.truncation import USUAL_ORDER
from ..subject import Property, Subject, once
from .limit import limits, proof

# Parasitic roots may vary along the solution, so they are found at this many points of it.
ROOT_POINTS = 33
# A root is on the unit circle within this.
ON_CIRCLE = 1e-13
DIGITS = 60
# Roots this close are one multiple root, which terms of a higher order have split.
SAME_ROOT = 1e-4
# Rounded decimals move a root by up to so many times what they leave of the truncation terms.
ROUNDING_SLACK = 30


class Root(NamedTuple):
    value: complex
    multiplicity: int
    """For each disturbance that has it."""
    x: float
    """Where it was found."""


class Roots(NamedTuple):
    at_sample: list[Root]
    """Where the scheme's order is lowest."""
    own: list[Root]
    """Along the problem's own solution."""
    every: list[Root]


def by_equations(subject: Subject) -> Iterator[Answer]:
    limit, (at_sample, _, every) = limits(subject)[0], _parasitic_roots(subject)
    stable = not instability(subject) and not limit.of_higher_order
    listed = (
        f"the parasitic roots are {', '.join(dict.fromkeys(map(_root_text, at_sample)))}"
        if every
        else "no parasitic root"
    )
    if not all(_is_among(root, at_sample) for root in every):
        largest = max(every, key=lambda root: abs(root.value))
        listed += f" at x = {float(limit.solution.x):.3g}; they reach {_root_text(largest)} at x = {largest.x:.3g}"
    verdict = "yes" if stable else "no: the root 1 is more than the equation's" if limit.of_higher_order else "no"
    # A consistent scheme's roots at 1 follow from its limit; only others are found by sampling.
    proved = stable and not every and proof(subject).basis == PROVED
    yield Finding("zero-stable", f"{verdict}; {listed}", PROVED if proved else SAMPLED)
    yield Fact("zero_stable", stable)


def instability(subject: Subject) -> str:
    """In words; empty if no parasitic root breaks the condition."""
    (at_sample, own, every), slack = _parasitic_roots(subject), max(ON_CIRCLE, _rounding(subject))
    for root in every:
        size, multiple = abs(root.value), root.multiplicity > subject.problem.top_order
        if size > 1 + slack or (size > 1 - slack and multiple):
            where = f" at x = {root.x:.3g}" + " on a neighbouring solution" * (root not in own)
            constant = _is_among(root, at_sample) and _is_among(root, own)
            return f"it is not zero-stable: it has the parasitic root {_root_text(root)}{'' if constant else where}"
    return ""


def log_growth(subject: Subject) -> float:
    """The decades by which the largest parasitic root makes a disturbance grow in a step, at every sample."""
    at_sample, own, every = _parasitic_roots(subject)
    constant = [root for root in every if _is_among(root, at_sample) and _is_among(root, own)]
    return math.log10(max([1, *(abs(root.value) for root in constant)]))


def _rounding(subject: Subject) -> float:
    return ROUNDING_SLACK * limits(subject)[0].rounding


def _root_text(root: Root) -> str:
    z = root.value
    text = "∞" if math.isinf(z.real) else f"{z.real:.12g}" if not z.imag else f"{z:.6g}".replace("j", "i")
    return text + (f" ({root.multiplicity} times)" if root.multiplicity > 1 else "")


def _is_among(root: Root, roots: Sequence[Root]) -> bool:
    return any(cmath.isclose(root.value, other.value, abs_tol=ON_CIRCLE) for other in roots)


@once
def _parasitic_roots(subject: Subject) -> Roots:
    sampled = [_other_than_one(limit.characteristic, limit.solution, _rounding(subject)) for limit in limits(subject)]
    # Roots that are the same on every sample, of every branch, do not depend on the solution.
    varying = any(
        len(roots) != len(sampled[0]) or not all(_is_among(root, sampled[0]) for root in roots) for roots in sampled
    )
    own = _along_the_solution(subject) if varying else sampled[0]
    every = [*sorted(own, key=lambda root: -abs(root.value)), *(root for roots in sampled for root in roots)]
    return Roots(sampled[0], own, every)


def _along_the_solution(subject: Subject) -> list[Root]:
    def roots_at(solution: Solution) -> list[Root]:
        try:
            factors = characteristic(pair, on_solution(pair, solution, tiny_step(solution), pair.width))
        except NoScheme:  # a single point at which the scheme degenerates
            return []
        return _other_than_one(factors, solution, _rounding(subject))

    degree = subject.problem.top_order + 2
    with mpmath.workdps(ZEROS * (degree + USUAL_ORDER)):
        pair = DifferenceSystem(subject.equations, subject.problem.top_order)
        return [root for roots in along(subject.reference(), degree, ROOT_POINTS, roots_at) for root in roots]


def _other_than_one(factors: Sequence[Factor], solution: Solution, rounding: float) -> list[Root]:
    found, x = [], float(solution.x)
    with mpmath.workdps(DIGITS):
        for factor in factors:
            size = sum(map(abs, factor.polynomial))
            rho, at_infinity = [mpmath.chop(c / size, NEGLIGIBLE) for c in factor.polynomial], 0
            while not rho[-1]:
                rho, at_infinity = rho[:-1], at_infinity + 1
            at_zero = next(k for k, c in enumerate(rho) if c)
            rho = rho[at_zero:]
            while len(rho) > 1 and abs(sum(rho)) < max(NEGLIGIBLE, rounding):  # divide by ζ − 1
                rho = [sum(rho[k + 1 :]) for k in range(len(rho) - 1)]
            found += [Root(complex(math.inf), at_infinity, x)] * bool(at_infinity)
            for root in _roots(rho, x) + [Root(0j, at_zero, x)] * bool(at_zero):
                found.append(root._replace(multiplicity=-(-root.multiplicity // factor.modes(root.value))))
    return found


def _roots(polynomial: Values, x: float) -> list[Root]:
    """Its coefficients rise in degree."""
    degree = len(polynomial) - 1
    companion = mpmath.matrix(max(degree, 1))
    for k in range(degree):
        companion[0, k] = -polynomial[degree - 1 - k] / polynomial[degree]
        if k:
            companion[k, k - 1] = 1
    values = mpmath.eig(companion, right=False) if degree > 1 else [companion[0, 0]] * degree
    clusters: list[list[mpmath.mpc]] = []
    for value in values:
        near = next((cluster for cluster in clusters if abs(cluster[0] - value) < SAME_ROOT), None)
        clusters.append([value]) if near is None else near.append(value)
    roots = [Root(complex(mpmath.chop(sum(each) / len(each), NEGLIGIBLE)), len(each), x) for each in clusters]
    return sorted(roots, key=lambda root: (-abs(root.value), -root.value.imag))


PROPERTY = Property(by_equations)
