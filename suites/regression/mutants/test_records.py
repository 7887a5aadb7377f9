from dataclasses import replace

import pytest

from scheme_harness.regression.mutants.mutations import FILES, PACKAGES
from scheme_harness.regression.mutants.records import JUDGE, PASSED, Controls, FaultTrial, Mutants, part_of

HARMLESS = FaultTrial("operator", "a < b → a <= b", "_solve.py", False, PASSED, line=7, changes="")


def test_every_file_of_the_harness_that_gets_faults_counts_as_the_judges():
    for file, path in FILES.items():
        assert (part_of(file).group == JUDGE) == path.is_relative_to(PACKAGES["scheme_harness"])


@pytest.mark.parametrize("file", ["_solve.py", "lattices.py", "symbolic/jets.py"])
@pytest.mark.parametrize("kind", ["operator", "design"])
def test_a_survivor_is_harmful_unless_no_change_was_found(file, kind):
    harmless, harmful, unknown = (
        replace(HARMLESS, file=file, kind=kind, changes=each) for each in ("", "a result", None)
    )
    caught = replace(unknown, caught=True)
    assert Mutants(None, Controls(2, 2), [caught, harmless, harmful, unknown]).harmful_survivors == [harmful, unknown]
