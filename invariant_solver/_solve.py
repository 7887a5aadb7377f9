"""The entry point: checks what it is given, then makes one solve or a sweep."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from invariant_schemes._numbers import Number
from invariant_schemes._schemes.scheme import RightSide, Scheme
from invariant_schemes.lattices import monotone

from . import _arguments as checks
from ._arguments import Request
from ._engine import ALWAYS
from ._points import Values
from ._single import solve_one
from ._solution import Solution
from ._sweep import solve_sweep

# Compiled loops count their steps in 64 bits.
MOST_STEPS = 2**62
COUNTS = (int, float, np.integer)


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
    compiled: bool | Literal["always"] = True,
    rtol: Number | None = None,
    atol: Number | None = None,
    max_step: Number | None = None,
    breaks: Values | None = None,
    args: Sequence[object] | None = None,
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
    compiled : bool or "always"
        With Numba, float64 solves go over to compiled loops once that pays; with "always" at once; with False never.
    rtol, atol : number, optional
        In place of `tol`: the global error is at most atol + rtol·(|y| + L·|y′|), where L is the length of the
        span, and that of a pole's place rtol·L. If one is given, the other is 1e-10 for rtol and 0 for atol.
    max_step : number, default 1/200 of the span
        The right side is looked at within every stretch of x of this length, so no wider pulse is missed.
    breaks : sequence, optional
        Places where the right side jumps or has a kink: values of x, or of y for a K equation.
    args : tuple, optional
        Passed to every function of the right side after its own arguments, as in f(x, *args). An array or
        list among them makes a sweep: y has a row for each of its values, at `at` or else at the ends of the span
        or the nodes in x, and each row has its own status. `initial` may then have a row for each, too.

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
    if tol is not None and (rtol is not None or atol is not None):
        raise ValueError("give either `tol`, or `rtol` and `atol`")
    if fixed:
        checks.refuse_on_lattice(rtol=rtol, atol=atol, max_step=max_step, breaks=breaks)
    if (initial is None) == (start is None) or (start is not None and not fixed):
        raise ValueError("give `initial`; or `start` in its place, together with h or nodes")
    if not isinstance(max_steps, COUNTS) or not 1 <= max_steps < MOST_STEPS:
        raise ValueError(f"max_steps must be a positive number, not {max_steps!r}")
    if type(compiled) is str and compiled != ALWAYS:
        raise ValueError(f'compiled must be True, False or "{ALWAYS}", not {compiled!r}')
    scheme = checks.chosen_scheme(equation, along, fixed)
    if not hasattr(span, "__len__") or len(span) != 2:
        raise ValueError(f"the span must be two numbers, not {span!r}")
    given, args = initial if start is None else start, () if args is None else checks.passed_on(args)
    nodes = None if nodes is None else monotone(nodes)
    limits = tol, rtol, atol, max_step, breaks, int(max_steps)
    request = Request(scheme, rhs, args, span, given, start is None, at, compiled, fixed, h, nodes, *limits)
    for each in args:
        if isinstance(each, checks.SWEPT):
            return solve_sweep(request)
    return solve_one(request)
