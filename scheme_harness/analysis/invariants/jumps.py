"""Where an expression with conditions or absolute values changes its branch, among stencils of ordinary steps."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress

import gmpy2
from gmpy2 import mpfr

from reference_solutions.expressions import Expression

from .samples import MAX_SWITCHES
from .stencils import NO_VALUE, value_on

Nodes = list[mpfr]  # x0, x1, …, y0, y1, …


def switches_of(expression: Expression) -> list[Expression]:
    """a for |a|, and a − b for a < b."""
    parts = [part for part in expression.parts() if part.names and part.head in ("abs", "<", "<=")]
    found = (part.arguments[0] - part.arguments[1] if part.arguments[1:] else part.arguments[0] for part in parts)
    return list(dict.fromkeys(found))[:MAX_SWITCHES]


def sign_on(switch: Expression, nodes: Nodes) -> int:
    """0 where the switch has no value."""
    with suppress(*NO_VALUE):
        return int(gmpy2.sign(value_on(switch, nodes)))
    return 0


def on_jumps(
    expression: Expression, switch: Expression, stencils: Sequence[Nodes], tries: int, halvings: Sequence[int]
) -> Iterator[Nodes]:
    """Points at which the switch changes its sign and the expression jumps, by bisection between random stencils.

    The bisection goes on in rounds of so many `halvings`. Where the expression is continuous, a round closes the gap
    between its values on the two sides.
    """
    draw, sides = random.Random(0), [[each for each in stencils if sign_on(switch, each) == sign] for sign in (-1, 1)]
    for _ in range(tries if all(sides) else 0):
        ends, gap = [draw.choice(side) for side in sides], mpfr(0)
        with suppress(*NO_VALUE):
            for count in halvings:
                for _ in range(count):
                    middle = [(a + b) / 2 for a, b in zip(*ends, strict=True)]
                    ends[value_on(switch, middle) > 0] = middle
                before, gap = gap, abs(value_on(expression, ends[1]) - value_on(expression, ends[0]))
                if 2 * gap <= before or gap**2 < gmpy2.exp2(-gap.precision):
                    break
            else:
                yield ends[1]
