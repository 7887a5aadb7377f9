"""What to use when, our speed against the quickest peers, and the time of every solver."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from ..benchmarks.processes import Process
from ..benchmarks.scripts import ALWAYS, DEFAULT, PLAIN, SCIPY
from ..benchmarks.solvers import FIXED_STEP, ODE, OURS, PREPARED, WITHOUT_NUMBA, is_compiled, is_of_scipy, solver_of
from ..benchmarks.speeds import LUCKY_ERROR, Speed
from ..benchmarks.work_precision import GOAL, GOAL_AMONG_POLES, HARD, TimedRun, cheapest, goal_of, is_alike
from ..regression.results import Results
from .markdown import duration, grouped, ratio, table
from .page import Pages
from .work_precision_figures import figures

# Which of ours stands for each, and who else takes part.
SITUATIONS: dict[str, tuple[str, Callable[[str], bool]]] = {
    "One equation many times, compiled first": (PREPARED, lambda name: True),
    "Once or a few times, from Python functions": (OURS, lambda name: not is_compiled(name)),
    "With NumPy and SciPy alone": (WITHOUT_NUMBA, lambda name: name == WITHOUT_NUMBA or is_of_scipy(name)),
}
# A run has passed a pole or a cliff if its error is below this.
PASSED = 1e-6


def _at_goal(runs: Sequence[TimedRun]) -> TimedRun | None:
    """Of one problem. Ours counts only where it was asked for the goal; a peer at any setting that meets it."""
    goal = goal_of(runs[0].problem) if runs else GOAL
    return cheapest((run for run in runs if not run.ours or run.contender == FIXED_STEP or run.setting == goal), goal)


def _quickest(problems: Iterable[list[TimedRun]], ours: str, allowed: Callable[[str], bool]) -> str:
    alike = (runs for runs in problems if is_alike(runs[0].problem, ours))
    winners = [_at_goal([run for run in runs if allowed(run.contender)]) for runs in alike]
    counts = Counter(solver_of(run.contender) if run else "none meets the goal" for run in winners)
    return "; ".join(f"{name} ({count})" for name, count in counts.most_common())


def _advice(by_problem: dict[str, list[TimedRun]]) -> str:
    mild, hard = ([runs for name, runs in by_problem.items() if (name in HARD) == flag] for flag in (False, True))
    return table(
        {
            "situation": situation,
            "mild problems": _quickest(mild, *entrants),
            "stiff or oscillatory": _quickest(hard, *entrants),
        }
        for situation, entrants in SITUATIONS.items()
    )


def _through_poles(by_problem: dict[str, list[TimedRun]]) -> str:
    singular = [
        grouped(runs, lambda run: run.contender)
        for name, runs in by_problem.items()
        if runs[0].singular and name not in HARD
    ]
    ours, as_written, linearised = (
        sum(cheapest(runs.get(name, []), PASSED) is not None for runs in singular)
        for name in (WITHOUT_NUMBA, ODE, f"{ODE}, linearised")
    )
    return (
        f"Of {len(singular)} mild problems with a pole or a cliff, the invariant schemes pass {ours}. {ODE} passes "
        f"{as_written} as written, and {linearised} once you have linearised the equation by hand."
    )


def ratios(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(map(ratio, (min(values), max(values)))))


def rivals(speeds: Iterable[Speed]) -> str:
    return "; ".join(dict.fromkeys(solver_of(speed.rival) for speed in speeds))


def _summary(speeds: list[Speed]) -> str:
    return table(
        {
            "work": work,
            "quickest peer": rivals(rows),
            "our speed": ratios([row.ratio for row in rows]),
            "at equal error": ratios([row.ratio_at_equal_error for row in rows]),
        }
        for work, rows in grouped(speeds, lambda speed: speed.work).items()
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


def _times(runs: list[TimedRun]) -> str:
    problems = list(dict.fromkeys(run.problem for run in runs))
    rows = []
    for name, own in grouped(runs, lambda run: run.contender).items():
        cells = grouped(own, lambda run: run.problem)
        rows.append({"solver": name} | {each: _cell(cells[each]) if each in cells else "–" for each in problems})
    return table(rows)


def _processes(processes: Sequence[Process]) -> str:
    rows = []
    for job, runs in grouped(processes, lambda run: run.job).items():
        for ours in (run for run in runs if run.way == DEFAULT):
            alike = {run.way: run for run in runs if run.cache in (ours.cache, None)}
            times, peer = {way: run.seconds for way, run in alike.items()}, alike.get(SCIPY)
            better = min(times[way] for way in (PLAIN, ALWAYS) if way in times)
            rows.append(
                {"job": job, "cache": ours.cache or "–"}
                | {way: duration(times.get(way)) for way in (DEFAULT, PLAIN, ALWAYS, SCIPY)}
                | {"against the better way": ratio(better / ours.seconds)}
                | {"against odeint": ratio(peer.seconds / ours.seconds if peer else None)}
                | {"our error": f"{ours.error:.0e}", "its error": f"{peer.error:.0e}" if peer else "–"}
            )
    return table(rows)


def write(pages: Pages, results: Results) -> None:
    by_problem = grouped(results.runs, lambda run: run.problem)
    compiled = grouped(
        (run for run in results.runs if run.compile_seconds > 1e-3), lambda run: solver_of(run.contender)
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
        "`compiled`, and *plain* and *always* force one way. `odeint` gets the equation linearised by hand, and the "
        f"loosest tolerance at which it does as well as we do, down to {LUCKY_ERROR:g}, or its best.",
        _processes(results.processes or []),
        "## Our warm speed",
        "Against the quickest peer of the same class: both sides call Python functions, or neither does. *Our speed* "
        "is against a peer that need only meet the goal. Ours comes out well within it, and *at equal error* the "
        f"peer must do as well, down to {LUCKY_ERROR:g}, or its best. "
        "Our sweep runs on all cores, and heyoka's loop on one.",
        _summary(results.speeds),
        _by_problem(results.speeds),
        "## Time to the goal",
        "*Stops at*: where a solver gave up or hit the cap on its work. *Only*: its least error in the settings tried.",
        *(_times([run for run in results.runs if (run.problem in HARD) == hard]) for hard in (False, True)),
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
