"""A sign that a domain proves must be the sign at every point that obeys its inequalities."""

import random
from fractions import Fraction

import mpmath
import pytest
from scipy.optimize import linprog

from reference_solutions.expressions import precise, wrap
from reference_solutions.parser import parse
from scheme_harness.symbolic.domains import Domain
from scheme_harness.symbolic.signs import ANY, NONNEGATIVE, POSITIVE

NAMES = ["a", "b", "c"]
SIGNS = {">": POSITIVE, ">=": NONNEGATIVE}


def domains(*conditions):
    """Each condition is a formula and then > or >=, which compares it with 0."""
    pairs = (each.rsplit(" ", 1) for each in conditions)
    return Domain(dict.fromkeys(NAMES, ANY)).within((parse(text, NAMES), SIGNS[sign]) for text, sign in pairs)


def signs_on(found, formula):
    return {sign for each in found for sign in each.signs(each.value(formula))}


@pytest.mark.parametrize(
    ("conditions", "formula", "signs"),
    [
        (["a >", "1 - a >"], "a*(1 - a)", {1}),
        (["a >=", "1 - a >"], "a*(1 - a)", {0, 1}),
        (["a >", "1 - a >="], "a*(1 - a)", {0, 1}),
        (["a >=", "1 - a >="], "1 + a - a^2", {1}),
        (["a >", "b >", "c >", "b + c - a >"], "1 - a/(b + c)", {1}),
        (["a >=", "b >=", "c >=", "1 - a - 2b - c >="], "1 - a - b", {0, 1}),
        (["-a >"], "a^3", {-1}),
        (["a >", "b >"], "(exp(a*b) - 1)/a", {1}),
        (["a >", "b >"], "1/a - (1 - exp(-a*b))/a", {1}),
        (["a >"], "1 - tanh(a)", {1}),
        (["a >"], "log(1 + a)*atan(a)*sqrt(a)*(cosh(a) - 1)", {1}),
        (["a >", "b >"], "atan(a/(1 - b))", {-1, 0, 1}),
        (["a >"], "log(a)", {-1, 0, 1}),
        (["a >"], "sin(a)", {-1, 0, 1}),
        (["a >"], "2 - exp(a)", {-1, 0, 1}),
        ([], "exp(a)*(b - c)^2", {0, 1}),
    ],
)
def test_known_signs(conditions, formula, signs):
    assert signs_on(domains(*conditions), parse(formula, NAMES)) == signs


@pytest.mark.parametrize("formula", ["sqrt(a)", "log(a)", "a^(1/3)", "asin(a^2)"])
def test_a_function_that_may_have_no_value_has_no_sign(formula):
    with pytest.raises(ValueError, match="may have no"):
        signs_on(domains(), parse(formula, NAMES))


@pytest.mark.parametrize(("formula", "is_positive"), [("max(a, b) - a/2", True), ("max(a, b) - a", False)])
def test_a_condition_is_split_into_its_cases(formula, is_positive):
    (domain,) = domains("a >", "b >")
    assert domain.proves(lambda each: each.signs(each.value(parse(formula, NAMES))) == POSITIVE) == is_positive


def random_form(draw):
    coefficients = [draw.choice([-2, -1, 0, 0, 1, 1, 2]) for _ in range(4)]
    return coefficients, sum(
        (wrap(name) * c for name, c in zip(NAMES, coefficients, strict=False)), wrap(coefficients[3])
    )


def test_no_sign_is_missed_on_random_polyhedra():
    draw, proved = random.Random(1), 0
    grid = [Fraction(k, 2) for k in (-4, -1, 0, 1, 2, 5)]
    points = [{"a": a, "b": b, "c": c} for a in grid for b in grid for c in grid]
    for _ in range(60):
        conditions = [(wrap(name), draw.choice([POSITIVE, NONNEGATIVE])) for name in NAMES if draw.random() < 0.8]
        conditions += [(random_form(draw)[1], draw.choice([POSITIVE, NONNEGATIVE])) for _ in range(2)]
        found = Domain(dict.fromkeys(NAMES, ANY)).within(conditions)
        inside = [z for z in points if all(mpmath.sign(each.substitute(z).head) in s for each, s in conditions)]
        for formula in (conditions[-1][0], conditions[-1][0] + conditions[-2][0], random_form(draw)[1]):
            signs = signs_on(found, formula)
            assert {mpmath.sign(precise(formula.substitute(z))) for z in inside} <= signs
            proved += bool(inside) and signs != ANY
    assert proved > 40


def test_a_huge_power_is_not_expanded():
    with pytest.raises(OverflowError):
        signs_on(domains("a >"), parse("(1 + a)^1000000", NAMES))


def test_a_set_is_called_empty_only_if_a_linear_program_finds_it_so():
    draw, empty = random.Random(2), 0
    for _ in range(150):
        forms = [random_form(draw) for _ in range(5)]
        if not Domain(dict.fromkeys(NAMES, ANY)).within((each, NONNEGATIVE) for _, each in forms):
            empty += 1
            rows, limits = [[-c for c in each[:3]] for each, _ in forms], [each[3] for each, _ in forms]
            assert linprog([0, 0, 0], rows, limits, bounds=(None, None)).status == 2
    assert empty > 5
