"""Which root a step takes, against roots that are known in closed form and the library's printed schemes."""

import json
import math

import mpmath
import numpy as np
import pytest
from mpmath import mpf

from invariant_schemes import printed
from scheme_harness import march

# For each of the paper's examples: the library's equation, its right side, the step and the count of starting values.
EXAMPLES = {
    "example1": ("J4", lambda x, _: mpmath.cos(x), "0.01", 4),
    "example2-log": ("K3", lambda y: mpf(1) / 2, "0.01", 3),
    "example2-arctanh": ("K3", lambda y: mpf(2), "0.01", 3),
    "example3": ("K3", lambda y: y, "0.001", 3),
    "example4": ("H5", 0, "0.03", 5),
    "example5": ("H5", 0, "0.001", 5),
}


def test_backward_euler_on_a_saturating_decay_keeps_the_positive_root():
    found = march(equation="s' = -s/(0.01 + s)", span=[0, 3], initial=[1], scheme="s1 = s0 + h*f1", h=0.1)
    true = [1.0]
    for _ in range(30):  # s² + b·s − c = 0
        b, c = 0.11 - true[-1], 0.01 * true[-1]
        true.append(2 * c / (b + math.sqrt(b * b + 4 * c)))
    assert found.success and found.y == pytest.approx(true, rel=1e-9, abs=0)
    assert found.y[11] == pytest.approx(0.00596864, rel=1e-6)


def test_backward_euler_on_a_quadratic_decay():
    found = march(equation="y' = -y^2", span=[0, 1], initial=[10], scheme="y1 = y0 + h*f1", h=0.5)
    assert found.y[-1] == pytest.approx(math.sqrt(2 * math.sqrt(21) - 1) - 1)


def test_a_branch_that_turns_back_has_no_root():
    """y1 = y0 + h·y1² has none once 4·h·y0 > 1."""
    found = march(equation="y' = y^2", span=[0, 2], initial=[1], scheme="y1 = y0 + h*f1", h=0.1)
    assert found.status == "no_root" and 0.4 * found.y[-2] < 1 < 0.4 * found.y[-1]


@pytest.fixture
def file_of(root):
    return lambda name: root / "examples/schemes" / f"{name}.toml"


def chordal(a, b):
    return max(abs(p - q) / mpmath.sqrt((1 + p * p) * (1 + q * q)) for p, q in zip(a, b, strict=True))


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_nodes_are_those_of_the_library(file_of, name):
    equation, rhs, h, starts = EXAMPLES[name]
    found, in_floats = march(file_of(name), h=h, digits=40), march(file_of(name), h=h)
    with mpmath.workdps(40):
        true = printed.march(equation, rhs, list(found.x), list(found.y[:starts]))
        assert len(true) > 60 and chordal(found.y, true) < 1e-25 and chordal(in_floats.y, true) < 1e-5
    # No real root continues the solution of example 3 down its cliff, at x = 0.13869.
    assert (found.status, float(found.x[-1])) == ("no_root", 0.138) if name == "example3" else found.success


@pytest.mark.parametrize(
    ("h", "last", "error"), [(0.01, -0.0462472, 0.236), (0.005, 0.0947821, 0.0971), (0.001, 0.187832, 6.07e-3)]
)
def test_example_5_passes_both_poles(file_of, h, last, error):
    found = march(file_of("example5"), h=h)
    assert found.success and len(found.poles) == 2 and found.y[-1] == pytest.approx(last, abs=1e-6)
    assert chordal(found.y, np.tan(1 / found.x)) == pytest.approx(error, rel=3e-3)


def test_example_4_is_exact_also_with_a_node_on_its_pole(file_of):
    found = march(file_of("example4"), h=0.1)
    assert found.success and 1 / found.y == pytest.approx(1 - np.exp(found.x), abs=1e-8)
    with mpmath.workdps(40):
        found = march(file_of("example4"), h="0.03", digits=40)
        assert found.success and chordal(found.y, [1 / (1 - mpmath.exp(x)) for x in found.x]) < 1e-28


@pytest.mark.slow
@pytest.mark.parametrize(("name", "poles"), list(zip(EXAMPLES, [0, 0, 0, 0, 1, 2], strict=True)))
def test_each_goes_through_validate_and_compare(command, file_of, tmp_path, name, poles):
    code, out, _ = command("validate", file_of(name), "--format", "json", "--out", tmp_path)
    (found,) = json.loads(out)["schemes"]
    assert code == 0 and found["order"] == 2 and found.get("useful_on_whole_span", True) == (name != "example3")
    code, out, _ = command("compare", file_of(name), "--against", "rk4,dop853", "--format", "json", "--out", tmp_path)
    runs = json.loads(out)["runs"]
    passed = {each: max(run["poles_passed"] for run in runs if run["scheme"] == each) for each in (name, "rk4")}
    assert code == 0 and passed == {name: poles, "rk4": 0}


@pytest.mark.parametrize("force", ["sin(y1)", "sin(y2)"])
def test_a_second_root_of_the_lattice_is_named_whether_the_scheme_is_explicit_or_not(force):
    problem = {"equation": "y'' = -sin(y)", "span": [0, 1], "initial": [1, 0], "h": 0.1}
    found = march(**problem, scheme=f"y2 - 2*y1 + y0 = -h^2*{force}", lattice="(h2 - 1.01*h1)*(h2 - 0.985*h1) = 0")
    assert found.x[2] == pytest.approx(0.201) and "x = 0.201" in found.cautions[0]
