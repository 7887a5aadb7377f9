"""The structure of a system of equations: whether it is linear, and in which order its unknowns can be found."""

from collections.abc import Sequence

from sympy.utilities.iterables import strongly_connected_components

from reference_solutions.derivatives import jacobian
from reference_solutions.expressions import COMPARISONS, Expression


def as_linear_system(
    equations: Sequence[Expression], names: Sequence[str]
) -> tuple[list[list[Expression]], list[Expression]] | None:
    """(A, b), if the equations are the linear system A·z = b in the named unknowns z; else None."""
    matrix = jacobian(equations, names)
    jumps = [part for each in equations for part in each.parts() if part.head in COMPARISONS]
    if any(entry.names & {*names} for row in (*matrix, jumps) for entry in row):
        return None
    return matrix, [-each.substitute(dict.fromkeys(names, 0)) for each in equations]


def blocks_of(equations: Sequence[Expression], names: Sequence[str]) -> list[dict[str, Expression]]:
    """The block triangular form: the smallest sets of unknowns that can be solved for in turn. Each unknown is
    matched with an equation of its own, by augmenting paths."""
    held = [[name for name in names if name in each.names] for each in equations]
    owner: dict[str, int] = {}

    def match(k: int, tried: set[str]) -> bool:
        for name in sorted(held[k], key=lambda name: (name in owner, name != names[k])):
            if name not in tried:
                tried.add(name)
                if name not in owner or match(owner[name], tried):
                    owner[name] = k
                    return True
        return False

    if not all(match(k, set()) for k in range(len(equations))):
        return [dict(zip(names, equations, strict=True))]
    arrows = [(name, other) for name in names for other in held[owner[name]]]
    return [
        {name: equations[owner[name]] for name in names if name in block}
        for block in strongly_connected_components((names, arrows))
    ]
