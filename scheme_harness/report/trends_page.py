"""How the figures have moved from run to run."""

from ..measures import ROUND_OFF
from ..regression.trends import PastRun, first_changes
from ..storage.history import NEW_HISTORY
from .figure import own_settings
from .markdown import ratio, table
from .page import Pages, grid, literal, visible

SHOWN_RUNS, SHOWN_CHANGES = 60, 100


@own_settings()
def _figure(pages: Pages, runs: list[PastRun]) -> str:
    figure, (errors, costs, speed) = grid(3, 3, height=3.8)
    for axes, name in ((errors, "error"), (costs, "evaluations")):
        for case, last in runs[-1].figures.items():
            if (getattr(last, name) or 0) > ROUND_OFF:  # which has no trend
                values = visible([getattr(run.figures.get(case), name, None) for run in runs])
                axes.plot(values / getattr(last, name), "C0.-", alpha=0.2)
        axes.set_title(f"{name} of each case, over its latest", fontsize=10)
    for name in runs[-1].speed:
        speed.plot(visible([run.speed.get(name) for run in runs]), ".-")
    speed.set_title("speed against the quickest peer", fontsize=10)
    for axes in (errors, costs, speed):
        shown = range(0, len(runs), 1 + len(runs) // 12)
        axes.set_xticks(shown, [literal(str(runs[k].commit)[:7]) for k in shown], rotation=60)
        axes.set_yscale("log")
    return pages.figure("trends", figure, "Trends over the runs")


def write(pages: Pages, runs: list[PastRun]) -> None:
    changes = first_changes(runs)
    pages.write(
        "trends.md",
        "# Trends",
        f"The history holds {len(runs)} runs." if len(runs) > 1 else f"**{NEW_HISTORY}**",
        _figure(pages, runs[-SHOWN_RUNS:]),
        "## Changes",
        "The first commit at which a figure left its level, by the gate's thresholds; newest first.",
        table(change._asdict() for change in changes[:SHOWN_CHANGES]),
        f"And {len(changes) - SHOWN_CHANGES} more." if len(changes) > SHOWN_CHANGES else "",
        "## Speed",
        table(
            {"work": name, "first run": ratio(runs[0].speed.get(name)), "latest run": ratio(value)}
            for name, value in runs[-1].speed.items()
        ),
        "## Runs",
        table(
            {"date": run.date, "commit": run.commit, "failed checks": run.failures} for run in runs[::-1][:SHOWN_RUNS]
        ),
    )
