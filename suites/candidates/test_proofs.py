"""The proofs by themselves. A validation asks them only what samples have shown, so it never sees a false one."""

import itertools
import re
from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
import sympy
from scheme_harness.judge.proving.expansions import Expansions, NoSeries
from scheme_harness.judge.proving.identities import determinant, jacobian_of_step, vanish
from scheme_harness.judge.proving.positivity import keeps_positive
from scheme_harness.judge.proving.symmetry import BROKEN, KEPT, keeps_equation, keeps_scheme
from scheme_harness.judge.proving.truncation import expansion
from scheme_harness.judge.sampling.truncation import sampled_limits

from reference_solutions.expressions import precise, wrap
from reference_solutions.parser import parse
from scheme_harness.analysis.prover import NO_PROOF, OUT_OF_TIME, Prover, weakest
from scheme_harness.inputs.generators import generator_of
from scheme_harness.inputs.relations import UNIFORM, node_names
from scheme_harness.inputs.scheme_files import read_scheme_file
from scheme_harness.integration.difference_system import DifferenceSystem
from scheme_harness.judge.properties import claim_readers
from scheme_harness.judge.proving.stencils import SymbolicStencil
from scheme_harness.judge.records import Effort
from scheme_harness.judge.sampling.stencils import random_stencils
from scheme_harness.judge.subject import Subject
from scheme_harness.symbolic.rewriting import is_rational

pytestmark = pytest.mark.slow

DECAY = {"equation": "y' = -y", "initial": [1]}
SWING = {"equation": "y'' = -sin(y)", "initial": [1, 0.5]}
SPRING = SWING | {"equation": "y'' = -y"}
SCHWARZIAN = {"equation": "J3 = 2", "initial": [0, 1, 0]}
ROTATION = {"equation": ["q' = p", "p' = -q"], "initial": [1, 0.5]}
EXCHANGE = {"equation": ["a' = b - 5a", "b' = 5a - b"], "initial": [0.9, 0.1]}
KAHAN, EULER, STOERMER = "y1 - y0 = h*(1 + y0*y1)", "y1 - y0 = h*f0", "y2 - 2y1 + y0 = h^2*f1"
MIDPOINT = ["q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*(q0 + q1)/2"]
BY_STAGES = {"scheme": "y1 = y0 + h*k", "stages": ["k = f(y0 + h*k/2)"], **DECAY}


@pytest.fixture
def subject(scheme_file):
    return lambda scheme, **keys: Subject(read_scheme_file(scheme_file(scheme, **keys), claim_readers()), (), Effort(9))


def stencil_of(subject, nodes=0):
    with mpmath.workdps(60):
        return random_stencils(
            DifferenceSystem(subject.equations, subject.problem.top_order), subject.reference(), 1, nodes
        )[0]


def renamed(text, symbols):
    """Here q is the first unknown of a system, and p the second."""
    return re.sub(r"(?<![a-z])[qp](?![a-z])", lambda match: symbols["qp".index(match[0])], text)


def in_nodes(text, subject):
    symbols = subject.equations.symbols
    return parse(renamed(text.replace("h", "(x1 - x0)"), symbols), node_names(5, symbols))


def attempt(proof, *arguments):
    try:
        with mpmath.workdps(60):
            return proof(*arguments)
    except NoSeries:
        return None


@pytest.mark.parametrize(
    "text",
    [
        "exp(a + x)*sin(x)",
        "log(a + x + x^2)/x",
        "sqrt(a + x)",
        "sqrt(a*x^2 + x^3)",
        "(a + x^2)^(-3/2)",
        "(a + x)^(1 + x)",
        "cos(x^2) + atan(b + x)",
        "abs(b + x) + 2abs(a - x) + 4abs(b*x) + abs(x^2*a/9)",
        "max(a + x, b) + 2min(a, a + x) + 4max(x, 2x)",
        "pi*tan(x) + e*exp(2a + x)",
        "sqrt(b^2 + x)",
    ],
)
def test_a_series_is_taylors(text):
    ring, a, b = Expansions({"a": 0.75, "b": -0.5}, 5, True), mpmath.mpf(0.75), mpmath.mpf(-0.5)
    expression = parse(text, ["a", "b", "x"])
    series = ring.function(expression, ["a", "b", "x"])(ring.symbol["a"], ring.symbol["b"], ring.one.shifted(1))
    with mpmath.workdps(60):
        x, powers = mpmath.mpf(10) ** -8, range(series.lead, series.known)
        found = sum(
            mpmath.mpf(ring.meaning(series, k).subs({"a": sympy.S(3) / 4, "b": -sympy.S(1) / 2}).n(60)) * x**k
            for k in powers
        )
        assert series.known >= 4 and abs(found - precise(expression, a=a, b=b, x=x)) < 100 * x**series.known


