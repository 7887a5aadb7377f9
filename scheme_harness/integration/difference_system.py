"""The equations of a scheme file and of its lattice, and the nodes that the lattice puts on a curve."""

from collections.abc import Iterator
from itertools import islice

import mpmath

from reference_solutions.expressions import Number

from ..inputs.relations import UNIFORM, Equations
from .nodes import Curve, Stencil, Values
from .residuals import Residuals, newtons_method


class DifferenceSystem:
    """The scheme and its lattice. Each holds on every stencil of its own width, so the narrower one binds first."""

    def __init__(self, equations: Equations, order: int) -> None:
        """`order` is that of the highest derivative."""
        self.symbols = equations.symbols
        self.scheme, self.lattice = (
            Residuals(equations.scheme, self.symbols),
            Residuals([equations.lattice], self.symbols),
        )
        self.equations, self.width, self.order = equations, equations.width, order
        self.follows_the_solution = equations.follows_the_solution

    def along(self, curve: Curve, first: Values) -> Iterator[tuple[Number, Values]]:
        """The nodes that the lattice alone puts on a curve. The `first` places serve until it binds."""
        x: list[Number] = []
        y: list[Number] = []
        while True:
            x.append(self._place_on(curve, x, y) if len(x) + 1 >= self.lattice.width else first[len(x)])
            y += (state := curve(x[-1]))
            yield x[-1], state

    def stencil_on(self, curve: Curve, first: Values, count: int) -> Stencil:
        x, states = zip(*islice(self.along(curve, first), count), strict=True)
        return Stencil(list(x), [value for state in states for value in state])

    def _place_on(self, curve: Curve, x: list[Number], y: list[Number]) -> Number:
        def miss(new: Number) -> Number:
            state = curve(new) if self.follows_the_solution else y[-len(self.symbols) :]
            return self.lattice([*x[-self.width :], new], [*y[-self.width * len(state) :], *state])[0]

        def correction(z: Values) -> Values:
            here, delta = miss(z[0]), mpmath.sqrt(mpmath.eps * step * (abs(z[0]) + step))
            return [here * delta / (miss(z[0] + delta) - here), 0]

        guess, step = 2 * x[-1] - x[-2], abs(x[-1] - x[-2])
        return guess if self.equations.lattice is UNIFORM else newtons_method(correction, [guess, step])[0]
