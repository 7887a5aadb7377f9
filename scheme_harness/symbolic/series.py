"""Exact truncated Laurent series in ε, whose coefficients are rational functions of any number of symbols.

A series is ε^lead·(c0 + c1·ε + …), with c0 ≠ 0. It knows how far it is exact, and refuses to answer beyond that.

>>> x, = symbols("x", terms=3)
>>> geometric = 1 / (1 - x.shifted(1))
>>> geometric.coefficient(2).as_sympy()
x**2
"""

from __future__ import annotations

from collections.abc import Sequence
from math import factorial

from .polynomials import Exact, RationalFunction, variables


class TooFewTerms(ArithmeticError):
    """The answer lies beyond the terms that were kept."""


def symbols(names: str, terms: int = 1) -> list[Series]:
    """A constant series of so many terms for each name, in a ring of their own."""
    return [constant(RationalFunction(each), terms) for each in variables(names.split())]


def constant(value: RationalFunction, terms: int) -> Series:
    return Series(0, [value] + [zero := value * 0] * (terms - 1), zero)


class Series:
    def __init__(self, lead: int, terms: Sequence[RationalFunction], zero: RationalFunction) -> None:
        """`terms` are the coefficients from that of ε^lead on, and `zero` is the zero of their field."""
        zeros = next((k for k, term in enumerate(terms) if term), len(terms))
        self.lead, self.terms, self.zero = lead + zeros, list(terms[zeros:]), zero

    @property
    def known(self) -> int:
        """The first power of ε whose coefficient is not known."""
        return self.lead + len(self.terms)

    def shifted(self, power: int) -> Series:
        """This series times ε^power."""
        return Series(self.lead + power, self.terms, self.zero)

    def truncated(self, known: int) -> Series:
        return Series(min(self.lead, known), self.terms[: max(known - self.lead, 0)], self.zero)

    def coefficient(self, power: int) -> RationalFunction:
        if power >= self.known:
            raise TooFewTerms(f"ε^{power} is asked for, and the series is known only below ε^{self.known}")
        return self.terms[power - self.lead] if power >= self.lead else self.zero

    def vanishes_through(self, power: int) -> bool:
        """Whether every coefficient up to that of ε^power is zero."""
        return not self.coefficient(min(power, self.lead))

    def _coerced(self, other: Series | Exact) -> Series:
        return other if isinstance(other, Series) else constant(self.zero + other, max(self.known, len(self.terms), 1))

    def __add__(self, other: Series | Exact) -> Series:
        other = self._coerced(other)
        lead, known = min(self.lead, other.lead), min(self.known, other.known)
        return Series(lead, [self.coefficient(k) + other.coefficient(k) for k in range(lead, known)], self.zero)

    def __mul__(self, other: Series | Exact) -> Series:
        """Cauchy's product."""
        other = self._coerced(other)
        count = min(len(self.terms), len(other.terms))
        terms = [self._convolved(other.terms, k, first=0) for k in range(count)]
        return Series(self.lead + other.lead, terms, self.zero)

    def _convolved(self, others: Sequence[RationalFunction], k: int, first: int) -> RationalFunction:
        return sum((self.terms[i] * others[k - i] for i in range(first, k + 1)), self.zero)

    def __truediv__(self, other: Series | Exact) -> Series:
        """The quotient q = a/b has the coefficients q_k = (a_k − Σ b_i·q_(k−i))/b_0, with i from 1 to k."""
        if not (other := self._coerced(other)).terms:
            raise ZeroDivisionError("division by a series with no known term")
        quotient: list[RationalFunction] = []
        for k, term in enumerate(self.terms[: len(other.terms)]):
            quotient.append((term - other._convolved(quotient, k, first=1)) / other.terms[0])
        return Series(self.lead - other.lead, quotient, self.zero)

    def __neg__(self) -> Series:
        return Series(self.lead, [-term for term in self.terms], self.zero)

    def __sub__(self, other: Series | Exact) -> Series:
        return self + -other

    def __rsub__(self, other: Series | Exact) -> Series:
        return -self + other

    def __rtruediv__(self, other: Series | Exact) -> Series:
        return self._coerced(other) / self

    def __pow__(self, power: int) -> Series:
        if power < 0:
            return 1 / self**-power
        return self._coerced(1) if power == 0 else self if power == 1 else self * self ** (power - 1)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Series | Exact) and not (self - other).terms

    __radd__, __rmul__ = __add__, __mul__


def taylor(jet: Sequence[Series], offset: Series) -> Series:
    """Σ y⁽ᵏ⁾·tᵏ/k!, from the derivatives y⁽ᵏ⁾ in `jet`, at an offset t of order ε."""
    total = jet[-1] / factorial(len(jet) - 1)
    for k in reversed(range(len(jet) - 1)):
        total = total * offset + jet[k] / factorial(k)
    return total.truncated(len(jet))
