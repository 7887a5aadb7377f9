import json
import subprocess
import sys

import pytest

from scheme_harness.judge.properties import equilibrium

DECAY = {"equation": "y' = -y", "initial": [1]}


@pytest.mark.parametrize(
    ("scheme", "facts", "at_some_step", "at_every_step"),
    [
        ("y1 = y0 - 3h*y0", {"stable_until": 0.6666666667}, 1, 0),
        ("y1 = y0 - h*y1", {"stable_until": "every h"}, 1, 1),
        ("y2 = y0 - 2h*y1", {"stable_until": 0}, 0, 0),
        ("y1 = y0*(1 - h + h^2/9)", {"stable_until": 3, "stable_intervals": [[0, 3], [6, 9]]}, 1, 0),
    ],
)
def test_the_stable_steps_are_stored(subject, answers, scheme, facts, at_some_step, at_every_step):
    found = answers(subject(scheme, **DECAY), equilibrium)
    assert found.facts == facts and list(found.findings) == ["equilibrium"]
    assert found.levels == {"equilibrium": 1, "stable at some h": at_some_step, "stable at every h": at_every_step}


def test_a_scheme_that_lacks_the_equilibrium_has_no_stable_steps(subject, answers):
    found = answers(subject("y1 = y0 - h*y0 + h^2", **DECAY), equilibrium)
    assert found.levels == {"equilibrium": 0} and not found.facts


def test_a_method_gets_its_stability_interval(subject, answers):
    found = answers(subject("y1 = y0 + h*f0", equation=None, span=None, initial=None), equilibrium)
    assert found.facts == {"stable_until": 2} and list(found.findings) == ["stability interval"]


def test_a_python_scheme_gets_the_digits_that_its_runs_show(function_subject, answers):
    def euler(f, x, start):
        return [float(start[0]) * (1 - 3 * float(x[1] - x[0])) ** k for k in range(len(x))]

    found = answers(function_subject(euler, solves="y' = -3*y", span=[0, 1], initial=[1]), equilibrium)
    assert found.facts == {"stable_until": 0.67}


@pytest.mark.slow
def test_json_stands_alone_beside_a_singularity(scheme_file, tmp_path):
    """Before SciPy 1.17, LSODA prints its warnings from Fortran, when the process ends."""
    path = scheme_file("y1 = y0 + h*f0", equation="y' = -1/y", span=[0, 0.4], initial=[1])
    words = ["-m", "scheme_harness", "validate", path, "--format", "json", "--out", tmp_path]
    out = subprocess.run([sys.executable, *words], capture_output=True, check=True).stdout
    assert json.loads(out)["schemes"][0]["order"] == 1
