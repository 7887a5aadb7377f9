"""The paper's claims, tables and figures beside this run's."""

from ..regression.paper.figures import PaperFigure
from ..regression.paper.records import PaperNumbers
from ..regression.results import Results
from .figure import own_settings
from .markdown import Markup, table
from .page import Pages, grid, with_gaps


@own_settings()
def _figure(pages: Pages, entries: list[PaperFigure]) -> str:
    figure, all_axes = grid(len(entries), 3)
    for axes, entry in zip(all_axes, entries, strict=True):
        axes.plot(*with_gaps(*entry.true, entry.poles), color="0.75", linewidth=3, label="reference")
        if entry.scipy:
            axes.plot(*entry.scipy, color="black", linewidth=1, label="SciPy DOP853")
            if entry.scipy_stops:
                axes.axvline(entry.scipy.x[-1], color="C3", linestyle=":", label="SciPy stops")
        for points, style, label in ((entry.scheme, "C0.", "scheme"), (entry.along_y, "C1x", "scheme along y")):
            if points:
                axes.plot(*points, style, markersize=4, label=label)
        if entry.poles:
            axes.set_ylim(-13, 13)
        axes.set_title(entry.caption, fontsize=10)
        axes.locator_params(nbins=5)
        axes.legend(fontsize=7)
    return pages.figure("paper", figure, "The five examples")


def _tables(numbers: PaperNumbers) -> list[str]:
    one, two, five = numbers.example1, numbers.example2, numbers.example5
    return [
        "## Table 1: example 1",
        table(
            {"x": r.x, "h": str(r.h or "reference"), "printed": f"{r.printed:.6f}", "computed": f"{r.computed:.7f}"}
            for r in one.table1
        ),
        "## Table 2: χ for example 1",
        table(
            {
                "h": str(r.h),
                "printed": f"{r.printed:.4e}",
                "computed": f"{r.computed:.4e}",
                "printed formula in float64": f"{r.printed_form:.4e}",
            }
            for r in one.table2
        ),
        "## Table 3: χ for arctanh",
        "The second computed column leaves out the last node, and divides by the scheme's values where the paper's "
        "definition divides by the reference's.",
        table(
            {
                "h": str(r.h),
                "printed": f"{r.printed:.6f}",
                "χ as defined": f"{r.computed:.6f}",
                "χ so changed": f"{r.as_found:.6f}",
                "status": r.status,
            }
            for r in two.table3
        ),
        "Other starts, roots, intervals and precisions, with χ so changed:",
        table({"variant": r.variant, "h = 0.01": f"{r.chi[0]:.6f}", "h = 0.001": f"{r.chi[1]:.6f}"} for r in two.tried),
        "## Example 5: χ against the chordal error",
        "χ measures how near a node happens to fall to a pole. The chordal distance converges.",
        table({"h": str(r.h), "χ": r.chi, "largest chordal error": f"{r.chordal:.2e}"} for r in five.rows),
        "## Beside SciPy",
        "The chordal error at the end of the span, with both solvers at 1e-10. DOP853 runs on the equation as written.",
        table(
            {"problem": r.problem, "ours": r.ours, "DOP853": r.scipy, "DOP853 reaches x": f"{r.scipy_end:.7g}"}
            for r in numbers.beside_scipy
        ),
    ]


def write(pages: Pages, results: Results) -> None:
    claims = [
        {
            "claim": row.claim,
            "verdict": Markup(f"**{row.verdict}: FAILS**") if row.fails else row.verdict,
            "evidence": row.evidence,
        }
        for row in results.claims
    ]
    pages.write(
        "paper.md",
        "# The paper, computed again",
        'Campoamor-Stursberg, Rodríguez and Winternitz, "Symmetry preserving discretization of ordinary differential '
        'equations. Large symmetry groups and higher order equations".',
        "## Claims",
        "*Misprinted*: the printed form fails and a correction holds. *Not "
        "reproduced*: it fails, to the printed digits, "
        "and no correction is known. The counts refer to the [proofs](proofs.md).",
        table(claims),
        "## Figures",
        "The content of all the paper's figures, in its order. Long runs show a selection of their nodes.",
        _figure(pages, results.figures) if results.figures else "",
        *(_tables(results.paper) if results.paper else ()),
    )
