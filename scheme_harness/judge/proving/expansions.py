"""Users' expressions on exact series.

A `Series` is rational in its symbols. The value of a function or a root is therefore given a spare symbol. What
vanishes in those symbols is zero; what does not may still be, which SymPy then decides from their meanings.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from math import factorial, prod

import sympy

from reference_solutions.expressions import COMPARISONS, FUNCTIONS, Expression, function_of_all

from ...symbolic.series import Series, symbols
from ...symbolic.sympy_table import SYMPY

SPARES, MOST_DIGITS = 24, 2000


class NoSeries(ArithmeticError):
    """The expression has no expansion of this kind."""


class Expansions:
    def __init__(self, sample: Mapping[str, float], terms: int, with_spares: bool, everywhere: bool = False) -> None:
        """`sample` has a value for each symbol. Its signs decide those of roots and of abs, near it.

        What is to hold `everywhere` assumes no sign, and has no series if it holds a condition.
        """
        names = [*sample, *(f"spare{k}" for k in range(SPARES * with_spares))]
        self.symbol = dict(zip(names, symbols(" ".join(names), terms), strict=True))
        self.terms, self.one = terms, self.symbol[names[0]] ** 0
        self.sample = {sympy.Symbol(name): value for name, value in sample.items()}
        self._everywhere, self._signs = everywhere, {z: 1 if value > 0 else -1 for z, value in self.sample.items()}
        self._spare_of: dict[sympy.Expr, str] = {}
        self._table: dict[str, Callable[..., Series | Fraction]] = {
            name: partial(self._function, name) for name in FUNCTIONS
        }
        self._table |= {"number": Fraction, "^": self._power}
        self._table |= {sign: partial(self._holds, sign) for sign in COMPARISONS}
        self._table |= {"pi": lambda: self.series_of(sympy.pi), "e": lambda: self.series_of(sympy.E)}

    def function(self, expression: Expression, names: Sequence[str]) -> Callable[..., Series]:
        function = self.functions([expression], names)
        return lambda *values: function(*values)[0]

    def functions(self, expressions: Sequence[Expression], names: Sequence[str]) -> Callable[..., list[Series]]:
        function = function_of_all(expressions, names, self._table)
        return lambda *values: [self.one * each for each in function(*values)]

    def meaning(self, series: Series, power: int) -> sympy.Expr:
        """The coefficient, in the symbols alone."""
        return series.coefficient(power).xreplace({sympy.Symbol(name): atom for atom, name in self._spare_of.items()})

    def tidy(self, expression: sympy.Expr, simplify: Callable[[sympy.Expr], sympy.Expr] = sympy.factor) -> sympy.Expr:
        held = expression.free_symbols
        known = {"real": True} if self._everywhere else {"positive": True}
        meanings = {sympy.Symbol(z.name, **known): (z, sign) for z, sign in self._signs.items() if z in held}
        signed = simplify(expression.xreplace({z: new * sign for new, (z, sign) in meanings.items()}))
        return signed.xreplace({new: z * sign for new, (z, sign) in meanings.items()})

    def is_zero(self, expression: sympy.Expr) -> bool:
        if sympy.expand(sympy.numer(sympy.together(expression))) == 0:
            return True
        clearly_not = abs(expression.evalf(30, subs=self.sample)) > 1e-10
        return not clearly_not and not expression.is_rational_function() and self.tidy(expression, sympy.simplify) == 0

    def is_not_zero(self, expression: sympy.Expr) -> bool:
        """For certain, however small it is. Raises ArithmeticError where no digit of its value is found."""
        value = expression.xreplace({z: sympy.Rational(value) for z, value in self.sample.items()})
        return bool(value.evalf(5, maxn=MOST_DIGITS, strict=True) != 0)

    def _holds(self, sign: str, left: Series | Fraction, right: Series | Fraction) -> Fraction:
        if self._everywhere:
            raise NoSeries
        gap = self.one * left - right
        return Fraction(
            COMPARISONS[sign](float(self.meaning(gap, gap.lead).evalf(subs=self.sample)) if gap.terms else 0, 0)
        )

    def series_of(self, expression: sympy.Expr) -> Series:
        """A constant series."""
        if expression.is_Rational:
            return self.one * Fraction(expression.p, expression.q)
        if expression.is_Symbol:
            return self.symbol[expression.name]
        if expression.is_Add or expression.is_Mul:
            parts = list(map(self.series_of, expression.args))
            return sum(parts[1:], parts[0]) if expression.is_Add else prod(parts[1:], start=parts[0])
        base, power = expression.as_base_exp()
        if power.is_Rational and power.p != 1:
            return self.series_of(base ** sympy.Rational(1, power.q)) ** power.p
        name = self._spare_of.setdefault(expression, f"spare{len(self._spare_of)}")
        if name not in self.symbol or expression.has(sympy.zoo, sympy.nan, sympy.I):
            raise NoSeries
        return self.symbol[name]

    def _split(self, series: Series) -> tuple[sympy.Expr, Series]:
        """Its value at ε = 0, and the rest."""
        if series.lead < 0:
            raise NoSeries
        head = Series(0, series.factors, series.terms[:1] + [series.ring.zero] * len(series.terms[1:]), series.ring)
        return self.tidy(self.meaning(series, 0)), series if series.lead > 0 else series - head

    def _composed(self, coefficient: Callable[[int], Series], change: Series) -> Series:
        count = self.terms if not change.terms else -(-self.terms // change.lead)
        total = coefficient(0) + (sum(coefficient(k) * change**k for k in range(1, count)) if change.terms else change)
        return total.truncated(change.known)

    def _function(self, name: str, argument: Series | Fraction) -> Series:
        argument, z = self.one * argument, sympy.Dummy()
        if name == "sqrt":
            return self._power(argument, Fraction(1, 2))
        if name == "abs" and not self._everywhere:
            return argument if self.meaning(argument, argument.lead).evalf(subs=self.sample) > 0 else -argument
        (value, change), function = self._split(argument), SYMPY[name](z)
        return self._composed(lambda k: self.series_of(function.diff(z, k).subs(z, value)) / factorial(k), change)

    def _power(self, base: Series | Fraction, exponent: Series | Fraction) -> Series:
        base = self.one * base
        if isinstance(exponent, Series):
            return self._function("exp", exponent * self._function("log", base))
        if exponent.denominator == 1:
            return base ** int(exponent)
        if not base.terms or (base.lead * exponent).denominator != 1:
            raise NoSeries
        unit = base.shifted(-base.lead)
        value, change = self._split(unit)
        binomial = partial(sympy.binomial, sympy.Rational(exponent))
        root = self.series_of(self.tidy(value, lambda signed: sympy.factor(signed) ** sympy.Rational(exponent)))
        series = self._composed(lambda k: self.series_of(binomial(k)), change / (unit - change))
        return (root * series).shifted(int(base.lead * exponent))
