"""The sentence for a refuted claim gives a counterexample that a reader can check by hand."""

import re
from typing import get_args

import pytest

from scheme_harness.analysis.structure.steps import Doubt, IdentityTest
from scheme_harness.judge.properties import conservation, positivity, symplecticity
from scheme_harness.judge.wording.structure import doubt_text


def numbers_in(template, text):
    """The text must be the template, with a number in place of each #."""
    found = re.fullmatch(re.escape(template).replace(r"\#", r"(-?[\d.]+(?:e[-+]\d+)?)"), text)
    assert found, text
    return list(map(float, found.groups()))


def test_a_change_has_its_step_its_state_and_its_size(subject, answers):
    """Euler's step multiplies q² + p², and areas, by 1 + h²."""
    keys = {"equation": ["q' = p", "p' = -q"], "initial": [1, 0], "conserves": "q^2 + p^2", "symplectic": True}
    found = answers(subject(["q1 - q0 = h*p0", "p1 - p0 = -h*q0"], **keys), conservation, symplecticity)
    energy, area = (each.evidence for each in found.claims.values())
    witness = "with h = #, from (q, p) = (#, #) at t = #"
    h, q, p, _, change = numbers_in(f"{witness}, a step changes it by #", energy)
    assert change == pytest.approx(h * h * (q * q + p * p), rel=0.05)
    h, *_, change = numbers_in(f"{witness}, the symplectic form dq∧dp changes by #", area)
    assert change == pytest.approx(h * h, rel=0.05)


def test_a_loss_of_positivity_has_its_step_and_both_values(subject, answers):
    euler = subject("N1 - N0 = h*f0", equation="dN/dt = 2N*(1 - N)", initial=[0.25], positive=True)
    evidence = answers(euler, positivity).claims["positive"].evidence
    h, old, _, new = numbers_in("with h = #, from N = # at t = #, N comes to #", evidence)
    assert old > 0 > new == pytest.approx(old + 2 * h * old * (1 - old), rel=0.01)


def test_a_python_scheme_may_need_several_steps_to_show_it(function_subject, answers):
    def euler(f, x, start):
        return [float(start[0]) * (1 - float(x[1] - x[0])) ** k for k in range(len(x))]

    declared = function_subject(euler, solves="y' = -y", span=[0, 1], initial=[1], claims={"positive": True})
    evidence = answers(declared, positivity).claims["positive"].evidence
    h, old, _, new = numbers_in("within 4 steps of h = #, from y = # at x = #, y comes to #", evidence)
    assert new == pytest.approx(old * (1 - h), rel=0.01)


def test_each_doubt_has_a_sentence_of_its_own(subject):
    euler, doubts = subject("y1 = y0 + h*f0"), get_args(Doubt)
    assert len({doubt_text(euler, IdentityTest(None, doubt=each)) for each in doubts}) == len(doubts)
