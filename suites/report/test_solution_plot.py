import numpy as np
import pytest

from invariant_solver import solve
from scheme_harness.report.solution_plot import solution_figure


@pytest.mark.parametrize("options", [{}, {"h": 0.01}])
def test_poles_are_drawn_as_gaps(options):
    y = solution_figure(solve("Riccati", (1, 0, 1), (0, -10), [0], **options), "$tan").axes[0].lines[0].get_ydata()
    assert np.isnan(y).sum() == 3 and np.nanmax(np.diff(y)) < 0
