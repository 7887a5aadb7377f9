"""Judges a Python scheme by its runs: in many digits where it takes them, and else in float64."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from reference_solutions.catalogue import CATALOGUE
from reference_solutions.continuation import DIGITS, Continuation
from reference_solutions.ode import Ode, as_ode

from ...inputs.python_schemes import UserScheme
from ...inputs.symmetries import Group
from ...studies.candidates import functions, ladders
from ...studies.candidates.ladders import Rung
from ...studies.candidates.method import FLOAT64, MANY_DIGITS, Precision, WrongNumbers
from ...support.progress import tracked
from .function_symmetries import NOT_OF_EQUATION, Commutes, commutes
from .problems import reference_of, with_the_same_equation
from .reading import Reading, ladder, read
from .records import (
    FAILS,
    HOLDS,
    NOT_CONFIRMED,
    ClaimVerdict,
    Effort,
    Finding,
    Ladder,
    Trial,
    Validation,
    claim_verdict,
)

# Two lattices to each doubling, all even; the long ones show a slow instability, and the floor of float64.
COUNTS, LONG_COUNTS = (8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256), (512, 1024, 2048, 4096)
# Claims are judged over this many pieces of the reference, which the coarsest lattices resolve.
PIECES = 16
# In many digits, an error below this is the reference's own.
NIL = 1e-25
TOO_SHORT = "the span is so short that a truncation error could hide below round-off: give a longer one"


@dataclass
class _Trial:
    reference: Continuation
    precision: Precision
    runs: list[Rung]
    in_float64: list[Rung]
    reading: Reading
    symmetries: list[Commutes] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.reference.ode.name

    def could_hide(self, error: float) -> bool:
        """Whether an error that passes for round-off may be a truncation error."""
        return ladders.is_short(self.reference) and (self.precision is FLOAT64 or error > NIL)


def _odes(candidate: UserScheme, more: Sequence[Ode]) -> list[Ode]:
    if candidate.odes:
        return [*candidate.odes, *with_the_same_equation(candidate.odes[0], more)]
    own = [as_ode(problem) for problem in CATALOGUE if problem.family == candidate.solves and not problem.vertical]
    return own + [ode for ode in more if ode.member and ode.member.family == candidate.solves]


def judge_function(candidate: UserScheme, more: Sequence[Ode], effort: Effort) -> Validation:
    call, odes = functions.Caller(candidate.function, effort.seconds), _odes(candidate, more)
    trials: list[_Trial] = []
    precise, hung = True, False
    for ode in tracked(odes, f"{candidate.name}, problems", effort.progress):
        trial = _run(call, reference_of(ode, PIECES), precise, long=not trials)
        trials.append(trial)
        precise, hung = trial.precision is MANY_DIGITS, trial.runs[-1].hung
        if hung:  # every further run could take as long
            break
        trial.symmetries = [_commutes(call, trial, group) for group in candidate.groups]
    claims = [_converges(candidate, trials), _has_order(candidate, trials)]
    claims += [_has_symmetry(group, k, trials) for k, group in enumerate(candidate.groups)]
    records = [_record(call, trial, effort.extras and not hung) for trial in trials]
    order = None if isinstance(candidate.order, str) else candidate.order
    return Validation(candidate.name, candidate.solves, order, claims, records, list(_findings(trials)))


def _commutes(call: functions.Caller, trial: _Trial, group: Group) -> Commutes:
    found = commutes(call, trial.reference, trial.precision, group)
    unclear = found.verdict == HOLDS and trial.could_hide(found.defect or 0)
    return Commutes(NOT_CONFIRMED, TOO_SHORT, found.defect) if unclear else found


def _climb(call: functions.Caller, reference: Continuation, precision: Precision, long: bool) -> list[Rung]:
    method, lead = functions.as_method(call, reference), (reference.ode.order - 1) / 2
    counts = COUNTS + LONG_COUNTS * long
    runs = list(ladders.climb(method, reference, precision, counts, lead, noisy=True))
    if read(runs).exact and ladders.exact_by_luck(method, reference, precision, lead):
        return list(ladders.climb(method, reference, precision, [steps - 1 for steps in counts], lead, noisy=True))
    return runs


def _run(call: functions.Caller, reference: Continuation, precise: bool, long: bool) -> _Trial:
    """Float64 comes first: a scheme must end in it, and its round-off may start what many digits never do."""
    in_float64 = _climb(call, reference, FLOAT64, long=True)
    if precise and not in_float64[-1].hung:
        try:
            runs = _climb(call, reference, MANY_DIGITS, long)
        except WrongNumbers:
            pass
        else:
            if not runs[-1].hung and not all(run.finding for run in runs):
                return _Trial(reference, MANY_DIGITS, runs, in_float64, read(runs, beside=in_float64))
    return _Trial(reference, FLOAT64, in_float64, in_float64, read(in_float64))


def _record(call: functions.Caller, trial: _Trial, extras: bool) -> Trial:
    reference, member = trial.reference, trial.reference.ode.member
    poles = ladders.through_poles(functions.as_method(call, reference), reference, FLOAT64) if extras else ""
    own = ladder(trial.runs, trial.precision.name, trial.reading, trial.in_float64, poles)
    built_in = (
        _built_in(functions.Caller(functions.built_in(member.family), math.inf), reference)
        if member and extras
        else None
    )
    defect = max((each.defect for each in trial.symmetries if each.defect is not None), default=None)
    verdicts = {each.verdict for each in trial.symmetries}
    symmetric = False if FAILS in verdicts else True if verdicts == {HOLDS} else None
    return Trial(trial.name, [reference.first, reference.smooth_until], own, built_in, defect, symmetric)


def _built_in(call: functions.Caller, reference: Continuation) -> Ladder:
    runs = _climb(call, reference, FLOAT64, True)
    poles = ladders.through_poles(functions.as_method(call, reference), reference, FLOAT64)
    return ladder(runs, FLOAT64.name, read(runs), runs, poles)


def _findings(trials: Sequence[_Trial]) -> Iterator[Finding]:
    precise = sum(trial.precision is MANY_DIGITS for trial in trials)
    where = (
        f"{DIGITS} digits" if precise == len(trials) else "float64" if not precise else f"{DIGITS} digits and float64"
    )
    yield Finding("precision", f"the claims are judged in {where}")
    if floors := [(trial.reading.own_floor, trial.name) for trial in trials if trial.reading.own_floor]:
        floor, name = max(floors)
        cause = "That is the scheme's own noise, as from the tolerance of an iteration: the coarser runs tend to less"
        yield Finding("floor", f"on {name} the error stops falling at {floor:.1e}. {cause}")


def _verdict(claim: str, against: list[str], confirmed: int, trials: Sequence[_Trial], otherwise: str) -> ClaimVerdict:
    if against:
        return claim_verdict(claim, FAILS, against[0] + (f" (and on {len(against) - 1} more)" if against[1:] else ""))
    if not confirmed or trials[-1].runs[-1].hung:
        return claim_verdict(claim, NOT_CONFIRMED, "a run did not end" if trials[-1].runs[-1].hung else otherwise)
    return claim_verdict(claim, HOLDS, f"confirmed on {confirmed} of {len(trials)} problems")


def _converges(candidate: UserScheme, trials: Sequence[_Trial]) -> ClaimVerdict:
    against, doubts = (
        [f"on {t.name} {t.reading.against}" for t in trials if t.reading.against and t.reading.undecided == undecided]
        for undecided in (False, True)
    )
    confirmed = 0 if doubts else sum(trial.reading.converges for trial in trials)
    otherwise = doubts[0] if doubts else "no error falls clear of round-off"
    return _verdict(f"converges to {candidate.solves}", against, confirmed, trials, otherwise)


def _has_order(candidate: UserScheme, trials: Sequence[_Trial]) -> ClaimVerdict:
    unclear = sum(t.reading.exact and t.could_hide(max(run.error for run in t.runs if not run.finding)) for t in trials)
    exact, claimed = sum(trial.reading.exact for trial in trials) - unclear, candidate.order
    if isinstance(claimed, str):
        inexact = [t for t in trials if not t.reading.exact and (t.reading.slopes or t.reading.power is not None)]
        against = [f"on {t.name} the error is {next(r.error for r in t.runs if not r.finding):.1e}" for t in inexact]
        otherwise = TOO_SHORT if unclear else "not every problem gives a result"
        return _verdict("exact", against, exact * (exact + unclear == len(trials)), trials, otherwise)
    below = [(trial.name, trial.reading.below(claimed)) for trial in trials]
    against = [f"on {name} the order is {order:.2f}" for name, order in below if order is not None]
    steep = sum(trial.reading.reaches(claimed) for trial in trials)
    # Being exact on some solutions says nothing of the order on the others.
    confirmed = steep + exact if steep or exact == len(trials) else 0
    slopes = ", ".join(f"{slope:.1f}" for slope in trials[0].reading.slopes) or "lost in round-off"
    otherwise = TOO_SHORT if unclear else f"no problem shows it; on {trials[0].name} the slopes are {slopes}"
    if any(trial.reading.against for trial in trials):
        confirmed, otherwise = 0, "it is not shown to converge"
    diverging = [t.name for t in trials if t.reading.against and not (t.reading.without_results or t.reading.undecided)]
    against = [f"on {name} the scheme does not converge" for name in diverging] or against
    return _verdict(f"order {claimed:g}", against, confirmed, trials, otherwise)


def _has_symmetry(group: Group, k: int, trials: Sequence[_Trial]) -> ClaimVerdict:
    found = [(trial.name, trial.symmetries[k]) for trial in trials if trial.symmetries]
    against = [f"on {name} {each.reason}" for name, each in found if each.verdict == FAILS]
    if found and all(each.reason == NOT_OF_EQUATION for _, each in found):
        against = [NOT_OF_EQUATION]
    confirmed = sum(each.verdict == HOLDS for _, each in found)
    otherwise = next((each.reason for _, each in found if each.reason != NOT_OF_EQUATION), "")
    return _verdict(f"symmetry {group.name}", against, confirmed, trials, otherwise)
