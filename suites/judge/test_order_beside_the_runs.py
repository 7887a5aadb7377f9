"""The verdict on an order, where the truncation error and the runs show different ones."""

import pytest

from scheme_harness.analysis.convergence.studies import convergence_studies
from scheme_harness.judge.properties import convergence, order
from scheme_harness.judge.records import FAILS, HOLDS, NOT_CONFIRMED


def test_a_term_too_small_for_the_runs_still_fails_a_claim(subject, answers):
    found = answers(subject("y1 = y0 + h*(0.50001*f0 + 0.49999*f1)", order=2), convergence, order)
    assert found.verdicts == [HOLDS, FAILS]


@pytest.mark.slow
def test_shake_has_its_order_on_the_constraint_alone(subject, answers):
    shake = subject(
        ["x2^2 + y2^2 = x1^2 + y1^2", "y1*(x2 - 2x1 + x0) = x1*(y2 - 2y1 + y0 + h^2)"],
        equation=["x'' = -T*x", "y'' = -1 - T*y"],
        where={"T": "(x'^2 + y'^2 - y)/(x^2 + y^2)"},
        initial=[1, 0, 0, 0],
        order=2,
    )
    assert answers(shake, convergence, order).verdicts == [NOT_CONFIRMED] * 2
    assert convergence_studies(shake)[0].fitted.order == pytest.approx(2, abs=0.02)


@pytest.mark.slow
def test_yoshidas_published_weights_have_order_6(subject, answers):
    outer = ["0.784513610477560", "0.235573213359357", "-1.17767998417887"]
    where, q, p = {}, "q0", "p0"
    for weight, k in zip([*outer, f"1 - 2*({' + '.join(outer)})", *outer[::-1]], "abcdefg", strict=True):
        where |= {f"P{k}": f"{p} - ({weight})*h/2*sin({q})", f"Q{k}": f"{q} + ({weight})*h*P{k}"}
        q, p, where[f"R{k}"] = f"Q{k}", f"R{k}", f"P{k} - ({weight})*h/2*sin(Q{k})"
    keys = {"equation": ["q' = p", "p' = -sin(q)"], "initial": [1, 0], "order": 6, "rounded": True}
    assert answers(subject([f"q1 = {q}", f"p1 = {p}"], where=where, **keys), convergence, order).verdicts == [HOLDS] * 2
