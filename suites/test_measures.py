import math

import pytest

from scheme_harness.measures import chi, chordal, observed_order

STEPS = [10 * 2**k for k in range(8)]


def test_distances():
    assert chi([1, 2], [1, 1]) == pytest.approx(math.sqrt(0.5))
    assert chordal([2, math.inf, math.inf], [3, -math.inf, 0]) == pytest.approx([1 / math.sqrt(50), 0, 1], abs=1e-15)


@pytest.mark.parametrize(
    ("error", "kind", "value"),
    [
        (lambda n: n**-2.0, "measured", 2),
        (lambda n: n**-2.0 + 1 / n, "measured", 1),
        (lambda n: max(1e-5 * n**-3.0, 3e-12), "measured", 3),
        (lambda n: n**-2.0 + 1e-21 * n**7, "measured", 2),
        (lambda n: 0.01, "measured", 0),
        (lambda n: 1e-15, "exact", None),
        (lambda n: 1e-9 if n == 10 else 1e-15, "inconclusive", None),
        (lambda n: math.nan, "inconclusive", None),
        (lambda n: 1 / n ** (2 + (n % 3) / 4), "inconclusive", None),
    ],
)
def test_observed_order(error, kind, value):
    order = observed_order(STEPS, [error(n) for n in STEPS])
    assert (order.kind, order.value) == (kind, value if value is None else pytest.approx(value, abs=0.05))
