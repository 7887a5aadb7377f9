"""The gate compares cases with a baseline. Errors and costs are compared as ratios, and times are never compared."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Literal, NamedTuple

from .cases import Case, ClaimCase, EndOfSolution, Figure, ProfileCase, TraceCase, WholeSpanCase
from .checks import failed_checks

ERRORS = ("error", "pole_error", "defect")
COSTS = ("steps", "evaluations")
# These figures of a trace change when the solver's step control is retuned.
RETUNED = ("numbers in the message", "steps", "evaluations", "nodes", "values", "estimate")
COST_FLOOR = 16  # A smaller count is taken for this, since its ratios mean little.
STORED_DIGITS = 4  # A baseline keeps so many digits, so that its diffs are short.
# Changes are sorted by the factor by which they are worse. One that has no such factor is given one of these.
MISSING_WEIGHT = 1e6
FAILED_CHECK_WEIGHT = 1e3
TRACE_WEIGHT = 1


@dataclass(frozen=True)
class Thresholds:
    floor: float = 1e-11
    """A smaller error is taken for this."""
    error_ratio: float = 1.25
    cost_ratio: float = 1.25
    min_order: float | None = None
    """It replaces the bound that the declared order sets."""

    def growth(self, figure: str, old: float, new: float, cost_floor: int = COST_FLOOR) -> float:
        """The ratio new/old of an error or a cost. It is 1 if the change lies within the thresholds."""
        allowed, floor = (self.cost_ratio, cost_floor) if figure in COSTS else (self.error_ratio, self.floor)
        ratio = max(new, floor) / max(old, floor)
        return 1 if 1 / allowed <= ratio <= allowed else ratio


def default_thresholds(adaptive: bool) -> Thresholds:
    """A rounding error can move the steps of an adaptive solve, and its error with them, so its thresholds are wide."""
    return Thresholds(error_ratio=20.0, cost_ratio=1.4) if adaptive else Thresholds()


class BaselineEntry(NamedTuple):
    """A case of the baseline, with the thresholds within which it may change."""

    case: Case
    thresholds: Thresholds


class Change(NamedTuple):
    case: str
    figure: str
    old: Figure
    new: Figure
    verdict: Literal["FAILS", "ACCEPTED", "renewed", "better", "new"]
    weight: float = math.inf
    """The factor by which the figure got worse."""

    @property
    def fails(self) -> bool:
        return self.verdict in ("FAILS", "ACCEPTED")


def _round(value: float) -> float:
    return float(f"{value:.{STORED_DIGITS}g}")


def as_in_baseline(case: Case) -> Case:
    """The case as a baseline stores it: rounded, and without the fields that no verdict needs."""
    figures, unread = vars(case).items(), {"series"} | (set() if "status" in failed_checks(case) else {"message"})
    rounded: dict[str, object] = {name: _round(value) for name, value in figures if isinstance(value, float)}
    rounded |= {"parts": list(map(_round, case.parts))} if isinstance(case, WholeSpanCase) else {}
    return replace(case, **rounded, **dict.fromkeys(vars(case).keys() & unread))  # type: ignore[arg-type]


def changes_in(entry: BaselineEntry, new: Case) -> list[Change]:
    """How the new case differs from the baseline's, with at most one change for each figure."""
    found: dict[str, Change] = {}
    for change in (
        *_changed_states(entry.case, new),
        *_changed_levels(entry.case, new),
        *_changed_traces(entry.case, new),
        *_changed_sizes(entry, new),
        *_newly_failed_checks(entry, new),
    ):
        found.setdefault(change.figure, change)
    return list(found.values())


def _changed_states(old: Case, new: Case) -> Iterator[Change]:
    """Changes of the status, the count of poles and the exactness."""
    ideals = {"status": "ok", "poles": new.figure("true_poles"), "exact": new.figure("expected_exact") is not False}
    for figure, ideal in ideals.items():
        before, after = old.figure(figure), new.figure(figure)
        if before != after:
            better = after == ideal and not isinstance(old, EndOfSolution)
            shown = failed_checks(new).get(figure, after) if isinstance(new, ClaimCase) else after
            yield Change(old.title, figure, before, shown, "better" if better else "FAILS")


