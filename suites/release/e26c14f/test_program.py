"""A program that uses what the release e26c14f added. It must go on passing as it stands."""

import csv
import inspect
import json
import math
import os
import re
import runpy
import subprocess
import sys
from fractions import Fraction
from importlib import import_module
from inspect import Parameter
from pathlib import Path

import mpmath
import numpy as np
import pytest
from matplotlib.figure import Figure

import invariant_schemes
import invariant_solver
from reference_solutions.continuation import Continuation
from reference_solutions.expressions import precise, wrap
from reference_solutions.ode import Ode, System, Unknown, first_order_form, system_of
from reference_solutions.parser import parse
from reference_solutions.vocabulary import ANY_CASE, symbols_for
from reference_solutions.whole_span import chordal_errors, whole_span_of
from scheme_harness import compare, march, scheme, validate
from scheme_harness.cli import main
from scheme_harness.judge import properties
from scheme_harness.judge.marching.method import FLOAT64, MANY_DIGITS, NoResult
from scheme_harness.judge.records import FAILS, HOLDS, NOT_CONFIRMED, PROVED, SAMPLED, Fact, Finding, Lack, Table
from scheme_harness.judge.subject import Property
from scheme_harness.measures import poles_among

NAMES = json.loads((Path(__file__).parent / "stored/names.json").read_text(encoding="utf-8"))
GROWTH = {"equation": "y' = y", "span": [0, 1], "initial": [1]}
# Each step turns arctan y by arctan h.
KAHAN = {"equation": "y' = 1 + y^2", "span": [0, 5], "initial": [0], "scheme": "y1 - y0 = h*(1 + y0*y1)"}


def takes_its_calls(function, released):
    """Parameters may be added, with defaults. "…" stands for any default."""
    present, needed = inspect.signature(function).parameters, set()
    for place, text in enumerate(released):
        name, _, default = text.removeprefix("*, ").partition("=")
        if name.startswith("*"):
            kind = Parameter.VAR_KEYWORD if name.startswith("**") else Parameter.VAR_POSITIONAL
            assert kind in {each.kind for each in present.values()}, text
            continue
        if not text.startswith("*, "):
            assert list(present)[place] == name and present[name].kind is not Parameter.KEYWORD_ONLY, text
        assert default in ("", "…", repr(present[name].default)), text
        needed |= set() if default else {name}
    gathering = Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD
    return needed >= {n for n, each in present.items() if each.default is each.empty and each.kind not in gathering}


@pytest.mark.parametrize("module", NAMES)
def test_every_name_keeps_its_path_and_its_parameters(module):
    for name, released in NAMES[module].items():
        value = getattr(import_module(module), name)
        assert released is None or takes_its_calls(value, released), name


