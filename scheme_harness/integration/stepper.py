"""The one way in which a scheme is run, and that way for the equations of a scheme file."""

import math
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property, lru_cache
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.expressions import FLOATS, Number, precise
from reference_solutions.mpfr import MPFR, OVERFLOWS, in_working_precision, to_mpf, to_mpfr

from ..inputs.relations import UNIFORM, Equations, Relation, node_names
from ..symbolic.rewriting import has_condition
from .continuation import PathTooLong
from .difference_system import DifferenceSystem
from .loop import Loop, loop_of
from .nodes import (
    FLOAT64,
    MANY_DIGITS,
    Curve,
    NoResult,
    OutOfSteps,
    Overflowed,
    Precision,
    Rootless,
    Run,
    Stalled,
    Values,
    joined,
)
from .roots import RootFinder
from .step_equations import StepEquations, subsystems_of

# The nodes of a part of a run.
PART = 8192
# A root is chosen with so many bits beyond those of the run.
SPARE_BITS = 140
# A root that is lost at this many times the size of the solution is lost to overflow.
BLOWN_UP = 1e8
# An explicit step is quick for up to so many unknowns.
FEW_UNKNOWNS = 4


class Start(NamedTuple):
    """Of a run, in mpmath's working precision."""

    curve: Curve
    """It gives the starting values, and guides the first iterations."""
    x: mpf
    h: mpf
    size: Number
    """That of a large y."""
    places: Sequence[mpf] = ()
    """Of the first nodes, if those are not evenly spaced."""


class Stepper(ABC):
    starts: int
    """The count of the nodes whose values it needs."""
    is_uniform: bool
    """Whether an even start gives even steps."""
    seconds: float
    """That its steps have taken so far. Continuation is left out: a loop by hand would do without."""

    @abstractmethod
    def parts(self, start: Start, count: int, precision: Precision, end: Number = None) -> Iterator[Run]:
        """`count` nodes, in parts. With an `end`, a lattice of its own must advance, and goes no further."""

    @abstractmethod
    def sweep(self, x: float, states: Values, steps: Sequence[float]) -> Iterator[list[Number]]:
        """What follows these states, from x on, at each of ever longer steps.

        Raises OverflowError where that is too large or too far to follow, and else ArithmeticError or ValueError.
        """

    @abstractmethod
    def again(self, x: float, states: Values, h: float) -> list[Number]:
        """One step of a sweep, with other roundings."""

    @cached_property
    def is_quick(self) -> bool:
        """Whether a step is a few formulas."""
        return False

    def run(self, start: Start, count: int, precision: Precision, end: Number = None) -> Run:
        return joined(list(self.parts(start, count, precision, end)))


def _bits_of(precision: Precision) -> int | None:
    return None if precision is FLOAT64 else mpmath.mp.prec


@lru_cache(maxsize=16)
def _loop(step: StepEquations, bits: int | None) -> Loop:
    return loop_of(step, MPFR if bits else FLOATS, to_mpfr(+mpmath.eps) if bits else FLOAT64.eps)


@lru_cache(maxsize=16)
def _root_finder(step: StepEquations, bits: int) -> RootFinder:
    return RootFinder(step, to_mpfr(2) ** (1 - bits))


@contextmanager
def _with_spare_bits(step: StepEquations, bits: int) -> Iterator[RootFinder]:
    with mpmath.workprec(bits + SPARE_BITS), in_working_precision():
        yield _root_finder(step, bits)


def _allows_even_steps(lattice: Relation) -> bool:
    """As S = 4 does. Such steps are then taken as they are, and gather no round-off."""
    names = node_names(lattice.width, ())
    if not lattice.names <= {*names} or has_condition(lattice.expression):
        return False
    with mpmath.workdps(100), suppress(ArithmeticError, ValueError):
        even = {name: mpmath.pi / 4 + k * mpmath.euler / 9 for k, name in enumerate(names)}
        uneven = even | {names[-1]: even[names[-1]] + mpf(1) / 99}
        return bool(abs(precise(lattice.expression, **even)) < 1e-90 * abs(precise(lattice.expression, **uneven)))
    return False


