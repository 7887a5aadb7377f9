"""The interface through which every scheme is run, and its implementation for the equations of a scheme file."""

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

from reference_solutions.expressions import FLOATS, Number, precise
from reference_solutions.mpfr import MPFR, OVERFLOWS, in_working_precision, to_mpf, to_mpfr

from ..inputs.relations import UNIFORM, Equations, Relation, node_names
from ..symbolic.rewriting import has_condition
from .continuation import PathTooLong
from .difference_system import DifferenceSystem
from .loop import Loop, LoopWriter
from .nodes import (
    FLOAT64,
    MANY_DIGITS,
    BlowUp,
    Curve,
    LatticeStall,
    NoRealRoot,
    NoResult,
    Precision,
    Run,
    StepLimit,
    Values,
    concatenate_runs,
    count_leading,
)
from .roots import RootFinder
from .step_equations import StepEquations, step_equations_of
from .subsystems import subsystems_of

NODES_PER_PART = 8192  # A long run is yielded in parts of this many nodes.
GUARD_BITS = 140  # A root is chosen with this many more bits than the run has.
BLOW_UP_FACTOR = 1e8  # A run that finds no root at this many times the solution's size has blown up.
MAX_QUICK_UNKNOWNS = 4  # An explicit step counts as quick for up to this many unknowns.


class Start(NamedTuple):
    """The start of a run, in mpmath's working precision."""

    curve: Curve
    """It gives the starting values, and the guesses for the first steps."""
    x: mpmath.mpf
    h: mpmath.mpf
    size: Number
    """The size of a large y."""
    abscissae: Sequence[mpmath.mpf] = ()
    """Those of the first nodes, if they are not evenly spaced."""


class Stepper(ABC):
    starts: int
    """The count of the nodes at which the scheme needs starting values."""
    is_uniform: bool
    """Whether an evenly spaced start gives a uniform lattice."""
    is_quick = False
    """Whether a step is a few explicit formulas."""
    seconds: float
    """The time that the steps have taken so far. Continuation is left out, since a loop by hand would do without."""

    @abstractmethod
    def parts(self, start: Start, count: int, precision: Precision, end: Number = None) -> Iterator[Run]:
        """A run of `count` nodes, in parts. With an `end`, a scheme's own lattice must advance, and stops there."""

    @abstractmethod
    def sweep(self, x: float, states: Values, steps: Sequence[float]) -> Iterator[list[Number]]:
        """For each of ever longer step sizes, the state that follows these states, which begin at x.

        Raises OverflowError where that is too large or too far to follow, and otherwise ArithmeticError or ValueError.
        """

    @abstractmethod
    def repeat_step(self, x: float, states: Values, h: float) -> list[Number]:
        """One step of a sweep, with other rounding errors."""

    def run(self, start: Start, count: int, precision: Precision, end: Number = None) -> Run:
        return concatenate_runs(list(self.parts(start, count, precision, end)))


class EquationStepper(Stepper):
    """Takes the steps of a scheme file by the generated loop, and by the root finder where the loop gives up."""

    def __init__(self, equations: Equations, order: int, max_continuation_seconds: float = math.inf) -> None:
        """`order` is that of the differential equation's highest derivative."""
        self.equations, self.order, self.max_continuation_seconds = equations, order, max_continuation_seconds
        self.starts, self.seconds = equations.scheme_width - 1, 0.0
        self.is_uniform = equations.lattice is UNIFORM or _admits_equal_steps(equations.lattice)
        self.uniform_step = step_equations_of(equations.scheme, UNIFORM, order)

    def parts(self, start: Start, count: int, precision: Precision, end: Number = None) -> Iterator[Run]:
        """Between two parts, only the few nodes that the next step needs are kept."""
        march, taken = _March(self, start, precision, end), 0
        while taken < count:
            wanted = min(taken + NODES_PER_PART, count)
            with in_working_precision():
                part = march.next_part(taken, wanted)
            yield part.cut(count - taken, part.failure)
            taken += len(part.x)
            if part.failure or taken < wanted:
                return

    def sweep(self, x: float, states: Values, steps: Sequence[float]) -> Iterator[list[Number]]:
        step, bits = self.uniform_step, mpmath.mp.prec
        with _with_guard_bits(step, bits) as finder:
            known = list(map(to_mpfr, _last_nodes(states, len(step.symbols), step.history)))
            new_states = finder.sweep(to_mpfr(x), known, list(map(to_mpfr, steps)), max(map(abs, known)))
        for _ in steps:
            with _with_guard_bits(step, bits):
                state = next(new_states)
            yield list(map(to_mpf, state))

    def repeat_step(self, x: float, states: Values, h: float) -> list[Number]:
        with mpmath.workdps(3 * mpmath.mp.dps):
            return next(self.sweep(x, states, [h]))

    @cached_property
    def is_quick(self) -> bool:  # type: ignore[override]
        (subsystem,) = subsystems_of(self.uniform_step, in_increments=False)
        return not subsystem.unknowns and len(self.equations.scheme) <= MAX_QUICK_UNKNOWNS