@pytest.mark.parametrize("text", ["sqrt(x)", "exp(1/x)", "log(x)", "sqrt(b + x)"])
def test_what_has_no_series(text):
    ring = Expansions({"b": -0.5}, 3, True)
    function = ring.function(parse(text, ["b", "x"]), ["b", "x"])
    with pytest.raises(NoSeries):
        function(ring.symbol["b"], ring.one.shifted(1))


def test_zero_and_not_zero():
    a, near, everywhere = sympy.Symbol("a"), *(Expansions({"a": -0.5}, 2, True, each) for each in (False, True))
    one = sympy.sin(a) ** 2 + sympy.cos(a) ** 2
    for ring in (near, everywhere):
        assert ring.is_zero(one - 1) and ring.is_zero((a * a - 1) / (a - 1) - a - 1)
        assert not any(map(ring.is_zero, [one, one - 1 + a / 10**40, 2 * a + 1, sympy.sin(2 * a + 1)]))
    assert near.is_zero(sympy.sqrt(a * a) + a) and not everywhere.is_zero(sympy.sqrt(a * a) + a)
    assert near.is_not_zero(sympy.exp(a / 10**50) - 1) and not near.is_not_zero(2 * a + 1)
    assert [is_rational(parse(text, ["a"])) for text in ("1/a^3", "a^0.5", "2^a", "pi*a", "abs(a)")] == [True] + [
        False
    ] * 4


@pytest.mark.parametrize(
    ("keys", "nodes", "true", "false"),
    [
        (
            {"scheme": KAHAN},
            3,
            ["(y2 - y1)/(1 + y1*y2) - h", "y1*(1 - h*y0) - y0 - h"],
            ["y2 - y1 - h*(1 + y0*y1)", "y1"],
        ),
        ({"scheme": KAHAN}, 3, ["x2 - 2x1 + x0", "0*y1"], ["x2 - x1", "1", "(x2 - 2x1 + x0)*y0 + 1e-60"]),
        (
            {"scheme": MIDPOINT, **ROTATION},
            3,
            ["q2^2 + p2^2 - q0^2 - p0^2"],
            ["q1^2 + 2p1^2 - q0^2 - 2p0^2", "q1 - q0"],
        ),
        (
            {"scheme": STOERMER, **SPRING},
            4,
            ["y3 - (2 - h^2)*y2 + y1"],
            ["y3 - (2 + h^2)*y2 + y1", "y1 - (1 - h^2/2)*y0"],
        ),
        ({"scheme": STOERMER, **SWING}, 4, ["sin(y3) - sin(2y2 - y1 - h^2*sin(y2))"], ["sin(y3) - sin(2y2 - y1)"]),
        (
            {"scheme": STOERMER, **SWING},
            4,
            ["exp(y3 + y0) - exp(y1 + y2 - h^2*(sin(y1) + sin(y2)))"],
            ["cos(y2) - cos(y0)"],
        ),
        ({"scheme": "y1 - y0 = -h*sin(y1)", **DECAY}, 3, ["y2 - y1 + h*sin(y2)"], ["cos(y1) - cos(y0)"]),
        (BY_STAGES, 3, ["(2 + h)*y1 - (2 - h)*y0", "y2*y0 - y1^2"], ["y1 - (1 - h)*y0"]),
        ({"scheme": EULER, **DECAY}, 3, ["abs(y1) - abs(y0*(1 - h))"], ["abs(y1) - abs(y0)*(1 - h)", "abs(y0) - y0"]),
        ({"scheme": EULER, **DECAY}, 3, ["y1 - y0*(1 - h)"], ["max(y0, -5) - y0", "sqrt(y0^2) - y0"]),
        ({"scheme": EULER, "lattice": "x2 - x1 = h*y1/y0", **DECAY}, 3, ["x2 - x1 - h*(1 - h)"], ["x2 - x1 - h"]),
        (
            {"scheme": EULER, "lattice": "(x2 - x1)^2 = h^2*y1/y0", **DECAY},
            3,
            ["(x2 - x1)^2 - h^2*(1 - h)"],
            ["x2 - x1 - h"],
        ),
    ],
)
def test_what_vanishes_on_a_schemes_stencils(subject, keys, nodes, true, false):
    own = subject(**keys)
    near = stencil_of(own, nodes)

    def proved(*texts):
        return bool(attempt(vanish, own.equations, near, [in_nodes(text, own) for text in texts]))

    assert proved(*true)
    assert [text for text in false if proved(text) or proved(*true, text)] == []


