"""Judges a user's scheme against its own claims, on every catalogue problem of its family."""

import math
from contextlib import suppress
from dataclasses import dataclass

from reference_solutions.catalogue import CATALOGUE
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for

from ..inputs.python_schemes import UserScheme
from ..measures import Order, local_slopes, observed_order
from ..studies import trials
from ..studies.trials import Rung

# Wider than for the built-in schemes: round-off may leave only coarse lattices to measure on.
ORDER_SLACK = 0.3
# An error counts only where it is this many times what round-off moves the result by, which is at least the second.
CLEAR_OF_NOISE, LEAST_NOISE = 20, 1e-14
# A scheme is exact if an error is below this on the first few lattices, and too few runs are clear of round-off.
EXACT, FIRST_RUNS = 1e-9, 5
# A symmetry is tried on up to this many lattices of at least so many steps.
SYMMETRY_TRIES, SYMMETRY_STEPS = 4, 16
# Round-off explains a defect of this much, and this many times the noise.
DEFECT_FLOOR, DEFECT_NOISE = 1e-12, 300
# A very coarse lattice may have no real root, and near its round-off a scheme may divide by a rounded zero. So
# a run must give a result from the first count of steps, up to the second or until its error is within this
# many times its noise.
RESOLVED_STEPS, FINE_STEPS, NEAR_NOISE = 64, 512, 1000
# An error that never gets below the first, or whose slope stays below the second, does not converge.
LARGE_ERROR, FALLING = 0.05, 0.4
# Slopes that climb by more than this have not reached the order yet, and say nothing against it.
CLIMBING = 0.1


@dataclass(frozen=True)
class Ladder:
    """One scheme on finer and finer lattices of one problem."""

    runs: list[Rung]
    kind: str
    order: float | None
    slopes: list[float]
    floor: float
    """The least error."""
    poles: str


@dataclass(frozen=True)
class Trial:
    problem: str
    own: Ladder
    built_in: Ladder
    defect: float | None
    symmetric: bool | None


@dataclass(frozen=True)
class ClaimVerdict:
    claim: str
    holds: bool
    evidence: str


@dataclass(frozen=True)
class Validation:
    name: str
    solves: str
    claims: list[ClaimVerdict]
    trials: list[Trial]


def _order_of(runs: list[Rung]) -> tuple[Order, list[float]]:
    """The order on the runs that are clear of round-off, and their slopes over doublings of the steps."""
    done, noise = [run for run in runs if not run.finding], LEAST_NOISE
    clear: list[Rung] = []
    for run in done:
        noise = max(noise, run.noise) if run.noise < run.error or clear else noise
        if run.error > CLEAR_OF_NOISE * max(noise, run.noise):
            clear.append(run)
    if done and len(clear) < 3 and min(run.error for run in done[:FIRST_RUNS]) < EXACT:
        return Order("exact"), []
    doublings = clear[::-2][::-1]
    steps, errors = [run.steps for run in doublings], [run.error for run in doublings]
    return observed_order(steps[-3:], errors[-3:], 0), local_slopes(steps, errors)


def _ladder(method: trials.Method, problem: Problem) -> Ladder:
    runs = trials.ladder(method, problem)
    order, slopes = _order_of(runs)
    floor = min((run.error for run in runs if not run.finding), default=math.nan)
    poles = trials.through_poles(method, problem) if reference_for(problem).poles else ""
    return Ladder(runs, order.kind, order.value, slopes, floor, poles)


def _symmetry(candidate: UserScheme, problem: Problem, runs: list[Rung]) -> tuple[float | None, bool | None]:
    """The defect, and whether round-off explains it: on the coarsest lattice that works, where it stands highest."""
    groups = [group for group in ("SLx", "SLy") if group in (candidate.symmetry or "")]
    usable = [run for run in runs if groups and run.steps >= SYMMETRY_STEPS and not run.finding]
    for run in usable[:SYMMETRY_TRIES]:
        with suppress(trials.Finding):
            measured = [trials.symmetry_defect(candidate.function, problem, group, run.steps) for group in groups]
            kept = all(defect <= DEFECT_FLOOR + DEFECT_NOISE * noise for defect, noise in measured)
            return max(defect for defect, _ in measured), kept
    return None, None


