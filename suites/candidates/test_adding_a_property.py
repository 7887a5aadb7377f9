"""examples/rising.py defines a property in one place. Nothing else in the project knows of it."""

import json
import runpy
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import pytest

from scheme_harness import check_scheme, scheme
from scheme_harness.judge import properties
from scheme_harness.judge.marching.method import NoResult
from scheme_harness.judge.subject import Property
from scheme_harness.storage.history import read_history
from scheme_harness.storage.records import from_json, read_records
from scheme_harness.verdicts import results as measuring
from scheme_harness.verdicts.trends import first_changes
from scheme_harness.verdicts.users import as_cases

EXAMPLES = Path(__file__).parents[2] / "examples"
RISING = runpy.run_path(str(EXAMPLES / "rising.py"))["PROPERTY"]


@pytest.fixture(autouse=True)
def listed(monkeypatch):
    monkeypatch.setattr(properties, "PROPERTIES", [*properties.PROPERTIES, RISING])


@pytest.fixture
def sine(scheme_file):
    """sin x rises up to π/2. On [0, 2] the last 14 of 64 steps have their middle beyond that."""
    return lambda end, **keys: scheme_file("y1 - y0 = h*cos(x0 + h/2)", equation="y' = cos(x)", span=[0, end], **keys)


def test_it_is_claimed_printed_and_stored(command, sine, tmp_path):
    code, out, _ = command("validate", sine(1, rising=True), "--out", tmp_path)
    assert code == 0 and "  holds  rising: y rises in every step (sampled)" in out and "  rising: y rises" in out
    code, out, _ = command("validate", sine(2, rising=True), "--out", tmp_path)
    assert code == 1 and "  FAILS  rising: y does not rise in 14 steps" in out
    (stored,) = json.loads((tmp_path / "validation.json").read_bytes())["schemes"]
    assert stored["rising"] is False and stored["claims"][-1]["verdict"] == "FAILS"
    assert stored["findings"][-1]["topic"] == "rising"
    assert "**rising** (sampled): y does not rise" in (tmp_path / "validation.md").read_text(encoding="utf-8")


def test_its_key_is_checked_like_any_other(sine):
    for keys, cause in (
        ({"rising": "yes"}, "mine.toml: rising: it must be true or false"),
        ({"rissing": True}, "did you mean 'rising'"),
        ({"where": {"rising": True}}, "move it above"),
    ):
        with pytest.raises(ValueError, match=cause):
            check_scheme(sine(1, **keys))


def test_a_file_that_defines_its_name_keeps_its_meaning(scheme_file):
    assert check_scheme(scheme_file("y1 - y0 = h*rising", where={"rising": "1 + y0*y1"}))["order"] == 2


def euler(f, x, start):
    y = list(start)
    for k in range(len(x) - 1):
        y.append(y[-1] + (x[k + 1] - x[k]) * f(x[k], y[-1]))
    return y


def claiming(equation, function=euler):
    return scheme(solves=equation, span=[0, 1], initial=[1], order=1, claims={"rising": True})(function)


def test_a_python_scheme_claims_it_too():
    assert check_scheme(claiming("y' = y"))["rising"] is True
    with pytest.raises(AssertionError, match="rising: y does not rise in 64 steps"):
        check_scheme(claiming("y' = -y"))
    with pytest.raises(ValueError, match=r"'risen' is no claim; there are order, .*rising"):
        scheme(solves="J3", order=2, claims={"risen": True})
    with pytest.raises(ValueError, match="order is an argument of its own"):
        scheme(solves="J3", order=4, claims={"order": 1})


def test_a_claim_that_cannot_be_tried_is_not_confirmed():
    with pytest.raises(AssertionError, match=r"rising: the scheme raised ZeroDivisionError.*not confirmed"):
        check_scheme(claiming("y' = y", lambda *_: 1 / 0))
    properties.PROPERTIES[-1] = RISING._replace(by_equations=RISING.by_marches, by_marches=None)
    with pytest.raises(AssertionError, match=r"rising: it cannot be tried on a scheme of this kind \(not confirmed"):
        check_scheme(claiming("y' = y"))
    properties.PROPERTIES[-1] = RISING._replace(by_marches=lambda subject: [])
    with pytest.raises(AssertionError, match=r"rising: .*not confirmed"):
        check_scheme(claiming("y' = y"))


def test_it_is_gated_unclaimed_and_joins_an_older_baseline(command, sine, tmp_path):
    def gate(end, *words):
        code, out, _ = command("gate", "--schemes", sine(end), "--baseline", tmp_path / "b.json", *words)
        rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in out.splitlines() if "| rising" in line]
        return code, [(verdict, old, new) for verdict, _, _, old, new in rows]

    properties.PROPERTIES.pop()
    gate(1.6, "--update")
    properties.PROPERTIES.append(RISING)
    assert gate(1.55, "--update") == (0, [("new", "–", "1")]) and gate(1.55) == (0, [])
    assert gate(1.6) == (1, [("FAILS", "1", "0")])


@pytest.mark.slow
def test_it_is_reported_with_its_trend(command, root, sine, tmp_path, monkeypatch):
    stored = from_json(measuring.Results, read_records(root / "reports/results.json", "results", ""))

    def gather(about, full, more, timings, validations):
        cases = stored.cases + [case for each in validations for case in as_cases(each)]
        return replace(stored, provenance=about, cases=cases, validations=validations)

    monkeypatch.setattr(measuring, "gather", gather)
    for end in (1, 2):
        command("report", "--schemes", sine(end), "--out", tmp_path / "out", "--history", tmp_path / "h.json")
    assert ("rising", 1, 0) in [change[3:] for change in first_changes(read_history(tmp_path / "h.json"))]
    for page, words in (
        ("validation.md", "y does not rise"),
        ("trends.md", "| rising"),
        ("results.json", '"rising": false'),
    ):
        assert words in (tmp_path / "out" / page).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("scheme", "quantity", "verdict", "basis"),
    [
        ("u1 - u0 = -h*u0/t1", "k*t*u", "holds", "proved"),
        ("u1 - u0 = -h*u0/t1 + 1e-30*h^9", "t*u", "FAILS", "sampled"),
        ("u1 - u0 = -h*u0/t1", "log(-u)", "not confirmed", "sampled"),
    ],
)
def test_an_identity_is_sampled_and_then_proved(judged, scheme, quantity, verdict, basis):
    properties.PROPERTIES.append(runpy.run_path(str(EXAMPLES / "constant.py"))["PROPERTY"])
    problem = {"equation": "du/dt = -u/t", "span": [1, 2], "initial": [1], "where": {"k": 2}}
    found = judged(scheme, proofs=True, constant=quantity, **problem).claims[-1]
    assert (found.claim, found.verdict, found.basis) == ("constant", verdict, basis)


@pytest.mark.parametrize(
    ("error", "key", "passed_over"),
    [(NoResult("stops"), "more", True), (NoResult("stops"), "", False), (ArithmeticError(), "more", False)],
)
def test_only_a_march_without_result_excuses_an_unclaimed_property(judged, monkeypatch, error, key, passed_over):
    def by_marches(_):
        raise error

    monkeypatch.setattr(properties, "PROPERTIES", [Property(by_marches=by_marches, key=key)])
    with nullcontext() if passed_over else pytest.raises(type(error)):
        assert judged("y1 - y0 = h*f0").claims == []
