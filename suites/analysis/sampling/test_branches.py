"""Where a scheme or its equation changes branch along the solution."""

import math

import pytest

from scheme_harness.analysis.errors import NoScheme
from scheme_harness.analysis.sampling.branches import branches_of, minimum_between

DECAY = {"equation": "y' = -y", "initial": [1]}
EULER = "y1 - y0 = h*f0"


@pytest.mark.parametrize(
    ("scheme", "keys", "cuts"),
    [
        (EULER, DECAY, []),
        (f"{EULER} + h^2*abs(y0 - 0.1)", DECAY, []),
        (f"{EULER} + h^2*abs(y0 - 0.5)", DECAY, [math.log(2)]),
        (f"{EULER} + h^2*abs(y0 - 2)", DECAY | {"span": [0, -1]}, [-math.log(2)]),
        (f"{EULER} + h^2*sqrt((x0 - 0.31)^2)", DECAY, [0.31]),  # The switching function only touches zero.
        (
            f"{EULER} + h^2*abs((x0 - 0.503)^2 - 1e-6)",
            DECAY,
            [0.502, 0.504],
        ),  # No point of the grid lies between.
        ("y1 - y0 = h*(f0 + f1)/2", {"equation": "y' = abs(x - 0.3) + x^5"}, [0.3]),
    ],
)
def test_the_branches_meet_at_the_zeros_of_the_switching_functions(subject, scheme, keys, cuts):
    own = subject(scheme, **keys)
    found, reference = branches_of(own.equations, own.reference()), own.reference()
    assert [each.first for each in found] == pytest.approx([reference.first, *cuts], abs=1e-5)
    assert [each.last for each in found] == pytest.approx([*cuts, reference.last], abs=1e-5)


@pytest.mark.slow
def test_too_many_branches(subject):
    """sin(250·x + 0.1) has 79 zeros in (0, 1]."""
    own = subject(f"{EULER} + h^2*abs(sin(250x1 + 0.1))", **DECAY)
    with pytest.raises(NoScheme, match=r"79 times.* 64"):
        branches_of(own.equations, own.reference())


def test_the_minimum_of_a_parabola():
    assert minimum_between(lambda x: (x - 0.3) ** 2, 0, 1) == pytest.approx(0.3, abs=1e-6)
