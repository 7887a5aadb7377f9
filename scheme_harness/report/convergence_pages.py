"""A page for each scheme: its error on finer and finer lattices."""

import re
from typing import TypeVar

from ..regression.cases import Case, Convergence, SmallSteps
from ..regression.checks import failed_checks
from ..regression.results import AboutScheme, Results
from .figure import own_settings
from .markdown import escape, table
from .page import Pages, clip_for_log, escape_dollars, grid, log_axes

Kind = TypeVar("Kind", bound=Case)


def cases_of_kind(results: Results, kind: type[Kind], scheme: AboutScheme | None = None) -> list[Kind]:
    """A case that crashed is of a kind of its own, and is listed on the first page."""
    return [case for case in results.cases if isinstance(case, kind) and (not scheme or case.scheme == scheme.name)]


def verdict(case: Case) -> str:
    wrong = "; ".join(failed_checks(case).values())
    return f"FAILS: {wrong}" if wrong else "pass"


def file_name(scheme: AboutScheme) -> str:
    return f"convergence-{re.sub(r'[^A-Za-z0-9_-]', '', scheme.name)}.md"


def _subject(scheme: AboutScheme) -> str:
    own = scheme.name.removesuffix(scheme.along) == scheme.solves
    return scheme.solves if own else f"{escape(scheme.name)}, for {scheme.solves},"


def _order(case: Convergence) -> str:
    if case.order is not None:
        return f"{case.order:.2f}"
    return (
        "exact" if case.exact else "inconclusive" + (f", at least {case.least_slope:.2f}" if case.least_slope else "")
    )


def order_range(results: Results, scheme: AboutScheme) -> str:
    cases = [case for case in cases_of_kind(results, Convergence, scheme) if case.parameters.lattice != "rough"]
    orders, exact = ([case.order for case in cases if case.order is not None], sum(case.exact for case in cases))
    parts = [f"{min(orders):.2f} to {max(orders):.2f}" if orders else "", f"exact in {exact} cases" if exact else ""]
    return "; ".join(filter(None, parts)) or "inconclusive"


@own_settings()
def _figure(pages: Pages, scheme: AboutScheme, cases: list[Convergence]) -> str:
    figure, (axes,) = grid(1, 1, 8, 4)
    uniform = [
        (case, case.series)
        for case in cases
        if case.series and (case.parameters.lattice, case.parameters.start) == ("uniform", "derivatives")
    ]
    for case, series in uniform:
        axes.plot(series.steps, clip_for_log(series.errors), "o-", markersize=3, label=escape_dollars(case.problem))
    for series in (series for case, series in uniform[:1] if not case.exact):
        slope = [clip_for_log(series.errors)[0] / 5 * (series.steps[0] / n) ** scheme.order for n in series.steps]
        axes.plot(series.steps, slope, "k--", linewidth=1, label=f"order {scheme.order}")
    log_axes(axes, "steps", "largest chordal error")
    figure.legend(loc="outside right upper", fontsize=8)
    return pages.figure(file_name(scheme)[:-3], figure, "Error against steps on uniform lattices")


def write(pages: Pages, results: Results) -> None:
    for scheme in results.schemes:
        cases = cases_of_kind(results, Convergence, scheme)
        rows = [
            {
                "problem": c.problem,
                "lattice": c.parameters.lattice,
                "start": c.parameters.start,
                "steps": c.parameters.finest,
                "error": c.error,
                "order": _order(c),
                "poles": f"{c.poles} of {c.true_poles}",
                "verdict": verdict(c),
            }
            for c in cases
        ]
        small = [
            {
                "problem": c.problem,
                "steps": c.parameters.steps,
                "error": c.error,
                "bound": c.bound,
                "verdict": verdict(c),
            }
            for c in cases_of_kind(results, SmallSteps, scheme)
        ]
        pages.write(
            file_name(scheme),
            f"# Convergence of {_subject(scheme)} on a lattice in {scheme.along}",
            f"Declared order {scheme.order}, symmetry {scheme.symmetry or 'none'}. Measured "
            f"order: {order_range(results, scheme)}.",
            _figure(pages, scheme, cases) if cases else "",
            "The order is the last local slope above round-off, where the one before agrees with it. On a rough "
            "lattice the step ratios do not tend to 1, and only order 1 is claimed.",
            table(rows),
            "## Small steps",
            "The bound is twice what the declared order predicts from a coarse lattice, plus one rounding for each "
            "step.",
            table(small),
        )
