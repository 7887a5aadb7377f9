"""The time of a step of a scheme file, beside that of a loop written by hand."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import cos, sin
from typing import NamedTuple

import mpmath

from reference_solutions.continuation import DIGITS

from ..analysis.subject import Subject, subject_of
from ..integration.convergence_study import lattice_of
from ..integration.nodes import FLOAT64, MANY_DIGITS
from .clock import best_times

STEPS = 20_000  # The steps of a run in float64.
STEPS_IN_MANY_DIGITS = 1000  # The steps of a run in many digits.
NEWTON_TOLERANCE = 1e-15  # Newton's method in a loop by hand stops at a correction below this.


@dataclass(frozen=True)
class MarchTime:
    """The seconds that one step takes. The names of these fields are stored keys."""

    scheme: str
    seconds: float
    by_hand: float
    in_many_digits: float


def _euler(h: float, steps: int) -> list[float]:
    values = [y := 0.0]
    for _ in range(steps):
        y += h * (1.0 + y * y)
        values.append(y)
    return values


def _runge_kutta(h: float, steps: int) -> list[float]:
    values, half, sixth = [y := 0.0], h / 2, h / 6
    for _ in range(steps):
        k1 = cos(y)
        k2 = cos(y + half * k1)
        k3 = cos(y + half * k2)
        y += sixth * (k1 + 2.0 * (k2 + k3) + cos(y + h * k3))
        values.append(y)
    return values


def _trapezoid(h: float, steps: int) -> list[float]:
    values, half = [y := 0.0], h / 2
    for _ in range(steps):
        slope = cos(y)
        known, y, change = y + half * slope, y + h * slope, 1.0
        while abs(change) > NEWTON_TOLERANCE:
            change = (y - known - half * cos(y)) / (1.0 + half * sin(y))
            y -= change
        values.append(y)
    return values


def _midpoint(h: float, steps: int) -> list[float]:
    values, half, k = [y := 0.0], h / 2, 1.0
    for _ in range(steps):
        change = 1.0
        while abs(h * change) > NEWTON_TOLERANCE:
            change = (k - cos(y + half * k)) / (1.0 + half * sin(y + half * k))
            k -= change
        y += h * k
        values.append(y)
    return values


class Case(NamedTuple):
    """A scheme for y′ = f(y) on [0, 1], from y = 0."""

    keys: dict[str, object]
    """The keys of its scheme file."""
    by_hand: Callable[[float, int], list[float]]

    def subject(self) -> Subject:
        return subject_of(**{"equation": "y' = cos(y)", "span": [0, 1], "initial": [0]} | self.keys)


_STAGES = {"k2": "cos(y0 + h/2*f0)", "k3": "cos(y0 + h/2*k2)", "k4": "cos(y0 + h*k3)"}
CASES = {
    "Euler's": Case({"equation": "y' = 1 + y^2", "scheme": "(y1 - y0)/h = f0"}, _euler),
    "Runge and Kutta's": Case({"scheme": "y1 = y0 + h*(f0 + 2k2 + 2k3 + k4)/6", "where": _STAGES}, _runge_kutta),
    "trapezoid, implicit": Case({"scheme": "(y1 - y0)/h = (f0 + f1)/2"}, _trapezoid),
    "midpoint, with an implicit stage": Case({"scheme": "y1 = y0 + h*k", "stages": ["k = f(y0 + h*k/2)"]}, _midpoint),
}


def march_time(name: str) -> MarchTime:
    subject, by_hand = CASES[name].subject(), partial(CASES[name].by_hand, 1 / STEPS, STEPS)
    reference = subject.reference()
    with mpmath.workdps(DIGITS):
        method = subject.method(reference)
        in_floats, in_many_digits = (
            partial(method, precision, lattice_of(reference, precision, steps, 0))
            for precision, steps in ((FLOAT64, STEPS), (MANY_DIGITS, STEPS_IN_MANY_DIGITS))
        )
        ours, theirs, precise = best_times([in_floats, by_hand, in_many_digits], rounds=5, max_seconds=1)
    return MarchTime(name, ours / STEPS, theirs / STEPS, precise / STEPS_IN_MANY_DIGITS)
