import doctest
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

from invariant_schemes import _march, invariants, lattices
from invariant_schemes._schemes import h5, j, riccati
from invariant_solver import _solve

NUMBER_TYPES = [float, Fraction, mpmath.mpf, sympy.Integer, lambda n: np.full(2, float(n))]
DERIVATIVES, X, Y = (2, 3, 5, 7, 11), (0, 1, 3, 4, 7, 9), (1, 2, 5, 11, 13, 29)
CALLS = {
    **{
        name: (None, DERIVATIVES[: int(name[1])])
        for name in ("J3", "J4", "J5", "J5_tilde", "K3", "K4", "K5", "H5", "H5_from_K", "H5_expanded")
    },
    **{name: (X[: int(name[1]) + 1], Y[: int(name[1]) + 1]) for name in ("L3", "L4", "L5", "M3", "M4", "M5")},
    **dict.fromkeys(("L", "M", "discrete_H5", "discrete_H5_from_Q"), (X, Y)),
    **dict.fromkeys(("W", "Wx", "discrete_H5_uniform"), (Y,)),
    **{
        "J": (None, DERIVATIVES),
        "fifth_derivative": (None, DERIVATIVES),
        "R": (Y[:4],),
        "S": (X[:4],),
        "Q": (X[:4], Y[:4]),
    },
}


@pytest.mark.parametrize("name", CALLS)
def test_one_formula_serves_every_number_type(name):
    def value(number):
        lists = [[number(n) for n in values] for values in CALLS[name] if values]
        return getattr(invariants, name)(*(lists[0] if CALLS[name][0] is None else lists))

    exact = value(Fraction)
    assert isinstance(exact, Fraction) and value(sympy.Integer) == exact
    assert [float(np.ravel(value(number))[0]) for number in NUMBER_TYPES] == pytest.approx([float(exact)] * 5)


def test_higher_orders_on_a_known_function():
    x = sympy.Symbol("x")
    assert (
        sympy.simplify(invariants.J(*(sympy.log(x).diff(x, k) for k in range(1, 9))) - (1 / (2 * x**2)).diff(x, 5)) == 0
    )


def test_a_stencil_of_the_wrong_size_is_refused():
    with pytest.raises(ValueError, match="needs 5 nodes"):
        invariants.L4(X, Y)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: lattices.monotone([0, 1, 1, 2]), "repeated node"),
        (lambda: lattices.monotone([0, 2, 1]), "not monotone"),
        (lambda: lattices.monotone([0, np.nan]), "not finite"),
        (lambda: lattices.uniform(0, 0, 5), "repeated node"),
        (lambda: lattices.reciprocal(1, -2.5, 0, 6), "through infinity"),
        (lambda: lattices.constant_cross_ratio(3, [0, 1, 2], 12), "through infinity"),
        (lambda: lattices.scaled_cross_ratio(1, [0, 1, 2], 12), "four first nodes"),
    ],
)
def test_bad_lattices_are_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


@pytest.mark.parametrize("module", [invariants, lattices, _march, _solve, j, h5, riccati])
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(module)
    assert attempted > 0 and failed == 0
