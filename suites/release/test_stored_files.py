"""What the release 9fee2c0 stored still opens, whole."""

import json
import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from scheme_harness.storage.history import append_to_history, read_history
from scheme_harness.storage.records import fields_of, from_json, read_records, write_records
from scheme_harness.verdicts.mutation import Mutants
from scheme_harness.verdicts.results import Results


@pytest.mark.slow
def test_the_baseline_opens_and_an_update_keeps_its_lines(command, unpacked):
    """Solves to a tolerance now look for pulses, which costs calls and moves their panels. All else is as it was,
    or takes fewer calls."""
    path = unpacked("baseline.json")
    released = json.loads(path.read_text(encoding="utf-8"))["cases"]
    code, out, _ = command("gate", "--update", "--baseline", path)
    assert code == 0 and "could not be read" not in out and "fail their checks" not in out
    failing = [[cell.strip() for cell in line.split("|")[2:4]] for line in out.splitlines() if "| FAILS" in line]
    assert all(case.startswith(("tolerance:", "true end:")) for case, _ in failing)
    assert {figure for _, figure in failing} <= {"steps", "evaluations", "error", "pole_error"}
    updated = json.loads(path.read_text(encoding="utf-8"))["cases"]
    renewed = [line for line in released if line not in updated and line["study"] not in ("tolerance", "true end")]
    for old in renewed:
        (new,) = (
            line
            for line in updated
            if all(line[key] == old[key] for key in ("study", "scheme", "problem", "parameters"))
        )
        assert new["evaluations"] < old["evaluations"] and new["error"] == pytest.approx(old["error"], rel=0.01)


def test_the_history_opens_and_keeps_its_runs(unpacked):
    path = unpacked("history.json")
    (released,), (run,) = json.loads(path.read_bytes())["runs"], read_history(path)
    append_to_history(path, run)
    assert json.loads(path.read_bytes())["runs"] == [released, released]


def without_gaps(value):
    if isinstance(value, dict):
        return {key: without_gaps(entry) for key, entry in value.items() if entry not in (None, [])}
    return list(map(without_gaps, value)) if isinstance(value, list) else value


@pytest.mark.parametrize(("kind", "record"), [("results", Results), ("mutants", Mutants)])
def test_records_hold_all_that_a_file_does(unpacked, tmp_path, kind, record):
    released = read_records(unpacked(f"{kind}.json"), kind, "")
    write_records(tmp_path / "again.json", kind, fields_of(from_json(record, released)))
    assert without_gaps(read_records(tmp_path / "again.json", kind, "")) == without_gaps(released)


def test_a_validation_keeps_every_field(command, root, unpacked, tmp_path):
    def fields(value, path=""):
        if isinstance(value, dict):
            return {field for key, entry in value.items() for field in fields(entry, f"{path}.{key}")}
        return fields(value[0], path) if isinstance(value, list) and value else {path}

    released = read_records(unpacked("validation.json"), "validation", "")
    assert command("validate", root / "examples/my_scheme.py", "--out", tmp_path / "new")[0] == 0
    assert fields(read_records(tmp_path / "new/validation.json", "validation", "")) >= fields(released)


@pytest.mark.parametrize(
    ("name", "x", "y"),
    [
        ("example1", 2.5, 0.298848504923218424),
        ("example2-log-left", -0.1, math.log(0.1)),
        ("example3", 1, -2.945830743353466),
        ("example5", 0.3, math.tan(1 / 0.3)),
        ("riccati", 4, 15.285339693429043),
    ],
)
def test_problem_files(command, stored, name, x, y):
    code, out, _ = command("solve", stored / f"problems/{name}.toml", "--at", x, "--format", "json")
    assert code == 0 and json.loads(out)["y"] == pytest.approx([y], rel=1e-8)


def test_pickled_solutions(stored):
    found = pickle.loads((stored / "solutions.pickle").read_bytes())
    tangent, stopped = found["tolerance"], found["stopped"]
    assert tangent.success and tangent.steps > 0 and tangent.error_estimate < 1e-10
    assert tangent.y == pytest.approx(np.tan(tangent.x))
    assert tangent.poles == pytest.approx([math.pi / 2, 3 * math.pi / 2])
    assert (stopped.status, len(stopped.x)) == ("complex_root", 100) and "x = -0.01" in stopped.message
    assert np.concatenate(found["many"].poles) == pytest.approx([math.pi / 2, math.pi / 4])
    assert list(found["rational"].y) == [Fraction(1, x) if x else math.inf for x in range(-3, 4)]
    with mpmath.workdps(30):
        assert abs(found["precise"].y[-1] - mpmath.tan(2)) < 1e-19
