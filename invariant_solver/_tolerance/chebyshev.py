"""Chebyshev series on an interval, from the values at its extreme points."""

from functools import cache
from typing import NamedTuple

import numpy as np

from invariant_schemes._numbers import FLOAT, Arithmetic, Number

from .._runner import PLAIN, SCRATCH, Buffer, Runner, apart, compiled_as, scratch

# In float64. A higher degree would let a function fall by more than 10⁴ within one series, and lose its digits.
DEGREE = 24
# A series is tried with a quarter, a half and all of its degree, on nodes that nest.
GRADES = 3
# NumPy is quicker than a loop from the first count of places on; compiled code takes the second at a time.
WORTH_AN_ARRAY, SIDE_BY_SIDE = 12, 16


class Basis(NamedTuple):
    nodes: Buffer
    """As shares of the interval, from 0 to 1."""
    to_series: np.ndarray
    """A matrix for each grade."""


class Calculus(NamedTuple):
    """Matrices that act on the values at the nodes of the interval from 0 to 1."""

    nodes: Buffer
    to_series: np.ndarray
    derivative: np.ndarray
    """Gives values."""
    mean: np.ndarray
    """Gives the series of the mean from 0 on. Unlike an integral, that keeps its digits close to 0."""


def value_of(series: Buffer, degree: int, t: Number) -> Number:
    """At t between −1 and 1, by Clenshaw's recurrence."""
    if degree == 0:
        return series[0]
    newer, older, twice = series[degree], series[degree] * 0, t + t
    for k in range(degree - 1, 0, -1):
        newer, older = (series[k] - older) + twice * newer, newer
    return (series[0] - older) + t * newer


@apart
def _values_in_step(series: Buffer, degree: int, start: Number, stretch: Number, places: Buffer, out: Buffer) -> None:
    """The recurrences of all places side by side, which the processor does several at a time."""
    count = len(places)
    twice, newer, older = scratch(SCRATCH), scratch(SCRATCH), scratch(SCRATCH)
    padded = (count + SIDE_BY_SIDE - 1) // SIDE_BY_SIDE * SIDE_BY_SIDE
    for j in range(padded):
        twice[j] = 2 * ((places[j] - start) * stretch - 1) if j < count else 0.0
        newer[j], older[j] = series[degree] * (degree > 0), 0.0
    for k in range(degree - 1, 0, -1):
        for j in range(padded):
            newer[j], older[j] = (series[k] - older[j]) + twice[j] * newer[j], newer[j]
    for j in range(count):
        out[j] = (series[0] - older[j]) + twice[j] / 2 * newer[j]


@compiled_as(_values_in_step)
def values_of(series: Buffer, degree: int, start: Number, stretch: Number, places: Buffer, out: Buffer) -> None:
    """At these places, where t = (place − start)·stretch − 1."""
    if len(places) >= WORTH_AN_ARRAY and type(start) is float:
        out[:] = value_of(series, degree, (np.asarray(places) - start) * stretch - 1)
    else:
        out[:] = [value_of(series, degree, (place - start) * stretch - 1) for place in PLAIN.sequence(places)]


def size_of(value: Number) -> Number:
    """Of a real or complex number, within a factor of √2."""
    return abs(value.real) + abs(value.imag)


def tail_of(series: Buffer, degree: int) -> Number:
    """The size of the last few coefficients, which bounds those that are left out."""
    tail = size_of(series[degree])
    for k in range(degree - 1 - degree // 12, degree):
        tail = max(tail, size_of(series[k]))
    return tail


def _cosines(degree: int, numbers: Arithmetic) -> np.ndarray:
    """T_k at node j. The angles are reduced first, so that each is rounded once."""
    turns = np.outer(np.arange(degree, -1, -1), np.arange(degree + 2)) % (2 * degree)
    quarter = degree // 2 - np.minimum(turns, 2 * degree - turns)
    return _sines(degree, numbers)[abs(quarter).astype(int)] * np.sign(quarter)


def _sines(parts: int, numbers: Arithmetic) -> np.ndarray:
    """Of 0, π/parts, … up to a right angle."""
    if numbers is FLOAT:
        return np.sin(np.pi * np.arange(parts // 2 + 1) / parts)
    return numbers.array([numbers.one.context.sinpi(numbers.one * k / parts) for k in range(parts // 2 + 1)])


def _to_series(degree: int, numbers: Arithmetic) -> np.ndarray:
    halved = np.array([1, *[2] * (degree - 1), 1])
    return _cosines(degree, numbers)[:, :-1].T * np.outer(halved, halved) / (2 * degree)


@cache
def basis_in(degree: int, numbers: Arithmetic, runner: Runner) -> Basis:
    """The degree is a multiple of 8."""
    matrices = numbers.array(np.zeros((GRADES, degree + 1, degree + 1)))
    for grade in range(GRADES):
        lower = degree >> (GRADES - 1 - grade)
        matrices[grade, : lower + 1, : lower + 1] = _to_series(lower, numbers)
    return Basis(runner.sequence(_sines(2 * degree, numbers) ** 2), matrices)


@cache
def calculus_in(numbers: Arithmetic, runner: Runner) -> Calculus:
    from numpy.polynomial.chebyshev import chebder, chebint

    nodes = _sines(2 * DEGREE, numbers) ** 2
    to_values, to_series = _cosines(DEGREE, numbers), _to_series(DEGREE, numbers)
    derivative = to_values[:, :DEGREE] @ chebder(to_series) * 2
    means = to_values @ chebint(to_series, lbnd=-1) / 2
    means[1:] /= nodes[1:, None]
    means[0] = [1] + [0] * DEGREE
    return Calculus(runner.sequence(nodes), *map(np.ascontiguousarray, (to_series, derivative, to_series @ means)))
