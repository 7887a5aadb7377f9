"""Runs a scheme that is known only as a Python function (rhs, x, start) -> y."""

import math
import time
import traceback
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import nullcontext
from pathlib import Path

import mpmath
import numpy as np

from reference_solutions.expressions import Number, function_of, function_of_all
from reference_solutions.ode import System
from reference_solutions.systems import RightSide

from ..inputs.python_schemes import Function
from ..support.time_limit import TimeIsUp, time_limit
from .nodes import (
    FLOAT64,
    BlowUp,
    Nodes,
    NoResult,
    Precision,
    PrecisionError,
    Run,
    RunTimeout,
    Values,
    count_leading,
    nodes_of,
)
from .stepper import Start, Stepper

STEPS_IN_SWEEP = 4  # A sweep takes this many steps of each size, since a function's first step may be a special one.
ROUND_OFF = 1e-12  # A negative value below this fraction of the largest state is round-off.
PERTURBATION = 1e-10  # A step that is longer by this fraction has other rounding errors.

_ARRAYS = {np.ndarray, list}


def right_side_for(ode: System, precision: Precision) -> RightSide:
    """The `rhs` that a Python scheme is given. Its functions take numbers or arrays. That of H5 is a constant."""

    def vectorise(part: RightSide) -> Callable[..., Number]:
        function = part if callable(part) else lambda *_: part

        def call(*values: Number) -> Number:
            has_arrays = not _ARRAYS.isdisjoint(map(type, values))
            return np.vectorize(function, otypes=[precision.dtype])(*values) if has_arrays else function(*values)

        return call

    if ode.unknowns[1:]:
        return _right_side_of_system(ode, precision)
    if ode.member is None:
        return vectorise(function_of(ode.sole.highest, ode.variables, precision.table))
    rhs = ode.member.right_side(precision.table)
    if ode.member.family in ("H5", "R=S"):
        return rhs
    return tuple(map(vectorise, rhs)) if isinstance(rhs, tuple) else vectorise(rhs)


def _right_side_of_system(ode: System, precision: Precision) -> Callable[..., np.ndarray]:
    """A function of x and the arrays y, y′, …; or of x and the entries of a jet one by one."""
    highest = function_of_all(ode.right_sides, ode.variables, precision.table)
    indices = [(k, unknown) for unknown, order in enumerate(ode.orders) for k in range(order)]

    def rhs(x: Number, *given: Number) -> np.ndarray:
        jet = [given[k][unknown] for k, unknown in indices] if np.ndim(given[0]) else given
        return np.array(highest(x, *jet), dtype=precision.dtype)

    return rhs


class Caller:
    """Calls a user's function within a time limit, and raises NoResult for whatever goes wrong."""

    def __init__(self, function: Function, seconds: float) -> None:
        self.function, self.seconds = function, seconds
        self.spent = 0.0
        """The seconds that the function itself has taken so far."""

    def __call__(self, precision: Precision, rhs: RightSide, x: np.ndarray, start: np.ndarray) -> Nodes:
        limit = time_limit(self.seconds) if math.isfinite(self.seconds) else nullcontext()
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"), limit:
                began = time.perf_counter()
                result: object = self.function(rhs, x.copy(), start.copy())
                result = list(result) if isinstance(result, Iterator) else result
                self.spent += time.perf_counter() - began
        except TimeIsUp as error:
            raise RunTimeout(f"did not return within {self.seconds:g} s{_source_line(error)}") from None
        except (Exception, SystemExit) as error:
            arithmetic = BlowUp if isinstance(error, OverflowError) else NoResult
            failure = arithmetic if isinstance(error, ArithmeticError) else PrecisionError
            raise failure(f"raised {type(error).__name__}: {error}".removesuffix(": ") + _source_line(error)) from None
        return _nodes_from(result, precision, x, start)