class EquationStepper(Stepper):
    def __init__(self, equations: Equations, order: int, patience: float = math.inf) -> None:
        """`order` is that of the differential equation's highest derivative. A run is given up once its continuation
        has taken the seconds of `patience`."""
        self.equations, self.order, self.patience, self.seconds = equations, order, patience, 0.0
        self.starts = equations.scheme_width - 1
        self.is_uniform = equations.lattice is UNIFORM or _allows_even_steps(equations.lattice)

    def step_equations(self, lattice: Relation | None) -> StepEquations:
        return StepEquations(self.equations.scheme, lattice, self.order)

    def parts(self, start: Start, count: int, precision: Precision, end: Number = None) -> Iterator[Run]:
        """It keeps no nodes but the few that the next step needs."""
        march, taken = _March(self, start, precision, end), 0
        while taken < count:
            wanted = min(taken + PART, count)
            with in_working_precision():
                march.extend_to(wanted)
                part = march.take(taken)
            yield part._replace(x=part.x[: count - taken], states=part.states[: count - taken])
            taken += len(part.x)
            if part.failure or taken < wanted:
                return

    def sweep(self, x: float, states: Values, steps: Sequence[float]) -> Iterator[list[Number]]:
        step, bits = self.step_equations(UNIFORM), mpmath.mp.prec
        with _with_spare_bits(step, bits) as finder:
            known = list(map(to_mpfr, _last_nodes(states, len(step.symbols), step.kept)))
            found = finder.sweep(to_mpfr(x), known, list(map(to_mpfr, steps)), max(map(abs, known)))
        for _ in steps:
            with _with_spare_bits(step, bits):
                state = next(found)
            yield list(map(to_mpf, state))

    def again(self, x: float, states: Values, h: float) -> list[Number]:
        with mpmath.workdps(3 * mpmath.mp.dps):
            return next(self.sweep(x, states, [h]))

    @cached_property
    def is_quick(self) -> bool:
        (subsystem,) = subsystems_of(self.step_equations(UNIFORM).equations(in_increments=False))
        return not subsystem.implicit and len(self.equations.scheme) <= FEW_UNKNOWNS


def _last_nodes(values: Values, each: int, count: int) -> list[Number]:
    """The first node stands in for those before it."""
    return [*list(values[:each]) * count, *values[-each * count :]][-each * count :]


