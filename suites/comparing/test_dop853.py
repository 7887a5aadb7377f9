import numpy as np
import pytest
from scipy.integrate import solve_ivp

from reference_solutions.whole_span import WholeSpan
from scheme_harness.comparing.dop853 import Dop853
from scheme_harness.integration.nodes import StepLimit
from scheme_harness.integration.runs import errors_of


def test_it_is_at_its_best_on_a_growing_solution(subject):
    reference = WholeSpan(subject("y1 = y0 + h*f0", equation="y' = y", span=[0, 40], initial=[1]).problem, 1000)
    run, _ = Dop853(reference).run(1e-13, 40, 10_000, None)
    assert run.x[-1] == 40 and errors_of(run, reference).largest < 1e-11


def test_it_stops_at_a_pole_and_at_its_limit(subject):
    method = Dop853(WholeSpan(subject("y1 = y0 + h*f0", equation="y' = y^2", span=[0, 2], initial=[1]).problem, 1000))
    at_pole, at_limit = (method.run(1e-9, 2, steps, None)[0] for steps in (10_000, 5))
    assert at_pole.failure.x == at_pole.x[-1] == pytest.approx(1) and np.isfinite(at_pole.states).all()
    assert isinstance(at_limit.failure, StepLimit) and not isinstance(at_pole.failure, StepLimit)


@pytest.mark.slow
def test_it_takes_about_the_steps_of_solve_ivp(subject):
    def kepler(_, y):
        return [*y[2:], *(-y[:2] / np.hypot(*y[:2]) ** 3)]

    keys = {"equation": ["x'' = -x/r^3", "y'' = -y/r^3"], "span": [0, 60], "initial": [0.4, 0, 0, 2]}
    steps = ["x2 - 2x1 + x0 = -h^2*x1/r(x1, y1)^3", "y2 - 2y1 + y0 = -h^2*y1/r(x1, y1)^3"]
    reference = WholeSpan(subject(steps, where={"r(x, y)": "sqrt(x^2 + y^2)"}, **keys).problem, 10_000)
    true = solve_ivp(kepler, (0, 60), [0.4, 0, 0, 2], "DOP853", rtol=1e-9, atol=1e-11)
    assert len(Dop853(reference).run(1e-9, 60, 10_000, None)[0].x) - 1 == pytest.approx(len(true.t) - 1, rel=0.1)
