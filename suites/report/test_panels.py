"""A figure of solutions has a panel for each unknown, and cuts nothing off."""

import numpy as np
import pytest

from scheme_harness import compare, march
from scheme_harness.report.panels import MAX_POINTS, nodes_to_draw

EPIDEMIC = {"equation": ["S' = -3S*I", "I' = 3S*I - I", "R' = I"], "span": [0, 30], "initial": [0.9, 0.1, 0]}
MICKENS = ["S1 - S0 = -3h*S1*I0", "I1 - I0 = h*(3S1*I0 - I1)", "R1 - R0 = h*I1"]
EULER = ["S1 - S0 = -3h*S0*I0", "I1 - I0 = h*(3S0*I0 - I0)", "R1 - R0 = h*I0"]


def curves(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines if line.get_transform() == axes.transData}


def assert_nothing_is_cut_off(figure):
    figure.draw_without_rendering()
    for axes in figure.axes:
        points = np.concatenate([*curves(axes).values()])
        in_frame = (axes.transData - axes.transAxes).transform(points[~np.isnan(points).any(axis=1)])
        assert in_frame.min() >= -1e-9 and in_frame.max() <= 1 + 1e-9


def test_the_default_step_shows_eulers_negative_values():
    figure = compare(**EPIDEMIC, scheme=MICKENS, positive=True, against="euler").figures()["solutions"]
    assert [axes.get_ylabel() for axes in figure.axes] == ["S", "I", "R"]
    least = {label.split(",")[0]: np.nanmin(each[:, 1]) for label, each in curves(figure.axes[0]).items()}
    assert least["euler"] < 0 < least["scheme"]
    assert_nothing_is_cut_off(figure)


def test_the_user_chooses_the_unknowns_and_the_step():
    found = compare(**EPIDEMIC, scheme=MICKENS, against="euler", h=0.5, plot_h=2, plot_unknowns=["R", "S"])
    figure = found.figures()["solutions"]
    assert [axes.get_ylabel() for axes in figure.axes] == ["R", "S"]
    (euler,) = (each for label, each in curves(figure.axes[1]).items() if label.startswith("euler, h = 2"))
    assert euler[:3] == pytest.approx(np.array([[0, 0.9], [2, 0.36], [4, 0.36 * (1 - 6 * 0.44)]]))
    assert_nothing_is_cut_off(figure)


@pytest.mark.parametrize(
    "keys",
    [
        {**EPIDEMIC, "scheme": EULER, "h": 1.5},
        {**EPIDEMIC, "scheme": MICKENS, "h": 0.001},
        {"equation": "y' = 1 + y^2", "span": [0, -5], "initial": [0], "scheme": "y1 - y0 = h*(1 + y0*y1)", "h": 0.01},
        {"equation": "y' = -y", "span": [0, 1], "initial": [0], "scheme": "y1 - y0 = h*f0", "h": 0.5},
    ],
    ids=["blow-up", "many nodes", "poles", "zero"],
)
def test_a_march_is_drawn_the_same_way(keys):
    found = march(**keys)
    assert [axes.get_ylabel() for axes in found.figure().axes] == list(found.names[1:])
    assert_nothing_is_cut_off(found.figure())


def test_thinning_keeps_a_spike_of_one_node():
    states = np.random.default_rng(0).random((10 * MAX_POINTS, 2))
    states[12345, 1] = -7
    assert 12345 in nodes_to_draw(states) and len(nodes_to_draw(states)) <= 2 * MAX_POINTS + 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["compare", "--plot-unknowns", "S,X"], "'X' is no unknown to draw; choose among S, I, R"),
        (["compare", "--plot-h", "31"], "no longer than the span"),
        (["solve", "--h", "1", "--plot", "p.png", "--plot-unknowns", "t"], "'t' is no unknown"),
        (["solve", "--h", "1", "--plot-unknowns", "S"], "add --plot"),
    ],
)
def test_a_wrong_choice_is_refused(command, scheme_file, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    code, _, errors = command(words[0], scheme_file(MICKENS, **EPIDEMIC), *words[1:])
    assert code == 2 and cause in errors
