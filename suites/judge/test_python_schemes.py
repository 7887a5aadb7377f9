"""The verdicts on a Python scheme's convergence, order and symmetry, and the measurements that they rest on."""

import json
import math
import os
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import fsolve

from invariant_schemes import invariants, printed
from scheme_harness import check_scheme, scheme
from scheme_harness.analysis.convergence.studies import convergence_studies
from scheme_harness.analysis.structure.reversibility import reversibility
from scheme_harness.analysis.symmetry.equivariance import equivariance
from scheme_harness.integration.nodes import FLOAT64, MANY_DIGITS
from scheme_harness.judge.properties import convergence, order, symmetry
from scheme_harness.judge.records import FAILS, HOLDS, NOT_CONFIRMED, Effort
from scheme_harness.judge.validation import validate

LOGISTIC = {"solves": "y' = y*(1 - y) + x", "span": [0, 1], "initial": [0.25]}


@pytest.fixture
def verdicts(answers):
    """The verdicts on convergence, on the order, and on each symmetry."""
    return lambda subject: answers(subject, convergence, order, symmetry).verdicts


def fitted(subject):
    return convergence_studies(subject)[0].fitted


def as_printed(family):
    return lambda rhs, x, start: printed.march(family, rhs, x.tolist(), start.tolist())


def cross_ratio(rhs, x, start, centre=1.5, constant=2):
    """The invariant scheme for J3 = f(x). It takes f so many steps before the new node."""
    h, y, f = x[1] - x[0], list(start), rhs(x - centre * (x[1] - x[0]) * (np.arange(len(x)) > 2))
    for n in range(3, len(x)):
        y.append(printed.next_value(4 - constant * h * h * f[n], *y[-3:]))
    return y


def central_differences(rhs, x, start):
    """A standard scheme for J3 = f(x). It has order 2, and is not invariant."""
    h, y = x[1] - x[0], list(start)
    for n in range(3, len(x)):
        (a, b, c), f = y[-3:], rhs(x[n] - 1.5 * h)
        new = 3 * c - 3 * b + a
        for _ in range(12):
            slope, curvature = (c - b) / h, (new - c - b + a) / (2 * h * h)
            new = 3 * c - 3 * b + a + h**3 * (f * slope + 1.5 * curvature**2 / slope)
        y.append(new)
    return y


def euler(f, x, y, h):
    return y + h * f(x, y)


def rk4(f, x, y, h, weight=2):
    k1 = f(x, y)
    k2 = f(x + 0.5 * h, y + 0.5 * h * k1)
    k3 = f(x + 0.5 * h, y + 0.5 * h * k2)
    return y + (1 / 6) * h * (k1 + weight * k2 + (4 - weight) * k3 + f(x + h, y + h * k3))


def midpoint(f, x, y, h, tolerance):
    old, new = y, y + h * f(x, y)
    while abs(new - old) > tolerance:
        old, new = new, y + h * f(x + h / 2, (y + new) / 2)
    return new


def two_step(f, x, start, root):
    """The explicit two-step method of order 2 that has this parasitic root. Euler's step starts it."""
    h, y = x[1] - x[0], [start[0], start[0] + (x[1] - x[0]) * f(x[0], start[0])]
    for n in range(2, len(x)):
        slope = (3 - root) / 2 * f(x[n - 1], y[-1]) - (1 + root) / 2 * f(x[n - 2], y[-2])
        y.append((1 + root) * y[-1] - root * y[-2] + h * slope)
    return y


def in_floats(function):
    return lambda f, x, start: function(lambda *values: float(f(*values)), x.astype(float), start.astype(float))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "group"),
    [
        ("J3", "SLy"),
        ("J4", "SLy"),
        ("J5", "SLy"),
        ("K3", "SLx"),
        ("K4", "SLx"),
        ("K5", "SLx"),
        ("H5", "SLxSLy"),
        ("Riccati", "SLy"),
        ("R=S", "SLxSLy"),
    ],
)
def test_the_papers_schemes_hold_as_they_are_printed(function_subject, verdicts, family, group):
    subject = function_subject(as_printed(family), solves=family, order=2, symmetry=group)
    assert verdicts(subject) == [HOLDS] * 3
    assert reversibility(subject).holds is not False  # Each is reversible, but round-off may leave that unconfirmed.


