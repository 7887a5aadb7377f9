"""How the figures have moved from run to run."""

from ..measures import ROUND_OFF
from ..regression.trends import PastRun, first_changes
from ..storage.history import NEW_HISTORY
from .figure import own_settings
from .markdown import first_rows, ratio, table
from .page import Pages, clip_for_log, escape_dollars, grid

MAX_SHOWN_RUNS = 60  # The page shows so many of the latest runs.
MAX_SHOWN_CHANGES = 100  # It lists so many of the latest changes.


@own_settings()
def _figure(pages: Pages, runs: list[PastRun]) -> str:
    """Users' schemes have no counts of evaluations and no speeds, so a report of them alone draws only the errors."""
    latest = runs[-1]
    figure, panels = grid(1 if latest.only_schemes else 3, 3, height=3.8)
    for axes, name in zip(panels, ("error", "evaluations"), strict=False):
        for case, figures in latest.figures.items():
            if (getattr(figures, name) or 0) > ROUND_OFF:  # Round-off has no trend.
                values = clip_for_log([getattr(run.figures.get(case), name, None) for run in runs])
                axes.plot(values / getattr(figures, name), "C0.-", alpha=0.2)
        axes.set_title(f"{name} of each case, over its latest", fontsize=10)
    for axes in panels[2:]:
        for work in latest.speed:
            axes.plot(clip_for_log([run.speed.get(work) for run in runs]), ".-")
        axes.set_title("speed against the quickest peer", fontsize=10)
    for axes in panels:
        shown = range(0, len(runs), 1 + len(runs) // 12)
        axes.set_xticks(shown, [escape_dollars(str(runs[k].commit)[:7]) for k in shown], rotation=60)
        axes.set_yscale("log")
    return pages.figure("trends", figure, "Trends over the runs")


def write(pages: Pages, runs: list[PastRun]) -> None:
    speeds = [
        {"work": work, "first run": ratio(runs[0].speed.get(work)), "latest run": ratio(speed)}
        for work, speed in runs[-1].speed.items()
    ]
    latest_first = runs[::-1][:MAX_SHOWN_RUNS]
    pages.write(
        "trends.md",
        "# Trends",
        f"The history holds {len(runs)} runs." if len(runs) > 1 else f"**{NEW_HISTORY}**",
        _figure(pages, runs[-MAX_SHOWN_RUNS:]),
        "## Changes",
        "The first commit at which a figure moved by more than the gate's thresholds; newest first.",
        first_rows([change._asdict() for change in first_changes(runs)], MAX_SHOWN_CHANGES),
        *(["## Speed", table(speeds)] if speeds else []),
        "## Runs",
        table({"date": run.date, "commit": run.commit, "failed checks": run.failures} for run in latest_first),
    )
