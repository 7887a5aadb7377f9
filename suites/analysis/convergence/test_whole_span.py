"""Runs over the whole span, beyond the interval where claims are judged."""

import math

import pytest

from scheme_harness.analysis.convergence.whole_span import whole_span_runs
from scheme_harness.integration.nodes import BlowUp

BLOW_UP = {"equation": "y' = y^2", "initial": [1], "span": [0, 2]}
EULER = "y1 - y0 = h*f0"


def assert_is_kahans_on_the_tangent(found):
    """The scheme's solution is tan(n·atan h), so its chordal error is about x·h²/3."""
    assert found.is_useful and all(each.follows for each in found.runs) and found.runs[-1].steps == 4096
    assert found.runs[-1].errors.largest == pytest.approx(3 * (3 / 4096) ** 2 / 3, rel=1e-3)
    assert found.reference.poles == pytest.approx([math.pi / 2])


def test_kahans_scheme_follows_the_solution_through_a_pole(subject):
    assert_is_kahans_on_the_tangent(whole_span_runs(subject("y1 - y0 = h*(1 + y0*y1)", span=[0, 3])))


@pytest.mark.slow
def test_kahans_scheme_in_python(function_subject, one_step):
    kahan = one_step(lambda f, x, y, h: (y + h) / (1 - h * y))
    assert_is_kahans_on_the_tangent(
        whole_span_runs(function_subject(kahan, solves="y' = 1 + y^2", span=[0, 3], initial=[0]))
    )


@pytest.mark.slow
def test_the_leapfrog_rule_leaves_a_long_decay(subject):
    """Its parasitic root, about −(1 + h), grows as exp(x)."""
    found = whole_span_runs(subject("y2 - y0 = 2h*f1", equation="y' = -y", initial=[1], span=[0, 300]))
    _, run, errors = found.runs[-1]
    assert not found.is_useful and run.failure is None and 0 < errors.lost_at < 300
    assert float(found.reference.states(run.x[-1:])[0, 0]) / math.exp(-300) == pytest.approx(1)


def test_eulers_scheme_is_of_no_use_beyond_a_pole(subject):
    found = whole_span_runs(subject(EULER, **BLOW_UP))
    failure = found.runs[-1].run.failure
    assert not found.is_useful and isinstance(failure, BlowUp) and 1 < failure.x < 1.1


def test_a_solution_that_ends_is_followed_as_far_as_the_reference_goes(subject):
    """The solution is √(1 − x)."""
    found = whole_span_runs(subject(EULER, equation="y' = -1/(2y)", initial=[1], span=[0, 2]))
    assert found.runs[-1].follows and found.runs[-1].steps == 4096
    assert (found.reference.trusted_until, found.reference.ends_at) == pytest.approx((0.75, 1), rel=1e-5)
