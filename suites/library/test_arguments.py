"""Each check of an argument on both sides of its limit, and what its message names."""

import math
import re
import sys
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from mpmath import mpf

from invariant_schemes import SCHEMES
from invariant_solver import prepare, solve

EPS = 2.0**-52
J3, K3, K3Y = (next(scheme for scheme in SCHEMES if scheme.name == name) for name in ("J3", "K3", "K3y"))


def line(span=(2, 8), initial=(7, 3, 0), family="J3", **options):
    """y = 3x + 1, unless told otherwise."""
    return solve(family, 0, span, initial, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": [3, 9.5, 1]}, "x = 9.5 is outside the span, 2 to 8"),
        ({"at": ["3"]}, "at: .*'3'.* is not a finite real"),
        ({"at": [3j]}, "not a finite real"),
        ({"at": [math.nan]}, "outside the span"),
        ({"h": 1.3}, r"h = 1.3 does not fit the span, which is 4.61538461538 steps long; h = 1.2 would"),
        ({"h": 100}, "h = 6 would"),
        ({"h": 1e9}, "h = 6 would"),
        ({"h": 6 / (4 + 1.5e-6)}, "does not fit"),
        ({"h": 1, "max_steps": 5}, "h = 1 needs 6 steps; the limit is 5"),
        ({"h": 6}, "J3 needs at least 2 steps, got 1"),
        ({"span": (-(2.0**60), 2048 - 2.0**60), "h": 128}, "below the precision of x"),
        ({"span": (2**60, 2**60 + 2048), "h": 128}, "below the precision of x"),
        ({"tol": 1}, "between 0 and 1, not 1"),
        ({"tol": -1e-3}, "between 0 and 1, not -0.001"),
        ({"max_steps": 0}, "max_steps"),
        ({"max_steps": 2**62}, "max_steps"),
        ({"span": (2, 5, 8)}, "two numbers"),
        ({"span": 2}, "two numbers"),
        ({"span": (2, 2**1024)}, "not a finite"),
        ({"nodes": [2, 3, 8], "h": 1}, "only one of"),
        ({"nodes": [2, 3, 8], "tol": 0.1}, "only one of"),
        ({"start": [7, 10, 13], "h": 1}, "give `initial`"),
        ({"start": [7, 10, 13], "initial": None}, "give `initial`"),
        ({"start": [7, 10, math.inf], "initial": None, "h": 1}, "the starting values"),
        ({"initial": [7, math.inf, 0], "h": 1}, "the initial values"),
        ({"initial": [[7, 3, 0]], "h": 1}, "many initial values"),
        ({"initial": [[7, 3, 0], [7, math.nan, 0]]}, "not all finite"),
        ({"initial": [[7, 3, 0], [7, 0, 0]]}, "y' = 0"),
        ({"initial": []}, "needs 3 initial value.*got 0"),
        ({"nodes": [2.5, 3, 5, 8]}, "from 2.5 to 8, which is not the span"),
        ({"nodes": [2, 3, 5, 8 + 1000 * EPS]}, "not the span"),
        ({"family": J3, "along": "y", "h": 1}, "steps along 'x', not 'y'"),
        ({"family": "K3", "along": "x"}, "steps along 'y'; along='x' needs h or nodes"),
        ({"family": K3}, "takes the scheme K3y; K3 needs h or nodes"),
        ({"family": K3Y, "initial": None, "start": [2, 3, 4], "h": 1}, "needs `nodes`"),
        ({"family": K3Y, "nodes": [7.5, 9, 30]}, "begin at the initial y"),
        ({"family": K3Y, "nodes": [7, 5, 3]}, "run the way that y does"),
        ({"family": K3Y, "nodes": [7, 9, 30], "span": (2, 0)}, "run the way that y does"),
    ],
)
def test_refused(options, message):
    with pytest.raises(ValueError, match=message):
        line(**options)


