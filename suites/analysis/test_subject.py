from fractions import Fraction

import pytest

from scheme_harness.analysis.subject import Effort, Subject, same_equation
from scheme_harness.inputs.scheme_files import read_ode
from scheme_harness.support.errors import InputError


def test_each_prover_gets_its_share_of_the_time_limit_or_what_is_left(subject):
    own = Subject(subject("y1 - y0 = h*f0").scheme, (), Effort(9))
    first = own.prover()
    first.spent = 8
    assert (first.seconds, own.prover().seconds, own.prover(Fraction(1, 18)).seconds) == (4.5, 1, 0.5)


@pytest.mark.parametrize(("right_side", "is_same"), [("y + y", True), ("3y", False), ("sqrt(-y)", False)])
def test_an_equation_is_the_same_if_it_has_the_same_real_values(problem_file, right_side, is_same):
    own, other = (read_ode(problem_file(f"y' = {each}", initial="[1]"), {}) for each in ("2y", right_side))
    assert same_equation(other, own) == is_same


@pytest.mark.parametrize("start", [{"initial": None, "exact": "x^1.1"}, {"initial": [0]}])
def test_a_singular_start_has_no_reference(subject, start):
    with pytest.raises(InputError, match="singular at the start"):
        subject("y1 - y0 = h*f0", equation="y' = -y + x^0.1*(1.1 + x)", span=[0, 5], **start).reference()
