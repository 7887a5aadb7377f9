"""The structure that schemes from the textbooks keep or lose. Each figure follows from a closed form."""

import math

import pytest

from reference_solutions.parser import parse
from scheme_harness.analysis.prover import PROVED
from scheme_harness.analysis.structure.conservation import LONG_RUN_STEPS, conservation, in_long_run
from scheme_harness.analysis.structure.exactness import (
    closed_form_is_proved_to_solve,
    closed_form_solves_scheme,
    is_exact_at_short_steps,
)
from scheme_harness.analysis.structure.kept_integrals import kept_integrals
from scheme_harness.analysis.structure.measure import measure_preservation
from scheme_harness.analysis.structure.positivity import equation_keeps_positive, positivity
from scheme_harness.analysis.structure.reversibility import reversibility
from scheme_harness.analysis.structure.symplecticity import constant_form
from scheme_harness.integration.long_run import BOUNDED, DRIFTS
from scheme_harness.integration.nodes import BlowUp

DECAY = {"equation": "y' = -y", "initial": [1]}
ROTATION = {"equation": ["q' = p", "p' = -q"], "initial": [1, 0]}
EULER, EULER_ON_ROTATION = "y1 - y0 = h*f0", ["q1 - q0 = h*p0", "p1 - p0 = -h*q0"]


def assert_phase_drifts_as_in_kahans_scheme(subject):
    """The scheme's solution is tan(n·atan h), so atan(y) − x falls by h²/3 for each unit of x, up to the pole."""
    (phase,) = subject.scheme.claims["conserves"]
    h, behaviour = in_long_run(subject, phase)
    assert conservation(subject, phase).test.holds is False and (h, behaviour.kind) == (0.005, DRIFTS)
    assert behaviour.rate == pytest.approx(-(h**2) / 3, rel=0.005)
    assert behaviour.largest == pytest.approx(h**2 / 3 * 3 * math.pi / 8, rel=0.005)


def test_kahans_scheme_lets_the_phase_drift(subject):
    assert_phase_drifts_as_in_kahans_scheme(subject("y1 - y0 = h*(1 + y0*y1)", span=[0, 3], conserves=["atan(y) - x"]))


@pytest.mark.slow
def test_kahans_scheme_in_python_lets_the_phase_drift(function_subject, one_step):
    keys = {"solves": "y' = 1 + y^2", "span": [0, 3], "initial": [0], "claims": {"conserves": ["atan(y) - x"]}}
    kahan = one_step(lambda f, x, y, h: (y + h) / (1 - h * y))
    assert_phase_drifts_as_in_kahans_scheme(function_subject(kahan, **keys))


@pytest.mark.slow
def test_eulers_scheme_on_a_rotation_multiplies_area_and_energy_by_1_plus_h_squared(subject):
    own = subject(EULER_ON_ROTATION, integrals=["q^2 + p^2"], **ROTATION)
    test, form = constant_form(own)
    assert test.holds is False and form.tolist() == [[0, 1], [-1, 0]]
    assert abs(test.defect) == pytest.approx(float(test.stencil.x[1] - test.stencil.x[0]) ** 2)
    behaviour = in_long_run(own, *own.scheme.claims["integrals"]).behaviour
    assert behaviour.kind == DRIFTS and isinstance(behaviour.stop, BlowUp)


@pytest.mark.slow
def test_a_run_that_leaves_the_domain_of_its_quantity(subject):
    """With h = 0.2, q² + p² is 1.04ⁿ, which passes 2 at n = 18."""
    own = subject(EULER_ON_ROTATION, conserves=["log(2 - q^2 - p^2)"], **ROTATION)
    h, behaviour = in_long_run(own, *own.scheme.claims["conserves"])
    assert (h, behaviour.stop.x) == pytest.approx((0.2, 3.6)) and behaviour.rate < 0


@pytest.mark.slow
def test_stoermers_scheme_keeps_the_oscillators_energy_bounded(subject):
    """The scheme's solutions have the frequency ω = 2·asin(h/2)/h, so y² + y′² oscillates by about ω² − 1."""
    own = subject("y2 - 2y1 + y0 = -h^2*y1", equation="y'' = -y", initial=[1, 0], integrals=["y^2 + y'^2"])
    h, behaviour = in_long_run(own, *own.scheme.claims["integrals"])
    assert (h, behaviour.kind, len(behaviour.run.x) - 1) == (0.2, BOUNDED, LONG_RUN_STEPS)
    assert (2 * math.asin(h / 2) / h) ** 2 - 1 == pytest.approx(behaviour.largest, rel=0.5)


def test_a_quadratic_integral_beside_a_linear_one(subject):
    """The square of a + b + c says nothing new. Euler's scheme keeps the linear integral alone."""
    scheme = ["a1 - a0 = h*(b0 - c0)", "b1 - b0 = h*(c0 - a0)", "c1 - c0 = h*(a0 - b0)"]
    own = subject(scheme, equation=["a' = b - c", "b' = c - a", "c' = a - b"], initial=[1, 2, 4])
    (linear, quadratic), kept, lost, _ = kept_integrals(own)
    expected = ["{0} + {1} + {2}", "{0}^2 + {1}^2 + {2}^2", "{0}*{1} + {0}*{2} + {1}*{2}"]
    total, *quadratics = (parse(each.format(*own.problem.symbols), own.problem.symbols) for each in expected)
    assert linear == total and quadratic in quadratics and (kept, lost) == ([linear], [quadratic])


