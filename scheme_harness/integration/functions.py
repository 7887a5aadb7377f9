"""A scheme that is known only as a function (rhs, x, start) -> y."""

import time
import traceback
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from reference_solutions.expressions import Number, function_of, function_of_all
from reference_solutions.ode import System
from reference_solutions.systems import RightSide

from ..inputs.python_schemes import Function
from ..support.time_limit import TimeIsUp, time_limit
from .nodes import FLOAT64, Hung, Nodes, NoResult, Overflowed, Precision, Run, Values, WrongNumbers, nodes_of
from .stepper import Start, Stepper

# A sweep takes so many steps of each length, since the first may be only a start.
SWEPT_STEPS = 4
# Of a function, as a share of the largest value.
ROUND_OFF = 1e-12
# A step that is longer by this share has other roundings.
REDRAWN = 1e-10

_ARRAYS = {np.ndarray, list}


def right_side_for(ode: System, precision: Precision) -> RightSide:
    """Always functions, which take numbers or arrays; but for the constant of H5."""

    def accepting_arrays(part: RightSide) -> Callable[..., ArrayLike]:
        function = part if callable(part) else lambda *_: part

        def call(*values: Number) -> Number:
            arrays = not _ARRAYS.isdisjoint(map(type, values))
            return np.vectorize(function, otypes=[precision.dtype])(*values) if arrays else function(*values)

        return call

    if ode.unknowns[1:]:
        return _of_a_system(ode, precision)
    if ode.member is None:
        return accepting_arrays(function_of(ode.sole.highest, ode.variables, precision.table))
    rhs = ode.member.right_side(precision.table)
    if ode.member.family in ("H5", "R=S"):
        return rhs
    return tuple(map(accepting_arrays, rhs)) if isinstance(rhs, tuple) else accepting_arrays(rhs)


def _of_a_system(ode: System, precision: Precision) -> Callable[..., np.ndarray]:
    """It takes x, and the arrays y, y′, …; or else the entries of a jet one by one."""
    highest = function_of_all(ode.right_sides, ode.variables, precision.table)
    places = [(k, unknown) for unknown, order in enumerate(ode.orders) for k in range(order)]

    def rhs(x: Number, *given: Number) -> np.ndarray:
        jet = [given[k][unknown] for k, unknown in places] if np.ndim(given[0]) else given
        return np.array(highest(x, *jet), dtype=precision.dtype)

    return rhs


class Caller:
    """Calls a user's function, and turns whatever goes wrong into words."""

    def __init__(self, function: Function, seconds: float) -> None:
        self.function, self.seconds = function, seconds
        self.spent = 0.0
        """The seconds that the function itself has taken so far."""

    def __call__(self, precision: Precision, rhs: RightSide, x: np.ndarray, start: np.ndarray) -> Nodes:
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"), time_limit(self.seconds):
                began = time.perf_counter()
                result: object = self.function(rhs, x.copy(), start.copy())
                result = list(result) if isinstance(result, Iterator) else result
                self.spent += time.perf_counter() - began
        except TimeIsUp as error:
            raise Hung(f"did not return within {self.seconds:g} s{self._line(error)}") from None
        except (Exception, SystemExit) as error:
            arithmetic = Overflowed if isinstance(error, OverflowError) else NoResult
            kind = arithmetic if isinstance(error, ArithmeticError) else WrongNumbers
            raise kind(f"raised {type(error).__name__}: {error}".removesuffix(": ") + self._line(error)) from None
        if isinstance(result, tuple | list) and [_axes(part) for part in result[:3]] == [1, start.ndim]:
            x, result = _real(precision, result[0]), result[1]
        y = _real(precision, result)
        if y.shape != (*x.shape, *start.shape[1:]) or x.ndim != 1:
            what = "None" if result is None else f"the wrong shape, {y.shape},"
            raise NoResult(f"returned {what} for {x.size} nodes" + f" of {start.shape[-1]} unknowns" * (start.ndim > 1))
        with np.errstate(all="ignore"):  # NumPy 1 warns of an mpf that no float holds
            states = Nodes(x, y).states.astype(float)
            undefined = np.isnan(states).any(axis=1) | ~np.isfinite(x.astype(float))
        if undefined.any():
            first = undefined.argmax()
            kind = Overflowed if np.isinf(states[: first + 1]).any() else NoResult
            raise kind("returned NaN or a complex value at", Nodes(x[:first], y[:first]), x[first])
        return Nodes(x, y)

    def _line(self, error: BaseException) -> str:
        """The deepest line in the file of the user's function."""
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
        own = [frame for frame in frames if frame.filename == frames[0].filename]
        return f" (line {own[-1].lineno} of {Path(own[-1].filename).name})" if own else ""


