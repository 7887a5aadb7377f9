"""Gaussian elimination, in numbers of any type and in expressions."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import NamedTuple

import gmpy2
import numpy as np

from reference_solutions.expressions import ZERO, Expression, Number

Matrix = Sequence[Sequence[Number]]
# The entry of a column for which this is largest becomes its pivot.
PivotSize = Callable[[Number], Number]


class Elimination(NamedTuple):
    solutions: list[list[Number]]
    """One for each right side."""
    pivots: list[Number]
    sign: int
    """Of the permutation of the rows."""

    @property
    def determinant(self) -> Number:
        return math.prod(self.pivots, start=self.sign)


def eliminate(matrix: Matrix, right_sides: Matrix = (), size: PivotSize = abs) -> Elimination:
    """Solve A·z = b for each right side b, with partial pivoting. Raises ZeroDivisionError if A is singular.

    >>> found = eliminate([[1, 2], [4, 4]], [[5, 12]])
    >>> found.solutions, found.determinant
    ([[1.0, 2.0]], -4.0)
    """
    rows, sign = _triangular([[*row, *values] for row, *values in zip(matrix, *right_sides, strict=True)], size)
    solutions = [_back_substituted(rows, column, []) for column in range(-len(right_sides), 0)]
    return Elimination(solutions, [row[0] for row in rows], sign)


def solve_linear(matrix: Matrix, right_side: Sequence[Number]) -> list[Number]:
    """The z with A·z = b. Raises ZeroDivisionError if A is singular."""
    return eliminate(matrix, [right_side]).solutions[0]


def solve_without_pivoting(matrix: Matrix, right_side: Sequence[Number]) -> tuple[list[Number], list[Number]]:
    """The solution and the pivots, with the rows in their given order."""
    (solution,), pivots, _ = eliminate(matrix, [right_side], lambda _: 0)
    return solution, pivots


def solve_in_formulas(
    matrix: Matrix, right_side: Sequence[Expression], size: PivotSize = lambda entry: entry is not ZERO
) -> list[Expression]:
    """The solution of a system in expressions. The last two unknowns come from Cramer's rule, which holds also where
    a pivot vanishes."""
    rows, _ = _triangular([[*row, value] for row, value in zip(matrix, right_side, strict=True)], size, leaving=2)
    if len(rows) == 1:
        return _back_substituted(rows, -1, [])
    *upper, (a, b, p), (c, d, q) = rows
    return _back_substituted(upper, -1, [(d * p - b * q) / (a * d - b * c), (a * q - c * p) / (a * d - b * c)])


def determinant(matrix: Matrix, size: PivotSize = abs) -> Number:
    try:
        return eliminate(matrix, (), size).determinant
    except ZeroDivisionError:
        return 0


def _triangular(rows: list[list[Number]], size: PivotSize, leaving: int = 1) -> tuple[list[list[Number]], int]:
    """The rows after forward elimination, each from its pivot on, and the sign of their permutation. The last
    `leaving` rows stay a square system."""
    upper, sign = [], 1
    while len(rows) > leaving:
        sizes = [size(row[0]) for row in rows]
        best = sizes.index(max(sizes))
        upper.append(rows.pop(best))
        (pivot, *pivot_row), sign = upper[-1], -sign if best % 2 else sign
        factors = [row[0] / pivot for row in rows]
        rows = [
            [a - factor * b for a, b in zip(row[1:], pivot_row, strict=True)] if factor else row[1:]
            for factor, row in zip(factors, rows, strict=True)
        ]
    return upper + rows, sign


def _back_substituted(upper: list[list[Number]], column: int, known: list[Number]) -> list[Number]:
    """The unknowns for the right side in this column, where the last ones are `known`."""
    for pivot, *row in reversed(upper):
        known = [(row[column] - sum(map(operator.mul, row, known))) / pivot, *known]
    return known


def kernel(matrix: np.ndarray, zero: Number) -> list[np.ndarray]:
    """A basis of the null space, by Gauss–Jordan elimination in gmpy2's numbers. The rows are scaled to size 1, and
    an entry up to `zero` is no pivot. Each vector ends in a 1, in a column in which the others have 0."""
    rows, pivots, found = matrix.copy(), list[int](), []
    for column in range(rows.shape[1]):
        done = len(pivots)
        best = done + int(np.argmax(abs(rows[done:, column]))) if done < len(rows) else None
        if best is None or abs(rows[best, column]) <= zero:
            vector = np.full(rows.shape[1], gmpy2.mpfr(0))
            vector[pivots], vector[column] = -rows[:done, column], gmpy2.mpfr(1)
            found.append(vector)
            continue
        pivot, rows[best] = rows[best, column:] / rows[best, column], rows[done]
        touched = rows[:, column].nonzero()[0]
        rows[touched, column:] -= np.outer(rows[touched, column], pivot)
        rows[done, column:] = pivot
        pivots.append(column)
    return found
