"""Sums that vanish if something holds, at each of some samples; and the combinations of such sums that do."""

import sys
from collections.abc import Sequence
from math import log10
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import Expression
from reference_solutions.mpfr import in_working_precision, to_mpf, to_mpfr

from ...symbolic.linear_algebra import kernel
from ...symbolic.rewriting import decades_of

# Where x or y is far from 1, the terms of a condition lie decades apart; each of those takes more digits.
DIGITS, DIGITS_A_DECADE = 180, 12

Vector = list[mpf]


def digits_for(reference: Continuation, *expressions: Expression) -> int:
    """With more for a small number in the equation, or in these expressions."""
    small = DIGITS_A_DECADE // 4 * decades_of([*reference.ode.right_sides, *expressions])
    scales = (
        max(reference.sizes, key=lambda size: abs(log10(size))),
        abs(reference.smooth_until - reference.first),
        max(abs(reference.first), 1),
    )
    return DIGITS + small + DIGITS_A_DECADE * sum(int(abs(log10(scale))) for scale in scales)


def negligible() -> mpf:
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
    worst = max((abs(value) / size for value, size in conditions if size > negligible()), default=0)
    return max(float(worst), sys.float_info.min) if worst > negligible() else 0.0


def last_of(vector: Vector) -> int:
    return max(k for k, entry in enumerate(vector) if entry)


def beyond(known: Sequence[Vector], vectors: Sequence[Vector]) -> list[Vector]:
    """Those of the vectors that, with the known ones, span all."""
    columns = [[Condition(entry, abs(entry)) for entry in vector] for vector in (*known, *vectors)]
    dependent = set(map(last_of, null_space(columns)))
    return [vector for k, vector in enumerate(vectors, len(known)) if k not in dependent]


def null_space(columns: Sequence[Sequence[Condition]], zero: float | None = None) -> list[Vector]:
    """A basis in which each vector ends in a column that no other has."""
    if not columns:
        return []
    rows = [(row, mpmath.fsum(each.size for each in row) or 1) for row in zip(*columns, strict=True)]
    with in_working_precision():
        matrix = np.array([[to_mpfr(each.value / size) for each in row] for row, size in rows])
        vectors = kernel(matrix, to_mpfr(zero or negligible()))
    least = negligible() ** 0.5
    return [[mpmath.chop(to_mpf(entry), least) for entry in vector] for vector in vectors]
