"""Polynomials and rational functions in many variables over the rationals. FLINT does the arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, reduce
from math import inf
from operator import add, mul

import flint
import sympy

Polynomial = flint.fmpq_mpoly
Exact = int | Fraction
MAX_POWER = 64  # x^0.333333 is a variable of its own, and no power of x^0.000001, which would be slow to factor.


def variables(names: Sequence[str]) -> list[Polynomial]:
    """The variables of a ring of polynomials. FLINT takes names in ASCII alone."""
    return list(flint.fmpq_mpoly_ctx.get(tuple(names), "lex").gens())


def degree(polynomial: Polynomial, variable: int) -> int:
    """The degree in the variable that has this index; −1 for the polynomial 0."""
    return int(polynomial.degrees()[variable])


def leading_coefficient(polynomial: Polynomial, variable: int) -> Polynomial:
    """The coefficient of the highest power of the variable."""
    return polynomial // polynomial.context().gen(variable) ** degree(polynomial, variable)


def pseudo_remainder(polynomial: Polynomial, divisor: Polynomial, variable: int) -> Polynomial:
    """The remainder r in c·polynomial = q·divisor + r, where r has a lower degree in the variable than the divisor,
    and c divides a power of the divisor's leading coefficient.

    >>> x, y = variables(["x", "y"])
    >>> pseudo_remainder(x**2 - 1, y * x - 2, variable=0)
    -y^2 + 4
    """
    ring, lead = divisor.context(), leading_coefficient(divisor, variable)
    while (excess := degree(polynomial, variable) - degree(divisor, variable)) >= 0:
        own = leading_coefficient(polynomial, variable)
        common = own.gcd(lead)
        polynomial = polynomial * (lead / common) - own / common * ring.gen(variable) ** excess * divisor
    return polynomial


class RationalFunction:
    """A quotient of polynomials in lowest terms. It is false if it is zero.

    >>> x, y = map(RationalFunction, variables(["x", "y"]))
    >>> ((x * x - y * y) / (x + y) / 2).as_sympy()
    x/2 - y/2
    """

    __slots__ = ("denominator", "numerator")

    def __init__(self, numerator: Polynomial, denominator: Polynomial | None = None) -> None:
        """The two must have no common factor."""
        self.numerator, self.denominator = numerator, numerator**0 if denominator is None else denominator

    def _coerced(self, other: RationalFunction | Exact) -> RationalFunction:
        if isinstance(other, RationalFunction):
            return other
        if not isinstance(other, Exact):
            raise TypeError(f"a proof cannot use the inexact number {other!r}")
        return RationalFunction(self.numerator.context().constant(flint.fmpq(*other.as_integer_ratio())))

    def __bool__(self) -> bool:
        return bool(self.numerator)

    def __add__(self, other: RationalFunction | Exact) -> RationalFunction:
        """By Henrici's method: only a factor that the two denominators share can cancel."""
        if not (other := self._coerced(other)) or not self:
            return self or other
        shared = self.denominator.gcd(other.denominator)
        own, others = self.denominator / shared, other.denominator / shared
        numerator = self.numerator * others + other.numerator * own
        common = numerator.gcd(shared)
        return RationalFunction(numerator / common, own * others * (shared / common) if numerator else None)

    def __mul__(self, other: RationalFunction | Exact) -> RationalFunction:
        if not (other := self._coerced(other)) or not self:
            return self and other
        first, second = self.numerator.gcd(other.denominator), other.numerator.gcd(self.denominator)
        numerator = (self.numerator / first) * (other.numerator / second)
        return RationalFunction(numerator, (self.denominator / second) * (other.denominator / first))

    def __pow__(self, power: int) -> RationalFunction:
        if power >= 0:
            return RationalFunction(self.numerator**power, self.denominator**power)
        scale = self.numerator.leading_coefficient()  # A monic denominator keeps the coefficients small.
        return RationalFunction(self.denominator / scale, self.numerator / scale) ** -power

    def __neg__(self) -> RationalFunction:
        return RationalFunction(-self.numerator, self.denominator)

    def __sub__(self, other: RationalFunction | Exact) -> RationalFunction:
        return self + -other

    def __truediv__(self, other: RationalFunction | Exact) -> RationalFunction:
        return self * self._coerced(other) ** -1

    __radd__, __rmul__ = __add__, __mul__

    def as_number(self) -> Fraction | None:
        """None unless it is constant."""
        if not (self.numerator.is_constant() and self.denominator.is_constant()):
            return None
        number = (self.numerator.leading_coefficient() if self else 0) / self.denominator.leading_coefficient()
        return Fraction(int(number.p), int(number.q))

    def at(self, point: Sequence[RationalFunction]) -> RationalFunction:
        """The function with these functions in place of its variables. Raises ZeroDivisionError at a pole."""

        def value(polynomial: Polynomial) -> RationalFunction:
            terms = (
                reduce(mul, (z ** int(n) for z, n in zip(point, powers, strict=True) if n), RationalFunction(one * c))
                for powers, c in polynomial.terms()
            )
            return sum(terms, RationalFunction(one * 0))

        one = self.denominator**0
        return value(self.numerator) / value(self.denominator)

    def derivative(self, variable: str) -> RationalFunction:
        top, bottom = RationalFunction(self.numerator.derivative(variable)), self.denominator.derivative(variable)
        return (top - self * RationalFunction(bottom)) / RationalFunction(self.denominator)

    def as_sympy(self, meanings: Sequence[sympy.Expr] = ()) -> sympy.Expr:
        """As a product of irreducible factors. Each variable stands for its meaning, or else for a symbol."""
        meanings = meanings or list(map(sympy.Symbol, self.numerator.context().names()))
        (top, above), (bottom, below) = self.numerator.factor(), self.denominator.factor()
        powers = [*above, *((factor, -power) for factor, power in below)]
        return sympy.Mul(*(_expanded(p, meanings) ** n for p, n in powers)) * _rational(top / bottom)