def _trial(candidate: UserScheme, problem: Problem) -> Trial:
    own, built_in = _ladder(candidate.function, problem), _ladder(trials.built_in(problem.family), problem)
    return Trial(problem.name, own, built_in, *_symmetry(candidate, problem, own.runs))


def _not_converging(trial: Trial) -> str:
    own, runs = trial.own, trial.own.runs
    noisy = min((run.steps for run in runs if run.error < NEAR_NOISE * run.noise + EXACT), default=FINE_STEPS)
    failed = [run for run in runs if run.finding and RESOLVED_STEPS <= run.steps < noisy]
    if len(failed) > 1 or math.isnan(own.floor):
        run = (failed or runs)[-1]
        return f"on {trial.problem} with {run.steps} steps it {run.finding}"
    if own.kind != "exact" and (own.floor > LARGE_ERROR or (len(own.slopes) > 1 and max(own.slopes[-2:]) < FALLING)):
        last = next(run.error for run in reversed(runs) if not run.finding)
        return f"on {trial.problem} the error stays near {last:.1e} as the steps shrink"
    return ""


def _below_order(trial: Trial, claimed: float) -> str:
    slopes = trial.own.slopes[-2:]
    if len(slopes) == 2 and max(slopes) < claimed - ORDER_SLACK and slopes[1] < slopes[0] + CLIMBING:
        return f"on {trial.problem} the order is {slopes[1]:.2f}"
    return ""


def _verdict(statement: str, against: list[str], confirmed: int, total: int) -> ClaimVerdict:
    against = [text for text in against if text]
    more = f" (and on {len(against) - 1} more)" if len(against) > 1 else ""
    evidence = against[0] + more if against else f"confirmed on {confirmed} of {total} problems"
    return ClaimVerdict(statement, not against and confirmed > 0, evidence)


def _converges(candidate: UserScheme, found: list[Trial]) -> ClaimVerdict:
    confirmed = sum(t.own.kind == "exact" or (bool(t.own.slopes) and t.own.slopes[-1] > FALLING) for t in found)
    return _verdict(f"converges to {candidate.solves}", list(map(_not_converging, found)), confirmed, len(found))


def _has_order(candidate: UserScheme, found: list[Trial]) -> ClaimVerdict:
    exact = sum(trial.own.kind == "exact" for trial in found)
    steep = sum(len(t.own.slopes) > 1 and min(t.own.slopes[-2:]) >= candidate.order - ORDER_SLACK for t in found)
    # Being exact on some solutions says nothing of the order on the others.
    confirmed = steep + exact if steep or exact == len(found) else 0
    below = [_below_order(trial, candidate.order) for trial in found]
    if not confirmed and not any(below):
        slopes = ", ".join(f"{slope:.1f}" for slope in found[0].own.slopes) or "lost in round-off"
        below = [f"no problem confirms it; on {found[0].problem} the slopes are {slopes}"]
    return _verdict(f"order {candidate.order:g}", below, confirmed, len(found))


def _has_symmetry(candidate: UserScheme, found: list[Trial]) -> ClaimVerdict:
    broken = [f"on {trial.problem} the defect is {trial.defect:.1e}" for trial in found if trial.symmetric is False]
    return _verdict(f"symmetry {candidate.symmetry}", broken, sum(bool(t.symmetric) for t in found), len(found))


def validate(candidate: UserScheme) -> Validation:
    problems = [problem for problem in CATALOGUE if problem.family == candidate.solves and not problem.vertical]
    found = [_trial(candidate, problem) for problem in problems]
    judges = [_converges, _has_order, *[_has_symmetry] * bool(candidate.symmetry)]
    return Validation(candidate.name, candidate.solves, [judge(candidate, found) for judge in judges], found)