@pytest.mark.parametrize(
    ("keys", "true", "false"),
    [
        ({"scheme": KAHAN}, "y2*(1 - h^2 - 2h*y0) - y0*(1 - h^2) - 2h", "y2 - y1"),
        ({"scheme": MIDPOINT, **ROTATION}, "q2^2 + p2^2 - q0^2 - p0^2", "q2^2 - q0^2"),
        ({"scheme": STOERMER, **SPRING}, "y2 + y0 - (2 - h^2)*y1", "y2 + y0 - 2y1"),
    ],
)
def test_exact_numbers_refute_only_what_is_false(subject, keys, true, false):
    own = subject(**keys)
    stencil = SymbolicStencil(own.equations, stencil_of(own))
    assert [stencil.refutes(stencil.of_first_step(in_nodes(text, own)), 0) for text in (true, false)] == [False, True]


def test_a_step_with_two_roots_refutes_nothing(subject):
    own = subject("y1 - y0 = h*y1^2")
    stencil = SymbolicStencil(own.equations, stencil_of(own))
    assert not stencil.refutes(stencil.of_first_step(in_nodes("y1 - y0 - h*y1^2", own)), 0)


@pytest.mark.parametrize(
    ("keys", "kept", "lost"),
    [
        ({"scheme": KAHAN}, "1,0 0,1+y^2", "0,1 0,y^2 x,0 1,1"),
        ({"scheme": "y1 - y0 = h*y0^2", "equation": "y' = y^2", "initial": [0.5]}, "1,0 x,-y", "x,y 0,y^2"),
        ({"scheme": STOERMER, **SPRING}, "1,0 0,y", "0,sin(x) 0,1 x,0 y,0"),
        ({"scheme": "y2 + y0 = 2cos(h)*y1", **SPRING}, "0,sin(x) 0,cos(x)", "0,sin(2x) 0,exp(x)"),
        ({"scheme": "R = 4 - 4h^2", **SCHWARZIAN}, "0,1 0,y 0,y^2", "0,y^3 x,0 0,x"),
        ({"scheme": MIDPOINT, **ROTATION}, "0,p,-q 0,q,p", "0,p,q 0,q,0 0,1,0"),
        ({"scheme": "y1 - y0 = h*abs(y0)", "equation": "y' = abs(y)", "initial": [-1]}, "0,y", "0,1"),
        # The scheme is the same on any lattice, but a uniform one does not stay so.
        ({"scheme": "y1 - y0 = 0", "equation": "y' = 0", "initial": [1]}, "x,0 0,y^3", "x^2,0"),
        ({"scheme": EULER, "lattice": "(x2 - x1)^2 = h^2*y1/y0", **DECAY}, "1,0 0,y", "0,1 x,0"),
    ],
)
def test_a_symmetry_of_a_scheme(subject, keys, kept, lost):
    own = subject(**keys)
    near = stencil_of(own)

    def outcomes(texts):
        generators = [generator_of(renamed(text, own.equations.symbols).split(",")) for text in texts.split()]
        return {attempt(keeps_scheme, own.equations, each, near) for each in generators}

    assert outcomes(kept) == {KEPT} and outcomes(lost) <= {BROKEN, None}
    if own.equations.lattice is UNIFORM and is_rational(*own.equations.expressions):
        assert BROKEN in outcomes(lost)


