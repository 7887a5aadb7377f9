"""Proofs that expressions vanish on the stencils of a scheme."""

from collections.abc import Sequence

import sympy

from reference_solutions.derivatives import jacobian
from reference_solutions.expressions import ZERO, Expression, Number, precise, wrap

from ...inputs.relations import UNIFORM, Equations, Relation, node_names
from ...integration.nodes import Stencil
from ...integration.residuals import Residuals
from ...symbolic.linear_algebra import solve_in_formulas
from ...symbolic.rewriting import cancelled, is_rational
from ...symbolic.solving import solved_for
from ...symbolic.sympy_table import in_sympy
from ...symbolic.systems import blocks_of
from .stencils import SymbolicStencil


def vanish(equations: Equations, near: Stencil, expressions: Sequence[Expression]) -> bool:
    """On every branch. They are in the nodes of a stencil as wide as `near`, and in the stages of its first step."""
    stencil = SymbolicStencil(equations, near, *expressions, everywhere=True)
    for expression in expressions:
        series = stencil.of_first_step(expression)
        if stencil.remainder(series) and not (
            _vanishes_once_solved(equations, len(near.x), expression) or stencil.vanishes(series)
        ):
            return False
    return True


def _vanishes_once_solved(equations: Equations, nodes: int, expression: Expression) -> bool:
    """For a function of a new node, as cos(y2 − y1) is, where the step is a formula."""
    if equations.lattice is not UNIFORM or equations.stages or is_rational(expression, *equations.expressions):
        return False
    width = equations.scheme_width
    for last in range(nodes - 1, width - 2, -1):
        residuals = [Relation(each, width).shifted(last + 1 - width).expression for each in equations.residuals]
        for block in reversed(blocks_of(residuals, [f"{symbol}{last}" for symbol in equations.symbols])):
            (name, residual), *others = block.items()
            if others or not (formula := solved_for(name, residual)):
                return False
            expression = expression.substitute({name: formula})
    uniform = cancelled(expression.substitute({f"x{k}": wrap("x0") + wrap("h") * k for k in range(1, nodes)}))
    expanded = sympy.expand_trig(sympy.expand(in_sympy(uniform), deep=True, mul=False, multinomial=False))
    return bool(
        sympy.expand(sympy.numer(sympy.together(sympy.numer(sympy.together(expanded)).rewrite(sympy.exp)))) == 0
    )


def jacobian_of_step(equations: Equations, near: Stencil) -> list[list[Expression]]:
    """Of the first step, by implicit differentiation. The stencil `near` chooses the pivots."""
    width, count = equations.scheme_width, len(equations.scheme)
    names, stages = node_names(width, equations.symbols), [name for name, _ in equations.stages]
    first = near.part(slice(width))
    values: dict[str, Number] = dict(zip(names, [*first.x, *first.y], strict=True))
    values |= zip(stages, Residuals(equations.scheme, equations.symbols).stages(*first), strict=True)
    residuals = [*equations.residuals, *(wrap(name) - value for name, value in equations.stages)]
    old, by_new = names[width:-count], jacobian(residuals, [*names[-count:], *stages])
    columns = [
        solve_in_formulas(by_new, [-each for each in column], lambda entry: abs(precise(entry, **values)))[:count]
        for column in zip(*jacobian(residuals, old), strict=True)
    ]
    shifted = [[wrap(int(j == i + count)) for j in range(len(old))] for i in range(len(old) - count)]
    return [*shifted, *map(list, zip(*columns, strict=True))]


def determinant(rows: Sequence[Sequence[Expression]]) -> Expression:
    if len(rows) == 1:
        return rows[0][0]
    minors = ((k, entry) for k, entry in enumerate(rows[0]) if entry is not ZERO)
    return sum(
        (entry * determinant([[*row[:k], *row[k + 1 :]] for row in rows[1:]]) * (-1) ** k for k, entry in minors), ZERO
    )
