"""Compares cases with a baseline. Errors are compared as ratios above a floor, and time never is."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Literal, NamedTuple

from .cases import Case, Claimed, Figure, Profiled, Spanned, Traced, TrueEnd
from .checks import faults

ERRORS, COSTS = ("error", "pole_error", "defect"), ("steps", "evaluations")
RETUNED = ("numbers in the message", "steps", "evaluations", "nodes", "values", "estimate")
# Counts below this are too small for a ratio to mean much.
COST_FLOOR = 16
# A baseline keeps this many digits, so that it diffs well.
KEPT_DIGITS = 4
# What has no ratio of its own is sorted as if it had grown by these.
MISSING_WEIGHT, FAULT_WEIGHT, TRACE_WEIGHT = 1e6, 1e3, 1


@dataclass(frozen=True)
class Thresholds:
    floor: float = 1e-11
    error_ratio: float = 1.25
    cost_ratio: float = 1.25
    min_order: float | None = None


def default_thresholds(adaptive: bool) -> Thresholds:
    """A last bit can move the panels of a solve to a tolerance, and its error with them."""
    return Thresholds(error_ratio=20.0, cost_ratio=1.4) if adaptive else Thresholds()


class Accepted(NamedTuple):
    """A case of the baseline."""

    case: Case
    thresholds: Thresholds


class Change(NamedTuple):
    case: str
    figure: str
    old: Figure
    new: Figure
    verdict: Literal["FAILS", "ACCEPTED", "renewed", "better", "new"]
    weight: float = math.inf
    """By what factor it got worse, to sort by."""

    @property
    def fails(self) -> bool:
        return self.verdict in ("FAILS", "ACCEPTED")


def _rounded(value: float) -> float:
    return float(f"{value:.{KEPT_DIGITS}g}")


def as_kept(case: Case) -> Case:
    """Rounded, and without what no verdict needs."""
    figures, unread = vars(case).items(), {"series"} | (set() if "status" in faults(case) else {"message"})
    rounded: dict[str, object] = {name: _rounded(value) for name, value in figures if isinstance(value, float)}
    rounded |= {"parts": list(map(_rounded, case.parts))} if isinstance(case, Spanned) else {}
    return replace(case, **rounded, **dict.fromkeys(vars(case).keys() & unread))  # type: ignore[arg-type]


def changes_in(accepted: Accepted, new: Case) -> list[Change]:
    """Each figure once."""
    found: dict[str, Change] = {}
    for change in (
        *_changed_states(accepted.case, new),
        *_changed_levels(accepted.case, new),
        *_changed_traces(accepted.case, new),
        *_changed_sizes(accepted, new),
        *_new_faults(accepted, new),
    ):
        found.setdefault(change.figure, change)
    return list(found.values())


def _changed_states(old: Case, new: Case) -> Iterator[Change]:
    ideals = {"status": "ok", "poles": new.figure("true_poles"), "exact": new.figure("expected_exact") is not False}
    for figure, ideal in ideals.items():
        before, after = old.figure(figure), new.figure(figure)
        if before != after:
            better = after == ideal and not isinstance(old, TrueEnd)
            shown = faults(new).get(figure, after) if isinstance(new, Claimed) else after
            yield Change(old.title, figure, before, shown, "better" if better else "FAILS")


def _changed_levels(old: Case, new: Case) -> Iterator[Change]:
    if isinstance(old, Profiled) and isinstance(new, Profiled):
        for figure in old.levels | new.levels:
            before, after = old.levels.get(figure), new.levels.get(figure)
            if before is None and after is not None:
                yield Change(old.title, figure, before, after, "new")
            elif before is not None and before != (after or 0):
                yield Change(old.title, figure, before, after, "better" if (after or 0) > before else "FAILS")


def _changed_traces(old: Case, new: Case) -> Iterator[Change]:
    """The figures that differ, or only the first if all just follow a retuning."""
    if isinstance(old, Traced) and isinstance(new, Traced):
        pairs = ((name, old.figures.get(name), new.figures.get(name)) for name in old.figures | new.figures)
        changes = [Change(old.title, name, was, now, "FAILS", TRACE_WEIGHT) for name, was, now in pairs if was != now]
        yield from [change for change in changes if not is_retuning(change)] or changes[:1]


def is_retuning(change: Change) -> bool:
    """Whether a figure of a solve's trace has changed as it may when the solver is retuned."""
    if change.old is None or change.new is None:
        return change.old is None
    if change.figure == "poles":  # their count, and then their places
        return str(change.old).partition(",")[0] == str(change.new).partition(",")[0]
    return change.figure in RETUNED


def _changed_sizes(accepted: Accepted, new: Case) -> Iterator[Change]:
    old, limits = accepted
    figures = [(figure, old.figure(figure), new.figure(figure)) for figure in (*ERRORS, *COSTS)]
    if isinstance(old, Spanned) and isinstance(new, Spanned):
        limits = replace(limits, floor=max(limits.floor, old.floor, new.floor))
        pairs = enumerate(zip_longest(old.parts, new.parts), 1)
        figures = [(f"error on part {k} of {len(old.parts)}", before, after) for k, (before, after) in pairs]
    for figure, before, after in figures:
        allowed, floor = (limits.cost_ratio, COST_FLOOR) if figure in COSTS else (limits.error_ratio, limits.floor)
        if before is not None and after is None:
            yield Change(old.title, figure, before, "NaN", "FAILS")
        elif before is not None and after is not None:
            growth = max(float(after), floor) / max(float(before), floor)
            if growth > allowed or growth < 1 / allowed:
                yield Change(old.title, figure, before, after, "FAILS" if growth > 1 else "better", growth)


def _new_faults(accepted: Accepted, new: Case) -> Iterator[Change]:
    """A fault that the baseline has accepted is not new; but a case's own bound on the order always binds."""
    old, min_order = accepted.case, accepted.thresholds.min_order
    known = faults(old).keys() - ({"order"} if min_order else set())
    for figure, fault in faults(new, min_order).items():
        if figure not in known:
            yield Change(old.title, figure, old.figure(figure), fault, "FAILS", FAULT_WEIGHT)


def compare(baseline: Sequence[Accepted], cases: Sequence[Case]) -> list[Change]:
    """What changed, worst first."""
    old, new = {accepted.case.key: accepted for accepted in baseline}, {case.key: case for case in cases}
    found = [Change(key.title, "case", "present", "missing", "FAILS", MISSING_WEIGHT) for key in old if key not in new]
    for key, case in new.items():
        if key in old:
            found += changes_in(old[key], case)
        else:
            wrong = "; ".join(faults(case).values())
            found.append(Change(key.title, "case", "absent", wrong or "passes its checks", "FAILS" if wrong else "new"))
    return worst_first(found)


def worst_first(changes: Iterable[Change]) -> list[Change]:
    return sorted(changes, key=lambda change: (not change.fails, change.verdict == "new", -change.weight, change.case))
