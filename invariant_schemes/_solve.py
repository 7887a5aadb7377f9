"""The entry point: checks what it is given, then solves on a fixed lattice or to a tolerance."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._engine import Engine
from ._fixed import given_lattice, solve_fixed, uniform_lattice
from ._numbers import FLOAT, RATIONAL, Arithmetic, Number, arithmetic_of, is_complex, is_finite, show
from ._rules import BOTH_GROUPS, RICCATI, THIRD
from ._schemes import Scheme, find_scheme
from ._solution import Solution
from ._start import ZERO_SCHWARZIAN, initial_invariants
from ._tolerance import solve_to_tolerance
from .lattices import monotone


def solve(
    equation: str,
    rhs: Any,
    span: Sequence[Number],
    initial: Any = None,
    *,
    tol: Number = None,
    h: Number = None,
    nodes: Any = None,
    start: Any = None,
    at: Any = None,
    along: str | None = None,
    max_steps: int = 100_000_000,
    compiled: bool = True,
) -> Solution:
    """Solve an initial value problem with an invariant scheme, through its poles.

    The solve runs in mpmath's working precision if `span`, `initial`, `h`, `nodes` or `tol` holds an
    ``mpf``; exactly, on a fixed lattice, if they hold ``Fraction`` and no float; and else in float64.

    Parameters
    ----------
    equation : {"J3", "J4", "J5", "K3", "K4", "K5", "H5", "R=S", "Riccati"}
        The family.
    rhs : callable, number or tuple
        f(x), f(x, J3) or f(x, J3, J4) for J3, J4 and J5; likewise with y and K; a number stands for a
        constant. The number c for H5; None for R=S; (a, b, c) for y′ = a + b·y + c·y².
    span : (x0, x1)
        May run backwards.
    initial : sequence
        y, y′, … at x0, as many as the equation's order. Under `tol`, J3 and Riccati equations also take
        an array with a row for each of many initial values.
    tol : number, default 1e-10
        Bound on the chordal error over the span, and on the error of each pole's place.
    h : number, optional
        Take uniform steps of this size instead. The direction comes from the span.
    nodes : sequence, optional
        Step on this monotone lattice instead.
    start : sequence, optional
        In place of `initial` on a fixed lattice: the values at its first nodes. They may have more digits
        than the solve, and must for small steps.
    at : sequence, optional
        Return y at these x alone. On a fixed lattice, memory then does not grow with the steps.
    along : {"x", "y"}, optional
        The variable that `h` or `nodes` divide. K equations are explicit along y, and pass cliffs there.
    max_steps : int
        Refuse or stop a solve that needs more steps.
    compiled : bool
        Use Numba for float64 where it is installed.

    Returns
    -------
    Solution

    Raises
    ------
    ValueError
        For input that cannot be used. A solve that starts and cannot finish returns a status instead.

    Examples
    --------
    >>> tangent = solve("Riccati", (1, 0, 1), (0, 2), [0])
    >>> print(f"{tangent.poles[0]:.9f} {tangent(2):.9f}")
    1.570796327 -2.185039863
    """
    fixed = h is not None or nodes is not None
    if (tol is not None) + (h is not None) + (nodes is not None) > 1:
        raise ValueError("give only one of tol, h and nodes")
    if (initial is None) == (start is None) or (start is not None and not fixed):
        raise ValueError("give `initial`; or `start` in its place, together with h or nodes")
    if not isinstance(max_steps, int | float | np.integer) or not 1 <= max_steps < 2**62:
        raise ValueError(f"max_steps must be a positive number, not {max_steps!r}")
    max_steps = int(max_steps)
    scheme = find_scheme(equation, along, not fixed)
    if not hasattr(span, "__len__") or len(span) != 2:
        raise ValueError(f"the span must be two numbers, not {span!r}")
    given = _values(scheme, initial if start is None else start, fixed)
    many = isinstance(given[0], np.ndarray)
    typed = [*span, *(given if start is None and not many else ())]
    if nodes is not None:
        nodes = monotone(nodes)
        typed.append(nodes[0])
    elif h is not None or tol is not None:
        typed.append(tol if h is None else h)
    numbers = arithmetic_of(typed)
    if many or (numbers is RATIONAL and not fixed):
        numbers = FLOAT
    ends = _real(numbers, span[0], "the span"), _real(numbers, span[1], "the span")
    if ends[0] == ends[1]:
        raise ValueError("the span is empty: its ends are equal")
    engine = Engine(scheme, rhs, numbers, compiled)
    if start is None:
        initial = given if many else [_real(numbers, value, "the initial values") for value in given]
        _check_initial(engine, ends[0], initial, many)
    else:
        start = given
        for value in start:
            _real(numbers, value, "the starting values")
    if at is not None:
        at = _points(numbers, at, ends)

    if not fixed:
        tol = _real(numbers, 1e-10 if tol is None else tol, "tol")
        if not 0 < tol < 1:
            raise ValueError(f"tol must lie between 0 and 1, not {show(tol)}")
        return solve_to_tolerance(engine, ends, initial, tol, at, max_steps)
    return solve_fixed(engine, _lattice(engine, ends, initial, h, nodes, max_steps), ends, initial, start, at)


def _real(numbers: Arithmetic, value: Any, name: str) -> Number:
    if numbers is FLOAT and type(value) in (float, int) and -1e308 < value < 1e308:
        return float(value)
    try:
        if not isinstance(value, str) and not is_complex(value) and is_finite(number := numbers.convert(value)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{name}: {value!r} is not a finite real number")


def _values(scheme: Scheme, given: Any, fixed: bool) -> Sequence[Number]:
    """The initial or starting values, counted; of many initial values, a column for each derivative."""
    if not hasattr(given, "__len__") or getattr(given, "ndim", 1) == 0:
        given = [given]
    if len(given) and isinstance(given[0], list | tuple | np.ndarray):
        if fixed or scheme.symmetry == "SLx" or scheme.rule not in (THIRD, RICCATI):
            raise ValueError("many initial values need a J3 or Riccati equation, solved to a tolerance")
        given = list(np.array(given, dtype=float).T.copy())
        if not np.isfinite(given).all():
            raise ValueError("the initial values are not all finite")
    if len(given) != scheme.equation_order:
        raise ValueError(f"{scheme.solves} needs {scheme.equation_order} initial value(s), got {len(given)}")
    return given


def _check_initial(engine: Engine, x0: Number, initial: Sequence[Number], many: bool) -> None:
    scheme = engine.scheme
    if scheme.rule == RICCATI:
        return engine.check_start(x0, x0, x0)
    if not initial[1].all() if many else initial[1] == 0:
        raise ValueError("y' = 0 at the start, where the invariants are undefined")
    try:
        third, fourth = initial_invariants(scheme, initial) if len(initial) > 3 else (x0, x0)
    except ArithmeticError:
        third = fourth = engine.numbers.nan
    if not is_finite(third + fourth):
        raise ValueError("the initial values are so far from unit size that their invariants overflow")
    if scheme.rule == BOTH_GROUPS and abs(third) <= 8 * engine.numbers.eps * abs(initial[3] / initial[1]):
        raise ValueError(ZERO_SCHWARZIAN)
    return engine.check_start(initial[0] if scheme.symmetry == "SLx" else x0, third, fourth)


def _points(numbers: Arithmetic, at: Any, span: tuple[Number, Number]) -> np.ndarray:
    points = np.ravel(at)
    if numbers is not FLOAT or points.dtype.kind not in "fi":
        points = numbers.array([_real(numbers, value, "at") for value in points])
    points = numbers.array(points)
    outside = points[~((points >= min(span)) & (points <= max(span)))]
    if len(outside):
        raise ValueError(f"at: x = {show(outside[0])} is outside the span, {show(span[0])} to {show(span[1])}")
    return points


def _lattice(engine: Engine, span: tuple[Number, Number], initial: Any, h: Number, nodes: Any, limit: int) -> Any:
    numbers, along_y = engine.numbers, engine.scheme.along == "y"
    rising = along_y and initial is not None and (span[1] - span[0]) * initial[1] > 0
    if nodes is None:
        h = abs(_real(numbers, h, "h"))
        if h == 0:
            raise ValueError("h must not be 0")
        if not along_y:
            return uniform_lattice(engine, span, h, limit)
        if initial is None:
            raise ValueError("along y, `start` holds values of x and needs `nodes` to say at which y")
        return initial[0], h if rising else -h, limit, (), True
    nodes = numbers.array(nodes if numbers is FLOAT else [numbers.convert(node) for node in nodes])
    blur = 64 * numbers.eps * (abs(nodes[0]) + abs(nodes[-1]))
    if not along_y and max(abs(nodes[0] - span[0]), abs(nodes[-1] - span[1])) > blur:
        raise ValueError(f"the nodes run from {show(nodes[0])} to {show(nodes[-1])}, which is not the span")
    if along_y and initial is not None and (abs(nodes[0] - initial[0]) > blur or (nodes[1] > nodes[0]) != rising):
        raise ValueError("along y, the nodes must begin at the initial y and run the way that y does")
    return given_lattice(engine, nodes)
