"""What to use when, our speed against the quickest peers, and the time of every solver."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence

from ..benchmarks.processes import Process
from ..benchmarks.scripts import ALWAYS, DEFAULT, PLAIN, SCIPY
from ..benchmarks.solvers import FIXED_STEP, ODE, OURS, PREPARED, WITHOUT_NUMBA, calls_python, is_of_scipy, without_form
from ..benchmarks.speeds import ROUND_OFF_ERROR, Speed
from ..benchmarks.work_precision import GOAL, GOAL_AMONG_POLES, HARD, TimedRun, goal_of, is_comparable, quickest_within
from ..regression.results import Results
from .markdown import Row, duration, group_by, ratio, table
from .page import Pages
from .work_precision_figures import figures

# Each situation has our solver for it, and a test for the solvers that can be used in it.
SITUATIONS: dict[str, tuple[str, Callable[[str], bool]]] = {
    "One equation many times, compiled first": (PREPARED, lambda name: True),
    "Once or a few times, from Python functions": (OURS, calls_python),
    "With NumPy and SciPy alone": (WITHOUT_NUMBA, lambda name: name == WITHOUT_NUMBA or is_of_scipy(name)),
}
MAX_ERROR_PAST_POLE = 1e-6  # A run with a smaller error has passed a pole or a nearly vertical part.


def _at_goal(runs: Sequence[TimedRun]) -> TimedRun | None:
    """The quickest of these runs on one problem that meets the goal. Ours counts only if it was asked for the goal."""
    goal = goal_of(runs[0].problem) if runs else GOAL
    return quickest_within(
        (run for run in runs if not run.ours or run.contender == FIXED_STEP or run.setting == goal), goal
    )


def _quickest(problems: Iterable[list[TimedRun]], ours: str, allowed: Callable[[str], bool]) -> str:
    comparable = (runs for runs in problems if is_comparable(runs[0].problem, ours))
    winners = [_at_goal([run for run in runs if allowed(run.contender)]) for runs in comparable]
    counts = Counter(without_form(run.contender) if run else "none meets the goal" for run in winners)
    return "; ".join(f"{name} ({count})" for name, count in counts.most_common())


def _advice(by_problem: dict[str, list[TimedRun]]) -> str:
    mild, hard = ([runs for name, runs in by_problem.items() if (name in HARD) == flag] for flag in (False, True))
    return table(
        {
            "situation": situation,
            "mild problems": _quickest(mild, *solvers),
            "stiff or oscillatory": _quickest(hard, *solvers),
        }
        for situation, solvers in SITUATIONS.items()
    )


def _through_poles(by_problem: dict[str, list[TimedRun]]) -> str:
    singular = [
        group_by(runs, lambda run: run.contender)
        for name, runs in by_problem.items()
        if runs[0].singular and name not in HARD
    ]
    ours, as_written, linearised = (
        sum(quickest_within(runs.get(name, []), MAX_ERROR_PAST_POLE) is not None for runs in singular)
        for name in (WITHOUT_NUMBA, ODE, f"{ODE}, linearised")
    )
    return (
        f"Of {len(singular)} mild problems with a pole or a nearly vertical part, the invariant schemes pass {ours}. "
        f"{ODE} passes {as_written} as written, and {linearised} once you have linearised the equation by hand."
    )


def ratio_range(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(map(ratio, (min(values), max(values)))))


def peers_of(speeds: Iterable[Speed]) -> str:
    return "; ".join(dict.fromkeys(without_form(speed.rival) for speed in speeds))


def _summary(speeds: list[Speed]) -> str:
    return table(
        {
            "work": work,
            "quickest peer": peers_of(rows),
            "our speed": ratio_range([row.ratio for row in rows]),
            "at equal error": ratio_range([row.ratio_at_equal_error for row in rows]),
        }
        for work, rows in group_by(speeds, lambda speed: speed.work).items()
    )


def _by_problem(speeds: list[Speed]) -> str:
    return table(
        {
            "work": row.work,
            "problem": row.problem,
            "ours": duration(row.ours),
            "our error": row.error,
            "quickest peer": row.rival,
            "theirs": duration(row.theirs),
            "our speed": ratio(row.ratio),
            "at equal error": ratio(row.ratio_at_equal_error),
            "quickest at that error": row.equal_rival if row.equal_rival != row.rival else "the same",
        }
        for row in speeds
    )


def _cell(runs: list[TimedRun]) -> str:
    if best := _at_goal(runs):
        return duration(best.seconds)
    if errors := [run.error for run in runs if run.finished]:
        return f"only {min(errors):.0e}"
    return "breaks down" if math.isnan(runs[-1].reached) else f"stops at {runs[-1].reached:.3g}"


def _times(runs: list[TimedRun]) -> Iterator[Row]:
    problems = list(dict.fromkeys(run.problem for run in runs))
    for name, own in group_by(runs, lambda run: run.contender).items():
        cells = group_by(own, lambda run: run.problem)
        yield {"solver": name} | {each: _cell(cells[each]) if each in cells else "–" for each in problems}


def _processes(processes: Sequence[Process]) -> Iterator[Row]:
    for job, runs in group_by(processes, lambda run: run.job).items():
        for ours in (run for run in runs if run.way == DEFAULT):
            comparable = {run.way: run for run in runs if run.cache in (ours.cache, None)}
            times, peer = {mode: run.seconds for mode, run in comparable.items()}, comparable.get(SCIPY)
            better = min(times[mode] for mode in (PLAIN, ALWAYS) if mode in times)
            yield (
                {"job": job, "cache": ours.cache or "–"}
                | {mode: duration(times.get(mode)) for mode in (DEFAULT, PLAIN, ALWAYS, SCIPY)}
                | {"against the quicker mode": ratio(better / ours.seconds)}
                | {"against odeint": ratio(peer.seconds / ours.seconds if peer else None)}
                | {"our error": f"{ours.error:.0e}", "its error": f"{peer.error:.0e}" if peer else "–"}
            )


def write(pages: Pages, results: Results) -> None:
    by_problem = group_by(results.runs, lambda run: run.problem)
    compiled = group_by(
        (run for run in results.runs if run.compile_seconds > 1e-3), lambda run: without_form(run.contender)
    )
    pages.write(
        "benchmarks.md",
        "# Benchmarks",
        f"Times are warm but for those of scripts, and a speed below 1× is a loss. "
        f"The goal is a true chordal error of {GOAL:g} at the end of "
        f"the span, or {GOAL_AMONG_POLES:g} among thousands of poles. `{OURS}` is asked for the goal, and includes "
        "its error estimate and its search for pulses, which no peer makes. A peer takes whichever tolerance and form "
        "of the equation turn out quickest. Linearised, a K equation is given the y at which to stop.",
        f"Absent from this run: {'; '.join(results.absent)}." if results.absent else "",
        "## What to use when",
        "The quickest solver to the goal, with the count of problems.",
        _advice(by_problem),
        _through_poles(by_problem),
        "## From the start of a script to its answer",
        "Each time is that of a whole process, with Numba's cache empty or full. *Default* is a call without "
        "`compiled`, and *plain* and *always* force one mode. `odeint` gets the equation linearised by hand, and the "
        f"loosest tolerance at which it does as well as we do, down to {ROUND_OFF_ERROR:g}, or its best.",
        table(_processes(results.processes or [])),
        "## Our warm speed",
        "Against the quickest peer of the same class: both sides call Python functions, or neither does. *Our speed* "
        "is against a peer that need only meet the goal. Ours comes out well within it, and *at equal error* the "
        f"peer must do as well, down to {ROUND_OFF_ERROR:g}, or its best. "
        "Our sweep runs on all cores, and heyoka's loop on one.",
        _summary(results.speeds),
        _by_problem(results.speeds),
        "## Time to the goal",
        "*Stops at*: where a solver gave up or hit the cap on its work. *Only*: its least error in the settings tried.",
        *(table(_times([run for run in results.runs if (run.problem in HARD) == hard])) for hard in (False, True)),
        "## Work against precision",
        "Each panel has the quickest few peers on its problem, each in its better form. The grey line is the goal.",
        *figures(pages, by_problem),
        "## What the warm times leave out",
        "Compiling one equation:",
        table(
            {"solver": name, "least": duration(min(times)), "most": duration(max(times))}
            for name, runs in compiled.items()
            if (times := [run.compile_seconds for run in runs])
        ),
        "Starting:",
        table({"work": row.work, "time": duration(row.seconds)} for row in results.start_up),
    )
