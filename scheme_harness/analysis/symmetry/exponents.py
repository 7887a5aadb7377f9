"""The exponents λ of the terms uʲ·exp(λ·u) in some functions, from their derivatives at one point, by Prony's method.

A polynomial p for which p(d/du)·f vanishes at the point, for every f of a space, has the root λ if exp(λ·u) lies in
that space, and j + 1 times if uʲ·exp(λ·u) does. The derivatives of the functions are added to the space, so that the
terms of a sum lie in it one by one. A root counts if two such polynomials share it.

Polynomials are lists of coefficients from the highest power down, with 1 as the first.
"""

from collections.abc import Iterator
from itertools import dropwhile
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpc, mpf

from reference_solutions.mpfr import to_mpf, to_mpfr

from ...symbolic.linear_algebra import kernel

NEWTON_STEPS = 12  # A root that was found in floats is refined by so many steps of Newton's method.

_Polynomial = list[mpf]


class Spectrum(NamedTuple):
    terms: list[tuple[mpc, int]]
    """The λ and j of each term. Of two conjugate exponents, only the one with a positive imaginary part is listed."""
    is_complete: bool
    """Whether all the functions are sums of these terms."""


def spectrum(derivatives: np.ndarray) -> Spectrum:
    """Each row has the value and the derivatives of one function, in gmpy2's numbers, and the largest are of size 1.

    >>> from reference_solutions.mpfr import in_working_precision
    >>> with mpmath.workdps(60), in_working_precision():  # The function is u + exp(2u).
    ...     found = spectrum(np.array([[to_mpfr(2**n + (n == 1)) for n in range(8)]]))
    >>> sorted((float(exponent.real), j) for exponent, j in found.terms), found.is_complete
    ([(0.0, 0), (0.0, 1), (2.0, 0)], True)
    """
    count, common, is_complete = derivatives.shape[1], [mpf(1)], False
    for shifts in range(1, count):
        hankel = np.vstack([derivatives[:, k : count - shifts + k + 1] for k in range(shifts)])
        vectors = kernel(hankel, to_mpfr(mpmath.sqrt(mpmath.eps)))
        if len(vectors) < 2:
            break
        first, second = (_monic(list(map(to_mpf, each[::-1]))) for each in vectors[:2])
        common = _common_divisor(second, first)
        if is_complete := len(common) == len(first):
            break
    return Spectrum(list(_terms(common)), is_complete)


def _terms(polynomial: _Polynomial) -> Iterator[tuple[mpc, int]]:
    """Each division by the common divisor with the derivative leaves the roots that have one more multiplicity."""
    for power in range(len(polynomial) - 1):
        repeated = _common_divisor(polynomial, _monic(list(np.polyder(np.array(polynomial)))))
        yield from ((root, power) for root in _simple_roots(_divided(polynomial, repeated)[0]) if root.imag >= 0)
        if len(polynomial := repeated) == 1:
            return


def _simple_roots(polynomial: _Polynomial) -> Iterator[mpc]:
    for root in map(mpc, np.roots(list(map(float, polynomial)))):
        for _ in range(NEWTON_STEPS):
            value, slope = mpmath.polyval(polynomial, root, derivative=True)
            root -= value / (slope or 1)
        yield mpc(*(part if abs(part) > _round_off() else 0 for part in (root.real, root.imag)))


def _round_off() -> mpf:
    """A coefficient or a root below this size is taken for 0."""
    return mpmath.root(mpmath.eps, 3)


def _monic(coefficients: list[mpf]) -> _Polynomial:
    least = _round_off()
    kept = list(dropwhile(lambda c: abs(c) <= least, coefficients))
    return [c / kept[0] for c in kept]


def _divided(dividend: _Polynomial, divisor: _Polynomial) -> tuple[_Polynomial, list[mpf]]:
    """The quotient and the remainder."""
    rest, count = list(dividend), max(len(dividend) - len(divisor) + 1, 0)
    for k in range(count):
        for n, c in enumerate(divisor[1:], k + 1):
            rest[n] -= rest[k] * c
    return rest[:count], rest[count:]


def _common_divisor(first: _Polynomial, second: _Polynomial) -> _Polynomial:
    """The greatest one, by Euclid's algorithm."""
    while second:
        first, second = second, _monic(_divided(first, second)[1])
    return first
