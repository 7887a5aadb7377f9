import json

import pytest

from scheme_harness.regression.cases import Case
from scheme_harness.regression.gate import compare
from scheme_harness.storage.baseline import read_baseline
from scheme_harness.storage.records import from_json

CASE = {"study": "convergence", "scheme": "J3", "problem": "p", "parameters": {"finest": 512}, "status": "ok"}
CASE |= {"error": 1e-13, "defect": 1e-16, "poles": 2, "true_poles": 2, "steps": 512, "evaluations": 1000}
CASE |= {"order": 2.0, "least_slope": 2.0, "declared_order": 2, "exact": False}
SYMMETRY = CASE | {"study": "symmetry", "bound": 1}
HEAD = '{"format": "baseline", "format_version": 1, "cases": '


@pytest.fixture
def changes(tmp_path):
    """From the lines of a baseline, and the new cases in the same form."""

    def between(old, new):
        (tmp_path / "old.json").write_text(HEAD + json.dumps(old) + "}")
        accepted = read_baseline(tmp_path / "old.json").accepted if old else []
        return compare(accepted, from_json(list[Case], new))

    return between


@pytest.fixture
def failing(changes):
    return lambda old, new: [change.figure for change in changes(old, new) if change.fails]


@pytest.mark.parametrize(
    "change",
    [
        {"error": 1e-9},
        {"error": None},
        {"defect": 1e-9},
        {"order": 1.8},
        {"poles": 1},
        {"steps": 1024},
        {"evaluations": 2000},
        {"status": "singular"},
    ],
)
def test_a_worse_figure_fails(failing, change):
    case = SYMMETRY if "defect" in change else CASE
    assert failing([case], [case | change]) == list(change)


@pytest.mark.parametrize(
    "change", [{"error": 9e-13}, {"order": 1.97}, {"order": 4.0}, {"evaluations": 1003}, {"steps": 100}]
)
def test_a_last_bit_or_an_improvement_passes(failing, change):
    assert failing([CASE], [CASE | change]) == []


def test_lost_exactness_fails(failing):
    assert failing([CASE | {"exact": True}], [CASE]) == ["exact"]


def test_a_case_is_known_by_its_parameters(changes):
    found = changes([CASE], [CASE | {"parameters": {"finest": 1024}}])
    assert [(change.verdict, change.new) for change in found] == [("FAILS", "missing"), ("new", "passes its checks")]


def test_a_new_case_must_pass_its_checks(failing):
    assert failing([], [CASE | {"order": 1.0}]) == ["case"]


def test_thresholds_of_one_case(failing):
    assert failing([CASE | {"thresholds": {"error_ratio": 1000}}], [CASE | {"error": 1e-9}]) == []
    assert failing([CASE | {"thresholds": {"min_order": 1.99}}], [CASE | {"order": 1.97}]) == ["order"]


def test_worst_first(failing):
    assert failing([CASE], [CASE | {"steps": 700, "error": 1e-6, "evaluations": 9000}]) == [
        "error",
        "evaluations",
        "steps",
    ]
