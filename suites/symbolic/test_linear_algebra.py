"""Gaussian elimination, against LAPACK in floats and against SymPy in exact numbers."""

import random
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
import scipy.linalg
import sympy

from reference_solutions.expressions import precise, wrap
from scheme_harness.symbolic.linear_algebra import (
    determinant,
    eliminate,
    kernel,
    solve_in_formulas,
    solve_linear,
    solve_without_pivoting,
)

SIZES = range(1, 7)


def random_integers(rows, columns, seed):
    draw = random.Random(seed)
    return sympy.Matrix(rows, columns, lambda *_: draw.choice([-7, -4, -1, 2, 3, 5, 9]))


def entries(matrix, number):
    return [[number(int(entry)) for entry in row] for row in matrix.tolist()]


@pytest.mark.parametrize("size", SIZES)
def test_solutions_pivots_and_determinant_are_lapacks(size):
    draw = np.random.default_rng(size)
    matrix, right_sides = draw.normal(size=(size, size)), draw.normal(size=(3, size))
    found, (permutation, _, upper) = eliminate(matrix.tolist(), right_sides.tolist()), scipy.linalg.lu(matrix)
    assert np.array(found.solutions) == pytest.approx(np.linalg.solve(matrix, right_sides.T).T, rel=1e-10)
    assert found.pivots == pytest.approx(upper.diagonal(), rel=1e-10)
    assert found.sign == round(np.linalg.det(permutation))
    assert found.determinant == determinant(matrix.tolist()) == pytest.approx(np.linalg.det(matrix), rel=1e-10)


@pytest.mark.parametrize("size", SIZES)
def test_without_pivoting_the_pivots_are_ratios_of_leading_minors(size):
    matrix, right_side = random_integers(size, size, size) + 20 * sympy.eye(size)[:, ::-1], [*range(1, size + 1)]
    solution, pivots = solve_without_pivoting(entries(matrix, Fraction), right_side)
    assert solution == solve_linear(entries(matrix, Fraction), right_side) == [*matrix.solve(sympy.Matrix(right_side))]
    assert pivots == [matrix[: k + 1, : k + 1].det() / matrix[:k, :k].det() for k in range(size)]


def test_pivoting_avoids_a_tiny_pivot():
    assert solve_linear([[1e-20, 1], [1, 1]], [1, 2]) == [1, 1]


@pytest.mark.parametrize("matrix", [[[0]], [[1, 2], [2, 4]], [[0, 1, 2], [0, 3, 4], [0, 5, 7]]])
def test_a_singular_matrix(matrix):
    assert determinant(matrix) == 0
    with pytest.raises(ZeroDivisionError):
        solve_linear(matrix, [1] * len(matrix))


@pytest.mark.parametrize("size", range(1, 5))
def test_the_determinant_of_expressions(size):
    matrix = sympy.Matrix([[3, 0, -1, 2], [1, 4, 0, 5], [-2, 7, 6, 0], [0, 1, 8, 9]])[:size, :size]
    assert precise(determinant(entries(matrix, wrap), lambda entry: abs(precise(entry)))) == int(matrix.det())


@pytest.mark.parametrize("size", SIZES)
def test_a_solution_in_formulas(size):
    """Each entry is a name of its own."""
    values = np.random.default_rng(size).normal(size=(size, size + 1))
    names = np.array([[f"a{i}_{j}" for j in range(size + 1)] for i in range(size)])
    formulas = solve_in_formulas(
        [list(map(wrap, row[:-1])) for row in names.tolist()], list(map(wrap, names[:, -1].tolist()))
    )
    found = [float(precise(each, **dict(zip(names.flat, values.flat, strict=True)))) for each in formulas]
    assert found == pytest.approx(np.linalg.solve(values[:, :-1], values[:, -1]), rel=1e-9)


def test_the_formulas_for_two_unknowns_hold_where_a_pivot_vanishes():
    formulas = solve_in_formulas([[wrap("a"), wrap(1)], [wrap(1), wrap(1)]], [wrap(2), wrap(5)])
    assert [precise(each, a=0) for each in formulas] == [3, 2]


@pytest.mark.parametrize(("rows", "rank", "columns"), [(3, 3, 3), (4, 2, 4), (2, 2, 5), (7, 3, 5), (3, 1, 2)])
def test_the_kernel_is_sympys_null_space(rows, rank, columns):
    matrix = random_integers(rows, rank, 3) * random_integers(rank, columns, 1)
    found = kernel(np.array(entries(matrix, gmpy2.mpfr)) / int(max(abs(matrix))), zero=1e-10)
    expected = np.array([list(vector) for vector in matrix.nullspace()], dtype=float)
    assert len(found) == columns - rank and np.array(found, dtype=float) == pytest.approx(expected, abs=1e-10)
