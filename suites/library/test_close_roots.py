"""Riccati equations whose roots are close, double, crossing or infinite. Every solve ends, and "ok" is true."""

import math
import random
from typing import NamedTuple

import mpmath
import numpy as np
import pytest

from invariant_solver import solve
from scheme_harness.measures import chordal
from scheme_harness.support.time_limit import time_limit

# A panel or a leap may be begun with one step left.
LIMIT, ONE_STRIDE = 60_000, 1000


def variable_phase(potential):
    """a′ = V(r)·(r − a)², whose limit is the scattering length."""
    return (lambda r: potential(r) * r * r, lambda r: -2 * potential(r) * r, potential)


@pytest.mark.parametrize("k", [1e2, 1e4, 1e6, 1e8])
@pytest.mark.parametrize("way", [1, -1])
def test_a_double_root_costs_what_other_stiff_equations_do(k, way):
    found = solve("Riccati", variable_phase(lambda r: k), (0, way), [0])
    r = way * np.geomspace(1e-6, 1, 50)
    assert found.success and found(r) == pytest.approx(r - np.tanh(k**0.5 * r) / k**0.5, abs=1e-10)
    apart = solve("Riccati", (lambda r: 1e8 * r * r, 0, -1e8), (0, 1), [0])
    assert found.pole_count == 0 and found.steps < 2 * apart.steps


@pytest.mark.parametrize(("g", "length"), [(40, 2.70476081), (4e4, 19.588812)])
def test_a_scattering_length(g, length):
    found = solve("Riccati", variable_phase(lambda r: g * (r**-12 - r**-6)), (0.3, 100), [0.3])
    assert found.success and found.y[-1] == pytest.approx(length, rel=2e-8) and found.steps < LIMIT


@pytest.mark.parametrize("tol", [1e-2, 1e-4, 1e-7])
@pytest.mark.parametrize("k", [30, 1e3, 1e5])
def test_no_pole_is_lost_at_a_double_root(k, tol):
    found = solve("Riccati", variable_phase(lambda r: -k), (-1, 1), [-1], tol=tol)  # r − tan(√k·(r + 1))/√k
    assert found.poles == pytest.approx(np.arange(math.pi / 2, 2 * k**0.5, math.pi) / k**0.5 - 1, abs=tol)


def test_a_double_root_in_many_digits_and_with_many_initial_values():
    rhs, starts = variable_phase(lambda r: 10**6), np.array([0, -1, -1e-3])
    found = solve("Riccati", rhs, (0, 1), starts[:, None], at=[1e-3], tol=1e-8)
    t = math.tanh(1)
    assert found.success and found.y[:, 0] == pytest.approx(1e-3 + (starts - t / 1e3) / (1 - 1e3 * t * starts))
    with mpmath.workdps(40):
        found = solve("Riccati", rhs, (0, 1), [0], tol=mpmath.mpf("1e-20"))
        assert found.success and abs(found.y[-1] - mpmath.mpf("0.999")) < 1e-20


class Known(NamedTuple):
    rhs: tuple
    point: object
    """(u, v) at x, from those at 0."""


def exponential(a, c, x):
    """The transfer of w′ = a + c·w²."""
    rate = mpmath.sqrt(-mpmath.mpf(a) * c)
    even, odd = mpmath.cosh(rate * x).real, (mpmath.sinh(rate * x) / rate).real if rate else x
    return mpmath.matrix([[even, a * odd], [-c * odd, even]])


def sliding(draw, k, gap):
    """y′ = gap + k·(y − p)², where p is linear."""
    p0, p1 = draw.uniform(-2, 2), draw.uniform(-3, 3)

    def frame(x):
        return mpmath.matrix([[1, p0 + p1 * mpmath.mpf(x)], [0, 1]])

    rhs = (lambda x: gap + k * (p0 + p1 * x) ** 2, lambda x: -2 * k * (p0 + p1 * x), k)
    return Known(rhs, lambda x, first: frame(x) * exponential(mpmath.mpf(gap) - p1, k, x) * frame(0) ** -1 * first)