@pytest.mark.parametrize(
    "options",
    [
        {"h": 6 / (4 + 0.5e-6)},
        {"h": -1, "max_steps": 6},
        {"h": 3},
        {"h": 1, "max_steps": 6.0},
        {"tol": 0.9},
        {"at": [2, 8]},
        {"at": 8},
        {"at": [Fraction(8)]},
        {"max_steps": 2**62 - 1},
        {"nodes": [2, 3, 5, 8 + 600 * EPS]},
        {"nodes": [2 - 600 * EPS, 3, 5, 8]},
        {"family": J3},
        {"family": J3, "along": "x"},
        {"family": K3Y},
        {"family": "K3", "along": "y"},
        {"family": K3Y, "nodes": [7 + 600 * EPS, 9, 12, 30]},
        {"family": K3Y, "span": (9, 8), "initial": [28, 3, 0], "nodes": [28, 27, 26, 20]},
        {"family": K3Y, "span": (8.25, 8), "initial": [25.125, 0.5, 0], "nodes": [25.125, 25.1, 25.05, 20]},
        {"family": K3Y, "span": (7, 8), "initial": [24.5, 0.5, 0], "h": 0.125},
        {"family": K3Y, "span": (7, 8), "initial": [25.5, -0.5, 0], "h": 0.125},
    ],
)
def test_accepted(options):
    found = line(**options)
    assert found.success and [found.x[-1], found.y[-1]] == pytest.approx([8, 25], rel=1e-11)


def test_one_step_is_allowed():
    assert solve("Riccati", (3, 0, 0), (2, 8), 7, h=6, max_steps=1).y.tolist() == [7, 25]
    assert solve("Riccati", (3, 0, 0), (2, 8), np.array(7.0), h=6).y.tolist() == [7, 25]


@pytest.mark.parametrize(
    ("options", "kind"),
    [
        ({"h": Fraction(1)}, Fraction),
        ({"h": Fraction(1), "span": (np.int64(2), 8)}, Fraction),
        ({"h": Fraction(1), "span": (2.0, 8)}, np.float64),
        ({"h": Fraction(1), "span": (np.float32(2), 8)}, np.float64),
        ({"h": Fraction(1), "initial": None, "start": [7.0, mpf(10), np.float64(13)]}, Fraction),
        ({"h": 1, "initial": None, "start": [mpf(7), 10, 13]}, np.float64),
        ({"h": 1, "initial": [mpf(7), Fraction(3), Decimal(0)]}, mpf),
        ({"nodes": [Fraction(2), 4, 5, 8]}, Fraction),
        ({"nodes": [2.0, 4, 5, 8], "span": (mpf(2), np.float32(8))}, mpf),
        ({"span": (Fraction(2), 8)}, np.float64),
        ({"tol": mpf("1e-6")}, mpf),
        ({"span": (mpf(2), 8), "at": [8.0]}, mpf),
    ],
)
def test_the_number_type_follows_the_arguments(options, kind):
    found = line(**options)
    assert type(found.x[-1]) is type(found.y[-1]) is kind and abs(found.y[-1] - 25) < 1e-12


def test_fractions_keep_their_value_in_many_digits():
    with mpmath.workdps(40):
        found = solve("Riccati", (Fraction(1, 3), 0, 0), (mpf(0), Fraction(6, 7)), [Decimal("-0.1")])
        assert abs(found.y[-1] - mpf(13) / 70) < 1e-30


def test_a_rational_solve_takes_mpf_starting_values_exactly():
    found = solve("J3", 0, (0, 3), h=Fraction(1), start=[mpf(-12), mpf(-5.625), mpf(0.75)])
    assert found.y.tolist() == [-12, Fraction(-45, 8), Fraction(3, 4), Fraction(57, 8)]


DOMAIN_ERROR = "math domain error" if sys.version_info < (3, 14) else "expected a positive input"


@pytest.mark.parametrize(
    ("rhs", "cause"),
    [
        (lambda y, k3, k4: math.inf, "at the start, y = 7: it is inf"),
        (lambda y, k3, k4: 1j, "at the start, y = 7: it is 1j"),
        (lambda y, k3, k4: math.log(-y), f"at the start, y = 7: {DOMAIN_ERROR}"),
        (math.nan, "function or a finite number, not nan"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"h": 0.5}])
def test_the_right_side_is_tried_at_the_start(rhs, cause, options):
    with pytest.raises(ValueError, match=re.escape(cause)):
        solve("K5", rhs, (2, 8), [7, 3, 0, 0, 0], **options)


