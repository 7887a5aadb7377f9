"""What the release e26c14f stored or read still opens, whole, and means the same."""

import csv
import json
import math
import pickle
import sys

import numpy as np
import pytest

from invariant_solver import Solution, solve
from reference_solutions.expressions import precise
from scheme_harness.storage.history import append_to_history, read_history
from scheme_harness.storage.records import fields_of, from_json, read_records, write_records
from scheme_harness.verdicts.mutation import Mutants
from scheme_harness.verdicts.results import Results

NO_HURRY = "--time-limit", "600"


def fields(value, path=""):
    if isinstance(value, dict):
        return {path} | {field for key, entry in value.items() for field in fields(entry, f"{path}.{key}")}
    return {path} | fields(value[0], path) if isinstance(value, list) and value else {path}


def has_all_of(new, old):
    """Whether the two are equal, but for keys that were added."""
    if isinstance(old, dict):
        return all(key in new and has_all_of(new[key], entry) for key, entry in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(has_all_of, new, old))
    return new == old


@pytest.mark.slow
def test_the_baseline_of_users_schemes_passes_without_an_update(command, stored, unpacked):
    path = unpacked("baseline.json")
    released = path.read_bytes()
    code, out, err = command("gate", "--schemes", stored / "schemes", stored / "hard", "--baseline", path, *NO_HURRY)
    assert code == 0, out + err
    assert path.read_bytes() == released


@pytest.mark.parametrize(
    ("file", "right", "wrong", "lost"),
    [
        ("schemes/kahan.toml", "y[n]*y[n+1]", "y[n]*y[n]", {"order", "symmetries", "reversible"}),
        ("schemes/theta.toml", "theta = 0.3", "theta = 0.1", {"error"}),  # which goes with 1/2 − θ
        ("schemes/stoermer.toml", "order = 2", "", {"case"}),
        ("hard/cosine.toml", "y1 - cos(x1)", "2*y1 - y0 - cos(x1)", {"error"}),  # θ = 2 in place of 1
        pytest.param(
            "schemes/symplectic_euler.py", "rhs(t, (q, p))", "rhs(t, y[-1])", {"symplectic"}, marks=pytest.mark.slow
        ),
        pytest.param("hard/robertson-1e5.toml", '= 3e7*b1^2"', '= 3e7*b0^2"', {"status"}, marks=pytest.mark.slow),
    ],
)
def test_that_baseline_still_catches_a_loss(command, stored, unpacked, tmp_path, file, right, wrong, lost):
    """Only the lines of one scheme are kept, so that no other is missed."""
    path, scheme, text = unpacked("baseline.json"), tmp_path / (stored / file).name, (stored / file).read_bytes()
    baseline = json.loads(path.read_bytes())
    baseline["cases"] = [line for line in baseline["cases"] if line["scheme"] == f"user/{scheme.stem}"]
    path.write_text(json.dumps(baseline), encoding="utf-8")

    def gate(text):
        scheme.write_bytes(text)
        code, out, _ = command("gate", "--schemes", scheme, "--baseline", path, *NO_HURRY)
        return code, {cell.strip() for line in out.splitlines() if "| FAILS" in line for cell in line.split("|")}

    assert gate(text) == (0, set())
    code, cells = gate(text.replace(right.encode(), wrong.encode()))
    assert code == 1 and cells >= lost


