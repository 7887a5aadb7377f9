"""A property is defined in one place, and nothing else in the project knows of it.

The two in examples/ are written as the manual tells. Those of a release are written as its manual told, on import
paths that must keep working.
"""

import json
import runpy
from pathlib import Path

import pytest

from scheme_harness import check_scheme, scheme
from scheme_harness.judge import properties
from scheme_harness.judge.records import FAILS, HOLDS, NOT_CONFIRMED, PROVED, SAMPLED, Effort
from scheme_harness.judge.sampling.branches import branches_of
from scheme_harness.judge.validation import validate
from scheme_harness.regression.trends import first_changes
from scheme_harness.storage.history import read_history

HERE = Path(__file__).parent
EXAMPLES, EARLIER = HERE.parents[1] / "examples", HERE.parent / "release/e26c14f/stored/properties"
DECAY = {"equation": "du/dt = -u/t", "span": [1, 2], "initial": [1], "where": {"k": 2}}

both_manuals = pytest.mark.parametrize("folder", [EXAMPLES, EARLIER], ids=["current", "earlier"])


@pytest.fixture
def add(monkeypatch):
    """List the property of this file, after the built-in ones or else alone."""

    def listed(path, alone=False):
        found = runpy.run_path(str(path))["PROPERTY"]
        monkeypatch.setattr(properties, "PROPERTIES", [found] if alone else [*properties.PROPERTIES, found])

    return listed


@pytest.fixture
def sine(scheme_file):
    """sin x rises up to π/2. On [0, 2] the last 14 of 64 steps have their middle beyond that."""
    return lambda end, **keys: scheme_file("y1 - y0 = h*cos(x0 + h/2)", equation="y' = cos(x)", span=[0, end], **keys)


@both_manuals
def test_it_speaks_in_the_authors_names(add, judged, folder):
    add(folder / "rising.py", alone=True)
    result = judged("u1 - u0 = -h*u0/t1", rising=True, **DECAY)
    assert [(each.verdict, each.evidence) for each in result.claims] == [(FAILS, "u does not rise in 64 steps")]
    assert (result.profile, result.levels) == ({"rising": False}, {"rising": 0})


@pytest.mark.slow
@both_manuals
def test_it_is_claimed_printed_and_stored(add, command, sine, tmp_path, folder):
    add(folder / "rising.py")
    code, out, _ = command("validate", sine(1, rising=True), "--out", tmp_path)
    assert code == 0 and "holds  rising: y rises in every step" in out
    code, out, _ = command("validate", sine(2, rising=True), "--out", tmp_path)
    assert code == 1 and "FAILS  rising: y does not rise in 14 steps" in out
    (stored,) = json.loads((tmp_path / "validation.json").read_bytes())["schemes"]
    assert (stored["rising"], stored["claims"][-1]["verdict"]) == (False, FAILS)
    assert stored["findings"][-1]["topic"] == "rising"
    assert "**rising** (sampled): y does not rise" in (tmp_path / "validation.md").read_text(encoding="utf-8")


@both_manuals
@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"rising": "yes"}, "mine.toml: rising: .*true or false"),
        ({"rissing": True}, "did you mean 'rising'"),
        ({"where": {"rising": True}}, "move it above"),
    ],
)
def test_its_key_is_checked_like_any_other(add, sine, folder, keys, cause):
    add(folder / "rising.py")
    with pytest.raises(ValueError, match=cause):
        check_scheme(sine(1, **keys))


def test_a_file_that_defines_its_name_keeps_its_meaning(add, subject):
    add(EARLIER / "rising.py")
    defining = subject("y1 - y0 = h*rising", where={"rising": "1 + y0*y1"})
    assert not defining.scheme.claims and defining.equations == subject("y1 - y0 = h*(1 + y0*y1)").equations


@pytest.fixture
def claim_of_function(add, function_subject):
    """The verdict of the property in this file on a Python scheme."""

    def verdict(path, function, equation, claim):
        add(path)
        declared = function_subject(function, solves=equation, span=[1, 2], initial=[1], claims={path.stem: claim})
        add(path, alone=True)
        (found,) = validate(declared.scheme, (), Effort(30)).claims
        return found

    return verdict


