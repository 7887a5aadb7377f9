"""Which method is more accurate at a given cost. Nothing is extrapolated, so no run contradicts a ranking."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..integration.runs import MAX_TRACKING_ERROR
from .records import MeasuredRun, runs_of


class Cost(NamedTuple):
    of: Callable[[MeasuredRun], float]
    slack: float
    """Costs within this factor count as equal."""
    tie: float
    """Errors within this factor count as equal."""


STEPS = Cost(lambda run: run.steps, slack=1, tie=1.25)
SECONDS = Cost(lambda run: run.seconds, slack=1.25, tie=2)  # Times are noisy.


class Error(NamedTuple):
    size: float
    """It is infinite if the run stops."""
    is_bound: bool = False
    """Whether the true error may be any amount smaller."""
    has_left_solution: bool = False
    """Whether the run has left the solution for good, which is no better than to stop."""

    def __str__(self) -> str:
        return f"{self.size:.1e}{' or less' if self.is_bound else ''}"

    def is_below(self, other: "Error", tie: float) -> bool:
        both_fail = self.has_left_solution and math.isinf(other.size)
        return self.size * tie < other.size and not other.is_bound and not both_fail


class Ranking(NamedTuple):
    """How the other methods compare with one scheme. In each list the most accurate method comes first."""

    better: list[str]
    tied: list[str]
    worse: list[str]
    unknown: list[str]
    """The methods that have no run at that cost."""

    @property
    def wins(self) -> bool:
        return bool(self.worse) and not (self.better or self.tied or self.unknown)


def is_complete(run: MeasuredRun) -> bool:
    """Whether the run reaches the end of the span, or the end of the solution."""
    return run.is_useful or not run.stop


def follows_the_solution(run: MeasuredRun) -> bool:
    """Whether the run is near the solution, at least in the root mean square.

    An adaptive method may crowd its nodes into a layer too thin for x in float64, so it is judged by its last node.
    """
    return run.is_useful or (not run.stop and run.chi < MAX_TRACKING_ERROR) or (run.h is None and run.ends_on_solution)


def _coarseness(run: MeasuredRun) -> float:
    return run.h or run.tolerance or 0


def best_of(runs: Sequence[MeasuredRun]) -> MeasuredRun:
    """The run that passes the most poles, and then errs least. Of runs that fail alike, it is the finest."""

    def merit(run: MeasuredRun) -> tuple[float, ...]:
        accuracy = -run.chordal if run.is_useful else 0
        return not run.is_mostly_start, run.poles_passed, run.is_useful, accuracy, -_coarseness(run)

    return max(runs, key=merit)


def run_to_match(runs: Sequence[MeasuredRun]) -> MeasuredRun:
    """The run of a user's scheme whose cost the other methods get.

    It has the least χ. The chordal error would mislead: it is least where a coarse step leaps over a layer.
    """
    runs = [run for run in runs if not run.is_mostly_start] or runs[-1:]
    is_any_useful = any(run.is_useful for run in runs)
    return min(filter(is_complete, runs), key=lambda run: run.chi) if is_any_useful else best_of(runs)


def error_of(run: MeasuredRun) -> Error:
    if is_complete(run):
        return Error(run.chordal, run.below_reference, has_left_solution=not follows_the_solution(run))
    return Error(math.inf)


def error_at(runs: Sequence[MeasuredRun], cost: Cost, budget: float, length: float) -> Error | None:
    """The least error of one method within the budget, or its log-log interpolation between two runs about the budget.

    The runs are over an interval of this length. The result is None if no run tells.
    """
    complete = sorted(filter(is_complete, runs), key=cost.of)
    if not (within := [run for run in complete if cost.of(run) <= budget * cost.slack]):
        failed = [run for run in runs if not is_complete(run) and not run.was_given_up]
        full_costs = [cost.of(run) * length / (run.h * max(run.steps, 1)) for run in failed if run.h]
        fails_at_budget = len(failed) == len(runs) or any(each * SECONDS.slack >= budget for each in full_costs)
        return Error(math.inf) if fails_at_budget else None
    best, dearer = min(within, key=lambda run: run.chordal), complete[len(within) :]
    if not dearer:  # The full budget could only do better, unless a finer run has already done worse.
        could_improve = best is min(runs, key=_coarseness) and cost.of(best) * cost.tie < budget
        return Error(best.chordal, is_bound=best.below_reference or could_improve)
    costs, errors = np.log([[cost.of(run) or 1, run.chordal] for run in (within[-1], dearer[0])]).T
    between = math.exp(np.interp(math.log(budget or 1), costs, errors))
    return min(error_of(best), Error(between, dearer[0].below_reference and between < dearer[0].chordal * cost.tie))


def errors_at_equal_cost(
    own: MeasuredRun, runs: list[MeasuredRun], cost: Cost, length: float
) -> dict[str, Error | None]:
    """The error of each method at the cost of the run `own`.

    A run that stops has no cost to match. Each other method is then taken at its best, among the runs that follow the
    solution with no shorter a step.
    """

    def error(name: str) -> Error | None:
        if not (others := [run for run in runs_of(name, runs) if not run.is_mostly_start]):
            return None
        if is_complete(own):
            return error_at(others, cost, cost.of(own), length)
        no_finer = (run for run in others if (run.h or math.inf) >= (own.h or 0))
        return min(map(error_of, filter(follows_the_solution, no_finer)), default=Error(math.inf))

    names = dict.fromkeys(run.scheme for run in runs)
    return {name: error_of(own) if name == own.scheme else error(name) for name in names}


def ranking_of(name: str, errors: Mapping[str, Error | None], tie: float) -> Ranking:
    known = {each: error for each, error in errors.items() if error}
    own, found = known.pop(name), Ranking([], [], [], unknown=[each for each, error in errors.items() if not error])
    for other, error in sorted(known.items(), key=lambda item: item[1]):
        if error.is_below(own, tie):
            found.better.append(other)
        elif own.is_below(error, tie):
            found.worse.append(other)
        elif error.is_bound and not own.is_bound and own.size * tie < error.size:
            found.unknown.append(other)
        else:
            found.tied.append(other)
    return found


def is_ahead_at_poles(run: MeasuredRun, other: MeasuredRun) -> bool:
    """Whether the run passes more poles than the other, or as many with a smaller error."""
    if run.poles_passed != other.poles_passed:
        return run.poles_passed > other.poles_passed
    return run.is_useful and (not other.is_useful or error_of(run).is_below(error_of(other), STEPS.tie))
