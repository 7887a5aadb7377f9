"""The proofs, the truncation terms, and their counterparts in float64."""

import math
from collections.abc import Iterator

from ..regression.cases import Exactness, Symmetry
from ..regression.results import Results
from .convergence_pages import cases_of_kind, order_range, verdict
from .markdown import Markup, Row, group_by, table
from .page import Pages


def _proofs(results: Results) -> Iterator[str]:
    for topic, proofs in group_by(results.proofs, lambda proof: proof.topic).items():
        yield f"## {topic}"
        yield table({"claim": each.claim, "method": each.method, "verdict": each.verdict} for each in proofs)


def _terms(results: Results) -> list[Row]:
    return [
        {
            "scheme": scheme.name,
            "declared": scheme.order,
            "derived": scheme.derived_order or "exact",
            "measured": order_range(results, scheme),
            "leading term": Markup(f"`{scheme.truncation}`"),
        }
        for scheme in results.schemes
    ]


def _defects(results: Results) -> list[Row]:
    def cell(defect: float) -> float | str:
        return "breaks down" if math.isnan(defect) else defect

    return [
        {
            "scheme": row.scheme,
            "problem": row.problem,
            "group": row.group,
            "map puts a pole in the span": row.pole_inside,
            "invariant": cell(row.invariant),
            "RK4": cell(row.rk4),
            "finite differences": cell(row.finite_differences),
        }
        for row in results.defects
    ]


def _largest_defects(results: Results) -> Iterator[Row]:
    symmetric = cases_of_kind(results, Symmetry)
    for name, tol in dict.fromkeys((case.scheme, case.parameters.tol) for case in symmetric):
        cases = [case for case in symmetric if (case.scheme, case.parameters.tol) == (name, tol)]
        worst = max(cases, key=lambda case: (verdict(case) != "pass", case.defect))
        yield {
            "scheme": name,
            "solve": f"tol {tol:g}" if tol else "fixed lattice",
            "problems": len(cases),
            "largest defect": worst.defect,
            "verdict": verdict(worst),
        }


def _exact(results: Results) -> list[Row]:
    return [
        {
            "problem": case.problem,
            "lattice": case.parameters.lattice,
            "steps": case.parameters.steps,
            "poles": case.poles,
            "error": case.error,
            "exact": case.exact,
            "verdict": verdict(case),
        }
        for case in cases_of_kind(results, Exactness)
    ]


def write(pages: Pages, results: Results) -> None:
    pages.write(
        "proofs.md",
        "# Proofs",
        "Every check runs the library's own functions. *Proved*: an identity reduces to zero in exact arithmetic, or "
        "an exact counterexample refutes one. *Sampled*: it holds at chosen points, which is no proof.",
        *_proofs(results),
        "## Leading truncation terms",
        "The scheme's residual on a solution, on a uniform lattice. p = y″/y′; J6 = dJ5/dx and K6 = dK5/dy, and so on; "
        "`f_J3` is ∂f/∂J3.",
        table(_terms(results)),
        "## Whole solves in float64",
        "The defect is the chordal distance between the image of a solve and the solve of the image. All three methods "
        "take the same lattice.",
        table(_defects(results)),
        "Over the whole catalogue:",
        table(_largest_defects(results)),
        "Exact discrete solutions, and tan(1/x) on a uniform lattice, which is not one:",
        table(_exact(results)),
    )
