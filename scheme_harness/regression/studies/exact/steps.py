"""Each scheme's residual, march, start and values between the nodes, against the paper's statement of it."""

import random
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import accumulate
from typing import NamedTuple

import mpmath
import numpy as np

from invariant_schemes import lattices, printed
from invariant_schemes._schemes import Scheme
from invariant_solver import Solution, solve
from reference_solutions.catalogue import CATALOGUE
from reference_solutions.definitions import RESIDUALS, Nodes, cross_ratio, discrete_H5
from reference_solutions.expressions import MPMATH, Number
from reference_solutions.systems import RightSide

from .assertions import Assertion, Check, to_mpf, to_mpfs

START_DIGITS = 22  # A start is checked in only so many digits: it works in more than twice as many, which is slow.
START_ROUND_OFF = 1e-20  # The tolerance at those digits.
FAR_SHIFT = 1000  # A scheme with the symmetry SLx must give the same values on a lattice that is shifted by this.

_UNEVEN = [Fraction(n, 64) for n in accumulate([5, 3, 2, 4, 3, 5, 2, 3])]
LATTICES = {
    "uniform": [Fraction(5 + 3 * n, 64) for n in range(8)],
    "uneven": _UNEVEN,
    "backwards": _UNEVEN[::-1],
    "S = 4": [Fraction(7, 40 - 3 * n) for n in range(8)],
}


def right_side(scheme: Scheme) -> RightSide:
    """A right side that depends on each argument differently. It is linear in the invariants, so a step is rational."""
    special = {"H5": 3, "R=S": None, "Riccati": (lambda x: x * x + 2, lambda x: 3 - x, lambda x: 5 + x)}
    return special.get(scheme.solves, lambda t, *lower: t * t / 3 + sum((k + t) * z for k, z in enumerate(lower, 1)))


def _curve(t: Number) -> Number:
    return 1 + 2 * t + t**2 / 5 + t**3 / 3


class SampleSolve(NamedTuple):
    rhs: RightSide
    lattice: list[Number]
    start: list[Number]
    found: Solution


def sample_solve(
    scheme: Scheme, lattice: str, number: Callable[[Fraction], Number], at: Nodes | None = None
) -> SampleSolve:
    """A few steps on one of LATTICES, from values on a cubic, in the arithmetic of `number`."""
    rhs, t = right_side(scheme), list(map(number, LATTICES[lattice]))
    start = list(map(_curve, t[: scheme.equation_order]))
    if lattice == "uniform" and scheme.along == "x":
        return SampleSolve(rhs, t, start, solve(scheme, rhs, (t[0], t[-1]), h=t[1] - t[0], start=start, at=at))
    return SampleSolve(rhs, t, start, solve_on_nodes(scheme, rhs, t, start, at))


def solve_on_nodes(
    scheme: Scheme, rhs: RightSide, t: list[Number], start: list[Number], at: Nodes | None = None
) -> Solution:
    span = (start[0], start[0] + 1000 * (t[1] - t[0])) if scheme.along == "y" else (t[0], t[-1])
    return solve(scheme, rhs, span, nodes=t, start=start, at=at)


def stencils(scheme: Scheme, x: np.ndarray, y: np.ndarray) -> Iterator[tuple[list[Number], list[Number]]]:
    width = scheme.equation_order + 1
    return ((list(x[k : k + width]), list(y[k : k + width])) for k in range(len(x) - width + 1))


def _residual(scheme: Scheme) -> Iterator[Assertion]:
    """The residual is tested off the scheme's solutions, where a wrong factor shows too."""
    for name, nodes in LATTICES.items():
        rhs, x = right_side(scheme), nodes[: scheme.equation_order + 1]
        y = list(map(_curve, x))
        found = printed.residual(scheme.solves, rhs, x, y, scheme.along)
        yield Assertion(f"the residual ({name})", found, RESIDUALS[scheme.name](rhs, to_mpfs(x), to_mpfs(y)))


