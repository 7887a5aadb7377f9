"""The reference for any equation, against closed forms."""

import mpmath
import pytest

from reference_solutions.catalogue import CATALOGUE, ENDINGS
from reference_solutions.continuation import DIGITS, Continuation
from reference_solutions.expressions import FUNCTIONS, MPMATH, precise, shared_function, wrap
from reference_solutions.ode import Ode, System, Unknown, as_ode
from reference_solutions.parser import parse
from reference_solutions.references import reference_for
from reference_solutions.taylor import series_table, variable


@pytest.mark.parametrize("problem", [p for p in CATALOGUE if p.exact], ids=lambda problem: problem.name)
def test_it_follows_the_closed_form_and_finds_the_poles(problem):
    found = Continuation(as_ode(problem), 16)
    with mpmath.workdps(DIGITS):
        x = mpmath.mpf(found.smooth_until)
        assert abs(found.value(x) - problem.exact(x)) < 1e-27 * (1 + abs(problem.exact(x)))
    assert found.ends_at is None and found.poles == pytest.approx(reference_for(problem).poles[:3], abs=1e-4)
    last = found.pieces[-1]
    assert found.rough_jet(last.x)[0] == pytest.approx(float(reference_for(problem).value(last.x)), rel=1e-4)


@pytest.mark.parametrize(("problem", "place"), ENDINGS[:4], ids=lambda value: getattr(value, "name", ""))
def test_a_branch_point_is_not_taken_for_a_pole(problem, place):
    found = Continuation(as_ode(problem), 64)
    assert found.poles == [] and found.ends_at == pytest.approx(place, abs=0.01)


@pytest.mark.parametrize(
    "text", [*(f"{name}(x^2 + {int(name == 'acosh')})" for name in FUNCTIONS), "x^x", "2^x", "x^(1/3)/x^-20"]
)
def test_the_series_of_every_function(text):
    tree = parse(text, ["x"])
    with mpmath.workdps(30):
        x = mpmath.mpf(0.6)
        series = shared_function(tree, ["x"], series_table(mpmath.mp))(variable(mpmath.mp, x))
        expected = mpmath.taylor(lambda t: precise(tree, x=t), x, 5)
        assert all(mpmath.almosteq(series[n], c, 1e-20, 1e-20) for n, c in enumerate(expected))
        assert mpmath.almosteq(shared_function(tree, ["x"], MPMATH)(x), expected[0])


def test_a_system_holds_any_number_of_unknowns():
    q = Unknown("q", 2, wrap("r") - "q", (wrap(1), wrap(2)))
    r = Unknown("r", 1, wrap("r"), None, exact=lambda x: 3 * mpmath.exp(x))
    system = System("two", "q'' = r - q, r' = r", (wrap(0), wrap(1)), (q, r), ("t", "q", "r"))
    assert (system.order, system.variables, system.precise_initial()) == (3, ["x", "q", "q'", "r"], [1, 2, 3])
    with mpmath.workdps(DIGITS):
        e, found = mpmath.e, Continuation(system, 64).state(mpmath.mpf(1))
        exact = [(3 * e - mpmath.cos(1) + mpmath.sin(1)) / 2, 3 * e]
        assert max(abs(a - b) for a, b in zip(found, exact, strict=True)) < 1e-29


def test_a_close_encounter_is_no_singularity():
    """1/(ε² + (x − 1)²) has its poles at 1 ± iε."""
    rate = parse("-2(x - 1)*y^2", ["x", "y"])
    found = Continuation(Ode("bump", "", 1, rate, (wrap(0), wrap(2)), (1 / (1 + wrap(1) / 10**6),)), 400)
    assert (found.poles, found.ends_at, found.smooth_until) == ([], None, 2)
    assert found.rough_jet(1)[0] == pytest.approx(1e6)
