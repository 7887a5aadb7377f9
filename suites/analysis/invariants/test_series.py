import random

import pytest
import sympy

from scheme_harness.analysis.invariants.limits import SampledLimit
from scheme_harness.analysis.invariants.named_forms import named_form
from scheme_harness.analysis.invariants.series import exact_limit, limit_formula, neighbourhood_of
from scheme_harness.analysis.invariants.stencils import ANY_STEPS
from scheme_harness.analysis.prover import PROVED, Prover

x, y, y1, y2, y3, h1, h2 = map(sympy.Symbol, ["x", "y", "y'", "y''", "y'''", "h1", "h2"])
J3, J5, K3, K5, W, Wx = sympy.symbols("J3 J5 K3 K5 W Wx")


@pytest.mark.parametrize(
    ("text", "lattice", "limit"),
    [
        ("L3", None, y3 / y1 - 3 * y2**2 / (2 * y1**2)),
        ("abs(y1 - y0)/h", None, abs(y1)),
        ("(y2 - y0)/h", None, y1 * (h1 + h2) / h1),
        ("y0 + h^(1/3)", None, y),
        ("min((y1 - y0)/h1, (y2 - y1)/h2)", None, y1),
        ("h*log(h)", None, 0),
        ("(y2 - 2*y1 + y0)/h^2", "h2^2 + (y2 - y1)^2 = h1^2 + (y1 - y0)^2", y2 / (1 + y1**2)),
    ],
)
def test_known_limits(invariant, text, lattice, limit):
    assert sympy.simplify(limit_formula(invariant(text, lattice=lattice), 60) - limit) == 0


@pytest.mark.parametrize(("text", "seconds"), [("1/h", 60), ("sin(1/h)", 60), ("if(y0 > 0, y0, 1)", 60), ("L3", 0)])
def test_no_formula(invariant, text, seconds):
    assert limit_formula(invariant(text), seconds) is None


@pytest.mark.parametrize(
    ("text", "claim", "proof"),
    [
        ("L3", "J3", True),
        ("L3", "K3", False),
        ("sqrt((y1 - y0)^2)/h", "abs(y')", True),
        ("sqrt((y1 - y0)^2)/h", "y'", None),  # It is true at the first sample, and must not be proved from that.
        ("min((y1 - y0)/h1, (y2 - y1)/h2)", "y'", None),
    ],
)
def test_a_proof_is_for_all_signs(invariant, text, claim, proof):
    found = exact_limit(SampledLimit(invariant(text, limit=claim), ANY_STEPS), Prover(60)).found
    assert found.is_claimed_one is proof


@pytest.mark.parametrize("seed", range(5))
def test_a_random_expression_has_the_limit_that_sympy_finds(invariant, seed):
    draw, e = random.Random(seed), sympy.Symbol("e", positive=True)
    nodes = dict(zip(sympy.symbols("x0:3"), (x, x + e, x + 3 * e), strict=True))
    nodes |= {z: y + y1 * t + y2 * t**2 / 2 for z, t in zip(sympy.symbols("y0:3"), (0, e, 3 * e), strict=True)}
    atoms = [
        "x1",
        "y2",
        "(y1 - y0)/(x1 - x0)",
        "(y2 - y0)/(x2 - x1)",
        "((y2 - y1)/(x2 - x1) - (y1 - y0)/(x1 - x0))/(x2 - x0)",
    ]
    a, b, c = draw.sample(atoms, 3)
    text = f"({a})*({b})^{draw.randint(1, 3)}/({draw.randint(1, 9)} + {c}) + x0*x2"
    expected = sympy.cancel(sympy.sympify(text).xreplace(nodes)).subs(e, 0)
    found, basis = exact_limit(SampledLimit(invariant(text), ANY_STEPS), Prover(60))
    assert basis == PROVED and sympy.cancel(found.formula.subs({h1: 1, h2: 2}) - expected) == 0


@pytest.mark.parametrize(
    ("text", "taken", "named"),
    [("L5", (), J5 + W * J3**2), ("M5", (), K5 - Wx * K3**2), ("x0*L3^2", (), x * J3**2), ("L5", ("W",), None)],
)
def test_named_forms(invariant, text, taken, named):
    record = invariant(text)
    form = named_form(limit_formula(record, 60), record.width, neighbourhood_of(SampledLimit(record, ANY_STEPS)), taken)
    whole = form.factor * sum(coefficient * term for coefficient, term in form.terms)
    assert whole == named if named else whole.has(J5, h1) and not whole.has(W)


def test_a_limit_that_no_group_leaves_invariant_stays_in_derivatives(invariant):
    near = neighbourhood_of(SampledLimit(invariant("L3"), ANY_STEPS))
    assert named_form(y3 / y1, 4, near).terms == [(1, y3 / y1)]
