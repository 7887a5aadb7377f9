"""What is fitted to the errors of a convergence study, where those follow a formula in h."""

import math
from dataclasses import replace

import pytest

from scheme_harness.analysis.convergence.fitted_order import FittedOrder, Obstacle, fit_across_a_kink, fit_order
from scheme_harness.integration.convergence_study import StudyRun

STEPS = [8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256]
FINEST = 1 / STEPS[-1]


def runs_with(error, steps=STEPS, signed=True, **fields):
    """Without `signed` errors, nothing can be extrapolated."""
    fields = {"noise": 1e-16, "jerk": 0} | fields
    return [StudyRun(n, abs(error(1 / n)), h=1 / n, signed=[error(1 / n)] * signed, **fields) for n in steps]


def failing(runs, *steps, **fields):
    return [StudyRun(run.steps, finding="fails", **fields) if run.steps in steps else run for run in runs]


@pytest.mark.parametrize("power", [1, 2, 3, 4])
@pytest.mark.parametrize("size", [1, -1e-4])
def test_the_first_term_is_found_beneath_a_larger_one(power, size):
    found = fit_order(runs_with(lambda h: size * h**power + math.copysign(1, size) * h ** (power + 1)))
    assert (found.converges, found.exact, found.order, found.noise_floor) == (True, False, power, None)
    assert (found.reaches(power), found.reaches(power + 1)) == (True, False)
    assert (found.order_below(power), found.order_below(power + 1)) == (None, power)


def test_slopes_are_over_doublings():
    found = fit_order(runs_with(lambda h: h**2.5, signed=False))
    assert found.slopes == pytest.approx([2.5] * 5) and found.power is None
    assert found.order == found.order_below(3) == found.last_slope == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("slopes", "power", "order", "below", "reaches"),
    [
        ((), None, None, None, False),
        ((2,), None, None, None, False),
        ((1,), None, None, None, False),
        ((1.75, 1.8), None, 1.8, None, True),
        ((0.5, 1.9, 2), None, 2, None, True),
        ((2, 1.55, 1.6), None, 1.6, 1.6, False),
        ((1.45, 1.6), None, 1.6, None, False),  # These slopes still grow.
        ((2, 1.5), None, None, None, False),
        ((1.5, 2), None, None, None, False),
        ((1.6, 1), None, None, 1, False),
        ((1.6, 1.45), 2, 2, None, True),
        ((1, 1.05), 2, 2, 1.05, True),
    ],
)
def test_slopes_against_a_claim_of_order_2(slopes, power, order, below, reaches):
    found = FittedOrder(slopes=slopes, power=power)
    assert (found.order, found.order_below(2), found.reaches(2)) == (order, below, reaches)


@pytest.mark.parametrize(
    ("runs", "kind", "size"),
    [
        (runs_with(lambda h: 1e-9 + h * h), "error has a limit", 1e-9),
        (runs_with(lambda h: 1e-4 + h * h), "error stays", 1e-4 + FINEST**2),
        (runs_with(lambda h: 0.06 + h, signed=False), "error stays", 0.06 + FINEST),
        (runs_with(lambda h: 1e-9 / h**3, signed=False, jerk=1e-5), "error grows", 1e-9 / FINEST**3),
        (runs_with(lambda h: max(h**3, 1.5e-3), signed=False), "error stays", 1.5e-3),
        (runs_with(lambda h: max(h**3, 1e-4), signed=False, jerk=1.5e-6), "error stays", 1e-4),
        (runs_with(lambda h: h, growth=1.5), "unstable", 1.5),
    ],
)
def test_errors_that_refute_convergence(runs, kind, size):
    found = fit_order(runs)
    assert found.obstacle == Obstacle(kind, pytest.approx(size, rel=1e-3), may_be_noise=False)
    assert (found.converges, found.has_no_result, found.last_slope) == (False, False, -math.inf)


@pytest.mark.parametrize(
    ("runs", "steps"),
    [
        (failing(runs_with(lambda h: h), 64, 128), 128),
        (failing(runs_with(lambda h: h, [8, 16]), 8, 16), 16),
        (failing(runs_with(lambda h: h), 256, hung=True), 256),
    ],
)
def test_failed_runs_that_refute_convergence(runs, steps):
    found = fit_order(runs)
    assert (found.obstacle.run.steps, found.obstacle.may_be_noise) == (steps, False)
    assert (found.converges, found.has_no_result, found.last_slope) == (False, True, -math.inf)


@pytest.mark.parametrize(
    "runs",
    [
        failing(runs_with(lambda h: h), 8, 12, 48, 64),
        failing(runs_with(lambda h: h, [*STEPS, 512, 1024]), 512, 1024),
        failing(runs_with(lambda h: h**4, noise=1e-9), 192, 256),
        [replace(run, growth=math.exp(5 / run.steps)) for run in runs_with(lambda h: h)],
        [replace(run, growth=1.5 if run.steps > 128 else None) for run in runs_with(lambda h: h)],
        runs_with(lambda h: max(h**8, 1e-13), signed=False),
        runs_with(lambda h: h**0.5 / 2, signed=False),
    ],
)
def test_flaws_that_do_not_refute_convergence(runs):
    assert fit_order(runs).converges


def test_an_error_that_hardly_falls_does_not_converge():
    assert not fit_order(runs_with(lambda h: h**0.35 / 10, signed=False)).converges


def test_an_instability_in_another_precision_counts():
    assert fit_order(runs_with(lambda h: h), beside=runs_with(lambda h: h, growth=2)).obstacle[:2] == ("unstable", 2)


def test_a_floor_is_the_schemes_own_noise_if_the_coarser_runs_tend_to_less():
    def noisy(h):
        return h * h / 3000 if h > 1 / 60 else 1e-7 * math.copysign(1, math.sin(1 / h))

    found = fit_order(runs_with(noisy))
    assert found.converges and (found.noise_floor, found.order) == (1e-7, 2)
    assert fit_order(runs_with(noisy, signed=False)).obstacle.may_be_noise


def test_exact_means_that_even_the_coarse_runs_are_at_round_off():
    at_round_off = runs_with(lambda h: 1e-16 / h, noise=1e-14)
    assert fit_order(at_round_off).exact and fit_order(at_round_off).converges
    assert not fit_order(at_round_off, min_noise=1e-27).exact
    assert not fit_order(runs_with(lambda h: 1e-10 * h)).exact


def test_loud_noise_leaves_no_order():
    found = fit_order(runs_with(lambda h: 1.5e-9, noise=1e-9))
    assert (found.converges, found.exact, found.order) == (False, False, None)


def test_across_a_kink_the_slope_is_that_of_least_squares():
    steps, doubt = [16, 32, 64, 128, 256], FittedOrder(Obstacle("error stays"))
    scattered = runs_with(lambda h: h * h * (1 + 8 * (1 / h in (32, 128))), steps)
    assert fit_across_a_kink(scattered, doubt).slopes == pytest.approx([2])
    assert fit_across_a_kink(scattered[:-1], doubt) == doubt
    assert fit_across_a_kink(runs_with(lambda h: h**0.3, steps), doubt) == doubt
    for decided in (FittedOrder(exact=True), FittedOrder(Obstacle("no result"))):
        assert fit_across_a_kink(scattered, decided) == decided
