"""The order and the leading truncation term. Each expected term is from Taylor's formula, by hand."""

import math

import pytest
import sympy

from scheme_harness.analysis.prover import PROVED, SAMPLED
from scheme_harness.analysis.truncation.error import expansion_in_parameters, truncation_error

DECAY = {"equation": "y' = -y", "initial": [1]}
GROWTH = {"equation": "y' = y", "initial": [1]}
BLOW_UP = {"equation": "y' = y^2", "initial": [1], "span": [0, 2]}
ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}
SPRINGS = {"equation": ["a'' = b - 2a", "b'' = a - 2b"], "span": [0, 2], "initial": [1, 0, 0, 0.5]}
EULER, TRAPEZOID = "y1 - y0 = h*f0", "y1 - y0 = h*(f0 + f1)/2"
RK4_STAGES = {"k2": "f(x0 + h/2, y0 + h*f0/2)", "k3": "f(x0 + h/2, y0 + h*k2/2)", "k4": "f(x1, y0 + h*k3)"}
RK4 = "y1 - y0 = h*(f0 + 2k2 + 2k3 + k4)/6"


def differences(formulas, texts, ode):
    """Each formula minus the expected one, whose text is in the author's names."""
    symbols = dict(zip(ode.names[1:], map(sympy.Symbol, ode.symbols), strict=True))
    return [sympy.cancel(a - sympy.sympify(b, symbols)) for a, b in zip(formulas, texts, strict=True)]


@pytest.mark.parametrize(
    ("scheme", "keys", "order", "coefficients"),
    [
        (TRAPEZOID, DECAY, 2, ["y/12"]),
        ("y1 - y0 = h*(f1 + 3f0)/4", DECAY, 1, ["y/4"]),
        ("y2 - y0 = 2h*f1", DECAY | {"span": [0, 300]}, 2, ["-y/6"]),
        ("y1 = y0 + h*k", DECAY | {"stages": ["k = f(y0 + h*k/2)"]}, 2, ["y/12"]),
        ("y1 - y0 = h*(1 + y0*y1)", {"span": [0, 3]}, 2, ["(1 + y^2)/3"]),
        (EULER, DECAY | {"span": [0, -1]}, 1, ["y/2"]),
        (EULER, BLOW_UP, 1, ["y^3"]),
        (EULER, {"equation": "y' = -1/(2y)", "initial": [1], "span": [0, 2]}, 1, ["-1/(8*y^3)"]),
        ("y2 - 2y1 + y0 = -h^2*y1", {"equation": "y'' = -y", "initial": [1, 0]}, 2, ["y/12"]),
        (["q1 - q0 = h*p0", "p1 - p0 = -h*q0"], ROTATION, 1, ["-q/2", "-p/2"]),
        (["q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*(q0 + q1)/2"], ROTATION, 2, ["p/12", "-q/12"]),
        (["p1 - p0 = -h*q0", "(q1 + p1 - q0 - p0)/h = p0 - q0"], ROTATION, 1, ["-q/2", "-p/2"]),
        (["(q[n+1] - q[n])/dt = p[n]", "(p[n] - p[n-1])/dt = -q[n]"], ROTATION, 1, ["-q/2", "p/2"]),
        (["q_+ - q_- = 2h*p", "p_+ - p_- = -2h*q"], ROTATION, 2, ["-p/6", "q/6"]),
        # This is Störmer's scheme as a discrete Legendre transform: both equations tend to q′ = p.
        (["p0 = (q1 - q0)/h + h*q0/2", "p1 = (q1 - q0)/h - h*q1/2"], ROTATION, 2, ["-p/6", "-q/12"]),
        (
            ["a2 - 2a1 + a0 = h^2*(b1 - 2a1)", "b2 - 2b1 + b0 = h^2*(a1 - 2b1)"],
            SPRINGS,
            2,
            ["(5*a - 4*b)/12", "(5*b - 4*a)/12"],
        ),
    ],
)
def test_the_leading_term_is_proved(subject, scheme, keys, order, coefficients):
    own = subject(scheme, proofs=True, **keys)
    found = truncation_error(own)
    assert (found.worst.order, found.expansion.order, found.basis) == (order, order, PROVED)
    assert not any(differences(found.expansion.coefficients.values(), coefficients, own.problem))


