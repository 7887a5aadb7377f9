"""What the judge reads from errors, defects and long runs that follow a formula."""

import math
from dataclasses import replace

import numpy as np
import pytest

from scheme_harness.integration.drift import drift_of, has_few_turns
from scheme_harness.integration.long_run import jets_along
from scheme_harness.judge.marching.reading import Reading, ladder, on_average, read
from scheme_harness.judge.records import Rung

STEPS = [8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256]


def rungs(error, steps=STEPS, signed=True, **fields):
    fields = {"noise": 1e-16, "jerk": 0} | fields
    return [Rung(n, abs(error(1 / n)), h=1 / n, signed=[error(1 / n)] * signed, **fields) for n in steps]


def failing(runs, *steps, **fields):
    return [Rung(run.steps, finding="fails", **fields) if run.steps in steps else run for run in runs]


@pytest.mark.parametrize("power", [1, 2, 3, 4])
@pytest.mark.parametrize("size", [1, -1e-4])
def test_the_first_term_is_found_beneath_a_larger_one(power, size):
    found = read(runs := rungs(lambda h: size * h**power + math.copysign(1, size) * h ** (power + 1)))
    assert (found.converges, found.exact, found.order, found.own_floor) == (True, False, power, None)
    assert (found.reaches(power), found.reaches(power + 1)) == (True, False)
    assert (found.below(power), found.below(power + 1)) == (None, power)
    assert ladder(runs, "float64", found).kind == "measured"


def test_slopes_are_over_doublings():
    found = read(rungs(lambda h: h**2.5, signed=False))
    assert found.slopes == pytest.approx([2.5] * 5) and found.power is None
    assert found.order == found.below(3) == found.last_slope == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("slopes", "power", "order", "below", "reaches"),
    [
        ((), None, None, None, False),
        ((2,), None, None, None, False),
        ((1,), None, None, None, False),
        ((1.75, 1.8), None, 1.8, None, True),
        ((0.5, 1.9, 2), None, 2, None, True),
        ((2, 1.55, 1.6), None, 1.6, 1.6, False),
        ((1.45, 1.6), None, 1.6, None, False),  # they still climb
        ((2, 1.5), None, None, None, False),
        ((1.5, 2), None, None, None, False),
        ((1.6, 1), None, None, 1, False),
        ((1.6, 1.45), 2, 2, None, True),
        ((1, 1.05), 2, 2, 1.05, True),
    ],
)
def test_slopes_against_a_claim_of_order_2(slopes, power, order, below, reaches):
    found = Reading("", slopes=slopes, power=power)
    assert (found.order, found.below(2), found.reaches(2)) == (order, below, reaches)


@pytest.mark.parametrize(
    ("runs", "against"),
    [
        (rungs(lambda h: 1e-9 + h * h), "the error does not vanish as the steps shrink: at one node it tends to 1e-09"),
        (rungs(lambda h: 1e-4 + h * h), "the error stays near 1.2e-04"),
        (rungs(lambda h: 0.06 + h, signed=False), "the error stays near 6.4e-02"),
        (rungs(lambda h: 1e-9 / h**3, signed=False, jerk=1e-5), "the error grows to 1.7e-02"),
        (rungs(lambda h: max(h**3, 1.5e-3), signed=False), "the error stays near 1.5e-03"),
        (rungs(lambda h: max(h**3, 1e-4), signed=False, jerk=1.5e-6), "the error stays near 1.0e-04"),
        (failing(rungs(lambda h: h), 64, 128), "with 128 steps it fails"),
        (failing(rungs(lambda h: h, [8, 16]), 8, 16), "with 16 steps it fails"),
        (failing(rungs(lambda h: h), 256, hung=True), "with 256 steps it fails"),
        (rungs(lambda h: h, growth=1.5), "a disturbance grows 1.5 times a step"),
    ],
)
def test_what_speaks_against_convergence(runs, against):
    found = read(runs)
    assert found.against.startswith(against) and not found.converges and not found.undecided
    assert found.without_results == ("fails" in against) and found.last_slope == -math.inf


@pytest.mark.parametrize(
    "runs",
    [
        failing(rungs(lambda h: h), 8, 12, 48, 64),
        failing(rungs(lambda h: h, [*STEPS, 512, 1024]), 512, 1024),
        failing(rungs(lambda h: h**4, noise=1e-9), 192, 256),
        [replace(run, growth=math.exp(5 / run.steps)) for run in rungs(lambda h: h)],
        [replace(run, growth=1.5 if run.steps > 128 else None) for run in rungs(lambda h: h)],
        rungs(lambda h: max(h**8, 1e-13), signed=False),
        rungs(lambda h: h**0.5 / 2, signed=False),
    ],
)
def test_what_does_not(runs):
    assert read(runs).converges


