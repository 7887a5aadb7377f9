"""A program written against the release 9fee2c0. It must go on passing as it stands."""

import dataclasses
import inspect
import json
import math
import pickle
import re
from fractions import Fraction
from importlib import import_module
from pathlib import Path

import mpmath
import numpy as np
import pytest

from invariant_schemes import SCHEMES, Solution, invariants, lattices, prepare, printed, solve
from reference_solutions.catalogue import CATALOGUE, ENDINGS, by_name
from reference_solutions.expressions import precise
from reference_solutions.parser import parse
from reference_solutions.problem import FAMILIES
from reference_solutions.references import reference_for
from reference_solutions.systems import as_written
from scheme_harness import check_scheme, scheme
from scheme_harness.cli import main
from scheme_harness.measures import chi, chordal, observed_order

NAMES = json.loads((Path(__file__).parent / "stored/names.json").read_text(encoding="utf-8"))


def parameters(function):
    for parameter in inspect.signature(function).parameters.values():
        text = re.sub(r"=\{.*", "=…", str(parameter.replace(annotation=parameter.empty)))
        yield f"*, {text}" if parameter.kind is parameter.KEYWORD_ONLY else text


@pytest.mark.parametrize("module", NAMES)
def test_every_name_keeps_its_path_and_its_parameters(module):
    for name, released in NAMES[module].items():
        value = getattr(import_module(module), name)
        if released is not None:
            present = list(parameters(value))
            assert present[: len(released)] == released, name
            assert all("=" in added for added in present[len(released) :]), name


def test_the_fields_of_the_schemes():
    released = {
        "J3": ("J3", "SLy", 0, 3, "x", 2),
        "J4": ("J4", "SLy", 1, 4, "x", 2),
        "J5": ("J5", "SLy", 2, 5, "x", 2),
        "K3": ("K3", "SLx", 0, 3, "x", 2),
        "K4": ("K4", "SLx", 1, 4, "x", 2),
        "K5": ("K5", "SLx", 2, 5, "x", 2),
        "K3y": ("K3", "SLx", 0, 3, "y", 2),
        "K4y": ("K4", "SLx", 1, 4, "y", 2),
        "K5y": ("K5", "SLx", 2, 5, "y", 2),
        "H5": ("H5", "SLxSLy", 3, 5, "x", 2),
        "R=S": ("R=S", "SLxSLy", 0, 3, "x", 2),
        "Riccati": ("Riccati", "SLy", 4, 1, "x", 2),
    }
    fields = ("solves", "symmetry", "rule", "equation_order", "along", "order")
    assert [(s.name, list(dataclasses.asdict(s).items())) for s in SCHEMES[:12]] == [
        (name, list(zip(fields, values, strict=True))) for name, values in released.items()
    ]
    assert isinstance(SCHEMES, tuple) and len(set(SCHEMES)) == len(SCHEMES)
    assert pickle.loads(pickle.dumps(SCHEMES)) == SCHEMES
    assert dataclasses.replace(SCHEMES[0], order=3).order == 3
    assert dataclasses.replace(SCHEMES[3], along="y") == SCHEMES[6] == type(SCHEMES[6])(*released["K3y"])


# Each family with a closed form: (right side, span, initial values, y).
CLOSED_FORMS = {
    "J3": (lambda x: 2, (0, 2), [0, 1, 0], np.tan),
    "J4": (lambda x, j3: -2 * j3 / x, (1, 2), [1, 3, 6, 6], lambda x: x**3),
    "J5": (lambda x, j3, j4: 1.5 * j4**2 / j3, (1, 2), [0, 1, -1, 2, -6], np.log),
    "K3": (0.5, (1, 2), [0, 1, -1], np.log),
    "K4": (lambda y, k3: -2 * k3 / y, (0, 1), [1, 1, 1, 1], np.exp),
    "K5": (lambda y, k3, k4: -10 * k3**2, (0, 1), [1, 1, 1, 1, 1], np.exp),
    "H5": (2, (1, 2), [0, 1, -1, 2, -6], np.log),
    "R=S": (None, (-1, 2), [-1, -1, -2], np.reciprocal),
    "Riccati": ((1, 0, lambda x: 1), (0, 2), [0], np.tan),
}


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("family", CLOSED_FORMS)
def test_every_family_in_every_way(family, compiled):
    rhs, span, initial, true = CLOSED_FORMS[family]
    at, nodes = np.linspace(*span, 6), np.linspace(*span, 501)
    found = solve(equation=family, rhs=rhs, span=span, initial=initial, tol=1e-9, max_steps=10**6, compiled=compiled)
    assert isinstance(found, Solution) and found.success and found.message == "reached the end of the span"
    assert found.steps > 0 and chordal(found(at), true(at)).max() < 1e-9 > found.error_estimate
    for options in ({"h": 0.002}, {"nodes": nodes}, *[{"h": 0.002, "along": "y"}] * (family[0] == "K")):
        found = solve(family, rhs, span, initial, at=at, compiled=compiled, **options)
        assert (found.status, found.error_estimate) == ("ok", None) and chordal(found.y, true(at)).max() < 1e-4


