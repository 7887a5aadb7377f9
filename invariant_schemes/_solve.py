"""The entry point: checks what it is given, then solves on a fixed lattice or to a tolerance."""

from collections.abc import Sequence

import numpy as np

from . import _arguments as checks
from ._arguments import Values, real
from ._engine import Engine
from ._lattice.fixed import solve_fixed
from ._numbers import FLOAT, RATIONAL, Number, arithmetic_of
from ._right_side import Args
from ._schemes.scheme import RightSide, Scheme
from ._solution import Solution
from ._tolerance.driver import solve_to_tolerance
from ._tolerance.task import task_for
from .lattices import monotone

# Compiled loops count their steps in 64 bits.
MOST_STEPS = 2**62


def solve(
    equation: str | Scheme,
    rhs: RightSide,
    span: Sequence[Number],
    initial: Values | None = None,
    *,
    tol: Number | None = None,
    h: Number | None = None,
    nodes: Values | None = None,
    start: Values | None = None,
    at: Values | None = None,
    along: str | None = None,
    max_steps: int = 100_000_000,
    compiled: bool = True,
    rtol: Number | None = None,
    atol: Number | None = None,
    max_step: Number | None = None,
    breaks: Values | None = None,
    args: Sequence[object] | None = (),
) -> Solution:
    """Solve an initial value problem with an invariant scheme, through its poles.

    The solve runs in mpmath's working precision if `span`, `initial`, `h`, `nodes` or a tolerance holds an
    ``mpf``; exactly, on a fixed lattice, if they hold ``Fraction`` and no float; and else in float64.

    Parameters
    ----------
    equation : {"J3", "J4", "J5", "K3", "K4", "K5", "H5", "R=S", "Riccati"}
        The family. On a fixed lattice, an entry of `SCHEMES` may stand in its place.
    rhs : callable, number or tuple
        f(x), f(x, J3) or f(x, J3, J4) for J3, J4 and J5; likewise with y and K; a number stands for a
        constant. The number c for H5; None for R=S; (a, b, c) for y′ = a + b·y + c·y².
    span : (x0, x1)
        May run backwards.
    initial : sequence
        y, y′, … at x0, as many as the equation's order. To a tolerance, J3 and Riccati equations also take
        an array with a row for each of many initial values.
    tol : number, optional
        Bound on the chordal error over the span, and on the error of each pole's place. With no tolerance
        given, the solve aims at 1e-10, and is content with that as a relative error.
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
    rtol, atol : number, optional
        In place of `tol`: the global error is at most atol + rtol·(|y| + L·|y′|), where L is the length of the
        span, and that of a pole's place rtol·L. If one is given, the other is 1e-10 for rtol and 0 for atol.
    max_step : number, default 1/200 of the span
        The right side is looked at within every stretch of x of this length, so no wider pulse is missed.
    breaks : sequence, optional
        Places where the right side jumps or has a kink: values of x, or of y for a K equation.
    args : tuple, optional
        Passed to every function of the right side after its own arguments, as in f(x, *args).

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
    control = checks.Control(tol, rtol, atol, max_step, breaks)
    checks.refuse_mixed(control, fixed)
    if (initial is None) == (start is None) or (start is not None and not fixed):
        raise ValueError("give `initial`; or `start` in its place, together with h or nodes")
    if not isinstance(max_steps, (int, float, np.integer)) or not 1 <= max_steps < MOST_STEPS:
        raise ValueError(f"max_steps must be a positive number, not {max_steps!r}")
    scheme = checks.chosen_scheme(equation, along, fixed)
    if not hasattr(span, "__len__") or len(span) != 2:
        raise ValueError(f"the span must be two numbers, not {span!r}")
    given = checks.counted_values(scheme, initial if start is None else start, fixed)
    args = checks.passed_on(args)
    if fixed:
        return _on_lattice(scheme, rhs, args, span, given, start is None, h, nodes, at, int(max_steps), compiled)
    return _to_tolerance(scheme, rhs, args, span, given, control, at, int(max_steps), compiled)


def _to_tolerance(
    scheme: Scheme,
    rhs: RightSide,
    args: Args,
    ends: Sequence[Number],
    given: Sequence[Number],
    control: checks.Control,
    at: Values | None,
    max_steps: int,
    compiled: bool,
) -> Solution:
    many = isinstance(given[0], np.ndarray)
    numbers = FLOAT if many else arithmetic_of([*ends, *given, *(each for each in control[:3] if each is not None)])
    numbers = FLOAT if numbers is RATIONAL else numbers
    demand, engine = checks.demand(numbers, ends, control, max_steps), Engine(scheme, rhs, numbers, compiled, args)
    y = given if many else [real(numbers, value, "the initial values") for value in given]
    initial = scheme.initial(demand.span.first, y, numbers)
    engine.check_right_side(initial)
    points = None if at is None else checks.points_within(numbers, at, demand.span)
    return solve_to_tolerance(task_for(engine, demand, y, initial, checks.breaks(numbers, control.breaks)), points)


def _on_lattice(
    scheme: Scheme,
    rhs: RightSide,
    args: Args,
    ends: Sequence[Number],
    given: Sequence[Number],
    derivatives: bool,
    h: Number | None,
    nodes: Values | None,
    at: Values | None,
    max_steps: int,
    compiled: bool,
) -> Solution:
    nodes = None if nodes is None else monotone(nodes)
    # Starting values may have more digits than the solve, and so have no say in its number type.
    numbers = arithmetic_of([*ends, *(given if derivatives else ()), h if nodes is None else nodes[0]])
    span, engine = checks.nonempty_span(numbers, ends), Engine(scheme, rhs, numbers, compiled, args)
    rounded = [real(numbers, value, f"the {'initial' if derivatives else 'starting'} values") for value in given]
    y = rounded if derivatives else None
    if y is not None:
        engine.check_right_side(scheme.initial(span.first, y, numbers))
    points = None if at is None else checks.points_within(numbers, at, span)
    if nodes is not None:
        lattice = checks.given_lattice(numbers, span, y, nodes, scheme.along == "y")
    elif scheme.along == "y":
        lattice = checks.uniform_in_y(span, y, checks.step_size(numbers, h), max_steps)
    else:
        lattice = checks.uniform_in_x(numbers, span, checks.step_size(numbers, h), max_steps)
    return solve_fixed(engine, lattice, span, y or given, derivatives, points)