@lru_cache(maxsize=16)
def _loop(step: StepEquations, bits: int | None) -> Loop:
    """The loop in mpmath's working precision, which has these bits; or with None, in floats."""
    return LoopWriter(step, MPFR if bits else FLOATS, to_mpfr(+mpmath.eps) if bits else FLOAT64.eps).loop()


@lru_cache(maxsize=16)
def _root_finder(step: StepEquations, bits: int) -> RootFinder:
    return RootFinder(step, to_mpfr(2) ** (1 - bits))


@contextmanager
def _with_guard_bits(step: StepEquations, bits: int) -> Iterator[RootFinder]:
    with mpmath.workprec(bits + GUARD_BITS), in_working_precision():
        yield _root_finder(step, bits)


def _admits_equal_steps(lattice: Relation) -> bool:
    """Whether equal steps solve the lattice's equation, as they do S = 4. They are then taken without round-off."""
    names = node_names(lattice.width, ())
    if lattice.names <= {*names} and not has_condition(lattice.expression):
        with mpmath.workdps(100), suppress(ArithmeticError, ValueError):
            even = {name: mpmath.pi / 4 + k * mpmath.euler / 9 for k, name in enumerate(names)}
            uneven = even | {names[-1]: even[names[-1]] + mpmath.mpf(1) / 99}
            return bool(abs(precise(lattice.expression, **even)) < 1e-90 * abs(precise(lattice.expression, **uneven)))
    return False


def _last_nodes(values: Values, per_node: int, count: int) -> list[Number]:
    """The values at the last `count` nodes. If there are fewer nodes, the first is repeated."""
    return [*list(values[:per_node]) * count, *values[-per_node * count :]][-per_node * count :]


