"""Whether a derived scheme follows the solution over the span. Its frame may be singular where the solution is not,
and its lattice may stall; and the judge's claims are for a part of the span only."""

import numpy as np

from reference_solutions.continuation import Continuation
from reference_solutions.survey import MARGIN
from reference_solutions.whole_span import chordal_errors

from ..analysis.convergence.poles import COVERED_SHARE
from ..inputs.candidate import Candidate
from ..integration.nodes import LatticeStall, StepLimit
from ..integration.on_lattices import MAX_STEPS_FACTOR
from ..integration.runs import CHECK_DIGITS, MAX_TRACKING_ERROR, Runner
from ..integration.stepper import EquationStepper

STEPS = (256, 2048)  # The first step is the length of the interval divided by one of these.
COMPARED_NODES = 64  # A run is compared with the solution at about so many nodes.
TYPICAL_SHARE = 0.9  # y is measured in a unit that this share of its values stay below, whatever its poles.
MAX_CONTINUATION_SECONDS = 2.0  # A run whose roots take longer to find has met a singularity.


def end_of_runs(reference: Continuation, through_poles: bool = False) -> float:
    """A point well before the solution's first singularity or cliff; or else near the end of the reference."""
    obstacles = [reference.ends_at, *([] if through_poles else [reference.steep_at, *reference.poles])]
    before = [reference.first + MARGIN * (x - reference.first) for x in obstacles if x is not None]
    end = min([reference.reach, *before], key=reference.fraction)
    return reference.first + COVERED_SHARE * (end - reference.first) if through_poles else end


def is_held_up_by_poles(scheme: Candidate, reference: Continuation) -> bool:
    """Whether it has a lattice of its own, and does not pass the solution's poles on that."""
    assert scheme.equations
    is_uniform = EquationStepper(scheme.equations, reference.ode.order).is_uniform
    return bool(reference.poles) and not is_uniform and not follows(scheme, reference, through_poles=True)


def follows(scheme: Candidate, reference: Continuation, through_poles: bool = False) -> bool:
    assert scheme.equations
    end = end_of_runs(reference, through_poles)
    runner = Runner(EquationStepper(scheme.equations, reference.ode.order, MAX_CONTINUATION_SECONDS), reference.ode)
    for steps in STEPS:
        run, _ = runner.run((end - reference.first) / steps, end, MAX_STEPS_FACTOR * steps, CHECK_DIGITS)
        nodes = np.linspace(0, len(run.x) - 1, COMPARED_NODES).astype(int)
        true = np.array([(reference.rough_jet(x) or [np.nan])[:1] for x in run.x[nodes]])
        errors = chordal_errors(run.states[nodes], true, np.array([np.nanquantile(abs(true), TYPICAL_SHARE) or 1]))
        if not run.stop and np.nanmax(errors) < MAX_TRACKING_ERROR:
            return True
        if isinstance(run.failure, LatticeStall | StepLimit):  # A finer lattice of this kind would stall too.
            break
    return False