class _March:
    """The last nodes of a run. Call its methods `in_working_precision`."""

    def __init__(self, stepper: EquationStepper, start: Start, precision: Precision, end: Number) -> None:
        self.stepper, self.start, self.precision = stepper, start, precision
        self.into = float if precision is FLOAT64 else to_mpfr
        self.is_uniform = stepper.equations.lattice is UNIFORM or (stepper.is_uniform and not start.places)
        self.step = stepper.step_equations(UNIFORM if self.is_uniform else stepper.equations.lattice)
        self.unknowns, self.dropped, self.has_started = len(self.step.symbols), 0, False
        self.seconds_with_care = 0.0
        self.error: Exception | None = None
        self.ambiguous_at: float | None = None
        with in_working_precision():
            self.origin, self.h, self.size = map(self.into, (start.x, start.h, start.size))
            self.end = None if end is None else self.into(end)
            self.x, self.y = [self.origin], [self.into(0)] * self.unknowns

    @property
    def count(self) -> int:
        """Of its nodes so far."""
        return self.dropped + len(self.y) // self.unknowns

    def extend_to(self, count: int) -> None:
        try:
            if not self.has_started:
                self._begin(count)
            self._steps(self.step, self.h, count, None)
        except (ArithmeticError, ValueError, TimeoutError) as error:
            self.error = error

    def _begin(self, most: int) -> None:
        """Until there are nodes enough to extrapolate, the curve is the guess."""
        start, equations, self.has_started = self.start, self.stepper.equations, True
        first = start.places or [start.x + k * start.h for k in range(equations.width)]
        if self.is_uniform:
            places = [start.x + k * start.h for k in range(self.stepper.starts)]
            x, y = places, [value for place in places for value in start.curve(place)]
        else:
            x, y = DifferenceSystem(equations, self.step.order).stencil_on(start.curve, first, self.stepper.starts)
        self.x, self.y = list(map(self.into, x)), list(map(self.into, y))
        while not self.is_uniform and len(self.x) + 1 < equations.lattice.width:
            h = self.into(first[len(self.x)]) - self.x[-1]
            self._steps(self.stepper.step_equations(None), h, self.count + 1, self._guess)
        self._steps(self.step, self.h, min(self.step.depth, most), self._guess)

    def _guess(self, place: Number) -> list[Number]:
        return list(map(self.into, self.start.curve(to_mpf(place))))

    def _places(self) -> list[Number]:
        return [self.origin + (self.count - 1) * self.h] if self.is_uniform else self.x

    def _steps(self, step: StepEquations, h: Number, count: int, guess: Curve | None) -> None:
        loop = _loop(step, _bits_of(self.precision))
        while self.count < count:
            began = time.perf_counter()
            try:
                if loop(self._places(), self.y, h, count - self.count, self.end, guess, self.size):
                    return
            except (ArithmeticError, ValueError):
                pass
            finally:
                self.stepper.seconds += (ended := time.perf_counter()) - began
            self._step_with_care(step, h, guess)
            self.seconds_with_care += time.perf_counter() - ended
            if self.seconds_with_care > self.stepper.patience:
                raise TimeoutError

    def _step_with_care(self, step: StepEquations, h: Number, guess: Curve | None) -> None:
        x, y = _last_nodes(self._places(), 1, step.kept), _last_nodes(self.y, self.unknowns, step.kept)
        if not all(abs(value) < math.inf for value in y):
            raise OverflowError
        with _with_spare_bits(step, _bits_of(self.precision) or sys.float_info.mant_dig) as finder:
            precise_guess = guess and (lambda place: list(map(to_mpfr, guess(place))))
            root = finder.root([*map(to_mpfr, x)], [*map(to_mpfr, y)], to_mpfr(h), self.size, precise_guess)
        self.y += map(self.into, root.state)
        self.x += [] if self.is_uniform else [x[-1] + self.into(root.step)]
        if root.is_ambiguous and self.ambiguous_at is None:
            self.ambiguous_at = float(self._places()[-1])

    def take(self, first: int) -> Run:
        """The nodes from this one on. Those that no step needs any more are dropped."""
        dtype, kept, held = self.precision.dtype, self.step.kept, first - self.dropped
        states: np.ndarray = np.array(self.y, dtype).reshape(-1, self.unknowns)
        x = self.origin + np.arange(self.dropped, self.count, dtype=dtype) * self.h if self.is_uniform else self.x
        run = self._checked(Run(np.array(x[: len(states)], dtype), states, None, self.ambiguous_at))
        self.dropped, self.x, self.y = (
            max(self.count - kept, self.dropped),
            self.x[-kept:],
            self.y[-kept * self.unknowns :],
        )
        x, states = run.x[held:], run.states[held:]
        if self.precision is MANY_DIGITS:
            x, states = (np.frompyfunc(to_mpf, 1, 1)(each) for each in (x, states))
        return run._replace(x=x, states=states)

    def _checked(self, run: Run) -> Run:
        """Cut where it has overflowed, or x no longer advances; and with the cause of its end."""
        is_finite = (abs(run.states) < math.inf).all(axis=1) if self.precision is FLOAT64 else [True] * len(run.x)
        count = max(int(np.argmin(np.append(is_finite, False))), 1)
        steps = np.diff(run.x[:count]) / self.h
        if not self.is_uniform and self.end is not None and len(stalled := np.flatnonzero(steps <= 0)):
            what = "lets x turn back" if steps[stalled[0]] < 0 else "stopped advancing"
            return run.cut(stalled[0] + 1, Stalled(f"{what} at", x=run.x[stalled[0]]))
        if count == len(run.x) and not self.error:
            return run
        last = run.x[count - 1]
        if isinstance(self.error, TimeoutError):
            return run.cut(count, OutOfSteps("was given up for its slow continuation after", x=last))
        if isinstance(self.error, PathTooLong):
            return run.cut(count, NoResult("has a root that winds too much to be followed after", x=last))
        has_grown = abs(run.states[count - 1]).max() > BLOWN_UP * self.size
        if has_grown or count < len(run.x) or isinstance(self.error, OVERFLOWS):
            return run.cut(count, Overflowed("blew up after", x=last))
        return run.cut(count, Rootless("found no real root that continues the solution after", x=last))
