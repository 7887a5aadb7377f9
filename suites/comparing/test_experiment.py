"""What is measured on one run. Kahan's scheme for y′ = 1 + y² has y_n = tan(n·atan h)."""

import math

import numpy as np
import pytest

from reference_solutions.whole_span import WholeSpan
from scheme_harness.comparing.experiment import Experiment, with_slopes
from scheme_harness.comparing.integrals import first_integrals
from scheme_harness.comparing.integrators import Integrator, runner_of

KAHAN = "y1 - y0 = h*(1 + y0*y1)"
EULER = "y1 = y0 + h*f0"


@pytest.fixture
def measure(subject):
    """The measurements of a scheme file at each of these steps."""

    def runs(scheme, *steps, **keys):
        read = subject(scheme, **keys)
        reference = WholeSpan(read.problem, 1000)
        experiment = Experiment(reference, first_integrals([read.scheme], read.reference()), None)
        integrator = Integrator("mine", runner_of(read.scheme, read.problem))
        return [experiment.measure(integrator, h, reference.last).run for h in steps]

    return runs


def test_errors_and_their_slopes(measure):
    coarse, fine = measure(KAHAN, 0.1, 0.05)
    n = np.arange(11)
    chi = np.linalg.norm(np.tan(n * math.atan(0.1)) - np.tan(n / 10)) / np.linalg.norm(np.tan(n / 10))
    assert (coarse.steps, coarse.reached, coarse.is_useful) == (10, 1, True)
    assert (coarse.chi, coarse.chordal) == pytest.approx((chi, math.sin(1 - 10 * math.atan(0.1))))
    assert with_slopes(fine, coarse).chordal_slope == pytest.approx(2, abs=0.01)
    assert with_slopes(coarse, coarse).chordal_slope is None


def test_the_drift_of_an_integral(measure):
    """Euler's step multiplies q² + p² by 1 + h²."""
    rotation = {"equation": ["q' = p", "p' = -q"], "initial": [1, 0]}
    (run,) = measure(["q1 = q0 + h*p0", "p1 = p0 - h*q0"], 0.1, **rotation)
    assert run.drifts == {"q^2 + p^2": pytest.approx(1.01**10 - 1)}


def test_a_run_without_a_step_has_no_error(measure):
    (run,) = measure("u1 - u0 = -h*u0*sqrt(u0 - 2)", 0.1, equation="du/dt = -u", initial=[1])
    assert run.steps == 0 and math.isnan(run.chi) and "t = 0" in run.stop


def test_a_formula_with_an_inverse_hyperbolic_function_is_a_reference(measure):
    (run,) = measure(EULER, 2, equation="y' = 1/cosh(y)", span=[0, 2], initial=None, exact="asinh(x)")
    assert run.chi == pytest.approx(2 / math.asinh(2) - 1)
