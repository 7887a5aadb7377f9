"""The wording of a comparison's verdicts."""

import pytest

from scheme_harness import compare
from scheme_harness.comparing.sentences import MAX_FORMULA_LENGTH, short


def test_the_verdicts_at_equal_steps_and_past_a_pole():
    """This scheme is exact, so no error of it is quoted below the reference's."""
    found = compare(scheme="y1 - y0 = h*y0*y1", equation="y' = y^2", span=[0, 2], initial=[1], against="rk4", h=0.3)
    said = dict(found.sentences)
    assert said["at equal steps"].startswith("At equal steps (2 steps, up to x = 0.75), scheme wins. Its error is")
    assert said["past a singularity"].startswith("Past a singularity, scheme wins. It passes the pole, with")
    assert said["past a singularity"].endswith("or less at h = 0.3; rk4 passes no pole.")


@pytest.mark.slow
def test_a_scheme_that_loses_is_told_so():
    rotation = {"equation": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}
    found = compare(scheme="y1 = y0 + h*f0", problem=rotation, against="euler, rk4", h=0.1)
    assert [each.topic for each in found.sentences[2:]] == ["in the long run"] * 2
    at_equal_steps, _, drift, accuracy = (each.text for each in found.sentences)
    assert all("scheme loses to rk4; it ties with euler." in each for each in (at_equal_steps, accuracy))
    assert "q^2 + p^2 drifts" in drift and "loses to rk4" in drift


@pytest.mark.slow
def test_starting_values_win_nothing(root):
    """Before the first pole, two steps of 0.01 are all starting values."""
    found = compare(root / "examples/schemes/example5.toml", h=[0.01, 0.001], against="rk4")
    assert "(20 steps" in dict(found.sentences)["at equal steps"]


def test_a_long_formula_is_cut_short():
    assert short("q^2 + p^2") == "q^2 + p^2" and len(short(" + ".join(["q^2"] * 2000))) <= MAX_FORMULA_LENGTH
