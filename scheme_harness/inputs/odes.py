"""A stated problem with any equation, as the judge takes it."""

from dataclasses import replace
from pathlib import Path

import mpmath

from reference_solutions.expressions import ExpressionError, precise
from reference_solutions.ode import Ode
from reference_solutions.problem import DIGITS

from .blame import blamed_on
from .equations import solve_for_highest
from .statements import Statement


def ode_of(stated: Statement, path: Path) -> Ode:
    equation, span, initial, formula, vocabulary, _ = stated
    with blamed_on(f"{path}: equation"):
        order, highest = solve_for_highest(equation, vocabulary)
    stated.check_initial(order, "the equation", path)
    ode = Ode(path.stem, equation, order, highest, span, initial, names=(vocabulary.own("x"), vocabulary.own("y")))
    if formula is None:
        return ode
    ode = replace(ode, exact=lambda x: precise(formula, x=x), formula=None if formula.beyond_analysis() else formula)
    with blamed_on(f"{path}: exact"):
        stated.check_exact(_defect_of_exact(ode), path)
    return ode


def _defect_of_exact(ode: Ode) -> float:
    defects = []
    with mpmath.workdps(DIGITS):
        first, last = ode.precise_span()
        for share in (0, 1 / mpmath.pi**4, 1 / mpmath.pi**2, 1 / mpmath.e):
            x = first + share * (last - first)
            try:
                *jet, top = mpmath.diffs(ode.exact, x, ode.order)
            except (ArithmeticError, ValueError):
                if share:
                    raise
                where = f"{ode.names[0]} = {float(x):.6g}"
                raise ExpressionError(
                    f"it is singular at the start, {where}, where no order holds: start further on"
                ) from None
            pairs = [(top, precise(ode.highest, **dict(zip(ode.variables, [x, *jet], strict=True))))]
            pairs += zip(jet, ode.precise_initial(), strict=True) if share == 0 else []
            size = sum(map(abs, [*jet, top])) + mpmath.sqrt(mpmath.eps)
            defects += [abs(a - b) / size for a, b in pairs]
    return float(max(defects))
