"""Distances between solutions, and the order that a series of errors shows."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

ROUND_OFF = 1e-11  # An error below this is round-off, whatever the lattice.
AGREEING_SLOPES = 0.25  # Two successive slopes that differ by no more than this show an order.
GROWING = -0.5  # An error whose slope is below this is growing by round-off.
# At a pole, the product of the two nearest values exceeds that of the next two by this factor. For 1/(x − a) on a
# uniform lattice the factor is at least 9.
POLE_RISE = 6


def chi(y: ArrayLike, reference: ArrayLike) -> float:
    """The paper's estimator, χ = √(Σ(y − reference)²/Σ reference²). A node near a pole dominates it.

    >>> chi([3, 5], [3, 4])
    0.2
    """
    y, reference = np.asarray(y, dtype=float), np.asarray(reference, dtype=float)
    return float(np.sqrt(np.sum((y - reference) ** 2) / np.sum(reference**2)))


def chordal(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    """The chordal distance |a − b|/√((1 + a²)(1 + b²)), which is defined at infinity too."""
    return np.abs(np.sin(np.arctan(np.asarray(a, dtype=float)) - np.arctan(np.asarray(b, dtype=float))))


def poles_among(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Where 1/y crosses zero: y grows towards a change of sign from both sides, as 1/(x − a) does.

    `y` has a row for each x, and a column for each unknown. A pole of any of them counts.
    """
    a, b, c, d = (y[k:][: max(len(y) - 3, 0)] for k in range(4))
    with np.errstate(all="ignore"):
        changes_sign = (np.sign(a) == np.sign(b)) & (np.sign(b) == -np.sign(c)) & (np.sign(c) == np.sign(d))
        crosses = changes_sign & (abs(b) > abs(a)) & (abs(c) > abs(d)) & (abs(b * c) > POLE_RISE * abs(a * d))
        found = np.flatnonzero(crosses.any(axis=1))
        place = found, crosses[found].argmax(axis=1)
        return x[found + 1] + (x[found + 2] - x[found + 1]) / (1 - b[place] / c[place])


def largest(values: Sequence[float] | np.ndarray) -> float:
    """The maximum. It is NaN if there is no value, or if a value is NaN."""
    return float(np.max(values)) if len(values) else math.nan


class Order(NamedTuple):
    kind: str
    """"measured", "exact" or "inconclusive"."""
    value: float | None = None
    least: float | None = None
    """The smaller of the last two local slopes."""


def local_slopes(steps: Sequence[float], errors: Sequence[float]) -> list[float]:
    """The slope log(e_k/e_{k+1})/log(N_{k+1}/N_k) between each two successive runs, of N steps and the error e."""
    return [math.log(a / b) / math.log(m / n) for (n, a), (m, b) in pairwise(zip(steps, errors, strict=True))]


def observed_order(steps: Sequence[float], errors: Sequence[float], floor: ArrayLike = ROUND_OFF) -> Order:
    """The last local slope above the round-off floor, if the one before agrees with it.

    `steps` counts the steps of each run, in rising order; `floor` is a number, or one for each run.

    >>> observed_order([1, 2, 4], [1, 1 / 4, 1 / 16]).value
    2.0
    """
    floors = np.broadcast_to(floor, len(errors))
    if len(errors) and all(error <= max(limit, ROUND_OFF) for error, limit in zip(errors, floors, strict=True)):
        return Order("exact")
    usable: list[int] = []
    for k, error in enumerate(errors):
        if not math.isfinite(error):
            usable = []
        elif error <= floors[k]:
            break
        else:
            usable.append(k)
    slopes = local_slopes([steps[k] for k in usable], [errors[k] for k in usable])
    while len(slopes) > 2 and slopes[-1] < GROWING:
        slopes.pop()
        if slopes[-1] >= GROWING:
            slopes.pop()  # The last slope before the least error is bent by round-off too.
    if len(slopes) < 2:
        # There are too few runs for an order. If the next run is at the floor, the slope towards it is a lower bound.
        k = usable[0] if usable else len(errors)
        fell = bool(usable) and usable[-1] + 1 < len(errors) and errors[usable[-1] + 1] > 0
        return Order("inconclusive", None, local_slopes(steps[k : k + 2], errors[k : k + 2])[0] if fell else None)
    if abs(slopes[-1] - slopes[-2]) > AGREEING_SLOPES:
        return Order("inconclusive", None, min(slopes[-2:]))
    return Order("measured", slopes[-1], min(slopes[-2:]))
