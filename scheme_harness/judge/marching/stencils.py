"""The two equations of a scheme file, solved for the new node."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from math import comb

import mpmath
import numpy as np

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import Number, function_of

from ...inputs.candidate import Equations
from ...inputs.stencil_text import Relation, node_names
from .method import MANY_DIGITS, Method, Nodes, NoResult, Precision

Curve = Callable[[Number], Number]
Values = Sequence[Number]

# Newton's method doubles its digits, so even hundreds take few iterations from a fair guess.
ITERATIONS = 40
# A step that leaves the equations' domain is halved up to this many times.
DAMPINGS = 12
# A lattice that needs this many times the steps of the uniform one has stopped advancing.
MOST_STEPS = 8
# Steps on which the first is calibrated, so that a lattice of the scheme's own has about the steps asked for.
PILOT_STEPS = 32
# A step is still taken if it ends within round-off of the end.
LAST_STEP = 0.999
# A root that is lost at this many times the size of the solution is lost to overflow.
BLOWN_UP = 1e8


class NoRoot(ArithmeticError):
    pass


class Equation:
    def __init__(self, relation: Relation, precision: Precision) -> None:
        self.width, last = relation.width, relation.width - 1
        self.holds_new_y = f"y{last}" in relation.expression.names
        self._function = function_of(relation.expression, node_names(self.width), precision.table)

    def __call__(self, x: Values, y: Values) -> Number:
        """On the last nodes."""
        return self._function(*x[-self.width :], *y[-self.width :])

    def gradient(self, x: Values, y: Values) -> tuple[list[Number], list[Number]]:
        """By each x and each y of the last nodes, to two thirds of the working digits."""
        values, delta = [*x[-self.width :], *y[-self.width :]], mpmath.cbrt(mpmath.eps) * abs(x[-1] - x[-2])
        rates = []
        for k, value in enumerate(values):
            ahead, behind = (self._function(*values[:k], value + d, *values[k + 1 :]) for d in (delta, -delta))
            rates.append((ahead - behind) / (2 * delta))
        return rates[: self.width], rates[self.width :]


def newton(miss: Callable[..., Values], guess: Values, scales: Values, eps: Number) -> list[Number]:
    """The root beside the guess, for one unknown or two. `scales` are their changes over a step of the lattice."""
    z, previous, root_eps = list(guess), None, eps**0.5
    sizes = [abs(value) + scale for value, scale in zip(z, scales, strict=True)]
    deltas = [root_eps * (scale * size) ** 0.5 for scale, size in zip(scales, sizes, strict=True)]
    try:
        here = miss(*z)
        for _ in range(ITERATIONS):
            step = _newton_step(miss, z, here, deltas)
            change = max(abs(part) / size for part, size in zip(step, sizes, strict=True))
            settled = change <= 4 * eps or (previous is not None and change * change <= eps * previous)
            if settled or (previous is not None and previous <= change <= root_eps):  # round-off is all that is left
                return [value - part for value, part in zip(z, step, strict=True)]
            (z, here), previous = _damped(miss, z, step), change
    except (ArithmeticError, ValueError):
        pass
    raise NoRoot


def _newton_step(miss: Callable[..., Values], z: Values, here: Values, deltas: Values) -> list[Number]:
    columns = [
        [(new - old) / delta for new, old in zip(miss(*z[:k], z[k] + delta, *z[k + 1 :]), here, strict=True)]
        for k, delta in enumerate(deltas)
    ]
    if len(z) == 1:
        return [here[0] / columns[0][0]]
    (a, c), (b, d) = columns
    return [(d * here[0] - b * here[1]) / (a * d - b * c), (a * here[1] - c * here[0]) / (a * d - b * c)]


def _damped(miss: Callable[..., Values], z: Values, step: Values) -> tuple[list[Number], Values]:
    for halvings in range(DAMPINGS):
        moved = [value - part / 2**halvings for value, part in zip(z, step, strict=True)]
        try:
            return moved, miss(*moved)
        except (ArithmeticError, ValueError):
            continue
    raise NoRoot


def _extrapolated(values: Values) -> Number:
    n = len(values)
    return sum((-1) ** (n - 1 - k) * comb(n, k) * value for k, value in enumerate(values))


class Pair:
    """The scheme and its lattice. Each holds on every stencil of its own width, so the narrower one binds first."""

    def __init__(self, equations: Equations, order: int, precision: Precision = MANY_DIGITS) -> None:
        self.scheme, self.lattice = Equation(equations.sole, precision), Equation(equations.lattice, precision)
        self.width, self.eps, self.depth = equations.width, precision.eps, order + 3
        self.context = mpmath.mp if precision is MANY_DIGITS else mpmath.fp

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
        def miss(new: Number) -> Values:
            return [self.lattice([*x[-self.width :], new], [*y[-self.width :], curve(new) if on_curve else y[-1]])]

        on_curve = self.lattice.holds_new_y
        return newton(miss, [2 * x[-1] - x[-2]], [abs(x[-1] - x[-2])], self.eps)[0]

    def march(self, curve: Curve, first: Values, size: Number) -> Iterator[tuple[Number, Number]]:
        """The scheme's nodes from a start on the curve. `size` is that of a large y.

        The root taken is the one beside the continuation of the last nodes. That is found in the angle
        arctan(y/size), which is smooth through a pole.
        """
        x: list[Number] = []
        y: list[Number] = []
        angles: list[Number] = []
        pi, start = self.context.pi, self.along(curve, first)
        while True:
            if len(x) + 1 < self.scheme.width:
                node = next(start)
            elif len(x) < self.depth:
                node = self._next(x, y, first, curve, size)
            else:
                guess = size * self.context.tan(_extrapolated(angles))
                node = self._next(x, y, first, lambda _, guess=guess: guess, size)  # type: ignore[misc]
            angle = self.context.atan(node[1] / size)
            angle += pi * round(float((angles[-1] - angle) / pi)) if angles else 0
            kept = self.depth + self.width
            x, y, angles = [*x[-kept:], node[0]], [*y[-kept:], node[1]], [*angles[1 - self.depth :], angle]
            yield node

    def _next(self, x: Values, y: Values, first: Values, guess: Curve, size: Number) -> tuple[Number, Number]:
        bound = len(x) + 1 >= self.lattice.width
        place = 2 * x[-1] - x[-2] if bound else first[len(x)]
        if bound and not self.lattice.holds_new_y:
            place = self._place_on(guess, list(x), list(y))
        value, step = guess(place), abs(place - x[-1])
        rise = abs(value - y[-1]) + size * self.eps**0.25
        if not (bound and self.lattice.holds_new_y):
            return place, newton(lambda new: [self.scheme([*x, place], [*y, new])], [value], [rise], self.eps)[0]

        def miss(new_x: Number, new_y: Number) -> Values:
            return [equation([*x, new_x], [*y, new_y]) for equation in (self.scheme, self.lattice)]

        place, value = newton(miss, [place, value], [step, rise], self.eps)
        return place, value


def as_method(equations: Equations, reference: Continuation) -> Method:
    stretch, size = _first_step_factor(equations, reference), reference.size

    def method(precision: Precision, lattice: np.ndarray) -> Nodes:
        (start, second), convert = lattice[:2].tolist(), precision.convert
        first = [start + k * (second - start) * stretch for k in range(equations.width)]
        pair = Pair(equations, reference.ode.order, precision)
        nodes = pair.march(lambda x: convert(reference.value(x)), first, convert(size))
        x, y = _up_to(lattice[-1], nodes, MOST_STEPS * len(lattice), size)
        return Nodes(precision.array(x), precision.array(y))

    return method


def _up_to(
    end: Number, nodes: Iterator[tuple[Number, Number]], most: int, size: float
) -> tuple[list[Number], list[Number]]:
    """The nodes until one more step would pass the end."""
    x, y = ([part] for part in next(nodes))
    try:
        while len(x) < 2 or (end - x[-1]) / (x[-1] - x[-2]) > LAST_STEP:
            place, value = next(nodes)
            if not (place - x[-1]) * (end - x[0]) > 0 or len(x) > most:
                raise NoResult(f"stopped advancing at x = {float(x[-1]):.6g}")
            x.append(place)
            y.append(value)
    except (ArithmeticError, ValueError):
        what = "blew up" if abs(y[-1]) > BLOWN_UP * size else "found no real root that continues the solution"
        raise NoResult(f"{what} after x = {float(x[-1]):.6g}") from None
    return x, y


def _first_step_factor(equations: Equations, reference: Continuation) -> float:
    """What the first step is to the mean one, on the true solution."""
    start, length = mpmath.mpf(reference.first), reference.smooth_until - reference.first
    first, before = [start + k * mpmath.mpf(length) / PILOT_STEPS for k in range(equations.width)], start
    try:
        nodes = Pair(equations, reference.ode.order).along(reference.value, first)
        for count, (x, _) in enumerate(islice(nodes, 100 * PILOT_STEPS)):
            if count and (rest := (start + length - x) / (x - before)) < 1.5:
                return round(float(count + rest) / PILOT_STEPS, 6)
            before = x
    except (ArithmeticError, ValueError):
        pass  # the march will say where
    return 1.0