def coefficients_in(polynomial: Polynomial, variable: int) -> list[RationalFunction]:
    """The coefficients of the powers of the variable that has this index, by rising degree."""
    found = []
    while polynomial:
        found.append(constant := polynomial.subs({variable: 0}))
        polynomial = (polynomial - constant) / polynomial.context().gen(variable)
    return list(map(RationalFunction, found))


def as_pivot(entry: RationalFunction) -> float:
    """A size by which elimination takes the shortest entry that is not zero as its pivot."""
    return 1 / (len(entry.numerator) + len(entry.denominator)) if entry else 0


def _rational(number: flint.fmpq) -> sympy.Rational:
    return sympy.Rational(int(number.p), int(number.q))


def _expanded(polynomial: Polynomial, meanings: Sequence[sympy.Expr]) -> sympy.Expr:
    def term(exponents: Sequence[int], coefficient: flint.fmpq) -> sympy.Expr:
        return sympy.Mul(_rational(coefficient), *(z ** int(n) for z, n in zip(meanings, exponents, strict=False) if n))

    return sympy.Add(*(term(*each) for each in polynomial.terms()))


def factored(expression: sympy.Expr, max_terms: float = inf) -> sympy.Expr:
    """The expression over one denominator, and factored. A radical or the value of a function counts as a variable.

    >>> x = sympy.Symbol("x")
    >>> factored(sympy.sin(x) ** 2 / x - 1 / x)
    (sin(x) - 1)*(sin(x) + 1)/x
    """
    atoms = sorted(atoms_of(expression), key=sympy.default_sort_key)
    return as_rational_function(expression, atoms, max_terms).as_sympy(atoms)


def as_rational_function(
    expression: sympy.Expr, atoms: Sequence[sympy.Expr], max_terms: float = inf
) -> RationalFunction:
    """The expression in a ring that has a variable for each of its atoms."""
    # One variable more gives a constant a ring too.
    *generators, spare = map(RationalFunction, variables([f"z{k}" for k in range(len(atoms) + 1)]))
    return evaluated(expression, dict(zip(atoms, generators, strict=True)).__getitem__, spare**0, max_terms)


def _as_power(expression: sympy.Expr) -> tuple[sympy.Expr, int]:
    """(b, n) for bⁿ with a whole n: x^(3/2) is the cube of √x, and exp(2x) the square of exp(x)."""
    base, exponent = expression.as_base_exp()
    whole = exponent.as_coeff_Mul(rational=True)[0].p
    if abs(whole) > MAX_POWER and not exponent.is_Integer:
        whole //= abs(whole)
    return (expression, 1) if whole == 1 else (base ** (exponent / whole), whole)


def atoms_of(expression: sympy.Expr) -> set[sympy.Expr]:
    """The symbols, radicals and values of functions of which the expression is a rational function."""
    if expression.is_Rational or expression.is_Add or expression.is_Mul:
        return set().union(*map(atoms_of, expression.args))
    base, power = _as_power(expression)
    return {base} if power == 1 else atoms_of(base)


def evaluated(
    expression: sympy.Expr,
    value_of_atom: Callable[[sympy.Expr], RationalFunction],
    one: RationalFunction,
    max_terms: float = inf,
) -> RationalFunction:
    """The expression as a rational function, from the value of each of its atoms. Raises OverflowError as soon as a
    part of it has more terms than `max_terms`."""

    def bounded(result: RationalFunction) -> RationalFunction:
        if len(result.numerator) + len(result.denominator) > max_terms:
            raise OverflowError("a formula grows too long")
        return result

    @cache
    def value(part: sympy.Expr) -> RationalFunction:
        if part.is_Rational:
            return one * Fraction(part.p, part.q)
        if part.is_Add or part.is_Mul:
            operation = add if part.is_Add else mul
            return reduce(lambda a, b: bounded(operation(a, b)), map(value, part.args))
        base, power = _as_power(part)
        return value_of_atom(base) if power == 1 else bounded(value(base) ** power)

    return value(expression)
