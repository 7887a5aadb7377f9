"""A page for each scheme: its error on finer and finer lattices."""

from ..studies.cases import Record
from ..verdicts.checks import faults
from .markdown import table
from .page import Pages, grid, literal, log_axes, visible


def measured(results: Record, study: str, scheme: Record | None = None) -> list[Record]:
    """The cases of a study that ran. One that crashed has no figures, and is listed on the first page."""
    cases = [case for case in results["cases"] if case["study"] == study and case["parameters"]]
    return [case for case in cases if scheme is None or case["scheme"] == scheme["name"]]


def verdict(case: Record) -> str:
    wrong = "; ".join(faults(case).values())
    return f"FAILS: {wrong}" if wrong else "pass"


def file_name(scheme: Record) -> str:
    return f"convergence-{scheme['name'].replace('=', '')}.md"


def _order(case: Record) -> str:
    if case["order"] is not None:
        return f"{case['order']:.2f}"
    return (
        "exact"
        if case["exact"]
        else "inconclusive" + (f", at least {case['least_slope']:.2f}" if case["least_slope"] else "")
    )


def order_range(results: Record, scheme: Record) -> str:
    cases = [case for case in measured(results, "convergence", scheme) if case["parameters"]["lattice"] != "rough"]
    orders, exact = (
        [case["order"] for case in cases if case["order"] is not None],
        sum(case["exact"] for case in cases),
    )
    parts = [
        f"{min(orders):.2f} to {max(orders):.2f}" if orders else "",
        f"exact in {exact} cases" if exact else "",
    ]
    return "; ".join(filter(None, parts)) or "inconclusive"


def _figure(pages: Pages, scheme: Record, cases: list[Record]) -> str:
    figure, (axes,) = grid(1, 1, 8, 4)
    uniform = [
        case
        for case in cases
        if (case["parameters"]["lattice"], case["parameters"]["start"]) == ("uniform", "derivatives")
    ]
    for case in uniform:
        axes.plot(
            case["series"]["steps"],
            visible(case["series"]["errors"]),
            "o-",
            markersize=3,
            label=literal(case["problem"]),
        )
    steps, errors = uniform[0]["series"]["steps"], visible(uniform[0]["series"]["errors"])
    if not uniform[0]["exact"]:
        axes.plot(
            steps,
            [errors[0] / 5 * (steps[0] / n) ** scheme["order"] for n in steps],
            "k--",
            linewidth=1,
            label=f"order {scheme['order']}",
        )
    log_axes(axes, "steps", "largest chordal error")
    figure.legend(loc="outside right upper", fontsize=8)
    return pages.figure(file_name(scheme)[:-3], figure, "Error against steps on uniform lattices")


def write(pages: Pages, results: Record) -> None:
    for scheme in results["schemes"]:
        cases = measured(results, "convergence", scheme)
        rows = [
            {
                "problem": c["problem"],
                "lattice": c["parameters"]["lattice"],
                "start": c["parameters"]["start"],
                "steps": c["parameters"]["finest"],
            }
            | {
                "error": c["error"],
                "order": _order(c),
                "poles": f"{c['poles']} of {c['true_poles']}",
                "verdict": verdict(c),
            }
            for c in cases
        ]
        small = [
            {
                "problem": c["problem"],
                "steps": c["parameters"]["steps"],
                "error": c["error"],
                "bound": c["bound"],
                "verdict": verdict(c),
            }
            for c in measured(results, "small steps", scheme)
        ]
        pages.write(
            file_name(scheme),
            f"# Convergence of {scheme['solves']} on a lattice in {scheme['along']}",
            f"Declared order {scheme['order']}, symmetry {scheme['symmetry']}. Measured "
            f"order: {order_range(results, scheme)}.",
            _figure(pages, scheme, cases) if cases else "",
            "The order is the last local slope above round-off, where the one "
            "before agrees with it. On a rough lattice "
            "the step ratios do not tend to 1, and only order 1 is claimed.",
            table(rows),
            "## Small steps",
            "The bound is twice what the declared order predicts from a coarse "
            "lattice, plus one rounding for each step.",
            table(small),
        )
