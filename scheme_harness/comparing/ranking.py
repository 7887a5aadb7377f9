"""Who is more accurate at a given cost. Nothing is extrapolated, so no run contradicts a ranking."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..integration.runs import LOST
from .records import Measured


class Cost(NamedTuple):
    of: Callable[[Measured], float]
    slack: float
    """Costs within this factor are equal."""
    level: float
    """And so are errors within this factor."""


STEPS = Cost(lambda run: run.steps, 1, 1.25)
SECONDS = Cost(lambda run: run.seconds, 1.25, 2)  # times are noisy


class Error(NamedTuple):
    size: float
    """Infinite if the scheme stops."""
    is_bound: bool = False
    """Whether it may be any amount smaller."""
    is_lost: bool = False
    """Whether the run has left the solution, and not just briefly. That is no better than to stop."""

    def __str__(self) -> str:
        return f"{self.size:.1e}{' or less' * self.is_bound}"

    def is_below(self, other: "Error", level: float) -> bool:
        return self.size * level < other.size and not other.is_bound and not (self.is_lost and math.isinf(other.size))


class Ranking(NamedTuple):
    """The other schemes as one sees them, the most accurate first."""

    better: list[str]
    level: list[str]
    worse: list[str]
    unknown: list[str]
    """Those that have no run at that cost."""

    @property
    def wins(self) -> bool:
        return bool(self.worse) and not (self.better or self.level or self.unknown)


def has_ended(run: Measured) -> bool:
    return run.is_useful or not run.stop


def follows_the_solution(run: Measured) -> bool:
    """Whether the run is near the solution, at least in the root mean square. An adaptive method crowds its nodes into
    a layer that is too thin for x in float64, so it is judged by its last node."""
    return run.is_useful or (not run.stop and run.chi < LOST) or (run.h is None and run.ends_on_solution)


def best_of(runs: Sequence[Measured]) -> Measured:
    """The run of one scheme that passes the most poles, and then errs least. Of those that fail alike, the finest."""

    def merit(run: Measured) -> tuple[float, ...]:
        accuracy, fineness = -run.chordal if run.is_useful else 0, -(run.h or run.tolerance or 0)
        return not run.is_mostly_start, run.poles_passed, run.is_useful, accuracy, fineness

    return max(runs, key=merit)


def matched_run(runs: Sequence[Measured]) -> Measured:
    """That of one scheme, before any singularity, whose cost the others get. It is chosen by χ: the largest error is
    least where a coarse step leaps over a layer."""
    runs = [run for run in runs if not run.is_mostly_start] or runs[-1:]
    return (
        min(filter(has_ended, runs), key=lambda run: run.chi) if any(run.is_useful for run in runs) else best_of(runs)
    )


def error_of(run: Measured) -> Error:
    return Error(run.chordal, run.below_reference, not follows_the_solution(run)) if has_ended(run) else Error(math.inf)


def error_at(runs: Sequence[Measured], cost: Cost, budget: float, length: float) -> Error | None:
    """The least that one scheme attains within the budget, or between two runs about it. None if no run tells."""
    ended = sorted(filter(has_ended, runs), key=cost.of)
    if not (within := [run for run in ended if cost.of(run) <= budget * cost.slack]):
        failed = [run for run in runs if not has_ended(run) and not run.was_given_up]
        # What a run would have cost over the whole length.
        costs = [cost.of(run) * length / (run.h * max(run.steps, 1)) for run in failed if run.h]
        has_failed = len(failed) == len(runs) or any(each * SECONDS.slack >= budget for each in costs)
        return Error(math.inf) if has_failed else None
    best, dearer = min(within, key=lambda run: run.chordal), ended[len(within) :]
    if not dearer:  # a cheaper run could only be bettered, unless a finer one has done worse
        is_finest = best is max(runs, key=lambda run: -(run.h or run.tolerance or 0))
        return Error(best.chordal, best.below_reference or (is_finest and cost.of(best) * cost.level < budget))
    costs, errors = np.log([[cost.of(run) or 1, run.chordal] for run in (within[-1], dearer[0])]).T
    between = math.exp(np.interp(math.log(budget or 1), costs, errors))
    return min(error_of(best), Error(between, dearer[0].below_reference and between < dearer[0].chordal * cost.level))


def errors_at_equal_cost(
    own: Measured, runs: Sequence[Measured], names: Sequence[str], cost: Cost, length: float
) -> dict[str, Error | None]:
    """If its own run has stopped, it has no cost to match: then each other scheme is taken at its best, among
    the runs that follow the solution with no shorter a step."""
    errors: dict[str, Error | None] = {own.scheme: error_of(own)}
    for name in (each for each in names if each != own.scheme):
        others = [run for run in runs if run.scheme == name and not run.is_mostly_start]
        if not others:
            errors[name] = None
        elif has_ended(own):
            errors[name] = error_at(others, cost, cost.of(own), length)
        else:
            no_finer = (run for run in others if (run.h or math.inf) >= (own.h or 0))
            errors[name] = min(map(error_of, filter(follows_the_solution, no_finer)), default=Error(math.inf))
    return errors


def ranked(name: str, errors: Mapping[str, Error | None], level: float) -> Ranking:
    known = {each: error for each, error in errors.items() if error}
    own, found = known.pop(name), Ranking([], [], [], [each for each, error in errors.items() if not error])
    for other in sorted(known, key=known.__getitem__):
        error = known[other]
        if error.is_below(own, level):
            found.better.append(other)
        elif own.is_below(error, level):
            found.worse.append(other)
        elif error.is_bound and not own.is_bound and own.size * level < error.size:
            found.unknown.append(other)
        else:
            found.level.append(other)
    return found
