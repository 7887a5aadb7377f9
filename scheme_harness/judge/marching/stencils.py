"""The equations of a scheme file and of its lattice: their stencils, and their marches."""

import math
import time
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from itertools import islice
from typing import NamedTuple

import mpmath
import numpy as np

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import FLOATS, Number

from ...inputs.relations import UNIFORM, Equations, Relation
from ...support.mpfr import MPFR, in_working_precision, to_mpf, to_mpfr
from .method import FLOAT64, MANY_DIGITS, Method, Nodes, NoResult, Precision, nodes_of
from .residuals import Residuals, Values, settled
from .steps import Curve, Loop, loop_of

# A lattice that needs this many times the steps of the uniform one has stopped advancing.
MOST_STEPS = 8
# Steps on which the first is calibrated, so that a lattice of the scheme's own has about the steps asked for.
PILOT_STEPS = 32
# A root that is lost at this many times the size of the solution is lost to overflow.
BLOWN_UP = 1e8
BLEW_UP, NO_ROOT = "blew up", "found no real root that continues the solution"


class Stencil(NamedTuple):
    x: list[Number]
    y: list[Number]
    """The state at each node in turn."""

    @property
    def states(self) -> np.ndarray:
        """With a row for each node."""
        return np.array(self.y, dtype=object).reshape(len(self.x), -1)

    def part(self, nodes: slice) -> "Stencil":
        return Stencil(self.x[nodes], self.states[nodes].ravel().tolist())


class Run(NamedTuple):
    """In floats, or in gmpy2's numbers."""

    nodes: Stencil
    stop: str
    """Why it ended early, if it did."""


@lru_cache(maxsize=16)
def _loop(scheme: tuple[Relation, ...], lattice: Relation | None, depth: int, bits: int | None) -> Loop:
    """In floats, if it has no `bits`."""
    return loop_of(scheme, lattice, depth, MPFR if bits else FLOATS, to_mpfr(+mpmath.eps) if bits else FLOAT64.eps)


class Pair:
    """The scheme and its lattice. Each holds on every stencil of its own width, so the narrower one binds first."""

    def __init__(self, equations: Equations, order: int) -> None:
        """`order` is that of the highest derivative."""
        self.symbols = equations.symbols
        self.scheme, self.lattice = (
            Residuals(equations.scheme, self.symbols),
            Residuals([equations.lattice], self.symbols),
        )
        self.equations, self.width, self.depth = equations, equations.width, order + 3
        self.follows_the_solution = equations.follows_the_solution
        self.seconds = 0.0
        """That its steps have taken so far."""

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
        return guess if self.equations.lattice is UNIFORM else settled(correction, [guess, step])[0]

    def loop(self, lattice: Relation | None, precision: Precision = MANY_DIGITS) -> Loop:
        """Unless in floats, make and call it `in_working_precision`."""
        return _loop(self.equations.scheme, lattice, self.depth, None if precision is FLOAT64 else mpmath.mp.prec)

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
        (x, y), stop = self.run(curve, first, size, count, end, precision)
        if stop:
            raise NoResult(stop)
        if precision is not FLOAT64:
            x, y = list(map(to_mpf, x)), list(map(to_mpf, y))
        return nodes_of(np.array(x, precision.dtype), np.array(y, precision.dtype))

    def run(
        self,
        curve: Curve,
        first: Values,
        size: Number,
        count: int,
        end: Number = None,
        precision: Precision = MANY_DIGITS,
    ) -> Run:
        """The same, with the nodes that it has if it stops."""
        (whole,) = self.parts(curve, first, size, count, end, precision, count)
        return whole

    def parts(
        self, curve: Curve, first: Values, size: Number, count: int, end: Number, precision: Precision, length: int
    ) -> Iterator[Run]:
        """The same in parts of so many nodes. It keeps none but the few that the next step needs."""
        march, taken = _March(self, precision, first, size, end), 0
        while taken < count:
            wanted = min(taken + length, count)
            with in_working_precision():
                try:
                    if not taken:
                        march.start(curve, count)
                    march.extend(wanted, None)
                except (ArithmeticError, ValueError):
                    march.failed = True
                part = march.take(taken)
            yield part
            taken += len(part.nodes.x)
            if part.stop or taken < wanted:
                return


