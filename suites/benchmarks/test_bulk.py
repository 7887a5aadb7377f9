import numpy as np
import pytest

from reference_solutions.catalogue import by_name
from scheme_harness.benchmarks import bulk, speeds


@pytest.mark.slow
@pytest.mark.parametrize(
    ("measure", "name"),
    [
        (bulk.sweep, "example1"),
        (bulk.sweep, "riccati-bessel"),
        *((bulk.many_initial_values, name) for name in speeds.WITH_MANY_INITIAL_VALUES),
    ],
)
def test_every_solver_of_a_bulk_solves_the_same_problem(measure, name, monkeypatch):
    monkeypatch.setattr(bulk, "COUNT", 64)
    monkeypatch.setattr(bulk, "best_times", lambda calls, **_: np.ones(len(calls)))
    runs = measure(by_name(name))
    least = {each.contender: min(other.error for other in runs if other.contender == each.contender) for each in runs}
    assert runs[0].ours and max(least.values()) < 1e-10
