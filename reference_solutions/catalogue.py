"""The problems. One entry here is tested, gated and reported with every scheme that solves its family."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import mpmath
from mpmath import hyp0f1, mpf

from .expressions import Expression, precise, wrap
from .parser import parse
from .problem import FAMILIES, Problem
from .samples import Samples


def _problem(
    name: str,
    equation: str,
    span: str,
    exact: str | Callable[[mpf], mpf] = "",
    initial: str = "",
    *,
    inverse: Callable[[mpf], tuple[mpf, mpf]] | None = None,
    formula: str = "",
    steps: int = Problem.steps,
    vertical: bool = False,
) -> Problem:
    """`equation` is "family = right side"; that of a Riccati equation is "a; b; c"."""
    family, _, rhs = ("R=S", "", "0") if equation == "R = S" else equation.partition(" = ")
    if family == "Riccati":
        terms = zip(rhs.split("; "), ("", "*y", "*y^2"), strict=True)
        text = " + ".join(part + power for part, power in terms if part != "0")
        equation = "y' = " + text.replace(" 1*", " ").replace("+ -1*", "- ").replace("+ -", "- ")
    solution = exact if callable(exact) else _function_of_x(exact) if exact else None
    formula = formula or (exact if isinstance(exact, str) else exact.__doc__ or "")
    first, last = map(parse, span.split(", "))
    parts = tuple(parse(part, FAMILIES[family].variables) for part in rhs.split("; "))
    values = tuple(map(parse, initial.split(", "))) if initial else None
    return Problem(name, equation, family, parts, (first, last), values, solution, inverse, formula, steps, vertical)


def _function_of_x(text: str) -> Callable[[mpf], mpf]:
    tree = parse(text, ["x"])
    return lambda x: precise(tree, x=x)


# The docstring of a function that is given as `exact` becomes the problem's `formula`.
def _airy_ratio(x: mpf) -> mpf:
    """a ratio of Airy functions"""
    return x * hyp0f1(mpf(4) / 3, -(x**3) / 9) / hyp0f1(mpf(2) / 3, -(x**3) / 9)


def _bessel_ratio(x: mpf) -> mpf:
    """a ratio of Bessel functions"""
    return x**3 * hyp0f1(1.75, -(x**4) / 16) / (3 * hyp0f1(0.75, -(x**4) / 16))


def _weber_ratio(x: mpf) -> mpf:
    """w′/w with w″ = x²·w"""
    z = x**4 / 16
    slope = x**3 * hyp0f1(1.75, z) / 3 + hyp0f1(1.25, z) + x**4 * hyp0f1(2.25, z) / 5
    return slope / (hyp0f1(0.75, z) + x * hyp0f1(1.25, z))


def _example3(y: mpf) -> tuple[mpf, mpf]:
    """x = u/v with w″ = y·w/2. At y = 10, x = 0, x′ = −1 and x″ = −10: (u, u′) = (0, −1), (v, v′) = (1, −5)."""

    def even_odd(t: mpf, derivative: bool) -> tuple[mpf, mpf]:
        z, third = t**3 / 18, mpf(1) / 3
        if derivative:
            return t**2 * hyp0f1(5 * third, z) / 4, hyp0f1(third, z)
        return hyp0f1(2 * third, z), t * hyp0f1(4 * third, z)

    with mpmath.extradps(15):  # The two series are each of size 1e6 at y = 10, and cancel.
        (f, g), (df, dg), (f_y, g_y) = even_odd(mpf(10), False), even_odd(mpf(10), True), even_odd(y, False)
        unit_value, unit_slope = dg * f_y - df * g_y, f * g_y - g * f_y
        return -unit_slope, unit_value - 5 * unit_slope


_airy_curve = partial(_problem, initial="10, -1, -10", inverse=_example3, formula="x(y) in Airy functions", steps=128)

CATALOGUE = (
    _problem("j3-gaussian", "J3 = -3/(2*x^2) - 2*x^2", "0.5, 1.5", "exp(x^2)"),
    _problem("j3-tangent", "J3 = 2", "0, 5", "tan(x)"),
    _problem("j3-airy", "J3 = 2*x", "0, 6", _airy_ratio, "0, 1, 0", steps=128),
    _problem("j3-chirp-backwards", "J3 = 8*x^2 - 3/(2*x^2)", "2.5, 0.5", "tan(x^2)"),
    _problem("example1", "J4 = cos(x)", "1, 2.5", initial="1, -1, -2.5, 5"),
    _problem("j4-cube", "J4 = -2*J3/x", "1, 3", "x^3"),
    _problem("j4-nonlinear-backwards", "J4 = -2*x^3*J3^2", "1, 0.4", "tan(1/x)"),
    _problem("j4-tan-exp", "J4 = 2*J3 + 1", "0, 1.8", "tan(exp(x))"),
    _problem("j5-log", "J5 = 3*J4^2/(2*J3)", "1, 4", "log(x)"),
    _problem("j5-tan-exp-backwards", "J5 = J4 + 2*J3 + 1", "1.8, 0", "tan(exp(x))", steps=128),
    _problem("j5-damped", "J5 = x*J3 - J4", "0, 3", initial="0, 1, 0, 1, 0.5"),
    _problem("example2-arctanh", "K3 = 2", "-0.9, 0.9", "atanh(x)", steps=256),
    _problem("example2-log-left", "K3 = 1/2", "-1, -0.1", "log(-x)"),
    _problem("example2-log-right", "K3 = 1/2", "1, 0.1", "log(x)"),
    _airy_curve("example3", "K3 = y", "0, 0.13"),
    _airy_curve("example3-cliff", "K3 = y", "0, 1", vertical=True),
    _problem("k3-tangent", "K3 = 2/(1 + y^2)^2", "-1, 1", "tan(x)"),
    _problem("k4-cube-root-backwards", "K4 = -y*K3^2/2", "3, 1", "x^(1/3)"),
    _problem("k4-exp", "K4 = -2*K3/y", "0, 1.5", "exp(x)"),
    _problem("k4-arcsinh", "K4 = 3*tanh(y)/cosh(y)^2", "-1, 2", "asinh(x)"),
    _problem("k5-exp", "K5 = -10*K3^2", "0, 1.5", "exp(x)"),
    _problem("k5-cube-root", "K5 = 2*K3^2 - 3*K4/y", "1, 4", "x^(1/3)"),
    _problem("k5-square-root-backwards", "K5 = 27/(2*y^4)", "3, 1", "sqrt(x)"),
    _problem("h5-cube", "H5 = -1/4", "1, 3", "x^3"),
    _problem("example4", "H5 = 0", "-1, 1", "1/(1 - exp(x))"),
    _problem("example5", "H5 = 0", "0.1, 0.3", "tan(1/x)", steps=256),
    _problem("h5-tangent", "H5 = 0", "0, 5", "tan(x)"),
    _problem("h5-log-backwards", "H5 = 2", "4, 1", "log(x)"),
    _problem("h5-tan-log", "H5 = 2/17", "0.5, 4", "tan(2*log(x))", steps=256),
    _problem("h5-tan-arctan", "H5 = -1/4", "-1, 2", "tan(3*atan(x))", steps=128),
    _problem("moebius", "R = S", "0, 5", "(2*x + 1)/(x - 3)"),
    _problem("moebius-backwards", "R = S", "2, -1.3", "1/x"),
    _problem("riccati-exp-tan", "Riccati = exp(x); 1; exp(-x)", "0, 1.25", "exp(x)*tan(x)"),
    _problem("riccati-tangent", "Riccati = 1; 0; 1", "0, 10", "tan(x)"),
    _problem("riccati-tangent-backwards", "Riccati = 1; 0; 1", "0, -10", "tan(x)"),
    _problem("riccati-bessel", "Riccati = x^2; 0; 1", "0, 4.5", _bessel_ratio, "0"),
    _problem("riccati-weber-backwards", "Riccati = x^2; 0; -1", "0, -2", _weber_ratio, "1"),
    _problem("riccati-200-poles", "Riccati = 1; 0; 1", "0, 628", "tan(x)", steps=4096),
    _problem("riccati-settling", "Riccati = 1; 0; -1", "0, 40", "tanh(x)", steps=256),
    _problem("riccati-scaled", "Riccati = 1e3; 0; 1e-3", "0, 5", "1e3*tan(x)"),
    _problem("riccati-periodic", "Riccati = 0; sin(x); 0", "-100, 100", "exp(-cos(x))", steps=1024),
    _problem("riccati-turning", "Riccati = 0; 0; -cos(x)", "0, 7", "1/(sin(x) + 0.9)"),
)

# Problems whose solutions end inside the span, each with the point where that happens.
ENDINGS = (
    (_problem("log-at-0", "K3 = 1/2", "-1, 1", initial="0, -1, -1"), 0.0),
    (_problem("arctanh-at-1", "K3 = 2", "0, 2", initial="0, 1, 0"), 1.0),
    (_problem("singular-coefficient", "J3 = 1/(1 - x)^2", "0, 2", initial="0, 1, 0"), 1.0),
    (_problem("coefficient-not-real", "Riccati = sqrt(1 - x); 0; 1", "0, 2", initial="0"), 1.0),
    (_problem("poles-pile-up", "H5 = 0", "0.1, -1", "tan(1/x)"), 0.0),
)


class HardProblem(NamedTuple):
    """A problem of a kind that no fixed lattice of modest size resolves, or in units far from 1."""

    problem: Problem
    kind: str
    """What makes the problem hard."""
    poles: int
    """The count of poles in the span."""


_SAMPLES = Samples("d", [Fraction(k, 64) for k in range(257)], [Fraction(k * k % 37, 37) for k in range(257)])


def _integral_of_samples(x: mpf) -> mpf:
    """1 plus the trapezoidal rule"""
    d, ends = Expression(_SAMPLES, wrap("x")), [*(mpf(k) / 64 for k in range(int(64 * x) + 1)), x]
    return 1 + sum((b - a) * precise(d, x=(a + b) / 2) for a, b in pairwise(ends))


def _integral_of_versine(x: mpf) -> mpf:
    """1 + Si x − (1 − cos x)/x"""
    return 1 + mpmath.si(x) - (1 - mpmath.cos(x)) / x


_PULSE = "exp(-x) + 100*(exp(min(max(x, 1), 1.01) - x) - exp(1 - x))"
_NEURON = "-62.5 + sqrt(163.75)*tan(sqrt(163.75)*x/100 - atan(7.5/sqrt(163.75)))"
_SAMPLED = _problem("sampled", "Riccati = 1; 0; 0", "0, 4", _integral_of_samples)

# The counts of poles are those of half turns of the tangent, and of the zeros of Ai(−z): (2/3π)·z^(3/2) + 1/4 below z.
HARD_PROBLEMS = (
    HardProblem(_problem("pulse", "Riccati = if(1 < x < 1.01, 100, 0); -1; 0", "0, 2", _PULSE), "a pulse", 0),
    HardProblem(
        _problem(
            "bump", "Riccati = 1 + exp(-(500*(x - 0.7))^2); 0; 0", "0, 2", "1 + x + sqrt(pi)*erf(500*(x - 0.7))/1000"
        ),
        "a pulse",
        0,
    ),
    HardProblem(_problem("j3-jump", "J3 = 2*heaviside(x - 1)", "0, 4", "if(x < 1, x, 1 + tan(x - 1))"), "a jump", 1),
    HardProblem(_problem("neuron", "Riccati = 40.7; 1.25; 0.01", "0, 100", _NEURON), "units", 4),
    HardProblem(_problem("large", "Riccati = 2e12*x; 0; 2e-12*x", "0.1, 3", "1e12*tan(x^2)"), "units", 3),
    HardProblem(_problem("small", "Riccati = 2e12*x; 0; 2e36*x", "1e-13, 3e-12", "1e-12*tan(1e24*x^2)"), "units", 3),
    HardProblem(
        _problem(
            "stiff-linear", "Riccati = 1e6*cos(x); -1e6; 0", "0, 10", "(cos(x) + sin(x)/1e6 - exp(-1e6*x))/(1 + 1e-12)"
        ),
        "stiff",
        0,
    ),
    HardProblem(
        _problem("stiff-airy", "Riccati = 1e6*(1 + x); 0; -1e6", "0, 10", "Bi'(1e4*(1 + x))/Bi(1e4*(1 + x))/100"),
        "stiff",
        0,
    ),
    HardProblem(
        _problem("oscillatory-airy", "Riccati = 1e6*x; 0; 1e6", "-1, 4", "Ai'(-1e4*x)/Ai(-1e4*x)/100"),
        "oscillatory",
        1_697_652,
    ),
    HardProblem(_problem("j3-oscillatory", "J3 = 2e8*x^2 - 3/(2*x^2)", "3, 1", "tan(5000*x^2)"), "oscillatory", 12_732),
    HardProblem(_problem("noisy", "Riccati = (1 - cos(x))/x^2; 0; 0", "1e-4, 5", _integral_of_versine), "noise", 0),
    HardProblem(
        replace(_SAMPLED, equation="y' = 257 samples", parts=(Expression(_SAMPLES, wrap("x")), wrap(0), wrap(0))),
        "samples",
        0,
    ),
)


ALL_PROBLEMS = (*CATALOGUE, *(problem for problem, *_ in (*ENDINGS, *HARD_PROBLEMS)))


def by_name(name: str) -> Problem:
    return next(problem for problem in ALL_PROBLEMS if problem.name == name)


Brought, BROUGHT = HardProblem, HARD_PROBLEMS  # Programs may still use these earlier names.