@pytest.mark.slow
def test_a_parameter_stays_a_symbol_unless_its_value_raises_the_order(subject):
    def coefficient(theta):
        own = subject("y1 - y0 = h*(theta*f1 + (1 - theta)*f0)", where={"theta": theta}, proofs=True, **DECAY)
        return next(iter(expansion_in_parameters(own).coefficients.values()))

    y, general = sympy.Symbol("y"), coefficient(0.25)
    (theta,) = general.free_symbols - {y}
    assert sympy.expand(general) == y / 2 - theta * y and coefficient(0.5) == y / 12


@pytest.mark.parametrize(
    ("scheme", "keys", "limit"),
    [
        ("y1 - y0 = h*(f0 + 3)", DECAY, [(1, "3 - y")]),
        ("y2 - 2y1 + y0 = h^2*f0", DECAY, [(2, "-y")]),
        (["q1 - q0 = h*p0", "p1 - p0 = -2h*q0"], ROTATION, [(1, "p"), (1, "-2*q")]),
    ],
)
def test_the_equation_that_an_inconsistent_scheme_tends_to(subject, scheme, keys, limit):
    """`limit` has the order and the right side of each unknown's equation."""
    own = subject(scheme, proofs=True, **keys)
    found, (orders, expected) = truncation_error(own), zip(*limit, strict=True)
    highest, right_sides = zip(*found.expansion.limit, strict=True)
    assert (found.worst.order, found.basis) == (0, PROVED)
    assert [z.name for z in highest] == [y + "'" * n for y, n in zip(own.problem.symbols, orders, strict=True)]
    assert not any(differences(right_sides, expected, own.problem))


def test_an_exact_scheme_has_no_term_to_prove(subject):
    """1/y falls by h in each step."""
    found = truncation_error(subject("y1 - y0 = h*y0*y1", proofs=True, **BLOW_UP))
    assert (found.worst.power, found.expansion, found.basis) == (math.inf, None, SAMPLED)


def test_a_series_overrules_samples_that_miss_a_tiny_term(subject):
    scheme = "(y1 - y0)/h = y0 + (y0/1000)^12*(y0/1000)^12*(y0/999)^12"
    found = truncation_error(subject(scheme, proofs=True, **GROWTH))
    assert (found.worst.order, found.basis) == (0, PROVED)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "equation", "order", "across"),
    [
        (TRAPEZOID, "y + sign(x - 0.3)", 1, 0.3),
        (TRAPEZOID, "y + 1e-7*sign(x - 1/3)", 1, 1 / 3),
        (TRAPEZOID, "y + abs(x - 0.3)", 2, None),
        (TRAPEZOID, "abs(x - 0.3) + x^5", 2, None),
        ("y2 - y0 = h*(f0 + 4f1 + f2)/3", "abs(x - 0.3) + x^5", 2, 0.3),
        (RK4, "y + abs(x - 0.3)", 2, 0.3),
        (RK4, "1 - abs(y)*y", 3, math.atan(0.3)),  # The solution is tan(x − atan 0.3) until it passes 0.
    ],
)
def test_the_step_across_a_kink_or_a_jump_counts(subject, scheme, equation, order, across):
    """A jump in the m-th derivative of f leaves the order m + 1 at most. `across` is where that lowers the order."""
    own = subject(scheme, equation=f"y' = {equation}", initial=[-0.3], where=RK4_STAGES, proofs=True)
    found = truncation_error(own)
    assert (found.worst.order, found.worst.across, found.basis) == (order, pytest.approx(across), SAMPLED)
