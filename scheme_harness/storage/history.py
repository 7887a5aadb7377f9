"""The history of nightly runs: one entry each, with the figures whose trends are followed."""

from pathlib import Path

from ..studies.cases import Record, title
from ..support.errors import InputError
from ..verdicts.gate import default_limits, is_adaptive
from .records import read_records, strict, write_records

ADVICE = "Restore it, or move it away to start a new history."
FIGURES = ("status", "error", "defect", "order", "poles", "steps", "evaluations")


def read_history(path: Path) -> list[Record]:
    if not path.exists():
        return []
    runs = read_records(path, "history", ADVICE).get("runs")
    try:
        assert isinstance(runs, list)
        first_changes(runs)
        if all({"date", "commit", "failures", "speed"} <= run.keys() for run in runs):
            return runs
    except (AssertionError, AttributeError, KeyError, TypeError):
        pass
    raise InputError(f"{path} is damaged: a run is incomplete. {ADVICE}")


def write_history(path: Path, runs: list[Record]) -> None:
    write_records(path, "history", {"runs": runs})


def entry(results: Record) -> Record:
    followed = [case for case in results["cases"] if case["parameters"].get("tol", 1e-10) == 1e-10]
    figures = {
        title(case): {name: case[name] for name in FIGURES if case.get(name) is not None}
        | {"adaptive": is_adaptive(case)}
        for case in followed
    }
    speed = {
        f"{row['work']} on {row['problem']}, against {row['rival']}": row["ratio"]
        for row in results["targets"]
        if row["ratio"]
    }
    about = {name: results["provenance"][name] for name in ("date", "commit", "machine")}
    return strict(about | {"failures": len(results["failures"]), "figures": figures, "speed": speed})


def _differs(figure: str, old: object, new: object, adaptive: bool) -> bool:
    if not (isinstance(old, int | float) and isinstance(new, int | float)) or figure == "poles":
        return old != new
    if figure == "order":
        return abs(old - new) > 0.1
    limits = default_limits(adaptive)
    floor, allowed = (
        (1, limits["cost_ratio"]) if figure in ("steps", "evaluations") else (limits["floor"], limits["error_ratio"])
    )
    return not 1 / allowed <= max(new, floor) / max(old, floor) <= allowed


def first_changes(runs: list[Record]) -> list[Record]:
    """Each run at which a figure left the level it had held, by the gate's thresholds; newest first."""
    levels: dict[str, Record] = {}
    found = []
    for run in runs:
        for case, figures in run["figures"].items():
            level = levels.setdefault(case, dict(figures))
            for figure in FIGURES:
                old, new = level.get(figure), figures.get(figure)
                if _differs(figure, old, new, figures["adaptive"]):
                    found.append(
                        {
                            "commit": run["commit"],
                            "date": run["date"],
                            "case": case,
                            "figure": figure,
                            "old": old,
                            "new": new,
                        }
                    )
                    level[figure] = new
    return found[::-1]
