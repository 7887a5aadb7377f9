"""Exact truncated series in ε, whose coefficients are rational functions of any number of symbols.

A series is ε^lead · Π factor^power · (c0 + c1·ε + …), with polynomials c over the rationals. Keeping the
denominators as a product of factors avoids greatest common divisors, which make SymPy's `ring_series` over a
field of fractions several times slower. A series knows how far it is exact, and refuses to answer beyond that.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from math import factorial

import sympy
from sympy.polys.rings import PolyElement, PolyRing, ring

Exact = int | Fraction

# A polynomial of more terms than this is not worth trying to factor.
SMALL = 48


class TooFewTerms(ArithmeticError):
    """The answer lies beyond the terms that were kept."""


def symbols(names: str, terms: int = 1) -> list[Series]:
    """Constant series, one for each name, in a ring of their own."""
    polynomials, *generators = ring(names, sympy.QQ)
    return [Series(0, {}, [generator] + [polynomials.zero] * (terms - 1)) for generator in generators]


def _factors(polynomial: PolyElement, known: Iterable[PolyElement]) -> tuple[sympy.Rational, dict[PolyElement, int]]:
    """A constant and monic factors, by trial division by the symbols and the factors that are `known`.

    Factors need not be irreducible. SymPy's full factorisation is randomised, and now and then takes minutes.
    """
    found: dict[PolyElement, int] = {}
    held = [k for k, degree in enumerate(polynomial.degrees()) if degree > 0]
    for factor in (*(polynomial.ring.gens[k] for k in held), *known):
        while (quotient := _quotient(polynomial, factor)) is not None:
            polynomial, found[factor] = quotient, found.get(factor, 0) + 1
    # A factor that lacks a symbol divides that symbol's leading coefficient.
    for symbol in held if len(polynomial) <= SMALL else ():
        if (degree := polynomial.degree(symbol)) > 0:
            for factor in _factors(polynomial.coeff_wrt(symbol, degree), ())[1]:
                while (quotient := _quotient(polynomial, factor)) is not None:
                    polynomial, found[factor] = quotient, found.get(factor, 0) + 1
    return polynomial.LC, found if polynomial.is_ground else found | {polynomial.monic(): 1}


def _quotient(polynomial: PolyElement, factor: PolyElement) -> PolyElement | None:
    """The exact quotient."""
    if polynomial and any(own < needed for own, needed in zip(polynomial.LM, factor.LM, strict=True)):
        return None
    quotient, remainder = divmod(polynomial, factor)
    return None if remainder else quotient


class Series:
    def __init__(
        self, lead: int, factors: dict[PolyElement, int], terms: list[PolyElement], polynomials: PolyRing | None = None
    ) -> None:
        self.ring = polynomials or terms[0].ring
        zeros = next((k for k, term in enumerate(terms) if term), len(terms))
        self.lead, self.terms = lead + zeros, terms[zeros:]
        self.factors = {factor: power for factor, power in factors.items() if power and self.terms}

    @property
    def known(self) -> int:
        """The first power of ε that is not known."""
        return self.lead + len(self.terms)

    def shifted(self, power: int) -> Series:
        """This series times ε^power."""
        return Series(self.lead + power, self.factors, self.terms, self.ring)

    def truncated(self, known: int) -> Series:
        return Series(min(self.lead, known), self.factors, self.terms[: max(known - self.lead, 0)], self.ring)

    def vanishes_through(self, power: int) -> bool:
        """Whether every coefficient up to that of ε^power is zero."""
        if self.lead <= power and not self.terms:
            raise TooFewTerms(f"ε^{power} is asked for, and the series is known only below ε^{self.known}")
        return self.lead > power

    def coefficient(self, power: int) -> sympy.Expr:
        if power >= self.known:
            raise TooFewTerms(f"ε^{power} is asked for, and the series is known only below ε^{self.known}")
        value = self.terms[power - self.lead].as_expr() if power >= self.lead else sympy.S.Zero
        return value * sympy.prod(factor.as_expr() ** n for factor, n in self.factors.items())

    def _lifted(self, other: object) -> Series:
        if isinstance(other, Series):
            return other
        if not isinstance(other, int | Fraction):
            raise TypeError(f"a proof cannot use the inexact number {other!r}")
        length = max(self.known, len(self.terms), 1)
        return Series(0, {}, [self.ring(sympy.QQ(*other.as_integer_ratio()))] + [self.ring.zero] * (length - 1))

    def _over(self, common: dict[PolyElement, int], lead: int, known: int) -> list[PolyElement]:
        scale = self.ring.one
        for factor, power in common.items() if self.terms else ():
            scale *= factor ** (self.factors.get(factor, 0) - power)
        return [self.terms[k - self.lead] * scale if k >= self.lead else self.ring.zero for k in range(lead, known)]

    def __add__(self, other: Series | Exact) -> Series:
        other = self._lifted(other)
        lead, known = min(self.lead, other.lead), min(self.known, other.known)
        common = {f: min(self.factors.get(f, 0), other.factors.get(f, 0)) for f in self.factors | other.factors}
        pairs = zip(self._over(common, lead, known), other._over(common, lead, known), strict=True)
        return Series(min(lead, known), common, [a + b for a, b in pairs], self.ring)._reduced()

    def _reduced(self) -> Series:
        """Move the factors that all terms share out of them, where the terms are small enough to factor."""
        if not self.terms or len(self.terms[0]) > SMALL:
            return self
        factors, terms = dict(self.factors), self.terms
        for factor, power in _factors(terms[0], self.factors)[1].items():
            for _ in range(power):
                divided = [_quotient(term, factor) for term in terms]
                if any(quotient is None for quotient in divided):
                    break
                terms, factors[factor] = divided, factors.get(factor, 0) + 1
        return Series(self.lead, factors, terms)

    def __mul__(self, other: Series | Exact) -> Series:
        other = self._lifted(other)
        factors = {f: self.factors.get(f, 0) + other.factors.get(f, 0) for f in self.factors | other.factors}
        count = min(len(self.terms), len(other.terms))
        terms = [sum((self.terms[i] * other.terms[k - i] for i in range(k + 1)), self.ring.zero) for k in range(count)]
        return Series(self.lead + other.lead, factors, terms, self.ring)

    def _inverse(self) -> Series:
        if not self.terms:
            raise ZeroDivisionError("division by a series with no known term")
        first, count = self.terms[0], len(self.terms)
        # The k-th coefficient of the inverse is scaled[k]/first^(k+1).
        scaled = [self.ring.one]
        for k in range(1, count):
            scaled.append(-sum(self.terms[i] * first ** (i - 1) * scaled[k - i] for i in range(1, k + 1)))
        depth = max(k for k, term in enumerate(scaled) if term)
        constant, own = _factors(first, self.factors)
        factors = {factor: -power for factor, power in self.factors.items()}
        for factor, power in own.items():
            factors[factor] = factors.get(factor, 0) - power * (depth + 1)
        terms = [term * first ** max(depth - k, 0) / constant ** (depth + 1) for k, term in enumerate(scaled)]
        return Series(-self.lead, factors, terms)

    def __neg__(self) -> Series:
        return Series(self.lead, self.factors, [-term for term in self.terms], self.ring)

    def __sub__(self, other: Series | Exact) -> Series:
        return self + -other

    def __rsub__(self, other: Series | Exact) -> Series:
        return -self + other

    def __truediv__(self, other: Series | Exact) -> Series:
        return self * self._lifted(other)._inverse()

    def __rtruediv__(self, other: Series | Exact) -> Series:
        return self._inverse() * other

    def __pow__(self, power: int) -> Series:
        if power < 0:
            return self._inverse() ** -power
        return self._lifted(1) if power == 0 else self if power == 1 else self * self ** (power - 1)

    def __eq__(self, other: object) -> bool:
        return not (self - self._lifted(other)).terms

    __radd__, __rmul__ = __add__, __mul__


def taylor(jet: list[Series], offset: Series) -> Series:
    """The curve with these derivatives, at an offset of order ε."""
    total = jet[0] + sum(jet[k] * offset**k / factorial(k) for k in range(1, len(jet)))
    return total.truncated(len(jet))
