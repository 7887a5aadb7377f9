"""Arithmetic on power series by the recurrences of automatic differentiation, in any of mpmath's contexts."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from graphlib import TopologicalSorter
from operator import mul

import mpmath
from mpmath.ctx_base import StandardBaseContext as Context

from .derivatives import FUNCTION_DERIVATIVES
from .expressions import COMPARISONS, FUNCTIONS, LARGEST_ARGUMENTS, Number, Table, translate


class PowerSeries:
    """A series Σ aₙ·tⁿ that computes each coefficient when it is first asked for, and so may be defined by itself.

    >>> t = variable(mpmath.fp, 0.0)
    >>> fibonacci = t / (1 - t - t * t)
    >>> [fibonacci[n] for n in range(7)]
    [0.0, 1.0, 1.0, 2.0, 3.0, 5.0, 8.0]
    """

    def __init__(self, context: Context, rule: Callable[[int], Number], operands: Sequence[PowerSeries] = ()) -> None:
        """`rule(n)` gives aₙ. It is called once each of the `operands` knows its own coefficients up to n."""
        self.context, self.rule, self.operands = context, rule, operands
        self.known: list[Number] = []
        self.lagging: list[PowerSeries] = []
        """The series of which `rule(n)` needs only coefficients below n. They may depend on this series in turn."""
        self.functions: dict[str, PowerSeries] = {}
        """The functions of this series that have been taken, so that sin and cos define each other."""

    def __getitem__(self, n: int) -> Number:
        while (k := len(self.known)) <= n:
            for operand in self.operands:
                operand[k]
            self.known.append(self.rule(k))
        return self.known[n]

    def convolution(self, other: PowerSeries, n: int, first: int = 0) -> Number:
        """Σ aₖ·bₙ₋ₖ over k from `first` to n, where b is the other series."""
        if first > n:
            return 0
        self[n], other[n - first]
        return sum(map(mul, self.known[first:], other.known[n - first :: -1]))

    def __add__(self, other: PowerSeries | Number) -> PowerSeries:
        a, b = self.known, (other := as_series(self.context, other)).known
        return PowerSeries(self.context, lambda n: a[n] + b[n], (self, other))

    def __sub__(self, other: PowerSeries | Number) -> PowerSeries:
        a, b = self.known, (other := as_series(self.context, other)).known
        return PowerSeries(self.context, lambda n: a[n] - b[n], (self, other))

    def __rsub__(self, other: Number) -> PowerSeries:
        return as_series(self.context, other) - self

    def __mul__(self, other: PowerSeries | Number) -> PowerSeries:
        """The Cauchy product cₙ = Σ aₖ·bₙ₋ₖ."""
        if not isinstance(other, PowerSeries):
            return PowerSeries(self.context, lambda n: self.known[n] * other, (self,))
        return PowerSeries(self.context, lambda n: sum(map(mul, self.known, other.known[n::-1])), (self, other))

    def __truediv__(self, other: PowerSeries | Number) -> PowerSeries:
        """The quotient qₙ = (aₙ − Σ bₖ·qₙ₋ₖ)/b₀, with the sum over k from 1 to n."""
        if not isinstance(other, PowerSeries):
            return PowerSeries(self.context, lambda n: self.known[n] / other, (self,))
        a, b = self.known, other.known
        q: PowerSeries = PowerSeries(
            self.context, lambda n: (a[n] - sum(map(mul, b[1:], reversed(q.known)))) / b[0], (self, other)
        )
        return q

    def __rtruediv__(self, other: Number) -> PowerSeries:
        return as_series(self.context, other) / self

    def __pow__(self, power: int) -> PowerSeries:
        """A whole power, by repeated squaring."""
        if power <= 1:
            return self if power == 1 else 1 / self**-power if power else as_series(self.context, self.context.one)
        half = self ** (power // 2)
        return half * half * self if power % 2 else half * half

    __radd__, __rmul__ = __add__, __mul__
    convolved = convolution  # Programs may still use this earlier name.


def as_series(context: Context, value: PowerSeries | Number) -> PowerSeries:
    """A number becomes a constant series."""
    return value if isinstance(value, PowerSeries) else PowerSeries(context, lambda n: 0 * value if n else value)


def variable(context: Context, x: Number) -> PowerSeries:
    """The series x + t."""
    return PowerSeries(context, lambda n: x if n == 0 else context.one if n == 1 else context.zero)


def evaluation_order(results: Iterable[PowerSeries]) -> list[PowerSeries]:
    """Every series on which the results depend, each after its operands."""
    operands, waiting = dict[PowerSeries, Sequence[PowerSeries]](), list(results)
    while waiting:
        if (series := waiting.pop()) not in operands:
            operands[series] = series.operands
            waiting += [*series.operands, *series.lagging]
    return list(TopologicalSorter(operands).static_order())


def recompute(order: Sequence[PowerSeries], count: int) -> None:
    """Forget the coefficients of the series in an evaluation order, and compute the first `count` of each again.

    Such a sweep is several times as quick as asking for the coefficients, since no series waits for another.
    """
    for series in order:
        series.known.clear()
    for n in range(count):
        for series in order:
            series.known.append(series.rule(n))


def _composition(a: PowerSeries, function: Callable[[Number], Number]) -> PowerSeries:
    """The series g of a function of a. The caller appends to `g.lagging` the series d of that function's derivative.

    From g′ = d·a′ follows gₙ = Σ k·aₖ·dₙ₋ₖ/n, with the sum over k from 1 to n.
    """
    weighted = PowerSeries(a.context, lambda n: n * a.known[n], (a,))
    g: PowerSeries = PowerSeries(
        a.context, lambda n: weighted.convolution(g.lagging[0], n, 1) / n if n else function(a.known[0]), (weighted,)
    )
    return g


def _power(context: Context, base: PowerSeries | Number, exponent: PowerSeries | Number) -> PowerSeries | Number:
    if isinstance(exponent, PowerSeries):
        return _function(context, "exp", exponent * _function(context, "log", base))
    if not isinstance(base, PowerSeries):
        return context.power(base, exponent)
    if exponent == int(exponent):
        return base ** int(exponent)
    g = _composition(base, lambda a: context.power(a, exponent))
    g.lagging.append(exponent * g / base)
    return g


def _function(context: Context, name: str, a: PowerSeries | Number) -> PowerSeries | Number:
    """The named elementary function of a series or a number."""
    if not isinstance(a, PowerSeries):
        return abs(a) if name == "abs" else _in_context(context, name)(a)
    if name == "abs":
        return PowerSeries(context, lambda n: -a.known[n] if context.re(a.known[0]) < 0 else a.known[n], (a,))
    if name not in a.functions:
        g = a.functions[name] = _composition(a, partial(_value, context, name))
        g.lagging.append(translate(FUNCTION_DERIVATIVES[name], {"a": a, "g": g}, series_table(context)))
    return a.functions[name]


def _value(context: Context, name: str, argument: Number) -> Number:
    if abs(argument) > LARGEST_ARGUMENTS[name]:
        raise OverflowError("a number is too large")
    return _in_context(context, name)(argument)


def _in_context(context: Context, name: str) -> Callable[[Number], Number]:
    """The named function on numbers. The floats of mpmath 1.3 lack asinh, acosh and atanh."""
    return getattr(context, name, None) or (lambda argument: context.convert(getattr(mpmath, name)(argument)))


def _comparison(context: Context, sign: str, *sides: PowerSeries | Number) -> Number:
    """1 if the comparison holds at t = 0, and else 0."""
    values = (side[0] if isinstance(side, PowerSeries) else side for side in sides)
    return context.mpf(COMPARISONS[sign](*map(context.re, values)))


def series_table(context: Context) -> Table:
    """The table with which an expression is evaluated on power series, and on the numbers of the context.

    >>> sine = series_table(mpmath.fp)["sin"](variable(mpmath.fp, 0.0))
    >>> sine[1], 6 * sine[3]
    (1.0, -1.0)
    """
    return {
        **{name: partial(_function, context, name) for name in FUNCTIONS},
        **{sign: partial(_comparison, context, sign) for sign in COMPARISONS},
        "number": lambda q: context.mpf(q.numerator) / q.denominator,
        "^": partial(_power, context),
        "pi": lambda: +context.pi,
        "e": lambda: +context.e,
    }