@pytest.mark.parametrize(
    ("keys", "jet", "kept", "lost"),
    [
        ({}, [0.5], "1,0 0,1+y^2 x,x+x*y^2", "0,1 x,0 0,y^2"),
        (SPRING, [0.5, 2], "0,y 0,sin(x) sin(2x),y*cos(2x) y*sin(x),y^2*cos(x)", "0,1 x,0 sin(2x),-y*cos(2x) y,0"),
        (SPRING | {"equation": "y'' = 1/y^3"}, [2, -1], "2x,y x^2,x*y", "x,y x^2,2x*y"),
        (SCHWARZIAN, [0.5, 2, 3], "0,y^2 sin(2x),0", "0,y^3 sin(x),0"),
        ({"equation": "y' = abs(y)", "initial": [-1]}, [-0.5], "0,exp(-x)", "0,exp(x)"),
        (ROTATION, [0.5, 2], "0,p,-q 0,cos(x),-sin(x)", "0,p,q 0,cos(x),sin(x) 0,q,0 0,0,1"),
    ],
)
def test_a_symmetry_of_an_equation(subject, keys, jet, kept, lost):
    scheme = {1: EULER, 2: STOERMER if keys != ROTATION else MIDPOINT, 3: "R = 4"}[len(jet)]
    ode = subject(scheme, **keys).problem
    for texts, expected in ((kept, True), (lost, False)):
        for text in texts.split():
            generator = generator_of(renamed(text, ode.symbols).split(","))
            assert keeps_equation(ode, generator, 0.3, jet) == expected, text


def patankar(gain="1", loss="1"):
    return [f"a1 - a0 = h*({gain}*b1 - 5*{loss}*a1)", "b1 - b0 = h*(5a1 - b1)"]


@pytest.mark.parametrize(
    ("scheme", "keys", "positive"),
    [
        ("y1 - y0 = -h*y1", DECAY, True),
        ("y0 - y1 = h*y1", DECAY, True),
        ("y1 = y0*exp(-h)", DECAY, True),
        ("y1 = y0*exp(-h) + 1 - exp(-h)", DECAY, True),
        ("y1 - y0 = (exp(h) - 1)*y0*(1 - y1)", DECAY, True),
        ("y1 - y0 = h*x0", DECAY, True),
        ("y2 - y0 = -2h*y2 + h*y1", DECAY, True),
        ("y1 - y0 = -h*y0", DECAY, False),
        ("y1 - y0 = h*y1", DECAY, False),
        ("y1 = -y0", DECAY, False),
        ("y1 = h*x0*y0", DECAY, False),
        ("y1 - y0 = h*(x1 - 2h)", DECAY, False),
        ("y1 = y0*(1 - h)^2", DECAY, False),
        ("y1 = y0*(2 - exp(h))", DECAY, False),
        ("y1 = y0 + exp(-h) - 1", DECAY, False),
        ("y1 = y0*(exp(y0 - 1) - 1)", DECAY, False),
        ("y1^2 = y0^2 - h", DECAY, False),
        ("y2 = 2y1 - y0", DECAY, False),
        ("y1 = y0 + h*k", DECAY | {"stages": ["k = -(y0 + h*k)"]}, True),
        ("y1 = y0 + h*k", DECAY | {"stages": ["k = -(y0 + h*k/2)"]}, False),
        (patankar(), EXCHANGE, True),
        (["(a1 - a0)/h = b1*b0 - 5a1", "b0 - b1 = h*(b1*b0 - 5a1)"], EXCHANGE, True),
        (["a1 - a0 = -h*a1*b0", "b1 - b0 = h*(a1*b0 - b1)"], EXCHANGE, True),
        (["a1 - a0 = h*b0", "b1 - b0 = h*(a1 - a0)"], EXCHANGE, True),
        (patankar(gain="(-1)"), EXCHANGE, False),
        (patankar(gain="2"), EXCHANGE, False),
        (patankar(loss="(-1)"), EXCHANGE, False),
        (["a1 - a0 = h*(b1 - 5a1 - 1)", "b1 - b0 = h*(5a1 - b1)"], EXCHANGE, False),
        (["a1 - a0 = -h*a1*b0", "b1 - b0 = -h*a1*b0"], EXCHANGE, False),
        (["a1 - a0 = h*(b1^2 - a1)", "b1 - b0 = h*(a1^2 - 1)"], EXCHANGE, False),
    ],
)
def test_positivity(subject, scheme, keys, positive):
    assert keeps_positive(subject(scheme, **keys).equations, True) == positive


def test_x_may_be_negative(subject):
    assert not keeps_positive(subject("y1 - y0 = h*x0", **DECAY).equations, False)


@pytest.mark.parametrize(("gain", "positive"), [(1, True), (2, False), (-1, False)])
def test_a_ring_too_large_to_solve_needs_an_m_matrix(subject, gain, positive):
    pairs = list(zip("abcgu", "bcgua", strict=True))
    steps = [f"({own}1 - {own}0)/h = ({gain})*{other}1 - {own}1" for own, other in pairs]
    own = subject(steps, equation=[f"{own}' = {other} - {own}" for own, other in pairs], initial=[1] * 5)
    assert keeps_positive(own.equations, True) == positive


