"""Proofs that expressions vanish on every stencil of a scheme."""

from collections.abc import Callable, Sequence

import sympy

from reference_solutions.derivatives import jacobian
from reference_solutions.expressions import Expression, Number, precise, wrap

from ...inputs.relations import UNIFORM, Equations, Relation
from ...integration.difference_system import Residuals
from ...integration.nodes import Stencil
from ...symbolic.linear_algebra import determinant, solve_in_formulas
from ...symbolic.rewriting import cancelled, is_rational
from ...symbolic.solving import solve_for
from ...symbolic.sympy_conversion import in_sympy
from ...symbolic.systems import blocks_of
from ...symbolic.zero_tests import has_zero_numerator
from ..sampling.stencils import values_on
from ..symbolic_stencil import NO_PARAMETERS, Parameters, SymbolicStencil


def vanish(
    equations: Equations, near: Stencil, expressions: Sequence[Expression], parameters: Parameters = NO_PARAMETERS
) -> bool:
    """Whether they are proved to vanish on every branch. They are in the nodes of a stencil as wide as `near`, and in
    the stages of its first step."""
    stencil = SymbolicStencil(equations, near, *expressions, everywhere=True, parameters=parameters)
    for expression in expressions:
        series = stencil.value_on_first_step(expression)
        if stencil.remainder(series) and not (
            _vanishes_once_solved(equations, len(near.x), expression) or stencil.vanishes(series)
        ):
            return False
    return True


def _vanishes_once_solved(equations: Equations, nodes: int, expression: Expression) -> bool:
    """Elimination cannot reach into a function of a new node, such as cos(y2 − y1). An explicit step is substituted."""
    if equations.lattice is not UNIFORM or equations.stages or is_rational(expression, *equations.expressions):
        return False
    width = equations.scheme_width
    for last in range(nodes - 1, width - 2, -1):
        residuals = [Relation(each, width).shifted(last + 1 - width).expression for each in equations.residuals]
        for block in reversed(blocks_of(residuals, [f"{symbol}{last}" for symbol in equations.symbols])):
            (name, residual), *others = block.items()
            if others or not (formula := solve_for(name, residual)):
                return False
            expression = expression.substitute({name: formula})
    uniform = cancelled(expression.substitute({f"x{k}": wrap("x0") + wrap("h") * k for k in range(1, nodes)}))
    expanded = sympy.expand_trig(sympy.expand(in_sympy(uniform), deep=True, mul=False, multinomial=False))
    return has_zero_numerator(sympy.numer(sympy.together(expanded)).rewrite(sympy.exp))


def jacobian_of_step(
    equations: Equations, near: Stencil, parameters: Parameters = NO_PARAMETERS
) -> list[list[Expression]]:
    """The Jacobian Φ′ of the first step, by implicit differentiation of its equations E: −(∂E/∂new)⁻¹·∂E/∂old."""
    by_old, by_new, size = _linearised(equations, near, parameters)
    count, old = len(equations.scheme), range(len(by_old[0]))
    columns = [solve_in_formulas(by_new, [-row[k] for row in by_old], size)[:count] for k in old]
    shift = [[wrap(int(j == i + count)) for j in old] for i in old[:-count]]
    return [*shift, *map(list, zip(*columns, strict=True))]


def determinant_of_step(equations: Equations, near: Stencil, parameters: Parameters = NO_PARAMETERS) -> Expression:
    """det Φ′, of the first step."""
    return determinant(jacobian_of_step(equations, near, parameters), _linearised(equations, near, parameters)[2])


def _linearised(
    equations: Equations, near: Stencil, parameters: Parameters
) -> tuple[list[list[Expression]], list[list[Expression]], Callable[[Expression], Number]]:
    """∂E/∂old and ∂E/∂new, where the stages count as new; and the size of an entry at `near`, to choose pivots by."""
    width, count, stages = equations.scheme_width, len(equations.scheme), [name for name, _ in equations.stages]
    values: dict[str, Number] = values_on(first := near.part(slice(width)), width, equations.symbols)
    names = list(values)
    values |= zip(stages, Residuals(equations.scheme, equations.symbols).stages(*first, parameters), strict=True)
    residuals = [*equations.residuals, *(wrap(name) - value for name, value in equations.stages)]
    by_old, by_new = jacobian(residuals, names[width:-count]), jacobian(residuals, [*names[-count:], *stages])
    return by_old, by_new, lambda entry: abs(precise(entry, **values, **parameters))
