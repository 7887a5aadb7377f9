import pytest
from mpmath import mpf

from reference_solutions.expressions import precise
from scheme_harness.support.errors import InputError

ERMAKOV = {"equation": "y'' = y^(-3)", "initial": [1, 0], "lattice": "h_+/(y*y_+) = h_-/(y*y_-)"}


@pytest.mark.parametrize(
    ("generator", "xi", "phi"),
    [
        ("2x∂x + y∂y", 6, 5),
        ("y ∂_y + 2 x ∂_x", 6, 5),
        (r"2x\partial_x + y\,\partial_{y}", 6, 5),
        (r"2x\frac{\partial}{\partial x} + y d/dy", 6, 5),
        ("x²∂x + xy∂y", 9, 15),
        ("x∂x + y∂y", 3, 5),
    ],
)
def test_a_vector_field_is_read_into_its_components(subject, generator, xi, phi):
    (group,) = subject("y1 - y0 = h*f0", symmetry=[generator]).scheme.claims["symmetry"]
    assert [precise(part, x=mpf(3), y=mpf(5)) for part in group.generators[0]] == [xi, phi]


@pytest.mark.slow
def test_vector_fields_are_judged_one_by_one(judged):
    scheme = "y^2*((y_+ - y)/h_+ - (y - y_-)/h_-) = h_+/y_+"
    result = judged(scheme, order=2, symmetry=["2x∂x + y∂y", "x²∂x + xy∂y", "x∂x + y∂y"], **ERMAKOV)
    assert [claim.verdict for claim in result.claims] == ["holds", "holds", "holds", "holds", "FAILS"]
    assert len(result.profile["symmetries"]) == len(result.profile["equation_symmetries"]) == 3


@pytest.mark.parametrize(
    ("generator", "cause"), [("∂x + y", "each term"), ("∂z", "not followed"), ("∂x∂y", "no generator")]
)
def test_what_is_no_generator(subject, generator, cause):
    with pytest.raises(InputError, match=cause):
        subject("y1 - y0 = h*f0", symmetry=[generator])