@pytest.mark.slow
def test_a_right_side_off_the_centre_leaves_order_1_and_the_symmetry(function_subject, verdicts):
    off_centre = partial(function_subject, partial(cross_ratio, centre=1), solves="J3")
    assert verdicts(off_centre(order=1, symmetry="SLy")) == [HOLDS] * 3
    assert verdicts(subject := off_centre(order=2)) == [HOLDS, FAILS]
    assert fitted(subject).order == pytest.approx(1, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "function", "claims", "expected"),
    [
        ("J3", central_differences, {"order": 2, "symmetry": "SLy"}, [HOLDS, HOLDS, FAILS]),
        ("J3", cross_ratio, {"order": 3, "symmetry": "SLxSLy"}, [HOLDS, FAILS, FAILS]),
        ("K5", as_printed("K5"), {"order": 2, "symmetry": "SLy"}, [HOLDS, HOLDS, FAILS]),
    ],
)
def test_a_claim_of_too_much_fails(function_subject, verdicts, family, function, claims, expected):
    assert verdicts(function_subject(function, solves=family, **claims)) == expected


@pytest.mark.slow
def test_a_small_term_of_a_lower_order_is_found(function_subject, verdicts):
    def function(rhs, x, start):
        return cross_ratio(lambda t: rhs(t) * (1 + 1e-4 * (x[1] - x[0])), x, start)

    assert verdicts(function_subject(function, solves="J3", order=2)) == [HOLDS, FAILS]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "function"),
    [("J3", partial(cross_ratio, constant=2.002)), ("H5", lambda c, x, start: as_printed("H5")(c * 1.1, x, start))],
)
def test_a_scheme_for_another_equation_does_not_converge(function_subject, verdicts, family, function):
    subject = function_subject(function, solves=family, order=2)
    assert verdicts(subject) == [FAILS, FAILS]
    assert "error stays" in {each.fitted.obstacle.kind for each in convergence_studies(subject) if each.fitted.obstacle}


@pytest.mark.slow
def test_random_numbers_do_not_converge(function_subject, verdicts):
    subject = function_subject(lambda rhs, x, start: np.random.default_rng(len(x)).normal(size=len(x)), solves="J3")
    assert verdicts(subject)[0] == FAILS


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda rhs, x, start: 1 / 0, "ZeroDivisionError"),
        (lambda rhs, x, start: exit(3), "SystemExit"),
        (lambda rhs, x, start: x[1:], "shape"),
        (lambda rhs, x, start: None, "None"),
        (lambda rhs, x, start: x * math.nan, "NaN"),
    ],
)
def test_a_function_without_a_result_fails_and_the_cause_is_named(function, cause):
    with pytest.raises(AssertionError, match=f"converges to J3.*{cause}"):
        check_scheme(scheme(solves="J3", order=2)(function))


def test_an_exception_names_the_users_line(function_subject, answers):
    def function(rhs, x, start):
        return printed.next_value(0, 1, 1, 1)

    (claim,) = answers(function_subject(function, solves="J3"), convergence).claims.values()
    line = function.__code__.co_firstlineno + 1
    assert f"ZeroDivisionError: division by zero (line {line} of test_python_schemes.py)" in claim.evidence


@pytest.mark.parametrize("in_thread", [False, True])
def test_a_run_that_does_not_end_is_a_finding(in_thread):
    @scheme(solves="J3", order=2, symmetry="SLy")
    def forever(*_):
        while True:
            try:
                time.sleep(0.01)
            except Exception:
                continue

    judge = partial(validate, forever.candidate, (), Effort(0.2, extras=False))
    with ThreadPoolExecutor() as pool:
        result = pool.submit(judge).result() if in_thread else judge()
    assert [each.verdict for each in result.claims] == [FAILS, NOT_CONFIRMED, NOT_CONFIRMED]
    assert [(trial.problem, run.steps, run.hung) for trial in result.trials for run in trial.own.runs] == [
        ("j3-gaussian", 8, True)
    ]
    assert "0.2 s (line" in result.claims[0].evidence


