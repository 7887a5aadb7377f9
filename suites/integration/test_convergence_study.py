"""Studies of runs whose errors are known in closed form."""

import math

import numpy as np
import pytest

from scheme_harness.analysis.convergence.fitted_order import fit_order
from scheme_harness.integration.convergence_study import convergence_study, lattice_of
from scheme_harness.integration.nodes import FLOAT64, MANY_DIGITS, Nodes, NoResult, RunTimeout

COUNTS = (16, 32, 64, 128, 256)


@pytest.fixture
def reference(subject):
    """y = exp(−x) on [0, 1]."""
    return subject("y1 = y0 + h*f0", equation="y' = -y", initial=[1]).reference()


def with_error(error):
    """A method that returns exp(−x) + error(x, h)."""
    return lambda _, x: Nodes(x, np.exp(-x) + error(x, x[1] - x[0]))


def study(method, reference, with_noise=False):
    return list(convergence_study(method, reference, FLOAT64, COUNTS, 0, with_noise))


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_fitted_order_is_that_of_the_data(reference, order):
    runs = study(with_error(lambda x, h: h**order * x * (1 + h)), reference)
    fitted = fit_order(runs)
    assert [(run.steps, run.h) for run in runs] == [(n, pytest.approx(1 / n)) for n in COUNTS]
    assert fitted.order == order and fitted.slopes[-1] == pytest.approx(order, abs=0.01)


def test_the_error_is_the_largest_chordal_distance(reference):
    """The chordal distance of a and b is |sin(atan a − atan b)|."""
    for run in study(with_error(lambda x, h: h * x), reference):
        assert run.error == pytest.approx(math.sin(math.atan(1 / math.e + run.h) - math.atan(1 / math.e)))


def test_the_errors_of_kahans_scheme_are_those_of_the_closed_form(subject):
    """For y′ = 1 + y² it gives tan(n·arctan h)."""
    kahan = subject("(y1 - y0)/h = 1 + y0*y1")
    (run,) = convergence_study(kahan.method(kahan.reference()), kahan.reference(), MANY_DIGITS, [16], 0, False)
    true, found = ([math.tan(n * step) for n in range(17)] for step in (1 / 16, math.atan(1 / 16)))
    assert (run.steps, run.error) == (16, pytest.approx(math.sin(1 - 16 * math.atan(1 / 16))))
    assert run.chi == pytest.approx(math.dist(true, found) / math.hypot(*true))


def test_a_study_ends_after_three_runs_of_round_off(reference):
    runs = study(with_error(lambda x, h: 0), reference, with_noise=True)
    assert len(runs) == 3 and fit_order(runs).exact


def test_the_growth_of_a_parasitic_root_is_measured(reference):
    runs = study(with_error(lambda x, h: 1e-12 * (-1.2) ** np.arange(len(x))), reference)
    assert [run.growth for run in runs[2:]] == pytest.approx([1.2] * 3, rel=0.01)


@pytest.mark.parametrize(("failure", "count"), [(NoResult, len(COUNTS)), (RunTimeout, 1)])
def test_a_study_goes_on_after_a_failure_but_not_after_a_time_out(reference, failure, count):
    def method(*_):
        raise failure("failed")

    assert [math.isnan(run.error) for run in study(method, reference)] == [True] * count


def test_the_leading_node_stays_in_place_as_the_lattice_is_refined(reference):
    assert [lattice_of(reference, FLOAT64, steps, 2)[2] for steps in COUNTS] == pytest.approx([0.25] * len(COUNTS))
