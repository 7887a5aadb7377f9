"""What a branch has done to the results and to the baseline, since the baseline of another commit."""

from collections.abc import Iterator, Sequence

from .cases import Case, Convergence, TraceCase
from .checks import ORDER_SLACK
from .gate import BaselineEntry, Change, Thresholds, compare, is_retuning, worst_first
from .studies.exact.assertions import LIBRARY


def _slack(thresholds: Thresholds, case: Case) -> dict[str, float]:
    """Each threshold as a number that is larger if more passes."""
    claimed = case.declared_order - ORDER_SLACK if isinstance(case, Convergence) else 0
    return vars(thresholds) | {"min_order": -(thresholds.min_order or claimed)}


def _loosened_thresholds(then: Sequence[BaselineEntry], now: Sequence[BaselineEntry]) -> Iterator[Change]:
    """The thresholds that were widened. They would hide the regressions to come."""
    before = {entry.case.key: entry.thresholds for entry in then}
    for case, thresholds in now:
        old = before.get(case.key, thresholds)
        for name, slack in _slack(thresholds, case).items():
            if slack > _slack(old, case)[name]:
                yield Change(case.title, f"threshold {name}", getattr(old, name), getattr(thresholds, name), "FAILS", 1)


def changes_since(then: Sequence[BaselineEntry], now: Sequence[BaselineEntry], cases: Sequence[Case]) -> list[Change]:
    """The changes since `then`, the baseline of another commit, the worst first. `now` is the branch's own baseline.

    A figure that is worse than then, and passes now, is "ACCEPTED". A trace that a retuning explains is "renewed".
    Any other change of a trace counts as worse: that of a declared property, a status or a count of poles.
    """
    traces = {case.title for case in cases if isinstance(case, TraceCase) and case.scheme == LIBRARY}
    found = {(change.case, change.figure): change for change in compare(now, cases) if change.fails}
    written = [change for change in compare(then, [entry.case for entry in now]) if change.fails]
    for change in (*worst_first([*compare(then, cases), *written]), *_loosened_thresholds(then, now)):
        if change.fails:
            renewed = change.case in traces and is_retuning(change)
            change = change._replace(verdict="renewed" if renewed else "ACCEPTED")
        found.setdefault((change.case, change.figure), change)
    return worst_first(found.values())
