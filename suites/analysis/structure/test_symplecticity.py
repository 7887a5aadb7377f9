import numpy as np
import pytest
import sympy

from scheme_harness.analysis.prover import PROVED
from scheme_harness.analysis.structure.steps import step_length
from scheme_harness.analysis.structure.symplecticity import constant_form, is_variational, lagrangian_form

ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}
PENDULUM = {"equation": "q'' = -sin(q)", "span": [0, 2], "initial": [1, 0]}
CANONICAL = [
    (["q1 - q0 = h*p0", "p1 - p0 = -h*sin(q1)"], PENDULUM | {"equation": ["q' = p", "p' = -sin(q)"]}),
    (["q2 - 2q1 + q0 = -h^2*sin(q1)"], PENDULUM),
]
# The equations of a scheme, its problem, and the entries of its form above the diagonal.
OTHER_FORMS = [
    (
        ["(a2 - 2a1 + a0)/h^2 = -(a1 - b1)^3", "2(b2 - 2b1 + b0)/h^2 = (a1 - b1)^3"],
        {"equation": ["a'' = -(a - b)^3", "2*b'' = (a - b)^3"], "initial": [1, 0, 0, 0.2]},
        {(0, 2): 1, (1, 3): 2},
    ),
    (
        ["a1 = a0 + h*p1", "p1 = p0 - h*(a0 + 2*a0*b0)", "b1 = b0 + h*r1/3", "r1 = r0 - h*(b0 + a0^2)"],
        {"equation": ["a' = p", "p' = -a - 2*a*b", "b' = r/3", "r' = -b - a^2"], "initial": [0.1, 0, 0.1, 0.2]},
        {(0, 1): 1, (2, 3): 1},
    ),
]
MIDPOINT_LAGRANGIAN = "(q2 - 2q1 + q0)/h^2 = -(sin((q0 + q1)/2) + sin((q1 + q2)/2))/2"


def entries(form):
    return {(i, j): float(form[i, j]) for i, j in np.argwhere(np.triu(form))}


def with_term(equations, term):
    return [f"{equations[0]} + {term}", *equations[1:]]


@pytest.mark.parametrize(("equations", "problem"), CANONICAL)
def test_the_canonical_form_is_proved_to_be_kept(subject, equations, problem):
    test, form = constant_form(subject(equations, proofs=True, symplectic=True, **problem))
    assert (test.holds, test.basis, entries(form)) == (True, PROVED, {(0, 1): 1})


@pytest.mark.slow
@pytest.mark.parametrize("defect", ["1e-10*h^2", "h^6"])
@pytest.mark.parametrize(("equations", "problem"), CANONICAL)
def test_a_small_defect_is_found(subject, equations, problem, defect):
    perturbed = subject(with_term(equations, f"{defect}*q0^2"), **problem)
    test = constant_form(perturbed).test
    assert test.holds is False and test.stencil and not is_variational(perturbed)


def test_the_defect_is_the_change_of_area(subject):
    """Euler's step multiplies areas by 1 + h²."""
    test = constant_form(subject(["q1 - q0 = h*p0", "p1 - p0 = -h*q0"], **ROTATION)).test
    assert test.holds is False and test.defect == pytest.approx(step_length(test.stencil) ** 2)


@pytest.mark.slow
def test_a_branch_beyond_the_span_is_not_passed_over(subject):
    """On the span q is positive, and the scheme is the midpoint rule."""
    equations = ["q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*(q0 + q1)/2 + h^2*min(q0, 0)*p0"]
    problem = ROTATION | {"span": [0, 0.2], "initial": [1, 0.5]}
    assert constant_form(subject(equations, proofs=True, **problem)).test.holds is False


@pytest.mark.slow
@pytest.mark.parametrize(("equations", "problem", "expected"), OTHER_FORMS)
def test_masses_and_any_order_of_the_unknowns_give_other_forms(subject, equations, problem, expected):
    test, form = constant_form(subject(equations, **problem))
    assert test.holds and entries(form) == pytest.approx(expected)
    perturbed = subject(with_term(equations, "1e-10*h^3*a0^2"), **problem)
    assert constant_form(perturbed).test.holds is False and not is_variational(perturbed)


@pytest.mark.slow
def test_two_like_oscillators_leave_the_choice_of_the_form_to_the_scheme(subject):
    equations = ["a1 = a0 + h*p1", "p1 = p0 - h*a0", "b1 = b0 + h*(r0 + r1)/2", "r1 = r0 - h*(b0 + b1)/2"]
    problem = {"equation": ["a' = p", "p' = -a", "b' = r", "r' = -b"], "initial": [1, 0, 1, 2]}
    test, form = constant_form(subject(equations, **problem))
    assert test.holds and entries(form) == pytest.approx({(0, 1): 1, (2, 3): 1})


def test_an_equation_that_is_not_hamiltonian_has_no_form(subject):
    problem = {"equation": ["a'' = b^2 - a^3", "b'' = a - b"], "initial": [1, 0, 0.5, 0.5]}
    verlet = ["a2 - 2a1 + a0 = h^2*(b1^2 - a1^3)", "b2 - 2b1 + b0 = h^2*(a1 - b1)"]
    test, form = constant_form(claiming := subject(verlet, symplectic=True, **problem))
    assert test.holds is False and form is None and not is_variational(claiming)
    assert constant_form(subject(verlet, **problem)) is None


def test_a_variational_scheme_keeps_the_form_of_its_lagrangian(subject):
    """With L = (q1 − q0)²/2h + h·cos((q0 + q1)/2), the density is −h·∂²L/∂q0∂q1."""
    h, y0, y1 = sympy.symbols("h y0 y1")
    lagrangian = (y1 - y0) ** 2 / (2 * h) + h * sympy.cos((y0 + y1) / 2)
    midpoint = subject(MIDPOINT_LAGRANGIAN, **PENDULUM)
    assert constant_form(midpoint).test.holds is False and is_variational(midpoint)
    assert sympy.expand(lagrangian_form(midpoint) + h * lagrangian.diff(y0, y1)) == 0
