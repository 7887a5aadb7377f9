"""The page on users' own schemes."""

from pathlib import Path

from ..support.provenance import Provenance
from ..verdicts.validation import Validation
from .markdown import escape, table
from .page import Pages, grid, literal, log_axes, visible


def _figure(pages: Pages, result: Validation, index: int) -> str:
    figure, all_axes = grid(len(result.trials), 3)
    for axes, trial in zip(all_axes, result.trials, strict=True):
        own, built_in = trial.own.runs, trial.built_in.runs
        for runs, sizes, style, label in (
            (own, [run.error for run in own], "C0o-", literal(result.name)),
            (own, [run.noise for run in own], "C0:", "its round-off"),
            (built_in, [run.error for run in built_in], "C1.--", "built-in"),
        ):
            axes.plot([run.steps for run in runs], visible(sizes), style, markersize=4, label=label)
        log_axes(axes, "steps", "largest chordal error")
        axes.set_title(trial.problem, fontsize=10)
    all_axes[0].legend()
    return pages.figure(f"validation-{index}", figure, "Error and round-off against steps")


def write_validation(folder: Path, results: list[Validation], about: Provenance) -> None:
    pages, blocks = Pages(folder, about), []
    for index, result in enumerate(results, 1):
        trials = result.trials
        blocks += [
            f"## {escape(result.name)}",
            table(
                {
                    "claim": c.claim,
                    "verdict": "holds" if c.holds else "FAILS",
                    "evidence": c.evidence,
                }
                for c in result.claims
            ),
            _figure(pages, result, index),
            table(
                {
                    "problem": t.problem,
                    "order": t.own.order or t.own.kind,
                    "built-in order": t.built_in.order or t.built_in.kind,
                    "least error": t.own.floor,
                    "built-in least error": t.built_in.floor,
                    "symmetry defect": t.defect,
                }
                for t in trials
            ),
            "### At poles",
            table(
                {"problem": t.problem, "this scheme": t.own.poles, "built-in": t.built_in.poles}
                for t in trials
                if t.own.poles
            ),
            "### Runs that gave no result",
            table(
                {
                    "problem": t.problem,
                    "runs": len(failed),
                    "steps of the first": failed[0].steps,
                    "it": failed[0].finding,
                }
                for t in trials
                if (failed := [run for run in t.own.runs if run.finding])
            ),
        ]
    pages.write(
        "validation.md",
        "# Validation of your schemes",
        "Claims are judged between poles, and on errors well above round-off. The least error is the round-off floor "
        "wherever the curve has turned up. The built-in scheme gets the same rounded starting values.",
        *blocks,
    )
