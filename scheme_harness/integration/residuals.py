"""Equations on a stencil: their values and gradients, in the precision that holds when they are made."""

import math
from collections.abc import Callable, Mapping, Sequence

import mpmath
import numpy as np

from reference_solutions.derivatives import jacobian
from reference_solutions.expressions import ZERO, ExpressionError, Number, function_of_all, wrap
from reference_solutions.mpfr import MPFR, in_working_precision, to_mpf, to_mpfr

from ..inputs.relations import Relation, node_names
from ..symbolic.linear_algebra import solve_linear
from .continuation import NoRoot
from .nodes import Values
from .safeguards import ITERATIONS
from .step_equations import first_guesses


def newtons_method(correction: Callable[[Values], Values], guess: Values, eps: Number = mpmath.eps) -> list[Number]:
    """Newton's method in the working precision, until only round-off is left."""
    z, previous = list(guess), math.inf
    for _ in range(ITERATIONS):
        steps = correction(z)
        z, change = [value - step for value, step in zip(z, steps, strict=True)], max(map(abs, steps))
        size = max(map(abs, z))
        if change <= 4 * eps * size or (previous <= change and change * change <= eps * size * size):
            return z
        previous = change
    raise NoRoot


class Residuals:
    """Of relations that end at the same node. Their implicit stages are solved for on each stencil."""

    def __init__(self, relations: Sequence[Relation], symbols: Sequence[str]) -> None:
        self.width, self.symbols = max(relation.width for relation in relations), symbols
        self.parameters = sorted({name for relation in relations for name in relation.parameters})
        stages, names = [name for name, _ in relations[0].stages], [*node_names(self.width, symbols), *self.parameters]
        own = [relation.shifted(self.width - relation.width).expression for relation in relations]
        of_stages = [wrap(name) - value for name, value in relations[0].stages]
        rows = [[*row, miss] for row, miss in zip(jacobian(of_stages, stages), of_stages, strict=True)]
        if any({*row[:-1]} == {ZERO} for row in rows):
            raise ExpressionError("one of them drops out of its own equation")
        self.count = len(own)
        with in_working_precision():
            self._eps = to_mpfr(+mpmath.eps)
            self._all = function_of_all([*own, *of_stages], [*names, *stages], MPFR)
            self._guesses = function_of_all(first_guesses(relations[0], symbols), names, MPFR)
            self._newton = function_of_all([entry for row in rows for entry in row], [*names, *stages], MPFR)

    def __call__(self, x: Values, y: Values, parameters: Mapping[str, Number] = {}) -> list[Number]:
        """On the last nodes."""
        with in_working_precision():
            return list(map(to_mpf, self._all(*self._arguments(x, y, parameters))[: self.count]))

    def stages(self, x: Values, y: Values) -> list[float]:
        with in_working_precision():
            return list(map(float, self._arguments(x, y, {})[self.width * (1 + len(self.symbols)) :]))

    def _arguments(self, x: Values, y: Values, parameters: Mapping[str, Number]) -> list[Number]:
        def correction(stages: Values) -> Values:
            rows = np.reshape(self._newton(*given, *stages), (len(stages), -1))
            return solve_linear(rows[:, :-1].tolist(), rows[:, -1].tolist())

        nodes = [*x[-self.width :], *y[-self.width * len(self.symbols) :]]
        given = list(map(to_mpfr, [*nodes, *(parameters[name] for name in self.parameters)]))
        stages = self._guesses(*given)
        return [*given, *(stages and newtons_method(correction, stages, self._eps))]

    def sensitivity(self, x: Values, y: Values) -> np.ndarray:
        """For each equation, the 1-norm of its gradient in the unknowns at all nodes."""
        return np.asarray(abs(self.gradient(x, y)[:, :, 1:]).sum(axis=(1, 2)))

    def gradient(self, x: Values, y: Values) -> np.ndarray:
        """To two thirds of the working digits. Its axes are the equation, the node, and x and then each unknown."""
        width, nodes = self.width, self.width * (1 + len(self.symbols))
        with in_working_precision():
            values, delta = self._arguments(x, y, {}), to_mpfr(mpmath.cbrt(mpmath.eps) * abs(x[-1] - x[-2]))

            def moved(k: int, by: Number) -> np.ndarray:
                return np.array(self._all(*values[:k], values[k] + by, *values[k + 1 :]))

            rates = np.array([(moved(k, delta) - moved(k, -delta)) / (2 * delta) for k in range(len(values))]).T
            own, of_stages = rates[: self.count], rates[self.count :]
            if len(of_stages):  # they move with the nodes
                shares = [solve_linear(of_stages[:, nodes:].T.tolist(), row[nodes:]) for row in own]
                own = own - np.array(shares) @ of_stages
            own = np.vectorize(to_mpf, otypes=[object])(own[:, :nodes])
        return np.concatenate([own[:, :width, None], own[:, width:].reshape(self.count, width, -1)], axis=2)
