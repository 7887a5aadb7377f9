"""The page of a comparison, with its tables and figures in the forms that a paper needs."""

from pathlib import Path

from ..comparing.records import Comparison, LongRun
from ..storage.files import staging_folder, write_atomically
from ..storage.records import fields_of, read_records, write_records
from ..support.errors import InputError
from ..support.provenance import Provenance
from .comparison_figures import Figures
from .comparison_text import (
    as_csv,
    as_json,
    integral_labels,
    large_step_caption,
    large_step_rows,
    notes,
    problem_text,
    text_rows,
)
from .latex_table import latex_table
from .markdown import Row, bullets, escape, table
from .page import Pages, save

CAPTIONS = {
    "solutions": "The solutions, against the reference",
    "work": "Error against steps, and against time",
    "along": "Error and drift along the span",
    "long-run": "The first integrals in a long run",
}
ABOUT_THE_TABLE = (
    "A *slope* is the observed order between a run and the run above it. A *drift* is the largest change of a first "
    "integral; a derivative in the integral is a difference of nodes, unless the method carries it as an unknown. "
    "The table is also in [runs.csv](runs.csv) and [runs.tex](runs.tex), and each figure is also a PDF."
)


def write_comparison(folder: Path, found: Comparison, about: Provenance) -> None:
    with staging_folder(folder, _earlier_long_run_figures(folder)) as stage:
        pages, figures = Pages(stage, about), []
        for name, figure in Figures(found).all().items():
            figures += [f"## {CAPTIONS[name]}", pages.figure(name, figure, CAPTIONS[name], dpi=110)]
            figure.set_layout_engine("none")  # The PDF keeps the layout that was found for the picture.
            save(figure, stage / "figures" / f"{name}.pdf")
        write_atomically(stage / "runs.csv", as_csv(found))
        write_atomically(stage / "runs.tex", latex_table(found))
        write_records(stage / "comparison.json", "comparison", {"provenance": fields_of(about), **as_json(found)})
        pages.write(
            "comparison.md",
            f"# {escape(', '.join(found.schemes))} against the standard methods",
            escape(f"{problem_text(found)}."),
            bullets(each.text for each in found.sentences),
            *_large_steps(found),
            "## Runs",
            table(text_rows(found, found.runs)),
            bullets(notes(found)),
            ("" if found.digits else "Every run is in float64. ") + ABOUT_THE_TABLE,
            *figures,
            table(_long_run_row(run, found) for run in found.long_runs) if found.long_runs else "",
        )


def _large_steps(found: Comparison) -> list[str]:
    if not (large_steps := found.large_steps):
        return []
    return ["## Large steps", escape(large_step_caption(large_steps, found.names)), table(large_step_rows(large_steps))]


def _earlier_long_run_figures(folder: Path) -> list[Path]:
    """Not every comparison writes these files. They are the user's, unless the last comparison here wrote them."""
    try:
        earlier = read_records(folder / "comparison.json", "comparison", advice="")
    except InputError:
        return []
    return [folder / "figures" / f"long-run.{kind}" for kind in ("png", "pdf") if earlier.get("long_runs")]


def _long_run_row(run: LongRun, found: Comparison) -> Row:
    return {
        "scheme": run.scheme,
        "integral": integral_labels(found).get(run.integral, run.integral),
        "drift class": run.fate,
        "largest change": run.largest,
        "rate of drift": run.rate,
        "steps": run.steps,
    }
