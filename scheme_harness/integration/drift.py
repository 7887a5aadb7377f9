"""What a long run shows of a quantity: whether its change stays bounded, or at which rate it drifts."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

# A run is read in so many blocks.
BLOCKS = 4
# Means drift if the least rise from block to block is the first share of the greatest. They, and the highest and lowest
# values too, must move by the second share of the whole range.
STEADY, MOVED = 0.2, 0.02
# A swing grows if it does so from block to block, and by this factor in all.
GROWN = 1.5
# A change of this share of the quantity's size has left the neighbourhood in which it is linear.
LARGE = 0.1
ROUND_OFF = 1e-12
# A rate holds for a whole run if it accounts for the change within this factor.
EVEN = 3


class Drift(NamedTuple):
    largest: float
    rate: float | None
    """For each unit of x. None if the change stays bounded."""


def drift_of(x: np.ndarray, changes: np.ndarray, size: float, recurs: bool, stopped: bool) -> Drift:
    """`changes` are from the first value. A solution that `recurs` comes back near its start, so a bounded one does."""
    largest, blocks = float(abs(changes).max()), np.array_split(changes, BLOCKS)
    if len(changes) < 2 * BLOCKS:
        return Drift(largest, float(changes[-1] / (x[-1] - x[0])))
    means = [np.average(each, weights=_window(len(each))) for each in blocks]
    steady = _moves_steadily(means, blocks, float(np.ptp(changes)))
    if steady and largest < LARGE * size and not stopped:
        middles = [each.mean() for each in np.array_split(x, BLOCKS)]
        return Drift(largest, float((means[-1] - means[0]) / (middles[-1] - middles[0])))
    swings = [abs(each).max() for each in blocks]
    grows = all(a < b for a, b in pairwise(swings)) and swings[-1] > GROWN * swings[0]
    stays_away = recurs and abs(changes[len(changes) // 2 :]).min() > largest / 2
    if not (steady or grows or stays_away or stopped) or not largest:
        return Drift(largest, None)
    early = int(np.argmax(abs(changes) >= min(largest / 2, LARGE * size or largest)))
    return Drift(largest, float(changes[early] / (x[early] - x[0])))


def drift_in_words(largest: float, rate: float, length: float, x: str = "x") -> str:
    """A change that grows exponentially, or levels off, has its rate only at the start of a run of this length."""
    is_even = largest / EVEN < abs(rate * length) < largest * EVEN
    return f"drifts at {rate:.1e} for each unit of {x}" + " at first" * (not is_even)


def has_few_turns(states: np.ndarray) -> bool:
    """Whether no unknown, and no rise of one, turns twice a block. A swing then looks like a drift."""
    least = ROUND_OFF * abs(states).max()
    differences = (each for order in (1, 2) for each in np.diff(states, order, axis=0).T)
    return all(np.count_nonzero(np.diff(np.sign(each[abs(each) > least]))) < 2 * BLOCKS for each in differences)


def _window(count: int) -> np.ndarray:
    """It keeps an oscillation out of a mean, whatever its period."""
    return np.hanning(count + 2)[1:-1] ** 2


def _moves_steadily(means: list[float], blocks: list[np.ndarray], extent: float) -> bool:
    sign = np.sign(means[-1] - means[0])
    rises, (first, *_, last) = np.diff(means) * sign, [each * sign for each in blocks]
    moves = (rises.sum(), last.max() - first.max(), last.min() - first.min())
    return bool(rises.min() > STEADY * rises.max() and min(moves) > MOVED * extent)
