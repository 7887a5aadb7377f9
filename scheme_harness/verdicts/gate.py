"""Compares cases with a baseline. Errors are compared as ratios above a floor, and time never is."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..studies.cases import Record, key, title
from .checks import faults

THRESHOLDS = {"floor": 1e-11, "error_ratio": 1.25, "cost_ratio": 1.25}
# A last bit can move the panels of a solve to a tolerance, and its error with them.
ADAPTIVE_THRESHOLDS = {"error_ratio": 20.0, "cost_ratio": 1.4}
ERRORS, COSTS = ("error", "pole_error", "defect"), ("steps", "evaluations")


class Change(NamedTuple):
    case: str
    figure: str
    old: Any
    new: Any
    verdict: str
    """"FAILS", "better" or "new"."""
    weight: float = math.inf
    """By what factor it got worse, to sort by."""

    @property
    def fails(self) -> bool:
        return self.verdict == "FAILS"


def is_adaptive(case: Record) -> bool:
    return "tol" in case["parameters"] or case["study"] == "true end"


def default_limits(adaptive: bool) -> Record:
    return THRESHOLDS | (ADAPTIVE_THRESHOLDS if adaptive else {})


def changes_in(old: Record, new: Record) -> Iterator[Change]:
    """Both are records as stored, with null for NaN."""
    name, limits = title(old), default_limits(is_adaptive(old)) | old.get("thresholds", {})
    for figure, best in (
        ("status", "ok"),
        ("poles", new.get("true_poles")),
        ("exact", new.get("expected_exact", True)),
    ):
        if old.get(figure) != new.get(figure):
            better = new.get(figure) == best and old["study"] != "true end"
            yield Change(name, figure, old.get(figure), new.get(figure), "better" if better else "FAILS")
    for figures, allowed, floor in (
        (ERRORS, limits["error_ratio"], limits["floor"]),
        (COSTS, limits["cost_ratio"], 16),
    ):
        for figure in figures:
            before, after = old.get(figure), new.get(figure)
            if before is not None and after is None:
                yield Change(name, figure, before, "NaN", "FAILS")
            elif before is not None and after is not None:
                growth = max(after, floor) / max(before, floor)
                if growth > allowed or growth < 1 / allowed:
                    yield Change(name, figure, before, after, "FAILS" if growth > 1 else "better", growth)
    # A fault that the baseline has accepted is not new; but a case's own bound on the order always binds.
    own = {"min_order": limits["min_order"]} if "min_order" in limits else {}
    accepted = faults(old).keys() - ({"order"} if own else set())
    for figure, fault in faults(new | own).items():
        if figure not in accepted:
            yield Change(name, figure, old.get(figure), fault, "FAILS", 1e3)


def compare(baseline: list[Record], cases: list[Record]) -> list[Change]:
    """What changed, worst first, each figure of a case once."""
    old, new = {key(case): case for case in baseline}, {key(case): case for case in cases}
    found = [
        Change(title(case), "case", "present", "missing", "FAILS", 1e6) for name, case in old.items() if name not in new
    ]
    for name, case in new.items():
        if name in old:
            found += {change.figure: change for change in reversed(list(changes_in(old[name], case)))}.values()
        else:
            wrong = "; ".join(faults(case).values())
            found.append(
                Change(title(case), "case", "absent", wrong or "passes its checks", "FAILS" if wrong else "new")
            )
    return sorted(found, key=lambda change: (not change.fails, -change.weight, change.case))
