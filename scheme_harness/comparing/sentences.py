"""The verdicts of a comparison in plain words. They are as plain where the user's scheme loses."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ..integration.drift import drift_in_words
from ..integration.long_run import BOUNDED, DRIFTS, KEPT, UNDECIDED
from ..integration.nodes import AMBIGUOUS
from ..integration.runs import CHECK_DIGITS, MAX_TRACKING_ERROR
from ..judge.wording.names import listed
from .large_step_sentences import sentence_on
from .ranking import (
    SECONDS,
    STEPS,
    Cost,
    Error,
    best_of,
    error_of,
    errors_at_equal_cost,
    is_ahead_at_poles,
    ranking_of,
    run_to_match,
)
from .records import Comparison, LongRun, MeasuredRun, Sentence, runs_of

EQUAL_TIME = "at equal time"  # The topic of the one sentence that depends on the machine.
EXACT_FACTOR = 4  # An error within this factor of the reference's own is called exact.
MAX_FORMULA_LENGTH = 100  # A longer formula is cut short in a sentence.
_DRIFT_CLASSES = {
    KEPT: "is conserved to round-off",
    BOUNDED: "stays bounded",
    UNDECIDED: "may be bounded or drift: the run has too few oscillations to tell",
}


def short(formula: str) -> str:
    return textwrap.shorten(formula, MAX_FORMULA_LENGTH, placeholder=" …")


def sentences_of(found: Comparison) -> list[Sentence]:
    return [sentence for name in found.schemes for sentence in _about(name, found)]


def _about(name: str, found: Comparison) -> Iterator[Sentence]:
    reference, runs, x = found.reference, runs_of(name, found.runs), found.names[0]
    own = run_to_match([run for run in runs_of(name, found.clear_runs) if run.h in {each.h for each in runs}])
    interval = _up_to(reference.clear_until, found)
    verdict = _at_equal_cost(found, found.clear_runs, own, STEPS)
    yield Sentence("at equal steps", f"At equal steps ({own.steps} steps{interval}), {verdict}")
    if not found.digits:
        time = f"{1e3 * own.seconds:.2g} ms" if own.seconds < 0.099 else f"{own.seconds:.2g} s"
        verdict = _at_equal_cost(found, found.clear_runs, own, SECONDS)
        yield Sentence(EQUAL_TIME, f"At equal time ({time}{interval}), {verdict}")
    # Round-off may spoil the finest run, so each method is taken at its best step.
    best = {each: best_of(runs_of(each, found.runs)) for each in found.methods}
    if reference.poles or reference.ends_at is not None:
        yield Sentence("past a singularity", _at_poles(name, best, found) if reference.poles else _at_end(best, found))
    yield from (Sentence("in the long run", text) for text in _in_the_long_run(best[name], found))
    if found.large_steps:
        yield Sentence("at large steps", sentence_on(name, found.large_steps))
    if dominated := [run for run in runs if run.without_round_off is not None]:
        yield Sentence("round-off", _of_round_off(dominated, found))
    for run in [run for run in runs if run.ambiguous_at is not None][-1:]:
        yield Sentence("roots", f"For {name} with {run.setting}, at {x} = {run.ambiguous_at:.4g}, {AMBIGUOUS}.")


def _clause(names: Sequence[str], verb: str) -> str:
    """The names as the subject of "pass", "go" or "do"."""
    return f"{listed(names)} {verb}{'es' if len(names) == 1 else ''}"


def _up_to(x: float, found: Comparison) -> str:
    return f", up to {found.names[0]} = {x:.4g}" if x != found.span[1] else ""


def _of_round_off(dominated: Sequence[MeasuredRun], found: Comparison) -> str:
    run, steps = dominated[-1], listed([f"{each.h:.4g}" for each in dominated])
    outcome = f"it {run.stop}" if run.stop else f"its error is {run.chordal:.1e}"
    is_exact = (run.without_round_off or 0) <= EXACT_FACTOR * found.reference.accuracy
    precise = "it is exact, as far as the reference shows" if is_exact else f"its error is {run.without_round_off:.1e}"
    return (
        f"Round-off dominates the error of {run.scheme} at h = {steps}. At {run.setting} {outcome} in float64, and in "
        f"{CHECK_DIGITS} digits {precise}. With --digits {CHECK_DIGITS} the scheme is compared without round-off."
    )


def _at_equal_cost(found: Comparison, runs: list[MeasuredRun], own: MeasuredRun, cost: Cost) -> str:
    if own.is_mostly_start:
        return f"{own.scheme} is not ranked: exact starting values cover most of those steps. Give a shorter step."
    errors = errors_at_equal_cost(own, runs, cost, length=abs(found.reference.clear_until - found.span[0]))
    verdict = _verdict(own.scheme, errors, cost.tie, can_win=own.is_useful)
    if own.lost_at is None:
        return verdict
    return f"{verdict} {own.scheme} first leaves the solution at {found.names[0]} = {own.lost_at:.4g}."


def _verdict(
    name: str, errors: Mapping[str, Error | None], tie: float, what: str = "error", can_win: bool = True
) -> str:
    own, ranking = errors[name], ranking_of(name, errors, tie)
    unknown = f" No run of {listed(ranking.unknown)} has that cost." if ranking.unknown else ""
    if not own or math.isinf(own.size):
        others = f"loses to {listed(ranking.better)}" if ranking.better else "no other method is shown to do better"
        return f"{name} stops early, and {others}.{unknown}"
    groups = {"loses to": ranking.better, "ties with": ranking.tied, "beats": ranking.worse}
    if not (verdicts := [f"{verb} {listed(names)}" for verb, names in groups.items() if names]):
        return f"the {what} of {name} is {own}, and no other method can be compared.{unknown}"
    best = [*ranking.better, *ranking.tied, *ranking.worse][0]
    of_best = f"and {best} stops early" if errors[best] == Error(math.inf) else f"against {errors[best]} for {best}"
    verdict = "wins" if ranking.wins and can_win else "; it ".join(verdicts)
    return f"{name} {verdict}. Its {what} is {own}, {of_best}.{unknown}"


def _at_poles(name: str, best: Mapping[str, MeasuredRun], found: Comparison) -> str:
    def poles(count: int) -> str:
        total = len(found.reference.poles)
        every = "the pole" if total == 1 else "both poles" if total == 2 else f"all {total} poles"
        return every if count == total else f"{count} of the {total} poles" if count else "no pole"

    own, others = best[name], [run for run in best.values() if run.scheme != name]
    better = [run.scheme for run in others if is_ahead_at_poles(run, own)]
    wins = own.poles_passed and all(is_ahead_at_poles(own, run) for run in others)
    verdict = f"loses to {listed(better)}" if better else "wins" if wins else "gains nothing"
    error = f", with a chordal error of {error_of(own)} at {own.setting}" if own.is_useful else ""
    of_others = "".join(
        f"; {_clause([run.scheme for run in others if run.poles_passed == count], 'pass')} {poles(count)}"
        for count in sorted({run.poles_passed for run in others}, reverse=True)
    )
    finest = runs_of(name, found.runs)[-1]
    is_finest_worse = own.is_useful and not finest.chordal < SECONDS.tie * own.chordal
    of_finest = (
        f" Finer steps do worse: at {finest.setting} its error is {finest.chordal:.1e}." if is_finest_worse else ""
    )
    return f"Past a singularity, {name} {verdict}. It passes {poles(own.poles_passed)}{error}{of_others}.{of_finest}"


def _at_end(best: Mapping[str, MeasuredRun], found: Comparison) -> str:
    """What the methods do at a singularity that is no pole."""
    going_on = [name for name, run in best.items() if not run.stop]
    outcome = f"{_clause(going_on, 'go')} on with values that are no solution" if going_on else "every run stops"
    return f"Near {found.names[0]} = {found.reference.ends_at:.6g} the solution {found.reference.ending}; {outcome}."


def _in_the_long_run(own: MeasuredRun, found: Comparison) -> Iterator[str]:
    name, reference = own.scheme, found.reference
    for integral in dict.fromkeys(run.integral for run in found.long_runs if run.scheme == name):
        yield _of_integral(name, {run.scheme: run for run in found.long_runs if run.integral == integral}, found)
    runs = {run.scheme: run for run in found.long_runs if not run.is_own}
    if name in runs:  # To conserve an integral is not to follow the solution.
        errors = {each: _error_in(run) for each, run in runs.items()}
        end = f"{found.names[0]} = {runs[name].error_until:.4g}"
        if min(error.size for error in errors.values()) < MAX_TRACKING_ERROR:
            verdict = _verdict(name, dict.fromkeys(found.rivals) | errors, STEPS.tie)
            yield f"In the accuracy of that long run (up to {end}), {verdict}"
        else:
            yield f"In that long run every method has left the solution by {end}."
    if not reference.poles and reference.ends_at is None and (not runs or not own.is_useful):
        verdict = _at_equal_cost(found, list(map(_with_late_error, found.runs)), _with_late_error(own), STEPS)
        interval, stop = _up_to(reference.trusted_until, found), (f" It {own.stop}." if own.stop else "")
        yield f"On the last tenth of the interval ({own.steps} steps in all{interval}), {verdict}{stop}"


def _error_in(run: LongRun) -> Error:
    size = run.error or 0
    return Error(size, run.below_reference, has_left_solution=MAX_TRACKING_ERROR < size < math.inf)


def _with_late_error(run: MeasuredRun) -> MeasuredRun:
    return replace(run, chi=run.late_error, chordal=run.late_error, below_reference=run.late_below_reference)


def _of_integral(name: str, runs: Mapping[str, LongRun], found: Comparison) -> str:
    own, x, first = runs[name], found.names[0], found.span[0]
    integral, length = short(own.integral), own.reached - first
    start = f"In the long run ({own.steps} steps of h = {own.h:g}, to {x} = {own.reached:.4g}), "
    behaviour = _DRIFT_CLASSES[own.fate] if own.rate is None else drift_in_words(own.largest, own.rate, length, x)
    change = f"{integral} {behaviour} with {name}: it changes by {own.largest:.1e}"
    if own.is_own:
        return f"{start}{change}. That quantity is the scheme's own, so no other method is measured by it."
    if own.fate == KEPT:
        conserving = [each for each, run in runs.items() if run.fate == KEPT and each != name]
        others = f"{_clause(conserving, 'do')} too" if conserving else "no other method does"
        return f"{start}{name} conserves {integral} to round-off; {others}."
    if own.by_differences and own.fate != DRIFTS:
        drifting = [each for each, run in runs.items() if run.fate == DRIFTS]
        others = f"It drifts with {listed(drifting)}" if drifting else "It drifts with no other method"
        return f"{start}{change}. {others}. Its derivatives are differences of nodes, so its size is not ranked."
    # A run that stops before half way has had no time to drift, and is ranked as one that stops.
    half_way = max(abs(run.reached - first) for run in runs.values()) / 2
    changes = {
        each: Error(math.inf if abs(run.reached - first) < half_way else run.largest) for each, run in runs.items()
    }
    verdict = _verdict(name, dict.fromkeys(found.rivals) | changes, STEPS.tie, "largest change")
    overtaking = [
        f"with {each} near {x} = {first + math.copysign(own.largest / run.rate, length):.1g}"
        for each, run in runs.items()
        if run.rate and run.largest < own.largest and own.fate == BOUNDED
    ]
    later = f" A drift would exceed that bound {listed(overtaking)}." if overtaking else ""
    return f"{start}{integral} {behaviour} with {name}. In conserving it, {verdict}{later}"
