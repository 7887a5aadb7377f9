"""The page on users' own schemes."""

from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes

from ..judge.records import Trial, Validation, Verdict
from .figure import own_settings
from .markdown import Markup, Row, duration, escape, table
from .page import Pages, clip_for_log, escape_dollars, grid, log_axes

MIN_ERROR = 1e-20  # A smaller error is drawn at this height, since an exact scheme would flatten every other curve.
SCOPE = "Claims are judged before the solution's first singularity, and on errors well above round-off."


def _draw(axes: Axes, result: Validation, trial: Trial) -> None:
    """Error against steps on one problem, with a line of the claimed slope."""
    done, failed = [run for run in trial.own.runs if not run.finding], [run for run in trial.own.runs if run.finding]
    steps, errors = [run.steps for run in done], clip_for_log([run.error for run in done], MIN_ERROR)
    axes.plot(steps, errors, "C0o-", markersize=4, label=f"{escape_dollars(result.name)}, in {trial.own.precision}")
    if any(run.noise > run.error / 1e6 for run in done):
        axes.plot(steps, clip_for_log([run.noise for run in done], MIN_ERROR), "C0:", label="its round-off")
    if trial.built_in:
        runs = trial.built_in.runs
        axes.plot(
            [r.steps for r in runs],
            clip_for_log([r.error for r in runs], MIN_ERROR),
            "C1.--",
            label="built-in, in float64",
        )
    if result.claimed_order and done and trial.own.kind != "exact":
        slope = clip_for_log([errors[0] / 3 * (steps[0] / n) ** result.claimed_order for n in steps], MIN_ERROR)
        axes.plot(steps, slope, "k--", linewidth=1, label=f"claimed order {result.claimed_order:g}")
    if failed:
        top = axes.get_xaxis_transform()
        axes.plot([run.steps for run in failed], [0.96] * len(failed), "C3x", transform=top, label="no result")
    if not done and not trial.built_in:
        axes.set(xlim=(failed[0].steps / 2, failed[-1].steps * 2), ylim=(1e-10, 1))
    log_axes(axes, "steps", "largest chordal error")
    axes.set_xscale("log", base=2)  # A short study spans no power of ten.
    # Plain numbers are drawn in a fraction of the time that powers take.
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:.0e}")
    axes.set_title(escape_dollars(trial.problem), fontsize=10, y=1)
    axes.legend(fontsize=7)


@own_settings()
def _figure(pages: Pages, result: Validation, index: int) -> str:
    figure, all_axes = grid(len(result.trials), 3)
    if len(all_axes) == 1:  # The margins of one panel are known, and fitting them would take half of the time.
        figure.set_layout_engine(None)
        all_axes[0].set_position((0.19, 0.15, 0.77, 0.76))
    for axes, trial in zip(all_axes, result.trials, strict=True):
        _draw(axes, result, trial)
    return pages.figure(f"validation-{index}", figure, "Error against steps")


def _trial_row(trial: Trial) -> Row:
    own, built_in = trial.own, trial.built_in
    row: dict[str, object] = {
        "problem": trial.problem,
        "judged on": "{:.4g} to {:.4g}".format(*trial.stretch),
        "order": own.order or own.kind,
        "least error in float64": own.floor,
        "time of a step": duration(own.step_seconds),
        "at poles": own.poles or None,
    }
    if trial.defect is not None:
        row["symmetry defect"] = trial.defect
    if built_in:
        row |= {"built-in least error": built_in.floor, "built-in at poles": built_in.poles or None}
    return row


def _claim_row(claim: Verdict) -> Row:
    verdict = claim.verdict if claim.holds else Markup(f"**{claim.verdict}**")
    return {"claim": claim.claim, "verdict": verdict, "evidence": claim.statement, "basis": claim.basis}


def _blocks(pages: Pages, result: Validation, index: int) -> Iterator[str]:
    yield f"## {escape(result.name)}"
    if result.typeset:
        yield f"The {'scheme' if result.trials else 'expression'}, as it was understood:"
        yield from (f"```math\n{line}\n```" for line in result.typeset)
    yield table(map(_claim_row, result.claims))
    yield "\n".join(f"- **{escape(each.topic)}** ({each.basis}): {escape(each.text)}" for each in result.findings)
    for each in result.tables or ():
        yield from (escape(each.caption), table(each.rows))
    if result.trials:
        yield from _runs(pages, result, index)


def _runs(pages: Pages, result: Validation, index: int) -> Iterator[str]:
    yield _figure(pages, result, index)
    yield table(map(_trial_row, result.trials))
    failed = [(trial.problem, runs) for trial in result.trials if (runs := [r for r in trial.own.runs if r.finding])]
    if failed:
        yield "### Runs that gave no result"
        yield table(
            {
                "problem": problem,
                "runs": len(runs),
                "steps of the coarsest": runs[0].steps,
                "what it did": runs[0].finding,
            }
            for problem, runs in failed
        )


def write_page(pages: Pages, results: Sequence[Validation]) -> None:
    pages.write(
        "validation.md",
        "# Validation of your schemes",
        SCOPE if any(result.trials for result in results) else "",
        *(block for index, result in enumerate(results, 1) for block in _blocks(pages, result, index)),
    )
