"""Tests in many digits of whether a sum vanishes, and of which combinations of some sums do.

An identity is a sum of terms that cancel. Its residual at a sample counts as zero if it is negligible beside them.

>>> with mpmath.workdps(DIGITS):
...     x = mpf(2)
...     defect([residual_of([mpmath.sin(x) ** 2, mpmath.cos(x) ** 2, -1])]), defect([residual_of([x, -1])])
(0.0, 0.3333333333333333)
"""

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

DIGITS = 180  # Identities are sampled in at least this many digits.
DIGITS_PER_DECADE = 12  # Each decade by which x or y lies from 1 spreads the terms, and takes this many digits more.
SPARE_SAMPLES = 3  # A null space is found from this many more samples than it has columns.

Vector = list[mpf]


class Residual(NamedTuple):
    value: mpf
    size: mpf
    """The size of the terms that should have cancelled."""


def digits_for(reference: Continuation, *expressions: Expression) -> int:
    """The digits in which to sample near this solution. A tiny constant in the equation or the expressions adds
    some."""
    for_constants = DIGITS_PER_DECADE // 4 * decades_of([*reference.ode.right_sides, *expressions])
    scales = (
        max(reference.sizes, key=lambda size: abs(log10(size))),
        abs(reference.smooth_until - reference.first),
        max(abs(reference.first), 1),
    )
    return DIGITS + for_constants + DIGITS_PER_DECADE * sum(int(abs(log10(scale))) for scale in scales)


def negligible() -> mpf:
    """The relative size below which a residual is zero. Gradients keep two thirds of the working digits, and half way
    to that a true term stands clear of round-off."""
    return mpmath.eps**0.39


def residual_of(terms: Sequence[mpf]) -> Residual:
    return Residual(mpmath.fsum(terms), mpmath.fsum(terms, absolute=True))


def relative_size(residuals: Sequence[Residual]) -> mpf:
    """The largest ratio of a residual to the size of its terms."""
    return max((abs(value) / size for value, size in residuals if size), default=mpf(0))


def defect(residuals: Sequence[Residual]) -> float:
    """0 if the residuals are negligible, and else their relative size."""
    worst = relative_size([each for each in residuals if each.size > negligible()])
    return max(float(worst), sys.float_info.min) if worst > negligible() else 0.0


def null_space(columns: Sequence[Sequence[Residual]], zero: float | None = None) -> list[Vector]:
    """A basis of the combinations of these columns that vanish. Each vector ends in a column that no other has."""
    if not columns:
        return []
    rows = [(row, mpmath.fsum(each.size for each in row) or 1) for row in zip(*columns, strict=True)]
    with in_working_precision():
        matrix = np.array([[to_mpfr(each.value / size) for each in row] for row, size in rows])
        vectors = kernel(matrix, to_mpfr(zero or negligible()))
    least = negligible() ** 0.5
    return [[mpmath.chop(to_mpf(entry), least) for entry in vector] for vector in vectors]


def dependent_among(vectors: Sequence[Vector]) -> set[int]:
    """The indices of those vectors that are combinations of earlier ones."""
    relations = null_space([[Residual(entry, abs(entry)) for entry in vector] for vector in vectors])
    return {max(k for k, entry in enumerate(relation) if entry) for relation in relations}


def complement(known: Sequence[Vector], vectors: Sequence[Vector]) -> list[Vector]:
    """Those of the vectors that, with the known ones, span them all."""
    dependent = dependent_among([*known, *vectors])
    return [vector for k, vector in enumerate(vectors, len(known)) if k not in dependent]