def turning(draw, k, gap):
    """The roots of gap + k·w², turned through zero and infinity."""
    t0, t1 = draw.uniform(-2, 2), draw.uniform(-5, 5)

    def frame(x):
        cos, sin = mpmath.cos_sin(t0 + t1 * mpmath.mpf(x))
        return mpmath.matrix([[cos, sin], [-sin, cos]])

    rhs = (
        lambda x: gap * math.cos(t0 + t1 * x) ** 2 + k * math.sin(t0 + t1 * x) ** 2,
        lambda x: (gap - k) * math.sin(2 * (t0 + t1 * x)),
        lambda x: gap * math.sin(t0 + t1 * x) ** 2 + k * math.cos(t0 + t1 * x) ** 2,
    )
    a, c = mpmath.mpf(gap) - t1, mpmath.mpf(k) - t1
    return Known(rhs, lambda x, first: frame(x) * exponential(a, c, x) * frame(0).T * first)


def crossing(draw, k, gap):
    """y′ = k·(y − p)·(y − p + m·(x − x0)) with k·m < 0. Then 1/(y − p) obeys a linear equation."""
    p, x0, m = draw.uniform(-2, 2), draw.uniform(0, 0.3) / abs(k) ** 0.5, -math.copysign(draw.uniform(0.1, 3), k)

    def point(x, first):
        scale, (u, v) = mpmath.sqrt(-mpmath.mpf(k) * m / 2), first
        start, here = -scale * x0, scale * (mpmath.mpf(x) - x0)
        w = (u - p * v) * mpmath.exp(start**2 - here**2)
        area = (mpmath.erf(here) - mpmath.erf(start)) * mpmath.sqrt(mpmath.pi) / 2 / scale
        v -= k * (u - p * v) * mpmath.exp(start**2) * area
        return w + p * v, v

    return Known((lambda x: k * p * (p - m * (x - x0)), lambda x: k * (m * (x - x0) - 2 * p), k), point)


def inverted(known):
    """The equation of −1/y."""
    a, b, c = known.rhs

    def point(x, first):
        u, v = known.point(x, mpmath.matrix([first[1], -first[0]]))
        return -v, u

    return Known((c, lambda x: -b(x), a), point)


@pytest.mark.parametrize("kind", [sliding, turning, crossing])
@pytest.mark.parametrize("seed", range(20))
def test_every_solve_ends_and_keeps_its_word(kind, seed):
    draw = random.Random(seed)
    k = draw.choice([1, -1]) * 10 ** draw.uniform(0, 14 if seed % 4 == 0 else 7)
    gap = draw.choice([0, 0, 1, -1]) * 10 ** draw.uniform(-6, 3)
    y0, tol, at = draw.uniform(-2, 2), 10 ** -draw.uniform(3, 11), np.linspace(0, 1, 12)
    with mpmath.workdps(60):
        known = kind(draw, k, gap)
        known = inverted(known) if draw.random() < 0.4 else known
        true = np.array([float(u / v) for u, v in (known.point(x, mpmath.matrix([y0, 1])) for x in at)])
    with time_limit(600):  # turns a hang into a failure
        found = solve("Riccati", known.rhs, (0, 1), [y0], tol=tol, at=at, max_steps=LIMIT)
    assert found.steps < LIMIT + ONE_STRIDE
    # Among poles, a rounding of the coefficients moves y by up to eps·k²·(1 + p²)³, and |p| is at most 5.
    assert found.success or tol < 2**-52 * k**2 * 26**3
    if found.success:
        assert chordal(found.y, true).max() <= tol


@pytest.mark.parametrize("options", [{}, {"tol": 1e-4}, {"tol": 1e-10}])
@pytest.mark.parametrize(("root", "k"), [(1, 1e8), (3, 1e12)])
def test_a_constant_double_root(root, k, options):
    found = solve("Riccati", (k * root * root, -2 * k * root, k), (0, 1), [0], **options)
    assert found.success and found.pole_count == 0
    assert found.y[-1] == pytest.approx(root - root / (1 + k * root), abs=1e-12)


@pytest.mark.parametrize("k", [1e6, 1e9, 1e12])
def test_the_estimate_counts_the_rounding_of_a_nearly_double_root(k):
    a, b = math.nextafter(0.49 * k, 0) - 4e-16 * k, -1.4 * k
    found = solve("Riccati", (a, b, k), (0, 1), [0], tol=1e-12, max_steps=LIMIT)
    with mpmath.workdps(60):
        centre = -mpmath.mpf(b) / (2 * k)
        u, v = exponential(a - k * centre**2, k, 1) * mpmath.matrix([-centre, 1])
        assert chordal(found.y[-1], float(centre + u / v)) <= found.error_estimate
