"""The page of a comparison, with its tables and figures in the forms that a paper needs."""

from pathlib import Path

from ..comparing.records import Drawn, Findings
from ..storage.files import staging_folder, write_atomically
from ..storage.records import fields_of, read_records, write_records
from ..support.errors import InputError
from ..support.provenance import Provenance
from .comparison_figures import Figures
from .comparison_text import about_the_reference, as_csv, as_json, as_latex, shown_rows
from .markdown import escape, table
from .page import Pages, save

CAPTIONS = {
    "solutions": "The solutions, against the reference",
    "work": "Error against steps, and against time",
    "along": "Error and drift along the span",
    "long-run": "The integrals in a long run",
}


def _earlier_long_run(folder: Path) -> list[Path]:
    """The only files that not every comparison writes. Unless the last one here wrote them, they are the user's."""
    try:
        earlier = read_records(folder / "comparison.json", "comparison", advice="")
    except InputError:
        return []
    return [folder / "figures" / f"long-run.{kind}" for kind in ("png", "pdf") if earlier.get("long_runs")]


def write_comparison(folder: Path, found: Findings, drawn: Drawn, about: Provenance) -> None:
    with staging_folder(folder, _earlier_long_run(folder)) as stage:
        pages, figures = Pages(stage, about), []
        for name, figure in Figures(found, drawn).all().items():
            figures += [f"## {CAPTIONS[name]}", pages.figure(name, figure, CAPTIONS[name], dpi=110)]
            figure.set_layout_engine("none")  # it has been laid out
            save(figure, stage / "figures" / f"{name}.pdf")
        write_atomically(stage / "runs.csv", as_csv(found))
        write_atomically(stage / "runs.tex", as_latex(found))
        write_records(stage / "comparison.json", "comparison", {"provenance": fields_of(about), **as_json(found)})
        long_runs = [
            {
                "scheme": run.scheme,
                "integral": run.integral,
                "it is": run.fate,
                "largest change": run.largest,
                "rate of drift": run.rate,
                "steps": run.steps,
            }
            for run in found.long_runs
        ]
        pages.write(
            "comparison.md",
            f"# {escape(', '.join(found.schemes))} beside the standard methods",
            escape(f"{found.equation}, from {found.names[0]} = {found.span[0]:.6g} to {found.span[1]:.6g}."),
            "\n".join(f"- {escape(text)}" for _, text in found.sentences),
            "## Runs",
            escape(about_the_reference(found)),
            table(shown_rows(found.runs)),
            "Every run is in float64. "
            * (not found.digits)
            + "A slope is against the steps, from the row above. A drift is the largest change "
            "of an integral; a derivative in one is a difference of nodes, unless the method marches it. The table is "
            "also in [runs.csv](runs.csv) and [runs.tex](runs.tex), and each figure in a PDF beside its picture.",
            *figures,
            table(long_runs) if long_runs else "",
        )
