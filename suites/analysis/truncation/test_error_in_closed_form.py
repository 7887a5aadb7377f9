"""Leading terms that are known from the Taylor series of a step."""

import pytest
import sympy

from scheme_harness.analysis.prover import PROVED
from scheme_harness.analysis.structure.exactness import closed_form_solves_scheme
from scheme_harness.analysis.truncation.error import truncation_error

KAHAN = "(y1 - y0)/h = 1 + y0*y1"
SCHWARZIAN = {"equation": "J3 = 2", "initial": [0, 1, 0]}
OSCILLATOR = {"equation": "y'' = -y", "initial": [1, 0]}
GROWTH = {"equation": "y' = y", "initial": [1]}


@pytest.mark.parametrize(
    ("scheme", "keys", "order", "coefficient"),
    [
        (KAHAN, {}, 2, "(1 + y^2)/3"),  # y1 = (y0 + h)/(1 − h·y0), which has h in place of tan h = h + h³/3.
        ("y1 - y0 = h*y0", GROWTH, 1, "y/2"),
        ("y1 - y0 = h*y0", GROWTH | {"span": [1, 0]}, 1, "y/2"),
        ("y2 - 2y1 + y0 = -h^2*y1", OSCILLATOR, 2, "y/12"),
        ("y1 - y0 = h*cos(x0 + h/2)", {"equation": "y' = cos(x)"}, 2, "-cos(x)/24"),
    ],
)
def test_the_leading_term_is_proved(subject, scheme, keys, order, coefficient):
    found = truncation_error(subject(scheme, proofs=True, **keys))
    (term,) = found.expansion.coefficients.values()
    assert (found.basis, found.expansion.order) == (PROVED, order)
    assert sympy.expand(sympy.S(str(term)) - sympy.S(coefficient)) == 0


def test_an_inconsistent_scheme_tends_to_another_equation(subject):
    found = truncation_error(subject("y1 - y0 = h*(2 + y0*y1)", proofs=True))
    ((left, right),) = found.expansion.limit
    assert (found.basis, str(left), sympy.S(str(right))) == (PROVED, "y'", sympy.S("y^2 + 2"))


def test_an_uneven_start_lowers_the_order(subject):
    term = truncation_error(subject("R = 4 - 4h^2", lattice="S = 4", **SCHWARZIAN)).worst
    assert (term.power, term.power_if_uneven) == (2, 1)


def test_runge_kutta_with_the_usual_names(subject):
    stages = {"k1": "f0", "k2": "1 + (y0 + h*k1/2)^2", "k3": "1 + (y0 + h*k2/2)^2", "k4": "1 + (y0 + h*k3)^2"}
    assert truncation_error(subject("y1 - y0 = h*(k1 + 2*k2 + 2*k3 + k4)/6", where=stages)).worst.order == 4


@pytest.mark.parametrize(("scheme", "solves"), [("y1 - y0 = h*y0*y1", True), ("y1 - y0 = h*y0^2", False)])
def test_whether_the_files_exact_solution_solves_the_scheme(subject, scheme, solves):
    assert closed_form_solves_scheme(subject(scheme, equation="y' = y^2", initial=None, exact="1/(2 - x)")) == solves