def _stable_march(scheme: Scheme) -> Iterator[Assertion]:
    """The nodes satisfy the paper's definition of the scheme, or the scheme's own residual if the paper has none."""
    residual, along_y = RESIDUALS.get(scheme.name, scheme.residual), scheme.along == "y"
    for name in LATTICES:
        rhs, lattice, start, found = sample_solve(scheme, name, to_mpf)
        places, values = (found.y, found.x) if along_y else (found.x, found.y)
        yield Assertion(f"the status ({name})", found.status, "step_limit" if along_y else "ok")
        yield Assertion(f"the count of steps ({name})", found.steps, len(lattice) - 1)
        yield Assertion(f"the lattice ({name})", places, lattice)
        yield Assertion(f"the start ({name})", values[: len(start)], start)
        for x, y in stencils(scheme, found.x, found.y):
            yield Assertion(f"the residual on the march ({name})", residual(rhs, x, y), 0)


def _rational_march(scheme: Scheme) -> Iterator[Assertion]:
    for name in LATTICES:
        rhs, _, _, found = sample_solve(scheme, name, Fraction)
        x, y = next(stencils(scheme, found.x[::-1], found.y[::-1]))
        yield Assertion(
            f"whether the residual is exactly 0 ({name})", scheme.residual(rhs, x[::-1], y[::-1]) == 0, True
        )


def _printed_march(scheme: Scheme) -> Iterator[Assertion]:
    for name in ("uniform", "S = 4") if scheme.solves == "H5" else LATTICES:
        rhs, lattice, start, found = sample_solve(scheme, name, to_mpf)
        yield Assertion(f"the printed march ({name})", printed.march(scheme.solves, rhs, lattice, start), found.y)
        if "SLx" in scheme.symmetry:
            far = printed.march(scheme.solves, rhs, [x + FAR_SHIFT for x in lattice], start)
            yield Assertion(f"the printed march far from x = 0 ({name})", far, found.y)


def _between_nodes(scheme: Scheme) -> Iterator[Assertion]:
    """The curve of a cross-ratio scheme is the Möbius function through the last three nodes."""
    for name in ("uniform", "backwards"):
        nodes = sample_solve(scheme, name, to_mpf).found
        at = [(2 * nodes.x[n - 1] + nodes.x[n]) / 3 for n in range(2, len(nodes.x))]
        found = sample_solve(scheme, name, to_mpf, at).found
        yield Assertion(f"the points ({name})", found.x, at)
        for n, point in enumerate(zip(found.x, found.y, strict=True)):
            x, y = ([*values[n : n + 3], value] for values, value in zip((nodes.x, nodes.y), point, strict=True))
            yield Assertion(f"R between the nodes ({name})", cross_ratio(y), cross_ratio(x))


def _start(scheme: Scheme) -> Iterator[Assertion]:
    """From derivatives, the first nodes lie on the true solution."""
    problem = next(each for each in CATALOGUE if each.family == scheme.solves and each.exact)
    order, rhs = scheme.equation_order, problem.right_side(MPMATH)
    with mpmath.workdps(START_DIGITS):
        first, last = problem.precise_span()
        h, steps = (last - first) / 256, 2 * order
        span = (first, last if scheme.along == "y" else first + steps * h)
        found = solve(scheme, rhs, span, problem.precise_initial(), h=h, max_steps=steps)
    assert problem.exact is not None
    yield Assertion("the first nodes", found.y[:order], list(map(problem.exact, found.x[:order])), START_ROUND_OFF)
    yield Assertion("the count of nodes", len(found.y), steps + 1)


