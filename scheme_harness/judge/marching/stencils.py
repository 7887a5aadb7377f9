"""The two equations of a scheme file: their values on a stencil, and their marches."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import islice

import mpmath
import numpy as np

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import FLOATS, MPMATH, Number, Table, wrap

from ...inputs.relations import UNIFORM, Equations, Relation, node_names
from ...support.mpfr import MPFR, in_working_precision, to_mpf, to_mpfr
from ...support.programs import function_of_all
from .method import FLOAT64, MANY_DIGITS, Method, Nodes, NoResult, Precision
from .steps import ITERATIONS, Loop, NoRoot, first_guesses, loop_of, newton_step

Curve = Callable[[Number], Number]
Values = Sequence[Number]

# A lattice that needs this many times the steps of the uniform one has stopped advancing.
MOST_STEPS = 8
# Steps on which the first is calibrated, so that a lattice of the scheme's own has about the steps asked for.
PILOT_STEPS = 32
# A root that is lost at this many times the size of the solution is lost to overflow.
BLOWN_UP = 1e8


def settled(correction: Callable[[Values], Values], guess: Values, eps: Number = mpmath.eps) -> list[Number]:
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


class Equation:
    """In the working precision. Its implicit stages are solved for on each stencil."""

    def __init__(self, relation: Relation, table: Table = MPMATH) -> None:
        self.eps = +mpmath.eps if table is MPMATH else to_mpfr(+mpmath.eps)
        self.width, stages = relation.width, [stage.name for stage in relation.stages]
        self.holds_new_y = f"y{self.width - 1}" in relation.expression.names
        self.parameters = dict.fromkeys(relation.parameters, mpmath.nan)
        """Their values are for the caller to set."""
        names = [*node_names(self.width), *self.parameters]
        self._function = function_of_all([relation.expression], [*names, *stages], table)
        self._guesses = function_of_all(first_guesses(relation), names, table)
        steps = newton_step([wrap(name) - value for name, value in relation.stages], stages) if stages else []
        self._steps = function_of_all(steps, [*names, *stages], table)

    def __call__(self, x: Values, y: Values) -> Number:
        """On the last nodes."""
        return self._at([*x[-self.width :], *y[-self.width :]])

    def _at(self, nodes: Values) -> Number:
        given = [*nodes, *self.parameters.values()]
        stages = self._guesses(*given)
        return self._function(*given, *(stages and settled(lambda z: self._steps(*given, *z), stages, self.eps)))[0]

    def gradient(self, x: Values, y: Values) -> tuple[list[Number], list[Number]]:
        """By each x and each y of the last nodes, to two thirds of the working digits."""
        values, delta = [*x[-self.width :], *y[-self.width :]], mpmath.cbrt(mpmath.eps) * abs(x[-1] - x[-2])
        rates = []
        for k, value in enumerate(values):
            ahead, behind = (self._at([*values[:k], value + d, *values[k + 1 :]]) for d in (delta, -delta))
            rates.append((ahead - behind) / (2 * delta))
        return rates[: self.width], rates[self.width :]


@lru_cache(maxsize=16)
def _loop(scheme: Relation, lattice: Relation | None, depth: int, bits: int | None) -> Loop:
    """In floats, if it has no `bits`."""
    return loop_of(scheme, lattice, depth, MPFR if bits else FLOATS, to_mpfr(+mpmath.eps) if bits else FLOAT64.eps)


class Pair:
    """The scheme and its lattice. Each holds on every stencil of its own width, so the narrower one binds first."""

    def __init__(self, equations: Equations, order: int) -> None:
        self.scheme, self.lattice = Equation(equations.sole), Equation(equations.lattice)
        self.equations, self.width, self.depth = equations, equations.width, order + 3

    def along(self, curve: Curve, first: Values) -> Iterator[tuple[Number, Number]]:
        """The nodes that the lattice alone puts on a curve. The `first` places serve until it binds."""
        x: list[Number] = []
        y: list[Number] = []
        while True:
            x.append(self._place_on(curve, x, y) if len(x) + 1 >= self.lattice.width else first[len(x)])
            y.append(curve(x[-1]))
            yield x[-1], y[-1]

    def stencil_on(self, curve: Curve, first: Values, count: int) -> tuple[list[Number], list[Number]]:
        x, y = zip(*islice(self.along(curve, first), count), strict=True)
        return list(x), list(y)

    def _place_on(self, curve: Curve, x: list[Number], y: list[Number]) -> Number:
        def miss(new: Number) -> Number:
            return self.lattice([*x[-self.width :], new], [*y[-self.width :], curve(new) if on_curve else y[-1]])

        def correction(z: Values) -> Values:
            here, delta = miss(z[0]), mpmath.sqrt(mpmath.eps * step * (abs(z[0]) + step))
            return [here * delta / (miss(z[0] + delta) - here), 0]

        guess, step, on_curve = 2 * x[-1] - x[-2], abs(x[-1] - x[-2]), self.lattice.holds_new_y
        return guess if self.equations.lattice is UNIFORM else settled(correction, [guess, step])[0]

    def march(
        self,
        curve: Curve,
        first: Values,
        size: Number,
        count: int,
        end: Number = None,
        precision: Precision = MANY_DIGITS,
    ) -> Nodes:
        """`count` nodes from a start on the curve; on a lattice of its own, no further than `end`. Raises NoResult.

        `size` is that of a large y.
        """
        into: Curve = float if precision is FLOAT64 else to_mpfr
        back: Curve = float if precision is FLOAT64 else to_mpf
        x: list[Number] = [first[0]]
        y: list[Number] = [0]
        with in_working_precision():
            try:
                x, y = (list(map(into, each)) for each in self.stencil_on(curve, first, self.scheme.width - 1))
                given = list(map(into, first)), into(size), None if end is None else into(end)
                self._extend(x, y, lambda place: into(curve(back(place))), *given, count, precision)
                failed = not abs(y[-1]) < math.inf
            except (ArithmeticError, ValueError):
                failed = True
        if self.equations.lattice is UNIFORM:
            places = np.arange(len(y), dtype=precision.dtype) * precision.convert(first[1] - first[0])
            places += precision.convert(first[0])
        else:
            places = np.array(x if precision is FLOAT64 else list(map(back, x)), precision.dtype)
        if failed:
            last = max(k for k, value in enumerate(y) if abs(value) < math.inf or not k)
            what = (
                "blew up" if abs(y[last]) > BLOWN_UP * float(size) else "found no real root that continues the solution"
            )
            raise NoResult(f"{what} after x = {float(places[last]):.6g}")
        return Nodes(places, np.array(y if precision is FLOAT64 else list(map(back, y)), precision.dtype))

    def _extend(
        self,
        x: list[Number],
        y: list[Number],
        curve: Curve,
        first: Values,
        size: Number,
        end: Number,
        count: int,
        precision: Precision,
    ) -> None:
        """Until there are nodes enough to continue, the curve is the guess."""
        scheme, lattice = self.equations.sole, self.equations.lattice
        h, bits = first[1] - first[0], None if precision is FLOAT64 else mpmath.mp.prec
        while lattice is not UNIFORM and len(x) + 1 < lattice.width:
            _loop(scheme, None, self.depth, bits)(x, y, first[len(x)] - x[-1], 1, None, curve, size)
        for nodes, guess in ((min(self.depth, count), curve), (count, None)):
            places = [first[0] + (len(y) - 1) * h] if lattice is UNIFORM else x
            _loop(scheme, lattice, self.depth, bits)(places, y, h, nodes - len(y), end, guess, size)


def as_method(equations: Equations, reference: Continuation) -> Method:
    pair = Pair(equations, reference.ode.order)
    stretch = cache(lambda: 1.0 if equations.lattice is UNIFORM else _first_step_factor(pair, reference))

    def method(precision: Precision, lattice: np.ndarray) -> Nodes:
        (start, second), end = map(mpmath.mpf, lattice[:2].tolist()), lattice[-1]
        if equations.lattice is UNIFORM:  # far from x = 0, the first step alone would show its rounding
            second = start + (mpmath.mpf(end) - start) / (len(lattice) - 1)
        first = [start + k * (second - start) * stretch() for k in range(equations.width)]
        most = len(lattice) * (1 if equations.lattice is UNIFORM else MOST_STEPS)
        nodes = pair.march(reference.value, first, reference.size, most, end, precision)
        if equations.lattice is not UNIFORM:
            stalled = np.flatnonzero(np.diff(nodes.x) * (end - lattice[0]) <= 0)
            if len(stalled) or len(nodes.x) == most:
                raise NoResult(f"stopped advancing at x = {float(nodes.x[stalled[0] if len(stalled) else -1]):.6g}")
        return nodes

    return method


def _first_step_factor(pair: Pair, reference: Continuation) -> float:
    """What the first step is to the mean one, on the true solution."""
    start, length = mpmath.mpf(reference.first), reference.smooth_until - reference.first
    first, before = [start + k * mpmath.mpf(length) / PILOT_STEPS for k in range(pair.width)], start
    try:
        for count, (x, _) in enumerate(islice(pair.along(reference.value, first), 100 * PILOT_STEPS)):
            if count and (rest := (start + length - x) / (x - before)) < 1.5:
                return round(float(count + rest) / PILOT_STEPS, 6)
            before = x
    except (ArithmeticError, ValueError):
        pass  # the march will say where
    return 1.0