# For each file: topics that are among its findings, and entries that are known from mathematics.
KNOWN = {
    "adams.toml": ({"stability interval"}, {"order": 3, "stable_until": pytest.approx(6, rel=1e-4)}),
    "circle.toml": ({"integrals of degree 1 and 2"}, {"order": 2, "reversible": True}),
    "decay.toml": ({"equilibrium", "lacks"}, {"order": 2, "reversible": True, "stable_until": "every h"}),
    "epidemic.toml": ({"equilibrium"}, {"order": 1, "equation_integrals": ["S + I + R"], "lost_integrals": []}),
    "gauss.toml": ({"stability interval"}, {"order": 4, "reversible": True, "stable_until": "every h"}),
    "kahan.toml": (
        {"symmetries of the equation", "reversible", "poles", "whole span"},
        {"order": 2, "equation_dimension": "infinite", "useful_on_whole_span": True},
    ),
    "logistic.toml": ({"positive"}, {"order": "exact", "exact": True, "reversible": True}),
    "lotka-volterra.toml": ({"integral", "lacks"}, {"order": 2, "reversible": True}),
    "oscillator.toml": ({"integral", "integrals of degree 1 and 2"}, {"order": 2, "lost_integrals": []}),
    "rk4.toml": ({"lacks"}, {"order": 4, "reversible": False, "stable_until": pytest.approx(2.785293563)}),
    "stoermer.toml": ({"symplectic"}, {"order": 2, "reversible": True, "stable_until": pytest.approx(4)}),
    "symplectic_euler.py": ({"integral", "lacks"}, {"reversible": False}),
    "theta.toml": ({"free"}, {"order": 1, "better_at": [{"theta": "1/2"}], "stable_until": pytest.approx(5)}),
}
HEAVY = {"circle.toml", "epidemic.toml", "gauss.toml", "lotka-volterra.toml", "symplectic_euler.py"}


@pytest.mark.parametrize("file", [pytest.param(file, marks=[pytest.mark.slow] * (file in HEAVY)) for file in KNOWN])
def test_a_scheme_gets_the_validation_that_it_had(command, stored, unpacked, tmp_path, file):
    validations = read_records(unpacked("validation.json"), "validation", "")["schemes"]
    (old,) = (each for each in validations if each["name"] == file.partition(".")[0])
    code, out, _ = command("validate", stored / "schemes" / file, "--format", "json", "--out", tmp_path, *NO_HURRY)
    (new,), (topics, entries) = json.loads(out)["schemes"], KNOWN[file]
    assert code == 0 and fields(new) >= fields(old)
    assert fields(read_records(tmp_path / "validation.json", "validation", "")["schemes"]) >= fields(old)
    for key in old.keys() & {"name", "solves", "claimed_order", "exact", "zero_stable"}:
        assert new[key] == old[key], key
    for key in old.keys() & {"equation_symmetries", "symmetries"}:
        assert len(new[key]) >= len(old[key]), key
    verdicts = [{(claim["claim"], claim["verdict"], claim["holds"]) for claim in each["claims"]} for each in (new, old)]
    assert verdicts[0] >= verdicts[1]
    assert {key: new[key] for key in entries} == entries
    assert {finding["topic"] for finding in new["findings"]} >= topics


