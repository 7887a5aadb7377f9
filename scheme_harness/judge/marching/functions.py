"""A scheme that is known only as a function (rhs, x, start) -> y."""

import math
import time
import traceback
import warnings
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from invariant_schemes import march
from reference_solutions.continuation import Continuation
from reference_solutions.expressions import Number, function_of
from reference_solutions.ode import System
from reference_solutions.systems import RightSide

from ...inputs.python_schemes import Function
from ...support.programs import function_of_all
from ...support.time_limit import TimeIsUp, time_limit
from .method import FLOAT64, Hung, Method, Nodes, NoResult, Overflowed, Precision, WrongNumbers, nodes_of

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
            raise kind(f"returned NaN or a complex value at x = {float(x[first]):.6g}", Nodes(x[:first], y[:first]))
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


def start_of(reference: Continuation, precision: Precision, x: np.ndarray) -> np.ndarray:
    first = x[: reference.ode.top_order]
    return nodes_of(first, precision.array([reference.state(node) for node in first.tolist()])).y


def as_method(call: Caller, reference: Continuation) -> Method:
    return lambda precision, x: call(
        precision, right_side_for(reference.ode, precision), x, start_of(reference, precision, x)
    )


def built_in(family: str, reference: Continuation) -> Method:
    def function(rhs: RightSide, x: np.ndarray, start: np.ndarray) -> np.ndarray:
        found = march(family, rhs, x, start)
        if found.status != "ok":
            raise ArithmeticError(found.message)
        return found.values

    return as_method(Caller(function, math.inf), reference)