@pytest.mark.parametrize("package", ["invariant_schemes", "invariant_solver", "scheme_harness"])
def test_every_name_stays_exported(package):
    assert set(import_module(package).__all__) >= NAMES[package].keys()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("solve", "--problem"),
        ("compare", "--against --h --problem --format --time-limit --out table json csv latex"),
        ("mutants", "--only schemes solver judge"),
    ],
)
def test_the_flags_of_every_command(name, words, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert set(words.split()) <= set(re.findall(r"[\w-]+", capsys.readouterr().out))


def test_the_solver_has_a_package_of_its_own():
    assert all(getattr(invariant_solver, n) is getattr(invariant_schemes, n) for n in ("solve", "prepare", "Solution"))
    found = invariant_solver.solve("Riccati", (1, 0, 1), (0, 2), [0], compiled="always")
    assert found.y[-1] == pytest.approx(math.tan(2))
    assert found(math.nextafter(2, 3)) == pytest.approx(math.tan(2))


@pytest.mark.parametrize("forced", [{}, {"INVARIANT_SCHEMES_COMPILED": "1", "INVARIANT_SCHEMES_PLAIN": "1"}])
def test_a_short_script_imports_no_numba(forced):
    program = "import sys, invariant_solver as s; s.solve('J3', 2, (0, 1), [0, 1, 0]); sys.exit('numba' in sys.modules)"
    others = {name: value for name, value in os.environ.items() if not name.startswith("INVARIANT_SCHEMES_")}
    done = subprocess.run([sys.executable, "-W", "error", "-c", program], capture_output=True, env=others | forced)
    assert (done.returncode, done.stderr) == (0, b"")


def test_the_librarys_march():
    x = invariant_schemes.lattices.uniform(0, 0.01, 501)
    found = invariant_schemes.march("J3", 2, x, np.tan(x[:3]))
    assert found.status == "ok" and isinstance(found.message, str)
    assert found.poles == pytest.approx([math.pi / 2, 3 * math.pi / 2], abs=1e-3)
    assert found.values[-1] == pytest.approx(math.tan(5), abs=0.01)
    # 1/(1 − x) solves y′ = y², and its scheme too.
    assert invariant_schemes.march("Riccati", (0, 0, 1), [0, 0.5, 1, 1.5], [1]).values.tolist() == [1, 2, math.inf, -2]
    x = [Fraction(k) for k in range(1, 6)]
    found = invariant_schemes.march(invariant_schemes.SCHEMES[0], 0, x, [1 / each for each in x[:3]])
    assert list(found.values) == [1 / each for each in x]
    found = invariant_schemes.march("Riccati", (lambda x: math.sqrt(1 - x), 0, 0), [0, 1, 2], [0])
    assert (found.status, len(found.values)) == ("not_finite", 2)
    with pytest.raises(ValueError):
        invariant_schemes.march("J3", 2, [0, 1, 2, 3], [0])


def test_march_from_python():
    found = march(**KAHAN, h=0.125)
    assert (found.status, found.success, found.steps) == ("ok", True, 40) and isinstance(found.message, str)
    assert found.x == pytest.approx(np.arange(41) / 8)
    assert found.y == pytest.approx(np.tan(np.arange(41) * math.atan(0.125)))
    assert found.poles == pytest.approx(np.array([1, 3]) * math.pi / 16 / math.atan(0.125), abs=1e-3)
    assert found.table["y"].tolist() == found.y.tolist() and isinstance(found.figure(), Figure)
    assert str(found) and found._repr_html_()
    found = march(KAHAN, h="1/8", at=[1], digits=40)
    with mpmath.workdps(40):
        assert abs(found.y[0] - mpmath.tan(8 * mpmath.atan(0.125))) < 1e-38
    assert march(**KAHAN, h=0.001, at=[0.5005]).y == pytest.approx([math.tan(500.5 * math.atan(0.001))])


@pytest.mark.parametrize(
    ("status", "text", "options"),
    [
        ("step_limit", "y1 - y0 = h*y0*y1", {"max_steps": 5}),
        ("not_finite", "y1 - y0 = h*y0^2", {}),
        ("no_root", "y1 - y0 = h*y1^2", {}),  # which has none once 4·h·y0 > 1
    ],
)
def test_a_march_that_stops_keeps_its_nodes(status, text, options):
    found = march(equation="y' = y^2", span=[0, 20], initial=[1], scheme=text, h=0.125, **options)
    assert (found.status, found.success, found.y[0]) == (status, False, 1) and 0 < found.x[-1] < 20


@pytest.mark.parametrize(
    "text",
    [
        "(u[k+1] - u[k])/dt = r*u[k]*(1 - u[k+1])",
        "(u(t+h) - u(t))/h = r u(t)(1 - u(t+h))",
        r"\frac{u_{n+1} - u_n}{\Delta t} = r u_n \left(1 - u_{n+1}\right)",
        "(u^{k+1} - u^k)/τ = r*u^k*(1 - u^{k+1})",
        "(uₖ₊₁ - uₖ)/Δt = r*uₖ*(1 - uₖ₊₁)",
        "(u_+ - u)/h_+ = r*u*(1 - u_+)",
        "u1 - u0 = rε*u0*(1 - u_1)",
        "u1 - u0 = h*g(u0, u1)",
    ],
)
def test_the_spellings_of_a_stencil(text):
    """Each step divides 1/u − 1 by 1 + r·h."""
    where = {"r": 2, "g(a, b)": "r*a*(1 - b)"}
    found = march(equation="du/dt = r*u*(1 - u)", span=[0, 2], initial=[0.25], scheme=text, where=where, h=0.5)
    assert found.y == pytest.approx(1 / (1 + 3 / 2 ** np.arange(5)))


def test_the_papers_invariants_in_a_scheme():
    """The values are those of the paper's example 1."""
    example = {"equation": "J4 = cos(x)", "span": [1, 2.5], "initial": [1, -1, -2.5, 5], "h": 0.01, "at": [2, 2.5]}
    assert march(**example, scheme="L4 = cos(x2)").y == pytest.approx([0.310435, 0.298850], abs=1e-6)
    for text in ("L3 = 0", "R3 = S3"):
        found = march(equation="J3 = 0", span=[1, 2], exact="1/x", scheme=text, h=0.125)
        assert found.y == pytest.approx(1 / found.x)


@pytest.mark.parametrize(
    ("method", "factor"),
    [
        ("rk4", lambda h: 1 + h + h**2 / 2 + h**3 / 6 + h**4 / 24),
        ("gauss", lambda h: (12 + 6 * h + h**2) / (12 - 6 * h + h**2)),
        ("theta", lambda h: (1 + 0.7 * h) / (1 - 0.3 * h)),
    ],
)
def test_a_method_on_a_problem(command, stored, method, factor):
    """On y′ = y each step multiplies y by the method's stability function."""
    file, true = stored / f"schemes/{method}.toml", pytest.approx(factor(0.25) ** np.arange(5), rel=1e-12)
    code, out, _ = command("solve", file, "--problem", stored / "problems/growth.toml", "--h", 0.25, "--format", "json")
    assert code == 0 and json.loads(out)["y"] == true and march(file, problem=GROWTH, h=0.25).y == true


def test_solve_on_a_scheme_file(command, stored, tmp_path):
    words, angles = ("solve", stored / "schemes/oscillator.toml", "--h", 0.5), 2 * math.atan(0.25) * np.arange(9)
    true = np.column_stack([np.cos(angles), -np.sin(angles)])
    code, out, _ = command(*words, "--format", "json", "--plot", tmp_path / "plot.svg")
    found = json.loads(out)
    assert code == 0 and found.keys() >= {"status", "message", "x", "y", "poles", "steps", "names"}
    assert (found["status"], found["names"], found["steps"], found["poles"]) == ("ok", ["t", "q", "p"], 8, [])
    assert np.array(found["y"]) == pytest.approx(true) and (tmp_path / "plot.svg").stat().st_size
    (row,) = csv.DictReader(command(*words, "--format", "csv", "--at", 2)[1].splitlines())
    assert [float(row[name]) for name in "tqp"] == pytest.approx([2, *true[4]])
    code, out, _ = command(*words, "--format", "json", "--max-steps", 3)
    assert (code, json.loads(out)["status"]) == (1, "step_limit")
    code, out, _ = command("solve", stored / "schemes/decay.toml", "--h", 1, "--digits", 30, "--format", "json")
    assert code == 0 and abs(Fraction(json.loads(out)["y"][-1]) - Fraction(1, 9)) < 1e-29


def test_a_python_scheme_for_a_system(stored):
    euler = runpy.run_path(str(stored / "schemes/symplectic_euler.py"))["symplectic_euler"]
    assert march(euler, h=1).y[2] == pytest.approx([1 - math.sin(1), -math.sin(1) - math.sin(1 - math.sin(1))])

    @scheme(solves=["q' = p", "p' = -q"], span=[0, 2], initial={"p": 0, "q": 1}, order=1)
    def explicit(rhs, x, start):
        y = list(start)
        for t in x[:-1]:
            y.append(y[-1] + (x[1] - x[0]) * np.array(rhs(t, *y[-1])))
        return y

    assert march(explicit, h=1).y.tolist() == [[1, 0], [1, -1], [0, -2]]


def test_validate_from_python():
    """A step of Euler's stretches the plane by √(1 + h²), and turns it."""
    oscillator = {"equation": ["q' = p", "p' = -q"], "span": [0, 1], "initial": [1, 0]}
    claims = {"order": 2, "conserves": ["q^2 + p^2"], "measure": "1"}
    claims |= dict.fromkeys(("reversible", "symplectic", "positive"), True)
    found = validate(**oscillator, scheme=["q1 = q0 + h*p0", "p1 = p0 - h*q0"], name="mine", time_limit=600, **claims)
    verdicts = {claim.claim: claim.verdict for claim in found.claims}
    failed = "order 2", "conserves q^2 + p^2", "measure 1", "reversible", "symplectic", "positive"
    assert not found.holds and verdicts.items() >= dict.fromkeys(failed, "FAILS").items()
    assert (found.facts["order"], found.facts["lost_integrals"]) == (1, ["q^2 + p^2"])
    assert {(each.topic, each.basis) for each in found.findings} >= {("order", "proved"), ("long run", "sampled")}
    assert set(found.table.columns) >= {"topic", "verdict", "text", "basis"} and str(found) and found._repr_html_()
    with pytest.raises(ValueError):
        validate(**GROWTH, scheme="y1 = ")


@pytest.mark.slow
def test_the_dimension_of_an_algebra_and_branches():
    found = validate(equation="y'' = -y", span=[0, 1], initial=[1, 0], scheme="y2 - 2y1 + y0 = h^2*f1", symmetry=["∂x"])
    assert found.holds and found.facts["equation_dimension"] == 8
    assert ["0", "y"] in found.facts["symmetries"] and ["0", "sin(x)"] in found.facts["lost"]
    found = validate(equation="y' = abs(x - 1/3)", span=[0, 1], initial=[0], scheme="y1 - y0 = h*f0", order=1)
    assert found.holds and "branches" in {each.topic for each in found.findings}


def test_compare_from_python(tmp_path):
    found = compare(KAHAN | {"name": "kahan"}, against=["rk4"], h=[0.1], time_limit=600)
    rows = found.table.set_index("scheme")
    assert (rows.at["kahan", "reached"], rows.at["kahan", "poles_passed"], rows.at["rk4", "poles_passed"]) == (5, 2, 0)
    (run,) = (each for each in found.runs if each.scheme == "kahan")
    assert (run.h, run.steps) == (0.1, 50) and run.chordal == pytest.approx(math.sin(5 - 50 * math.atan(0.1)))
    assert found.reference.poles == pytest.approx([math.pi / 2, 3 * math.pi / 2]) and isinstance(found.long_runs, list)
    assert {each.topic for each in found.sentences} >= {"at equal steps", "past a singularity"}
    assert "kahan" in found.latex() and str(found) and found._repr_html_()
    assert isinstance(found.figures()["solutions"], Figure)
    found.save(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} >= {"comparison.md", "comparison.json", "runs.csv", "runs.tex"}


def test_several_schemes_beside_the_default_rivals(stored):
    """For y″ = f(x, y) the centred scheme is Störmer's."""
    problem = {"equation": "y'' = -y - x", "span": [0, 1], "initial": [1, 0]}
    numerov = {"name": "numerov", "scheme": "y2 - 2y1 + y0 = h^2*(f0 + 10f1 + f2)/12"}
    found = compare(stored / "schemes/stoermer.toml", numerov, problem=problem, h=0.125)
    errors = {run.scheme: run.chi for run in found.runs if run.h in (0.125, None)}
    assert errors.keys() >= {"midpoint", "rk4", "gauss4", "verlet", "centred", "dop853"}
    assert errors["centred"] == pytest.approx(errors["stoermer"]) and errors["numerov"] < errors["stoermer"] / 100


@pytest.fixture
def add(monkeypatch, stored):
    """Make these the last of the properties; a name is that of an example."""

    def added(*more):
        files = {each: stored / f"properties/{each}.py" for each in more if isinstance(each, str)}
        found = [runpy.run_path(str(files[each]))["PROPERTY"] if each in files else each for each in more]
        monkeypatch.setattr(properties, "PROPERTIES", [*properties.PROPERTIES, *found])

    return added


def verdict_on(claim, found):
    (each,) = (each for each in found.claims if each.claim == claim)
    return each.verdict, each.basis


def test_an_added_property_is_claimed_stored_and_gated(add, command, problem_file, tmp_path):
    """sin x rises up to π/2."""

    def sine(end, claim=""):
        return problem_file("y' = cos(x)", f"[0, {end}]", more=f'scheme = "y1 - y0 = h*cos(x0 + h/2)"\n{claim}')

    add("rising")
    code, out, _ = command("validate", sine(2, "rising = true"), "--format", "json", "--out", tmp_path / "out")
    (found,) = json.loads(out)["schemes"]
    assert code == 1 and found["rising"] is False and "rising" in {each["topic"] for each in found["findings"]}
    assert ("rising", "FAILS") in {(each["claim"], each["verdict"]) for each in found["claims"]}
    assert command("validate", sine(1, "rising = 3"), "--out", tmp_path / "out")[0] == 2
    assert command("gate", "--schemes", sine(1.55), "--baseline", tmp_path / "b.json", "--update")[0] == 0
    code, out, _ = command("gate", "--schemes", sine(1.6), "--baseline", tmp_path / "b.json")
    assert code == 1 and any("FAILS" in line and "rising" in line for line in out.splitlines())


def test_a_python_scheme_claims_an_added_property(add):
    def exponential(_, x, start):
        return [start[0] * math.exp(each - x[0]) for each in x]

    add("rising", "constant")
    problem = {"solves": "y' = y", "span": [0, 1], "initial": [1], "order": "exact"}
    found = validate(scheme(**problem, claims={"rising": True, "constant": "y*exp(-x)"})(exponential))
    assert found.facts["rising"] is True and verdict_on("rising", found) == (HOLDS, SAMPLED)
    assert verdict_on("constant", found)[0] == NOT_CONFIRMED


@pytest.mark.parametrize(
    ("text", "expected"),
    [("u1 - u0 = -h*u0/t1", (HOLDS, PROVED)), ("u1 - u0 = -h*u0/t0", (FAILS, SAMPLED))],
)
def test_an_added_identity_is_sampled_and_proved(add, text, expected):
    add("constant")
    problem = {"equation": "du/dt = -u/t", "span": [1, 2], "initial": [1], "where": {"k": 2}}
    assert verdict_on("constant", validate(**problem, scheme=text, constant="k*t*u", time_limit=600)) == expected


def test_what_a_property_is_given_and_may_yield(add, command, problem_file, tmp_path):
    def by_equations(subject):
        problem, reference, equations = subject.problem, subject.reference(), subject.equations
        assert problem is subject.problems[0] and precise(problem.sole.highest, x=0, y=3) == 3
        assert (reference.first, reference.smooth_until) == (0, 1) and abs(reference.value(1) - math.e) < 1e-14
        assert (len(equations.scheme), equations.sole.width, equations.lattice.width) == (1, 2, 3)
        assert precise(equations.sole.expression, x0=0, y0=1, x1=1, y1=2) == 0 and not equations.sole.stages
        for precision in (FLOAT64, MANY_DIGITS):
            nodes = subject.march(problem, 4, precision)
            assert (float(nodes.x[-1]), float(nodes.y[-1])) == pytest.approx((1, 1.25**4))
        yield Fact("mine", [subject.scheme.claims["mine"], subject.prover()(bool, 1).basis])
        yield Finding("my topic", "my finding")
        yield Lack("mylack", "mywitness")
        yield Table("mycaption", [{"mycolumn": "mycell"}])

    def without_result(_):
        raise NoResult("stops")

    add(Property(by_equations, key="mine", read_claim=lambda value, _: 2 * value), Property(None, without_result, "no"))
    file = problem_file("y' = y", initial="[1]", more='scheme = "y1 = y0 + h*y0"\nmine = 2\nno = true')
    code, out, _ = command("validate", file, "--format", "json", "--out", tmp_path, "--time-limit", 600)
    (found,) = json.loads(out)["schemes"]
    assert code == 1 and found["mine"] == [4, "proved"]
    verdicts = {each["claim"]: each["verdict"] for each in found["claims"]}
    assert verdicts["mine"] == verdicts["no"] == "not confirmed"
    findings = {each["topic"]: (each["text"], each["basis"]) for each in found["findings"]}
    assert findings["my topic"] == ("my finding", "sampled") and "mylack" in findings["lacks"][0]
    page = (tmp_path / "validation.md").read_text(encoding="utf-8")
    assert all(word in page for word in ("my finding", "mywitness", "mycaption", "mycell"))


def test_references_for_systems_and_whole_spans():
    q, p = symbols_for(2)
    unknowns = Unknown(q, 1, wrap(p), (wrap(1),)), Unknown(p, 1, -wrap(q), (wrap(0),))
    system = system_of("circle", "q' = p, p' = -q", (wrap(0), wrap(1)), unknowns, ("t", "q", "p"))
    assert isinstance(system, System) and (system.order, system.orders, system.precise_initial()) == (2, [1, 1], [1, 0])
    assert list(map(float, Continuation(system, 8).state(1))) == pytest.approx([math.cos(1), -math.sin(1)])
    cosine = Ode("cosine", "y'' = -y", 2, parse("-Y", ["y"], ANY_CASE), (wrap(0), wrap(1)), (wrap(1), wrap(0)))
    assert cosine.sole.order == 2 and first_order_form(cosine).orders == [1, 1]
    whole = whole_span_of(Ode("tangent", "y' = 1 + y^2", 1, parse("1 + y^2", ["y"]), (wrap(0), wrap(5)), (wrap(0),)))
    x = np.linspace(0, 5, 101)
    assert whole.poles == pytest.approx([math.pi / 2, 3 * math.pi / 2]) and whole.trusted_until == 5
    assert chordal_errors(whole.states(x), np.tan(x)[:, None], np.ones(1)).max() < 1e-10
    assert poles_among(x, np.tan(x)[:, None]) == pytest.approx(whole.poles, abs=1e-3)
