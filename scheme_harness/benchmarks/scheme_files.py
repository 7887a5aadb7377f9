"""The time of a step of a scheme file, beside that of a loop written by hand."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import cos, sin
from pathlib import Path
from typing import NamedTuple

import mpmath

from reference_solutions.continuation import DIGITS

from ..inputs.scheme_files import read_scheme_file
from ..integration.convergence_study import lattice_of
from ..integration.nodes import FLOAT64, MANY_DIGITS
from ..judge.records import TIME_LIMIT, Effort
from ..judge.subject import Subject
from .clock import in_turn

STEPS, STEPS_IN_MANY_DIGITS = 20_000, 1000
# Of the loops by hand.
TOLERANCE = 1e-15


@dataclass(frozen=True)
class MarchTime:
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
        rate = cos(y)
        known, y, change = y + half * rate, y + h * rate, 1.0
        while abs(change) > TOLERANCE:
            change = (y - known - half * cos(y)) / (1.0 + half * sin(y))
            y -= change
        values.append(y)
    return values


def _midpoint(h: float, steps: int) -> list[float]:
    values, half, k = [y := 0.0], h / 2, 1.0
    for _ in range(steps):
        change = 1.0
        while abs(h * change) > TOLERANCE:
            change = (k - cos(y + half * k)) / (1.0 + half * sin(y + half * k))
            k -= change
        y += h * k
        values.append(y)
    return values


class Case(NamedTuple):
    """On the span from 0 to 1, from y = 0."""

    right_side: str
    text: str
    by_hand: Callable[[float, int], list[float]]


_STAGES = '[where]\nk2 = "cos(y0 + h/2*f0)"\nk3 = "cos(y0 + h/2*k2)"\nk4 = "cos(y0 + h*k3)"'
CASES = {
    "Euler's": Case("1 + y^2", 'scheme = "(y1 - y0)/h = f0"', _euler),
    "Runge and Kutta's": Case("cos(y)", f'scheme = "y1 = y0 + h*(f0 + 2k2 + 2k3 + k4)/6"\n{_STAGES}', _runge_kutta),
    "trapezoid, implicit": Case("cos(y)", 'scheme = "(y1 - y0)/h = (f0 + f1)/2"', _trapezoid),
    "midpoint, with an implicit stage": Case(
        "cos(y)", 'scheme = "y1 = y0 + h*k"\nstages = ["k = f(y0 + h*k/2)"]', _midpoint
    ),
}


def subject_of(case: Case) -> Subject:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scheme.toml")
        path.write_text(f'equation = "y\' = {case.right_side}"\nspan = [0, 1]\ninitial = [0]\n{case.text}\n')
        return Subject(read_scheme_file(path, {}), (), Effort(TIME_LIMIT))


def _timed(name: str, case: Case) -> MarchTime:
    subject = subject_of(case)
    reference, counts = subject.reference(), {FLOAT64.name: STEPS, MANY_DIGITS.name: STEPS_IN_MANY_DIGITS}
    with mpmath.workdps(DIGITS):
        method = subject.method(reference)
        floats, digits = (
            partial(method, each, lattice_of(reference, each, counts[each.name], 0)) for each in (FLOAT64, MANY_DIGITS)
        )
        ours, by_hand, in_many_digits = in_turn([floats, partial(case.by_hand, 1 / STEPS, STEPS), digits], 5, 1)
    return MarchTime(name, ours / STEPS, by_hand / STEPS, in_many_digits / STEPS_IN_MANY_DIGITS)


def march_times() -> list[MarchTime]:
    return [_timed(name, case) for name, case in CASES.items()]
