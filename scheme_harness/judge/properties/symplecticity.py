"""Is the scheme symplectic? That is tried unasked where the equation keeps a constant symplectic form."""

from collections.abc import Iterator
from functools import partial
from typing import cast

import numpy as np

from reference_solutions.vocabulary import Vocabulary

from ...analysis.parameter_proofs import is_analytic, keeps_form
from ...analysis.structure.symplecticity import (
    ConstantForm,
    constant_form,
    has_positions_and_momenta,
    is_variational,
    lagrangian_form,
)
from ...inputs.quantities import read_truth
from ...symbolic.printing import text_of
from ..records import Answer
from ..subject import Property, Subject
from ..wording.names import MAX_FORMULA_LENGTH, Names, sum_of
from ..wording.ranges import for_all
from ..wording.structure import outcome_of
from ..wording.verdicts import Evidence, Outcome


def read_claim(value: object, vocabulary: Vocabulary) -> bool:
    if read_truth(value, vocabulary) and vocabulary.orders and not has_positions_and_momenta(vocabulary.orders):
        raise ValueError("it needs positions and momenta: an even number of equations of order 1, or all of order 2")
    return bool(value)


def judge_any_scheme(subject: Subject) -> Iterator[Answer]:
    if not (found := constant_form(subject)):
        return
    outcome, claim = _outcome(subject, found), "symplectic" if subject.scheme.claims.get("symplectic") else ""
    if claim and subject.scheme.ranges:
        evidence = Evidence(outcome.evidence, "a step keeps a symplectic form")
        proof = partial(keeps_form, subject, found) if found.test.holds else None
        outcome = for_all(subject, outcome, _of_sample, proof, is_analytic(subject), evidence)
    yield from outcome.answers("symplectic", "symplecticity", claim)


def _of_sample(sample: Subject) -> Outcome:
    return _outcome(sample, cast(ConstantForm, constant_form(sample)))


def _outcome(subject: Subject, found: ConstantForm) -> Outcome:
    (test, form), ode = found, subject.problem
    if test.holds is False and is_variational(subject):
        return Outcome(True, f"it is variational, and so a step keeps {_form_of_lagrangian(subject)}")
    if test.holds is False and form is None:
        kind = "form dq∧M·dq' with a constant M" if ode.top_order == 2 else "symplectic form with constant coefficients"
        hint = "; for one with a density, claim `measure`" if ode.order == 2 else ""
        return Outcome(False, f"the equation itself keeps no {kind}{hint}")
    name = "the symplectic form" + ("" if subject.scheme.is_method or form is None else f" {_text(subject, form)}")
    return outcome_of(subject, test, f"a step keeps {name}", f"{name} changes by {{defect}}")


def _text(subject: Subject, form: np.ndarray) -> str:
    def factor(entry: float) -> str:
        return {"1": "", "-1": "-"}.get(text := f"{float(entry):.10g}", f"{text} ")

    names = [name + "'" * primes for primes in range(subject.problem.top_order) for name in subject.problem.names[1:]]
    return sum_of([f"{factor(form[i, j])}d{names[i]}∧d{names[j]}" for i, j in np.argwhere(np.triu(form))])


def _form_of_lagrangian(subject: Subject) -> str:
    density, names = lagrangian_form(subject), Names.of(subject)
    y = names.name("y")
    nodes = {"x0": f"{names.x}0", **{f"y{k}": f"{y}{k}" for k in range(3)}}
    if density is not None and len(text := text_of(density, {**names.own, **nodes})) <= MAX_FORMULA_LENGTH:
        return f"the symplectic form ({text}) d{y}0∧d{y}1"
    return "the form of its discrete Lagrangian L, which is the sum of ∂²L/∂q0∂q1 dq0∧dq1"


PROPERTY = Property(by_marches=judge_any_scheme, key="symplectic", read_claim=read_claim, uses_names=True)
