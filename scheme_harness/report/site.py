"""The pages of a report."""

from pathlib import Path

from ..regression.results import Results
from ..regression.trends import PastRun
from . import (
    benchmark_page,
    convergence_pages,
    gallery_page,
    index_page,
    paper_page,
    proofs_page,
    timing_page,
    tolerance_page,
    trends_page,
    validation_page,
)
from .page import Pages


def write_pages(folder: Path, results: Results, history: list[PastRun], with_mutants: bool) -> None:
    pages = Pages(folder, results.provenance)
    for module in (
        paper_page,
        proofs_page,
        gallery_page,
        convergence_pages,
        tolerance_page,
        timing_page,
        benchmark_page,
    ):
        module.write(pages, results)
    if results.validations:
        validation_page.write_page(pages, results.validations)
    if history:
        trends_page.write(pages, history)
    index_page.write(pages, results, len(history), with_mutants)
