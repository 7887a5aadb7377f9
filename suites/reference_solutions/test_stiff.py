"""The reference on stiff problems, over their whole span. The oracle is SciPy's Radau, on NumPy's equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from reference_solutions.stiff import radau_steps
from reference_solutions.taylor_steps import TaylorStep, end_of
from reference_solutions.whole_span import whole_span_of
from scheme_harness import compare
from scheme_harness.inputs.scheme_files import read_scheme_file

ROBERTSON = ["a' = -0.04*a + 1e4*b*c", "b' = 0.04*a - 1e4*b*c - 3e7*b^2", "c' = 3e7*b^2"]
HIRES = [
    "a' = -1.71*a + 0.43*b + 8.32*c + 0.0007",
    "b' = 1.71*a - 8.75*b",
    "c' = -10.03*c + 0.43*p + 0.035*q",
    "p' = 8.32*b + 1.71*c - 1.12*p",
    "q' = -1.745*q + 0.43*u + 0.43*v",
    "u' = -280*u*w + 0.69*p + 1.71*q - 0.43*u + 0.69*v",
    "v' = 280*u*w - 1.81*v",
    "w' = -280*u*w + 1.81*v",
]


def robertson(_, y):
    first, second, third = 0.04 * y[0], 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
    return [second - first, first - second - third, third]


def hires(_, y):
    a, b, c, p, q, u, v, w = y
    bound = 280 * u * w - 1.81 * v
    return [
        -1.71 * a + 0.43 * b + 8.32 * c + 0.0007,
        1.71 * a - 8.75 * b,
        -10.03 * c + 0.43 * p + 0.035 * q,
        8.32 * b + 1.71 * c - 1.12 * p,
        -1.745 * q + 0.43 * (u + v),
        -280 * u * w + 0.69 * (p + v) + 1.71 * q - 0.43 * u,
        bound,
        -bound,
    ]


def van_der_pol(_, y):
    return [y[1], 1000 * (1 - y[0] ** 2) * y[1] - y[0]]


def test_radaus_cubics_follow_a_stiff_solution(ode):
    """cos x solves the equation, and other solutions decay to it at the rate 1e6."""
    problem = ode("-1e6*(y - cos(x)) - sin(x)", 1, 1)
    steps = [step for step, _ in radau_steps(problem, TaylorStep(0.0, 1e-6, []), [1.0], 1.0, 1e-8, np.inf)]
    x, y = zip(*(end_of(step._replace(length=step.length / 2), [1]) for step in steps), strict=True)
    assert end_of(steps[-1], [1]).x == pytest.approx(1) and len(steps) < 200
    assert np.ravel(y) == pytest.approx(np.cos(x), abs=1e-7)


def test_radau_gives_way_where_the_taylor_steps_are_longer(ode):
    assert list(radau_steps(ode("-y", 100, 1, 0), TaylorStep(-1.0, 1.0, []), [1.0, 0.0], 100.0, 1e-10, np.inf)) == []


@pytest.fixture
def reference(tmp_path):
    def of(equation, last, initial):
        names, path = [each[0] for each in equation], tmp_path / "stiff.toml"
        scheme = [f"{name}[n+1] = {name}[n]" for name in names]
        path.write_text(f"equation = {equation}\nspan = [0, {last}]\ninitial = {initial}\nscheme = {scheme}")
        return whole_span_of(read_scheme_file(path, {}).problems[0])

    return of


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equation", "rates", "initial", "places"),
    [
        (ROBERTSON, robertson, [1, 0, 0], np.geomspace(1e-4, 1e5, 10)),
        (ROBERTSON, robertson, [1, 0, 0], np.geomspace(1, 1e11, 12)),
        (HIRES, hires, [1, 0, 0, 0, 0, 0, 0, 0.0057], np.linspace(1, 321.8122, 9)),
        (["u' = v", "v' = 1000*(1 - u^2)*v - u"], van_der_pol, [2, 0], np.linspace(200, 3000, 9)),
    ],
    ids=["Robertson", "Robertson to 1e11", "HIRES", "Van der Pol"],
)
def test_the_reference_agrees_with_radau(reference, equation, rates, initial, places):
    found = reference(equation, places[-1], initial)
    true = solve_ivp(rates, (0, places[-1]), initial, "Radau", places, rtol=1e-10, atol=1e-20).y.T
    assert (found.ends_at, found.poles, found.trusted_until) == (None, [], places[-1])
    assert found.states(places) == pytest.approx(true, rel=1e-5, abs=0)


@pytest.mark.slow
def test_robertsons_published_values(reference):
    found = reference(ROBERTSON, 1e11, [1, 0, 0]).states(np.array([40, 1e11]))
    assert found[0] == pytest.approx([0.7158270687, 9.1855348e-6, 0.2841637457], rel=1e-8, abs=0)
    assert found[1] == pytest.approx([2.08334e-8, 8.33336e-14, 0.99999998], rel=1e-5, abs=0)


def backward_euler_chi(rate, forcing, start, true, h, steps):
    y, x = [np.array(start, dtype=float)], h * np.arange(steps + 1)
    for each in x[1:]:
        y.append(np.linalg.solve(np.eye(len(start)) - h * np.array(rate), y[-1] + h * forcing(each)))
    return np.linalg.norm(np.array(y) - true(x).T) / np.linalg.norm(true(x))


@pytest.mark.slow
def test_a_smooth_solution_of_a_stiff_equation_is_not_singular():
    keys = {"equation": "y' = -1000(y - cos(x)) - sin(x)", "span": [0, 2], "initial": [1], "scheme": "y1 = y0 + h*f1"}
    found = compare(**keys, h=0.1, against="midpoint")
    chi = backward_euler_chi([[-1000]], lambda x: 1000 * np.cos(x) - np.sin(x), [1], lambda x: np.cos([x]), 0.1, 20)
    assert found.reference.ends_at is None and found.runs[0].chi == pytest.approx(chi, rel=1e-5)


@pytest.mark.slow
def test_a_quick_transient_leaves_the_rest_of_the_span_measured():
    keys = {"equation": ["u' = -u", "v' = u - 1e6*v"], "span": [0, 10], "initial": [1, 1]}
    found = compare(**keys, scheme=["u1 = u0 - h*u1", "v1 = v0 + h*(u1 - 1e6*v1)"], h=0.1, against="midpoint")

    def true(x):
        return np.array([np.exp(-x), (np.exp(-x) + (1e6 - 2) * np.exp(-1e6 * x)) / (1e6 - 1)])

    chi = backward_euler_chi([[-1, 0], [1, -1e6]], lambda _: 0, [1, 1], true, 0.1, 100)
    assert found.runs[0].chi == pytest.approx(chi, rel=1e-5)


@pytest.mark.slow
def test_a_start_on_the_slow_solution():
    """Prothero and Robinson's problem. Its first series is that of sin x in floats, by exact cancellation."""
    keys = {"equation": "y' = -1e6(y - sin(x)) + cos(x)", "span": [0, 5], "initial": [0], "scheme": "y1 = y0 + h*f1"}
    chi = backward_euler_chi([[-1e6]], lambda x: 1e6 * np.sin(x) + np.cos(x), [0], lambda x: np.sin([x]), 1, 5)
    assert compare(**keys, h=1, against="midpoint").runs[0].chi == pytest.approx(chi, rel=0.05)