class _March:
    """A run in progress, with its last nodes. Its methods are called `in_working_precision`."""

    def __init__(self, stepper: EquationStepper, start: Start, precision: Precision, end: Number) -> None:
        self.stepper, self.start, self.precision, equations = stepper, start, precision, stepper.equations
        self.convert = float if precision is FLOAT64 else to_mpfr
        self.bits = None if precision is FLOAT64 else mpmath.mp.prec
        self.is_uniform = equations.lattice is UNIFORM or (stepper.is_uniform and not start.abscissae)
        self.step = step_equations_of(
            equations.scheme, UNIFORM if self.is_uniform else equations.lattice, stepper.order
        )
        self.unknowns, self.dropped_nodes, self.continuation_seconds = len(equations.scheme), 0, 0.0
        self.ambiguous_at: float | None = None
        with in_working_precision():
            self.origin, self.h, self.size = map(self.convert, (start.x, start.h, start.size))
            self.end = None if end is None else self.convert(end)
            self.x, self.y = [self.origin], [self.convert(0)] * self.unknowns

    @property
    def count(self) -> int:
        """The count of the nodes so far."""
        return self.dropped_nodes + len(self.y) // self.unknowns

    def next_part(self, first: int, count: int) -> Run:
        """March until there are `count` nodes, and return those from the index `first` on."""
        try:
            if first == 0:
                self._take_first_steps(count)
            self._take_steps(self.step, self.h, count, None)
            run = self._run_so_far(None)
        except (ArithmeticError, ValueError, TimeoutError) as error:
            run = self._run_so_far(error)
        x, states = run.x[first - self.dropped_nodes :], run.states[first - self.dropped_nodes :]
        self.dropped_nodes = max(self.count - self.step.history, self.dropped_nodes)
        self.x, self.y = self.x[-self.step.history :], self.y[-self.step.history * self.unknowns :]
        if self.precision is MANY_DIGITS:
            x, states = (np.frompyfunc(to_mpf, 1, 1)(each) for each in (x, states))
        return run._replace(x=x, states=states)

    def _take_first_steps(self, max_nodes: int) -> None:
        """Take the starting values from the curve, and then its guesses until there are nodes enough to extrapolate."""

        def guess(x: Number) -> list[Number]:
            return list(map(self.convert, start.curve(to_mpf(x))))

        start, equations, starts = self.start, self.stepper.equations, self.stepper.starts
        even = [start.x + k * start.h for k in range(equations.width)]
        if self.is_uniform:
            x, y = even[:starts], [value for each in even[:starts] for value in start.curve(each)]
        else:
            x, y = DifferenceSystem(equations, self.step.order).stencil_on(start.curve, start.abscissae or even, starts)
        self.x, self.y = list(map(self.convert, x)), list(map(self.convert, y))
        # A lattice that is wider than the scheme does not yet fix the first step sizes.
        while not self.is_uniform and len(self.x) + 1 < equations.lattice.width:
            h = self.convert((start.abscissae or even)[len(self.x)]) - self.x[-1]
            self._take_steps(step_equations_of(equations.scheme, None, self.step.order), h, self.count + 1, guess)
        self._take_steps(self.step, self.h, min(self.step.predictor_nodes, max_nodes), guess)

    def _abscissae(self) -> list[Number]:
        """On a uniform lattice only the last is needed, and it is computed afresh so that no round-off accumulates."""
        return [self.origin + (self.count - 1) * self.h] if self.is_uniform else self.x

    def _take_steps(self, step: StepEquations, h: Number, count: int, guess: Curve | None) -> None:
        loop = _loop(step, self.bits)
        while self.count < count:
            began, is_done = time.perf_counter(), False
            with suppress(ArithmeticError, ValueError):
                is_done = loop(self._abscissae(), self.y, h, count - self.count, self.end, guess, self.size)
            self.stepper.seconds += (ended := time.perf_counter()) - began
            if is_done:
                return
            self._step_by_root_finder(step, h, guess)
            self.continuation_seconds += time.perf_counter() - ended
            if self.continuation_seconds > self.stepper.max_continuation_seconds:
                raise TimeoutError

    def _step_by_root_finder(self, step: StepEquations, h: Number, guess: Curve | None) -> None:
        x, y = _last_nodes(self._abscissae(), 1, step.history), _last_nodes(self.y, self.unknowns, step.history)
        if not all(abs(value) < math.inf for value in y):
            raise OverflowError
        with _with_guard_bits(step, self.bits or sys.float_info.mant_dig) as finder:
            precise_guess = guess and (lambda x: list(map(to_mpfr, guess(x))))
            root = finder.root([*map(to_mpfr, x)], [*map(to_mpfr, y)], to_mpfr(h), self.size, precise_guess)
        self.y += map(self.convert, root.state)
        self.x += [] if self.is_uniform else [x[-1] + self.convert(root.step)]
        if root.is_ambiguous and self.ambiguous_at is None:
            self.ambiguous_at = float(self._abscissae()[-1])

    def _run_so_far(self, error: Exception | None) -> Run:
        """The nodes that are held, up to an overflow or to where x no longer advances; with the cause of an end."""
        dtype = self.precision.dtype
        states: np.ndarray = np.array(self.y, dtype).reshape(-1, self.unknowns)
        x = self.origin + np.arange(self.dropped_nodes, self.count, dtype=dtype) * self.h if self.is_uniform else self.x
        run = Run(np.array(x[: len(states)], dtype), states, None, self.ambiguous_at)
        count = max(count_leading((abs(states) < math.inf).all(axis=1)), 1) if dtype is float else len(states)
        steps, last = np.diff(run.x[:count]) / self.h, run.x[count - 1]
        if not self.is_uniform and self.end is not None and len(stalls := np.flatnonzero(steps <= 0)):
            what = "lets x turn back" if steps[stalls[0]] < 0 else "stopped advancing"
            return run.cut(stalls[0] + 1, LatticeStall(f"{what} at", x=run.x[stalls[0]]))
        if count == len(states) and not error:
            return run
        if isinstance(error, TimeoutError):
            return run.cut(count, StepLimit("was given up for its slow continuation after", x=last))
        if isinstance(error, PathTooLong):
            return run.cut(count, NoResult("has a root that winds too much to be followed after", x=last))
        if count < len(states) or isinstance(error, OVERFLOWS) or abs(states[-1]).max() > BLOW_UP_FACTOR * self.size:
            return run.cut(count, BlowUp("blew up after", x=last))
        return run.cut(count, NoRealRoot("found no real root that continues the solution after", x=last))
