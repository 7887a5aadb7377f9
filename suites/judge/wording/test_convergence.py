"""The sentences on what speaks against convergence."""

import pytest

from scheme_harness.analysis.convergence.fitted_order import Obstacle
from scheme_harness.integration.convergence_study import StudyRun
from scheme_harness.judge.wording.convergence import obstacle_text


@pytest.mark.parametrize(
    ("obstacle", "parts"),
    [
        (Obstacle("error has a limit", 1e-9), ["tends to 1e-09"]),
        (Obstacle("error stays", 1.153e-4), ["stays near 1.2e-04"]),
        (Obstacle("error stays", 1e-7, may_be_noise=True), ["1.0e-07", "noise"]),
        (Obstacle("error grows", 0.01678), ["grows to 1.7e-02"]),
        (Obstacle("unstable", 1.5), ["1.5 times a step", " dt "]),
        (Obstacle("no result", run=StudyRun(128, finding="fails")), ["with 128 steps it fails"]),
    ],
)
def test_an_obstacle_is_worded_with_its_figure(obstacle, parts):
    assert all(part in obstacle_text(obstacle, "dt") for part in parts)
