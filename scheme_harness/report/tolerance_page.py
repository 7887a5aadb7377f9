"""The true error against the tolerance, for every problem."""

from collections.abc import Iterator

from reference_solutions.catalogue import HARD_PROBLEMS

from ..regression.cases import EndOfSolution, Tolerance
from ..regression.checks import TOLERANCE_FACTOR
from ..regression.results import Results
from .convergence_pages import cases_of_kind, verdict
from .figure import own_settings
from .markdown import group_by, number, table
from .page import Pages, clip_for_log, grid, log_axes


@own_settings()
def _figure(pages: Pages, by_problem: dict[str, list[Tolerance]]) -> str:
    figure, (left, middle, right) = grid(3, 3)
    for cases in by_problem.values():
        asked = clip_for_log([case.parameters.tol for case in cases])
        errors = clip_for_log([case.error for case in cases])
        left.plot(asked, errors, "C0.-", alpha=0.3, linewidth=0.7)
        middle.plot(clip_for_log([case.estimate for case in cases]), errors, "C0.", alpha=0.3)
        right.plot(asked, clip_for_log([case.pole_error for case in cases]), "C0.-", alpha=0.3, linewidth=0.7)
    labels = (("tolerance", "true error"), ("estimate", "true error"), ("tolerance", "error of the poles' places"))
    for axes, (x_label, y_label) in zip((left, middle, right), labels, strict=True):
        ends = [1e-16 if axes is middle else 1e-12, 1e-4]
        axes.plot(ends, ends, "k--", linewidth=1, label="equal")
        axes.plot(ends, [TOLERANCE_FACTOR * end for end in ends], "C3:", label="the check's limit")
        log_axes(axes, x_label, y_label)
    left.legend()
    return pages.figure("tolerance", figure, "True errors against tolerance and estimate")


def _row(cases: list[Tolerance], figure: str) -> dict[str, object]:
    def cell(case: Tolerance) -> str:
        value = getattr(case, figure)
        return ("–" if value is None else f"{value:.0e}") + ("" if case.status == "ok" else " †")

    return {"problem": cases[0].problem, **{f"{case.parameters.tol:.0e}": cell(case) for case in cases}}


def _relative_tolerances(results: Results) -> Iterator[dict[str, object]]:
    for problem, kind, _ in HARD_PROBLEMS:
        cases = [
            case
            for case in cases_of_kind(results, Tolerance)
            if (case.study, case.problem) == ("relative tolerance", problem.name)
        ]
        if cases:
            finest, shown = cases[-1], _row(cases[::3], "error")
            costs = {"poles": finest.poles, "steps": finest.steps, "calls": finest.evaluations}
            yield {"kind": kind, **shown, "equation": problem.equation, **costs, "verdict": min(map(verdict, cases))}


def write(pages: Pages, results: Results) -> None:
    cases = [case for case in cases_of_kind(results, Tolerance) if case.study == "tolerance"]
    by_problem = group_by(cases, lambda case: case.problem)
    met = [case for case in cases if case.status == "ok"]
    over_asked = max((case.error / case.parameters.tol for case in met if case.parameters.tol), default=None)
    over_estimate = max((case.error / case.estimate for case in met), default=None)
    precise = [
        {
            "problem": c.problem,
            "digits": c.parameters.digits,
            "asked": c.parameters.tol,
            "estimate": c.estimate,
            "error": c.error,
            "verdict": verdict(c),
        }
        for c in cases_of_kind(results, Tolerance)
        if c.parameters.digits
    ]
    pages.write(
        "tolerance.md",
        "# Solving to a tolerance",
        f"{len(met)} of {len(cases)} solves say that they met their tolerance. Among those the true error is at most "
        f"{number(over_asked)} times the tolerance, and {number(over_estimate)} times the "
        f"estimate. The check allows {TOLERANCE_FACTOR}.",
        _figure(pages, by_problem),
        "## True error for each tolerance",
        "The largest chordal error at irregular points, at the panels' ends and "
        "beside the poles; for a nearly vertical "
        "curve, the distance to it. † marks a solve whose status is not ok.",
        table(_row(row, "error") | {"verdict": min(map(verdict, row))} for row in by_problem.values()),
        "## Error in the poles' places",
        table(
            _row(row, "pole_error") | {"poles": row[0].true_poles} for row in by_problem.values() if row[0].true_poles
        ),
        "## Pulses, units, stiffness and noise",
        "Solved with `rtol`, and with no hint of where a pulse lies. The error is the largest over |y| + L·|y′|, "
        "against a closed form. Steps and calls of the right side are those at the finest tolerance.",
        table(_relative_tolerances(results)),
        "## Solutions that end at a singularity",
        table(
            {
                "problem": c.problem,
                "ends at": c.place,
                "last node": f"{c.reached:.6g}",
                "steps": c.steps,
                "message": c.message,
                "verdict": verdict(c),
            }
            for c in cases_of_kind(results, EndOfSolution)
        ),
        "## High precision",
        table(precise) if precise else "Not run: `report --full` runs it.",
    )
