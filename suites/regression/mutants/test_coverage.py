import pytest

from scheme_harness.regression.mutants import coverage
from scheme_harness.regression.mutants.coverage import flags_for
from scheme_harness.regression.mutants.mutations import mutations_of


@pytest.fixture
def three_files(monkeypatch):
    """Among them are decorators, constants and an import from __future__."""
    files = ["judge/records.py", "analysis/prover.py", "symbolic/series.py"]
    monkeypatch.setattr(coverage, "JUDGE_FILES", files)
    coverage._statements.cache_clear()
    yield files
    coverage._statements.cache_clear()


def test_every_line_of_the_judge_leads_to_a_probe(three_files):
    """So does a line outside any function, such as that of a decorator or a constant."""
    for file in three_files:
        assert all(flags_for(file, line) for line in {fault.line for fault in mutations_of(file)})


def test_a_file_with_probes_compiles(three_files):
    assert all(compile(coverage.with_probes(file), file, "exec") for file in three_files)
