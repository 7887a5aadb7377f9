"""The steps h > 0 at which no root of a characteristic polynomial p(ζ; h) lies outside the unit circle.

With ζ = (1 + w)/(1 − w), the circle becomes the imaginary axis, and p a polynomial q(w; h). A root meets that axis
only where the first or the last coefficient of q vanishes, or the resultant of its even and its odd part. If p is
rational in h, those are polynomials in h. Their positive roots include every endpoint of a stable interval, and one
test decides each interval between them. Any other p is scanned.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import gmpy2
import numpy as np
import sympy
from numpy.polynomial import polynomial

from reference_solutions.expressions import Number
from reference_solutions.mpfr import to_mpfr
from reference_solutions.taylor import value_of

from ...integration.nodes import RunTimeout
from ...support.bisection import bisect
from ...symbolic.linear_algebra import eliminate
from ...symbolic.rational_interpolation import rational_function, trimmed

ON_CIRCLE = 1e-40  # A root lies on the unit circle within this distance.
RATIONAL_TOLERANCE = 1e-60  # The coefficients of p are rational functions of h if they are so to this relative error.
MAX_VALUES = 90  # p is evaluated at no more steps than this, which is twice the highest degree in h that is found.
MAX_RESULTANT_DEGREE = 100  # The resultant is not formed if its degree would be higher.
RESULTANT_BITS = 170  # For the resultant, q is rounded to so many bits, which is more than twice those of AXIS_SHIFT.
AXIS_SHIFT = sympy.Rational(1, 2**72)  # The axis is moved so far, or roots that stay on it would make the resultant 0.
SHORTEST_END = 1e-12  # Endpoints are sought from this share of the fastest time scale on.
LONGEST_END = 1e20  # Endpoints are sought up to this many of the slowest time scale.
END_TOLERANCE = 1e-13  # Endpoints are found to this relative error.
OVERFLOWING_STEP = 500  # A step of so many fastest time scales may have no value only because exp(h) overflows.

# The characteristic polynomial at a step h. It is monic, and its coefficients rise in degree.
Characteristic = Callable[[float], list[Number]]


class Rates(NamedTuple):
    """The least and the greatest modulus of the equation's eigenvalues. Their reciprocals are its time scales."""

    slowest: float
    fastest: float


class Scan(NamedTuple):
    shortest: float
    """The first step, in the fastest time scale."""
    longest: float
    """The last step, in the slowest time scale."""
    steps_per_decade: int
    digits: int
    """The digits to which an endpoint is found."""

    def steps(self, rates: Rates) -> list[float]:
        first, last = self.shortest / rates.fastest, self.longest / rates.slowest
        return list(np.geomspace(first, last, round(self.steps_per_decade * math.log10(last / first)) + 1).tolist())


SCAN_OF_EQUATIONS = Scan(shortest=1e-4, longest=1e6, steps_per_decade=12, digits=10)


class Interval(NamedTuple):
    low: float
    high: float


class StabilitySet(NamedTuple):
    intervals: list[Interval]
    scanned_until: float = math.inf
    """The longest step of a scan. It is infinite if the set was computed."""

    @property
    def stable_until(self) -> float:
        """The end of the interval that begins at h = 0. It is 0 if small steps are unstable."""
        return next((each.high for each in self.intervals if not each.low), 0.0)


def stability_set(characteristic: Characteristic, rates: Rates, rounding: float = 0) -> StabilitySet:
    """Call it `in_working_precision`. A root may lie outside the circle by the `rounding` of a scheme's decimals.

    Euler's method on y′ = −y has p = ζ − (1 − h):

    >>> import mpmath
    >>> from reference_solutions.mpfr import in_working_precision
    >>> with mpmath.workdps(200), in_working_precision():
    ...     round(stability_set(lambda h: [to_mpfr(h) - 1, to_mpfr(1)], Rates(1, 1)).stable_until, 10)
    2.0
    """

    def is_stable(h: float) -> bool:
        return has_roots_within(characteristic(h), 1 + to_mpfr(max(ON_CIRCLE, rounding)))

    shortest = max(SHORTEST_END, rounding) / rates.fastest
    try:
        ends = _possible_ends(_interpolated_q(characteristic, rates), shortest, LONGEST_END / rates.slowest)
        inside = [*((low + high) / 2 for low, high in pairwise([0, *ends])), 2 * max([1 / rates.slowest, *ends])]
        return StabilitySet(_joined(ends, list(map(is_stable, inside))))
    except (ArithmeticError, ValueError):  # p is not rational in h, or has no value at some step.
        steps = SCAN_OF_EQUATIONS.steps(rates)
        return scanned(is_stable, sorted([*steps, *_extrema(characteristic, steps)]), rates, SCAN_OF_EQUATIONS.digits)


