"""SciPy's adaptive DOP853, through `ode`, which is its quickest interface."""

import math
import time
import warnings
from collections.abc import Sequence

import numpy as np

from reference_solutions.expressions import FLOATS, function_of_all
from reference_solutions.whole_span import WholeSpan

from ..integration.nodes import NoResult, Run, StepLimit
from ..support.dop853 import DOP853_CUT

ATOL_SHARE = 1e-2  # atol is rtol times this share of the smallest unknown, or of the initial values.
TOO_MANY_STEPS = -2  # DOP853 returns this code at its limit on steps.
PROBABLY_STIFF = -4  # DOP853 returns this code as advice, and can go on.


class Dop853:
    """It runs as a `Runner` does, with a tolerance for the step. Its right side is generated code, as a scheme's is."""

    def __init__(self, reference: WholeSpan) -> None:
        problem = reference.ode
        self.first, self.start = reference.first, list(map(float, problem.precise_initial()))
        self.atol_per_rtol = ATOL_SHARE * min(reference.sizes.min(), max(map(abs, self.start)) or math.inf)
        self.flow = function_of_all(list(problem.flow.values()), problem.variables, FLOATS)

    def _right_side(self, x: float, jet: np.ndarray) -> Sequence[float]:
        try:
            return self.flow(x, *jet.tolist())
        except (ArithmeticError, ValueError):  # A huge value makes DOP853 reject the step.
            return [1e300] * len(jet)

    def run(self, tolerance: float, until: float, most_steps: int, _digits: int | None) -> tuple[Run, float]:
        """The run, which is always in float64, and its seconds."""
        from scipy.integrate import ode

        rows: list[list[float]] = []
        solver = ode(self._right_side).set_integrator(
            "dop853", rtol=tolerance, atol=tolerance * self.atol_per_rtol, nsteps=most_steps, dfactor=DOP853_CUT
        )
        solver.set_solout(lambda x, jet: rows.append([x, *jet.tolist()]))
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            began = time.perf_counter()
            solver.set_initial_value(self.start, self.first).integrate(until)
            while solver.get_return_code() == PROBABLY_STIFF and len(rows) < most_steps:
                x, *jet = rows.pop()
                solver.set_initial_value(jet, x).integrate(until)
            seconds = time.perf_counter() - began
        nodes = np.array(rows)[np.logical_and.accumulate(np.isfinite(rows).all(axis=1))]
        failure: NoResult | None = None
        if solver.get_return_code() in (TOO_MANY_STEPS, PROBABLY_STIFF):
            failure = StepLimit("reached the limit on steps at", x=nodes[-1, 0])
        elif not solver.successful() or len(nodes) < len(rows):
            failure = NoResult("needed too small a step at", x=nodes[-1, 0])
        return Run(nodes[:, 0], nodes[:, 1:], failure), seconds
