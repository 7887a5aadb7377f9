"""Expressions with functions and radicals, evaluated on exact series.

The coefficients of a `Series` are rational functions. So each value of a function, such as sin x, gets a spare symbol.
What vanishes in those symbols is zero. What does not may still be zero, which is then decided from their meanings.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from math import factorial

import sympy

from reference_solutions.expressions import COMPARISONS, FUNCTIONS, Expression, function_of_all

from .polynomials import RationalFunction, evaluated, factored, variables
from .series import Series, constant
from .sympy_conversion import SYMPY
from .zero_tests import Neighbourhood

SPARE_SYMBOLS = 24  # An expression may hold this many different values of functions.


class NoSeries(ArithmeticError):
    """The expression has no expansion of this kind."""


class SeriesRing:
    """The series in ε whose coefficients are functions of the variables of a neighbourhood.

    >>> ring = SeriesRing(Neighbourhood({"x": 1.0}), terms=3, with_functions=True)
    >>> sine = ring.function([Expression("sin", Expression("x"))], ["x"])
    >>> (series,) = sine(ring.symbol["x"] + ring.epsilon)
    >>> ring.meaning(series.coefficient(2))
    -sin(x)/2
    """

    def __init__(self, near: Neighbourhood, terms: int, with_functions: bool) -> None:
        """The neighbourhood decides conditions and signs. If it is `everywhere`, a condition has no series."""
        self.near, self.terms, self._meanings = near, terms, list(near.point)
        count = len(near.point) + (SPARE_SYMBOLS if with_functions else 0)
        self._variables = list(map(RationalFunction, variables([f"z{k}" for k in range(count)])))
        self.symbol = {z.name: self.constant(z) for z in near.point}
        self.one = self.constant(sympy.S.One)
        self.epsilon = self.one.shifted(1)
        self._table: dict[str, Callable[..., Series | Fraction]] = {
            **{name: partial(self._function, name) for name in FUNCTIONS},
            **{sign: partial(self._comparison, sign) for sign in COMPARISONS},
            **{"number": Fraction, "^": self._power},
            **{"pi": partial(self.constant, sympy.pi), "e": partial(self.constant, sympy.E)},
        }

    def function(self, expressions: Sequence[Expression], names: Sequence[str]) -> Callable[..., list[Series]]:
        """The expressions as one function of a series for each name."""
        function = function_of_all(expressions, names, self._table)
        return lambda *values: list(map(self._as_series, function(*values)))

    def index(self, name: str) -> int:
        """The place of the named symbol among the variables of the polynomials."""
        return self._meanings.index(sympy.Symbol(name))

    def meaning(self, coefficient: RationalFunction) -> sympy.Expr:
        """The coefficient, with each spare symbol replaced by the value that it stands for."""
        return coefficient.as_sympy(self._meanings)

    def constant(self, formula: sympy.Expr) -> Series:
        return constant(evaluated(formula, self._variable_for, self._variables[0] ** 0), self.terms)

    def _variable_for(self, atom: sympy.Expr) -> RationalFunction:
        if atom not in self._meanings:
            if len(self._meanings) == len(self._variables) or atom.has(sympy.zoo, sympy.nan, sympy.I):
                raise NoSeries
            self._meanings.append(atom)
        return self._variables[self._meanings.index(atom)]

    def _as_series(self, value: Series | Fraction) -> Series:
        return value if isinstance(value, Series) else self.one * value

    def _leading_value(self, series: Series) -> float:
        """Its sign is that of the series, for a small ε > 0."""
        return float(self.near.value(self.meaning(series.terms[0]))) if series.terms else 0.0

    def _comparison(self, sign: str, left: Series | Fraction, right: Series | Fraction) -> Fraction:
        if self.near.everywhere:
            raise NoSeries
        return Fraction(COMPARISONS[sign](self._leading_value(self._as_series(left) - right), 0))

    def _split(self, series: Series) -> tuple[sympy.Expr, Series]:
        """The value at ε = 0, and the rest of the series."""
        if series.lead < 0:
            raise NoSeries
        rest = series if series.lead > 0 else Series(1, series.terms[1:], series.zero)
        return self.near.simplified(self.meaning(series.coefficient(0))), rest

    def _composed(self, coefficient: Callable[[int], sympy.Expr], change: Series) -> Series:
        """Σ coefficient(k)·changeᵏ, for a change of order ε."""
        count = -(-self.terms // change.lead) if change.terms else 1
        total = sum(self.constant(coefficient(k)) * change**k for k in range(1, count))
        return (self.constant(coefficient(0)) + total).truncated(change.known)

    def _function(self, name: str, argument: Series | Fraction) -> Series:
        argument, z = self._as_series(argument), sympy.Dummy()
        if name == "sqrt":
            return self._power(argument, Fraction(1, 2))
        if name == "abs" and not self.near.everywhere:
            return argument if self._leading_value(argument) > 0 else -argument
        (value, change), function = self._split(argument), SYMPY[name](z)
        return self._composed(lambda k: function.diff(z, k).subs(z, value) / factorial(k), change)

    def _power(self, base: Series | Fraction, exponent: Series | Fraction) -> Series:
        """By the binomial series: (c + r)ᵖ = cᵖ·Σ C(p, k)·(r/c)ᵏ."""
        base = self._as_series(base)
        if isinstance(exponent, Series):
            return self._function("exp", exponent * self._function("log", base))
        if exponent.denominator == 1:
            return base ** int(exponent)
        if not base.terms or (base.lead * exponent).denominator != 1:
            raise NoSeries
        unit, power = base.shifted(-base.lead), sympy.Rational(exponent)
        value, change = self._split(unit)
        root = self.constant(self.near.simplified(value, lambda signed: factored(signed) ** power))
        series = self._composed(partial(sympy.binomial, power), change / (unit - change))
        return (root * series).shifted(int(base.lead * exponent))
