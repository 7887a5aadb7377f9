"""Scheme files have the reader of problem files, and their rule for names."""

import math

import pytest

from reference_solutions.expressions import precise
from reference_solutions.parser import parse
from scheme_harness.inputs.scheme_files import read_scheme_file
from scheme_harness.judge.properties import claim_readers
from scheme_harness.support.errors import InputError

NODES = {"x0": 2, "x1": 3, "y0": 5, "y1": 7, "y4": 5, "y5": 7}


@pytest.mark.parametrize(
    ("right", "keys", "value"),
    [
        ("r*y0 + R", {"where": {"r": 2, "R": 3}}, 13),
        ("k + 10*K", {"where": {"k": 2, "K": 3}}, 32),
        ("λ*y0 + H + h", {"where": {"λ": 2, "H": 3}}, 14),
        ("g(x0 + h/2, y1)", {"where": {"g(t, y)": "t*y"}}, 17.5),
        ("E(1)*y0", {"where": {"E": "3x"}}, 15),
        ("k*y0", {"k": 2}, 10),
        ("u[1] + s_0 + f0", {"equation": "du/ds = s*u"}, 19),
        ("x1 - t0", {"equation": "dx/dt = x"}, 5),
        ("d2y/dx^2 + dY/dT", {"where": {"d2y": "8y0", "dx": "2h", "dY": "y1", "dT": "h"}}, 17),
        ("c^h y0", {"where": {"c": "e"}}, pytest.approx(5 * math.e)),
        ("H1 + H0", {"equation": "dH/dt = -H"}, 12),
        ("H5 - H4", {"equation": "dH/dt = -H"}, 2),
        ("phi(2h)*y0", {"where": {"phi(h)": "h^2"}}, 20),
        ("Rate(y0)", {"where": {"rate": 2}}, 10),
    ],
)
def test_names_are_the_authors(scheme_file, right, keys, value):
    file = read_scheme_file(scheme_file(f"{right} = h - h", **keys), claim_readers())
    assert precise(file.equations.sole.expression, **NODES) == value


@pytest.mark.parametrize(
    ("scheme", "keys", "cause"),
    [
        ("y1 - y0 = h*r*k", {"where": {"r": 2, "K": 3}}, "did you mean K"),
        ("y1 - y0 = h*w", {"where": {"r": 2}}, "did you mean W"),
        ("y1 - y0 = h*a(y0)", {"where": {"r": 2, "a": "y1"}}, r"write \* between a and a bracket"),
        ("y1 - y0 = h", {"where": {"h": 0.1}}, "'h' cannot be defined: h belongs to the stencil"),
        ("y1 - y0 = h", {"h": 0.1}, "'h' cannot be defined"),
        ("y1 - y0 = h", {"where": {"y0": 1}}, "'y0' cannot be defined"),
        ("u1 - u0 = h", {"equation": "u' = u0", "where": {"u0": 3}}, "u0 belongs to the stencil"),
        ("y1 - y0 = h*r", {"where": {"r": 2, "t0": 3}}, "t0 belongs to the stencil"),
        ("y1 - y0 = h*g(y1)", {"where": {"g(y_0)": "y_0^2"}}, "y_0 belongs to the stencil"),
        ("u1 - u0 = h*y0", {"equation": "u' = u"}, "the equation has no variable y"),
        ("y1 - y0 = h*R[1]", {"where": {"R": 2}}, "R is defined in this file"),
        ("y1 - y0 = h*gamma(y0)", {}, "scheme: it has gamma"),
        ("y1 - y0 = h", {"symmetry": [["0", "gamma(y)"]]}, "symmetry: it has gamma"),
        ("y1 - y0 = h*a", {"where": {"a": "x"}}, "x needs a node"),
        ("y1 - y0 = h", {"where": {f"a{k}": 1 for k in range(201)}}, "the limit is 200"),
    ],
)
def test_refusals_name_the_cause(scheme_file, scheme, keys, cause):
    with pytest.raises(InputError, match=cause):
        read_scheme_file(scheme_file(scheme, **keys), claim_readers())


def test_outside_a_file_the_given_names_are_all_variables():
    values = {"K1": 2, "y": 3, "or": 1, "d2y": 8, "dx2": 4}
    assert precise(parse("K1(y) + or + d2y/dx2", values), **values) == 9
    with pytest.raises(ValueError, match="expected an operator"):
        parse("y = x^2", ["x", "y"])
