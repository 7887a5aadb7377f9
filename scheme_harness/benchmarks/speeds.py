"""Our speed against the quickest peer of each class, as a ratio of times within this run."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

from invariant_solver import solve
from reference_solutions.catalogue import by_name
from reference_solutions.problem import Problem

from ..support.catalogue import float_data
from . import bulk, solvers
from .clock import best_times
from .work_precision import GOAL, HARD, TimedRun, goal_of, is_comparable, quickest_within

SWEPT = ("j3-airy", "example1", "riccati-bessel")  # These problems are timed in a sweep.
WITH_MANY_INITIAL_VALUES = ("j3-airy", "riccati-bessel")
AT_FIXED_STEPS = ("example1", "example5")
STEPS = {"150 fixed steps": 150, "10⁶ fixed steps": 10**6}
ROUND_OFF_ERROR = 5e-14  # A smaller error is luck in the round-off, and no peer is asked to match it.

# A class of solvers is given the equation in the same form. It maps to our solver in it, and a test for its peers.
CLASSES: dict[str, tuple[str, Callable[[str], bool]]] = {
    "from a Python function": (solvers.OURS, solvers.calls_python),
    "without Numba, against SciPy": (solvers.WITHOUT_NUMBA, solvers.is_of_scipy),
    "prepared": (solvers.PREPARED, solvers.is_compiled),
    "prepared, against CyRK": (solvers.PREPARED, lambda name: name.startswith(solvers.NBSOLVE)),
}


@dataclass(frozen=True)
class Speed:
    """Our time and that of the quickest peer, in seconds. The names of these fields are stored keys."""

    work: str
    problem: str
    ours: float
    error: float | None
    """Our error. It is None where both sides take the same steps."""
    rival: str
    """The quickest peer that meets the goal."""
    theirs: float
    equal_rival: str
    """The quickest peer that is as accurate as we are."""
    theirs_at_equal_error: float
    reached: bool = True
    """Whether we meet the goal. If not, our speed is 0."""

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours if self.reached else 0.0

    @property
    def ratio_at_equal_error(self) -> float:
        return self.theirs_at_equal_error / self.ours if self.reached else 0.0


def against_peers(work: str, ours: TimedRun, peers: Sequence[TimedRun], goal: float) -> Iterator[Speed]:
    """Our speed, if any peer meets the goal. If none is as accurate as we are, the most accurate is taken for equal."""
    peers = [run for run in peers if run.finished]
    if quickest := quickest_within(peers, goal):
        equal = quickest_within(peers, max(ours.error, ROUND_OFF_ERROR, min(run.error for run in peers))) or quickest
        theirs = quickest.contender, quickest.seconds, equal.contender, equal.seconds
        yield Speed(work, ours.problem, ours.seconds, ours.error, *theirs, reached=ours.error <= goal)


def to_tolerance(runs: Sequence[TimedRun]) -> Iterator[Speed]:
    """Our solver is asked for the goal, and a peer takes any tolerance that turns out to meet it."""
    adaptive = {solver.name for solver in solvers.SOLVERS if solver.adaptive and not solver.ours}
    at_goal = [run for run in runs if run.setting == goal_of(run.problem) and is_comparable(run.problem, run.contender)]
    for hard, (work, (our_solver, is_peer)), ours in product((False, True), CLASSES.items(), at_goal):
        if ours.contender == our_solver and (ours.problem in HARD) == hard:
            names = set(filter(is_peer, adaptive))
            peers = [run for run in runs if run.problem == ours.problem and run.contender in names]
            yield from against_peers(
                ("stiff or oscillatory, " if hard else "") + work, ours, peers, goal_of(ours.problem)
            )


def _in_bulk() -> Iterator[Speed]:
    for ours, *peers in (bulk.sweep(by_name(name)) for name in SWEPT):
        yield from against_peers("a sweep of 10⁴ values", ours, peers, GOAL)
        in_a_loop = [run for run in peers if run.contender.startswith(bulk.IN_A_LOOP)]
        yield from against_peers("a sweep of 10⁴ values, against a loop", ours, in_a_loop, GOAL)
    for ours, *peers in (bulk.many_initial_values(by_name(name)) for name in WITH_MANY_INITIAL_VALUES):
        yield from against_peers("10⁴ initial values", ours, peers, GOAL)


def at_fixed_steps(problem: Problem, work: str) -> Speed:
    """The peer is the paper's printed loop. It is handed its first nodes, which our solver has to find."""
    (span, initial), steps = float_data(problem), STEPS[work]
    rhs, h = solvers.prepared_right_side(problem)[0], (span[1] - span[0]) / steps
    call = partial(solve, problem.family, rhs, span, initial, h=h, compiled="always")
    call()  # This compiles the loop.
    rounds, peer = 2 if steps > 1000 else 30, f"{solvers.PRINTED} in a Python loop"
    ours, theirs = best_times([call, solvers.printed_solve(problem, steps)], rounds, max_seconds=1)
    return Speed(f"{work}, prepared", problem.name, ours, None, peer, theirs, peer, theirs)


def speeds(runs: Sequence[TimedRun]) -> list[Speed]:
    found = list(to_tolerance(runs))
    if solvers.with_numba():
        found += [*_in_bulk(), *(at_fixed_steps(by_name(name), work) for work in STEPS for name in AT_FIXED_STEPS)]
    return found
