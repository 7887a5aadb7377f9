from dataclasses import replace
from types import SimpleNamespace

import pytest

from scheme_harness.regression.derived_examples import DERIVED, derived_example
from scheme_harness.regression.gallery import FOLDER
from scheme_harness.report import derivation_page
from scheme_harness.report.page import Pages
from scheme_harness.support.provenance import Provenance


@pytest.mark.slow
def test_errors_are_compared_at_equal_steps(tmp_path):
    example = derived_example(1, FOLDER / "paper-j4-example1.toml")
    # With the same error from three times the steps, a scheme of order 2 has nine times the error at equal steps.
    runs = [replace(run, chordal=1e-6, steps=300 if run.scheme == DERIVED else 100) for run in example.runs]
    results = SimpleNamespace(derived=[replace(example, runs=runs)])
    derivation_page.write(Pages(tmp_path, Provenance("report", "today", "commit", "machine", {})), results)
    page = (tmp_path / "derived.md").read_text(encoding="utf-8")
    assert "loses.** At equal steps it has 9× the error" in page and example.scheme.file in page
    assert len(example.scheme.kept) == 3 and (tmp_path / "figures" / "derived.png").exists()