def has_roots_within(coefficients: Sequence[Number], radius: Number) -> bool:
    """Whether all roots lie within this radius, by the test of Schur and Cohn."""
    p = [c * radius**k for k, c in enumerate(coefficients)]
    while len(p) > 1 and abs(ratio := p[0] / p[-1]) < 1:
        p = [c - ratio * mirrored for c, mirrored in zip(p, reversed(p), strict=True)][1:]
    return len(p) == 1


def _joined(ends: Sequence[float], stable: Sequence[bool]) -> list[Interval]:
    """The stable intervals, where `stable` has a truth value for each interval between 0, the ends and infinity."""
    changes = zip([0.0, *ends, math.inf], pairwise([False, *stable, False]), strict=True)
    kept = [end for end, (before, after) in changes if before != after]
    return list(map(Interval, kept[::2], kept[1::2]))


def _on_half_plane(p: Sequence[Number]) -> list[Number]:
    """The coefficients of q(w) = Σ pₖ·(1 + w)ᵏ·(1 − w)ⁿ⁻ᵏ, by Horner's rule.

    The roots ζ = ±1, which a conserved quantity gives at every step, are divided out.
    """
    q, power_of_1_minus_w = np.array(p[-1:], dtype=object), np.array([1], dtype=object)
    for c in reversed(p[:-1]):
        power_of_1_minus_w = np.convolve(power_of_1_minus_w, [1, -1])
        q = np.convolve(q, [1, 1]) + c * power_of_1_minus_w
    for _ in range(2):  # The first pass removes the roots w = 0. The second, on the reversed q, removes w = ∞.
        while any(abs(q[0]) <= abs(c) * to_mpfr(ON_CIRCLE) ** k for k, c in enumerate(q[1:], 1)):
            q = q[1:]
        q = q[::-1]
    return list(q)


def _interpolated_q(characteristic: Characteristic, rates: Rates) -> sympy.Poly:
    """The polynomial D(h)·q(w; h). Raises ArithmeticError unless q is rational in h, and of a modest degree.

    Rational interpolation of q at one generic w gives the common denominator D of its coefficients qⱼ. Each D·qⱼ is
    then interpolated as a polynomial in h.
    """

    def at_generic_w(h: Number) -> Number:
        values[h] = _on_half_plane(characteristic(float(h)))
        return value_of(values[h], to_mpfr(math.pi / 4))

    values: dict[Number, list[Number]] = {}
    shares = [0.0, 1.0, *(k * math.sqrt(0.5) % 1 for k in range(1, MAX_VALUES))]  # A low-discrepancy sequence.
    first, last = math.pi * 1e-4 / rates.fastest, math.pi * 1e4 / rates.slowest  # A round step might be an end.
    trial_steps = (to_mpfr(first * (last / first) ** each) for each in shares)
    found = rational_function(at_generic_w, trial_steps, RATIONAL_TOLERANCE)
    lengths, count = {len(q) for q in values.values()}, max(map(len, found)) if found else 0
    if not found or len(lengths) > 1 or (count - 1) * (max(lengths) - 2) > MAX_RESULTANT_DEGREE:
        raise ArithmeticError("q is no rational function of a modest degree")
    steps = list(values)[:count]
    numerators = np.array([np.array(values[h]) * value_of(found.denominator, h) for h in steps]).T.tolist()
    by_power_of_w = eliminate([[h**k for k in range(count)] for h in steps], numerators).solutions
    terms = {
        (j, k): _rounded(c)
        for j, each in enumerate(by_power_of_w)
        for k, c in enumerate(trimmed(each, to_mpfr(last), RATIONAL_TOLERANCE))
    }
    return sympy.Poly.from_dict(terms, *sympy.symbols("w h"), domain="QQ")


