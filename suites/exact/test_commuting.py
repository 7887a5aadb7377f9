"""Whole solves under random Möbius maps, also maps that move a pole into the span."""

from fractions import Fraction

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from invariant_schemes import SCHEMES
from invariant_solver import solve
from scheme_harness.regression.studies import symmetry
from scheme_harness.support.catalogue import first_problem
from scheme_harness.support.moebius import Moebius

entries = st.fractions(-3, 3, max_denominator=8)


@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: scheme.name)
@given(strength=st.floats(-0.5, 1), turn=st.floats(-3, 3), scale=st.floats(0.3, 3), flip=st.booleans())
def test_float64_commutes_to_round_off(scheme, strength, turn, scale, flip):
    problem = first_problem(scheme)
    pole = symmetry.map_of_y(problem).a + turn
    assume(abs(pole - problem.float_initial()[0]) > 0.1)
    of_y = Moebius(pole * scale, scale, 1 if flip else -1, -pole if flip else pole)
    assert symmetry.defect(scheme, problem, symmetry.map_of_x(problem, strength), of_y) < 1e-10


@given(a=entries, b=entries, c=entries, d=entries)
def test_rationals_commute_exactly(a, b, c, d):
    image, start = Moebius(a, b, c, d), [Fraction(k * k + 9 * k + 1, 11) for k in range(5)]
    assume(a * d != b * c and all(c * y + d for y in start))
    plain, mapped = (solve("H5", 1, (0, 1), h=Fraction(1, 8), start=y).y for y in (start, list(map(image, start))))
    assert list(mapped) == list(map(image, plain))


@pytest.mark.parametrize("scheme", [s for s in SCHEMES if s.name in ("J3", "J4", "K4")], ids=lambda s: s.name)
def test_standard_methods_do_not_commute(scheme):
    found = symmetry.defects_of_three_methods(scheme, first_problem(scheme), pole_inside=False)
    assert found.invariant < 1e-13 < 1e-8 < min(found.rk4, found.finite_differences)
