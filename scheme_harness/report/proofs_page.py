"""The proofs, the truncation terms, and their counterparts in float64."""

from ..studies.cases import Record
from .convergence_pages import measured, order_range, verdict
from .markdown import Markup, table
from .page import Pages


def write(pages: Pages, results: Record) -> None:
    blocks = [
        "# Proofs",
        "Every check runs the library's own functions. *Proved*: an identity "
        "reduces to zero in exact arithmetic, or an "
        "exact counterexample refutes one. *Sampled*: it holds at chosen points, which is no proof. *Not run*: a slow "
        "proof, left to `report --full` and the suites.",
    ]
    for topic in dict.fromkeys(proof["topic"] for proof in results["proofs"]):
        rows = [proof for proof in results["proofs"] if proof["topic"] == topic]
        blocks += [
            f"## {topic}",
            table({name: proof[name] for name in ("claim", "method", "verdict")} for proof in rows),
        ]
    terms = [
        {
            "scheme": s["name"],
            "declared": s["order"],
            "derived": s["derived_order"] or "exact",
            "measured": order_range(results, s),
            "leading term": Markup(f"`{s['truncation']}`"),
        }
        for s in results["schemes"]
    ]
    defects = [
        {
            "scheme": r["scheme"],
            "problem": r["problem"],
            "group": r["group"],
            "map puts a pole in the span": r["pole_inside"],
        }
        | {
            label: r[name] if r[name] == r[name] else "breaks down"
            for name, label in (
                ("invariant", "invariant"),
                ("rk4", "RK4"),
                ("finite_differences", "finite differences"),
            )
        }
        for r in results["defects"]
    ]
    symmetric, largest = measured(results, "symmetry"), []
    for name, tol in dict.fromkeys((case["scheme"], case["parameters"].get("tol")) for case in symmetric):
        cases = [case for case in symmetric if (case["scheme"], case["parameters"].get("tol")) == (name, tol)]
        worst = max(cases, key=lambda case: (verdict(case) != "pass", case["defect"]))
        largest.append(
            {
                "scheme": name,
                "solve": f"tol {tol:g}" if tol else "fixed lattice",
                "problems": len(cases),
                "largest defect": worst["defect"],
                "verdict": verdict(worst),
            }
        )
    exact = [
        {
            "problem": c["problem"],
            "lattice": c["parameters"]["lattice"],
            "steps": c["parameters"]["steps"],
            "poles": c["poles"],
            "error": c["error"],
            "exact": c["exact"],
            "verdict": verdict(c),
        }
        for c in measured(results, "exactness")
    ]
    pages.write(
        "proofs.md",
        *blocks,
        "## Leading truncation terms",
        "The scheme's residual on a solution, on a uniform lattice. p = y″/y′; J6 = dJ5/dx and K6 = dK5/dy, and so on; "
        "`f_J3` is ∂f/∂J3.",
        table(terms),
        "## Whole solves in float64",
        "The defect is the chordal distance between the image of a solve and the solve of the image. All three methods "
        "take the same lattice.",
        table(defects),
        "Over the whole catalogue:",
        table(largest),
        "Exact discrete solutions, and tan(1/x) on a uniform lattice, which is not one:",
        table(exact),
    )
