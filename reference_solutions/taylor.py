"""Taylor series of an equation's solutions, in any of mpmath's contexts: many digits, or floats, real or complex."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import accumulate

import mpmath
from mpmath.ctx_base import StandardBaseContext as Context

from .derivatives import FUNCTION_DERIVATIVES
from .expressions import (
    COMPARISONS,
    FUNCTIONS,
    LARGEST_ARGUMENTS,
    Expression,
    Number,
    Table,
    function_of,
    translate,
    wrap,
)
from .mpfr import in_working_precision, series_context, to_mpf, to_mpfr
from .ode import System

# A piece is searched for a change of branch at so many points, and the whole way for a pulse.
PROBES = 256
_STEEP = ("exp", "erf", "tanh", "cosh", "sinh")


class Lazy:
    """A power series that finds each coefficient when it is first asked for, so that it may be defined by itself."""

    def __init__(self, context: Context, rule: Callable[[int], Number]) -> None:
        self.context, self.rule = context, rule
        self.known: list[Number] = []
        self.functions: dict[str, Lazy] = {}
        """The functions of this series that have been taken, so that sin and cos define each other."""

    def __getitem__(self, n: int) -> Number:
        while len(self.known) <= n:
            self.known.append(self.rule(len(self.known)))
        return self.known[n]

    def convolved(self, other: Lazy, n: int, first: int = 0) -> Number:
        """The sum of self[k]·other[n − k] over k from `first` to n."""
        if first > n:
            return 0
        self[n], other[n - first]
        return sum(map(operator.mul, self.known[first : n + 1], other.known[n - first :: -1]))

    def _lifted(self, other: Lazy | Number) -> Lazy:
        return other if isinstance(other, Lazy) else Lazy(self.context, lambda n: 0 * other if n else other)

    def __add__(self, other: Lazy | Number) -> Lazy:
        other = self._lifted(other)
        return Lazy(self.context, lambda n: self[n] + other[n])

    def __sub__(self, other: Lazy | Number) -> Lazy:
        other = self._lifted(other)
        return Lazy(self.context, lambda n: self[n] - other[n])

    def __rsub__(self, other: Number) -> Lazy:
        return self._lifted(other) - self

    def __mul__(self, other: Lazy | Number) -> Lazy:
        return Lazy(
            self.context, partial(self.convolved, other) if isinstance(other, Lazy) else lambda n: self[n] * other
        )

    def __truediv__(self, other: Lazy | Number) -> Lazy:
        if not isinstance(other, Lazy):
            return Lazy(self.context, lambda n: self[n] / other)
        quotient: Lazy = Lazy(self.context, lambda n: (self[n] - other.convolved(quotient, n, 1)) / other[0])
        return quotient

    def __rtruediv__(self, other: Number) -> Lazy:
        return self._lifted(other) / self

    def __pow__(self, power: int) -> Lazy:
        if power <= 1:
            return self if power == 1 else 1 / self**-power if power else self._lifted(self.context.one)
        half = self ** (power // 2)
        return half * half * self if power % 2 else half * half

    __radd__, __rmul__ = __add__, __mul__


def _chain(inner: Lazy, value: Callable[[Number], Number], rate: Callable[[Lazy], Lazy]) -> Lazy:
    """g(inner), from g and from its derivative there, which `rate` makes of the result itself."""
    weighted, derivative = Lazy(inner.context, lambda n: n * inner[n]), cache(lambda: rate(outer))
    outer: Lazy = Lazy(inner.context, lambda n: weighted.convolved(derivative(), n, 1) / n if n else value(inner[0]))
    return outer


def _power(context: Context, base: Lazy | Number, exponent: Lazy | Number) -> Lazy | Number:
    if isinstance(exponent, Lazy):
        return _function(context, "exp", exponent * _function(context, "log", base))
    if not isinstance(base, Lazy):
        return context.power(base, exponent)
    if exponent == int(exponent):
        return base ** int(exponent)
    return _chain(base, lambda a: context.power(a, exponent), lambda g: exponent * g / base)


def _function(context: Context, name: str, a: Lazy | Number) -> Lazy | Number:
    if not isinstance(a, Lazy):
        return abs(a) if name == "abs" else _named(context, name)(a)
    if name == "abs":
        return Lazy(context, lambda n: -a[n] if context.re(a[0]) < 0 else a[n])
    if name not in a.functions:
        a.functions[name] = _chain(a, partial(_value, context, name), partial(_derivative, name, a))
    return a.functions[name]


def _derivative(name: str, a: Lazy, g: Lazy) -> Lazy:
    """g′(a), where g is the named function of the series a."""
    return translate(FUNCTION_DERIVATIVES[name], {"a": a, "g": g}, series_table(a.context))


def _value(context: Context, name: str, argument: Number) -> Number:
    if abs(argument) > LARGEST_ARGUMENTS[name]:
        raise OverflowError("a number is too large")
    return _named(context, name)(argument)


def _named(context: Context, name: str) -> Callable[[Number], Number]:
    """The floats of mpmath 1.3 have no inverse hyperbolic functions."""
    return getattr(context, name, None) or (lambda argument: context.convert(getattr(mpmath, name)(argument)))


def _compared(context: Context, sign: str, *sides: Lazy | Number) -> Number:
    """At the point itself."""
    return context.mpf(COMPARISONS[sign](*(context.re(side[0] if isinstance(side, Lazy) else side) for side in sides)))


def series_table(context: Context) -> Table:
    table = {name: partial(_function, context, name) for name in FUNCTIONS}
    return (
        table
        | {sign: partial(_compared, context, sign) for sign in COMPARISONS}
        | {
            "number": lambda q: context.mpf(q.numerator) / q.denominator,
            "^": partial(_power, context),
            "pi": lambda: +context.pi,
            "e": lambda: +context.e,
        }
    )


def variable(context: Context, x: Number) -> Lazy:
    return Lazy(context, lambda n: x if n == 0 else context.one if n == 1 else context.zero)


def switches_of(expression: Expression) -> list[Expression]:
    """The comparisons on which its branch depends."""
    parts = [part for part in expression.parts() if part.names]
    signs = [Expression("<", part.arguments[0], wrap(0)) for part in parts if part.head == "abs"]
    return signs + [part for part in parts if part.head in ("<", "<=")]


class Expander:
    """For one system, in the precision that the context has now."""

    probes = PROBES
    holds_derivatives = False
    """Whether a piece holds each entry of the jet to the tolerance, however small it is beside its unknown."""

    def __init__(self, ode: System, context: Context) -> None:
        table, self.context, self.ode, self.orders = series_table(context), context, ode, ode.orders
        self.rates = [function_of(rate, ode.variables, table) for rate in ode.flow.values()]
        self.may_hide_a_pulse = any(each.uses(name) for each in ode.right_sides for name in _STEEP)
        """Then the series at a point may show nothing of what lies ahead, as that of exp(−x²) far out does."""
        switches = dict.fromkeys(switch for highest in ode.right_sides for switch in switches_of(highest))
        self.switches = [function_of(each, ode.variables, table) for each in switches]

    def sides(self, x: Number, jet: Sequence[Number]) -> list[bool]:
        """Which branch of the equation holds there."""
        found = []
        for switch in self.switches:
            try:
                found.append(bool(switch(x, *jet)))
            except (ArithmeticError, ValueError):  # it lies in a branch that does not hold
                found.append(False)
        return found

    def __call__(self, x: Number, jet: Sequence[Number], degree: int) -> list[Number]:
        """The series of the first unknown."""
        return self.series(x, jet, degree)[0]

    def series(self, x: Number, jet: Sequence[Number], degree: int) -> list[list[Number]]:
        """Each unknown's coefficients, up to this degree, for the solution that has this jet at x."""

        def integral(k: int, n: int) -> Number:
            return rates[k][n - 1] / n if n else jet[k]

        independent = variable(self.context, x)
        chain = [Lazy(self.context, partial(integral, k)) for k in range(len(jet))]
        rates = [independent._lifted(rate(independent, *chain)) for rate in self.rates]
        unknowns = [chain[k] for k in accumulate(self.orders[:-1], initial=0)]
        # All advance together, so that no coefficient waits on a long chain of others.
        by_degree = [[unknown[n] for unknown in unknowns] for n in range(degree + 1)]
        return list(map(list, zip(*by_degree, strict=True)))