@pytest.mark.parametrize(
    ("typed", "precision"), [pytest.param(lambda each: each, MANY_DIGITS, marks=pytest.mark.slow), (in_floats, FLOAT64)]
)
def test_a_function_is_judged_in_as_many_digits_as_it_takes(function_subject, one_step, verdicts, typed, precision):
    subject = function_subject(typed(one_step(rk4)), order=4, **LOGISTIC)
    assert verdicts(subject) == [HOLDS, HOLDS] and convergence_studies(subject)[0].precision is precision


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "claimed", "true_order"),
    [
        (rk4, 5, 4),
        (rk4, "exact", 4),
        (partial(rk4, weight=2.0001), 4, 2),
        (lambda f, x, y, h: rk4(f, x, y, h) + 1e-8 * h * h, 4, 1),
    ],
)
def test_round_off_hides_no_lower_order(function_subject, one_step, verdicts, step, claimed, true_order):
    subject = function_subject(one_step(step), order=claimed, **LOGISTIC)
    assert verdicts(subject) == [HOLDS, FAILS] and fitted(subject).order == pytest.approx(true_order, abs=0.005)


@pytest.mark.slow
def test_round_off_hides_no_inconsistency(function_subject, one_step, verdicts):
    subject = function_subject(one_step(lambda f, x, y, h: rk4(f, x, y, h) + 1e-10 * h), order=4, **LOGISTIC)
    assert verdicts(subject) == [FAILS, FAILS] and fitted(subject).obstacle.kind == "error stays"


@pytest.mark.slow
@pytest.mark.parametrize("tolerance", [1e-13, 1e-6])
def test_the_tolerance_of_an_iteration_fails_no_claim(function_subject, one_step, verdicts, tolerance):
    subject = function_subject(one_step(partial(midpoint, tolerance=tolerance)), order=2, **LOGISTIC)
    assert verdicts(subject) == [HOLDS, HOLDS]


@pytest.mark.slow
def test_a_loose_tolerance_confirms_no_claim(function_subject, one_step, verdicts):
    subject = function_subject(one_step(partial(midpoint, tolerance=1e-4)), order=2, **LOGISTIC)
    assert verdicts(subject) == [NOT_CONFIRMED] * 2 and fitted(subject).obstacle.may_be_noise


@pytest.mark.slow
def test_the_noise_of_scipys_solver_is_found_and_fails_nothing(function_subject, answers):
    def function(rhs, x, start):
        def residual(new, nodes):
            return printed.residual("K3", rhs, nodes, [*y[-3:], new[0]])

        y = list(start)
        for nodes in (x[n - 3 : n + 1] for n in range(3, len(x))):
            y.append(fsolve(residual, printed.next_value(invariants.S(nodes), *y[-3:]), args=(nodes,))[0])
        return y

    found = answers(function_subject(function, solves="K3", order=2, symmetry="SLx"), convergence, order, symmetry)
    assert found.verdicts == [HOLDS] * 3 and "floor" in found.findings


@pytest.mark.slow
@pytest.mark.parametrize(("root", "verdict"), [(0, HOLDS), (-1, HOLDS), (-5, FAILS)])
def test_a_two_step_method_converges_under_the_root_condition(function_subject, verdicts, root, verdict):
    assert verdicts(function_subject(partial(two_step, root=root), order=2, **LOGISTIC)) == [verdict] * 2


@pytest.mark.slow
def test_a_parasitic_root_just_outside_the_circle_is_measured(function_subject, verdicts):
    subject = function_subject(partial(two_step, root=-1.02), order=2, **LOGISTIC)
    assert verdicts(subject) == [FAILS, FAILS]
    assert (fitted(subject).obstacle.kind, fitted(subject).obstacle.size) == ("unstable", pytest.approx(1.02, abs=5e-3))


def test_a_parasitic_root_makes_the_error_grow_in_floats(function_subject, verdicts):
    subject = function_subject(in_floats(partial(two_step, root=1.05)), order=2, **LOGISTIC)
    assert verdicts(subject) == [FAILS, FAILS] and fitted(subject).obstacle.kind == "error grows"


@pytest.mark.slow
def test_an_instability_that_only_round_off_starts_is_found(function_subject, verdicts):
    def function(f, x, start):
        y, parasitic = [start[0]], 0
        for old, new in pairwise(x):
            y.append(rk4(f, old, y[-1], new - old) + parasitic)
            parasitic = -1.03 * parasitic + (y[-1] / 3 * 7 - y[-1] * 7 / 3)
        return y

    subject = function_subject(function, order=4, **LOGISTIC)
    assert verdicts(subject) == [FAILS, FAILS] and fitted(subject).obstacle.kind == "unstable"


