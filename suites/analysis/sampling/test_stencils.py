"""Random stencils that solve a scheme."""

import mpmath
import pytest

from scheme_harness.analysis.sampling.residuals import DIGITS
from scheme_harness.analysis.sampling.stencils import hides_a_term, values_on

GROWTH = {"equation": "y' = y", "initial": [1]}


def test_a_stencil_solves_the_scheme_and_its_lattice_at_a_finite_step(subject, random_stencil):
    x, y = random_stencil(subject("y1 - y0 = h*f0", lattice="x2 - x1 = h*y1/y0", **GROWTH), nodes=5)
    with mpmath.workdps(60):
        h = [x[k + 1] - x[k] for k in range(4)]
        of_scheme = [y[k + 1] - y[k] * (1 + h[k]) for k in range(4)]
        of_lattice = [h[k + 1] - h[k] * y[k + 1] / y[k] for k in range(3)]
    assert len(x) == 5 and min(h) > 1e-3 and max(map(abs, of_scheme + of_lattice)) < 1e-50


def test_the_last_nodes_by_their_names(subject, random_stencil):
    x, y = stencil = random_stencil(subject("y1 - y0 = h*f0"), nodes=4)
    assert values_on(stencil, 2, ["y"]) == {"x0": x[2], "x1": x[3], "y0": y[2], "y1": y[3]}


@pytest.mark.parametrize(("term", "is_hidden"), [("(y0/30)^10000", True), ("exp(-900*y0)", True), ("exp(-y0)", False)])
def test_a_steep_term_may_be_too_small_to_sample(subject, random_stencil, term, is_hidden):
    own = subject(f"(y1 - y0)/h = y0 + {term}", **GROWTH)
    with mpmath.workdps(DIGITS):
        assert hides_a_term(own.equations, random_stencil(own)) == is_hidden
