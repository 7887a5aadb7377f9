"""A scheme and its lattice on a stencil: their residuals and gradients, and the nodes that they put on a curve."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice

import mpmath
import numpy as np

from reference_solutions.derivatives import jacobian
from reference_solutions.expressions import ZERO, ExpressionError, Number, function_of_all, wrap
from reference_solutions.mpfr import MPFR, in_working_precision, to_mpf, to_mpfr

from ..inputs.relations import UNIFORM, Equations, Relation, node_names
from ..symbolic.gradients import Gradient
from ..symbolic.linear_algebra import eliminate, solve_linear
from .acceptance import MAX_ITERATIONS
from .continuation import NoRoot
from .nodes import Curve, Stencil, Values
from .step_equations import stage_guesses


def newtons_method(correction: Callable[[Values], Values], guess: Values, eps: Number = mpmath.eps) -> list[Number]:
    """Iterate z ← z − correction(z) until the correction is a rounding, or is below √eps and no longer falls.

    >>> newtons_method(lambda z: [(z[0] ** 2 - 9) / (2 * z[0])], [1.0])
    [3.0]
    """
    z, previous = list(guess), math.inf
    for _ in range(MAX_ITERATIONS):
        steps = correction(z)
        z = [value - step for value, step in zip(z, steps, strict=True)]
        change, size = max(map(abs, steps)), max(map(abs, z))
        if change <= 4 * eps * size or (previous <= change and change * change <= eps * size * size):
            return z
        previous = change
    raise NoRoot


class Residuals:
    """The residuals E(x, y, k) of relations that end at the same node, in the precision that holds when they are made.

    On each stencil, the implicit stages k are found from their own equations G(x, y, k) = 0.
    """

    def __init__(self, relations: Sequence[Relation], symbols: Sequence[str]) -> None:
        self.width, self.symbols, self.count = max(relation.width for relation in relations), symbols, len(relations)
        self.parameters = sorted({name for relation in relations for name in relation.parameters})
        stages, names = dict(relations[0].stages), [*node_names(self.width, symbols), *self.parameters]
        residuals = [relation.shifted(self.width - relation.width).expression for relation in relations]
        of_stages = [wrap(name) - value for name, value in stages.items()]
        matrix = jacobian(of_stages, [*stages])
        if any({*row} == {ZERO} for row in matrix):
            raise ExpressionError("one of them drops out of its own equation")
        augmented = [entry for row, residual in zip(matrix, of_stages, strict=True) for entry in (*row, residual)]
        with in_working_precision():
            self._eps = to_mpfr(+mpmath.eps)
            self._e_and_g = function_of_all([*residuals, *of_stages], [*names, *stages], MPFR)
            self._stage_guesses = function_of_all(stage_guesses(relations[0], symbols), names, MPFR)
            self._newton_system = function_of_all(augmented, [*names, *stages], MPFR)
        self._reverse_gradient = cache(
            lambda: Gradient([*residuals, *of_stages], [*names, *stages], [*self.parameters, *stages], MPFR)
        )

    def __call__(self, x: Values, y: Values, parameters: Mapping[str, Number] = {}) -> list[Number]:
        """The residuals on the last `width` nodes."""
        with in_working_precision():
            return list(map(to_mpf, self._e_and_g(*self._arguments(x, y, parameters))[: self.count]))

    def with_parameter_gradient(self, x: Values, y: Values, parameters: Mapping[str, Number]) -> np.ndarray:
        """A row for each residual: its value, and then dE/dθ = E_θ − E_k·G_k⁻¹·G_θ for each of `self.parameters`.

        Call it `in_working_precision`. The numbers are gmpy2's.
        """
        values, gradient, count = self._arguments(x, y, parameters), self._reverse_gradient(), len(self.parameters)
        residuals = self._e_and_g(*values)
        weights = np.eye(self.count, len(residuals), dtype=int).astype(object)
        rows = gradient(values, weights.tolist())
        if stages := len(residuals) - self.count:
            transposed = np.reshape(self._newton_system(*values), (stages, -1))[:, :-1].T.tolist()
            weights[:, self.count :] -= np.array(eliminate(transposed, [row[count:] for row in rows]).solutions)
            rows = gradient(values, weights.tolist())
        return np.array([[value, *row[:count]] for value, row in zip(residuals, rows, strict=False)])

    def stages(self, x: Values, y: Values, parameters: Mapping[str, Number] = {}) -> list[float]:
        with in_working_precision():
            return list(
                map(
                    float,
                    self._arguments(x, y, parameters)[self.width * (1 + len(self.symbols)) + len(self.parameters) :],
                )
            )

    def _arguments(self, x: Values, y: Values, parameters: Mapping[str, Number]) -> list[Number]:
        """The values of the nodes, of the parameters and of the stages."""

        def correction(stages: Values) -> Values:
            rows = np.reshape(self._newton_system(*given, *stages), (len(stages), -1))
            return solve_linear(rows[:, :-1].tolist(), rows[:, -1].tolist())

        nodes = [*x[-self.width :], *y[-self.width * len(self.symbols) :]]
        given = list(map(to_mpfr, [*nodes, *(parameters[name] for name in self.parameters)]))
        guesses = self._stage_guesses(*given)
        return [*given, *(guesses and newtons_method(correction, guesses, self._eps))]

    def sensitivity(self, x: Values, y: Values) -> np.ndarray:
        """For each equation, the 1-norm of its gradient in the unknowns at all nodes."""
        return np.asarray(abs(self.gradient(x, y)[:, :, 1:]).sum(axis=(1, 2)))

    def gradient(self, x: Values, y: Values) -> np.ndarray:
        """dE/dv = E_v − E_k·G_k⁻¹·G_v for each variable v, by central differences, to two thirds of the working digits.

        The axes are the equation, the node, and the variable: x and then each unknown.
        """

        def perturb(k: int, by: Number) -> np.ndarray:
            return np.array(self._e_and_g(*values[:k], values[k] + by, *values[k + 1 :]))

        width, variables = self.width, self.width * (1 + len(self.symbols))
        with in_working_precision():
            values, delta = self._arguments(x, y, {}), to_mpfr(mpmath.cbrt(mpmath.eps) * abs(x[-1] - x[-2]))
            partials = np.array([(perturb(k, delta) - perturb(k, -delta)) / (2 * delta) for k in range(len(values))]).T
            of_e, of_g = partials[: self.count], partials[self.count :]
            if len(of_g):
                multipliers = [solve_linear(of_g[:, variables:].T.tolist(), row[variables:]) for row in of_e]
                of_e = of_e - np.array(multipliers) @ of_g
            total = np.vectorize(to_mpf, otypes=[object])(of_e[:, :variables])
        return np.concatenate([total[:, :width, None], total[:, width:].reshape(self.count, width, -1)], axis=2)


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
