from dataclasses import replace

import mpmath
import pytest

from reference_solutions.catalogue import by_name
from reference_solutions.expressions import wrap
from reference_solutions.references import closed_form_defect, reference_for


def test_a_wrong_closed_form_is_noticed():
    assert closed_form_defect(replace(by_name("j3-tangent"), exact=lambda x: mpmath.tan(x) + x**3 / 10**6)) > 1e-8


@pytest.mark.parametrize(
    ("name", "x", "y"),
    [
        ("example1", 1.5, 0.451089088219006642),
        ("example1", 2.5, 0.298848504923218424),
        ("example3", 0.05, 9.9328336660266844),
        ("example3", 0.13, 9.4718336782527288),
        ("example3-cliff", 1.0, -2.945830743353466),
        ("riccati-bessel", 4.0, 15.285339693429043),
        ("riccati-weber-backwards", -2.0, -1.9199547093130522),
    ],
)
def test_independent_values(name, x, y):
    assert reference_for(by_name(name)).values([x])[0] == pytest.approx(y, rel=1e-14)


def test_poles():
    expected = [2.0031473594268845, 3.200956964017586, 4.063976175038897]
    assert reference_for(by_name("riccati-bessel")).poles == pytest.approx(expected, abs=1e-14)
    assert len(reference_for(by_name("riccati-200-poles")).poles) == 200


@pytest.mark.parametrize("name", ["j5-tan-exp-backwards", "k5-cube-root", "example5", "riccati-bessel"])
def test_dop853_stays_near_its_own_bound(name):
    known = by_name(name)
    initial = tuple(map(wrap, known.float_initial()))
    numerical, end = reference_for(replace(known, exact=None, initial=initial, from_user=True)), known.float_span()[1]
    true = reference_for(known).value(end)
    assert abs(numerical.value(end) - true) / (1 + true**2) < max(numerical.bound, 1e-12) < 1e-9