def test_the_determinant():
    rows = [[3, 0, -1, 2], [1, 4, 0, 5], [-2, 7, 6, 0], [0, 1, 8, 9]]
    for size in range(1, 5):
        part = [row[:size] for row in rows[:size]]
        assert precise(determinant([list(map(wrap, row)) for row in part])) == int(sympy.Matrix(part).det())


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"scheme": MIDPOINT, **ROTATION}, lambda h, _: [[4 - h * h, 4 * h], [-4 * h, 4 - h * h], 4 + h * h]),
        ({"scheme": STOERMER, **SWING}, lambda h, y: [[0, 1], [-1, 2 - h * h * mpmath.cos(y[1])], 1]),
        (BY_STAGES, lambda h, _: [[2 - h], 2 + h]),
    ],
)
def test_the_jacobian_of_a_step(subject, keys, expected):
    own = subject(**keys)
    near = stencil_of(own)
    values = dict(zip(node_names(len(near.x), own.equations.symbols), [*near.x, *near.y], strict=True))
    *rows, denominator = expected(near.x[1] - near.x[0], near.y)
    found = [float(precise(entry, **values)) for row in jacobian_of_step(own.equations, near) for entry in row]
    assert found == pytest.approx([float(entry / denominator) for entry in itertools.chain(*rows)])


@pytest.mark.parametrize(
    ("keys", "order", "text"),
    [
        ({"scheme": EULER, **DECAY}, 1, "h*y/2"),
        ({"scheme": EULER, "span": [0, -1], **DECAY}, 1, "h*y/2"),
        ({"scheme": "(y1 - y0)*(3 + y0^2) = -h*y1*(3 + y0^2)", **DECAY}, 1, "-h*y/2"),
        (BY_STAGES, 2, "h^2*y/12"),
        ({"scheme": "y2 - y0 = h*(f0 + 4f1 + f2)/3", **DECAY}, 4, "h^4*y/180"),
        ({"scheme": "y2 - 2y1 + y0 = h^2*(f0 + 10f1 + f2)/12", **SPRING}, 4, "h^4*y/240"),
        ({"scheme": "log(y1/y0) = -h + h^3", **DECAY}, 2, "-h^2*y"),
        # The second step is h·(1 − h), so the quotient is centred at x1 − h²/2.
        ({"scheme": "y2 - y0 = (x2 - x0)*f1", "lattice": "x2 - x1 = h*y1/y0", **DECAY}, 2, "-2*h^2*y/3"),
        (
            {"scheme": ["q1 - q0 = h*p0", "p1 - p0 + q1 - q0 = h*(p0 - q1)"], **ROTATION},
            1,
            "-h*q/2 for q', h*p/2 for p'",
        ),
    ],
)
def test_the_leading_term_and_no_other(subject, keys, order, text):
    own = subject(**keys)
    limit = sampled_limits(own.equations, own.reference())[0]

    def expanded(**changes):
        return attempt(expansion, own.equations, own.problem, replace(limit, **changes))

    assert expanded() == (order, renamed(text, own.equations.symbols))
    assert expanded(power=order + 1).order == order  # the series overrule samples that missed the term
    assert expanded(power=order - 1) is None
    for factor in (1 + 1e-6, -1):
        assert expanded(coefficients=[each * factor for each in limit.coefficients]) is None


def test_a_prover_spends_its_budget_and_no_more(subject):
    prove = Prover(60)
    assert [prove(proof) for proof in (lambda: 7, lambda: False, lambda: 1 / 0)] == [
        (7, "proved"),
        (False, NO_PROOF),
        (None, NO_PROOF),
    ]
    assert prove.spent > 0 and prove.seconds == pytest.approx(60 - prove.spent)
    assert (Prover(None)(bool, 1), Prover(0)(bool, 1)) == ((None, "sampled"), (None, OUT_OF_TIME))
    assert (weakest(["proved", NO_PROOF]), weakest(["proved"])) == (NO_PROOF, "proved")
    own = subject(KAHAN)
    first = own.prover()
    first.spent = 8
    assert (first.seconds, own.prover().seconds, own.prover(Fraction(1, 18)).seconds) == (4.5, 1, 0.5)
