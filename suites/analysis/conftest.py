import mpmath
import pytest

from scheme_harness.analysis.sampling.stencils import random_stencils
from scheme_harness.integration.difference_system import DifferenceSystem


@pytest.fixture
def random_stencil():
    """A stencil of at least so many nodes that solves a subject's scheme, in 60 digits."""

    def draw(subject, nodes=0):
        with mpmath.workdps(60):
            system = DifferenceSystem(subject.equations, subject.problem.top_order)
            return random_stencils(system, subject.reference(), 1, nodes)[0]

    return draw
