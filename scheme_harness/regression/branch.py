"""What a branch has done to the results and to the baseline, since the baseline of another commit."""

from collections.abc import Iterator, Sequence

from .cases import Case, Convergence, Traced
from .checks import ORDER_SLACK
from .gate import Accepted, Change, Thresholds, compare, is_retuning, worst_first
from .studies.exact.facts import LIBRARY


def _slack(limits: Thresholds, case: Case) -> dict[str, float]:
    """The larger, the more passes."""
    claimed = case.declared_order - ORDER_SLACK if isinstance(case, Convergence) else 0
    return vars(limits) | {"min_order": -(limits.min_order or claimed)}


def _loosened(then: Sequence[Accepted], now: Sequence[Accepted]) -> Iterator[Change]:
    """A wider threshold hides the regressions to come."""
    before = {accepted.case.key: accepted.thresholds for accepted in then}
    for case, limits in now:
        old = before.get(case.key, limits)
        for name, slack in _slack(limits, case).items():
            if slack > _slack(old, case)[name]:
                yield Change(case.title, f"threshold {name}", getattr(old, name), getattr(limits, name), "FAILS", 1)


def changes_since(then: Sequence[Accepted], now: Sequence[Accepted], cases: Sequence[Case]) -> list[Change]:
    """`then` is the other commit's baseline and `now` the branch's. Worst first.

    What is worse than then and passes now is "ACCEPTED". A retuned solve is neither better nor worse. Any
    other change to a trace is taken for worse: to a claim, a status or a count of poles, or a figure removed.
    """
    traces = {case.title for case in cases if isinstance(case, Traced) and case.scheme == LIBRARY}
    found = {(change.case, change.figure): change for change in compare(now, cases) if change.fails}
    written = [change for change in compare(then, [accepted.case for accepted in now]) if change.fails]
    for change in (*worst_first([*compare(then, cases), *written]), *_loosened(then, now)):
        if change.fails:
            renewed = change.case in traces and is_retuning(change)
            change = change._replace(verdict="renewed" if renewed else "ACCEPTED")
        found.setdefault((change.case, change.figure), change)
    return worst_first(found.values())
