import mpmath
import numpy as np
import pytest
import sympy

from scheme_harness.analysis.errors import NoScheme
from scheme_harness.analysis.linearisation import (
    Factor,
    characteristic_factors,
    characteristic_polynomial,
    solved_for_last_node,
)
from scheme_harness.integration.difference_system import DifferenceSystem
from scheme_harness.integration.nodes import Stencil

as_mpf = np.frompyfunc(mpmath.mpf, 1, 1)


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(200):
        yield


def factors(subject):
    """The coefficients of each factor, on a stencil of a tiny step. The last factor is that of the lattice."""
    system = DifferenceSystem(subject.equations, 1)
    x = [k * mpmath.mpf(1e-25) for k in range(system.width)]
    stencil = Stencil(x, [1 + each for each in x for _ in subject.problem.symbols])
    return [[round(float(c), 12) for c in each.polynomial] for each in characteristic_factors(system, stencil)]


@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_characteristic_polynomial_is_sympys_determinant(size):
    matrices, z = np.random.default_rng(size).integers(1, 9, (3, size, size)).astype(object), sympy.Symbol("z")
    expected = sympy.Poly(sympy.Matrix(matrices[0] + z * matrices[1] + z * z * matrices[2]).det(), z).all_coeffs()
    assert list(map(float, characteristic_polynomial(as_mpf(matrices)))) == pytest.approx(
        list(map(int, expected[::-1]))
    )


def test_equations_are_solved_for_their_last_node():
    gradient, right = np.random.default_rng(0).normal(size=(2, 3, 2)), np.array([1.0, 2.0])
    monic, solution = (each.astype(float) for each in solved_for_last_node(as_mpf(gradient), as_mpf(right)))
    assert monic.reshape(2, 6) == pytest.approx(np.linalg.solve(gradient[:, -1], gradient.reshape(2, 6)))
    assert solution == pytest.approx(np.linalg.solve(gradient[:, -1], right))


def test_a_multistep_method_has_its_first_characteristic_polynomial(subject):
    """BDF2 has ρ = (3ζ² − 4ζ + 1)/3, and a uniform lattice has (ζ − 1)²."""
    assert factors(subject("3y2 - 4y1 + y0 = 2h*f2")) == [pytest.approx([1 / 3, -4 / 3, 1]), [1, -2, 1]]


def test_uncoupled_unknowns_have_a_factor_each_without_the_roots_of_a_narrower_equation(subject):
    found = subject(["a2 - a0 = 2h*b1", "b1 - b0 = h*a0"], equation=["a' = b", "b' = a"], initial=[1, 1])
    assert sorted(factors(found)[:-1]) == [[-1, 0, 1], [-1, 1]]


def test_equations_that_do_not_fix_the_new_node_are_refused(subject):
    equations = ["a1 + b1 - a0 - b0 = h*a0", "a1 + b1 - a0 - b0 = h*b0"]
    with pytest.raises(NoScheme, match="new node"):
        factors(subject(equations, equation=["a' = b", "b' = a"], initial=[1, 1]))


@pytest.mark.parametrize(("step", "multiplicity"), [([[1, 0], [0, 1]], 2), ([[1, 1], [0, 1]], 1)])
def test_a_jordan_block_has_one_eigenvector(step, multiplicity):
    assert Factor([1, -2, 1], np.array([-np.array(step), np.eye(2)])).geometric_multiplicity(1) == multiplicity
