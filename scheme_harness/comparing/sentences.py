"""Who wins, in plain words. They are as plain where the user's scheme loses."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ..integration.drift import drift_in_words
from ..integration.nodes import AMBIGUOUS
from ..integration.runs import CHECK_DIGITS, LOST
from .ranking import SECONDS, STEPS, Cost, Error, best_of, error_of, errors_at_equal_cost, matched_run, ranked
from .records import (
    EQUAL_STEPS,
    EQUAL_TIME,
    LONG_RUN,
    ROOTS,
    ROUND_OFF,
    SINGULARITY,
    Findings,
    LongRun,
    Measured,
    Sentence,
)

# An error within this factor of the reference's own is none.
EXACT = 4
_FATES = {
    "kept": "is kept to round-off",
    "bounded": "stays bounded",
    "undecided": "may be bounded or drift: the run has too few turns to tell",
}


def listed(names: Sequence[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]] if names[1:] else names)


def sentences_of(found: Findings) -> list[Sentence]:
    return [sentence for name in found.schemes for sentence in _about(name, found)]


def _about(name: str, found: Findings) -> Iterator[Sentence]:
    reference, runs = found.reference, [run for run in found.runs if run.scheme == name]
    stretch = _up_to(reference.clear_until, found)
    # Round-off may spoil the finest run, so each scheme is taken at its best step.
    best = {
        each: best_of([run for run in found.runs if run.scheme == each]) for each in (*found.schemes, *found.rivals)
    }
    own = matched_run([run for run in found.clear_runs if run.scheme == name and run.h in {each.h for each in runs}])
    at_steps = _at_equal_cost(found, found.clear_runs, own, STEPS)
    yield Sentence(EQUAL_STEPS, f"At equal steps ({own.steps}{stretch}), {at_steps}")
    if not found.digits:
        time = f"{1e3 * own.seconds:.2g} ms" if own.seconds < 0.099 else f"{own.seconds:.2g} s"
        at_time = _at_equal_cost(found, found.clear_runs, own, SECONDS)
        yield Sentence(EQUAL_TIME, f"At equal time ({time}{stretch}), {at_time}")
    if reference.poles:
        yield Sentence(SINGULARITY, _at_poles(name, best, len(reference.poles)) + _spoilt(best[name], runs[-1]))
    elif reference.ends_at is not None:
        yield Sentence(SINGULARITY, _at_the_end(best, found))
    yield from (Sentence(LONG_RUN, text) for text in _in_the_long_run(best[name], found))
    if ruled := [run for run in runs if run.without_round_off is not None]:
        yield Sentence(ROUND_OFF, _of_round_off(ruled, found))
    for run in [run for run in runs if run.ambiguous_at is not None][-1:]:
        place = f"h = {run.h:.4g}, at {found.names[0]} = {run.ambiguous_at:.4g}"
        yield Sentence(ROOTS, f"For {name} with {place}, {AMBIGUOUS}.")


def _up_to(x: float, found: Findings) -> str:
    return f", up to {found.names[0]} = {x:.4g}" * (x != found.span[1])


def _spoilt(own: Measured, finest: Measured) -> str:
    is_worse = own.is_useful and not finest.chordal < SECONDS.level * own.chordal
    return f" Finer steps do worse: at h = {finest.h:.4g} its error is {finest.chordal:.1e}." * is_worse


def _of_round_off(ruled: Sequence[Measured], found: Findings) -> str:
    run, steps = ruled[-1], listed([f"{each.h:.4g}" for each in ruled])
    outcome = f"it {run.stop}" if run.stop else f"its error is {run.chordal:.1e}"
    is_exact = (run.without_round_off or 0) <= EXACT * found.reference.accuracy
    precise = "it is exact, as far as the reference shows" if is_exact else f"its error is {run.without_round_off:.1e}"
    return (
        f"Round-off rules {run.scheme} at h = {steps}. At h = {run.h:.4g} {outcome} in float64, and in "
        f"{CHECK_DIGITS} digits {precise}. With --digits {CHECK_DIGITS} the scheme is compared without round-off."
    )


def _at_equal_cost(found: Findings, runs: Sequence[Measured], own: Measured, cost: Cost) -> str:
    if own.is_mostly_start:
        return f"{own.scheme} is not ranked: true starting values cover most of those steps. Give a shorter step."
    length = abs(found.reference.clear_until - found.span[0])
    errors = errors_at_equal_cost(own, runs, [*found.schemes, *found.rivals], cost, length)
    lost = (
        ""
        if own.lost_at is None
        else f" {own.scheme} first leaves the solution at {found.names[0]} = {own.lost_at:.4g}."
    )
    return _ranking(own.scheme, errors, cost.level, can_win=own.is_useful) + lost


def _ranking(
    name: str, errors: Mapping[str, Error | None], level: float, what: str = "error", can_win: bool = True
) -> str:
    own, ranking = errors[name], ranked(name, errors, level)
    unknown = f" There is no run of {listed(ranking.unknown)} to match that cost." * bool(ranking.unknown)
    if not own or math.isinf(own.size):
        others = f"loses to {listed(ranking.better)}" if ranking.better else "no rival is shown to do better"
        return f"{name} stops early, and {others}.{unknown}"
    groups = {"loses to": ranking.better, "is level with": ranking.level, "beats": ranking.worse}
    if not (verdicts := [f"{verb} {listed(names)}" for verb, names in groups.items() if names]):
        return f"the {what} of {name} is {own}, with no rival beside it.{unknown}"
    keenest = [*ranking.better, *ranking.level, *ranking.worse][0]
    has_stopped = errors[keenest] == Error(math.inf)
    best = f", and {keenest} stops early" if has_stopped else f", against {errors[keenest]} for {keenest}"
    besides = f" It {', and '.join(verdicts[1:])}." * bool(verdicts[1:])
    verdict = "wins" if ranking.wins and can_win else verdicts[0]
    return f"{name} {verdict}: its {what} is {own}{best}.{besides}{unknown}"


def _at_poles(name: str, runs: Mapping[str, Measured], poles: int) -> str:
    def passes(count: int) -> str:
        whole = "the pole" if poles == 1 else "both poles" if poles == 2 else f"all {poles} poles"
        return whole if count == poles else f"{count} of the {poles} poles" if count else "no pole"

    own, others = runs[name], [each for each in runs.values() if each.scheme != name]
    counts = sorted({each.poles_passed for each in others}, reverse=True)
    groups = [[each.scheme for each in others if each.poles_passed == count] for count in counts]
    parts = [
        f"{listed(names)} pass{'es' * (len(names) == 1)} {passes(count)}"
        for names, count in zip(groups, counts, strict=True)
    ]
    error = f", with a chordal error of {error_of(own)} at h = {own.h:.4g}" * own.is_useful
    keener = [each.scheme for each in others if _is_ahead(each, own)]
    wins = own.poles_passed and all(_is_ahead(own, each) for each in others)
    verdict = f"loses to {listed(keener)}" if keener else "wins" if wins else "gains nothing"
    return (
        f"Past a singularity, {name} {verdict}: {'; '.join([f'it passes {passes(own.poles_passed)}{error}', *parts])}."
    )


def _is_ahead(run: Measured, other: Measured) -> bool:
    if run.poles_passed != other.poles_passed:
        return run.poles_passed > other.poles_passed
    return run.is_useful and (not other.is_useful or error_of(run).is_below(error_of(other), STEPS.level))


def _at_the_end(runs: Mapping[str, Measured], found: Findings) -> str:
    going = [name for name, run in runs.items() if not run.stop]
    go_on = f"{listed(going)} go{'es' * (len(going) == 1)} on with values that are no solution"
    end = f"{found.names[0]} = {found.reference.ends_at:.6g}"
    return f"Near {end} the solution {found.reference.ending}; {go_on if going else 'every run stops'}."


def _in_the_long_run(own: Measured, found: Findings) -> Iterator[str]:
    name, reference = own.scheme, found.reference
    for integral in dict.fromkeys(run.integral for run in found.long_runs if run.scheme == name):
        yield _of_an_integral(name, {run.scheme: run for run in found.long_runs if run.integral == integral}, found)
    runs = {run.scheme: run for run in found.long_runs if not run.is_own}
    if name in runs:  # to keep an integral is not to follow the solution
        errors = {each: _error_in(run) for each, run in runs.items()}
        end = f"{found.names[0]} = {runs[name].error_until:.4g}"
        if min(error.size for error in errors.values()) < LOST:
            ranking = _ranking(name, dict.fromkeys(found.rivals) | errors, STEPS.level)
            yield f"By the solution itself in that run, up to {end}, {ranking}"
        else:
            yield f"In that run every scheme has left the solution by {end}."
    if not reference.poles and reference.ends_at is None and (not runs or not own.is_useful):
        yield _on_the_last_tenth(own, found)


def _error_in(run: LongRun) -> Error:
    size = run.error or 0
    return Error(size, run.below_reference, is_lost=LOST < size < math.inf)


def _of_an_integral(name: str, runs: Mapping[str, LongRun], found: Findings) -> str:
    own, x = runs[name], found.names[0]
    # A run that stops early has had no time to drift.
    farthest = max(abs(run.reached - found.span[0]) for run in runs.values())
    has_stopped = {each: abs(run.reached - found.span[0]) < farthest / 2 for each, run in runs.items()}
    changes = {each: Error(math.inf if has_stopped[each] else run.largest) for each, run in runs.items()}
    keepers = [each for each, run in runs.items() if run.fate == "kept" and each != name]
    start = f"In the long run ({own.steps} steps of h = {own.h:g}, to {x} = {own.reached:.4g}), "
    length = own.reached - found.span[0]
    fate = _FATES[own.fate] if own.rate is None else drift_in_words(own.largest, own.rate, length, x)
    if own.is_own:
        change = f"{own.integral} {fate} with {name}: it changes by {own.largest:.1e}"
        return f"{start}{change}. That quantity is the scheme's own, so no rival is measured by it."
    if own.fate == "kept":
        others = f"so do{'es' * (len(keepers) == 1)} {listed(keepers)}" if keepers else "no rival is seen to"
        return f"{start}{name} keeps {own.integral} to round-off, and {others}."
    if own.by_differences and own.fate != "drifts":
        change = f"{own.integral} {fate} with {name}, within {own.largest:.1e}"
        drifting = [each for each, run in runs.items() if run.fate == "drifts"]
        beside = f"it drifts with {listed(drifting)}" if drifting else "no rival lets it drift"
        return f"{start}{change}; {beside}. The derivatives in it are differences of nodes, so its size is not ranked."
    ranking = _ranking(name, dict.fromkeys(found.rivals) | changes, STEPS.level, f"change of {own.integral}")
    text = f"{start}{ranking} With {name} it {fate}."
    passing = [
        f"that of {each} near {x} = {found.span[0] + math.copysign(own.largest / run.rate, length):.1g}"
        for each, run in runs.items()
        if run.rate and run.largest < own.largest and own.fate == "bounded"
    ]
    return text + f" A drift would pass that bound: {listed(passing)}." * bool(passing)


def _on_the_last_tenth(own: Measured, found: Findings) -> str:
    def late(run: Measured) -> Measured:
        return replace(run, chi=run.late_error, chordal=run.late_error, below_reference=run.late_below_reference)

    ranking = _at_equal_cost(found, list(map(late, found.runs)), late(own), STEPS)
    stretch = _up_to(found.reference.trusted_until, found)
    text = f"In the long run (on the last tenth of the way{stretch}, after {own.steps} steps), {ranking}"
    return text + f" It {own.stop}." * bool(own.stop)
