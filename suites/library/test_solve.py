import copy
import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from invariant_schemes import lattices
from invariant_solver import solve
from scheme_harness.measures import chordal

TANGENT = ("J3", 2, (0, 5), [0, 1, 0])


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (("J6", 1, (0, 1), [0, 1, 0]), {}, "the families are"),
        (("J3", 1, (0, 1), [0, 0, 1]), {}, "y' = 0"),
        (("J3", 1, (0, 1), [0, 1]), {}, "needs 3 initial"),
        (("J3", 1, (0, 1), [0, 1, math.nan]), {}, "not a finite"),
        (("J3", 1, (0, math.inf), [0, 1, 0]), {}, "not a finite"),
        (("J3", 1, (1, 1), [0, 1, 0]), {}, "span is empty"),
        (("J3", "x", (0, 1), [0, 1, 0]), {}, "function or a finite number"),
        (("J3", lambda x: 1 / x, (0, 1), [0, 1, 0]), {}, "no finite real value at the start"),
        (("H5", 0, (0, 1), [1, -1, 2, -6, 24]), {}, "J3 = 0"),
        (("H5", 0, (0, 1)), {"h": 0.125, "start": [0, 1, 2, 3, 4]}, "J3 = 0"),
        (("H5", math.cos, (0, 1), [0, 1, 0, 2, 0]), {}, "is a number"),
        (("Riccati", math.cos, (0, 1), [0]), {}, r"\(a, b, c\)"),
        (("J4", 1, (0, 1), np.ones((3, 4))), {}, "many initial values"),
        (("J3", 1, (0, 1)), {"h": 0.1, "start": [0, 1, 1]}, "repeat"),
        (("K3", 1, (0, 1), [0, 1, 0]), {"h": Fraction(1, 8)}, "not rational"),
        (("J4", np.cos, (0, 1), [0, 1, 0, 2]), {}, r"as f\(x, J3\)"),
        (("Riccati", (1, 0, 1), (0, 1), [np.complex64(1j)]), {}, "not a finite real"),
        (TANGENT, {"max_steps": None}, "max_steps"),
        (TANGENT, {"h": 0.3}, "does not fit the span"),
        (TANGENT, {"h": 1e-12}, "the limit is"),
        (TANGENT, {"h": 0}, "must not be 0"),
        (TANGENT, {"h": 0.1, "tol": 1e-3}, "only one of"),
        (TANGENT, {"tol": 1e-3, "atol": 1}, "either `tol`, or `rtol`"),
        (TANGENT, {"rtol": 0}, "rtol must lie between"),
        (TANGENT, {"rtol": 1}, "rtol must lie between"),
        (TANGENT, {"atol": -1e-9}, "atol must be 0 or more"),
        (TANGENT, {"rtol": 1j}, "rtol: 1j is not"),
        (TANGENT, {"max_step": 0}, "max_step must be positive"),
        (TANGENT, {"max_step": 1e-12}, "5e.12 points; the limit"),
        (TANGENT, {"breaks": [1, math.nan]}, "breaks: nan is not"),
        (TANGENT, {"breaks": np.array([1j])}, "breaks: 1j is not"),
        *((TANGENT, {"h": 0.1, name: 0.5}, f"`{name}` is for") for name in ("rtol", "atol", "max_step", "breaks")),
        (TANGENT, {"tol": 0}, "between 0 and 1"),
        (TANGENT, {"nodes": [0, 1, 1, 5]}, "repeated node"),
        (TANGENT, {"nodes": [0, 1, 2, 3]}, "not the span"),
        (TANGENT, {"at": [6]}, "outside the span"),
        (TANGENT, {"along": "y"}, "only K equations"),
    ],
)
def test_unusable_input_names_its_cause(arguments, options, cause):
    with pytest.raises(ValueError, match=cause):
        solve(*arguments, **options)


def test_a_stop_on_given_nodes_names_the_last_and_the_next():
    """log(−x) ends at 0."""
    nodes = np.arange(-20, 5) / 20
    solution = solve("K3", 0.5, (-1, 0.2), nodes=nodes, start=np.log(-nodes[:3]))
    assert solution.x[-1] == -0.05 and solution.message.startswith("stopped at x = -0.05:")
    assert float(solution.message.rpartition(" ")[2]) == 0


def test_a_complex_root_stops_the_scheme_and_keeps_the_nodes():
    solution = solve("K3", 0.5, (-1, 1), [0, -1, -1], h=0.01)
    assert (solution.success, solution.status, len(solution.x)) == (False, "complex_root", 100)
    assert "x = -0.01" in solution.message and "complex" in solution.message
    assert solution.y[:90] == pytest.approx(np.log(-solution.x[:90]), abs=1e-3)


