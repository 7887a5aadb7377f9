"""The page on users' own schemes."""

from pathlib import Path

from ..studies.cases import Record
from .markdown import escape, table
from .page import Pages, grid, literal, log_axes, visible


def _figure(pages: Pages, result: Record, index: int) -> str:
    figure, all_axes = grid(len(result["trials"]), 3)
    curves = (
        ("runs", "error", "C0o-", literal(result["name"])),
        ("runs", "noise", "C0:", "its round-off"),
        ("built_in_runs", "error", "C1.--", "built-in"),
    )
    for axes, trial in zip(all_axes, result["trials"], strict=True):
        for runs, name, style, label in curves:
            axes.plot(
                [run["steps"] for run in trial[runs]],
                visible([run[name] for run in trial[runs]]),
                style,
                markersize=4,
                label=label,
            )
        log_axes(axes, "steps", "largest chordal error")
        axes.set_title(trial["problem"], fontsize=10)
    all_axes[0].legend()
    return pages.figure(f"validation-{index}", figure, "Error and round-off against steps")


def write_validation(folder: Path, results: list[Record], about: Record) -> None:
    pages, blocks = Pages(folder, about), []
    for index, result in enumerate(results, 1):
        trials = result["trials"]
        blocks += [
            f"## {escape(result['name'])}",
            table(
                {
                    "claim": c["claim"],
                    "verdict": "holds" if c["holds"] else "FAILS",
                    "evidence": c["evidence"],
                }
                for c in result["claims"]
            ),
            _figure(pages, result, index),
            table(
                {
                    "problem": t["problem"],
                    "order": t["order"] or t["kind"],
                    "built-in order": t["built_in_order"] or t["built_in_kind"],
                }
                | {
                    "least error": t["floor"],
                    "built-in least error": t["built_in_floor"],
                    "symmetry defect": t["defect"],
                }
                for t in trials
            ),
            "### At poles",
            table(
                {"problem": t["problem"], "this scheme": t["poles"], "built-in": t["built_in_poles"]}
                for t in trials
                if t["poles"]
            ),
            "### Runs that gave no result",
            table(
                {
                    "problem": t["problem"],
                    "runs": len(failed),
                    "steps of the first": failed[0]["steps"],
                    "it": failed[0]["finding"],
                }
                for t in trials
                if (failed := [run for run in t["runs"] if run["finding"]])
            ),
        ]
    pages.write(
        "validation.md",
        "# Validation of your schemes",
        "Claims are judged between poles, and on errors well above round-off. The least error is the round-off floor "
        "wherever the curve has turned up. The built-in scheme gets the same rounded starting values.",
        *blocks,
    )
