"""What a second comparison leaves in the folder."""

import json

import pytest

from scheme_harness import compare

DECAY = {"equation": "y' = -y", "span": [0, 1], "initial": [1], "scheme": "y1 - y0 = -h*y0"}
ROTATION = {
    "equation": ["q' = p", "p' = -q"],
    "span": [0, 1],
    "initial": [1, 0],
    "scheme": ["q1 - q0 = h*p0", "p1 - p0 = -h*q1"],
}


def files_in(folder):
    return {each.relative_to(folder).as_posix() for each in folder.rglob("*") if each.is_file()}


@pytest.mark.slow
def test_a_second_comparison_leaves_its_own_files_and_the_users(tmp_path):
    rotation = compare(**ROTATION, against="rk4", h=0.25)
    decay, figures = compare(**DECAY, against="rk4", h=0.25), tmp_path / "figures"
    own = {"comparison.md", "comparison.json", "runs.csv", "runs.tex"}
    own |= {f"figures/{name}.{kind}" for name in ("solutions", "work", "along") for kind in ("png", "pdf")}
    rotation.save(tmp_path)
    assert files_in(tmp_path) == own | {"figures/long-run.png", "figures/long-run.pdf"}
    assert not {"integrals", "plot_data"} & json.loads((tmp_path / "comparison.json").read_bytes()).keys()

    (figures / "long-run.svg").touch()
    decay.save(tmp_path)
    assert files_in(tmp_path) == own | {"figures/long-run.svg"}

    (figures / "long-run.pdf").touch()  # The last comparison had no long run, so this file is the user's.
    decay.save(tmp_path)
    assert files_in(tmp_path) == own | {"figures/long-run.svg", "figures/long-run.pdf"}
