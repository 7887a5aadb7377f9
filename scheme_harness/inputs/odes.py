"""From a problem's statement to a `System`: any equations are solved for their highest derivatives."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from pathlib import Path

import mpmath

from reference_solutions.expressions import ZERO, Expression, ExpressionError, precise
from reference_solutions.ode import System, Unknown, system_of
from reference_solutions.parser import parse_equation
from reference_solutions.problem import DIGITS
from reference_solutions.vocabulary import Vocabulary

from ..symbolic.linear_algebra import solve_in_formulas
from ..symbolic.solving import solve_for
from ..symbolic.systems import as_linear_system, blocks_of
from .errors import errors_at, require_taylor_series
from .names import equation_names
from .recognition import expand_invariants, is_r_equals_s
from .relations import PARAMETER, STAGE, names_of
from .statements import Statement

# The inverse of each function that is one-to-one.
_INVERSES = {
    **{"exp": "log", "log": "exp", "sinh": "asinh", "asinh": "sinh", "tanh": "atanh", "atanh": "tanh"},
    **{"atan": "tan", "asin": "sin", "acos": "cos", "acosh": "cosh"},
}


def ode_of(statement: Statement, path: Path) -> System:
    """The initial value problem of a statement, with its initial values and its `exact` checked."""
    vocabulary, initial = statement.vocabulary, iter(statement.initial or ())
    with errors_at(f"{path}: equation"):
        unknowns = solve_for_highest(statement.equations, vocabulary)
    unknowns = [each._replace(initial=tuple(islice(initial, each.order)) or None) for each in unknowns]
    if statement.exact:
        unknowns = list(map(_with_exact_solution, unknowns, statement.exact))
    names = tuple(map(vocabulary.own, ("x", *vocabulary.symbols)))
    ode = system_of(path.stem, statement.equation, statement.span, tuple(unknowns), names)
    statement.check_initial(ode.variables[1:], "the system" if unknowns[1:] else "the equation", path)
    if statement.exact:
        with errors_at(f"{path}: exact"), mpmath.workdps(DIGITS):
            statement.check_exact(float(max(_defects_of_exact(ode))), path)
    return ode


def _with_exact_solution(unknown: Unknown, formula: Expression) -> Unknown:
    analytic = None if formula.beyond_analysis() else formula
    return unknown._replace(exact=lambda x: precise(formula, x=x), formula=analytic)


def _defects_of_exact(ode: System) -> Iterator[mpmath.mpf]:
    """The relative defects of `exact` in the initial values, and in the equations at four points of the span."""
    first, last = ode.precise_span()
    for fraction in (0, 1 / mpmath.pi**4, 1 / mpmath.pi**2, 1 / mpmath.e):
        x = first + fraction * (last - first)
        try:
            derivatives = [list(mpmath.diffs(each.exact, x, each.order)) for each in ode.unknowns]
        except (ArithmeticError, ValueError):
            if fraction:
                raise
            raise ExpressionError(
                f"it is singular at the start, {ode.names[0]} = {float(x):.6g}, where no order holds: start further on"
            ) from None
        jet = [value for each in derivatives for value in each[:-1]]
        values = dict(zip(ode.variables, [x, *jet], strict=True))
        sides = [(each[-1], precise(right, **values)) for each, right in zip(derivatives, ode.right_sides, strict=True)]
        sides += zip(jet, ode.precise_initial(), strict=True) if fraction == 0 else []
        size = sum(abs(value) for each in derivatives for value in each) + mpmath.sqrt(mpmath.eps)
        yield from (abs(left - right) / size for left, right in sides)


def solve_for_highest(texts: Sequence[str], vocabulary: Vocabulary) -> list[Unknown]:
    """Each unknown with its order and its highest derivative, as yet without initial values.

    >>> from reference_solutions.vocabulary import USUAL
    >>> (unknown,) = solve_for_highest(["exp(y'') = x*y"], USUAL)
    >>> unknown.order, str(unknown.highest)
    (2, 'log((x * y))')
    """
    is_system = len(texts) > 1
    equations = [_parse_residual(text, vocabulary, is_system) for text in texts]
    names = names_of(equations)
    highest = [max([y, *(name for name in names if name.rstrip("'") == y)], key=len) for y in vocabulary.symbols]
    if algebraic := [name for name in highest if not name.endswith("'")]:
        raise ExpressionError(f"it has no derivative of {vocabulary.own(algebraic[0]) if is_system else 'y'}")
    found: dict[str, Expression] = {}
    for block in blocks_of(equations, highest):
        if not (values := _solve_block([each.substitute(found) for each in block.values()], list(block))):
            own = [vocabulary.own(name) if is_system else name for name in block]
            raise ExpressionError(f"it cannot be solved for {', '.join(own)} uniquely: write it as {own[0]} = ...")
        found |= zip(block, values, strict=True)
    return [Unknown(name.rstrip("'"), name.count("'"), found[name], None) for name in highest]


def _parse_residual(text: str, vocabulary: Vocabulary, is_system: bool) -> Expression:
    """The left side of an equation less its right side, in derivatives."""
    names = equation_names(vocabulary.symbols)
    try:
        left, right = parse_equation("J3 = 0" if is_r_equals_s(text) else text, names, vocabulary)
    except ExpressionError as error:
        raise ExpressionError(f"in {text!r}: {error}" if is_system else error) from None
    residual = expand_invariants(require_taylor_series(left - right))
    if foreign := {name for name in residual.names if not name.startswith(PARAMETER)} - {*names}:
        raise ExpressionError(
            f"it uses {min(foreign).removeprefix(STAGE)}, which belongs to a stencil: define a name of the equation "
            "under [where], and without nodes"
        )
    return residual


def _solve_block(equations: list[Expression], names: list[str]) -> list[Expression] | None:
    """The unique solution of a linear system or of one equation, if it has a formula."""
    if not all(each.names & {*names} for each in equations):
        return None
    if len(names) > 1:
        linear = as_linear_system(equations, names)
        return linear and solve_in_formulas(*linear)
    solution = solve_for(names[0], equations[0]) or _isolate(names[0], equations[0], ZERO)
    return [solution] if solution else None


def _isolate(name: str, left: Expression, right: Expression) -> Expression | None:
    """Solve left = right for a name that occurs once in `left`, by undoing one-to-one operations from the outside."""
    while left.arguments:
        holders = [argument for argument in left.arguments if name in argument.names]
        if len(holders) > 1 or not (value := _undo(left, holders[0], right)):
            return None
        left, right = holders[0], value
    return right


def _undo(operation: Expression, operand: Expression, result: Expression) -> Expression | None:
    """The value of the operand for which the operation has this result. None unless there is only one."""
    a, b = operation.arguments[0], operation.arguments[-1]
    match operation.head:
        case "+":
            return result - (b if operand is a else a)
        case "-":
            return result + b if operand is a else a - result
        case "*":
            return result / (b if operand is a else a)
        case "/":
            return result * b if operand is a else a / result
        case "sqrt":
            return result**2
        case "^" if operand is b:
            return Expression("log", result) / Expression("log", a)
        case "^" if isinstance(b.head, Fraction) and b.head % 2 != 0:
            size = Expression("abs", result)
            return result / size * size ** (1 / b.head)
    return Expression(_INVERSES[str(operation.head)], result) if operation.head in _INVERSES else None