def test_a_symmetry_that_cannot_be_tried_is_not_confirmed(function_subject, verdicts):
    def function(rhs, x, start):
        assert np.allclose(np.diff(x.astype(float), 2), 0), "uniform lattices only"
        return as_printed("R=S")(rhs, x, start)

    subject = function_subject(function, solves="R=S", order="exact", symmetry="SLx")
    assert verdicts(subject) == [HOLDS, HOLDS, NOT_CONFIRMED]
    assert equivariance(subject)[0][0].doubt == "no result if uneven"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("term", "verdict"), [(lambda h, y: 0, HOLDS), (lambda h, y: h**7 * y, FAILS), (lambda h, y: 1e-7 * h**3, FAILS)]
)
def test_each_generator_has_its_own_verdict(function_subject, one_step, verdicts, term, verdict):
    """The step is a Möbius map that commutes with the equation's flow. The equation does not have the symmetry ∂y."""
    function = one_step(lambda f, x, y, h: (y + h) / (1 - h * y) + term(h, y))
    claims = {"order": 2, "symmetry": [(1, 0), (0, "1 + y^2"), (0, 1)]}
    subject = function_subject(function, solves="y' = 1 + y^2", span=[0, 1], initial=[0], **claims)
    assert verdicts(subject) == [HOLDS, HOLDS, HOLDS, verdict, FAILS]


def ermakov(f, x, start):
    """The invariant scheme for y″ = 1/y³. Its lattice follows the solution."""
    x, y, count = list(x[:2]), list(start), len(x)
    while len(x) < count:
        k, slope = (x[-1] - x[-2]) / (y[-2] * y[-1]), (y[-1] - y[-2]) / (x[-1] - x[-2])
        y.append(y[-1] / (1 - k * (y[-1] * slope + k)))
        x.append(x[-1] + k * y[-2] * y[-1])
    return x, y


@pytest.mark.slow
def test_a_lattice_of_its_own_on_a_problem_file(function_subject, verdicts, problem_file):
    def three_nodes(f, x, start):
        return x[:3], ermakov(f, x, start)[1][:3]

    declared = partial(function_subject, solves=problem_file("y'' = 1/y^3", initial="[1, 0]"))
    assert verdicts(declared(ermakov, order=2, symmetry=[("2x", "y"), ("x^2", "x*y")])) == [HOLDS] * 4
    assert verdicts(declared(ermakov, order=3)) == [HOLDS, FAILS]
    assert verdicts(declared(three_nodes, order=2))[0] == FAILS


@pytest.mark.slow
def test_an_equation_alone_gets_problems(function_subject, one_step, verdicts):
    assert verdicts(function_subject(one_step(rk4), solves="y' = sqrt(y)/x", order=4)) == [HOLDS, HOLDS]


@pytest.mark.slow
@pytest.mark.parametrize("size", [1e-30, 1e30])
def test_a_solution_far_from_unit_size_hides_no_fault(function_subject, one_step, verdicts, size):
    function = one_step(lambda f, x, y, h: y + h * y + h * h * y * y / size)
    subject = function_subject(function, solves="y' = y", span=[0, 1], initial=[size], order=2, symmetry=[(0, "y")])
    assert verdicts(subject) == [HOLDS, FAILS, FAILS]


@pytest.mark.slow
def test_a_term_that_vanishes_half_way_and_at_the_end_is_found(function_subject, one_step, verdicts):
    subject = function_subject(one_step(euler), solves="y' = sin(x)", span=[0, "4*pi"], initial=[0], order=2)
    assert verdicts(subject) == [HOLDS, FAILS]


def test_a_short_span_confirms_nothing_that_round_off_could_hide(function_subject, one_step, verdicts):
    claims = {"order": "exact", "symmetry": [(0, "1 + y^2")]}
    subject = function_subject(one_step(rk4), solves="y' = 1 + y^2", span=[0, 0.005], initial=[0], **claims)
    assert HOLDS not in verdicts(subject)[1:]


@pytest.mark.slow
def test_a_kink_on_a_node_makes_no_scheme_exact(function_subject, one_step, verdicts):
    trapezoid = one_step(lambda f, x, y, h: y + h * (f(x, y) + f(x + h, y)) / 2)
    subject = function_subject(trapezoid, solves="y' = abs(x)", span=[-1, 1], initial=[0], order="exact")
    assert verdicts(subject)[1] == FAILS


