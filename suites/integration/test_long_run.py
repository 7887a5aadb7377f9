import numpy as np
import pytest

from scheme_harness.integration.long_run import jets_along


def test_derivatives_along_a_run_on_an_uneven_lattice():
    x = np.linspace(1, 2, 21) ** 1.2
    states, inner = np.column_stack([x**4, np.exp(x)]), x[5:-5]
    expected = np.column_stack([inner, inner**4, 4 * inner**3, 12 * inner**2, np.exp(inner)])
    assert jets_along(x, states, [3, 1]) == pytest.approx(expected, rel=1e-9)
    assert [jets_along(x[:n], states[:n], [3, 1]).shape for n in (10, 11)] == [(0, 5), (1, 5)]