def _source_line(error: BaseException) -> str:
    """The deepest line of the traceback that lies in the file of the user's function."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    return f" (line {own[-1].lineno} of {Path(own[-1].filename).name})" if own else ""


def _nodes_from(result: object, precision: Precision, x: np.ndarray, start: np.ndarray) -> Nodes:
    """The nodes in what a function returned: y on the lattice x, or (x, y) on a lattice of its own."""
    if isinstance(result, tuple | list) and [_dimensions(part) for part in result[:3]] == [1, start.ndim]:
        x, result = _real_array(result[0], precision), result[1]
    y = _real_array(result, precision)
    if y.shape != (*x.shape, *start.shape[1:]) or x.ndim != 1:
        what = "None" if result is None else f"the wrong shape, {y.shape},"
        raise NoResult(
            f"returned {what} for {x.size} nodes" + (f" of {start.shape[-1]} unknowns" if start.ndim > 1 else "")
        )
    with np.errstate(all="ignore"):  # NumPy 1 warns of an mpf that no float holds.
        states = Nodes(x, y).states.astype(float)
        count = count_leading(~np.isnan(states).any(axis=1) & np.isfinite(x.astype(float)))
    if count < len(x):
        failure = BlowUp if np.isinf(states[: count + 1]).any() else NoResult
        raise failure("returned NaN or a complex value at", Nodes(x[:count], y[:count]), x[count])
    return Nodes(x, y)


def _dimensions(values: object) -> int:
    if isinstance(values, np.ndarray):
        return values.ndim
    first = next(iter(values), None) if isinstance(values, Collection) and not isinstance(values, str) else None
    return 0 if first is None else 1 + _dimensions(first)


def _real_array(values: object, precision: Precision) -> np.ndarray:
    """The values in this precision, with NaN for a complex one."""
    try:
        if (array := np.asarray(values)).ndim not in (1, 2):
            return array
        if array.dtype.kind != "f":
            return precision.array([_real_or_nan(value) for value in array.ravel().tolist()]).reshape(array.shape)
    except (TypeError, ValueError, AttributeError):
        raise PrecisionError("returned something that is not a sequence of numbers") from None
    if precision is not FLOAT64:
        raise PrecisionError("returned floats")
    return array.astype(float)


def _real_or_nan(value: Number) -> Number:
    return value if type(value) is mpmath.mpf else mpmath.nan if mpmath.im(value) else mpmath.re(value)


class FunctionStepper(Stepper):
    is_uniform = True

    def __init__(self, call: Caller, ode: System) -> None:
        """The function gets its right side in the terms of `ode`: as typed, or in those of a family."""
        self.call, self.ode, self.starts, self.seconds = call, ode, ode.top_order, 0.0

    def parts(self, start: Start, count: int, precision: Precision, end: Number = None) -> Iterator[Run]:
        """A function gives its run in one part."""
        x = precision.convert(start.x) + np.arange(count, dtype=precision.dtype) * precision.convert(start.h)
        first = [start.curve(start.x + k * start.h) for k in range(min(self.starts, count))]
        nodes, failure = nodes_of(x[: len(first)], precision.array(first)), None
        try:
            nodes = self.call(precision, right_side_for(self.ode, precision), x, nodes.y)
        except NoResult as error:
            nodes, failure = error.so_far if error.so_far and len(error.so_far.x) else nodes, error
        self.seconds = self.call.spent
        # An infinite value between finite ones is a pole, and no blow-up.
        last_finite = int(np.flatnonzero((abs(nodes.states) < np.inf).all(axis=1)).max(initial=0))
        yield Run(nodes.x, nodes.states, failure).cut_at_blow_up(last_finite + 1)

    def sweep(self, x: float, states: Values, steps: Sequence[float]) -> Iterator[list[Number]]:
        """Of a few steps of each size, the first with a negative value, or else the first. May raise RunTimeout."""
        rhs, noise = right_side_for(self.ode, FLOAT64), ROUND_OFF * max(states)
        for h in steps:
            lattice = x + h * np.arange(self.starts + STEPS_IN_SWEEP)
            try:
                nodes = self.call(FLOAT64, rhs, lattice, nodes_of(lattice[: self.starts], np.array(states)).y)
            except BlowUp:
                raise OverflowError from None
            except NoResult as error:
                raise error if isinstance(error, RunTimeout) else ArithmeticError from None
            new = nodes.states[self.starts :]
            state = next((each for each in new if each.min() < -noise), new[0])
            yield [-value if -noise <= value < 0 else value for value in state.tolist()]

    def repeat_step(self, x: float, states: Values, h: float) -> list[Number]:
        return next(self.sweep(x, states, [h * (1 + PERTURBATION)]))