def _changed_levels(old: Case, new: Case) -> Iterator[Change]:
    if isinstance(old, ProfileCase) and isinstance(new, ProfileCase):
        for figure in old.levels | new.levels:
            before, after = old.levels.get(figure), new.levels.get(figure)
            if before is None and after is not None:
                yield Change(old.title, figure, before, after, "new")
            elif before is not None and before != (after or 0):
                yield Change(old.title, figure, before, after, "better" if (after or 0) > before else "FAILS")


def _changed_traces(old: Case, new: Case) -> Iterator[Change]:
    """The figures that differ. If a retuning of the solver explains them all, only the first is given."""
    if isinstance(old, TraceCase) and isinstance(new, TraceCase):
        pairs = ((name, old.figures.get(name), new.figures.get(name)) for name in old.figures | new.figures)
        changes = [Change(old.title, name, was, now, "FAILS", TRACE_WEIGHT) for name, was, now in pairs if was != now]
        yield from [change for change in changes if not is_retuning(change)] or changes[:1]


def is_retuning(change: Change) -> bool:
    """Whether a figure of a solve's trace has changed as it may when the solver is retuned."""
    if change.old is None or change.new is None:
        return change.old is None
    if change.figure == "poles":  # It holds their count, and then a checksum of their places.
        return str(change.old).partition(",")[0] == str(change.new).partition(",")[0]
    return change.figure in RETUNED


def _changed_sizes(entry: BaselineEntry, new: Case) -> Iterator[Change]:
    """Changes of errors and costs beyond the thresholds."""
    old, thresholds = entry
    figures = [(figure, old.figure(figure), new.figure(figure)) for figure in (*ERRORS, *COSTS)]
    if isinstance(old, WholeSpanCase) and isinstance(new, WholeSpanCase):
        thresholds = replace(thresholds, floor=max(thresholds.floor, old.floor, new.floor))
        pairs = enumerate(zip_longest(old.parts, new.parts), 1)
        figures = [(f"error on part {k} of {len(old.parts)}", before, after) for k, (before, after) in pairs]
    for figure, before, after in figures:
        if before is not None and after is None:
            yield Change(old.title, figure, before, "NaN", "FAILS")
        elif (
            before is not None
            and after is not None
            and (growth := thresholds.growth(figure, float(before), float(after))) != 1
        ):
            yield Change(old.title, figure, before, after, "FAILS" if growth > 1 else "better", growth)


def _newly_failed_checks(entry: BaselineEntry, new: Case) -> Iterator[Change]:
    """The checks that fail, and did not in the baseline. A `min_order` among the thresholds always binds."""
    old, min_order = entry.case, entry.thresholds.min_order
    known = failed_checks(old).keys() - ({"order"} if min_order else set())
    for figure, failure in failed_checks(new, min_order).items():
        if figure not in known:
            yield Change(old.title, figure, old.figure(figure), failure, "FAILS", FAILED_CHECK_WEIGHT)


def compare(baseline: Sequence[BaselineEntry], cases: Sequence[Case]) -> list[Change]:
    """All changes from the baseline, the worst first."""
    old, new = {entry.case.key: entry for entry in baseline}, {case.key: case for case in cases}
    found = [Change(key.title, "case", "present", "missing", "FAILS", MISSING_WEIGHT) for key in old if key not in new]
    for key, case in new.items():
        if key in old:
            found += changes_in(old[key], case)
        else:
            wrong = "; ".join(failed_checks(case).values())
            found.append(Change(key.title, "case", "absent", wrong or "passes its checks", "FAILS" if wrong else "new"))
    return worst_first(found)


def worst_first(changes: Iterable[Change]) -> list[Change]:
    return sorted(changes, key=lambda change: (not change.fails, change.verdict == "new", -change.weight, change.case))
