"""Does a step Φ keep a symplectic form Ω that the equation keeps, so that Φ′ᵀ·Ω·Φ′ = Ω?

The constant forms are tried, and the canonical one first. A two-step scheme for equations of order 2 is also
symplectic if it is variational: it then keeps the form of its discrete Lagrangian.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

import mpmath
import numpy as np
import sympy

from reference_solutions.derivatives import derivative
from reference_solutions.expressions import ZERO, Expression, Number, wrap
from reference_solutions.vocabulary import Vocabulary

from ...inputs.quantities import Quantity, read_truth
from ...integration.nodes import NoResult, Stencil
from ...symbolic.sympy_table import in_sympy, text_of
from ..proving.identities import jacobian_of_step
from ..records import FAILS, HOLDS, NOT_CONFIRMED, Answer, verbatim
from ..sampling import forms
from ..sampling.conditions import Condition, condition, digits_for
from ..sampling.identities import Step, StepOfEquations
from ..sampling.search import as_exact, as_shown
from ..subject import Property, Subject, once
from .structure import (
    Judged,
    flow_jacobians,
    flow_keeps_volume,
    judged,
    outcome_of,
    reported,
    standing_in,
    steps_of,
    why_no_map,
)

# It is asked of so many successive stencils whether the scheme is variational.
STENCILS = 3
# A function's Jacobian is good to this share.
JACOBIAN_NOISE = 1e-10
# A longer formula for a form is not shown.
LONGEST_FORMULA = 120


def _has_pairs(orders: list[int]) -> bool:
    return {*orders} == {2} or ({*orders} == {1} and len(orders) % 2 == 0)


def read_claim(value: object, vocabulary: Vocabulary) -> bool:
    if read_truth(value, vocabulary) and vocabulary.orders and not _has_pairs(list(vocabulary.orders)):
        raise ValueError("it needs positions and momenta: an even number of equations of order 1, or all of order 2")
    return bool(value)


def by_steps(subject: Subject) -> Iterator[Answer]:
    if found := keeps_constant_form(subject):
        if found.verdict == FAILS and _is_variational(subject):
            found = Judged(HOLDS, f"it is variational, and so a step keeps {_form_of_lagrangian(subject)}")
        yield from reported(found, "symplectic", "symplecticity", "symplectic" * _is_claimed(subject))


def _is_claimed(subject: Subject) -> bool:
    return bool(subject.scheme.claims.get("symplectic"))


@once
def keeps_constant_form(subject: Subject) -> Judged | None:
    """None if nobody claims it, and the equation keeps no such form."""
    with mpmath.workdps(digits_for(standing_in(subject).reference())):
        first = _first_form(subject)
        if first is None and not _is_claimed(subject):
            return None
        if reason := why_no_map(subject):
            return Judged(NOT_CONFIRMED, reason)
        if first is None:
            return Judged(FAILS, _without_form(subject.problem.orders))
        found = _keeps(subject, first)
        other = _form_of_steps(subject) if found.verdict == FAILS else None
        return found if other is None else _keeps(subject, other)


def _without_form(orders: list[int]) -> str:
    form = "form dq∧M·dq' with a constant M" if max(orders) == 2 else "symplectic form with constant coefficients"
    hint = "; for one with a density, claim `measure`" * (sum(orders) == 2)
    return f"the equation itself keeps no {verbatim(form)}{hint}"


def _first_form(subject: Subject) -> np.ndarray | None:
    ode = standing_in(subject).problem
    if not _has_pairs(ode.orders) or not flow_keeps_volume(subject):
        return None
    is_canonical = forms.kept_by_flow([canonical := forms.canonical(ode.order)], flow_jacobians(subject))
    return canonical if is_canonical else forms.nondegenerate_among(_forms_of_flow(subject))


@once
def _forms_of_flow(subject: Subject) -> list[np.ndarray]:
    ode = standing_in(subject).problem
    every = forms.every_form if ode.top_order == 1 else forms.forms_with_masses
    return forms.kept_by_flow(every(ode.order), flow_jacobians(subject))


def _form_of_steps(subject: Subject) -> np.ndarray | None:
    """One that some steps keep too, where the equation leaves a choice."""
    if len(_forms_of_flow(subject)) < 2:
        return None
    steps = steps_of(subject)
    with mpmath.workdps(steps.digits()), suppress(NoResult, ArithmeticError, ValueError):
        zero = steps.floor if subject.scheme.equations else JACOBIAN_NOISE
        jacobians = (each.jacobian()[0] for each in steps.steps())
        return forms.nondegenerate_among(forms.kept_by_steps(_forms_of_flow(subject), jacobians, zero))
    return None


def _keeps(subject: Subject, form: np.ndarray) -> Judged:
    def of_step(step: Step) -> list[Condition]:
        size = abs(form).max()
        return [Condition(value, rest + size) for value, rest in map(condition, _terms(form, step.jacobian()[0]))]

    def changes(stencil: Stencil) -> list[Expression]:
        exact = np.frompyfunc(as_exact, 1, 1)(form)
        return [sum(terms, ZERO) for terms in _terms(exact, np.array(jacobian_of_step(subject.equations, stencil)))]

    form = np.reshape(as_shown([mpmath.mpf(each) for each in form.flat]), form.shape)
    name = "the symplectic form" + ("" if subject.scheme.is_method else f" {_text(subject, form)}")
    words = f"a step keeps {name}", f"{name} changes by {{miss}}"
    return judged(subject, outcome_of(subject, of_step), words, changes, _is_claimed(subject))


def _terms(form: np.ndarray, jacobian: np.ndarray) -> Iterator[list[Number]]:
    """Of each entry of Φ′ᵀ·Ω·Φ′ − Ω above the diagonal."""
    entries = np.argwhere(form)
    for a, b in combinations(range(len(jacobian)), 2):
        yield [*(jacobian[i, a] * jacobian[j, b] * form[i, j] for i, j in entries), -form[a, b]]


def _text(subject: Subject, form: np.ndarray) -> str:
    ode = subject.problem
    names = [name + "'" * primes for primes in range(ode.top_order) for name in ode.names[1:]]
    factors = {(i, j): f"{float(form[i, j]):.10g} " for i, j in np.argwhere(np.triu(form))}
    unwritten = {"1 ": "", "-1 ": "-"}
    terms = (f"{unwritten.get(factor, factor)}d{names[i]}∧d{names[j]}" for (i, j), factor in factors.items())
    return verbatim(" + ".join(terms).replace("+ -", "- "))


def _is_variational(subject: Subject) -> bool:
    def of_step(step: Step) -> list[Condition]:
        assert isinstance(step, StepOfEquations)
        return [Condition(mpmath.mpf(not forms.is_variational(list(map(step.gradient, range(STENCILS))))), 1)]

    if not subject.scheme.equations or standing_in(subject).problem.top_order != 2:
        return False
    room = Quantity("", wrap(1), STENCILS + 1)
    return outcome_of(subject, of_step, room).verdict == HOLDS


def _form_of_lagrangian(subject: Subject) -> str:
    """With ∂E/∂y0 written out, where that is short."""
    if not (subject.scheme.is_method or subject.problem.unknowns[1:] or subject.equations.stages):
        (residual,), (x, y), h = subject.equations.residuals, subject.problem.names, sympy.Symbol(subject.scheme.step)
        rate, x0 = in_sympy(derivative(residual, "y0")), sympy.Symbol(f"{x}0")
        own = {f"x{k}": x0 + k * h for k in range(3)} | {f"y{k}": sympy.Symbol(f"{y}{k}") for k in range(3)}
        terms = sympy.Add.make_args(
            sympy.expand(rate.xreplace({each: own[each.name] for each in rate.free_symbols}), deep=False)
        )
        least = min(term.as_coeff_exponent(h)[1] for term in terms)
        if len(factor := text_of(sum(term / h**least for term in terms))) <= LONGEST_FORMULA:
            return "the symplectic form " + verbatim(f"({factor}) d{y}0∧d{y}1")
    return "the form of its discrete Lagrangian L, which is the sum of " + verbatim("∂²L/∂q0∂q1 dq0∧dq1")


PROPERTY = Property(by_marches=by_steps, key="symplectic", read_claim=read_claim)