def test_an_error_that_hardly_falls_does_not_converge():
    assert not read(rungs(lambda h: h**0.35 / 10, signed=False)).converges
    assert read(rungs(lambda h: h), beside=rungs(lambda h: h, growth=2)).against


def test_a_floor_is_the_schemes_own_noise_if_the_coarser_runs_tend_to_less():
    def noisy(h):
        return h * h / 3000 if h > 1 / 60 else 1e-7 * math.copysign(1, math.sin(1 / h))

    found = read(rungs(noisy))
    assert found.converges and (found.own_floor, found.order) == (1e-7, 2)
    doubtful = read(rungs(noisy, signed=False))
    assert doubtful.undecided and doubtful.against.endswith("may be the scheme's own noise")


def test_exact_means_that_even_the_coarse_runs_are_at_round_off():
    exact = rungs(lambda h: 1e-16 / h, noise=1e-14)
    assert read(exact).exact and read(exact).converges and ladder(exact, "", read(exact)).kind == "exact"
    assert not read(exact, least_noise=1e-27).exact
    assert not read(rungs(lambda h: 1e-10 * h)).exact
    loud = rungs(lambda h: 1.5e-9, noise=1e-9)
    assert not read(loud).converges and ladder(loud, "", read(loud)).kind == "inconclusive"


def test_across_a_kink_the_slope_is_an_average():
    steps, doubt = [16, 32, 64, 128, 256], Reading("a doubt")
    scattered = rungs(lambda h: h * h * (1 + 8 * (1 / h in (32, 128))), steps)
    assert on_average(scattered, doubt).slopes == pytest.approx([2])
    assert on_average(scattered[:-1], doubt) == on_average(rungs(lambda h: h**0.3, steps), doubt) == doubt
    for settled in (Reading("", exact=True), Reading("fails", without_results=True)):
        assert on_average(scattered, settled) == settled


X = np.linspace(5, 405, 4001)
WAY = X - X[0]


@pytest.mark.parametrize(
    ("changes", "keys", "rate"),
    [
        (0 * X, {"stopped": True}, None),
        (np.sin(WAY), {}, None),
        (1 - np.cos(WAY), {}, None),
        (np.sin(WAY) * (1 + WAY / 1200), {}, None),
        (1 - np.exp(-WAY), {"recurs": False}, None),
        (np.sin(WAY) - WAY / 1000, {}, -1e-3),
        (WAY / 7, {"recurs": False}, 1 / 7),
        (WAY**2, {}, 100),  # up to a tenth of the size
        (WAY**2, {"size": 0}, 400 / 2**0.5),  # up to half the change
        (WAY**2, {"size": 1e9}, 400),
        (WAY**2, {"size": 1e9, "stopped": True}, 400 / 2**0.5),
        (np.minimum(WAY, 10), {}, 1),  # the solution comes back, and the quantity does not
        (np.sin(WAY / 10), {"stopped": True}, 0.5 / (10 * math.pi / 6)),
        (WAY[:7] ** 2, {}, 0.6),
    ],
)
def test_bounded_or_drifting(changes, keys, rate):
    found = drift_of(X[: len(changes)], changes, **{"size": 1e5, "recurs": True, "stopped": False} | keys)
    assert found.largest == abs(changes).max() and found.rate == (rate and pytest.approx(rate, rel=0.02))


def test_a_swing_that_grows_is_not_bounded():
    assert drift_of(X, np.sin(WAY) * (1 + WAY / 100), 1e5, True, False).rate is not None


def test_turns_are_counted():
    def few(turns, trend=0):
        return has_few_turns(np.column_stack([X, np.cos(math.pi * (turns + 0.4) * WAY / 400) + trend * X]))

    assert few(7) and few(7, trend=1) and not few(8) and not few(8, trend=1)


def test_derivatives_along_a_run():
    x = np.linspace(1, 2, 21) ** 1.2
    states, inner = np.column_stack([x**4, np.exp(x)]), x[5:-5]
    expected = np.column_stack([inner, inner**4, 4 * inner**3, 12 * inner**2, np.exp(inner)])
    assert jets_along(x, states, [3, 1]) == pytest.approx(expected, rel=1e-9)
    assert [jets_along(x[:n], states[:n], [3, 1]).shape for n in (10, 11)] == [(0, 5), (1, 5)]
