"""Whether a derived scheme is of use over the span, of which the judge's claims cover only a part.

Its frame may be singular where the solution is not, its lattice may stall, and its formulas may lose all digits in
float64. So it must follow the solution wherever the plain centred scheme does.
"""

import sys
from functools import cached_property

import numpy as np

from reference_solutions.continuation import Continuation
from reference_solutions.whole_span import chordal_errors

from ..analysis.convergence.poles import COVERED_SHARE
from ..inputs.candidate import Candidate
from ..integration.nodes import LatticeStall, Run, StepLimit
from ..integration.on_lattices import MAX_STEPS_FACTOR
from ..integration.runs import CHECK_DIGITS, MAX_TRACKING_ERROR, Runner
from ..integration.stepper import EquationStepper

STEPS = (256, 2048)  # The first step is the length of the interval divided by one of these.
SHARES = (1, 1 / 4, 1 / 16, 1 / 64)  # The interval is the first of these shares on which the centred scheme is of use.
FLOAT_ROUND_OFF = 1e-4  # The run in float64 has N steps, where the centred scheme's round-off ε·Nⁿ has this size.
MAX_FLOAT_STEPS = 2**13  # The run in float64 has at most so many steps.
COMPARED_NODES = 64  # A run is compared with the solution at about so many nodes.
TYPICAL_SHARE = 0.9  # y is measured in a unit that this share of its values stay below, whatever its poles.
MAX_CONTINUATION_SECONDS = 2.0  # A run whose roots take longer to find has met a singularity.


def regular_end(reference: Continuation) -> float:
    """A point well before the solution's first singularity or cliff; or else the end of the reference."""
    return _well_before(reference, reference.ends_at, reference.steep_at, *reference.poles)


def _well_before(reference: Continuation, *obstacles: float | None) -> float:
    return min(reference.reach, reference.well_before(*obstacles), key=reference.fraction)


class Tracking:
    def __init__(self, reference: Continuation, centred: Candidate) -> None:
        self.reference, self.centred = reference, centred

    def objection(self, scheme: Candidate) -> str:
        """What completes "the scheme …", if it is of less use than the centred one. Else it is empty."""
        if self._length and not self._follows(scheme, self._length):
            return "does not follow the solution over the span"
        if self._length and not self._follows_in_floats(scheme) and self._follows_in_floats(self.centred):
            return "loses the solution to round-off in float64"
        return ""

    def stalls_at_poles(self, scheme: Candidate) -> bool:
        """Whether it has a lattice of its own, and does not pass the solution's poles on that."""
        return (
            bool(self.reference.poles) and not self._runner(scheme).stepper.is_uniform and not self.passes_poles(scheme)
        )

    def passes_poles(self, scheme: Candidate) -> bool:
        end = _well_before(self.reference, self.reference.ends_at)
        return self._follows(scheme, COVERED_SHARE * (end - self.reference.first))

    @cached_property
    def _length(self) -> float | None:
        """That of the interval, with its sign. None if the centred scheme is of use on none, as on a stiff problem."""
        lengths = (share * (regular_end(self.reference) - self.reference.first) for share in SHARES)
        return next((each for each in lengths if self._follows(self.centred, each)), None)

    def _follows(self, scheme: Candidate, length: float) -> bool:
        for steps in STEPS:
            if self._is_near_solution(run := self._run(scheme, length, steps, CHECK_DIGITS)):
                return True
            if isinstance(run.failure, LatticeStall | StepLimit):  # A finer lattice of this kind would stall too.
                break
        return False

    def _follows_in_floats(self, scheme: Candidate) -> bool:
        steps = int((FLOAT_ROUND_OFF / sys.float_info.epsilon) ** (1 / self.reference.ode.order))
        return self._is_near_solution(self._run(scheme, self._length or 0, min(steps, MAX_FLOAT_STEPS), None))

    def _runner(self, scheme: Candidate) -> Runner:
        assert scheme.equations
        ode = self.reference.ode
        return Runner(EquationStepper(scheme.equations, ode.order, MAX_CONTINUATION_SECONDS), ode)

    def _run(self, scheme: Candidate, length: float, steps: int, digits: int | None) -> Run:
        return self._runner(scheme).run(
            length / steps, self.reference.first + length, MAX_STEPS_FACTOR * steps, digits
        )[0]

    def _is_near_solution(self, run: Run) -> bool:
        if run.stop:
            return False
        nodes = np.linspace(0, len(run.x) - 1, COMPARED_NODES).astype(int)
        true = np.array([(self.reference.rough_jet(x) or [np.nan])[:1] for x in run.x[nodes]])
        unit = np.array([np.nanquantile(abs(true), TYPICAL_SHARE) or 1])
        return bool(np.nanmax(chordal_errors(run.states[nodes], true, unit)) < MAX_TRACKING_ERROR)
