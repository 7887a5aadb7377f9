"""A Python scheme for a system is judged as one for a scalar equation is."""

import numpy as np
import pytest

from scheme_harness.judge.properties import convergence, order, reversibility, symmetry
from scheme_harness.judge.records import FAILS, HOLDS

pytestmark = pytest.mark.slow

ROTATION = {"solves": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}
SPRINGS = {"solves": ["a'' = b - 2a", "b'' = a - 2b"], "span": [0, 2], "initial": [1, 0, 0, 0.5]}


def heun(f, x, start):
    h, y = x[1] - x[0], list(start)
    for place in x[:-1]:
        slope = f(place, y[-1])
        y.append(y[-1] + h / 2 * (slope + f(place + h, *(y[-1] + h * slope))))
    return np.array(y)


def stoermer(f, x, start):
    h, y = x[1] - x[0], list(start)
    for place in x[1:-1]:
        y.append(2 * y[-1] - y[-2] + h * h * f(place, y[-1], (y[-1] - y[-2]) / h))
    return x, np.array(y)


def test_heuns_scheme_on_a_rotation(function_subject, answers):
    own = function_subject(heun, order=2, symmetry=["p∂q - q∂p", "cos(t)∂q - sin(t)∂p"], **ROTATION)
    found = answers(own, convergence, order, symmetry, reversibility)
    assert found.verdicts == [HOLDS, HOLDS, HOLDS, FAILS] and found.facts["reversible"] is False


def test_heuns_scheme_has_not_the_order_3(function_subject, answers):
    (verdict,) = answers(function_subject(heun, order=3, **ROTATION), order).claims.values()
    assert verdict.verdict == FAILS and "2.00" in verdict.evidence


def test_stoermers_scheme_on_two_springs(function_subject, answers):
    found = answers(function_subject(stoermer, order=2, **SPRINGS), convergence, order, reversibility)
    assert found.verdicts == [HOLDS, HOLDS] and found.facts["reversible"] is True


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda f, x, start: heun(f, x, start)[:, 0], "wrong shape"),
        (lambda f, x, start: heun(f, x, start) * [1, 1 + 1e-6], "stays"),
    ],
)
def test_every_unknown_must_converge(function_subject, answers, function, cause):
    (verdict,) = answers(function_subject(function, order=2, **ROTATION), convergence).claims.values()
    assert verdict.verdict == FAILS and cause in verdict.evidence