@pytest.mark.slow
def test_volume_in_three_unknowns(subject):
    """Shears keep volume. Euler's step multiplies it by 1 + h³."""
    keys = {"equation": ["a' = b", "b' = c", "c' = a"], "initial": [1, 0, 2], "proofs": True}
    shears, euler = (
        measure_preservation(subject(["a1 - a0 = h*b0", "b1 - b0 = h*c0", f"c1 - c0 = h*{a}"], **keys))
        for a in ("a1", "a0")
    )
    assert (shears.holds, shears.basis, euler.holds) == (True, PROVED, False)
    assert euler.defect == pytest.approx(float(euler.stencil.x[1] - euler.stencil.x[0]) ** 3)


@pytest.mark.parametrize(
    ("scheme", "keys", "doubt"),
    [
        ("y2 - y0 = 2h*f1", {"measure": "1"}, "extra starting values"),
        (EULER, {"measure": "y0*y1"}, "no density"),
        (EULER, {"measure": "1", "lattice": "(x2 - x1)*y0 = (x1 - x0)*y1"}, "lattice in the map"),
    ],
)
def test_a_measure_that_cannot_be_tried(subject, scheme, keys, doubt):
    own = subject(scheme, **keys, **DECAY)
    found = measure_preservation(own, own.scheme.claims["measure"])
    assert (found.holds, found.doubt) == (None, doubt)


def test_a_quantity_without_a_real_value_cannot_be_tried(subject):
    own = subject(EULER, conserves=["log(-y)"], **DECAY)
    found = conservation(own, *own.scheme.claims["conserves"]).test
    assert (found.holds, found.doubt) == (None, "no value")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equation", "start", "defect", "density"),
    [
        ("y' = 1", 1e7, lambda y, h: h * h / 10, "2 + sin(y^2)"),
        ("y' = 1", 1, lambda y, h: h * h * y / 10, "2 + sin(1e14*y)"),
        ("y' = 1000 - y", 1001, lambda y, h: 1e-9 * h * h, "1/(y - 1000)"),
    ],
)
def test_a_steep_density_excuses_no_defect(function_subject, one_step, equation, start, defect, density):
    function = one_step(lambda f, x, y, h: y + h * f(x, y) + defect(y, h))
    own = function_subject(function, solves=equation, span=[0, 1], initial=[start], claims={"measure": density})
    assert not measure_preservation(own, own.scheme.claims["measure"], claimed=True).holds


def test_the_trapezoidal_rule_is_not_positive_beyond_h_2(subject):
    found = positivity(subject("y1 - y0 = h*(f0 + f1)/2", **DECAY))
    ((x0, h), (y0,)), (y1,), _ = found.counterexample
    assert (found.holds, x0, y0) == (False, 0, 1) and h > 2 and y1 == pytest.approx((2 - h) / (2 + h))


@pytest.mark.slow
def test_a_step_without_a_real_value_does_not_refute_positivity(subject):
    found = positivity(subject("y1 = y0*sqrt(1 - 2h)", **DECAY))
    assert (found.holds, found.counterexample.state) == (None, []) and found.counterexample.stencil.x[1] > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{"equation": "y' = y^2", "span": [0, 2]}, {"equation": "y' = -y", "span": [0, -1]}])
def test_eulers_scheme_is_positive_where_the_solution_grows(subject, keys):
    found = positivity(subject(EULER, initial=[1], proofs=True, **keys))
    assert (found.holds, found.basis) == (True, PROVED)


def test_an_equation_that_is_not_real_near_zero_does_not_keep_the_positive_cone(subject):
    assert not equation_keeps_positive(subject(EULER, equation="y' = sqrt(y - 1)", initial=[2]))


@pytest.mark.parametrize(("mean", "holds"), [("(y2_0 + y2_1)/2", True), ("y2_1", False)])
def test_equations_of_two_widths_are_reversible_if_each_is_symmetric(subject, mean, holds):
    scheme = ["y1_2 - 2y1_1 + y1_0 = -h^2*(y1_1 + y2_1)", f"y2_1 - y2_0 = y1_1 - y1_0 - h*{mean}"]
    own = subject(scheme, equation=["y1'' = -y1 - y2", "y2' = y1' - y2"], span=[0, 2], initial=[1, 0, 0.5])
    assert reversibility(own).holds is holds


@pytest.mark.parametrize(
    ("scheme", "stages", "is_proved"), [(EULER, None, True), ("y1 = y0 + h*k", ["k = f(x1, y0 + h*k)"], False)]
)
def test_a_closed_form_that_solves_an_inexact_scheme(subject, scheme, stages, is_proved):
    """Euler's schemes follow the line y = x − 1, and no other solution."""
    own = subject(scheme, stages=stages, equation="y' = x - y", initial=[-1], exact="x - 1")
    assert closed_form_solves_scheme(own) and not is_exact_at_short_steps(own)
    assert closed_form_is_proved_to_solve(own) == is_proved


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "is_exact"),
    [
        (["q1 = q0*cos(h) + p0*sin(h)", "p1 = p0*cos(h) - q0*sin(h)"], True),
        (["q1 - q0 = h*(0.3*p1 + 0.7*p0)", "p1 - p0 = -h*(q0 + q1)/2"], False),
    ],
)
def test_the_closed_form_of_a_system(subject, scheme, is_exact):
    own = subject(scheme, equation=ROTATION["equation"], span=[0, 2], initial=None, exact=["cos(t)", "-sin(t)"])
    assert closed_form_solves_scheme(own) == is_exact_at_short_steps(own) == is_exact
