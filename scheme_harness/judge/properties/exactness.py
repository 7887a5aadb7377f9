"""Is the scheme exact on every solution, and does the file's `exact` solve it?"""

from collections.abc import Iterator

import mpmath
import sympy

from reference_solutions.expressions import translate
from reference_solutions.taylor import switches_of

from ...inputs.relations import UNIFORM, node_names
from ...integration.difference_system import DifferenceSystem
from ...integration.nodes import NoResult
from ...symbolic.sympy_table import SYMPY
from ..records import FAILS, HOLDS, NOT_CONFIRMED, SAMPLED, Answer, Fact, Finding
from ..sampling import exact_steps
from ..sampling.branches import has_switch
from ..sampling.identities import Outcome
from ..sampling.truncation import HIGHEST_ORDER
from ..subject import Property, Subject, once
from .convergence import marches
from .limit import hidden_by_rounding, limits
from .stability import instability
from .structure import Judged, at, steps_of_function

DIGITS = 200


def is_exact(subject: Subject) -> bool:
    """Whether the scheme is exact at short steps."""
    found = marches(subject)
    # The reference may end before a kink of the equation, and no march then crosses it.
    is_cut = found[0].reference.smooth_until != found[0].reference.last
    kinked = is_cut and any(map(switches_of, subject.problem.right_sides))
    no_error = bool(instability(subject)) or not any(each.reading.slopes for each in found)
    return limits(subject)[0].power > HIGHEST_ORDER and not kinked and no_error


@once
def at_long_steps(subject: Subject) -> Judged:
    """For a scheme that is exact at short steps. Equations without a branch are analytic in h, and need no trial."""
    equations = subject.scheme.equations
    if equations and (subject.scheme.is_method or not has_switch(*equations.expressions)):
        return Judged(HOLDS, "")
    outcome = _tried_on_the_solution(subject)
    if not outcome.step:
        return Judged(HOLDS, "at short steps; no long one could be tried")
    if outcome.verdict == FAILS:
        return Judged(FAILS, f"{at(subject, outcome.step.stencil)}, it errs by {abs(outcome.miss):.2g}")
    return Judged(outcome.verdict, outcome.remark)


def _tried_on_the_solution(subject: Subject) -> Outcome:
    if subject.scheme.equations:
        with mpmath.workdps(DIGITS):
            pair = DifferenceSystem(subject.equations, subject.problem.top_order)
            return exact_steps.of_equations(pair, subject.reference(), limits(subject)[0].rounding)
    try:
        steps = steps_of_function(subject, wild=True)
    except NoResult:
        return Outcome(NOT_CONFIRMED)
    with mpmath.workdps(steps.digits()):
        return exact_steps.of_function(steps)


def by_equations(subject: Subject) -> Iterator[Answer]:
    exact, basis = is_exact(subject), SAMPLED
    fails_at_long_steps = exact and at_long_steps(subject).verdict == FAILS
    yield Fact("exact", exact and not fails_at_long_steps)
    if subject.scheme.is_method:
        return
    text = "yes, on every solution" if exact else "no"
    if hidden := hidden_by_rounding(subject):
        text = f"{NOT_CONFIRMED}: {hidden}"
    if fails_at_long_steps:
        text = f"at short steps only: {at_long_steps(subject).evidence}"
    if marches(subject)[0].reading.exact and not exact and not limits(subject)[0].rounding:
        text = "not on every solution, though the marches on this problem show no error"
    if subject.problem.unknowns[0].exact:
        solved = _solves_exactly(subject)
        verb = "solves" if solved else "could not be tried in" if solved is None else "does not solve"
        text += f"; the file's `exact` {verb} the scheme"
        basis = subject.prover()(_solved_by_formula, subject).basis if solved and not exact else SAMPLED
    yield Finding("exact", text, basis)


def _solves_exactly(subject: Subject) -> bool | None:
    """On a coarse stencil and on a fine one; None if it has no value there."""

    def exact(x: mpmath.mpf) -> list[mpmath.mpf]:
        return [each.exact(x) for each in subject.problem.unknowns if each.exact]

    reference = subject.reference()
    length = reference.smooth_until - reference.first
    with mpmath.workdps(DIGITS):
        pair = DifferenceSystem(subject.equations, subject.problem.top_order)
        for share in (mpmath.pi / 16, mpmath.e / 8):
            h = share * length / pair.width / (1 if share < 0.25 else 50)
            first = [reference.first + share * length + k * h for k in range(pair.width)]
            try:
                x, y = pair.stencil_on(exact, first, pair.width)
                sizes = pair.scheme.sensitivity(x, y) * max(map(abs, y))
            except (ArithmeticError, ValueError):
                return None
            if any(
                abs(miss) > mpmath.sqrt(mpmath.eps) * size for miss, size in zip(pair.scheme(x, y), sizes, strict=True)
            ):
                return False
    return True


def _solved_by_formula(subject: Subject) -> bool:
    """Whether `exact` makes the scheme an identity. Only a uniform lattice is tried."""
    equations, formulas = subject.equations, [each.formula for each in subject.problem.unknowns if each.formula]
    if equations.lattice is not UNIFORM or len(formulas) < len(equations.scheme) or equations.stages:
        return False
    x, h = sympy.symbols("x h", real=True)
    places = [x + k * h for k in range(equations.scheme_width)]
    values = [translate(formula, {"x": place}, SYMPY) for place in places for formula in formulas]
    nodes = dict(zip(node_names(len(places), equations.symbols), places + values, strict=True))
    residuals = (sympy.S(translate(each, nodes, SYMPY)) for each in equations.residuals)
    return all(sympy.expand(sympy.numer(sympy.together(each.rewrite(sympy.exp)))) == 0 for each in residuals)


PROPERTY = Property(by_equations)
