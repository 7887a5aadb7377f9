"""The runs of a Python scheme show whether it keeps a structure, at usual steps and at long ones."""

import numpy as np
import pytest

from scheme_harness.analysis.convergence.studies import convergence_studies
from scheme_harness.analysis.structure.conservation import conservation
from scheme_harness.analysis.structure.measure import measure_preservation
from scheme_harness.analysis.structure.reversibility import reversibility
from scheme_harness.analysis.structure.steps import step_length
from scheme_harness.analysis.structure.symplecticity import constant_form
from scheme_harness.integration.nodes import NoResult

ROTATION = {"solves": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}


def conserves(subject):
    return conservation(subject, *subject.scheme.claims["conserves"], claimed=True).test


@pytest.mark.slow
@pytest.mark.parametrize(
    ("defect", "holds"), [(lambda h: 0, True), (lambda h: 1e-8 * h * h, False), (lambda h: h**6, False)]
)
def test_verlet_keeps_its_structures_and_a_small_defect_breaks_each(function_subject, one_step, defect, holds):
    def verlet(f, x, y, h):
        q, p = y[0], y[1] - h / 2 * y[0]
        q += h * p + defect(h) * q
        return q, p - h / 2 * q

    claims = {"conserves": ["p^2 + (1 - h^2/4)*q^2"]}
    subject = function_subject(one_step(verlet), claims=claims, **ROTATION | {"span": [0, 0.2]})
    tests = [reversibility(subject), constant_form(subject).test, measure_preservation(subject), conserves(subject)]
    assert [each.holds for each in tests] == [holds] * 4 and all(each.stencil for each in tests)


@pytest.mark.slow
def test_a_slow_part_of_an_orbit_hides_no_defect(function_subject):
    def rk4(f, x, start):
        h, y = x[1] - x[0], list(start.astype(float))
        for t in x[:-1]:
            k = [f(t, y[-1])]
            for share in (0.5, 0.5, 1):
                k.append(f(t + share * h, y[-1] + share * h * k[-1]))
            y.append(y[-1] + h * (k[0] + 2 * k[1] + 2 * k[2] + k[3]) / 6)
        return np.array(y, dtype=float)

    kepler = ["x' = u", "y' = v", "u' = -x/(x^2 + y^2)^1.5", "v' = -y/(x^2 + y^2)^1.5"]
    claims = {"conserves": ["x*v - y*u"]}
    subject = function_subject(rk4, solves=kepler, span=[0, 2], initial=[1.97, 0, 0, 0.1234], claims=claims)
    assert [each.holds for each in (constant_form(subject).test, reversibility(subject), conserves(subject))] == [
        False
    ] * 3


@pytest.mark.slow
@pytest.mark.parametrize(("loss", "holds"), [(0, True), (1e-9, False)])
def test_a_constant_in_a_quantity_hides_no_change(function_subject, loss, holds):
    def midpoint(f, x, start):
        h = x[1] - x[0]
        z = (start[0][0] - 1j * start[0][1]) * ((1 - loss * h) * (2 + 1j * h) / (2 - 1j * h)) ** np.arange(len(x))
        return [(each.real, -each.imag) for each in z]

    assert conserves(function_subject(midpoint, claims={"conserves": ["1e4 + q^2 + p^2"]}, **ROTATION)).holds is holds


def test_a_function_with_a_lattice_of_its_own_cannot_be_run_backwards(function_subject):
    def euler(f, x, start):
        x = x[0] + (x - x[0]) * (1 - (x - x[0]) * (x - x[1]) / 100)
        return x, start[0] * np.cumprod([1, *(1 - np.diff(x))])

    found = reversibility(function_subject(euler, solves="y' = -y", span=[0, 1], initial=[1]))
    assert found.holds is None and isinstance(found.doubt, NoResult) and "lattice" in found.doubt.what


@pytest.mark.slow
@pytest.mark.parametrize(
    ("clipped", "holds"),
    [
        (lambda y, new: new, True),
        (lambda y, new: np.maximum(new, 0 * y), False),
        (lambda y, new: np.where(new < 0, y, new), False),
        (lambda y, new: np.where(new < 0, new / (1 + new * new), new), False),
    ],
)
def test_a_branch_that_only_long_steps_take_is_found(function_subject, one_step, clipped, holds):
    epidemic = {"solves": ["S' = -2*S*I", "I' = 2*S*I - I/2", "R' = I/2"], "span": [0, 10], "initial": [0.99, 0.01, 0]}
    euler = one_step(lambda f, x, y, h: clipped(y, y + h * f(x, y)))
    subject = function_subject(euler, claims={"conserves": "S + I + R"}, **epidemic)
    fitted = convergence_studies(subject)[0].fitted
    assert fitted.converges and fitted.reaches(1) and conserves(subject).holds is holds


@pytest.mark.slow
def test_a_stiff_problem_is_tried_at_its_slow_time_scale(function_subject, one_step):
    """In the decay a → b → c, Euler's step turns b negative beyond h = 1, once a has gone."""

    def clipped(f, x, y, h):
        a = y[0] / (1 + 1000 * h)
        return np.array([a, max(y[1] + 1000 * h * a - h * y[1], 0 * a), y[2] + h * y[1]])

    decay = {"solves": ["a' = -1000*a", "b' = 1000*a - b", "c' = b"], "span": [0, 2], "initial": [1, 0, 0]}
    found = conserves(function_subject(one_step(clipped), claims={"conserves": "a + b + c"}, **decay))
    assert found.holds is False and step_length(found.stencil) > 1


@pytest.mark.slow
def test_an_iteration_that_diverges_at_long_steps_limits_the_result(function_subject, one_step):
    """The fixed point iteration of the midpoint rule contracts by h/2 on a rotation."""

    def midpoint(f, x, y, h):
        new = y
        for _ in range(60):
            new = y + h * f(x, (y + new) / 2)
        return new

    found = conserves(function_subject(one_step(midpoint), claims={"conserves": "q^2 + p^2"}, **ROTATION))
    assert found.holds and 0.5 < found.longest_step < 2
