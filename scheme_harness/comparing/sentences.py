"""Who wins, in plain words. They are as plain where the user's scheme loses."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..integration.drift import drift_in_words
from .records import EQUAL_STEPS, EQUAL_TIME, LONG_RUN, SINGULARITY, Findings, LongRun, Measured, Sentence

# Errors within these factors of each other are level: at equal steps, and at equal time, which is noisy.
LEVEL, LEVEL_IN_TIME = 1.25, 2
_FATES = {
    "kept": "is kept to round-off",
    "bounded": "stays bounded",
    "undecided": "may be bounded or drift: the run has too few turns to tell",
}


class _Error(NamedTuple):
    """Infinite if every run of the scheme stops."""

    size: float
    is_bound: bool = False
    is_extrapolated: bool = False

    def __str__(self) -> str:
        return f"{'about ' * self.is_extrapolated}{self.size:.1e}{' or less' * self.is_bound}"


def listed(names: Sequence[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]] if names[1:] else names)


def sentences_of(found: Findings) -> list[Sentence]:
    return [sentence for name in found.schemes for sentence in _about(name, found)]


def _about(name: str, found: Findings) -> Iterator[Sentence]:
    x, reference = found.names[0], found.reference
    stretch = f", up to {x} = {reference.clear_until:.4g}" * (reference.clear_until != found.span[1])
    # Round-off may spoil the finest run, so each scheme is taken at its best step.
    best = _at_their_best(found.runs)
    asked = {run.h for run in found.runs if run.scheme == name}
    own = _at_their_best([run for run in found.clear_runs if run.scheme == name and run.h in asked])[name]
    at_steps = _at_equal_cost(found, found.clear_runs, own, lambda run: run.steps, LEVEL)
    yield Sentence(EQUAL_STEPS, f"At equal steps ({own.steps}{stretch}), {at_steps}")
    time = f"{1e3 * own.seconds:.2g} ms" if own.seconds < 0.099 else f"{own.seconds:.2g} s"
    at_time = _at_equal_cost(found, found.clear_runs, own, lambda run: run.seconds, LEVEL_IN_TIME)
    yield Sentence(EQUAL_TIME, f"At equal time ({time}{stretch}), {at_time}")
    if reference.poles:
        yield Sentence(SINGULARITY, _at_poles(name, best, len(reference.poles)) + _spoilt(best[name], found))
    elif reference.ends_at is not None:
        yield Sentence(SINGULARITY, _at_the_end(best, found))
    for integral in dict.fromkeys(run.integral for run in found.long_runs if run.scheme == name):
        runs = {run.scheme: run for run in found.long_runs if run.integral == integral}
        yield Sentence(LONG_RUN, _of_an_integral(name, runs, found))
    has_integral = any(not run.is_own for run in found.long_runs)
    if not reference.poles and reference.ends_at is None and (not has_integral or not best[name].is_useful):
        yield Sentence(LONG_RUN, _on_the_last_tenth(best[name], found))


def _at_their_best(runs: Sequence[Measured]) -> dict[str, Measured]:
    """The run of each scheme that passes the most poles, and then errs least. Of those that fail alike, the finest."""

    def merit(run: Measured) -> tuple[float, ...]:
        return run.poles_passed, run.is_useful, -run.chordal if run.is_useful else 0, -(run.h or run.tolerance or 0)

    return {
        name: max((run for run in runs if run.scheme == name), key=merit)
        for name in dict.fromkeys(run.scheme for run in runs)
    }


def _has_ended(run: Measured) -> bool:
    return run.is_useful or not run.stop


def _spoilt(own: Measured, found: Findings) -> str:
    finest = [run for run in found.runs if run.scheme == own.scheme][-1]
    is_worse = own.is_useful and not finest.chordal < LEVEL_IN_TIME * own.chordal
    return f" Finer steps do worse: at h = {finest.h:.4g} its error is {finest.chordal:.1e}." * is_worse


def _at_equal_cost(
    found: Findings, runs: Sequence[Measured], own: Measured, cost: Callable[[Measured], float], level: float
) -> str:
    """If its own run has stopped, it has no cost to match: then each other scheme is taken at its best."""
    errors, absent = {own.scheme: _Error(own.chordal if _has_ended(own) else math.inf, own.below_reference)}, []
    for name in (each for each in (*found.schemes, *found.rivals) if each != own.scheme):
        ended = sorted((run for run in runs if run.scheme == name and _has_ended(run)), key=cost)
        budget = cost(own) if _has_ended(own) or not ended else cost(ended[-1])
        if error := _error_at(ended, cost, budget, found.reference.clear_accuracy):
            errors[name] = error
        else:
            absent.append(name)
    lost = "" if own.lost_at is None else f" It first leaves the solution at {found.names[0]} = {own.lost_at:.4g}."
    return (
        _ranking(own.scheme, errors, level)
        + lost
        + f" There is no run of {listed(absent)} at that cost." * bool(absent)
    )


def _error_at(
    runs: Sequence[Measured], cost: Callable[[Measured], float], budget: float, floor: float
) -> _Error | None:
    """Between its runs, or along the slope of the nearest two. None where those do not tell."""
    if not runs:
        return _Error(math.inf)
    costs, at = np.log([cost(run) or 1 for run in runs]), math.log(budget or 1)
    errors = np.log(np.minimum.accumulate([run.chordal for run in runs]))
    is_beyond = bool(at > costs[-1]) and (runs[-1].h is None or runs[-1].below_reference)  # it could only do better
    if costs[0] <= at <= costs[-1] or is_beyond:
        size = math.exp(np.interp(at, costs, errors))
        return _Error(size, size < floor * 1.01 or (is_beyond and runs[-1].h is None))
    near = slice(2) if at < costs[0] else slice(-2, None)
    if len(runs) < 2 or runs[0].h is None or runs[near][0].steps == runs[near][1].steps:
        return None
    # The order is taken from the steps, since times are noisy.
    order = -np.diff(errors[near])[0] / math.log(runs[near][1].steps / runs[near][0].steps)
    end = 0 if at < costs[0] else -1
    size = math.exp(min(errors[end] - order * (at - costs[end]), 0))
    return _Error(max(size, floor), is_extrapolated=True)


def _ranking(name: str, errors: Mapping[str, _Error], level: float, what: str = "error") -> str:
    own, others = errors[name], sorted((each for each in errors if each != name), key=lambda each: errors[each].size)
    better = [each for each in others if errors[each].size * level < own.size]
    worse = [each for each in others if own.size * level < errors[each].size]
    alike = [each for each in others if each not in (*better, *worse)]
    if math.isinf(own.size):
        return f"{name} stops early, and {f'loses to {listed(better)}' if better else 'so does each rival'}."
    if not others:
        return f"the {what} of {name} is {own}, with no rival beside it."
    groups = {"loses to": better, "is level with": alike, "beats": worse}
    verdict, *rest = (f"{verb} {listed(names)}" for verb, names in groups.items() if names)
    best = f", against {errors[others[0]]} for {others[0]}" * math.isfinite(errors[others[0]].size)
    besides = f" It {', and '.join(rest)}." * bool(rest)
    return f"{name} {'wins' if worse == others else verdict}: its {what} is {own}{best}.{besides}"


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
    error = f", with a chordal error of {_Error(own.chordal, own.below_reference)} at h = {own.h:.4g}" * own.is_useful
    keener = [
        each.scheme
        for each in others
        if each.poles_passed > own.poles_passed or (each.is_useful and each.chordal * LEVEL < own.chordal)
    ]
    wins = own.poles_passed and all(
        each.poles_passed < own.poles_passed or own.chordal * LEVEL < each.chordal for each in others
    )
    verdict = f"loses to {listed(keener)}" if keener else "wins" if wins else "gains nothing"
    return (
        f"Past a singularity, {name} {verdict}: {'; '.join([f'it passes {passes(own.poles_passed)}{error}', *parts])}."
    )


def _at_the_end(runs: Mapping[str, Measured], found: Findings) -> str:
    going = [name for name, run in runs.items() if not run.stop]
    go_on = f"{listed(going)} go{'es' * (len(going) == 1)} on with values that are no solution"
    end = f"{found.names[0]} = {found.reference.ends_at:.6g}"
    cause = "it is singular, not real, or too large for float64"
    return f"The solution ends near {end}, where {cause}; {go_on if going else 'every run stops'}."


def _of_an_integral(name: str, runs: Mapping[str, LongRun], found: Findings) -> str:
    own, x = runs[name], found.names[0]
    changes = {each: _Error(run.largest) for each, run in runs.items()}
    keepers = [each for each, run in runs.items() if run.fate == "kept" and each != name]
    start = f"In the long run ({own.steps} steps of h = {own.h:g}, to {x} = {own.reached:.4g}), "
    length = own.reached - found.span[0]
    fate = _FATES[own.fate] if own.rate is None else drift_in_words(own.largest, own.rate, length, x)
    if own.is_own:
        change = f"{own.integral} {fate} with {name}: it changes by {own.largest:.1e}"
        return f"{start}{change}. That quantity is the scheme's own, so no rival is measured by it."
    if own.fate == "kept":
        others = f"so do{'es' * (len(keepers) == 1)} {listed(keepers)}" if keepers else "no rival does"
        return f"{start}{name} keeps {own.integral} to round-off, and {others}."
    if own.by_differences and own.fate != "drifts":
        change = f"{own.integral} {fate} with {name}, within {own.largest:.1e}"
        drifting = [each for each, run in runs.items() if run.fate == "drifts"]
        beside = f"it drifts with {listed(drifting)}" if drifting else "no rival lets it drift"
        return f"{start}{change}; {beside}. The derivatives in it are differences of nodes, so its size is not ranked."
    text = f"{start}{_ranking(name, changes, LEVEL, f'change of {own.integral}')} With {name} it {fate}."
    passing = [
        f"that of {each} near {x} = {found.span[0] + math.copysign(own.largest / run.rate, length):.1g}"
        for each, run in runs.items()
        if run.rate and run.largest < own.largest and own.fate == "bounded"
    ]
    return text + f" A drift would pass that bound: {listed(passing)}." * bool(passing)


def _on_the_last_tenth(own: Measured, found: Findings) -> str:
    late = [replace(run, chordal=run.late_error) for run in found.runs]
    ranking = _at_equal_cost(found, late, replace(own, chordal=own.late_error), lambda run: run.steps, LEVEL)
    text = f"In the long run (on the last tenth of the way, after {own.steps} steps), {ranking}"
    return text + f" It {own.stop}." * bool(own.stop)
