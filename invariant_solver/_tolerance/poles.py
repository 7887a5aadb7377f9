"""The poles of a curve. They are placed only when asked for, and those within a leap are counted from its phase."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from invariant_schemes._numbers import FLOAT, Number
from invariant_schemes._schemes.scheme import Frame

from .._native import or_plainly
from .._runner import PLAIN, Buffer
from .._solution import PoleFinder
from .chebyshev import DEGREE, value_of
from .curve import Curve
from .reading import fill_poles, first_series, turns
from .records import Row, read_row
from .survey import UNCOUNTED

# More places than this would fill the memory of most machines.
MOST_PLACED = 10**9
# First guesses come from a table of the phase with at most this many rows. So many poles are placed at once.
TABLE, AT_ONCE = 4096, 2**14
# Each of Newton's steps gains at least three digits.
DIGITS_PER_STEP = 3


class Turn(NamedTuple):
    """A leap among poles. v is an amplitude times sin(angle + |x − start|·rate(x))."""

    start: Number
    end: Number
    rate: list[Number]
    """The series of the mean rate."""
    angle: Number
    poles: int


class Poles(PoleFinder):
    __slots__ = ("_kept", "curve")

    def __init__(self, curve: Curve) -> None:
        self.curve = curve
        self._kept: np.ndarray | None = None

    def keep(self) -> None:
        """Place those outside of leaps now. Later that would call the right side."""
        self._kept = self.outside_of_leaps(self.curve.frame)

    def count(self) -> int | np.ndarray:
        if self.curve.progress.poles != UNCOUNTED:
            return self.curve.progress.poles
        counts = [self._fill(frame, 0)[0] + sum(turn.poles for turn in self._turns(frame)) for frame in self._frames()]
        return np.array(counts) if self.curve.task.frames else counts[0]

    def placed(self, most: int | None = None) -> np.ndarray | list[np.ndarray]:
        found = [self._placed(frame, self.outside_of_leaps(frame, most), most) for frame in self._frames()]
        return found if self.curve.task.frames else found[0]

    def outside_of_leaps(self, frame: Frame, most: int | None = None) -> np.ndarray:
        if self._kept is not None:
            return self._kept
        room = self.curve.rows if most is None else min(self.curve.rows, most)
        count, places = self._fill(frame, room) if self.curve.progress.poles else (0, [])
        return self.curve.task.engine.numbers.array(places[:count])

    @or_plainly
    def _fill(self, frame: Frame, room: int) -> tuple[int, Buffer]:
        curve = self.curve.to_read(fill_poles)
        places = curve.task.runner.buffer(room)
        return curve.task.runner.run(fill_poles, curve.system, curve.tables, curve.rows, frame, places), places

    def _frames(self) -> Iterator[Frame]:
        frames = self.curve.task.frames
        return map(Frame, *(column.tolist() for column in frames)) if frames else iter([self.curve.frame])

    def _placed(self, frame: Frame, plain: np.ndarray, most: int | None) -> np.ndarray:
        leaps, parts = list(self._turns(frame)), [plain]
        left = min(sum(turn.poles for turn in leaps), math.inf if most is None else most)
        if left > MOST_PLACED:
            raise ValueError(f"there are {left} poles, too many to list: use pole_count and first_poles")
        for turn in leaps:
            parts += _places(self.curve, turn, count := int(min(turn.poles, left)))
            left -= count
        return np.sort(np.concatenate(parts), kind="stable")[:: self.curve.task.job.origin.heading][:most].copy()

    def _turns(self, frame: Frame) -> Iterator[Turn]:
        tables, rows = self.curve.tables, self.curve.rows
        for i in range(1, rows if read_row(tables.rows, rows - 1).leaps else 0):
            if turns(tables, after := read_row(tables.rows, i)):
                yield _turn(self.curve, read_row(tables.rows, i - 1), after, frame)


def _library(curve: Curve) -> Number:
    return math if curve.task.engine.numbers is FLOAT else curve.task.engine.numbers.one.context


def _turn(curve: Curve, before: Row, after: Row, frame: Frame) -> Turn:
    system, start, end, library = curve.system, before.place, after.place, _library(curve)
    series = PLAIN.sequence(curve.tables.leaps[first_series(after) + 2])
    growth = value_of(series, DEGREE, -1)
    rate = [value.imag if growth.imag > 0 else -value.imag for value in series]
    (_, v), (_, last_v) = system.point(before.main, frame), system.point(after.main, frame)
    _, dv = system.slope(system.terms_at(system.equation_on(start, end), start), before.main, frame)
    side = 1 if v > 0 else -1
    angle = library.atan2(abs(v), side * curve.task.job.origin.heading * (dv - growth.real * v) / abs(growth.imag))
    # The signs of v at the two ends say whether the count is odd, which the phase may miss by a rounding.
    half_turns, odd = (angle + abs(end - start) * value_of(rate, DEGREE, 1)) / library.pi, (v > 0) != (last_v > 0)
    return Turn(start, end, rate, angle, 2 * int((half_turns - odd + 0.5) / 2) + int(odd))


def _places(curve: Curve, turn: Turn, count: int) -> list[np.ndarray]:
    """Of the first `count` poles, by Newton's method with slopes from a table."""
    length, numbers = abs(turn.end - turn.start), curve.task.engine.numbers

    def phase(way: np.ndarray) -> np.ndarray:
        return way * value_of(turn.rate, DEGREE, way * (2 / length) - 1)

    shares = np.linspace(0, 1, TABLE if numbers is FLOAT else TABLE // 16)
    phases = phase(numbers.array(shares) * length).astype(float)
    slopes, found = np.gradient(phases, shares, edge_order=2) / float(length), []
    for first in range(0, count, AT_ONCE):
        goals = numbers.array(np.arange(first + 1, min(first + AT_ONCE, count) + 1)) * _library(curve).pi - turn.angle
        guess = np.interp(goals.astype(float), phases, shares)
        way, slope = numbers.array(guess) * length, np.interp(guess, shares, slopes)
        for _ in range(numbers.digits // DIGITS_PER_STEP):
            step = (phase(way) - goals) / slope
            way = way - step
            if abs(step).max() <= 1000 * numbers.eps * length:
                break
        found.append(np.minimum(way, length) * curve.task.job.origin.heading + turn.start)
    return found
