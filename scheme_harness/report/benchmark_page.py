"""What to use when, the speed targets, and the work-precision diagrams."""

import math
from collections.abc import Callable

from ..benchmarks.work_precision import TimedRun, cheapest
from ..verdicts.results import Results
from .markdown import duration, ratio, table
from .page import Pages, grid, log_axes, visible

ACCURACY = 1e-9
_COMPILING = ("heyoka", "invariant, prepared")


def _by(runs: list[TimedRun], field: str) -> dict[str, list[TimedRun]]:
    groups: dict[str, list[TimedRun]] = {}
    for run in runs:
        groups.setdefault(getattr(run, field), []).append(run)
    return groups


def _named(run: TimedRun | None) -> str:
    return f"{run.contender}: {duration(run.seconds)}" if run else "none"


def _advice(by_problem: dict[str, list[TimedRun]]) -> str:
    situations: dict[str, Callable[[str], bool]] = {
        "Solving one equation many times, compiled first": lambda name: True,
        "Solving it once or a few times, from Python functions": lambda name: not name.startswith(_COMPILING),
        "With NumPy and SciPy alone": lambda name: (
            name == "invariant, without Numba" or not name.startswith(("invariant", "CyRK", "heyoka"))
        ),
    }
    lines = []
    for situation, allowed in situations.items():
        winners = [cheapest((run for run in runs if allowed(run.contender)), ACCURACY) for runs in by_problem.values()]
        names = [run.contender.removesuffix(", linearised").removesuffix(", prepared") for run in winners if run]
        ranked = sorted(dict.fromkeys(names), key=names.count, reverse=True)
        lines.append(
            f"- **{situation}:** "
            + "; ".join(f"{name} is quickest on {names.count(name)}" for name in ranked)
            + f", of {len(winners)} problems."
        )
    singular = [runs for runs in by_problem.values() if runs[0].singular]
    through = {
        name: sum(cheapest(_by(runs, "contender").get(name, []), 1e-6) is not None for runs in singular)
        for name in ("DOP853", "DOP853, linearised", "invariant, without Numba")
    }
    lines.append(
        f"- **Through a pole or a cliff** ({len(singular)} problems): the invariant schemes pass "
        f"{through['invariant, without Numba']}; DOP853 passes "
        f"{through['DOP853']} as written, and {through['DOP853, linearised']} once "
        "you have linearised the equation by hand."
    )
    return "\n".join(lines)


def _winners(by_problem: dict[str, list[TimedRun]]) -> str:
    rows = []
    for name, runs in by_problem.items():
        ours, theirs = (cheapest((run for run in runs if run.ours == flag), ACCURACY) for flag in (True, False))
        python = cheapest((run for run in runs if not run.ours and not run.contender.startswith(_COMPILING)), ACCURACY)
        speed = ratio(theirs.seconds / ours.seconds if ours and theirs else None)
        rows.append(
            {
                "problem": name,
                "our best": _named(ours),
                "best peer": _named(theirs),
                "our speed": speed,
                "best peer that needs no compiling": _named(python),
            }
        )
    return table(rows)


def _cell(runs: list[TimedRun]) -> str:
    if best := cheapest(runs, ACCURACY):
        return duration(best.seconds)
    errors = [run.error for run in runs if run.finished]
    if errors:
        return f"only {min(errors):.0e}"
    return "breaks down" if math.isnan(runs[-1].reached) else f"stops at {runs[-1].reached:.3g}"


def _diagram(pages: Pages, by_problem: dict[str, list[TimedRun]], names: list[str], cost: str) -> str:
    figure, all_axes = grid(len(by_problem), 3, 4.2, 3)
    lines = {}
    for axes, (problem, runs) in zip(all_axes, by_problem.items(), strict=True):
        for name, own in _by([run for run in runs if run.finished and getattr(run, cost)], "contender").items():
            family = name.split(",")[0]
            colour = f"C{list(dict.fromkeys(each.split(',')[0] for each in names)).index(family)}"
            style = ("o-", "s--", "^:", "x-.")[[each for each in names if each.split(",")[0] == family].index(name)]
            points = visible([run.error for run in own]), [getattr(run, cost) for run in own]
            (lines[name],) = axes.plot(
                *points, style, color=colour, markersize=3, linewidth=1.8 if own[0].ours else 0.9
            )
        log_axes(axes, "true error", cost)
        axes.set_title(problem + (" (pole or cliff)" if runs[0].singular else ""), fontsize=10)
    figure.legend(lines.values(), lines.keys(), loc="outside upper center", ncols=5)
    return pages.figure(f"work-precision-{cost}", figure, f"{cost} against true error")


def write(pages: Pages, results: Results) -> None:
    by_problem, by_contender = _by(results.runs, "problem"), _by(results.runs, "contender")
    targets = [
        {
            "work": r.work,
            "problem": r.problem,
            "rival": r.rival,
            "ours": duration(r.ours),
            "theirs": duration(r.theirs),
            "our speed": ratio(r.ratio),
            "target": ratio(r.goal),
            "verdict": {True: "met", False: "MISSED", None: "absent"}[r.met],
            "if 1e-10 is enough": ratio(r.ratio_at_tolerance),
        }
        for r in results.targets
    ]
    compiling = [
        {"contender": name, "least": duration(min(times)), "most": duration(max(times))}
        for name, runs in by_contender.items()
        if (times := [run.compile_seconds for run in runs if run.compile_seconds > 1e-3])
    ]
    cells = {
        problem: {name: _cell(own) for name, own in _by(runs, "contender").items()}
        for problem, runs in by_problem.items()
    }
    pages.write(
        "benchmarks.md",
        "# Benchmarks",
        "## What to use when",
        f"By the warm time of the quickest run with a true error of {ACCURACY:g} or less. A speed below 1× is a loss.",
        _advice(by_problem),
        _winners(by_problem),
        f"Absent from this run: {'; '.join(results.absent)}." if results.absent else "",
        "## Targets",
        "At `tol 1e-10` the rival runs in its quickest form and setting that is as "
        "accurate as ours came out. Ours comes out "
        "well within its tolerance, so the last column gives the harder ratio: "
        "against a rival that need only reach 1e-10.",
        table(targets),
        "Whole processes; the first two may take 0.1 s longer than importing NumPy:",
        table(
            {
                "work": r.work,
                "time": duration(r.seconds),
                "limit": duration(r.limit),
                "verdict": "met" if r.met else "MISSED",
            }
            for r in results.start_up
        ),
        "Compiling one equation, which the warm times leave out:",
        table(compiling),
        f"## Time to an error of {ACCURACY:g}",
        "*Stops at*: where a solver gave up or hit the cap on its work. *Only*: its "
        "least error within the settings tried.",
        table(
            {"problem": problem} | {name: row.get(name, "–") for name in by_contender} for problem, row in cells.items()
        ),
        "## Work against precision",
        "The error is chordal, at the end of the span. Our times include the error "
        "estimate and the poles, which no peer "
        "computes. With a constant right side, steps stand for our evaluations; heyoka has none to count.",
        *(_diagram(pages, by_problem, list(by_contender), cost) for cost in ("seconds", "evaluations") if by_problem),
    )