def _axes(values: object) -> int:
    if isinstance(values, np.ndarray):
        return values.ndim
    first = next(iter(values), None) if isinstance(values, Collection) and not isinstance(values, str) else None
    return 0 if first is None else 1 + _axes(first)


def _real(precision: Precision, values: object) -> np.ndarray:
    """With NaN for what is complex."""
    try:
        array = np.asarray(values)
        if array.ndim not in (1, 2):
            return array
        if array.dtype.kind == "f":
            if precision is not FLOAT64:
                raise WrongNumbers("returned floats")
            return array.astype(float)
        return precision.array([_real_part(value) for value in array.ravel().tolist()]).reshape(array.shape)
    except (TypeError, ValueError, AttributeError):
        raise WrongNumbers("returned something that is not a sequence of numbers") from None


def _real_part(value: Number) -> Number:
    return value if type(value) is mpmath.mpf else mpmath.nan if mpmath.im(value) else mpmath.re(value)


class FunctionStepper(Stepper):
    is_uniform = True

    def __init__(self, call: Caller, ode: System) -> None:
        """The function gets the right side in the terms of this statement of its equation."""
        self.call, self.ode, self.starts, self.seconds = call, ode, ode.top_order, 0.0

    def parts(self, start: Start, count: int, precision: Precision, end: Number = None) -> Iterator[Run]:
        x = precision.convert(start.x) + np.arange(count, dtype=precision.dtype) * precision.convert(start.h)
        first = [start.curve(start.x + k * start.h) for k in range(min(self.starts, count))]
        nodes, failure = nodes_of(x[: len(first)], precision.array(first)), None
        try:
            nodes = self.call(precision, right_side_for(self.ode, precision), x, nodes.y)
        except NoResult as error:
            nodes, failure = error.so_far if error.so_far and len(error.so_far.x) else nodes, error
        self.seconds = self.call.spent
        yield _without_overflow(Run(nodes.x, nodes.states, failure))

    def sweep(self, x: float, states: Values, steps: Sequence[float]) -> Iterator[list[Number]]:
        """Of a few steps, the first that turns a value negative; and else the first. Raises Hung too."""
        rhs, noise = right_side_for(self.ode, FLOAT64), ROUND_OFF * max(states)
        for h in steps:
            places = x + h * np.arange(self.starts + SWEPT_STEPS)
            try:
                nodes = self.call(FLOAT64, rhs, places, nodes_of(places[: self.starts], np.array(states)).y)
            except Overflowed:
                raise OverflowError from None
            except NoResult as error:
                raise error if isinstance(error, Hung) else ArithmeticError from None
            new = nodes.states[self.starts :]
            state = next((each for each in new if each.min() < -noise), new[0])
            yield [-value if -noise <= value < 0 else value for value in state.tolist()]

    def again(self, x: float, states: Values, h: float) -> list[Number]:
        return next(self.sweep(x, states, [h * (1 + REDRAWN)]))


def _without_overflow(run: Run) -> Run:
    """An infinite value between finite ones is a pole."""
    count = int(np.flatnonzero((abs(run.states) < np.inf).all(axis=1)).max(initial=0)) + 1
    return run.cut(count, Overflowed("blew up after", x=run.x[count - 1])) if count < len(run.x) else run
