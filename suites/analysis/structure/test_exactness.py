import math

import pytest

from scheme_harness.analysis.structure.exactness import (
    closed_form_is_proved_to_solve,
    closed_form_solves_scheme,
    exactness_at_long_steps,
    is_exact_at_short_steps,
)
from scheme_harness.analysis.structure.steps import step_length

DECAY = {"equation": "y' = -y", "span": [0, 10], "initial": [1]}


def test_a_scheme_without_a_branch_needs_no_trial_at_long_steps(subject):
    found = subject("y1 = y0*exp(-h)", **DECAY)
    assert is_exact_at_short_steps(found) and exactness_at_long_steps(found) is None


def test_the_witness_of_a_long_step_has_its_error(subject):
    found = exactness_at_long_steps(subject("y1 = y0*exp(-min(h, 1))", **DECAY))
    h, y0 = step_length(found.stencil), float(found.stencil.y[0])
    assert found.holds is False and found.defect == pytest.approx(y0 * (math.exp(-1) - math.exp(-h)))


@pytest.mark.parametrize(("factor", "solves"), [("tan(h)", True), ("h", False)])
def test_whether_the_closed_form_solves_the_scheme(subject, factor, solves):
    found = subject(f"y1 - y0 = {factor}*(1 + y0*y1)", exact="tan(x)")
    assert closed_form_solves_scheme(found) is solves and closed_form_is_proved_to_solve(found) is solves
