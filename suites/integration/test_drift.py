"""Whether changes that follow a formula stay bounded, or at which rate they drift."""

import math

import numpy as np
import pytest

from scheme_harness.integration.drift import drift_of, has_few_turns

X = np.linspace(5, 405, 4001)
ELAPSED = X - X[0]


@pytest.mark.parametrize(
    ("changes", "keys", "rate"),
    [
        (0 * X, {"stopped": True}, None),
        (np.sin(ELAPSED), {}, None),
        (1 - np.cos(ELAPSED), {}, None),
        (np.sin(ELAPSED) * (1 + ELAPSED / 1200), {}, None),
        (1 - np.exp(-ELAPSED), {"recurs": False}, None),
        (np.sin(ELAPSED) - ELAPSED / 1000, {}, -1e-3),
        (ELAPSED / 7, {"recurs": False}, 1 / 7),
        (ELAPSED**2, {}, 100),  # The rate is taken up to a tenth of the size.
        (ELAPSED**2, {"size": 0}, 400 / 2**0.5),  # The rate is taken up to half the change.
        (ELAPSED**2, {"size": 1e9}, 400),
        (ELAPSED**2, {"size": 1e9, "stopped": True}, 400 / 2**0.5),
        (np.minimum(ELAPSED, 10), {}, 1),  # The solution comes back, and the quantity does not.
        (np.sin(ELAPSED / 10), {"stopped": True}, 0.5 / (10 * math.pi / 6)),
        (ELAPSED[:7] ** 2, {}, 0.6),
    ],
)
def test_bounded_or_drifting(changes, keys, rate):
    found = drift_of(X[: len(changes)], changes, **{"size": 1e5, "recurs": True, "stopped": False} | keys)
    assert found.largest == abs(changes).max() and found.rate == (rate and pytest.approx(rate, rel=0.02))


def test_an_oscillation_that_grows_is_not_bounded():
    assert drift_of(X, np.sin(ELAPSED) * (1 + ELAPSED / 100), 1e5, True, False).rate is not None


def test_turns_are_counted():
    def few(turns, trend=0):
        return has_few_turns(np.column_stack([X, np.cos(math.pi * (turns + 0.4) * ELAPSED / 400) + trend * X]))

    assert few(7) and few(7, trend=1) and not few(8) and not few(8, trend=1)


@pytest.mark.parametrize(
    ("signal", "rate"),
    [
        (lambda x: np.sin(x) + np.sin(math.sqrt(2) * x), None),
        (lambda x: np.sin(x / 25) ** 40, None),
        (lambda x: np.sin(x) + 2e-4 * x, 2e-4),
        (lambda x: -1e-3 * x, -1e-3),
    ],
)
def test_a_slow_drift_is_seen_beneath_an_oscillation(signal, rate):
    x = np.linspace(0, 1000, 16385)
    assert drift_of(x, signal(x), 1e6, recurs=True, stopped=False).rate == (rate and pytest.approx(rate, rel=0.01))
