"""No verdict depends on the units of x and y, on the origin of x, or on its direction."""

import math

import pytest

from scheme_harness.analysis.convergence.poles import pole_crossings
from scheme_harness.analysis.convergence.whole_span import whole_reference
from scheme_harness.analysis.structure.conservation import in_long_run
from scheme_harness.analysis.structure.exactness import closed_form_solves_scheme
from scheme_harness.judge.properties import (
    conservation,
    convergence,
    equilibrium,
    exactness,
    measure,
    order,
    reversibility,
    symmetry,
    whole_span,
)
from scheme_harness.judge.records import FAILS, HOLDS

pytestmark = [
    pytest.mark.slow,
    pytest.mark.parametrize(
        ("y_unit", "x_unit", "origin"),
        [(1e7, 1, 0), (1e-7, 1, 0), (1, 1e4, 0), (1, 1e-4, 0), (1, -1, 0), (1, 1, 1000), (3e5, -0.02, -7)],
    ),
]


@pytest.fixture
def in_units(y_unit, x_unit, origin):
    """The keys of a problem whose formulas have K for the unit of y, T for that of x, and X for the origin."""
    return lambda length, initial: {
        "span": [origin, origin + length * x_unit],
        "initial": [y_unit * each for each in initial],
        "where": {"K": y_unit, "T": x_unit, "X": origin},
    }


def test_the_logistic_equation(judged, in_units, x_unit):
    """Heun's scheme is stable at y = K up to h = 2T."""
    claims = {"order": 2, "symmetry": ["∂x", "y*(K - y)∂y"], "reversible": True}
    result = judged("y1 - y0 = h*(f0 + f(y0 + h*f0))/2", equation="y' = y*(1 - y/K)/T", **in_units(2, [0.25]), **claims)
    assert [each.verdict for each in result.claims] == [HOLDS, HOLDS, HOLDS, FAILS, FAILS]
    assert result.profile["stable_until"] == pytest.approx(2 * abs(x_unit)) and result.levels["symmetries"] == 1
    assert result.trials[0].own.order == 2 and result.levels["positive"] == 0


@pytest.fixture
def tangent(in_units):
    claims = {"conserves": ["atan(y/K) - (x - X)/T"], "measure": "1/(K^2 + y^2)"}
    return {"equation": "y' = (K + y^2/K)/T", "exact": "K*tan((x - X)/T)", **in_units(2.5, [0]), **claims}


def test_a_pole(subject, answers, tangent, x_unit, origin):
    """Kahan's step advances atan(y/K) by atan(h/T), which is h/T − (h/T)³/3 + …."""
    kahan = subject("y1 - y0 = h*(K + y0*y1/K)/T", extras=True, **tangent)
    found = answers(kahan, convergence, conservation, measure, reversibility, whole_span)
    assert found.verdicts == [HOLDS, FAILS, HOLDS] and closed_form_solves_scheme(kahan) is False
    assert found.facts["useful_on_whole_span"] and found.facts["reversible"] and pole_crossings(kahan)[0].passes
    assert (whole_reference(kahan).poles[0] - origin) / x_unit == pytest.approx(math.pi / 2, rel=1e-5)
    h, behaviour = in_long_run(kahan, *kahan.scheme.claims["conserves"])
    assert 0.002 < h / x_unit < 0.01 and behaviour.rate == pytest.approx(-h * h / 3 / x_unit**3, rel=0.05)


def test_an_exact_scheme(subject, answers, tangent):
    exact = subject("y1 - y0 = tan(h/T)*(K + y0*y1/K)", order="exact", **tangent)
    found = answers(exact, convergence, order, conservation, measure, exactness)
    assert found.verdicts == [HOLDS] * 4 and found.facts["exact"] and closed_form_solves_scheme(exact)


def test_a_pendulum(judged, in_units):
    """The symplectic Euler scheme keeps the energy bounded."""
    keys = {"equation": ["q' = p/T", "p' = -K*sin(q/K)/T"], "integrals": ["p^2/2 - K^2*cos(q/K)"]}
    result = judged(["q1 - q0 = h*p0/T", "p1 - p0 = -h*K*sin(q1/K)/T"], **keys, **in_units(2, [1, 0]))
    levels = {"order": 1, "symmetries": 1, "integral p^2/2 - K^2*cos(q/K)": 1}
    assert result.holds and result.levels == levels | {"reversible": 0, "symplectic": 1, "volume": 1}


@pytest.mark.parametrize("defect", [0, 1e-3])
def test_a_python_scheme(function_subject, one_step, answers, y_unit, x_unit, origin, defect):
    """Kahan's scheme for the logistic equation is a Möbius map that fixes 0 and K."""

    def kahan(f, x, y, step):
        h, u = step / x_unit, y / y_unit
        return y_unit * u * (1 + h / 2) / (1 - h / 2 + h * u) + defect * y_unit * h**4

    subject = function_subject(
        one_step(kahan),
        solves=f"y' = y*(1 - y/{y_unit})/({x_unit})",
        span=[origin, origin + 2 * x_unit],
        initial=[y_unit / 4],
        order=2,
        symmetry=[f"y*({y_unit} - y)∂y"],
        claims={"reversible": True, "measure": f"1/(y*({y_unit} - y))"},
    )
    found = answers(subject, convergence, order, symmetry, reversibility, measure, equilibrium)
    assert found.verdicts == [HOLDS] * 2 + [FAILS if defect else HOLDS] * 3
    assert found.levels["equilibrium"] == (not defect)
