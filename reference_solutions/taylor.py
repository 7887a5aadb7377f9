"""The Taylor series of a solution at a point, in any of mpmath's contexts: many digits, or floats, real or complex."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import mul

from .expressions import ONE, ZERO, Expression, Number, function_of, function_of_all
from .mpfr import in_working_precision, series_context, to_mpf, to_mpfr
from .power_series import Context, PowerSeries, as_series, evaluation_order, recompute, series_table, variable
from .problem import System

PROBES = 256  # A step is searched for a change of branch at this many points, and the whole interval for a pulse.
_RAPIDLY_DECAYING = ("exp", "erf", "tanh", "cosh", "sinh")  # An expression in these functions may hold a narrow pulse.


def switches_of(expression: Expression) -> list[Expression]:
    """The inequalities that decide which branch of the expression holds. Each abs(a) adds a < 0."""
    parts = [part for part in expression.parts() if part.names]
    signs = [Expression("<", part.arguments[0], ZERO) for part in parts if part.head == "abs"]
    return signs + [part for part in parts if part.head in ("<", "<=")]


class Expander:
    """The Taylor series of the solutions of one system, in the precision that the context has now.

    With z for x and the jet, the system is z′ = F(z). So zₙ = Fₙ₋₁/n, where Fₙ₋₁ needs only z₀, …, zₙ₋₁.

    >>> import mpmath
    >>> from reference_solutions.catalogue import by_name
    >>> Expander(by_name("riccati-tangent"), mpmath.fp).series(0.0, [0.0], 3)  # y′ = 1 + y² and y(0) = 0
    [[0.0, 1.0, 0.0, 0.3333333333333333]]
    """

    probes = PROBES
    holds_derivatives = False
    """Whether a Taylor step keeps each entry of the jet to the tolerance, however small it is beside its unknown."""

    def __init__(self, ode: System, context: Context) -> None:
        self.context, self.ode, self.orders = context, ode, ode.orders
        table, expressions = series_table(context), self._expressions()
        self._evaluate = function_of_all(expressions, ode.variables, table)
        switches = dict.fromkeys(switch for each in expressions for switch in switches_of(each))
        self.switches = [function_of(each, ode.variables, table) for each in switches]
        self.may_hide_a_pulse = any(each.uses(name) for each in expressions for name in _RAPIDLY_DECAYING)
        """Whether the series at a point may show nothing of what lies ahead, as that of exp(−x²) far from 0 does."""
        self._has_conditions = any(each.beyond_analysis() for each in expressions)
        self._order: list[PowerSeries] = []

    def _expressions(self) -> list[Expression]:
        return [ONE, *self.ode.flow.values()]

    def _unknown_series(self) -> tuple[list[PowerSeries], int]:
        """The series of the unknowns at `self._point`, and by how many degrees they are ahead of the expressions."""

        def integral(k: int, n: int) -> Number:
            return z[k].lagging[0][n - 1] / n if n else self._point[k]

        z = [PowerSeries(self.context, partial(integral, k)) for k in range(len(self._point))]
        for entry, derivative in zip(z, self._evaluate(*z), strict=True):
            entry.lagging.append(as_series(self.context, derivative))
        return [z[1 + k] for k in self.ode.places], max(self.orders)

    def series(self, x: Number, jet: Sequence[Number], degree: int) -> list[list[Number]]:
        """Each unknown's coefficients, up to this degree, for the solution that has this jet at x."""
        self._point = [x, *jet]
        if self._has_conditions or not self._order:  # Without conditions, the same recurrences serve at every point.
            self._unknowns, self._lead = self._unknown_series()
            self._order = evaluation_order(self._unknowns)
        recompute(self._order, degree - self._lead)
        by_degree = [[unknown[n] for unknown in self._unknowns] for n in range(degree + 1)]
        return list(map(list, zip(*by_degree, strict=True)))

    def __call__(self, x: Number, jet: Sequence[Number], degree: int) -> list[Number]:
        """The coefficients of the first unknown."""
        return self.series(x, jet, degree)[0]

    @property
    def rates(self) -> list[Callable[..., Number]]:
        """The derivative of each entry of the jet, as a function of x and the jet."""
        return [function_of(each, self.ode.variables, series_table(self.context)) for each in self.ode.flow.values()]

    def sides(self, x: Number, jet: Sequence[Number]) -> list[bool]:
        """Whether each of the switches holds at this point."""
        found = []
        for switch in self.switches:
            try:
                found.append(bool(switch(x, *jet)))
            except (ArithmeticError, ValueError):  # The switch lies in a branch that does not hold.
                found.append(False)
        return found


class PreciseExpander(Expander):
    """An expander for real solutions in mpmath's working precision. It computes in gmpy2, which is much quicker."""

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
    """An expander of the closed form of the solution, which needs no jet."""

    def _expressions(self) -> list[Expression]:
        return [each.formula for each in self.ode.unknowns if each.formula]

    def _unknown_series(self) -> tuple[list[PowerSeries], int]:
        t = variable(self.context, self.context.zero)
        x = PowerSeries(self.context, lambda n: t[n] if n else self._point[0])
        return [as_series(self.context, each) for each in self._evaluate(x, *[None] * self.ode.order)], 0


def value_of(coefficients: Sequence[Number], t: Number) -> Number:
    """Σ cₙ·tⁿ by Horner's rule."""
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * t + coefficient
    return total


def derivatives_of(coefficients: Sequence[Number], t: Number, count: int) -> list[Number]:
    """The `count` numbers p(t), p′(t), … for the polynomial p(t) = Σ cₙ·tⁿ.

    >>> derivatives_of([1, 0, 0, 1], 2, 3)
    [9, 12, 12]
    """
    found = []
    for k in range(count):
        coefficients = list(map(mul, range(1, len(coefficients)), coefficients[1:])) if k else coefficients
        found.append(value_of(coefficients, t))
    return found


def jet_of(series: Sequence[Sequence[Number]], t: Number, orders: Sequence[int]) -> list[Number]:
    """Each unknown's value at t, and its derivatives below its order."""
    return [value for each, order in zip(series, orders, strict=True) for value in derivatives_of(each, t, order)]


Lazy = PowerSeries  # Programs may still use this earlier name.
