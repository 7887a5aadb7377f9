"""rtol and atol, the default in any units, and what a missed tolerance advises."""

import numpy as np
import pytest

from invariant_solver import solve
from reference_solutions.catalogue import CATALOGUE
from scheme_harness.support.catalogue import float_data

SCALES = [1e-12, 1, 1e12]


def rescaled(problem, of_x, of_y):
    """The arguments of `solve` for of_y·y(x/of_x)."""
    (span, initial), rhs, family = float_data(problem), problem.right_side(), problem.family
    unit = of_y if problem.in_y else of_x

    def scaled(part, factor):
        if not callable(part):
            return part * factor
        return lambda t, *lower: factor * part(t / unit, *(z * unit**k for k, z in enumerate(lower, 2)))

    if family == "Riccati":
        rhs = tuple(scaled(part, of_y ** (1 - k) / of_x) for k, part in enumerate(rhs))
    elif family[0] in "JK":
        rhs = scaled(rhs, unit ** (1 - problem.order))
    return family, rhs, [of_x * end for end in span], [of_y * value / of_x**k for k, value in enumerate(initial)]


@pytest.mark.parametrize("problem", CATALOGUE, ids=lambda problem: problem.name)
@pytest.mark.parametrize(("of_x", "of_y"), [(1e12, 1), (1e-12, 1), (1, 1e12), (1, 1e-12), (1e-12, 1e12)])
def test_the_default_does_not_depend_on_the_units(problem, of_x, of_y):
    plain, found = solve(*rescaled(problem, 1, 1)), solve(*rescaled(problem, of_x, of_y))
    assert found.success and found.error_estimate <= 1e-10 and found.steps < 6 * plain.steps
    assert found.y[-1] / of_y == pytest.approx(plain.y[-1], rel=1e-8, abs=1e-9)
    assert found.poles / of_x == pytest.approx(plain.poles, abs=1e-8)


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("rtol", [1e-3, 1e-7, 1e-12])
@pytest.mark.parametrize(
    ("family", "rhs", "span", "initial", "true", "slope"),
    [
        (
            "Riccati",
            lambda s: (lambda x: 2 * x * s, 0, lambda x: 2 * x / s),
            (0, 3),
            [0],
            lambda x: np.tan(x * x),
            lambda x: 2 * x / np.cos(x * x) ** 2,
        ),
        (
            "Riccati",
            lambda s: (0, lambda x: -2 * x, 0),
            (0, 20),
            [1],
            lambda x: np.exp(-x * x),
            lambda x: 2 * x * np.exp(-x * x),
        ),
        ("Riccati", lambda s: (0, 1, 0), (0, 300), [1], np.exp, np.exp),
        ("J3", lambda s: 2, (0, 5), [0, 1, 0], np.tan, lambda x: np.cos(x) ** -2),
        ("K3", lambda s: 0.5 / s**2, (1, 9), [0, 1, -1], np.log, np.reciprocal),
        ("H5", lambda s: 2, (1, 9), [0, 1, -1, 2, -6], np.log, np.reciprocal),
    ],
)
def test_rtol_bounds_the_true_error(family, rhs, span, initial, true, slope, rtol, scale):
    found = solve(family, rhs(scale), span, [scale * value for value in initial], rtol=rtol)
    for x in (np.linspace(*span, 41), np.linspace(*span, 20_001)):
        weight = abs(true(x)) + (span[1] - span[0]) * abs(slope(x))
        assert found.success and (abs(found(x) / scale - true(x)) <= rtol * weight).all()


@pytest.mark.parametrize("options", [{}, {"rtol": 1e-10}])
def test_a_growth_that_round_off_spoils_is_not_called_ok(options):
    found = solve("J3", -2, (0, 15), [1, 2, 4], **options)
    assert found.status == "tolerance_not_met" and "round-off" in found.message and "`mpf`" in found.message


def test_the_chordal_tolerance_keeps_its_meaning():
    assert solve("J3", -2, (0, 15), [1, 2, 4], tol=1e-10).success


@pytest.mark.parametrize("volt", [1, 1e3])
def test_a_neuron_in_either_units(volt):
    """In volts and seconds, or in millivolts and milliseconds."""
    scale = volt / 1e3
    found = solve("Riccati", (40.7, 1.25 / scale, 0.01 / scale**2), (0, 100 * scale), [-70 * scale])
    assert found.success and found.y[-1] / scale == pytest.approx(-66.4587222260821, rel=1e-11)
    assert found.pole_count == 4 and found.poles[0] / scale == pytest.approx(16.418036694642204, rel=1e-12)


def test_the_default_says_which_error_it_gives():
    plain, large = (solve("Riccati", (s, 0, 1 / s), (0, 5), [0]) for s in (1, 1e12))
    assert plain.message == "reached the end of the span" and "relative" in large.message and large.success


@pytest.mark.parametrize(
    ("problem", "missed", "advice", "met"),
    [
        (("Riccati", (1e12, 0, 1e-12), (0, 5), [0]), {"tol": 1e-10}, "`rtol` would", {"rtol": 1e-10}),
        (("Riccati", (lambda x: 2 * x - 2, 0, 0), (0, 1), [1 + 1e-9]), {"rtol": 1e-9}, "give `atol`", {"atol": 1e-12}),
        (("J3", -0.5, (0, 40), [1, -1, 1]), {"rtol": 1e-9}, "give `atol`", {}),
        (("J3", 2, (0, 2), [0, 1, 0]), {"rtol": 0, "atol": 1e-9}, "give `rtol`", {"rtol": 1e-9, "atol": 1e-9}),
        (("Riccati", (0, 1, 0), (0, 2000), [1]), {}, "overflows", {"tol": 1e-10}),
    ],
)
def test_a_missed_tolerance_names_the_option_that_helps(problem, missed, advice, met):
    found = solve(*problem, **missed)
    assert found.status == "tolerance_not_met" and advice in found.message and solve(*problem, **met).success


@pytest.mark.parametrize("atol", [1e-3, 1e-12])
def test_atol_alone(atol):
    x = np.linspace(0, 1, 30)
    found = solve("J3", 2, (0, 1), [0, 1, 0], rtol=0, atol=atol)
    assert found.success and abs(found(x) - np.tan(x)).max() < atol


def test_rtol_from_a_start_where_y_and_its_slope_vanish():
    found = solve("Riccati", (lambda x: x + np.exp(-(((x - 0.5) / 0.01) ** 2)), 0, 0), (0, 1), [0], rtol=1e-4)
    assert found.success and found.y[-1] == pytest.approx(0.5 + 0.01 * np.pi**0.5, rel=1e-5)
