"""Phrases on identities that hold for a step of finite size, and on long runs."""

import math

from ...analysis.prover import PROVED
from ...analysis.structure.conservation import Conservation, InLongRun
from ...analysis.structure.function_steps import SEVERAL_STEPS
from ...analysis.structure.steps import IdentityTest, step_length
from ...analysis.subject import Subject
from ...integration import long_run
from ...integration.drift import drift_in_words
from ...integration.nodes import NoResult, Stencil
from ...symbolic.rewriting import has_condition
from .names import Names
from .verdicts import Outcome

FIXED_LATTICE = "it is not tried on this lattice, where {h} does not fix the other steps"
_DOUBTS = {
    "no step": "no step was found on which to try it",
    "no value": "it has no real value near the solution{or_noise}",
    "tiny term": "a term of the scheme is too small to sample",
    "rounded decimals": "a defect of {defect:.1e} may be the rounding of its decimals",
    "noise": "its own noise of {defect:.1e} would hide a defect",
    "too accurate": "its steps err by only {defect:.1e}, so a defect could hide in round-off",
    "no clear step": "no step was found that is clear of its own noise",
    "gradual error": "at {step} it errs by {defect:.1e} of the solution's size, which is no round-off",
    "mixed orders": "it is not tried on equations of different orders",
    "extra starting values": "it needs more starting values than the equation, so its step is no map of the same space",
    "lattice in the map": "it is not tried on this lattice, whose steps are part of the map",
    "no density": "it holds more nodes than fix a solution, and so is no density",
}


def outcome_of(subject: Subject, test: IdentityTest, if_holds: str, if_fails: str) -> Outcome:
    """The two sentences say that the identity holds, and that it fails by its {defect}."""
    if test.holds is None or test.stencil is None:
        return Outcome(None, doubt_text(subject, test))
    if not test.holds:
        failure = f"{witness(subject, test.stencil)}, {if_fails.format(defect=f'{abs(test.defect):.2g}')}"
        remark = "; that may be the tolerance of an iteration" if test.may_be_iteration_error else ""
        return Outcome(False, failure + remark)
    if not subject.scheme.equations:
        return Outcome(True, f"{if_holds}, as far as runs can show {steps_tried(subject, test)}")
    may_miss_a_branch = has_condition(*subject.equations.expressions) and test.basis != PROVED
    if subject.scheme.is_method or not may_miss_a_branch:
        return Outcome(True, if_holds, test.basis)
    scope = f"on the branches that are reached from near the solution {steps_tried(subject, test)}"
    return Outcome(True, f"{if_holds}, {scope}", test.basis)


def doubt_text(subject: Subject, test: IdentityTest) -> str:
    names = Names.of(subject)
    if isinstance(test.doubt, NoResult):
        return f"the scheme {test.doubt.describe(names.x)}"
    return _DOUBTS[test.doubt or "no step"].format(
        defect=test.defect,
        step=test.stencil and f"{names.h} = {step_length(test.stencil):.3g}",
        or_noise=", or none clear of round-off" if not subject.scheme.equations else "",
    )


def steps_tried(subject: Subject, test: IdentityTest) -> str:
    cause = "as where round-off grows or an iteration ceases to converge"
    beyond = f"; at {test.unclear_step:.3g} it cannot be shown, {cause}" if math.isfinite(test.unclear_step) else ""
    return f"at steps up to {Names.of(subject).h} = {test.longest_step:.3g}{beyond}"


def every_step(subject: Subject) -> str:
    return f"every {Names.of(subject).h} {'<' if subject.reference().last < subject.reference().first else '>'} 0"


def witness(subject: Subject, stencil: Stencil) -> str:
    """The stencil's step, and as many first states as the scheme needs."""
    names, equations, count = Names.of(subject), subject.scheme.equations, len(subject.problem.symbols)
    step = f"{names.h} = {step_length(stencil):.6g}"
    if subject.scheme.is_method:
        return f"on a Hamiltonian system with {step}"
    nodes = equations.scheme_width - 1 if equations else subject.problem.top_order
    start = names.state(*(stencil.y[k * count : (k + 1) * count] for k in range(nodes)))
    step = f"with {step}" if equations else f"within {SEVERAL_STEPS} steps of {step}"
    return f"{step}, from {start} at {names.x} = {float(stencil.x[0]):.6g}"


def conservation_outcome(subject: Subject, found: Conservation) -> Outcome:
    if found.needs_exact_start:
        return Outcome(True, "no step changes it, from a start on a true solution")
    return outcome_of(subject, found.test, "no step changes it", "a step changes it by {defect}")


def long_run_text(found: InLongRun | Exception, names: Names) -> str:
    """What a quantity does in a long run. The quantity is the subject of the sentence."""
    if isinstance(found, Exception):
        cause = f"the scheme {found.describe(names.x)}" if isinstance(found, NoResult) else found
        return f"cannot be followed: {cause}"
    kind, largest, rate, _, run, stop = found.behaviour
    length = f"{len(run.x) - 1} steps, with {names.h} = {found.h:g}"
    if kind == long_run.KEPT:
        return f"is kept to round-off over {length}"
    if kind == long_run.UNDECIDED:
        return f"changes by {largest:.1e} over {length}: too few oscillations to tell bounded from drifting"
    if rate is None:
        return f"is bounded: it stays within {largest:.1e} over {length}"
    drifts = drift_in_words(largest, rate, float(run.x[-1] - run.x[0]), names.x)
    return f"{drifts}, and by {largest:.2g} over {length}" + (f"; the run {stop.describe(names.x)}" if stop else "")
