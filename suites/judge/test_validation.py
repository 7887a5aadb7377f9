"""How the properties are asked, and how their answers are gathered."""

import json
from contextlib import nullcontext

import pytest

from scheme_harness import check_scheme
from scheme_harness.analysis.errors import NoScheme
from scheme_harness.integration.nodes import NoResult
from scheme_harness.judge import properties
from scheme_harness.judge.records import FAILS, HOLDS, NOT_CONFIRMED, Effort, Fact, Finding, Lack, Level, Verdict
from scheme_harness.judge.subject import Property
from scheme_harness.judge.validation import validate, validate_all
from scheme_harness.support.errors import InputError

EULER = "y1 - y0 = h*f0"
ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}
MIDPOINT = ["q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*(q0 + q1)/2"]


@pytest.fixture
def only(monkeypatch):
    """Let a validation ask these properties alone."""
    return lambda *asked: monkeypatch.setattr(properties, "PROPERTIES", list(asked))


def answering(*answers):
    return lambda subject: answers


def raising(error):
    def ask(subject):
        raise error

    return ask


def test_answers_are_gathered_by_their_kind(judged, only):
    claimed, implied = Verdict("mine", FAILS, ""), Verdict("converges", HOLDS, "")
    only(
        Property(answering(claimed, Lack("grace", "one"), Fact("fact", [1]), Fact("claimed_order", 3)), key="mine"),
        Property(answering(implied, Lack("speed", "two"), Finding("topic", "text"), Level("level", 2))),
    )
    result = judged(EULER, mine=True)
    assert result.claims == [implied, claimed] and not result.holds
    assert result.findings == [Finding("topic", "text"), Finding("lacks", "grace, speed")]
    assert (result.profile, result.levels, result.claimed_order) == ({"fact": [1]}, {"level": 2}, 3)
    assert [row["witness"] for row in result.tables[0].rows] == ["one", "two"]


def test_a_file_is_asked_by_its_equations_and_a_function_by_its_runs(judged, function_subject, only):
    function = function_subject(lambda f, x, start: x, solves="J3").scheme
    only(Property(answering(Fact("asked", "equations")), answering(Fact("asked", "runs"))))
    assert judged(EULER).profile == {"asked": "equations"}
    assert validate(function, (), Effort(1)).profile == {"asked": "runs"}


@pytest.mark.parametrize("ask", [None, answering(), raising(NoResult("stops")), raising(ZeroDivisionError())])
def test_a_claim_without_a_verdict_is_not_confirmed(judged, only, ask):
    only(Property(by_marches=ask, key="mine"))
    assert [(each.claim, each.verdict) for each in judged(EULER, mine=True).claims] == [("mine", NOT_CONFIRMED)]


@pytest.mark.parametrize(
    ("error", "key", "is_excused"),
    [(NoResult("stops"), "more", True), (NoResult("stops"), "", False), (ArithmeticError(), "more", False)],
)
def test_only_a_run_without_a_result_excuses_an_unclaimed_property(judged, only, error, key, is_excused):
    only(Property(by_marches=raising(error), key=key))
    with nullcontext() if is_excused else pytest.raises(type(error)):
        assert judged(EULER).claims == []


def test_a_name_that_comes_again_gets_a_number(subject, only):
    only()
    found = validate_all([subject(EULER).scheme] * 3, (), Effort(1))
    assert [each.name for each in found] == ["mine", "mine (2)", "mine (3)"]


def test_what_is_no_scheme_is_refused_with_its_file(subject, only):
    only(Property(raising(NoScheme("the cause"))))
    schemes, refusals = [subject(EULER).scheme], []
    with pytest.raises(InputError, match=r"mine\.toml: the cause"):
        list(validate_all(schemes, (), Effort(1)))
    assert list(validate_all(schemes, (), Effort(1), refusals)) == [] and len(refusals) == 1


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"integrals": ["q0^2 + p0^2"]}, "without nodes"),
        ({"conserves": ["q'"]}, "derivative"),
        ({"conserves": ["h"]}, "no unknown"),
        ({"conserves": ["q + z"]}, "unknown name"),
        ({"conserves": ["q1*p"]}, "needs a node"),
        ({"conserves": [1]}, "list of formulas"),
        ({"measure": "0"}, "density"),
        ({"positive": "yes"}, "true or false"),
        ({"scheme": "y1 = y0 - h*y0", "equation": "y' = -y", "initial": [1], "symplectic": True}, "momenta"),
        ({"scheme": EULER, "equation": None, "span": None, "initial": None, "conserves": ["y"]}, "a method"),
    ],
)
def test_a_claim_that_cannot_be_read_is_refused_with_its_cause(subject, keys, cause):
    with pytest.raises(InputError, match=cause):
        subject(**{"scheme": MIDPOINT} | ROTATION | keys)


@pytest.mark.slow
def test_a_false_integral_is_refused_by_its_formula(judged):
    with pytest.raises(InputError, match=r"q\^2 - p\^2 is no first integral"):
        judged(MIDPOINT, integrals=["q^2 - p^2"], **ROTATION)


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{"measure": 2}, {"where": {"measure": "2"}}])
def test_an_older_file_may_have_a_parameter_with_the_name_of_a_key(scheme_file, keys):
    path = scheme_file("y1 - y0 = h*measure*y0", equation="y' = measure*y", initial=[1], **keys)
    assert check_scheme(path)["order"] == 1


@pytest.mark.slow
def test_what_is_lacking_and_unclaimed_takes_one_line(command, scheme_file, tmp_path):
    path = scheme_file(
        ["q1 - q0 = h*p0", "p1 - p0 = -h*sin(q0)"], **ROTATION | {"equation": ["q' = p", "p' = -sin(q)"]}
    )
    code, out, _ = command("validate", path, "--out", tmp_path)
    (line,) = (line for line in out.splitlines() if "reversib" in line or "symplect" in line)
    assert code == 0 and "lacks: reversibility, symplecticity" in line
    assert json.loads((tmp_path / "validation.json").read_bytes())["schemes"][0]["reversible"] is False
    assert "a step backwards ends" in (tmp_path / "validation.md").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "equations", "term", "lost"),
    [
        (ROTATION, MIDPOINT, "1e-10*h^6*q0", {"reversible", "symplectic", "integrals kept"}),
        (
            {"equation": "y' = -y", "initial": [1]},
            ["y1 - y0 = -h*y1"],
            "(-1e-10)*h^6*y0",
            {"positive", "stable at every h"},
        ),
    ],
)
def test_the_gate_fails_when_an_unclaimed_property_is_lost(
    command, scheme_file, tmp_path, problem, equations, term, lost
):
    def gate(scheme, *words):
        return command("gate", "--schemes", scheme_file(scheme, **problem), "--baseline", tmp_path / "b.json", *words)

    assert gate(equations, "--update")[0] == gate(equations)[0] == 0
    code, out, _ = gate([f"{equations[0]} + {term}", *equations[1:]])
    assert code == 1 and lost <= {line.split("|")[3].strip() for line in out.splitlines() if line.startswith("| FAILS")}
