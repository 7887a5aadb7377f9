"""Where along the solution a scheme or its equation changes branch. Each interval between is judged by itself.

A *switching function* is zero where a part of the scheme changes its branch: a for |a| and √a, and a − b for a < b.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from itertools import pairwise

import mpmath
from mpmath import mpf

from reference_solutions.continuation import DIGITS, Continuation
from reference_solutions.expressions import Expression, ExpressionError

from ...inputs.relations import Equations, Relation
from ...integration.difference_system import DifferenceSystem, Residuals
from ...integration.nodes import Curve, Stencil
from ...support.bisection import bisect
from ..errors import NoScheme
from .solutions import Branch, Solution

GRID_INTERVALS = 128  # Each switching function is evaluated on a grid of so many intervals.
STENCIL_STEP = 1e-6  # The stencils at those points have this share of the interval as their step.
DIP = 0.5  # A local minimum below this share of its neighbours is located, since it may hide two zeros.
TOUCHING = 1e-6  # A minimum below this share of its neighbours touches zero.
REFINEMENTS = 40  # A zero or a minimum is refined this many times.
MAX_BRANCHES = 64  # A scheme with more branches is refused.

RealFunction = Callable[[float], mpf]


def _switching_function(part: Expression) -> Expression | None:
    first, last = part.arguments[0], part.arguments[-1]
    if part.head in ("abs", "sqrt") or (part.head == "^" and getattr(last.head, "denominator", 0) != 1):
        return first
    if part.head in ("asin", "acos", "acosh"):
        return 1 - first * first
    return first - last if part.head in ("<", "<=") else 1 / (1 + first * first) if part.head == "atan" else None


def switching_functions(*expressions: Expression) -> list[Expression]:
    parts = (part for each in expressions for part in each.parts() if part.arguments and part.names)
    return list(filter(None, map(_switching_function, parts)))


def _switches_of(equations: Equations) -> list[Residuals]:
    """The switching functions of the scheme and its lattice, each as a function of a stencil."""
    found = []
    for relation in (*equations.scheme, equations.lattice):
        for switch in switching_functions(*relation.expressions):
            stages = relation.stages if any(name in switch.names for name, _ in relation.stages) else ()
            found += [Relation(switch, relation.width, stages)] if switch.names else []
    return [Residuals([each], equations.symbols) for each in dict.fromkeys(found)]


def on_other_branches(equations: Equations, stencils: Iterable[Stencil], known: Iterable[Stencil]) -> list[Stencil]:
    """Those stencils on which the switching functions have other signs than on any that is `known`."""
    switches = _switches_of(equations)

    def sign(switch: Residuals, stencil: Stencil) -> int:
        try:
            return int(mpmath.sign(switch(*stencil)[0]))
        except (ArithmeticError, ValueError):
            return 0

    def signs(stencil: Stencil) -> tuple[int, ...]:
        ends = range(equations.scheme_width, len(stencil.x) + 1)
        return tuple(sign(each, stencil.part(slice(end))) for each in switches for end in ends if end >= each.width)

    def is_new(own: tuple[int, ...]) -> bool:
        return all(any(a * b < 0 for a, b in zip(own, each, strict=True)) for each in seen)

    seen = set(map(signs, known))
    return [stencil for stencil in stencils if is_new(signs(stencil))]


@lru_cache(maxsize=8)
def branches_of(equations: Equations, reference: Continuation) -> list[Branch]:
    """The intervals between the zeros of the switching functions on the true solution. Raises NoScheme."""
    first, last = reference.first, reference.smooth_until
    with mpmath.workdps(DIGITS):
        try:
            switches, system = _switches_of(equations), DifferenceSystem(equations, reference.ode.top_order)
        except ExpressionError as error:
            raise NoScheme(f"its stages cannot be solved for: {error}") from None
        except (ArithmeticError, ValueError) as error:
            raise NoScheme(f"a constant has no finite real value: {error}") from None
        h = mpf(STENCIL_STEP) * (last - first)

        def value(switch: Residuals, curve: Curve, x: float) -> mpf:
            """The switching function on the stencil at x; 0 where it has no value."""
            try:
                return switch(*stencil(curve, x))[0]
            except (ArithmeticError, ValueError):
                return mpf(0)

        @lru_cache(maxsize=2 * GRID_INTERVALS)
        def stencil(curve: Curve, x: float) -> Stencil:
            return system.stencil_on(curve, [x + k * h for k in range(system.width)], system.width)

        length = last - first - float(h) * system.width
        grid = [first + length * k / GRID_INTERVALS for k in range(GRID_INTERVALS + 1)]
        zeros = [x for each in switches for x in _zeros(partial(value, each, reference.state), grid)]

    def sides(solution: Solution) -> list[int]:
        curve = partial(solution)  # Unlike the solution, this can be the key of a cache.
        return [int(mpmath.sign(value(each, curve, solution.x))) for each in switches]

    starts, shortest = [first], 2 * system.width * abs(float(h))
    for x in sorted([*zeros, *reference.switches], reverse=last < first):
        if abs(x - starts[-1]) > shortest and abs(last - x) > shortest:
            starts.append(x)
    if len(starts) > MAX_BRANCHES:
        raise NoScheme(f"it changes branch {len(starts) - 1} times along the solution, and the limit is {MAX_BRANCHES}")
    return [Branch(start, end, sides) for start, end in pairwise([*starts, last])]


def _zeros(function: RealFunction, grid: list[float]) -> Iterator[float]:
    """Where the function changes sign between two points of the grid, and where it dips to zero between them."""
    values = list(map(function, grid))
    for (start, end), (before, after) in zip(pairwise(grid), pairwise(values), strict=True):
        if mpmath.sign(before) != mpmath.sign(after):
            yield _bisection(function, start, end)
    for k, value in enumerate(values):
        low, high = max(k - 1, 0), min(k + 1, GRID_INTERVALS)
        ratios = [each / value for each in values[low : high + 1]] if value else [0]
        if min(ratios) >= 1 and DIP * max(ratios) > 1:
            x = minimum_between(lambda x, value=value: function(x) / value, grid[low], grid[high])  # type: ignore[misc]
            if (depth := function(x) / value / max(ratios)) < 0:
                yield from (_bisection(function, grid[low], x), _bisection(function, grid[high], x))
            elif depth < TOUCHING:
                yield x


def _bisection(function: RealFunction, near: float, far: float) -> float:
    side = mpmath.sign(function(near))
    return bisect(lambda x: mpmath.sign(function(x)) == side, near, far, halvings=REFINEMENTS)[1]


def minimum_between(function: RealFunction, start: float, end: float) -> float:
    """The place of a local minimum, by ternary search."""
    for _ in range(REFINEMENTS):
        left, right = (2 * start + end) / 3, (start + 2 * end) / 3
        start, end = (start, right) if function(left) < function(right) else (left, end)
    return (start + end) / 2
