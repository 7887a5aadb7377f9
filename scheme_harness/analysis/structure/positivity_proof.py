"""Proofs that a step keeps positive values positive, however long it is.

The unknowns are solved for in turn. Each must be a ratio of sums of positive terms; or several together must be the
solution of a linear system with an M-matrix and a positive right side.
"""

from collections.abc import Iterator, Mapping, Sequence

import sympy

from reference_solutions.expressions import Expression, translate, wrap

from ...inputs.relations import Equations, node_names
from ...symbolic.rewriting import cancelled
from ...symbolic.solving import solve_for
from ...symbolic.sympy_conversion import SYMPY
from ...symbolic.systems import as_linear_system, blocks_of

MAX_SOLVED_UNKNOWNS = 4  # A linear system whose matrix is not seen to be an M-matrix is solved, up to this size.


def keeps_positive(equations: Equations, x_is_positive: bool, backwards: bool = False) -> bool:
    """Whether the new values are proved positive for all positive old ones, at every h > 0; or h < 0 if `backwards`."""
    step = -wrap("h") if backwards else wrap("h")
    return any(_keeps_positive(equations, x_is_positive, step, signs_only) for signs_only in (True, False))


def _keeps_positive(equations: Equations, x_is_positive: bool, step: Expression, signs_only: bool) -> bool:
    """With `signs_only`, nothing is kept of a positive value but its sign, which keeps the later formulas small."""
    width, count = equations.scheme_width, len(equations.scheme)
    names, uniform = node_names(width, equations.symbols), {f"x{k}": wrap("x0") + step * k for k in range(1, width)}
    new, stages = names[-count:], dict(equations.stages)
    residuals = [*(wrap(name) - value for name, value in stages.items()), *equations.residuals]
    known = {name: sympy.Symbol(name, positive=True) for name in ("h", *names[width:-count])}
    known["x0"] = sympy.Symbol("x0", nonnegative=True) if x_is_positive else sympy.Symbol("x0", real=True)
    for block in blocks_of([cancelled(each.substitute(uniform)) for each in residuals], [*stages, *new]):
        for name, value in zip(block, _solutions(block, known), strict=False):
            is_positive = value is None or _sign(value) == 1
            if name in new and not is_positive:
                return False
            known[name] = sympy.Dummy(positive=True) if value is None or (signs_only and is_positive) else value
    return all(name in known for name in new)


def _solutions(block: Mapping[str, Expression], known: Mapping[str, sympy.Expr]) -> Sequence[sympy.Expr | None]:
    """The formula for each unknown of the block, or None where it is only known to be positive. The list is empty if
    the block is not linear."""

    def meaning(expression: Expression) -> sympy.Expr:
        return sympy.S(translate(expression, known, SYMPY))

    (name, residual), *others = block.items()
    if not others:
        return [meaning(formula)] if (formula := solve_for(name, residual)) else []
    if not (linear := as_linear_system([*block.values()], [*block])):
        return []
    matrix, right = (
        sympy.Matrix([list(map(meaning, row)) for row in linear[0]]),
        sympy.Matrix(list(map(meaning, linear[1]))),
    )
    if any(_has_positive_solution(scales * matrix, scales * right) for scales in _row_scales(matrix, right)):
        return [None] * len(block)
    return list(map(sympy.cancel, matrix.LUsolve(right))) if len(block) <= MAX_SOLVED_UNKNOWNS else []


def _row_scales(matrix: sympy.Matrix, right: sympy.Matrix) -> Iterator[sympy.Matrix]:
    """Scalings of the rows: one that makes the diagonal positive, and one that leaves each right side an old value
    alone, as in Patankar's schemes."""
    yield sympy.diag(*(_sign(entry) for entry in matrix.diagonal()))
    factors = [
        sympy.factor(each).as_independent(*(z for z in each.free_symbols if z.name != "h"), as_Add=False)[0]
        for each in right
    ]
    if all(factors):
        yield sympy.diag(*(1 / factor for factor in factors))


def _has_positive_solution(matrix: sympy.Matrix, right: sympy.Matrix) -> bool:
    """Whether the right side is positive, and the matrix is an M-matrix: no entry off the diagonal is positive, and
    the sum of each column is positive, or that of each row."""
    places = range(matrix.rows)
    off_diagonal = (matrix[i, j] for i in places for j in places if i != j and matrix[i, j] != 0)
    if not (all(_sign(each) == 1 for each in right) and all(_sign(each) == -1 for each in off_diagonal)):
        return False
    return any(all(_sign(sum(each.row(k))) == 1 for k in places) for each in (matrix.T, matrix))


def _sign(value: sympy.Expr) -> int:
    """1 or −1 where the numerator and the denominator are sums of terms of one sign, and else 0."""
    for tidied in (sympy.together, sympy.cancel):
        above, below = map(_sign_of_sum, sympy.fraction(tidied(_without_exponentials(value))))
        if above and below:
            return above * below
    return 0


def _sign_of_sum(value: sympy.Expr) -> int:
    if value.is_Mul and all(signs := list(map(_sign_of_sum, value.args))):
        return int(sympy.prod(signs))
    terms = sympy.Add.make_args(sympy.expand(value))
    is_sign = (
        s for s in (1, -1) if all((s * t).is_nonnegative for t in terms) and any((s * t).is_positive for t in terms)
    )
    return next(is_sign, 0)


def _without_exponentials(value: sympy.Expr) -> sympy.Expr:
    """The exponential of a positive number becomes 1 + p with a positive p, so that exp(h) − 1 is seen to be
    positive."""
    above_one: dict[sympy.Expr, sympy.Expr] = {}

    def replaced(argument: sympy.Expr) -> sympy.Expr:
        sign = 1 if argument.is_positive else -1 if argument.is_negative else 0
        return (
            above_one.setdefault(sign * argument, 1 + sympy.Dummy(positive=True)) ** sign
            if sign
            else sympy.exp(argument)
        )

    return value.replace(sympy.exp, replaced)