def _rounded(value: Number) -> sympy.Rational:
    return sympy.Rational(*map(int, gmpy2.mpfr(value, RESULTANT_BITS).as_integer_ratio()))


def _possible_ends(q: sympy.Poly, shortest: float, longest: float) -> list[float]:
    """The steps at which a root of q may cross the imaginary axis."""
    w, h = q.gens
    terms = q.compose(sympy.Poly(w + AXIS_SHIFT, w, h)).clear_denoms(convert=True)[1].as_dict()
    degree = q.degree(w)
    even, odd = (
        sympy.Poly.from_dict({(j // 2, k): c for (j, k), c in terms.items() if j % 2 == n}, w, h) for n in (0, 1)
    )
    tests = [sympy.Poly.from_dict({(k,): c for (j, k), c in terms.items() if j == n}, h) for n in {0, degree}]
    tests += [even.resultant(odd)] if degree > 1 else []
    roots = sorted(root for each in tests for root in _real_roots(each, shortest, longest))
    return [root for before, root in pairwise([0, *roots]) if root - before > 10 * END_TOLERANCE * root]


def _real_roots(p: sympy.Poly, shortest: float, longest: float) -> Iterator[float]:
    """SymPy isolates the roots. Bisection then refines them many times as fast as SymPy would."""

    def refined(low: Number, high: Number) -> float:
        rises = value_of(coefficients, high) > value_of(coefficients, low)
        return float(bisect(lambda h: (value_of(coefficients, h) > 0) != rises, low, high, END_TOLERANCE)[0])

    p = p.sqf_part()
    coefficients = [gmpy2.mpz(int(c)) for c in reversed(p.all_coeffs())]
    for interval in p.intervals(fast=True, sqf=True, inf=sympy.Rational(shortest), sup=sympy.Rational(longest)):
        yield refined(*(gmpy2.mpq(each.p, each.q) for each in interval))


def scanned(is_stable: Callable[[float], bool], steps: Sequence[float], rates: Rates, digits: int) -> StabilitySet:
    """The set as far as these steps show it, with its ends refined by bisection. A step that has no value is not
    stable. Raises what `is_stable` does at the first step."""

    def is_as(side: bool, h: float) -> bool:
        with suppress(ArithmeticError, ValueError, RunTimeout):
            return is_stable(h) == side
        return not side

    stable = [is_stable(steps[0])]
    for h in steps[1:]:
        try:
            stable.append(is_stable(h))
        except (ArithmeticError, ValueError, RunTimeout) as error:
            if h * rates.fastest > OVERFLOWING_STEP:
                break
            stable.append(False)
            if isinstance(error, RunTimeout):
                break
    ends = [
        low if before == after else bisect(partial(is_as, before), low, high, 10.0 ** -(digits + 1))[0]
        for (low, high), (before, after) in zip(pairwise(steps), pairwise(stable), strict=False)
    ]
    return StabilitySet(_joined(ends, stable), steps[len(stable) - 1])


def _extrema(characteristic: Characteristic, steps: Sequence[float]) -> Iterator[float]:
    """The maxima of the spectral radius ρ among stable steps, and its minima among unstable ones. A narrow interval of
    the other kind may hide there."""
    from scipy.optimize import minimize_scalar

    @cache
    def largest(h: float) -> float:
        """ρ/(1 + ρ), which is finite for any ρ, and is 1/2 for a root on the unit circle."""
        w = polynomial.polyroots(np.array(_on_half_plane(characteristic(h)), dtype=float))
        return float((abs(1 + w) / (abs(1 + w) + abs(1 - w))).max(initial=0))

    with suppress(ArithmeticError, ValueError), np.errstate(all="ignore"):
        for low, h, high in zip(steps, steps[1:], steps[2:], strict=False):
            sign = 1 if largest(h) > 1 / 2 else -1
            if sign * largest(h) < min(sign * largest(low), sign * largest(high)) - 1e-9:
                yield minimize_scalar(lambda step, sign=sign: sign * largest(step), bracket=(low, h, high)).x
