"""Whether the change of a quantity in a long run stays bounded, or at which rate it drifts.

The run is cut into four blocks. The change drifts if its mean moves steadily from block to block, if its amplitude
grows from block to block, if it stays away from 0 although the solution recurs, or if the run stops early.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

BLOCKS = 4  # A run is cut into this many blocks.
MIN_INCREMENT_RATIO = 0.2  # The means move steadily if their least increment is this fraction of their greatest.
MIN_TREND = 0.02  # The means, the maxima and the minima must also each move by this fraction of the whole range.
MIN_AMPLITUDE_GROWTH = 1.5  # An amplitude grows only if it does so by this factor from the first block to the last.
LINEAR_RANGE = 0.1  # A drift is taken as linear only while the change is below this fraction of the quantity's size.
ROUND_OFF = 1e-12  # A difference of states below this fraction of the largest state has no sign.
RATE_FACTOR = 3  # A rate holds for a whole run if it accounts for the change within this factor.


class Drift(NamedTuple):
    largest: float
    """The largest absolute change."""
    rate: float | None
    """The change for each unit of x. It is None if the change stays bounded."""


def drift_of(x: np.ndarray, changes: np.ndarray, size: float, recurs: bool, stopped: bool) -> Drift:
    """Classify the changes Q(x) − Q(x₀) of a quantity of this size. `recurs` says that the solution returns near its
    start, and `stopped` that the run ended early.

    The rate of a steady, small drift is the slope between the means of the first block and the last. Any other drift
    gets its initial rate: the slope from the start to where the change first becomes large.

    >>> x = np.linspace(0, 400, 4001)
    >>> drift_of(x, 1e-3 * np.sin(x), 1, recurs=True, stopped=False).rate is None
    True
    >>> round(drift_of(x, 1e-3 * np.sin(x) + 2e-6 * x, 1, recurs=True, stopped=False).rate, 8)
    2e-06
    """
    largest, blocks = float(abs(changes).max()), np.array_split(changes, BLOCKS)
    if len(changes) < 2 * BLOCKS:
        return Drift(largest, float(changes[-1] / (x[-1] - x[0])))
    # A squared Hann window keeps an oscillation out of a mean, whatever its period.
    means = [np.average(each, weights=np.hanning(len(each) + 2)[1:-1] ** 2) for each in blocks]
    is_steady = _moves_steadily(means, blocks, float(np.ptp(changes)))
    if is_steady and largest < LINEAR_RANGE * size and not stopped:
        middles = [each.mean() for each in np.array_split(x, BLOCKS)]
        return Drift(largest, float((means[-1] - means[0]) / (middles[-1] - middles[0])))
    amplitudes = [abs(each).max() for each in blocks]
    grows = all(a < b for a, b in pairwise(amplitudes)) and amplitudes[-1] > MIN_AMPLITUDE_GROWTH * amplitudes[0]
    stays_away = recurs and abs(changes[len(changes) // 2 :]).min() > largest / 2
    if not (is_steady or grows or stays_away or stopped) or not largest:
        return Drift(largest, None)
    early = int(np.argmax(abs(changes) >= min(largest / 2, LINEAR_RANGE * size or largest)))
    return Drift(largest, float(changes[early] / (x[early] - x[0])))


def _moves_steadily(means: list[float], blocks: list[np.ndarray], whole_range: float) -> bool:
    sign = np.sign(means[-1] - means[0])
    increments, first, last = np.diff(means) * sign, blocks[0] * sign, blocks[-1] * sign
    trend = min(increments.sum(), last.max() - first.max(), last.min() - first.min())
    return bool(increments.min() > MIN_INCREMENT_RATIO * increments.max() and trend > MIN_TREND * whole_range)


def has_few_turns(states: np.ndarray) -> bool:
    """Whether no unknown has two extrema, or two points of inflection, for each block. In so short a run, an
    oscillation cannot be told from a drift."""
    floor = ROUND_OFF * abs(states).max()
    differences = (each for order in (1, 2) for each in np.diff(states, order, axis=0).T)
    return all(np.count_nonzero(np.diff(np.sign(each[abs(each) > floor]))) < 2 * BLOCKS for each in differences)


def drift_in_words(largest: float, rate: float, length: float, x: str = "x") -> str:
    """A change that grows exponentially, or levels off, has its rate only at the start of a run of this length."""
    is_linear = largest / RATE_FACTOR < abs(rate * length) < largest * RATE_FACTOR
    return f"drifts at {rate:.1e} for each unit of {x}" + ("" if is_linear else " at first")