@pytest.mark.slow
def test_a_comparison_keeps_its_files_fields_and_errors(command, stored, unpacked, tmp_path):
    """The steps of DOP853 are its own affair, and the rivals may get further runs."""
    old, folder = read_records(unpacked("comparison.json"), "comparison", ""), tmp_path / "new"
    words = "--h", "0.25,0.125", "--against", ",".join(old["rivals"]), "--format", "json", "--out", folder
    code, out, _ = command("compare", stored / "schemes/oscillator.toml", *words)
    new = read_records(folder / "comparison.json", "comparison", "")
    assert code == 0 and fields(new) >= fields({key: entry for key, entry in old.items() if key != "provenance"})
    assert new["provenance"].keys() >= old["provenance"].keys()
    assert all(json.loads(out)[key] == new[key] for key in ("runs", "reference", "sentences", "long_runs"))
    assert all(new[key] == old[key] for key in ("equation", "span", "names", "schemes", "rivals"))
    assert (new["reference"]["trusted_until"], new["reference"]["poles"]) == (4, [])
    assert {each["topic"] for each in new["sentences"]} >= {"at equal steps", "at equal time", "in the long run"}

    runs = {(run["scheme"], run["h"]): run for run in new["runs"]}
    for run in filter(lambda run: run["h"], old["runs"]):
        again = runs[run["scheme"], run["h"]]
        assert all(again[key] == run[key] for key in ("steps", "stop", "below_reference", "poles_passed")), again
        assert all(again[key] == pytest.approx(run[key], rel=1e-4) for key in ("reached", "chi", "chordal")), again
    # A step of Euler's multiplies q² + p² by 1 + h².
    assert runs["euler", 0.25]["drifts"]["q^2 + p^2"] == pytest.approx((17 / 16) ** 16 - 1)
    assert min(run["chordal"] for run in new["runs"] if (run["scheme"], run["h"]) == ("dop853", None)) < 1e-10
    fates = {run["scheme"]: run["fate"] for run in new["long_runs"] if run["integral"] == "q^2 + p^2"}
    assert fates.items() >= {"oscillator": "kept", "gauss4": "kept", "verlet": "bounded", "rk4": "drifts"}.items()

    tables = (path.read_text(encoding="utf-8").splitlines() for path in (folder / "runs.csv", unpacked("runs.csv")))
    rows, released = ({(row["scheme"], row["h"]): row for row in csv.DictReader(table)} for table in tables)
    for (name, h), row in released.items():
        assert rows[name, h].keys() >= row.keys()
        assert not h or float(rows[name, h]["chi"]) == pytest.approx(float(row["chi"]), rel=1e-4)
    assert (folder / "comparison.md").stat().st_size and (folder / "runs.tex").stat().st_size
    pictures, for_papers = ({path.stem for path in folder.glob(f"figures/*.{kind}")} for kind in ("png", "pdf"))
    assert pictures == for_papers >= {"solutions", "work", "along", "long-run"}


def test_the_history_opens_and_keeps_its_runs(unpacked):
    path = unpacked("history.json")
    (released,), (run,) = json.loads(path.read_bytes())["runs"], read_history(path)
    append_to_history(path, run)
    kept, again = json.loads(path.read_bytes())["runs"]
    assert kept == released and has_all_of(again, released)
    assert again["figures"]["profile: user/kahan on kahan (steps=64)"]["others"] == {"reversible": 1}


@pytest.mark.parametrize(("kind", "record"), [("results", Results), ("mutants", Mutants)])
def test_records_open_whole(unpacked, tmp_path, kind, record):
    released = read_records(unpacked(f"{kind}.json"), kind, "")
    write_records(tmp_path / "again.json", kind, fields_of(from_json(record, released)))
    del released["format_version"]
    assert has_all_of(read_records(tmp_path / "again.json", kind, ""), released)


def test_pickled_solutions_and_expressions(stored):
    found = pickle.loads((stored / "solutions.pickle").read_bytes())
    tangent, sweep = found["tangent"], found["sweep"]
    assert type(tangent) is Solution and tangent.success and tangent.y == pytest.approx(np.tan(tangent.x))
    assert tangent.poles == pytest.approx([math.pi / 2, 3 * math.pi / 2])
    assert isinstance(sweep, Solution) and sweep.y == pytest.approx(np.array([np.tan([1, 2]), 2 * np.tan([2, 4])]))
    assert precise(pickle.loads((stored / "expression.pickle").read_bytes()), x=3, y=0) == 6  # 2x + sin y


@pytest.mark.skipif(sys.implementation.cache_tag != "cpython-311", reason="it was prepared on Python 3.11")
def test_a_pickled_prepared_function(stored):
    """It is k·x²."""
    pytest.importorskip("numba")
    a = pickle.loads((stored / "prepared.cpython-311.pickle").read_bytes())
    assert (a(3.0), a(3.0, 2.0)) == (9, 18)
    assert solve("Riccati", (a, 0, 1), (0, 4), [0], compiled=False).y[-1] == pytest.approx(15.285339693429043)