@pytest.mark.parametrize(
    ("factor", "verdict"),
    [
        (lambda h: math.exp(-h), HOLDS),
        (lambda h: math.cosh(h) - math.sinh(h), HOLDS),  # In floats this difference cancels at long steps.
        (lambda h: math.exp(-min(h, 3)), FAILS),
        (lambda h: sum((-h) ** k / math.factorial(k) for k in range(25)), NOT_CONFIRMED),
    ],
)
def test_a_claim_to_be_exact_is_for_long_steps_too(function_subject, verdicts, factor, verdict):
    def decay(rhs, x, start):
        return [float(start[0]) * factor(float(x[1] - x[0])) ** k for k in range(len(x))]

    subject = function_subject(decay, solves="y' = -y", span=[0, 40], initial=[1], order="exact")
    assert verdicts(subject) == [HOLDS, verdict]


@pytest.mark.parametrize(("equation", "verdict"), [("y' = 1", HOLDS), ("y' = y", FAILS)])
def test_an_infinite_order_is_judged_as_exactness(function_subject, one_step, answers, equation, verdict):
    subject = function_subject(one_step(euler), solves=equation, span=[0, 1], initial=[1], order=math.inf)
    claims = answers(subject, convergence, order).claims
    assert claims[f"converges to {equation}"].holds and claims["order inf"].verdict == verdict


@pytest.mark.parametrize("claimed", [0.5, 10**30, 1e300, np.float64("inf")])
def test_an_order_is_any_positive_number_that_a_float_holds(claimed):
    assert scheme(solves="J3", order=claimed)(cross_ratio).order == claimed


@pytest.mark.parametrize("claimed", [0, -math.inf, math.nan, True, pytest.param(10**400, id="1e400")])
def test_any_other_order_is_refused(claimed):
    with pytest.raises(ValueError, match="order"):
        scheme(solves="J3", order=claimed)


def test_solves_may_be_any_kind_of_path_or_text(problem_file):
    with os.scandir(problem_file("y' = y").parent) as entries:
        given = [*entries, np.str_("y' = y")]
    assert [scheme(solves=each, order=4)(rk4).solves for each in given] == ["y' = y"] * 2


@pytest.mark.slow
def test_the_command_writes_a_page_and_exits_by_the_verdict(command, root, tmp_path):
    failing = "\n@scheme(solves='J4', order=2)\ndef bad(*_):\n    raise KeyError('<b>|')\n"
    (tmp_path / "s.py").write_text((root / "examples/my_scheme.py").read_text() + failing)
    code, out, _ = command("validate", tmp_path / "s.py", "--out", tmp_path)
    page = (tmp_path / "validation.md").read_text(encoding="utf-8")
    assert code == 1 and "holds  order 2" in out and "FAILS  converges to J4" in out
    assert r"&lt;b&gt;\|" in page and "<b>" not in page and (tmp_path / "figures/validation-2.png").exists()


@pytest.mark.slow
def test_users_problems_are_added(command, problem_file, root, tmp_path):
    """The scheme is wrong only where the catalogue's problems do not go."""
    problem_file("J3 = -7", "[20, 21]", "[0, 1, 0]")
    source = (root / "examples/my_scheme.py").read_text()
    (tmp_path / "s.py").write_text(source.replace("4 - 2 *", "4 - (2 if x[0] < 10 else 3) *"))
    code, out, _ = command("validate", tmp_path / "s.py", "--problems", tmp_path, "--format", "json", "--out", tmp_path)
    claim = json.loads(out)["schemes"][0]["claims"][0]
    assert (code, claim["claim"], claim["verdict"]) == (1, "converges to J3", FAILS)
    assert "on problem " in claim["evidence"]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def f(:", "SyntaxError"),
        ("x = 1", "no function"),
        ("from scheme_harness import *\nscheme(solves='J9', order=2)", "line 2: ValueError"),
    ],
)
def test_an_unusable_file_exits_2(command, tmp_path, source, cause):
    (tmp_path / "s.py").write_text(source)
    code, _, err = command("validate", tmp_path / "s.py", "--out", tmp_path)
    assert code == 2 and cause in err
