"""What the release a7982cf stored or read still opens, whole, and means the same."""

import json
import math
import pickle
import shutil
import sys

import numpy as np
import pytest
from scipy import special

from invariant_schemes import Solution, solve
from scheme_harness.storage.history import append_to_history, read_history
from scheme_harness.storage.records import fields_of, from_json, read_records, write_records
from scheme_harness.verdicts.results import Results


def test_the_baseline_of_users_schemes_passes_and_an_update_keeps_its_lines(command, stored, unpacked):
    path = unpacked("baseline.json")
    released = json.loads(path.read_bytes())["cases"]
    code, out, _ = command("gate", "--schemes", stored / "schemes", "--baseline", path, "--update")
    assert code == 0 and "of which 0 failed the gate." in out and "could not be read" not in out
    updated = json.loads(path.read_bytes())["cases"]  # a later property may add to a line
    assert all(any(old.items() <= new.items() for new in updated) for old in released)


def test_that_baseline_still_holds_an_order_and_a_symmetry(command, stored, unpacked, tmp_path):
    worse = shutil.copy(stored / "schemes/kahan.toml", tmp_path)
    (tmp_path / "kahan.toml").write_bytes((tmp_path / "kahan.toml").read_bytes().replace(b"y_{n+1}", b"y_n"))
    code, out, _ = command("gate", "--schemes", worse, "--baseline", unpacked("baseline.json"), "--update")
    rows = [[cell.strip() for cell in line.split("|")[3:6]] for line in out.splitlines() if "| FAILS" in line]
    assert code == 0 and ["order", "2", "1"] in rows and ["symmetries", "2", "1"] in rows


def fields(value, path=""):
    if isinstance(value, dict):
        return {field for key, entry in value.items() for field in fields(entry, f"{path}.{key}")}
    return fields(value[0], path) if isinstance(value, list) and value else {path}


@pytest.mark.parametrize(
    "file", ["brackets.toml", "cross-ratio.toml", "ermakov.toml", "heun.py", "kahan.toml", "runge-kutta.toml"]
)
def test_a_scheme_in_mixed_case_gets_the_validation_that_it_had(command, stored, unpacked, tmp_path, file):
    validations = read_records(unpacked("validation.json"), "validation", "")["schemes"]
    (old,) = (each for each in validations if file.startswith(each["name"]))
    words = "--format", "json", "--time-limit", "600", "--out", tmp_path / "new"
    code, out, _ = command("validate", stored / "schemes" / file, *words)
    (new,) = json.loads(out)["schemes"]
    assert code == 0 and fields(new) >= fields(old)
    for key in old.keys() & {"name", "solves", "claimed_order", "order", "exact", "zero_stable"}:
        assert new[key] == old[key], key
    for key in old.keys() & {"equation_symmetries", "symmetries", "lost"}:
        assert all(generator in new[key] for generator in old[key]), key
    verdicts = [[(claim["claim"], claim["verdict"]) for claim in each["claims"]] for each in (new, old)]
    assert verdicts[0] == verdicts[1]
    assert {finding["topic"] for finding in new["findings"]} >= {finding["topic"] for finding in old["findings"]}
    errors = [[run["error"] for run in each["trials"][0]["runs"][:3]] for each in (new, old)]
    assert errors[0] == pytest.approx(errors[1], rel=1e-6, abs=1e-25)


def test_the_history_opens_and_keeps_its_runs(unpacked):
    path = unpacked("history.json")
    (released,), (run,) = json.loads(path.read_bytes())["runs"], read_history(path)
    append_to_history(path, run)
    assert json.loads(path.read_bytes())["runs"] == [released, released]
    assert released["figures"]["profile: user/kahan on kahan (steps=64)"]["symmetries"] == 2


def test_the_results_open_whole(unpacked, tmp_path):
    released = read_records(unpacked("results.json"), "results", "")
    write_records(tmp_path / "again.json", "results", fields_of(from_json(Results, released)))
    assert read_records(tmp_path / "again.json", "results", "") == released


@pytest.mark.parametrize(
    ("name", "x", "y"),
    [
        ("samples", 2, 4.5 + 2),
        ("own-names", 2, 1 + 3 * (1 - math.exp(-2)) + (2 - math.log(3)) + 2 + (1 - special.j0(2))),
        ("neuron", 46.5, -39.6193619722886),
        ("freeze-out", 1000, 2.45646481314e-11),
    ],
)
def test_problem_files_and_their_samples(command, stored, name, x, y):
    code, out, _ = command("solve", stored / f"problems/{name}.toml", "--at", x, "--rtol", "1e-10", "--format", "json")
    assert code == 0 and json.loads(out)["y"] == pytest.approx([y], rel=1e-8, abs=0)


def test_pickled_solutions(stored):
    found = pickle.loads((stored / "solutions.pickle").read_bytes())
    tangent, sweep = found["relative"], found["sweep"]
    assert type(tangent) is Solution and tangent.success and tangent.y == pytest.approx(np.tan(tangent.x))
    assert tangent.pole_count == 2 and tangent.first_poles(1) == pytest.approx([math.pi / 2])
    assert isinstance(sweep, Solution) and sweep.success and sweep.pole_count.tolist() == [1, 1]
    assert sweep.y == pytest.approx(np.array([np.tan([1, 2]), 2 * np.tan([2, 4])]))


def test_a_pickled_prepared_function(stored):
    """It is k·x², and opens on the version of Python that prepared it."""
    pytest.importorskip("numba")
    path = stored / f"prepared.{sys.implementation.cache_tag}.pickle"
    if not path.exists():
        pytest.skip("the release did not run on this Python")
    a = pickle.loads(path.read_bytes())
    assert a(3.0) == 9 and pickle.loads(pickle.dumps(a))(3.0, 2.0) == 18
    assert solve("Riccati", (a, 0, 1), (0, 4), [0]).y[-1] == pytest.approx(15.285339693429043)
    with pytest.raises(ValueError, match="prepare it again"):
        pickle.loads(next(each for each in stored.glob("prepared.*") if each != path).read_bytes())


def test_a_pickled_problem(stored):
    problem = pickle.loads((stored / "problem.pickle").read_bytes())
    assert problem.float_span() == (1, 2.5) and problem.right_side()(2.0, 0.0) == math.cos(2)
