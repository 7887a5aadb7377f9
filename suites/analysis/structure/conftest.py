import pytest

from scheme_harness.analysis.convergence import studies


@pytest.fixture(autouse=True)
def short_convergence_studies(monkeypatch):
    """The runs of thousands of steps take most of a Python scheme's time, and no test of structure reads them."""
    monkeypatch.setattr(studies, "MANY_STEPS_OF_FUNCTION", ())
