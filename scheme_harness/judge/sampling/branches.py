"""Where along the solution a scheme or its equation changes branch. Each stretch between is judged by itself."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from itertools import pairwise

import mpmath
from mpmath import mpf

from reference_solutions.continuation import DIGITS, Continuation
from reference_solutions.expressions import Expression, ExpressionError

from ...inputs.relations import Equations, Relation
from ...integration.difference_system import DifferenceSystem
from ...integration.nodes import Curve, Stencil
from ...integration.residuals import Residuals
from ..records import NoScheme
from .solutions import Branch, Solution

# Each switch is looked at on so many stencils, whose step is this share of the stretch.
PROBES, STEP = 128, 1e-6
# A dip to below the first share of its surroundings is followed down. Below the second, it touches zero.
DIP, TOUCHING = 0.5, 1e-6
REFINEMENTS, MOST_BRANCHES = 40, 64

Switch = Callable[[float], mpf]


def _switch(part: Expression) -> Expression | None:
    """What is zero where this part changes its branch."""
    first, last = part.arguments[0], part.arguments[-1]
    if part.head in ("abs", "sqrt") or (part.head == "^" and getattr(last.head, "denominator", 0) != 1):
        return first
    if part.head in ("asin", "acos", "acosh"):
        return 1 - first * first
    return first - last if part.head in ("<", "<=") else 1 / (1 + first * first) if part.head == "atan" else None


def has_switch(*expressions: Expression) -> bool:
    """Whether one may change its branch somewhere."""
    return any(_switch(part) for each in expressions for part in each.parts() if part.arguments and part.names)


def _switches_in(relations: Iterable[Relation]) -> list[Relation]:
    found = []
    for relation in relations:
        parts = [part for each in relation.expressions for part in each.parts() if part.arguments and part.names]
        for switch in filter(None, map(_switch, parts)):
            stages = relation.stages if any(name in switch.names for name, _ in relation.stages) else ()
            found += [Relation(switch, relation.width, stages)] * bool(switch.names)
    return list(dict.fromkeys(found))


def _switches_of(equations: Equations) -> list[Residuals]:
    return [Residuals([each], equations.symbols) for each in _switches_in((*equations.scheme, equations.lattice))]


def on_other_branches(equations: Equations, stencils: Iterable[Stencil], known: Iterable[Stencil]) -> list[Stencil]:
    """Those stencils whose switches have other signs than on any that is `known`."""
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
    first, last = reference.first, reference.smooth_until
    with mpmath.workdps(DIGITS):
        try:
            switches = _switches_of(equations)
            pair = DifferenceSystem(equations, reference.ode.top_order)
        except ExpressionError as error:
            raise NoScheme(f"its stages cannot be solved for: {error}") from None
        except (ArithmeticError, ValueError) as error:
            raise NoScheme(f"a constant has no finite real value: {error}") from None
        h = mpf(STEP) * (last - first)

        def value(switch: Residuals, curve: Curve, x: float) -> mpf:
            """0 where it has none."""
            try:
                return switch(*stencil(curve, x))[0]
            except (ArithmeticError, ValueError):
                return mpf(0)

        @lru_cache(maxsize=2 * PROBES)
        def stencil(curve: Curve, x: float) -> Stencil:
            return pair.stencil_on(curve, [x + k * h for k in range(pair.width)], pair.width)

        grid = [first + (last - first - float(h) * pair.width) * k / PROBES for k in range(PROBES + 1)]
        zeros = [x for each in switches for x in _zeros(partial(value, each, reference.state), grid)]

    def sides(solution: Solution) -> list[int]:
        curve = partial(solution)
        return [int(mpmath.sign(value(each, curve, solution.x))) for each in switches]

    cuts, apart = [first], 2 * pair.width * abs(float(h))
    for x in sorted([*zeros, *reference.switches], reverse=last < first):
        cuts += [x] * (abs(x - cuts[-1]) > apart and abs(last - x) > apart)
    if len(cuts) > MOST_BRANCHES:
        raise NoScheme(f"it changes branch {len(cuts) - 1} times along the solution, and the limit is {MOST_BRANCHES}")
    return [Branch(start, end, sides) for start, end in pairwise([*cuts, last])]


def _zeros(switch: Switch, grid: list[float]) -> Iterator[float]:
    values = list(map(switch, grid))
    for (start, end), (before, after) in zip(pairwise(grid), pairwise(values), strict=True):
        if mpmath.sign(before) != mpmath.sign(after):
            yield _crossing(switch, start, end)
    for k, value in enumerate(values):
        low, high = max(k - 1, 0), min(k + 1, PROBES)
        beside = [each / value for each in values[low : high + 1]] if value else [0]
        if min(beside) >= 1 and DIP * max(beside) > 1:
            x = lowest(lambda x, value=value: switch(x) / value, grid[low], grid[high])  # type: ignore[misc]
            if (depth := switch(x) / value / max(beside)) < 0:
                yield from (_crossing(switch, grid[low], x), _crossing(switch, grid[high], x))
            elif depth < TOUCHING:
                yield x


def _crossing(switch: Switch, near: float, far: float) -> float:
    side = mpmath.sign(switch(near))
    for _ in range(REFINEMENTS):
        middle = (near + far) / 2
        near, far = (middle, far) if mpmath.sign(switch(middle)) == side else (near, middle)
    return far


def lowest(function: Switch, start: float, end: float) -> float:
    for _ in range(REFINEMENTS):
        left, right = (2 * start + end) / 3, (start + 2 * end) / 3
        start, end = (start, right) if function(left) < function(right) else (left, end)
    return (start + end) / 2
