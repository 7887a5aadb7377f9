"""Checks of what `solve` is given. Each returns its argument in the form that the solvers take."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from invariant_schemes._loop import Lattice
from invariant_schemes._numbers import FLOAT, Arithmetic, Number, Span, real, refuse_complex, show
from invariant_schemes._schemes import Scheme, find_scheme
from invariant_schemes._schemes.scheme import RightSide

from ._points import Values, end_rounding, points_within
from ._right_side import Args
from ._tolerance.records import CHORDAL_ALONE, EITHER, RELATIVE_ALONE, Demand, Tolerance, Weights

# What makes a sweep among `args`, and a row among initial values.
SWEPT, ROWS = (np.ndarray, list, range), (list, tuple, np.ndarray)
DEFAULT_TOLERANCE = 1e-10
# No pulse is missed that is as long as the span over the first. The grid is finer by the second.
GRID, FINER = 200, 0.98
# h fits the span if the count of steps is this close to a whole number.
WHOLE_STEPS = 1e-6


@dataclass(slots=True)
class Request:
    """The arguments of `solve`. Their numbers are as they were given, since those decide the number type."""

    scheme: Scheme
    rhs: RightSide
    args: Args
    span: Sequence[Number]
    given: Number
    derivatives: bool
    """Whether those are given, or else the values at the first nodes."""
    at: Values | None
    compiled: bool | str
    fixed: bool
    h: Number | None
    nodes: Values | None
    tol: Number | None
    rtol: Number | None
    atol: Number | None
    max_step: Number | None
    breaks: Values | None
    max_steps: int
    beside_others: bool = False
    """Whether other threads solve meanwhile, and its right side needs no Python."""


def refuse_on_lattice(**options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise ValueError(f"`{name}` is for a solve to a tolerance, and not for one on a fixed lattice")


def demand(numbers: Arithmetic, request: Request) -> Demand:
    """Solves in a loop ask the same as a rule, so the last few answers are kept."""
    given = numbers, *request.span, request.tol, request.rtol, request.atol, request.max_step, request.max_steps
    try:
        return _demand(*given)
    except TypeError:  # an argument that has no hash
        return _demand.__wrapped__(*given)


@lru_cache(maxsize=32, typed=True)
def _demand(
    numbers: Arithmetic,
    first: Number,
    last: Number,
    tol: Number | None,
    rtol: Number | None,
    atol: Number | None,
    max_step: Number | None,
    max_steps: int,
) -> Demand:
    span = nonempty_span(numbers, (first, last))
    length = abs(span.last - span.first)
    tolerance = _tolerance(numbers, tol, rtol, atol, length)
    return Demand(span, tolerance, _spacing(numbers, max_step, length, max_steps), max_steps)


def _tolerance(
    numbers: Arithmetic, tol: Number | None, rtol: Number | None, atol: Number | None, length: Number
) -> Tolerance:
    zero, one = numbers.zero, numbers.one
    if rtol is None and atol is None:
        bound = numbers.convert(DEFAULT_TOLERANCE) if tol is None else real(numbers, tol, "tol")
        if not 0 < bound < 1:
            raise ValueError(f"tol must lie between 0 and 1, not {show(bound)}")
        return Tolerance(bound, EITHER if tol is None else CHORDAL_ALONE, Weights(one, zero, length, True))
    rtol = numbers.convert(DEFAULT_TOLERANCE) if rtol is None else real(numbers, rtol, "rtol")
    atol = zero if atol is None else real(numbers, atol, "atol")
    if atol < 0:
        raise ValueError(f"atol must be 0 or more, not {show(atol)}")
    if not (0 < rtol < 1 or (rtol == 0 and atol > 0)):
        raise ValueError(f"rtol must lie between 0 and 1, or be 0 beside an atol; not {show(rtol)}")
    bound = rtol or numbers.convert(DEFAULT_TOLERANCE)
    return Tolerance(bound, RELATIVE_ALONE, Weights(rtol / bound, atol / bound, length, False))


def _spacing(numbers: Arithmetic, max_step: Number | None, length: Number, limit: int) -> Number:
    """Of the grid on which the right side is looked at. It is a little finer, so that an open interval is hit."""
    if max_step is None or (isinstance(max_step, float) and max_step == numbers.inf):
        return length / GRID * FINER
    size = real(numbers, max_step, "max_step")
    if size <= 0:
        raise ValueError(f"max_step must be positive, not {show(size)}")
    if length > size * limit:
        raise ValueError(f"max_step = {show(size)} needs {float(length / size):.3g} points; the limit is {limit:.3g}")
    return min(size, length / GRID) * FINER


def passed_on(args: Sequence[object]) -> Args:
    if not isinstance(args, (tuple, list)):
        raise ValueError(f"`args` must be a tuple, such as args=(k,) for one parameter; not {type(args).__name__}")
    return tuple([each if type(each) is float else _plain(each) for each in args])


def _plain(value: Number) -> object:
    """NumPy's scalars become Python's, and columns such as pandas has become arrays."""
    if isinstance(value, (np.generic, np.ndarray)):
        return value if value.ndim else value.item()
    return np.asarray(value) if hasattr(value, "__array__") and getattr(value, "ndim", 0) == 1 else value


def chosen_scheme(equation: str | Scheme, along: str | None, fixed: bool) -> Scheme:
    if type(equation) is str or not isinstance(equation, Scheme):
        scheme = find_scheme(equation, along or "x")
    elif along in (None, equation.along):
        scheme = equation
    else:
        raise ValueError(f"the scheme {equation.name} steps along {equation.along!r}, not {along!r}")
    if fixed or (scheme.explicit and scheme is not equation):
        return scheme
    own = find_scheme(scheme.solves, scheme.variable)
    if along not in (None, own.along):
        raise ValueError(f"to a tolerance, {own.solves} steps along {own.along!r}; along={along!r} needs h or nodes")
    if equation is scheme and scheme != own:
        raise ValueError(f"to a tolerance, {own.solves} takes the scheme {own.name}; {scheme.name} needs h or nodes")
    return own


def nonempty_span(numbers: Arithmetic, ends: Sequence[Number]) -> Span:
    span = Span(real(numbers, ends[0], "the span"), real(numbers, ends[1], "the span"))
    if span.first == span.last:
        raise ValueError("the span is empty: its ends are equal")
    return span


def has_rows(given: Values | Number) -> bool:
    try:
        return isinstance(given[0], ROWS)
    except (TypeError, LookupError):
        return False


def counted_values(scheme: Scheme, given: Values | Number, may_be_many: bool) -> Sequence[Number]:
    """The initial or starting values; of many initial values, a column for each derivative."""
    values: Sequence[Number] = given  # type: ignore[assignment]
    if isinstance(given, np.ndarray) and given.ndim == 0:
        values = [given.item()]
    elif not hasattr(values, "__len__"):
        values = [values]
    if has_rows(values):
        # One integration serves them all only if the right side sees nothing of the solution.
        if not may_be_many or scheme.arguments != ("x",):
            raise ValueError("many initial values need a J3 or Riccati equation, solved to a tolerance")
        refuse_complex(table := np.asarray(values), "the initial values")
        if not np.isfinite(table := np.array(table.T, dtype=float, order="C")).all():
            raise ValueError("the initial values are not all finite")
        values = list(table)
    if len(values) != scheme.equation_order:
        raise ValueError(f"{scheme.solves} needs {scheme.equation_order} initial value(s), got {len(values)}")
    return values


def points_asked(numbers: Arithmetic, at: Values | None, span: Span) -> np.ndarray | None:
    return None if at is None else points_within(numbers, at, span, "at", "the span,")


def step_size(numbers: Arithmetic, h: Number) -> Number:
    size = abs(real(numbers, h, "h"))
    if size == 0:
        raise ValueError("h must not be 0")
    return size


def uniform_in_x(numbers: Arithmetic, span: Span, h: Number, limit: int) -> Lattice:
    length = span.last - span.first
    ratio = abs(length / h)
    if ratio > limit + 0.5:
        raise ValueError(f"h = {show(h)} needs {float(ratio):.3g} steps; the limit is {limit:.3g}")
    count = round(float(ratio))
    if count == 0 or abs(ratio - count) > WHOLE_STEPS:
        nearest = show(abs(length) / max(count, 1))
        raise ValueError(f"h = {show(h)} does not fit the span, which is {show(ratio)} steps long; h = {nearest} would")
    if h < numbers.eps * max(abs(span.first), abs(span.last)):
        raise ValueError(f"h = {show(h)} is below the precision of x, so nodes would be repeated")
    return Lattice(span.first, length / count, count, [], False)


def uniform_in_y(span: Span, initial: Sequence[Number] | None, h: Number, limit: int) -> Lattice:
    if initial is None:
        raise ValueError("along y, `start` holds values of x and needs `nodes` to say at which y")
    return Lattice(initial[0], h if span.heading * initial[1] > 0 else -h, limit, [], True)


def given_lattice(
    numbers: Arithmetic, span: Span, initial: Sequence[Number] | None, nodes: np.ndarray, along_y: bool
) -> Lattice:
    nodes = numbers.array(nodes if numbers is FLOAT else [numbers.convert(node) for node in nodes])
    first, second, last = (numbers.convert(nodes[k]) for k in (0, 1, -1))
    rounding = end_rounding(numbers, Span(first, last), len(nodes))
    if not along_y and max(abs(first - span.first), abs(last - span.last)) > rounding:
        raise ValueError(f"the nodes run from {show(first)} to {show(last)}, which is not the span")
    if along_y and initial is not None:
        y, slope, *_ = initial
        if abs(first - y) > rounding or (second > first) != (span.heading * slope > 0):
            raise ValueError("along y, the nodes must begin at the initial y and run the way that y does")
    return Lattice(first, second - first, len(nodes) - 1, nodes, along_y)
