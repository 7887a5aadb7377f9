import pytest

from scheme_harness.comparing.ranking import STEPS, errors_at_equal_cost, ranking_of, run_to_match
from scheme_harness.comparing.records import runs_of


@pytest.fixture
def at_equal_steps():
    """How the other methods of a comparison rank against the user's scheme."""

    def rank(found):
        (name,) = found.schemes
        steps = {run.h for run in found.runs}
        own = run_to_match([run for run in runs_of(name, found.clear_runs) if run.h in steps])
        length = abs(found.reference.clear_until - found.span[0])
        return ranking_of(name, errors_at_equal_cost(own, found.clear_runs, STEPS, length), STEPS.tie)

    return rank
