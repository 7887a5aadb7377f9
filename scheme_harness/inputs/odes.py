"""A stated problem with any equations, as the judge takes it."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import mpmath

from reference_solutions.expressions import Expression, ExpressionError, precise
from reference_solutions.ode import System, Unknown, system_of
from reference_solutions.problem import DIGITS

from .blame import blamed_on
from .equations import Solved, solve_for_highest
from .statements import Statement


def ode_of(stated: Statement, path: Path) -> System:
    vocabulary, initial = stated.vocabulary, iter(stated.initial or ())
    with blamed_on(f"{path}: equation"):
        solved = solve_for_highest(stated.equations, vocabulary)
    unknowns = tuple(
        _unknown(symbol, each, tuple(islice(initial, each.order)), formula)
        for symbol, each, formula in zip(vocabulary.symbols, solved, stated.exact or [None] * len(solved), strict=True)
    )
    names = tuple(map(vocabulary.own, ("x", *vocabulary.symbols)))
    ode = system_of(path.stem, stated.equation, stated.span, unknowns, names)
    stated.check_initial(ode.variables[1:], "the system" if unknowns[1:] else "the equation", path)
    if stated.exact:
        with blamed_on(f"{path}: exact"), mpmath.workdps(DIGITS):
            stated.check_exact(float(max(_defects_of_exact(ode))), path)
    return ode


def _unknown(symbol: str, solved: Solved, initial: tuple[Expression, ...], formula: Expression | None) -> Unknown:
    unknown = Unknown(symbol, solved.order, solved.highest, initial or None)
    if formula is None:
        return unknown
    return unknown._replace(
        exact=lambda x: precise(formula, x=x), formula=None if formula.beyond_analysis() else formula
    )


def _defects_of_exact(ode: System) -> Iterator[mpmath.mpf]:
    first, last = ode.precise_span()
    for share in (0, 1 / mpmath.pi**4, 1 / mpmath.pi**2, 1 / mpmath.e):
        x = first + share * (last - first)
        try:
            derivatives = [list(mpmath.diffs(each.exact, x, each.order)) for each in ode.unknowns]
        except (ArithmeticError, ValueError):
            if share:
                raise
            where = f"{ode.names[0]} = {float(x):.6g}"
            raise ExpressionError(
                f"it is singular at the start, {where}, where no order holds: start further on"
            ) from None
        jet = [value for each in derivatives for value in each[:-1]]
        values = dict(zip(ode.variables, [x, *jet], strict=True))
        pairs = [(each[-1], precise(top, **values)) for each, top in zip(derivatives, ode.right_sides, strict=True)]
        pairs += zip(jet, ode.precise_initial(), strict=True) if share == 0 else []
        size = sum(abs(value) for each in derivatives for value in each) + mpmath.sqrt(mpmath.eps)
        yield from (abs(a - b) / size for a, b in pairs)