def test_number_types_prepared_functions_and_many_initial_values():
    x = lattices.reciprocal(Fraction(-1, 20), 1, 0, 8)
    found = solve("J3", 2, (x[0], x[-1]), nodes=x, start=[0, Fraction(1, 19), Fraction(1, 9)])
    assert invariants.L3(x[4:], found.y[4:]) == 2
    with mpmath.workdps(40):
        assert abs(solve("J3", 2, (0, 1), [0, 1, 0], tol=mpmath.mpf("1e-30")).y[-1] - mpmath.tan(1)) < 1e-29
    one = prepare(lambda x: 1.0)
    many = solve("Riccati", (one, 0, 1), (0, 2), np.array([[0.0], [1.0]]), at=[2])
    assert one(5) == 1 and many.y[:, 0] == pytest.approx(np.tan([2, 2 + math.pi / 4]))
    assert np.concatenate(many.poles) == pytest.approx([math.pi / 2, math.pi / 4])


def test_statuses_and_refusals():
    assert solve("J3", 2, (0, 5), [0, 1, 0], tol=1e-17).status == "tolerance_not_met"
    assert solve("K3", 2, (0, 2), [0, 1, 0]).status == "singular"
    assert solve("K3", 0.5, (-1, 1), [0, -1, -1], h=0.01).status == "complex_root"
    assert solve("J3", lambda x: math.sqrt(0.5 - x), (0, 1), [0, 1, 0], h=0.01).status == "not_finite"
    assert solve("J3", lambda x: 1e9 * (x > 0.5), (0, 1), [0, 1, 0], h=0.01).status == "step_too_large"
    assert solve("Riccati", (1, 0, 1), (0, 20), [0], max_steps=100).status == "step_limit"
    with pytest.raises(ValueError, match="unknown equation"):
        solve("J6", 1, (0, 1), [0, 1, 0])


@pytest.mark.parametrize("built_in", SCHEMES[:12], ids=lambda s: s.name)
def test_the_printed_residual_is_small_on_a_solution(built_in):
    rhs, (first, _), _, true = CLOSED_FORMS[built_in.solves]
    x = first + 0.02 * np.arange(built_in.equation_order + 1)
    assert abs(printed.residual(built_in.solves, rhs, list(x), list(true(x)), along=built_in.along)) < 0.05


def test_a_users_scheme():
    @scheme(solves="J3", order=2, symmetry="SLy")
    def mine(rhs, x, start):
        return printed.march("J3", rhs, x.tolist(), start.tolist())

    result = check_scheme(mine)
    assert (mine.name, mine.solves, mine.order, mine.symmetry) == ("mine", "J3", 2, "SLy")
    assert isinstance(result, dict) and (result["name"], result["solves"]) == ("mine", "J3")
    claim = result["claims"][1]
    assert (claim["claim"], claim["holds"], claim["evidence"]) == ("order 2", True, "confirmed on 4 of 4 problems")
    assert set(result["trials"][0]) >= {"problem", "defect", "symmetric"} | {
        prefix + name for prefix in ("", "built_in_") for name in ("runs", "kind", "order", "slopes", "floor", "poles")
    }
    assert set(result["trials"][0]["runs"][0]) >= {"steps", "error", "noise", "finding"}
    with pytest.raises(AssertionError, match="order 3"):
        check_scheme(scheme(solves="J3", order=3)(mine.function))


def test_references_and_measures():
    problem = by_name("j3-tangent")
    assert problem in CATALOGUE and ENDINGS[0][1] == 0 and FAMILIES["J4"] == (("x", "J3"), 4)
    assert (problem.family, problem.order, problem.float_span()) == ("J3", 3, (0, 5))
    assert as_written("J3", problem.right_side())(0, problem.float_initial()) == pytest.approx([1, 0, 2])
    assert reference_for(problem).values([1])[0] == pytest.approx(math.tan(1))
    assert reference_for(problem).poles == pytest.approx([math.pi / 2, 3 * math.pi / 2])
    assert precise(parse("2x + 1", ["x"]), x=3) == 7
    assert chi([2, 2], [1, 1]) == 1 and observed_order([1, 2, 4], [1, 1 / 4, 1 / 16]) == ("measured", 2, 2)


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("solve", "--h --tol --along --at --digits --format --plot"),
        ("report", "--out --full --history --benchmark-json --problems"),
        ("gate", "--update --against --summary --problems --baseline"),
        ("validate", "--out"),
        ("mutants", "--out --baseline"),
    ],
)
def test_the_flags_of_every_command(name, flags, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert set(flags.split()) <= set(re.findall(r"--[\w-]+", capsys.readouterr().out))
