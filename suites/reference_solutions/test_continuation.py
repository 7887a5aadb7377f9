import mpmath
import numpy as np
import pytest

from reference_solutions.continuation import DIGITS, Continuation, precise_state
from reference_solutions.expressions import wrap
from reference_solutions.problem import NoReference, System, Unknown


def test_a_system_has_any_number_of_unknowns():
    q = Unknown("q", 2, wrap("r") - "q", (wrap(1), wrap(2)))
    r = Unknown("r", 1, wrap("r"), None, exact=lambda x: 3 * mpmath.exp(x))
    system = System("two", "q'' = r - q, r' = r", (wrap(0), wrap(1)), (q, r), ("t", "q", "r"))
    assert (system.order, system.variables, system.precise_initial()) == (3, ["x", "q", "q'", "r"], [1, 2, 3])
    with mpmath.workdps(DIGITS):
        e, found = mpmath.e, Continuation(system, 64).state(mpmath.mpf(1))
        exact = [(3 * e - mpmath.cos(1) + mpmath.sin(1)) / 2, 3 * e]
        assert max(abs(a - b) for a, b in zip(found, exact, strict=True)) < 1e-29


def test_a_pair_of_poles_beside_the_axis_is_no_singularity(ode):
    """1/(ε² + (x − 1)²) has its poles at 1 ± iε."""
    found = Continuation(ode("-2(x - 1)*y^2", 2, 1 / (1 + wrap(1) / 10**6)), 400)
    assert (found.poles, found.ends_at, found.smooth_until) == ([], None, 2)
    assert found.rough_jet(1)[0] == pytest.approx(1e6)


def test_each_count_of_steps_has_its_own_smooth_interval(ode):
    cosine = ode("-y", 100, 1, 0)
    short, long = Continuation(cosine, 2), Continuation(cosine, 20)
    assert (short.smooth_until, long.smooth_until) == (long.steps[2].x, long.steps[20].x)
    x = np.linspace(0, long.smooth_until, 50)
    assert long.values(x) == pytest.approx(np.cos(x), abs=1e-13)


def test_a_value_in_few_digits_does_not_spoil_a_later_one(ode):
    reference = Continuation(ode("y", 1, 1), 8)
    assert reference.value(1) == +mpmath.e
    with mpmath.workdps(DIGITS):
        assert abs(reference.value(1) - mpmath.e) < 1e-30


def test_the_switches_within_the_smooth_interval(ode):
    assert Continuation(ode("abs(x - 1/4) + y", 1, 1), 8).switches == pytest.approx([0.25])


def test_a_state_in_any_precision(ode):
    tangent = ode("1 + y^2", 2, 0)
    with mpmath.workdps(70):
        assert abs(precise_state(tangent, mpmath.mpf(0.25))[0] - mpmath.tan(0.25)) < 1e-68
    with pytest.raises(NoReference):
        precise_state(tangent, mpmath.mpf(2))