class PreciseExpander(Expander):
    """For real solutions in mpmath's working precision. It computes in gmpy2, which is several times as quick."""

    def __init__(self, ode: System) -> None:
        with in_working_precision():
            super().__init__(ode, series_context())

    def sides(self, x: Number, jet: Sequence[Number]) -> list[bool]:
        with in_working_precision():
            return super().sides(to_mpfr(x), list(map(to_mpfr, jet))) if self.switches else []

    def series(self, x: Number, jet: Sequence[Number], degree: int) -> list[list[Number]]:
        """Raises ArithmeticError or ValueError where the solution has no real series."""
        with in_working_precision():
            found = super().series(to_mpfr(x), list(map(to_mpfr, jet)), degree)
        return [list(map(to_mpf, each)) for each in found]


class FormulaExpander(Expander):
    """Expands the closed form of the solution, and so needs no jet."""

    def __init__(self, ode: System, context: Context) -> None:
        super().__init__(ode, context)
        table, formulas = series_table(context), [each.formula for each in ode.unknowns if each.formula]
        self._formulas = [function_of(each, ["x"], table) for each in formulas]
        self.may_hide_a_pulse = any(each.uses(name) for each in formulas for name in _STEEP)
        self.switches = [function_of(switch, ode.variables, table) for each in formulas for switch in switches_of(each)]

    def series(self, x: Number, jet: Sequence[Number], degree: int) -> list[list[Number]]:
        independent = variable(self.context, x)
        found = [independent._lifted(formula(independent)) for formula in self._formulas]
        return [[each[n] for n in range(degree + 1)] for each in found]


def jet_of(series: Sequence[Sequence[Number]], t: Number, orders: Sequence[int]) -> list[Number]:
    """Each unknown's value at t, and the derivatives below its order."""
    return [value for each, order in zip(series, orders, strict=True) for value in derivatives_of(each, t, order)]


def value_of(coefficients: Sequence[Number], t: Number) -> Number:
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * t + coefficient
    return total


def derivatives_of(coefficients: Sequence[Number], t: Number, count: int) -> list[Number]:
    """The value at t, and the derivatives after it."""
    found = []
    for _ in range(count):
        found.append(value_of(coefficients, t))
        coefficients = [n * coefficient for n, coefficient in enumerate(coefficients)][1:]
    return found
