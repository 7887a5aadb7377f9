"""Units, the origin of x and its direction change no verdict; and what is listed as a symmetry is one."""

import math
from itertools import pairwise

import pytest
import sympy

from scheme_harness import scheme
from scheme_harness.judge import validation
from scheme_harness.judge.records import Effort

pytestmark = pytest.mark.slow

# (the unit of y, the unit of x, the first x)
UNITS = [(1e7, 1, 0), (1e-7, 1, 0), (1, 1e4, 0), (1, 1e-4, 0), (1, -1, 0), (1, 1, 1000), (3e5, -0.02, -7)]


def verdicts(result):
    return [each.verdict for each in result.claims]


def said(result, topic):
    return next(each.text for each in result.findings if each.topic == topic)


def in_units(size, time, first, length, initial):
    keys = {"span": [first, first + length * time], "initial": [size * each for each in initial]}
    return keys | {"where": {"K": size, "T": time, "X": first}}


@pytest.mark.parametrize(("size", "time", "first"), UNITS)
def test_the_logistic_equation(judged, size, time, first):
    """Heun's scheme is stable at y = K up to h = 2T."""
    keys = in_units(size, time, first, 2, [0.25]) | {"equation": "y' = y*(1 - y/K)/T"}
    claims = {"order": 2, "symmetry": ["∂x", "y*(K - y)∂y"], "reversible": True}
    result = judged("y1 - y0 = h*(f0 + f(y0 + h*f0))/2", **keys, **claims)
    assert verdicts(result) == ["holds", "holds", "holds", "FAILS", "FAILS"]
    assert result.profile["stable_until"] == pytest.approx(2 * abs(time)) and result.levels["symmetries"] == 1
    assert result.trials[0].own.order == 2 and result.levels["positive"] == 0


@pytest.mark.parametrize(("size", "time", "first"), UNITS)
def test_a_pole(judged, size, time, first):
    """The solution is K·tan((x − X)/T), which the scheme follows at another speed."""
    keys = in_units(size, time, first, 2.5, [0]) | {"equation": "y' = (K + y^2/K)/T", "exact": "K*tan((x - X)/T)"}
    claims = {"conserves": ["atan(y/K) - (x - X)/T"], "measure": "1/(K^2 + y^2)"}
    result = judged("y1 - y0 = h*(K + y0*y1/K)/T", extras=True, **keys, **claims)
    assert verdicts(result) == ["holds", "FAILS", "holds"] and "does not solve" in said(result, "exact")
    assert said(result, "poles").startswith(f"at x = {first + time * math.pi / 2:.5g}: it passes")
    assert result.profile["useful_on_whole_span"] and result.profile["reversible"]
    words = said(result, "long run").split()
    rate, h = float(words[words.index("at") + 1]), float(words[-1]) / time
    assert rate == pytest.approx(-h * h / 3 / time, rel=0.05) and 0.002 < h < 0.01
    exact = judged("y1 - y0 = tan(h/T)*(K + y0*y1/K)", order="exact", **keys, **claims)
    assert exact.holds and said(exact, "exact") == "yes, on every solution; the file's `exact` solves the scheme"


@pytest.mark.parametrize(("size", "time", "first"), UNITS)
def test_a_pendulum(judged, size, time, first):
    """The symplectic Euler scheme keeps the energy bounded."""
    keys = in_units(size, time, first, 2, [1, 0]) | {"equation": ["q' = p/T", "p' = -K*sin(q/K)/T"]}
    result = judged(["q1 - q0 = h*p0/T", "p1 - p0 = -h*K*sin(q1/K)/T"], integrals=["p^2/2 - K^2*cos(q/K)"], **keys)
    levels = {"order": 1, "symmetries": 1, "integral p^2/2 - K^2*cos(q/K)": 1}
    assert result.holds and result.levels == levels | {"reversible": 0, "symplectic": 1, "volume": 1}


@pytest.mark.parametrize(("size", "time", "first"), UNITS)
@pytest.mark.parametrize("defect", [0, 1e-3])
def test_a_python_scheme(size, time, first, defect):
    """Kahan's scheme for the logistic equation is a Möbius map that fixes 0 and K."""

    def kahan(f, x, start):
        y = list(start)
        for old, new in pairwise(x):
            h, u = (new - old) / time, y[-1] / size
            y.append(size * u * (1 + h / 2) / (1 - h / 2 + h * u) + defect * size * h**4)
        return y

    keys = {"span": [first, first + 2 * time], "initial": [size / 4], "order": 2}
    claims = {"symmetry": [f"y*({size} - y)∂y"], "claims": {"reversible": True, "measure": f"1/(y*({size} - y))"}}
    declared = scheme(solves=f"y' = y*(1 - y/{size})/({time})", **keys, **claims)(kahan)
    result = validation.validate(declared.candidate, (), Effort(30, extras=False))
    assert verdicts(result) == ["holds"] * 2 + ["FAILS" if defect else "holds"] * 3
    assert result.levels["equilibrium"] == (not defect)


def prolonged(generator, order, highest):
    """pr X applied to y⁽ⁿ⁾ − F, on the solutions."""
    x, *jet = sympy.symbols(f"x y y1:{order + 1}")
    xi, rate = map(sympy.S, generator)

    def total(value):
        return value.diff(x) + sum(value.diff(low) * high for low, high in pairwise(jet))

    equation = jet[-1] - sympy.S(highest)
    found = xi * equation.diff(x) + rate * equation.diff(jet[0])
    for z in jet[1:]:
        rate = total(rate) - z * total(xi)
        found += rate * equation.diff(z)
    return found.subs(jet[-1], sympy.S(highest)).subs({z: sympy.Rational(k + 3, 7) for k, z in enumerate([x, *jet])})


@pytest.mark.parametrize(
    ("order", "highest", "dimension"),
    [
        (2, "-sqrt(2)*y1", 8),
        (2, "2*y", 8),
        (2, "-2*y1 - 5*y", 8),
        (2, "y1^2", 8),
        (2, "exp(y)", 2),
        (3, "y", 5),
        (3, "0", 7),
        (4, "0", 8),
    ],
)
def test_each_generator_that_is_listed_is_a_symmetry(judged, order, highest, dimension):
    difference = " + ".join(f"({(-1) ** (order - k) * math.comb(order, k)})*y{k}" for k in range(order + 1))
    equation = "y" + "'" * order + " = " + highest.replace("y1", "y'")
    step = f"{difference} = h^{order}*({highest.replace('y1', 'Q').replace('y', 'y1').replace('Q', '((y1 - y0)/h)')})"
    profile = judged(step, equation=equation, span=[0, 0.5], initial=[1, 0.5, 0.3, 0.2][:order]).profile
    assert profile["equation_dimension"] == len(profile["equation_symmetries"]) == dimension
    assert all(abs(prolonged(each, order, highest).n(30)) < 1e-15 for each in profile["equation_symmetries"])
    assert abs(prolonged(["x^2*y", "y^3"], order, highest).n()) > 1e-3
