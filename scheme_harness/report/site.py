"""The pages of a report."""

from pathlib import Path

from ..regression.results import Results
from ..regression.trends import PastRun, of_users_schemes
from . import (
    benchmark_page,
    convergence_pages,
    derivation_page,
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

LIBRARY_PAGES = (
    paper_page,
    proofs_page,
    gallery_page,
    derivation_page,
    convergence_pages,
    tolerance_page,
    timing_page,
    benchmark_page,
)


def write_pages(folder: Path, results: Results, history: list[PastRun], with_mutants: bool) -> None:
    pages = Pages(folder, results.provenance)
    if results.only_schemes:
        history = of_users_schemes(history)
        index_page.write_for_users_schemes(pages, results, history)
    else:
        for module in LIBRARY_PAGES:
            module.write(pages, results)
        index_page.write(pages, results, history, with_mutants)
    if results.validations:
        validation_page.write_page(pages, results.validations)
    if history:
        trends_page.write(pages, history)
