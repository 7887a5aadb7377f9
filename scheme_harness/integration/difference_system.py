"""The equations of a scheme and of its lattice as functions, and the nodes that the lattice puts on a curve."""

from collections.abc import Iterator
from itertools import islice

import mpmath

from reference_solutions.expressions import Number

from ..inputs.relations import UNIFORM, Equations
from .nodes import Curve, Stencil, Values
from .residuals import Residuals, newtons_method


class DifferenceSystem:
    """The scheme and its lattice. Each holds on every stencil of its own width, so the narrower one applies first."""

    def __init__(self, equations: Equations, order: int) -> None:
        """`order` is that of the differential equation's highest derivative."""
        self.equations, self.symbols, self.width, self.order = equations, equations.symbols, equations.width, order
        self.scheme = Residuals(equations.scheme, self.symbols)
        self.lattice = Residuals([equations.lattice], self.symbols)

    def along(self, curve: Curve, first: Values) -> Iterator[tuple[Number, Values]]:
        """The nodes that the lattice alone puts on a curve. The abscissae `first` serve until the lattice applies."""
        x: list[Number] = []
        y: list[Number] = []
        while True:
            x.append(self._next_abscissa(curve, x, y) if len(x) + 1 >= self.lattice.width else first[len(x)])
            y += (state := curve(x[-1]))
            yield x[-1], state

    def stencil_on(self, curve: Curve, first: Values, count: int) -> Stencil:
        x, states = zip(*islice(self.along(curve, first), count), strict=True)
        return Stencil(list(x), [value for state in states for value in state])

    def _next_abscissa(self, curve: Curve, x: list[Number], y: list[Number]) -> Number:
        """Solve the lattice's equation by Newton's method with a difference quotient, from the last step size."""

        def residual(new: Number) -> Number:
            state = curve(new) if self.equations.follows_the_solution else y[-len(self.symbols) :]
            return self.lattice([*x[-self.width :], new], [*y[-self.width * len(state) :], *state])[0]

        def correction(z: Values) -> Values:
            value, delta = residual(z[0]), mpmath.sqrt(mpmath.eps * step * (abs(z[0]) + step))
            return [value * delta / (residual(z[0] + delta) - value), 0]

        # The step size rides along as a second unknown, so that the tolerance stays above round-off near x = 0.
        guess, step = 2 * x[-1] - x[-2], abs(x[-1] - x[-2])
        return guess if self.equations.lattice is UNIFORM else newtons_method(correction, [guess, step])[0]
