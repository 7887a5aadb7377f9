"""The counts of symmetries are those of Lie's classification. Solutions are closed forms, or SciPy's."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from scheme_harness import derive, march, validate
from scheme_harness.derivation.schemes import SchemeBuilder
from scheme_harness.inputs.tables import KEYS, read_toml
from scheme_harness.measures import chordal

slow = pytest.mark.slow


def case(equation, span, initial, kept, found=None, marks=slow):
    return pytest.param(
        {"equation": equation, "span": span, "initial": initial}, kept, found or kept, id=equation, marks=marks
    )


@pytest.mark.parametrize(
    ("problem", "kept", "found"),
    [
        case("y'' = 1/y^3", [0, 2], [1, 0.2], 3, marks=()),
        case("y'' = 6y^2 + x", [0, 1], [0, 0], 0, marks=()),
        case("y''' = 2y*y'' - 3y'^2", [0, 1], [0.2, -0.5, 0.3], 3),
        case("y'' = (1 + y'^2)^(3/2)", [0, -0.9], [0, 0], 3),
        case("y''' = -y*y''", [0, 4], [0, 0, 0.47], 2),
        case("y'' = -2y'/x - y^5", [1, 4], [0.8, -0.2], 1),
        case("y'' = -y", [0, 10], [0, 1], 4, 8),
        case("y'' = -y'/x - exp(y)", [0.5, 3], [0, 0], 2),
        case("y'' = y^2/x^(15/7)", [1, 3], [0.5, -1], 2),
        case("y'' = -y + 1/y^3", [0, 10], [-1.5, 0], 3),
        case("y'' = -pi^2*y + 1/y^3", [0, 2], [1, 0], 3),
        case("y'' = 1/y^3", [0, 50], [-0.3, 1], 3),
        case("y'' + 3y' + 2y + y^3 = 0", [0, 5], [3, -9], 2),
        case("2x*y'' + y' = y'^3", [1, 2], [1, 0.5], 3),
        case("y'''' = y^(-5/3)", [0, 1], [1, 0, 0.3, 0], 3),
        case("y''' = y", [0, 2], [1, 0, 0], 5),
        case("3y''*y'''' = 5y'''^2", [0, 0.5], [0, 0, 1, 0.5], 6),
        case("y''' = 2y", [0, 2], [1, 0, 0], 5),
        case("y'' = 1 - y", [0, 10], [0, 0], 4, 8),
        case("y'' = -2", [0, 1], [0, 1], 6, 8),
        case("J3 = 2", [0, 1], [0, 1, 0], 6),
        case("J3 = 2", [0, 3], [0, 1, 0], 4, 6),
    ],
)
def test_what_is_kept(problem, kept, found):
    scheme = derive(problem)
    assert (len(scheme.kept), len(scheme.kept) + len(scheme.left_out)) == (kept, found)
    assert len(scheme.file) < 1200 and all(each in " ".join(scheme.notes) for each in scheme.left_out)
    assert [each.claim for each in scheme.claims if each.holds][1:] == [
        "order 2",
        *(f"symmetry {z}" for z in scheme.kept),
    ]


@slow
@pytest.mark.parametrize("seed", range(4))
def test_order_2_on_random_equations_whose_solutions_oscillate_through_zero(seed):
    """y″ + 3a·y′ + 2a²·y + b·y³ = 0 has the generator exp(a·x)·(∂x − a·y∂y)."""
    a, b, start = (round(each, 2) for each in np.random.default_rng(seed).uniform([0.05, 2, -2], [0.2, 5, -1]))
    scheme = derive(equation="y'' + 3a*y' + 2a^2*y + b*y^3 = 0", span=[0, 8], initial=[start, 0], a=a, b=b)

    def slopes(_, z):
        return [z[1], -3 * a * z[1] - 2 * a * a * z[0] - b * z[0] ** 3]

    true = solve_ivp(slopes, (0, 8), [start, 0], rtol=1e-12, atol=1e-12, dense_output=True).sol
    runs = [march(scheme.as_keys, h=h) for h in (0.01, 0.005)]
    coarse, fine = (abs(run.y - true(run.x)[0]).max() for run in runs)
    assert len(scheme.kept) == 2 and runs[1].x[-1] > 7.9 and runs[1].y.max() > 0
    assert coarse / fine == pytest.approx(4, rel=0.1)


@slow
def test_a_rotation_goes_round_the_circle():
    run = march(derive(equation="y'' = (1 + y'^2)^(3/2)", span=[0, 0.5], initial=[0, 0]).as_keys, h=0.05, steps=130)
    assert np.hypot(run.x, run.y - 1) == pytest.approx(1, abs=0.05**2) and run.x.min() < -0.99 and run.y.max() > 1.99


@slow
@pytest.mark.parametrize(
    ("name", "group"),
    [("1", "SLy"), ("2-arctanh", "SLx"), ("2-log-left", "SLx"), ("3", "SLx"), ("4", "SLxSLy"), ("5", "SLxSLy")],
)
def test_the_papers_examples_keep_their_groups(root, name, group):
    keys = {key: value for key, value in read_toml(root / f"examples/example{name}.toml").items() if key in KEYS}
    scheme = derive(keys | ({"span": [0, 0.13]} if name == "3" else {}))
    assert validate(scheme.as_keys | {"symmetry": group}, time_limit=1e-3).holds
    if exact := {"4": lambda x: 1 / (1 - np.exp(x)), "5": lambda x: np.tan(1 / x)}.get(name):
        run = march(scheme.as_keys, h=float(keys["span"][1] - keys["span"][0]) / 401)
        assert len(run.poles) == int(name) - 3 and chordal(run.y, exact(run.x)).max() < 0.01


@pytest.mark.slow
def test_the_exact_scheme_of_a_linear_equation_keeps_its_digits_in_floats():
    run = march(derive(equation="y'''' = y", span=[0, 3], initial=[1, 0, 1, 0]).as_keys, h=0.01)
    assert run.y == pytest.approx(np.cosh(run.x), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("rate", [400, -400])
def test_a_generator_that_is_tiny_or_huge_on_the_span(rate):
    given = ["∂x", "∂y", "y∂y", f"exp({rate}*x)∂y"]
    scheme = derive(equation=f"y'' = {rate}*y'", span=[1, 1.01], initial=[1, 1], symmetry=given)
    assert (len(scheme.kept), scheme.equation_dimension) == (4, 8)


def test_given_generators_are_taken():
    scheme = derive(equation="y'' = 1/y^3", span=[0, 2], initial=[1, 0], symmetry=["∂x"])
    assert (scheme.kept, scheme.left_out, scheme.equation_dimension) == (["∂x"], [], 3)


@pytest.mark.parametrize(
    ("keys", "force"),
    [
        ({"equation": "d^2u/dt^2 = -k*sin(u)", "k": 2.5}, lambda x, y: -2.5 * np.sin(y)),
        # A scheme file cannot define h, and would read p(x) as p·x.
        ({"equation": "y'' = -h*sin(y)", "h": 3}, lambda x, y: -3 * np.sin(y)),
        ({"equation": "y'' = -p(x)*y^3", "where": {"p": "2 + sin(x)"}}, lambda x, y: -(2 + np.sin(x)) * y**3),
        ({"equation": "Y'' = -y^3 - if(T < 5, y, 0)"}, lambda x, y: -(y**3) - y),
    ],
)
def test_the_file_means_the_same_problem(keys, force):
    run = march(derive(keys | {"span": [0, 1], "initial": [1, 0]}).as_keys, h=1e-3)
    true = solve_ivp(lambda x, z: [z[1], force(x, z[0])], (0, 1), [1, 0], rtol=1e-10, atol=1e-10)
    assert run.y[-1] == pytest.approx(true.y[0, -1], abs=1e-5)


def test_a_parameter_keeps_its_name():
    scheme = derive(equation="u'' = -k*sin(u)", k=2.5, span=[0, 1], initial=[1, 0]).as_keys
    assert validate(scheme | {"where": {"k": 7}}, time_limit=1e-3).holds


def test_the_judge_stops_a_wrong_scheme(monkeypatch):
    right = SchemeBuilder._of_moved_nodes

    def wrong(*arguments):
        scheme = right(*arguments)
        return scheme._replace(right=scheme.right * 2)

    monkeypatch.setattr(SchemeBuilder, "_of_moved_nodes", wrong)
    with pytest.raises(RuntimeError, match="FAILS"):
        derive(equation="y'' = -sin(y)", span=[0, 1], initial=[1, 0])
