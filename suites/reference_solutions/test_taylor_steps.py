import cmath
import math

import mpmath
import pytest

from reference_solutions.taylor import Expander
from reference_solutions.taylor_steps import ROUGH, end_of, longest_step, real_taylor_steps, taylor_steps


@pytest.mark.parametrize("radius", ["1", "1e-3", "1e-40"])
def test_the_step_is_proportional_to_the_radius_of_convergence(radius):
    """For a geometric series of degree 20 the term of degree 15 decides, so (h/radius)¹⁵ is the tolerance."""
    coefficients = [mpmath.mpf(radius) ** -n for n in range(21)]
    assert longest_step(coefficients, 1, 1e-15) == pytest.approx(0.1 * float(radius), rel=1e-12, abs=0)


def test_a_polynomial_needs_one_step():
    assert longest_step([1.0, 2.0] + [0.0] * 19, 1, 1e-15) == math.inf


@pytest.mark.parametrize("end", [1.5, -1.5, 3 + 2j])
def test_the_tangent_along_a_straight_line(ode, end):
    *_, last = taylor_steps(Expander(ode("1 + y^2", 1, 0), mpmath.fp), 0.0, [0.0], end, ROUGH)
    x, (y,) = end_of(last, [1])
    assert (x, y) == pytest.approx((end, cmath.tan(end)), rel=1e-13)


def test_a_step_ends_at_a_change_of_branch(ode):
    first, *_, last = real_taylor_steps(Expander(ode("if(y < 1, 3, y)", 1, 0), mpmath.fp), 0.0, [0.0], 2.0)
    assert first.switches and first.length == pytest.approx(1 / 3, abs=1e-14)
    assert end_of(last, [1]).jet == pytest.approx([math.exp(5 / 3)], rel=1e-13)


def test_a_pulse_of_which_the_first_series_shows_nothing(ode):
    *_, last = real_taylor_steps(Expander(ode("1 + exp(-(100*(x - 1))^2)", 2, 0), mpmath.fp), 0.0, [0.0], 2.0)
    assert end_of(last, [1]).jet == pytest.approx([2 + math.sqrt(math.pi) / 100], rel=1e-12)


def test_a_solution_that_is_not_real_is_refused(ode):
    with pytest.raises(ValueError, match="real"):
        next(real_taylor_steps(Expander(ode("sqrt(y)", 1, -1), mpmath.fp), 0.0, [-1.0], 1.0))
