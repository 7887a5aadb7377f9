"""The stored record of a convergence study."""

import pytest

from scheme_harness.judge.properties import trials

DECAY = {"equation": "y' = -y", "initial": [1]}


@pytest.mark.parametrize(
    ("scheme", "kind", "order"),
    [
        ("y1 - y0 = h*f0", "measured", 1),
        ("y1 = y0*exp(-h)", "exact", None),
        ("y2 - 1.3333y1 + 0.3334y0 = 0.6667h*f2", "inconclusive", None),  # The rounding hides the errors of BDF2.
    ],
)
def test_the_kind_of_a_study(subject, scheme, kind, order):
    (trial,) = trials.PROPERTY.by_marches(subject(scheme, rounded=True, **DECAY))
    assert (trial.own.kind, trial.own.order, trial.stretch, trial.built_in) == (kind, order, [0, 1], None)
    assert [run.steps for run in trial.own.runs][:5] == [16, 32, 64, 128, 256]