@pytest.mark.parametrize(
    ("rhs", "status"),
    [
        (lambda x: math.sqrt(0.5 - x), "not_finite"),
        (lambda x: (0.5 - x) ** 0.5, "not_finite"),
        (lambda x: 1 if x < 0.5 else math.inf, "not_finite"),
        (lambda x: 1 if x < 0.5 else 1e9, "step_too_large"),
    ],
)
def test_a_fixed_step_stops_where_the_right_side_fails(rhs, status):
    solution = solve("J3", rhs, (0, 1), [0, 1, 0], h=0.01)
    assert solution.status == status and solution.x[-1] == pytest.approx(0.5, abs=0.02)
    assert np.isfinite(solution.y).all()


@pytest.mark.parametrize("error", [KeyError, KeyboardInterrupt])
@pytest.mark.parametrize("options", [{}, {"h": 0.01}])
def test_a_mistake_in_the_right_side_is_raised(error, options):
    def rhs(x):
        if x > 0.5:
            raise error
        return 1

    with pytest.raises(error):
        solve("J3", rhs, (0, 1), [0, 1, 0], **options)


@pytest.mark.parametrize("options", [{}, {"h": 1e-4}])
def test_points_come_back_in_the_order_asked(options):
    at = [4.0, 0.0, 1.23456, 5.0, 4.0]
    solution = solve(*TANGENT, at=at, **options)
    assert list(solution.x) == at and solution.y == pytest.approx(np.tan(at), abs=1e-6)


def test_the_callable_keeps_shapes_and_its_span():
    solution, x = solve(*TANGENT), np.linspace(0, 5, 12).reshape(3, 4)
    assert chordal(solution(x), np.tan(x)).max() < 1e-10
    assert isinstance(solution(1), float)
    with pytest.raises(ValueError, match="outside the solution"):
        solution(5.1)


def test_a_right_side_that_changed_since_the_solve_is_noticed():
    parameter = [2.0]
    solution = solve("J4", lambda x, j3: parameter[0] * j3, (0, 1), [0, 1, 0, 2])
    parameter[0] = 3.0
    with pytest.raises(ValueError, match="has changed"):
        solution(0.5)


def test_a_tolerance_below_round_off_is_reported():
    solution = solve(*TANGENT, tol=1e-17)
    assert solution.status == "tolerance_not_met" and solution.y[-1] == pytest.approx(math.tan(5), rel=1e-12)


def test_a_span_that_cannot_be_covered_stops_early():
    solution = solve("H5", 0, (0, 1e12), [0, 1, 0, 2, 0])
    assert solution.status == "step_limit" and solution.steps < 10**6


@pytest.mark.parametrize("span", [(-1, 0), (-1, 1)])
def test_a_singular_end_point_is_not_given_a_value(span):
    assert solve("K3", 0.5, span, [0, -1, -1]).status == "singular"


def test_two_poles_close_together_are_both_found():
    solution = solve("Riccati", (0, 0, lambda x: x), (-3, 3), [1 / (1e-4 - 4.5)], tol=1e-8)
    assert solution.poles == pytest.approx([-math.sqrt(2e-4), math.sqrt(2e-4)], abs=1e-8)


def test_more_poles_than_the_first_buffer_holds():
    assert len(solve("Riccati", (1, 0, 1), (0, 5000 * math.pi), [0], h=math.pi / 200, at=[0]).poles) == 5000


@pytest.mark.parametrize(
    ("rhs", "y0", "end"),
    [((1e6, 0, -1e6), 0, 1), ((0, 1, -1), 1e-100, 1), ((0, 1, -1), 0, 0), ((lambda x: 1, 0, -1), 5, 1)],
)
def test_long_spans_settle_on_an_equilibrium(rhs, y0, end):
    solution = solve("Riccati", rhs, (0, 2000), [y0])
    assert solution.success and [solution.y[-1], solution(1999)] == pytest.approx([end, end], abs=1e-10)


@pytest.mark.parametrize("kink", np.random.default_rng(1).uniform(0.05, 0.95, 12).tolist())
def test_a_kink_or_a_jump_keeps_the_tolerance(kink):
    assert solve("Riccati", (lambda x: abs(x - kink), 0, 0), (0, 1), [0]).y[-1] == pytest.approx(
        (kink**2 + (1 - kink) ** 2) / 2, abs=1e-9
    )
    assert solve("J3", lambda x: 2 * (x > kink), (0, 1), [0, 1, 0]).y[-1] == pytest.approx(
        kink + math.tan(1 - kink), abs=1e-9
    )


def test_many_initial_values_in_one_call():
    shifts = np.linspace(-1.5, 1.5, 50)
    t, x = np.tan(shifts), np.array([1.0, 4.0])
    for equation, rhs, initial in (
        ("Riccati", (1, 0, 1), t[:, None]),
        ("J3", 2, np.c_[t, 1 + t * t, 2 * t * (1 + t * t)]),
    ):
        solution = solve(equation, rhs, (0, 4), initial, at=x)
        assert solution.success and chordal(solution.y, np.tan(shifts[:, None] + x)).max() < 1e-10
        assert solution(2.0).shape == (50,)
        assert solution.poles[-1] == pytest.approx([math.pi / 2 - 1.5, 3 * math.pi / 2 - 1.5], abs=1e-10)


