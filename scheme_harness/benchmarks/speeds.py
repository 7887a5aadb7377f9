"""Our speed against the quickest peer of each class, as a ratio within this run."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

from invariant_solver import solve
from reference_solutions.catalogue import by_name
from reference_solutions.problem import Problem

from ..support.catalogue import float_data
from . import bulk
from .clock import in_turn
from .solvers import (
    NBSOLVE,
    OURS,
    PREPARED,
    PRINTED,
    WITHOUT_NUMBA,
    contenders,
    is_compiled,
    is_of_scipy,
    prepared_right_side,
    printed_work,
    with_numba,
)
from .work_precision import GOAL, HARD, TimedRun, cheapest, goal_of, is_alike

SWEPT = ("j3-airy", "example1", "riccati-bessel")
WITH_MANY = ("j3-airy", "riccati-bessel")
AT_FIXED_STEPS = ("example1", "example5")
STEPS = {"150 fixed steps": 150, "10⁶ fixed steps": 10**6}
# Below this an error is luck, and none is asked to match it.
LUCKY_ERROR = 5e-14


@dataclass(frozen=True)
class Speed:
    work: str
    problem: str
    ours: float
    error: float | None
    """Ours. None where both sides take the same steps."""
    rival: str
    theirs: float
    """Of the quickest run that meets the goal."""
    equal_rival: str
    theirs_at_equal_error: float
    reached: bool = True
    """Whether ours meets the goal. If not, its speed is 0."""

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours if self.reached else 0.0

    @property
    def ratio_at_equal_error(self) -> float:
        return self.theirs_at_equal_error / self.ours if self.reached else 0.0


class Class(NamedTuple):
    """Solvers that are given the same."""

    work: str
    ours: str
    is_rival: Callable[[str], bool]


CLASSES = (
    Class("from a Python function", OURS, lambda name: not is_compiled(name)),
    Class("without Numba, against SciPy", WITHOUT_NUMBA, is_of_scipy),
    Class("prepared", PREPARED, is_compiled),
    Class("prepared, against CyRK", PREPARED, lambda name: name.startswith(NBSOLVE)),
)


def compared(work: str, ours: TimedRun, rivals: Sequence[TimedRun], goal: float) -> Iterator[Speed]:
    """Nothing, unless a rival meets the goal. Rivals that are never as accurate as ours count at their best."""
    rivals = [run for run in rivals if run.finished]
    if enough := cheapest(rivals, goal):
        equal = cheapest(rivals, max(ours.error, LUCKY_ERROR, min(run.error for run in rivals))) or enough
        theirs = enough.contender, enough.seconds, equal.contender, equal.seconds
        yield Speed(work, ours.problem, ours.seconds, ours.error, *theirs, reached=ours.error <= goal)


def to_tolerance(runs: Sequence[TimedRun]) -> Iterator[Speed]:
    """Ours is asked for the goal; a rival takes any setting that turns out to meet it."""
    adaptive = {contender.name for contender in contenders() if contender.adaptive and not contender.ours}
    peers = [run for run in runs if run.contender in adaptive]
    asked = [run for run in runs if run.setting == goal_of(run.problem) and is_alike(run.problem, run.contender)]
    for hard, (work, contender, is_rival), ours in product((False, True), CLASSES, asked):
        if ours.contender == contender and (ours.problem in HARD) == hard:
            rivals = [run for run in peers if run.problem == ours.problem and is_rival(run.contender)]
            yield from compared("stiff or oscillatory, " * hard + work, ours, rivals, goal_of(ours.problem))


def sweeps(problem: Problem) -> Iterator[Speed]:
    ours, *rivals = bulk.sweep(problem)
    yield from compared("a sweep of 10⁴ values", ours, rivals, GOAL)
    in_a_loop = [run for run in rivals if run.contender.startswith(bulk.IN_A_LOOP)]
    yield from compared("a sweep of 10⁴ values, against a loop", ours, in_a_loop, GOAL)


def many_initial_values(problem: Problem) -> Iterator[Speed]:
    ours, *rivals = bulk.many_initial_values(problem)
    yield from compared("10⁴ initial values", ours, rivals, GOAL)


def fixed_steps(problem: Problem, work: str) -> Speed:
    """The printed loop is handed its first nodes; ours finds them."""
    (span, initial), steps = float_data(problem), STEPS[work]
    rhs, h = prepared_right_side(problem)[0], (span[1] - span[0]) / steps
    solver = partial(solve, problem.family, rhs, span, initial, h=h, compiled="always")
    solver()
    ours, theirs = in_turn([solver, printed_work(problem, steps)], 2 if steps > 1000 else 30, 1)
    rival = f"{PRINTED} in a Python loop"
    return Speed(f"{work}, prepared", problem.name, ours, None, rival, theirs, rival, theirs)


def speeds(runs: Sequence[TimedRun]) -> list[Speed]:
    found = list(to_tolerance(runs))
    if with_numba():
        found += [speed for name in SWEPT for speed in sweeps(by_name(name))]
        found += [speed for name in WITH_MANY for speed in many_initial_values(by_name(name))]
        found += [fixed_steps(by_name(name), work) for work in STEPS for name in AT_FIXED_STEPS]
    return found
