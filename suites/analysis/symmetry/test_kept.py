"""The symmetries of an equation that its scheme keeps.

Any ξ·(∂x + F·∂y) moves along the solutions of y′ = F, and no scheme on a uniform lattice keeps it unless ξ is constant.
"""

import math

import pytest
import sympy

from scheme_harness.analysis.prover import PROVED, SAMPLED
from scheme_harness.analysis.symmetry.equivariance import claimed_groups
from scheme_harness.analysis.symmetry.kept import symmetries
from scheme_harness.symbolic.printing import text_of

DECAY = {"equation": "y' = -y", "initial": [1]}
GROWTH = {"equation": "y' = y", "initial": [1]}
ROTATION = {"equation": ["q' = p", "p' = -q"], "initial": [1, 0]}
EULER, TRAPEZOID = "y1 - y0 = h*f0", "y1 - y0 = h*(f0 + f1)/2"
EULER_ON_ROTATION = ["q1 - q0 = h*p0", "p1 - p0 = -h*q0"]


def assert_are(generators, expected, ode):
    """`expected` has spaces between the generators, and commas between their parts."""
    names = dict(zip(["x", *ode.symbols], ode.names, strict=True))
    found = [sympy.sympify([text_of(part, names) for part in each]) for each in generators]
    assert found == [sympy.sympify(each.split(",")) for each in expected.split()]


@pytest.fixture
def found_for(subject):
    def analyse(scheme, **keys):
        own = subject(scheme, **keys)
        return symmetries(own, claimed_groups(own))

    return analyse


@pytest.mark.parametrize(
    ("scheme", "keys", "dimension", "kept", "lost"),
    [
        (TRAPEZOID, DECAY, math.inf, "1,0 0,y", "x,-x*y y,-y^2"),
        ("y2 - y0 = 2h*f1", DECAY | {"span": [0, 300]}, math.inf, "1,0 0,y", "x,-x*y y,-y^2"),
        ("y1 - y0 = h*(1 + y0*y1)", {"span": [0, 3]}, math.inf, "1,0 0,1+y^2", ""),
        (
            "y1 - y0 = h*y0*y1",
            {"equation": "y' = y^2", "initial": [1], "span": [0, 2]},
            math.inf,
            "1,0 x,-y 0,y^2",
            "x^2,-1-2*x*y",
        ),
        (EULER_ON_ROTATION, ROTATION, math.inf, "1,0,0 0,p,-q 0,q,p", ""),
        (["q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*(q0 + q1)/2"], ROTATION, math.inf, "1,0,0 0,p,-q 0,q,p", ""),
        pytest.param(
            "y2 - 2y1 + y0 = -h^2*y1",
            {"equation": "y'' = -y", "initial": [1, 0]},
            8,
            "1,0 0,y",
            "-cos(2*x),y*sin(2*x) sin(2*x),y*cos(2*x) 0,sin(x) -y*cos(x),y^2*sin(x) 0,cos(x) y*sin(x),y^2*cos(x)",
            marks=pytest.mark.slow,
        ),
        # The other symmetries of Airy's equation hold Airy functions, and are not found.
        pytest.param(
            "y2 - 2y1 + y0 = -h^2*x1*y1",
            {"equation": "y'' = -x*y", "initial": [1, 0]},
            8,
            "0,y",
            "",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_what_is_kept_and_what_is_lost(subject, scheme, keys, dimension, kept, lost):
    own = subject(scheme, proofs=True, **keys)
    found = symmetries(own)
    assert (found.dimension, found.basis, len(found.of_equation)) == (dimension, PROVED, len(f"{kept} {lost}".split()))
    assert_are(found.of_scheme, kept, own.problem)
    assert_are(found.lost, lost, own.problem)


@pytest.mark.slow
def test_eulers_scheme_keeps_a_scaling(subject):
    own = subject(EULER, equation="y' = -1/(2y)", initial=[1], span=[0, 2], proofs=True)
    found = symmetries(own)
    assert (len(found.of_equation), len(found.lost), found.basis) == (5, 3, PROVED)
    assert_are(found.of_scheme, "1,0 2*x,y", own.problem)


@pytest.mark.parametrize(
    ("scheme", "keys", "claims", "lost"),
    [
        (EULER, {"equation": "y' = y^3", "span": [0, 0.3], "initial": [1]}, [["0", "y^3"]], "0,y^3"),
        (EULER_ON_ROTATION, ROTATION | {"span": [0, 2]}, ["cos(t)∂q - sin(t)∂p"], "0,cos(t),-sin(t)"),
    ],
)
def test_a_claimed_generator_beyond_the_search_is_listed_as_lost(subject, scheme, keys, claims, lost):
    own = subject(scheme, symmetry=claims, **keys)
    found = symmetries(own, claimed_groups(own))
    assert found.claims[0].defects[0] > 0 and found.dimension == math.inf
    assert_are(found.lost, lost, own.problem)


@pytest.mark.slow
def test_a_symmetry_must_keep_the_place_of_a_jump(subject):
    own = subject(EULER, equation="y' = if(x < 0.4, y, -y)", initial=[1], symmetry=["y∂y", "∂x"], proofs=True)
    found = symmetries(own, claimed_groups(own))
    assert [(any(each.defects), each.basis) for each in found.claims] == [(False, SAMPLED), (True, SAMPLED)]
    assert_are(found.of_equation, "0,y", own.problem)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "keys", "generator"),
    [
        ("y1 - y0 = h", {"equation": "y' = 1"}, "(y - x)∂x"),
        ("y1 - y0 = -h*y0*y1", {"equation": "y' = -y^2", "initial": [1]}, "(1/y - x)∂x"),
    ],
)
def test_a_proof_uses_the_scheme_on_all_of_the_lattices_stencil(found_for, scheme, keys, generator):
    assert found_for(scheme, symmetry=[generator], proofs=True, **keys).claims == [([0], False, PROVED)]


def test_a_short_branch_breaks_a_symmetry(found_for):
    (test,) = found_for(f"{TRAPEZOID} + h^2*(abs(x0 - 0.97) + x0 - 0.97)", symmetry=["∂x"], **GROWTH).claims
    assert test.defects[0] > 0


@pytest.mark.slow
@pytest.mark.parametrize("term", ["1e-30", "1e-300", "exp(-200)"])
def test_a_tiny_term_breaks_a_symmetry(found_for, term):
    (test,) = found_for(f"(y1 - y0)/h = y0 + {term}", symmetry=["y∂y"], **GROWTH).claims
    assert 0 < test.defects[0] < 1e-29


def test_a_proof_refutes_what_is_too_small_to_sample(found_for):
    scheme = "(y1 - y0)/h = y0 + (y0/1000)^12*(y0/1000)^12*(y0/999)^12"
    assert found_for(scheme, symmetry=["y∂y"], proofs=True, **GROWTH).claims == [([0], True, PROVED)]


def test_a_generator_without_a_real_value_has_no_defect(found_for):
    assert found_for(EULER, symmetry=["log(-y)∂y"], **DECAY).claims[0].defects is None


def test_generators_that_are_huge_or_tiny_on_the_span(subject):
    """Störmer's scheme for y″ = y keeps only ∂x and y∂y of the eight."""
    claimed = ["exp(x)∂y", "exp(-x)∂y"]
    own = subject("y2 - 2*y1 + y0 = h^2*y1", equation="y'' = y", span=[300, 301], initial=[1, 0.5], symmetry=claimed)
    found = symmetries(own, own.scheme.claims["symmetry"])
    assert (found.dimension, len(found.of_scheme)) == (8, 2) and all(each.defects[0] for each in found.claims)
