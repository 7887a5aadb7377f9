import math

import pytest

from scheme_harness.analysis.stability.equilibrium import equilibrium_of


@pytest.fixture
def equilibrium(subject):
    def of_oscillator(force, start):
        return equilibrium_of(
            subject(["q1 = q0", "p1 = p0"], equation=["q' = p", f"p' = {force}"], initial=start).reference()
        )

    return of_oscillator


def test_the_rates_are_the_moduli_of_the_eigenvalues(equilibrium):
    """The characteristic polynomial is (λ + 1)(λ + 100)."""
    state, rates, is_isolated = equilibrium("100*(3 - q) - 101*p", [1, 0])
    assert list(map(float, state)) == [3, 0] and rates == pytest.approx((1, 100)) and is_isolated


@pytest.mark.slow
@pytest.mark.parametrize(
    ("force", "start", "position"), [("-sin(q) - p/20", [0, 6], 14 * 2 * math.pi), ("q - q^3 - p/100", [2, 0], -1)]
)
def test_the_equilibrium_is_the_one_at_which_the_solution_arrives(equilibrium, force, start, position):
    """By SciPy's DOP853, the pendulum turns 14 times, and Duffing's oscillator ends in its left well."""
    assert list(map(float, equilibrium(force, start).state)) == [pytest.approx(position), 0]


@pytest.mark.slow
def test_a_driven_pendulum_that_turns_for_ever_has_none(equilibrium):
    assert equilibrium("1/2 - sin(q) - p/20", [0, 15]) is None


@pytest.mark.parametrize("force", ["-q", "q + p", "t - q - p"])
def test_a_solution_that_oscillates_or_grows_or_is_forced_has_none(equilibrium, force):
    assert equilibrium(force, [1, 0]) is None