class _March:
    """The last nodes of a run. Call its methods `in_working_precision`."""

    def __init__(self, pair: Pair, precision: Precision, first: Values, size: Number, end: Number) -> None:
        self.pair, self.precision, self.first, self.lattice = pair, precision, first, pair.equations.lattice
        self.into: Callable[[Number], Number] = float if precision is FLOAT64 else to_mpfr
        self.back: Callable[[Number], Number] = float if precision is FLOAT64 else to_mpf
        self.unknowns, self.dropped, self.failed = len(pair.symbols), 0, False
        with in_working_precision():
            self.origin, self.h, self.size = map(self.into, (first[0], first[1] - first[0], size))
            self.end = None if end is None else self.into(end)
            self.x, self.y = [self.origin], [self.into(0)] * self.unknowns

    @property
    def count(self) -> int:
        """Of its nodes so far."""
        return self.dropped + len(self.y) // self.unknowns

    def start(self, curve: Curve, most: int) -> None:
        """Until there are nodes enough to continue, the curve is the guess."""

        def guess(place: Number) -> list[Number]:
            return list(map(self.into, curve(self.back(place))))

        pair = self.pair
        self.x, self.y = (
            list(map(self.into, each)) for each in pair.stencil_on(curve, self.first, pair.scheme.width - 1)
        )
        while self.lattice is not UNIFORM and len(self.x) + 1 < self.lattice.width:
            step = self.into(self.first[len(self.x)]) - self.x[-1]
            pair.loop(None, self.precision)(self.x, self.y, step, 1, None, guess, self.size)
        self.extend(min(pair.depth, most), guess)

    def extend(self, count: int, guess: Curve | None) -> None:
        x = [self.origin + (self.count - 1) * self.h] if self.lattice is UNIFORM else self.x
        loop, began = self.pair.loop(self.lattice, self.precision), time.perf_counter()
        try:
            loop(x, self.y, self.h, count - self.count, self.end, guess, self.size)
        finally:
            self.pair.seconds += time.perf_counter() - began

    def take(self, first: int) -> Run:
        """The nodes from this one on. Those that no step needs any more are dropped."""
        unknowns, kept = self.unknowns, max(self.pair.depth, self.pair.width)
        while len(self.y) > unknowns and not all(abs(value) < math.inf for value in self.y[-unknowns:]):
            del self.y[-unknowns:]
            self.failed = True
        x, y, held = self.x[: self.count - self.dropped], self.y, first - self.dropped
        if self.lattice is UNIFORM:
            x = [self.origin + k * self.h for k in range(self.dropped, self.count)]
        self.dropped, self.x, self.y = max(self.count - kept, self.dropped), x[-kept:], y[-kept * unknowns :]
        what = BLEW_UP if max(map(abs, y[-unknowns:])) > BLOWN_UP * self.size else NO_ROOT
        return Run(Stencil(x[held:], y[held * unknowns :]), f"{what} after x = {float(x[-1]):.6g}" * self.failed)


def as_method(equations: Equations, reference: Continuation) -> Method:
    pair = Pair(equations, reference.ode.top_order)
    stretch = cache(lambda: 1.0 if equations.lattice is UNIFORM else _first_step_factor(pair, reference))

    def method(precision: Precision, lattice: np.ndarray) -> Nodes:
        (start, second), end = map(mpmath.mpf, lattice[:2].tolist()), lattice[-1]
        if equations.lattice is UNIFORM:  # far from x = 0, the first step alone would show its rounding
            second = start + (mpmath.mpf(end) - start) / (len(lattice) - 1)
        first = [start + k * (second - start) * stretch() for k in range(equations.width)]
        most = len(lattice) * (1 if equations.lattice is UNIFORM else MOST_STEPS)
        nodes = pair.march(reference.state, first, reference.size, most, end, precision)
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
        for count, (x, _) in enumerate(islice(pair.along(reference.state, first), 100 * PILOT_STEPS)):
            if count and (rest := (start + length - x) / (x - before)) < 1.5:
                return round(float(count + rest) / PILOT_STEPS, 6)
            before = x
    except (ArithmeticError, ValueError):
        pass  # the march will say where
    return 1.0
