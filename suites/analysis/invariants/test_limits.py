import math
import random

import pytest
import sympy

from scheme_harness.analysis.invariants.limits import SampledLimit
from scheme_harness.analysis.invariants.series import limit_formula
from scheme_harness.analysis.invariants.stencils import ANY_STEPS, EQUAL_STEPS, spacing_of

SLOPE = "(y1 - y0)/h"


@pytest.fixture
def sampled(invariant):
    def sample(text, **keys):
        record = invariant(text, **keys)
        return SampledLimit(record, spacing_of(record))

    return sample


@pytest.mark.parametrize(
    ("text", "lattice", "power", "centre", "at_first"),
    [
        (SLOPE, None, 2, None, 1),
        ("(y2 - y0)/(x2 - x0)", None, 1, None, 1),
        ("(4*y1 - 3*y0 - y2)/(2*h)", "uniform", 2, 0, 2),
        ("(y0 - 4*y1 + 3*y2)/(2*h)", "uniform", 2, 2, 1),
        ("(y0 - 8*y1 + 8*y3 - y4)/(12*h)", "uniform", 4, None, 1),
        ("y0 + 0.5*(y1 - y0)*h^7", None, 8, 0, 8),
        ("y0 + sqrt(h)", None, 0.5, None, 0.5),
        ("(x0 + x1 + x2)/3", "h2 = 2*h1", math.inf, None, 1),
        ("(x0 + x1 + x2)/3", "h2/h1 = 1 + (y1 - y0)^2", math.inf, None, 1),
        ("y1", None, math.inf, None, math.inf),
        ("S", None, math.inf, None, math.inf),
    ],
)
def test_the_order_and_its_point(sampled, text, lattice, power, centre, at_first):
    order = sampled(text, lattice=lattice).order
    assert (order.trend.power, order.centre, order.at_first_node.power) == (power, centre, at_first)


@pytest.mark.parametrize(
    ("text", "power"), [("1/h^2", -2), ("log(h)", 0), ("y0 + 1e-200/h", -1), ("if(y0 > 1e5, 1/h, 0)", -1)]
)
def test_growth(sampled, text, power):
    assert sampled(text).trend == (power, True)


@pytest.mark.parametrize("text", ["sin(1/h)", "sin(log(h))", "1/log(h)", "log(-log(h))", "h^0.001"])
def test_oscillation_and_slow_change_decide_nothing(sampled, text):
    assert sampled(text).trend.converges is None


@pytest.mark.parametrize(
    "term",
    [
        "1e-100",
        "(1e-30*y0)^5",
        "exp(-1000 - y0^2)",
        "(cos(h^20) - 1)/h^40",
        "if(abs(y0 - 5) < 0.001, 1, 0)",
        "if(y0 > 5 and y0 < 5.001 and x0 > 77, 1, 0)",
        "if(h2 > 1000*h1, 1, 0)",
        "sqrt((y0 - 1e6)^2) + y0 - 1e6",
        "abs(y1 - y0)/h - (y1 - y0)/h",
    ],
)
def test_a_hidden_term_refutes_the_limit_unless_it_vanishes_with_h(sampled, term):
    for factor, holds in (("1", False), ("h", True)):
        found = sampled(f"{SLOPE} + {factor}*({term})", limit="y'")
        assert found.agrees_with(found.invariant.limit.expression).holds is holds


def test_only_real_samples_count(sampled):
    found = sampled("sqrt((y1 - y0)/h) + log(((y2 - y1)/h2 - (y1 - y0)/h1)/(x2 - x0))", limit="sqrt(y') + log(y''/2)")
    assert found.agrees_with(found.invariant.limit.expression).holds and found.sampler.without_value
    assert all(each.jet[1] > 0 < each.jet[2] for each in found.samples)
    assert sampled("sqrt(y0 - 1e6)").samples and not sampled("sqrt(-1 - y0^2)").samples


@pytest.mark.parametrize(("text", "same"), [("L3", True), ("M4", True), ("L5", False), ("S", False)])
def test_dependence_on_the_lattice(invariant, text, same):
    record = invariant(text)
    assert SampledLimit(record, ANY_STEPS).equals(SampledLimit(record, EQUAL_STEPS)).holds is same


@pytest.mark.parametrize("seed", range(8))
def test_a_random_difference_formula_has_the_limit_and_order_of_its_moments(sampled, seed):
    """SymPy gives the weights for y⁽ᵈ⁾ at a node. The order about c is the first p with Σ wₖ·(tₖ − c)^(d + p) ≠ 0."""
    draw = random.Random(seed)
    width, ratio = draw.randint(3, 6), draw.choice([1, 2, 3])
    places, d = [sum(ratio**j for j in range(k)) for k in range(width)], draw.randint(1, width - 1)
    weights = sympy.finite_diff_weights(d, places, draw.choice(places))[d][-1]
    text = " + ".join(f"({w})*y{k}" for k, w in enumerate(weights))
    found = sampled(f"({text})/h^{d} + (x{width - 1} - x0)^20", lattice=f"h2 = {ratio}*h1")

    def order_about(c):
        return next(
            p for p in range(1, 20) if sum(w * (t - c) ** (d + p) for w, t in zip(weights, places, strict=True))
        )

    assert found.order.trend.power == max(map(order_about, [sympy.Rational(sum(places), width), *places]))
    assert limit_formula(found.invariant, 60) == sympy.Symbol("y" + "'" * d)
