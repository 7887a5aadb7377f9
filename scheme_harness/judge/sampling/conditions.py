"""Sums that vanish if something holds, at each of some samples; and the combinations of such sums that do."""

import sys
from collections.abc import Sequence
from math import log10
from typing import NamedTuple

import mpmath
from mpmath import mpf

from reference_solutions.continuation import Continuation

# Where x or y is far from 1, the terms of a condition lie decades apart; each of those takes more digits.
DIGITS, DIGITS_A_DECADE = 180, 12

Vector = list[mpf]


def digits_for(reference: Continuation) -> int:
    scales = reference.size or 1, abs(reference.smooth_until - reference.first), max(abs(reference.first), 1)
    return DIGITS + DIGITS_A_DECADE * sum(int(abs(log10(scale))) for scale in scales)


def _zero() -> mpf:
    """Gradients keep two thirds of the digits. Half way to that, a term that is there stands clear of noise."""
    return mpmath.eps**0.39


class Condition(NamedTuple):
    """The sum at one sample, and the size of its terms."""

    value: mpf
    size: mpf


def condition(terms: Sequence[mpf]) -> Condition:
    return Condition(mpmath.fsum(terms), mpmath.fsum(terms, absolute=True))


def defect(conditions: Sequence[Condition]) -> float:
    """0 if they hold; else the largest share of its terms that does not cancel."""
    worst = max((abs(value) / size for value, size in conditions if size > _zero()), default=0)
    return max(float(worst), sys.float_info.min) if worst > _zero() else 0.0


def null_space(columns: Sequence[Sequence[Condition]]) -> list[Vector]:
    """A basis in which each vector ends in a column that no other has: Gram and Schmidt, keeping the combinations."""
    weights = [1 / (mpmath.fsum(each.size for each in row) or 1) for row in zip(*columns, strict=True)]
    independent: list[tuple[Vector, Vector]] = []
    found = []
    for k, column in enumerate(columns):
        rest = [each.value * weight for each, weight in zip(column, weights, strict=True)]
        combination = [mpf(j == k) for j in range(len(columns))]
        for other, its_combination in independent * 2:
            share = mpmath.fdot(rest, other) / mpmath.fdot(other, other)
            rest = [a - share * b for a, b in zip(rest, other, strict=True)]
            combination = [a - share * b for a, b in zip(combination, its_combination, strict=True)]
        if mpmath.norm(rest) <= _zero():
            found.append([mpmath.chop(entry, _zero() ** 0.5) for entry in combination])
        else:
            independent.append((rest, combination))
    return found
