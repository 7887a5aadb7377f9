"""The parasitic roots. Those of a multistep method Σ αₖ·yₖ = h·Σ βₖ·fₖ are the roots of Σ αₖ·ζᵏ/(ζ − 1)."""

import math

import pytest

from scheme_harness.analysis.truncation.error import truncation_error
from scheme_harness.analysis.zero_stability import zero_stability

DECAY = {"equation": "y' = -y", "initial": [1]}
ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}
METHOD = {"equation": None, "span": None, "initial": None}


def multiplicities(roots):
    return {complex(round(root.value.real, 12), round(root.value.imag, 12)): root.multiplicity for root in roots}


@pytest.mark.parametrize(
    ("scheme", "keys", "roots", "unstable_root"),
    [
        ("y1 - y0 = h*(f0 + f1)/2", DECAY, {}, None),
        ("y2 - y0 = 2h*f1", DECAY, {-1: 1}, None),
        ("3y2 - 4y1 + y0 = 2h*f2", DECAY, {0.333333333333: 1}, None),
        ("y2 + 4y1 - 5y0 = h*(4f1 + 2f0)", DECAY, {-5: 1}, -5),
        ("y3 + y2 - y1 - y0 = 4h*f1", DECAY, {-1: 2}, -1),
        ("y3 - y2 + 4y1 - 4y0 = 5h*f1", DECAY, {2j: 1, -2j: 1}, 2j),
        ("2y3 + 3y2 - 8y1 + 3y0 = 4h*f1", DECAY, {-3: 1, 0.5: 1}, -3),
        ("y1 - y0 = h*f2", DECAY, {math.inf: 1}, math.inf),
        ("y2 - y1 = h*(3f1 - f0)/2", METHOD, {0: 1}, None),
        ("y2 - 2y1 + y0 = h^2*f1", METHOD, {}, None),
        ("y_{k+2} + 4y_{k+1} - 5y_k = h(4f(t_{k+1}, y_{k+1}) + 2f(t_k, y_k))", METHOD, {-5: 1}, -5),
    ],
)
def test_the_root_condition(subject, scheme, keys, roots, unstable_root):
    found = zero_stability(subject(scheme, **keys))
    assert multiplicities(found.everywhere) == roots and all(map(found.is_constant, found.everywhere))
    assert (found.unstable_root and found.unstable_root.value) == pytest.approx(unstable_root)


def test_a_root_that_varies_along_the_solution(subject):
    """The root is 2x, and so 2 at the end of the span."""
    found = zero_stability(subject("y2 - y1 = 2x1*(y1 - y0) + h*(1 - 2x1)*f1", **DECAY))
    assert [root.value for root in found.everywhere] == pytest.approx([2 * root.x for root in found.everywhere])
    assert found.unstable_root == pytest.approx((2, 1, 1)) and not found.is_constant(found.unstable_root)


@pytest.mark.parametrize(
    ("scheme", "unstable_root"),
    [
        (["q2 - q0 = 2h*p1", "p2 - p0 = -2h*q1"], None),
        (["q2 - q0 + p2 - p0 = 2h*(p1 - q1)", "p2 - p0 = -2h*q1"], None),
        (["q2 - q0 = 2h*p1", "p2 + 4p1 - 5p0 = -h*(4q1 + 2q0)"], (-5, 1)),
        # Each equation alone has the simple root −1; together they have a Jordan block there.
        (["q2 - q0 + (p2 - 2p1 + p0) = 2h*p1", "p2 - p0 = -2h*q1"], (-1, 2)),
    ],
)
def test_the_roots_of_a_system_are_those_of_its_matrix(subject, scheme, unstable_root):
    root = zero_stability(subject(scheme, **ROTATION)).unstable_root
    assert (root and (root.value, root.multiplicity)) == pytest.approx(unstable_root)


def test_a_root_of_every_unknown_is_found_to_every_digit(subject):
    """This is BDF2 on a chain of seven decays."""
    names = "abcdmnp"
    sources = dict(zip(names, ["0", *names], strict=False))
    equation = [f"{name}' = {source} - {name}" for name, source in sources.items()]
    scheme = [f"3{y}2 - 4{y}1 + {y}0 = 2h*({'0' if y == 'a' else sources[y] + '2'} - {y}2)" for y in names]
    own = subject(scheme, equation=equation, initial=[1] * 7)
    found = zero_stability(own)
    assert multiplicities(found.everywhere) == {0.333333333333: 1} and found.unstable_root is None
    assert truncation_error(own).worst.order == 2