@both_manuals
@pytest.mark.parametrize(("equation", "verdict"), [("y' = y", HOLDS), ("y' = -y", FAILS)])
def test_a_python_scheme_claims_it_too(claim_of_function, one_step, folder, equation, verdict):
    euler = one_step(lambda f, x, y, h: y + h * f(x, y))
    assert claim_of_function(folder / "rising.py", euler, equation, True).verdict == verdict


@pytest.mark.parametrize(
    ("claims", "cause"), [({"risen": True}, "'risen'.*order, .*rising"), ({"order": 1}, "argument")]
)
def test_a_python_scheme_claims_only_what_there_is(add, claims, cause):
    add(EARLIER / "rising.py")
    with pytest.raises(ValueError, match=cause):
        scheme(solves="J3", order=2, claims=claims)


@both_manuals
def test_a_run_without_a_result_confirms_nothing(claim_of_function, folder):
    found = claim_of_function(folder / "rising.py", lambda *_: 1 / 0, "y' = y", True)
    assert found.verdict == NOT_CONFIRMED and "ZeroDivisionError" in found.evidence


@pytest.mark.parametrize(
    ("folder", "quantity", "verdict"),
    [(EXAMPLES, "x*y", HOLDS), (EXAMPLES, "y", FAILS), (EARLIER, "x*y", NOT_CONFIRMED)],
)
def test_only_a_property_that_needs_no_equations_serves_a_python_scheme(claim_of_function, folder, quantity, verdict):
    def exact(f, x, start):
        return float(x[0] * start[0]) / x.astype(float)

    assert claim_of_function(folder / "constant.py", exact, "y' = -y/x", quantity).verdict == verdict


@both_manuals
@pytest.mark.parametrize(
    ("equation", "quantity", "verdict", "basis"),
    [
        ("u1 - u0 = -h*u0/t1", "k*t*u", HOLDS, PROVED),
        ("u1 - u0 = -h*u0/t1 + 1e-30*h^9", "t*u", FAILS, SAMPLED),
        ("u1 - u0 = -h*u0/t1", "log(-u)", NOT_CONFIRMED, SAMPLED),
    ],
)
def test_an_identity_is_sampled_and_then_proved(add, judged, folder, equation, quantity, verdict, basis):
    add(folder / "constant.py", alone=True)
    (found,) = judged(equation, proofs=True, constant=quantity, **DECAY).claims
    assert (found.claim, found.verdict, found.basis) == ("constant", verdict, basis)


@pytest.mark.slow
def test_it_is_gated_unclaimed_and_joins_an_older_baseline(add, command, sine, tmp_path):
    def gate(end, *words):
        code, out, _ = command("gate", "--schemes", sine(end), "--baseline", tmp_path / "b.json", *words)
        rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in out.splitlines() if "| rising" in line]
        return code, [(verdict, old, new) for verdict, _, _, old, new in rows]

    gate(1.6, "--update")
    add(EARLIER / "rising.py")
    assert gate(1.55, "--update") == (0, [("new", "–", "1")]) and gate(1.55) == (0, [])
    assert gate(1.6) == (1, [("FAILS", "1", "0")])


@pytest.mark.slow
def test_it_is_reported_with_its_trend(add, command, sine, tmp_path):
    add(EARLIER / "rising.py")
    out, history = tmp_path / "out", tmp_path / "h.json"
    for end in (1, 2):
        command("report", "--only-schemes", "--schemes", sine(end), "--out", out, "--history", history)
    assert ("rising", 1, 0) in [change[3:] for change in first_changes(read_history(history))]
    pages = {"validation.md": "y does not rise", "trends.md": "| rising", "results.json": '"rising": false'}
    assert [page for page, words in pages.items() if words not in (out / page).read_text(encoding="utf-8")] == []


def test_what_the_earlier_manual_offered_of_other_properties(subject):
    euler, unstable = subject("y1 - y0 = h*f0"), subject("y2 + 4*y1 - 5*y0 = h*(4*f1 + 2*f0)")
    assert [each.order for each in properties.limit.limits(unstable)] == [3, 3, 3]
    assert not properties.stability.instability(euler) and "-5" in properties.stability.instability(unstable)
    (study,) = properties.convergence.marches(euler)
    assert study.reading.converges and (study.trial.own.order, study.trial.stretch) == (1, [0, 1])
    assert [each[:2] for each in branches_of(euler.equations, euler.reference())] == [(0, 1)]