@pytest.mark.parametrize(
    "nodes",
    [
        lattices.reciprocal(-0.001, 1, -1, 501),
        lattices.constant_cross_ratio(4.00001, [0, 0.002, 0.004], 400),
        lattices.scaled_cross_ratio(1 - 1e-8, [0, 0.002, 0.004, 0.006], 400),
    ],
)
def test_the_papers_lattices(nodes):
    assert chordal(solve("J5", 0, (nodes[0], nodes[-1]), [0, 1, 0, 2, 0], nodes=nodes).y, np.tan(nodes)).max() < 1e-4


def test_precise_starting_nodes_keep_small_steps_accurate():
    with mpmath.workdps(40):
        start = [mpmath.tan(k * mpmath.mpf(1e-5)) for k in range(4)]
    solution = solve("J4", 0, (0, 1), h=1e-5, start=start, at=[1])
    assert solution.y.dtype == float and solution.y[0] == pytest.approx(math.tan(1), abs=1e-9)


def test_a_lattice_in_y_ends_at_the_end_of_the_span():
    solution = solve("K3", lambda y: y, (0, 1), [10, -1, -10], h=1e-4, along="y")
    assert solution.x[-1] == 1 and solution.y[-1] == pytest.approx(-2.945830743353466, abs=1e-8)
    assert np.diff(solution.y[:-1]) == pytest.approx(-1e-4)


@pytest.mark.parametrize("tol", [1e-4, 1e-6, 1e-10])
@pytest.mark.parametrize(
    ("slope", "integral", "span"),
    [
        (lambda x: math.sin(50 * x), lambda x: -np.cos(50 * x) / 50, (-10, 10)),
        (lambda x: math.cos(2 * math.pi * x), lambda x: np.sin(2 * math.pi * x) / (2 * math.pi), (0, 240)),
    ],
)
def test_a_periodic_right_side_is_resolved(slope, integral, span, tol):
    x = np.linspace(*span, 14)
    solution = solve("Riccati", (slope, 0, 0), span, [integral(span[0])], tol=tol, at=x)
    assert solution.success and solution.y == pytest.approx(integral(x), abs=tol)


def test_a_solution_lost_to_underflow_is_not_called_ok():
    assert solve("Riccati", (0, lambda x: 2 * x, 0), (-28, 28), [1]).status == "tolerance_not_met"
    assert solve("Riccati", (0, lambda x: -2 * x, 0), (0, 40), [1]).success


@pytest.mark.parametrize("end", [20, 50, 60, 200, 800])
def test_a_pole_made_by_round_off_is_not_called_ok(end):
    solution = solve("J3", -0.5, (0, end), [1, 1, 1])
    assert len(solution.poles) == 0 or solution.status == "tolerance_not_met"


def test_an_unstable_equilibrium_is_kept():
    solution = solve("Riccati", (-1, 0, 1), (0, 100), [1])
    assert solution.success and solution(50) == solution.y[-1] == 1 and len(solution.poles) == 0


def test_coefficients_far_from_unit_size():
    solution = solve("Riccati", (1e8, 0, 1e-8), (0, 10), [0], tol=1e-4)
    assert solution.success and solution.y[-1] == pytest.approx(1e8 * math.tan(10))


@pytest.mark.parametrize("tol", [1e-4, 1e-10])
def test_an_ill_conditioned_problem_is_not_called_singular(tol):
    solution = solve("K5", lambda y, k3, k4: -10 * k3**2, (0, 5), [1] * 5, tol=tol, at=[1, 5])
    assert solution.y[0] == pytest.approx(math.e)
    assert solution.status == "tolerance_not_met" or chordal(solution.y[1], math.exp(5)) < tol


def test_a_complex_value_from_numpy_is_no_value():
    assert solve("Riccati", (lambda x: np.emath.sqrt(1 - x), 0, 1), (0, 2), [0]).status == "singular"


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
@pytest.mark.parametrize("problem", [TANGENT, ("J4", lambda x, j3: 0 * j3, (0, 5), [0, 1, 0, 2])])
def test_a_copied_solution_can_be_called(duplicate, problem):
    solution = solve(*problem)
    copied = duplicate(solution)
    assert (copied.y is solution.y) == (duplicate is copy.copy)
    del solution
    assert copied(1) == pytest.approx(math.tan(1)) and copied.poles == pytest.approx([math.pi / 2, 3 * math.pi / 2])


def test_a_solution_can_be_pickled():
    assert pickle.loads(pickle.dumps(solve(*TANGENT))).poles == pytest.approx([math.pi / 2, 3 * math.pi / 2])


@pytest.mark.parametrize("options", [{}, {"h": 0.25}])
def test_a_solution_keeps_its_points_when_the_callers_array_changes(options):
    at = np.linspace(0, 1, 5)
    solution = solve("J3", 2, (0, 1), [0, 1, 0], at=at, **options)
    at += 1
    assert solution.x.tolist() == [0, 0.25, 0.5, 0.75, 1]
