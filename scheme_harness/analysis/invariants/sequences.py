"""The values of a function of h at four tiny steps, and what they show of its limit.

If the function is L + C·hᵖ + …, its differences from step to step fall or grow as hᵖ. Three differences give p twice.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import gmpy2
from gmpy2 import mpfr

from ..truncation.sampled import MAX_ORDER
from .samples import tiny_step
from .stencils import in_digits, round_off

RATIO = 3 * 2.0**-35  # Each step is this multiple of the one before. It is no power of 2 or 10, and is exact in binary.
RATIO_DECADES = 10  # RATIO is about 10 to minus this power.
STEPS = 4  # The function is evaluated at so many step sizes.
NOISE_MARGIN = 1e10  # A difference counts if it is so many times the round-off.
PRECISION_TRIES = 4  # The precision is raised until differences count or are negligible, in so many tries.
SAME_POWER = 1e-5  # Two estimates of p that differ by less show a pure power.
ZERO_POWER = 1e-9  # A pure power below this is 0, which means that the function grows like log h.
MIN_PURE_POWER = 0.05  # A pure power closer to 0 decides nothing, since the function hardly moves over the steps.
MIN_ROUGH_POWER = 0.25  # A power that is not pure decides nothing below this size: an oscillation may give it.
SETTLED = 1e-3  # Values that agree to this share have a limit other than 0.


class Trend(NamedTuple):
    power: float
    """p. It is infinite if the values do not change, 0 if they grow like log h, and NaN if they show no power."""
    is_pure: bool = True
    """False if p is rough, as it is for h·log h and h·sin(1/h)."""

    @property
    def converges(self) -> bool | None:
        return None if math.isnan(self.power) else self.power > 0


class Values(NamedTuple):
    values: list[mpfr]
    floor: mpfr
    """A smaller difference may be round-off."""
    depth: int
    """The first step is about 10^(−depth)."""
    digits: int

    def __sub__(self, other: "Values") -> "Values":
        differences = [a - b for a, b in zip(self.values, other.values, strict=True)]
        return self._replace(values=differences, floor=self.floor + other.floor)

    @property
    def has_stopped(self) -> bool:
        return bool(abs(self.values[-2] - self.values[-1]) <= self.floor)

    def trend(self) -> Trend:
        if self.has_stopped:
            return Trend(math.inf)
        first, last = _powers([a - b for a, b in pairwise(self.values)])
        if is_pure := abs(first - last) < SAME_POWER:
            is_clear = abs(last) < ZERO_POWER or abs(last) >= MIN_PURE_POWER
        else:
            is_clear = first * last > 0 and min(abs(first), abs(last)) >= MIN_ROUGH_POWER
        return Trend(round(last if is_pure else min(first, last), 4) + 0 if is_clear else math.nan, is_pure)

    def tends_to_zero(self) -> bool | None:
        """None if the values neither fall steadily, nor settle, nor grow."""
        if abs(self.values[-1]) <= self.floor:
            return True
        *_, before, last = _powers(self.values)
        if last >= MIN_PURE_POWER and last > before - MIN_ROUGH_POWER and before >= MIN_PURE_POWER:
            return True
        has_settled = abs(self.values[-2] - self.values[-1]) < SETTLED * abs(self.values[-1])
        return False if has_settled or self.trend().converges is False else None


def _powers(values: list[mpfr]) -> list[float]:
    """The power of h that takes each value to the next."""
    return [float(gmpy2.log(abs(b / a))) / math.log(RATIO) if a and b else math.nan for a, b in pairwise(values)]


def values_in(digits: int, function: Callable[[mpfr], mpfr], depth: int) -> Values:
    """The round-off is measured at the last step, where cancellation is worst."""
    with in_digits(digits):
        steps = [tiny_step(depth) * mpfr(RATIO) ** k for k in range(STEPS)]
        values = list(map(function, steps[:-1]))
    last, noise = round_off(partial(function, steps[-1]), digits)
    return Values([*values, last], NOISE_MARGIN * noise, depth, digits)


def values_of(function: Callable[[mpfr], mpfr], depth: int, width: int) -> Values:
    """The values in enough digits to show a term up to h^MAX_ORDER. Raises ArithmeticError if round-off rules them.

    On a stencil of this width, each power of h that cancels costs as many digits as the last step has decades.
    """
    decades = depth + RATIO_DECADES * (STEPS - 1)
    digits, most = decades * (width + 3), decades * (4 * MAX_ORDER)
    for _ in range(PRECISION_TRIES):
        found = values_in(digits, function, depth)
        if not found.has_stopped or not found.floor:
            return found
        lacking = float(gmpy2.log10(found.floor / max(abs(found.values[0]), 1))) + (decades - RATIO_DECADES) * MAX_ORDER
        if lacking <= 0:
            return found
        digits = min(digits + decades * (2 + int(lacking / decades)), most)
    raise ArithmeticError("its value is round-off")