def _nearly_S_4() -> Iterator[Assertion]:
    """The last node is moved. H5 takes the lattice for S = 4 if rounding explains that, or half the digits agree."""
    nodes = to_mpfs(LATTICES["S = 4"])
    start, c = list(map(_curve, nodes[:5])), 3
    for first, unit, moved, has_S_4 in ((0, 1, 1e-30, True), (0, 1, 1e-20, False), (1e24, 1e-6, 0, True)):
        x = [first + unit * node for node in (*nodes[:-1], nodes[-1] + moved)]
        y = list(solve("H5", c, (x[0], x[-1]), nodes=x, start=start).y[-6:])
        residual = discrete_H5(x[-6:], y) - c if has_S_4 else RESIDUALS["H5"](c, x[-6:], y)
        yield Assertion(f"the residual with the last node moved by {moved}", residual, 0)


def _other_S() -> Iterator[Assertion]:
    """On none of these lattices has every stencil S = 4."""
    c = 3
    for name, nodes in {
        "S > 4": list(lattices.constant_cross_ratio(Fraction(41, 10), _UNEVEN[:3], 7)),
        "S < 4": list(lattices.constant_cross_ratio(Fraction(79, 20), _UNEVEN[3:0:-1], 7)),
        "S = 4 but for the first node": [Fraction(n, 20) for n in (0, 2, 3, 4, 5, 6)],
        "S = 4 but for the last node": [Fraction(n, 20) for n in (0, 1, 2, 3, 4, 6)],
    }.items():
        x, y = nodes[:6], list(map(_curve, nodes[:6]))
        true = RESIDUALS["H5"](c, to_mpfs(x), to_mpfs(y))
        yield Assertion(f"the residual ({name})", printed.residual("H5", c, x, y), true)
        marched_y = solve("H5", c, (nodes[0], nodes[-1]), nodes=nodes, start=y[:5]).y[:6]
        yield Assertion(f"the residual on the march ({name})", RESIDUALS["H5"](c, to_mpfs(x), to_mpfs(marched_y)), 0)


def _integer_nodes() -> Iterator[Assertion]:
    """The values alone, or the nodes alone, set the precision of a printed march."""
    c, x, y = to_mpf(Fraction(1, 10**4)), list(range(4)), [20, 23, 27]
    for nodes, start in ((to_mpfs(x), y), (x, to_mpfs(y))):
        found = printed.march("K3", c, nodes, start)
        yield Assertion("the residual", RESIDUALS["K3"](c, to_mpfs(x), to_mpfs(found)), 0)


def _noisy_right_side() -> Iterator[Assertion]:
    """A right side whose noise is a thousand rounding errors is solved to within that noise."""
    noise, start = random.Random(0), list(map(_curve, to_mpfs(range(4))))

    def rhs(x: Number, J3: Number, roundings: int = 1000) -> Number:
        return -J3 * (1 + roundings * mpmath.eps * noise.uniform(-1, 1))

    noisy, clean = (solve("J4", f, (0, 40), h=to_mpf(1), start=start) for f in (rhs, partial(rhs, roundings=0)))
    yield Assertion("the solution", noisy.y, clean.y)
    yield Assertion("the status", noisy.status, "ok")


def checks(schemes: Sequence[Scheme]) -> Iterator[Check]:
    for scheme in schemes:
        has_definition, along_x = scheme.name in RESIDUALS, scheme.along == "x"
        for name, assertions, applies in (
            ("the residual", _residual, has_definition),
            ("the stable march", _stable_march, True),
            ("the march in rationals", _rational_march, scheme.explicit),
            ("the printed march", _printed_march, has_definition and along_x),
            ("the values between nodes", _between_nodes, has_definition and scheme.equation_order >= 3),
            ("the start", _start, True),
        ):
            if applies:
                yield Check("step", scheme.name, name, partial(assertions, scheme))
    yield Check("step", "H5", "lattices close to S = 4", _nearly_S_4)
    yield Check("step", "H5", "lattices with another S", _other_S)
    yield Check("step", "K3", "a printed march in mixed numbers", _integer_nodes)
    yield Check("step", "J4", "a noisy right side", _noisy_right_side)
