"""A program that uses what the release a7982cf added. It must go on passing as it stands."""

import copy
import dataclasses
import inspect
import json
import math
import pickle
import re
import runpy
import subprocess
import sys
from fractions import Fraction
from importlib import import_module
from pathlib import Path

import mpmath
import numpy as np
import pytest

from invariant_schemes import SCHEMES, Solution, prepare, solve
from reference_solutions.catalogue import BROUGHT, by_name
from reference_solutions.continuation import Continuation
from reference_solutions.expressions import FLOATS, precise, shared_function, wrap
from reference_solutions.ode import Ode, as_ode
from reference_solutions.own_names import names_in, parse_definition, parse_own, parse_own_equation
from reference_solutions.parser import parse
from reference_solutions.taylor import Expander
from reference_solutions.vocabulary import USUAL, Vocabulary
from scheme_harness import check_scheme, scheme
from scheme_harness.cli import main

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


def test_the_imports_give_no_warning():
    program = "from invariant_schemes import *; assert isinstance(solve('J3', 0, (0, 1), [0, 1, 0], compiled=False), "
    done = subprocess.run([sys.executable, "-W", "error", "-c", program + "Solution) and prepare"], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize("compiled", [True, False])
def test_tolerances_pulses_and_poles(compiled):
    def riccati(a, c, span, **options):
        return solve("Riccati", (a, 0, c), span, [0], compiled=compiled, **options)

    def kick(x):
        return 1e4 * (0.3 < x < 0.3001)

    assert riccati(1e-20, 1e20, (0, 1), rtol=1e-9, atol=1e-40).y[-1] * 1e20 == pytest.approx(math.tan(1), rel=1e-8)
    for hint in ({"breaks": [0.3, 0.3001]}, {"max_step": 5e-5}):
        assert riccati(kick, 0, (0, 1), **hint).y[-1] == pytest.approx(1)
    found = riccati(1e4, 1e4, (0, math.pi))
    assert found.pole_count == 10_000 and found.first_poles(2) * 1e4 == pytest.approx([math.pi / 2, 3 * math.pi / 2])
    assert copy.deepcopy(found)(1e-4) == copy.copy(found)(1e-4) == pytest.approx(math.tan(1))


@pytest.mark.parametrize("options", [{}, {"h": 1e-4}, {"compiled": False}])
def test_parameters_and_sweeps(options):
    a, k = prepare(lambda x, k: k * k), np.array([0.5, 1, 2])
    assert solve("Riccati", (a, 0, 1), (0, 1), [0], args=(2,), **options).y[-1] == pytest.approx(2 * math.tan(2))
    found = solve("Riccati", (a, 0, 1), (0, 1), [0], args=(k,), at=[1], **options)
    assert isinstance(found, Solution) and found.success and found.y[:, 0] == pytest.approx(k * np.tan(k))
    assert (found.status.tolist(), found.pole_count.tolist()) == (["ok"] * 3, [0, 0, 1])
    assert pickle.loads(pickle.dumps(found)).poles[2] == pytest.approx([math.pi / 4])


def test_a_scheme_in_place_of_its_family(stored):
    """On y′ = 1 + y² each of Kahan's steps turns arctan y by arctan h."""
    assert solve(SCHEMES[0], 0, (0, 3), start=[0, 1, 2], h=Fraction(1)).y.tolist() == [0, 1, 2, 3]
    (kahan,) = runpy.run_path(str(stored / "kahan.py"))["SCHEMES"]
    assert solve(kahan, (1, 0, 1), (0, 3), [0], h=0.25).y[-1] == pytest.approx(math.tan(12 * math.atan(0.25)))


def test_a_python_scheme_for_any_equation(stored):
    heun = runpy.run_path(str(stored / "schemes/heun.py"))["heun"]
    assert (heun.name, heun.solves, heun.order, heun.symmetry) == ("heun", "Y' = -y", 2, [(1, 0), (0, "Y")])
    assert heun(lambda x, y: -y, [0, 1], [1]) == [1, 0.5]
    assert [claim["verdict"] for claim in check_scheme(heun, time_limit=60)["claims"]] == ["holds"] * 4
    with pytest.raises(AssertionError, match="exact: on kahan the error is"):
        check_scheme(scheme(solves=stored / "schemes/kahan.toml", order="exact")(heun.function))
    with pytest.raises(ValueError, match="symmetry"):
        scheme(solves="J3", order=2, symmetry="SL2")
    with pytest.raises(ValueError, match="order"):
        scheme(solves="J3", order=0)


def test_the_check_of_a_scheme_file(stored):
    found = check_scheme(stored / "schemes/kahan.toml")
    assert (found["order"], found["exact"], found["zero_stable"], found["lost"]) == (2, False, True, [])
    assert found["symmetries"] == found["equation_symmetries"] == [["1", "0"], ["0", "1 + y^2"]]
    with pytest.raises(ValueError, match="'scheme' is missing"):
        check_scheme(str(stored / "problems/neuron.toml"))


def test_references_for_any_equation():
    ode = Ode("cosine", "y'' = -y", 2, parse("-y", ["y"]), (wrap(0), wrap(1)), (wrap(1), wrap(0)))
    assert (ode.order, ode.variables, ode.precise_initial()) == (2, ["x", "y", "y'"], [1, 0])
    assert float(Continuation(dataclasses.replace(ode, name="renamed"), 8).value(1)) == pytest.approx(math.cos(1))
    assert Expander(ode, mpmath.fp)(0, [1, 0], 4) == pytest.approx([1, 0, -1 / 2, 0, 1 / 24])
    tangent = as_ode(by_name("riccati-tangent"))
    assert precise(tangent.highest, y=2) == 5 and Continuation(tangent, 8).poles[0] == pytest.approx(math.pi / 2)
    assert (BROUGHT[0].problem, BROUGHT[0].kind, BROUGHT[0].poles) == (by_name("pulse"), "a pulse", 0)


def test_expressions_in_own_names():
    words = Vocabulary({"t": "x", "N": "y"}, {"k": parse_definition("max(2, 3)", [], USUAL)})
    left, right = parse_own_equation("dN/dt = k*N + t", ["x", "y", "y'"], words)
    assert str(left) == "y'" and shared_function(right, ["x", "y"], FLOATS)(1, 2) == 7
    assert precise(parse_own("if(x < 1, 2, 3)", ["x"], USUAL), x=0) == 2 and names_in("2k + N'") == ["k", "N"]
    assert precise(parse("SIN(PI/2)*T + E^0", ["x"]), x=2) == 3


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("solve", "--rtol --atol --max-step --max-steps"),
        ("report", "--history-backups --schemes --time-limit"),
        ("gate", "--since --schemes --built-in --time-limit"),
        ("validate", "--format --problems --time-limit"),
        ("mutants", "--seed --count --repeats"),
    ],
)
def test_the_flags_of_every_command(name, flags, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert set(flags.split()) <= set(re.findall(r"--[\w-]+", capsys.readouterr().out))
