import math

import pytest

from scheme_harness.analysis.convergence.poles import pole_crossings


@pytest.mark.parametrize(
    ("scheme", "status"),
    [("(y1 - y0)/h = 1 + y0*y1", None), ("y1 - y0 = h*f0", "not_finite"), ("y1 - y0 = h*(f0 + f1)/2", "no_root")],
)
def test_what_happens_at_a_pole(subject, scheme, status):
    tangent = subject(scheme, span=[0, 3], extras=True)
    (crossing,) = pole_crossings(tangent)
    assert tangent.reference().poles == pytest.approx([math.pi / 2], abs=5e-5)
    assert (crossing.passes, crossing.failure and crossing.failure.status) == (status is None, status)