def test_a_solution_shows_its_public_fields():
    assert "status='ok'" in repr(line()) and not re.search("_poles|_evaluate", repr(line()))
    with pytest.raises(ValueError, match="can be called"):
        line(h=1)(3)


COMPLEX = [1j, np.complex128(1 + 1j), np.complex64(1 + 1j), np.array(1 + 1j), mpmath.mpc(1, 1)]


@pytest.mark.parametrize("z", COMPLEX, ids=repr)
@pytest.mark.parametrize(
    "call",
    [
        lambda z: line(span=(2, 8 + z)),
        lambda z: line(initial=(7, 3, z)),
        lambda z: line(initial=np.array([7, 3, z])),
        lambda z: line(initial=[[7, 3, 0], [7, 3, z]]),
        lambda z: line(initial=np.array([[7, 3, 0], [7, 3, z]])),
        lambda z: line(initial=None, start=[7, 10, 13 + z], h=1),
        lambda z: line(nodes=np.array([2, 3, 4 + z, 8])),
        lambda z: line(h=z),
        lambda z: line(tol=z / 1000),
        lambda z: line(at=np.array([3, 4 + z])),
        lambda z: line()(3 + z),
        lambda z: line()([3, 3 + z]),
        lambda z: solve("J3", z, (0, 1), [0, 1, 0]),
        lambda z: solve("Riccati", (1, lambda x: z, 0), (0, 1), [0]),
    ],
)
def test_complex_values_are_refused_wherever_they_enter(call, z):
    with pytest.raises(ValueError, match=r"real|finite number"):
        call(z)


@pytest.mark.parametrize("z", COMPLEX, ids=repr)
@pytest.mark.parametrize("options", [{}, {"h": 0.01}])
def test_a_right_side_that_turns_complex_has_no_value(z, options):
    found = solve("J3", lambda x: z if x > 0.5 else np.array(2.0), (0, 1), [0, 1, 0], **options)
    assert not found.success and found.y[-1] == pytest.approx(math.tan(0.5), abs=0.03)


@pytest.mark.parametrize("options", [{}, {"h": np.array([1e-4])}, {"tol": np.array([1e-9])}])
@pytest.mark.parametrize("two", [np.array([2.0]), np.array([[2]]), np.array(2.0)])
def test_an_array_of_one_entry_is_its_number(two, options):
    span = (0, two / 2)
    for rhs in (two, lambda x: two, prepare(lambda x: two + 0 * x)):
        assert solve("J3", rhs, span, [0, two / 2, 0], **options).y[-1] == pytest.approx(math.tan(1))
        assert solve("Riccati", (rhs, 0, two / 4), span, [0], **options).y[-1] == pytest.approx(2 * math.tan(1))


def test_a_longer_array_is_no_number():
    with pytest.raises(ValueError, match="a function or a finite number"):
        solve("J3", np.ones(2), (0, 1), [0, 1, 0])
    with pytest.raises(ValueError, match=r"no finite real value at the start, x = 0: it is \[1. 1.\]"):
        solve("J3", lambda x: np.ones(2), (0, 1), [0, 1, 0])


@pytest.mark.parametrize(("first", "last", "step"), [(-4, 4, 0.1), (4, -4, -0.1), (-4, 4, 1e-4), (100, 101, 0.001)])
def test_a_point_that_rounding_has_put_beyond_the_end_is_the_end(first, last, step):
    at, line = np.arange(first, last + step / 2, step), ("Riccati", (lambda x, k: k, 0, 0), (first, last), [first])
    assert (at[-1] - last) / step > 0
    for options in ({}, {"h": 0.5}, {"nodes": at}):
        for k in (1, [1, 1]):
            found = solve(*line, args=(k,), at=at, **options)
            assert found.x[-1] == last and np.atleast_2d(found.y)[-1] == pytest.approx(at, abs=1e-9)
    assert [solve(*line, args=(1,))(at)[-1], solve(*line, args=([1],))(at)[0, -1]] == pytest.approx([last, last])


def test_a_point_just_outside_is_shown_with_the_digits_that_tell():
    with pytest.raises(ValueError, match=r"x = 4\.000000000001 is outside the span, -4 to 4"):
        solve("J3", 0, (-4, 4), [0, 1, 0], at=[4.000000000001])
