"""All that a validation says of schemes from the textbooks. Each line follows from a closed form or a series."""

import math
import re
from itertools import pairwise

import numpy as np
import pytest

from scheme_harness import march
from scheme_harness import scheme as declared
from scheme_harness.inputs.scheme_files import read_ode
from scheme_harness.judge import validation
from scheme_harness.judge.records import Effort
from scheme_harness.judge.subject import same_equation
from scheme_harness.support.errors import InputError

pytestmark = pytest.mark.slow

DECAY = {"equation": "y' = -y", "initial": [1]}
BLOW_UP = {"equation": "y' = y^2", "initial": [1], "span": [0, 2]}
ROTATION = {"equation": ["q' = p", "p' = -q"], "initial": [1, 0]}
METHOD = {"equation": None, "span": None, "initial": None}
EULER, TRAPEZOID = "y1 - y0 = h*f0", "y1 - y0 = h*(f0 + f1)/2"

CONVERGES = "holds: it is consistent and zero-stable, and its marches approach the reference"
LIMIT = "limit: the scheme tends to the equation, and the lattice to an identity"
ONE_STEP = "zero-stable: yes; no parasitic root"
SEARCH = "the search covers low powers, some exponentials and the claims"
FINDS = f"symmetries of the equation: the equation has infinitely many; {SEARCH}, and finds"
LIMITED = "found, among infinitely many, in a limited search"
AT_ZERO = "equilibrium: the solution approaches y = 0"
REVERSIBLE = "reversible: yes; a step backwards undoes a step"
SYMPLECTIC = "symplectic: yes; a step keeps the symplectic form"
# Any ξ·(∂x + F·∂y) moves along the solutions, and no scheme on a uniform lattice keeps it unless ξ is constant.
OF_DECAY = f"""{FINDS} 4: ∂x, y∂y, x∂x - x*y∂y, y∂x - y^2∂y
symmetries: the scheme keeps 2 of the 4 {LIMITED}: ∂x, y∂y; lost: x∂x - x*y∂y, y∂x - y^2∂y (proved)"""
OF_ROTATION = f"""symmetries of the equation: the equation has infinitely many; … degree 1 …, and finds 3: …
symmetries: the scheme keeps 3 of the 3 {LIMITED}: ∂t, p∂q - q∂p, q∂q + p∂p (proved)"""


def lines_of(result):
    said = [(f"{each.claim}: {each.verdict}: {each.evidence}", each.basis) for each in result.claims]
    said += [(f"{each.topic}: {each.text}", each.basis) for each in result.findings]
    return [text + f" ({basis})" * (basis != "sampled") for text, basis in said]


def fits(line, expected):
    """# stands for a number, and … for any words but the basis."""
    pattern = re.escape(expected).replace("…", r".*(?<!\(proved\))").replace(r"\#", r"-?\d[\d.]*(e[-+]\d+)?")
    return bool(re.fullmatch(pattern, line))


def assert_says(result, text):
    """These lines, and no others."""
    expected, lines = [line.strip() for line in text.strip().splitlines()], lines_of(result)
    assert [want if fits(line, want) else line for line, want in zip(lines, expected, strict=False)] == expected
    assert lines[len(expected) :] == []


def assert_also_says(result, *expected):
    for line in expected:
        assert any(fits(each, line) for each in lines_of(result)), "\n".join([line, *lines_of(result)])


def chordal(own, true):
    return (abs(own - true) / np.hypot(1, own) / np.hypot(1, true)).max()


def errors_in_words(own, true, end=1, cut=""):
    """`own` takes h and the numbers of the nodes."""

    def errors(steps):
        n = np.arange(steps + 1)
        y, wanted = own(end / steps, n), true(end / steps * n)
        return chordal(y, wanted), np.linalg.norm(y - wanted) / np.linalg.norm(wanted)

    (before, _), (error, chi) = errors(128), errors(256)
    return (
        f"convergence: with 256 steps{cut} the chordal error is {error:.1e} and χ is {chi:.1e}; "
        f"the last slope is {math.log2(before / error):.2f}",
        f"float64: the error still falls, to {errors(4096)[0]:.1e} at 4096 steps; a step takes # µs",
    )


def turned(z):
    return np.array([z.real, z.imag])


@pytest.fixture
def fully(judged):
    return lambda scheme, **keys: judged(scheme, proofs=True, extras=True, **keys)


def test_the_trapezoidal_rule_on_decay(fully):
    claims = {"order": 2, "reversible": True, "positive": True, "symmetry": ["∂x", "y∂y", "∂y"]}
    result = fully(TRAPEZOID, exact="exp(-x)", **claims, **DECAY)
    convergence, float64 = errors_in_words(lambda h, n: ((2 - h) / (2 + h)) ** n, lambda x: np.exp(-x))
    assert_says(
        result,
        f"""converges to y' = -y: {CONVERGES}
        order 2: holds: the order is 2 (proved)
        symmetry ∂x: holds: its prolongation vanishes on the scheme's solutions (proved)
        symmetry y∂y: holds: its prolongation vanishes on the scheme's solutions (proved)
        symmetry ∂y: FAILS: it moves the scheme's solutions off it, by up to # of the terms
        reversible: holds: a step backwards undoes a step (proved)
        positive: FAILS: with h = #, from y = 1 at x = 0, y comes to -#
        {LIMIT} (proved)
        order: 2; the leading truncation term is h^2*y/12 (proved)
        {ONE_STEP} (proved)
        {OF_DECAY}
        {AT_ZERO}; the scheme has it too, and it is stable at every h
        exact: no; the file's `exact` does not solve the scheme
        {convergence}
        {float64}""",
    )
    stable = {"equilibrium": 1, "stable at some h": 1, "stable at every h": 1}
    assert result.levels == {"order": 2, "symmetries": 2, "reversible": 1, "positive": 0, **stable}
    assert result.profile == {
        "order": 2,
        "zero_stable": True,
        "equation_dimension": "infinite",
        "equation_symmetries": [["1", "0"], ["0", "y"], ["x", "-x*y"], ["y", "-y^2"]],
        "symmetries": [["1", "0"], ["0", "y"]],
        "lost": [["x", "-x*y"], ["y", "-y^2"]],
        "reversible": True,
        "stable_until": "every h",
        "exact": False,
    }
    assert result.claimed_order == 2 and result.of_equations and result.trials[0].own.kind == "measured"


def test_kahans_scheme_through_a_pole(fully):
    """Its solution is tan(n·atan h), so atan(y) − x falls by h²/3 for each unit of x."""
    result = fully("y1 - y0 = h*(1 + y0*y1)", span=[0, 3], order=3, measure="1/(1 + y0^2)", conserves=["atan(y) - x"])
    cut, rate, end = " up to x = 1.178", 0.005**2 / 3, result.trials[0].stretch[1]
    convergence, float64 = errors_in_words(lambda h, n: np.tan(n * math.atan(h)), np.tan, end, cut)
    assert_says(
        result,
        f"""converges to y' = 1 + y^2: {CONVERGES}{cut}
        order 3: FAILS: the order is 2 (proved)
        conserves atan(y) - x: FAILS: with h = #, from y = # at x = #, a step changes it by #
        measure 1/(1 + y0^2): holds: a step keeps it (proved)
        {LIMIT} (proved)
        order: 2; the leading truncation term is h^2*(y^2/3 + 1/3) (proved)
        {ONE_STEP} (proved)
        {FINDS} 2: ∂x, (1 + y^2)∂y
        symmetries: the scheme keeps 2 of the 2 {LIMITED}: ∂x, (1 + y^2)∂y (proved)
        long run: atan(y) - x drifts at -{rate:.1e} for each unit of x, and by {rate * end:.1e} …, with h = 0.005
        {REVERSIBLE} (proved)
        exact: no
        {convergence}
        whole span: with 4096 steps the chordal error is {3 * (3 / 4096) ** 2 / 3:.1e}
        {float64}
        poles: at x = {math.pi / 2:.5g}: it passes: chordal error {3 * (3 / 256) ** 2 / 3:.1e}""",
    )
    assert result.levels == {"order": 2, "symmetries": 2, "reversible": 1, "measure": 1}
    assert result.profile["useful_on_whole_span"] is True


def test_eulers_scheme_on_a_rotation(fully):
    """A step multiplies q − ip by 1 + ih, and so q² + p² by 1 + h²."""
    result = fully(["q1 - q0 = h*p0", "p1 - p0 = -h*q0"], integrals=["q^2 + p^2"], **ROTATION)
    convergence, float64 = errors_in_words(lambda h, n: turned((1 + 1j * h) ** n), lambda x: turned(np.exp(1j * x)))
    assert_says(
        result,
        f"""converges to the system: {CONVERGES}
        {LIMIT} (proved)
        order: 1; the leading truncation term is -h*q/2 for q', -h*p/2 for p' (proved)
        {ONE_STEP} (proved)
        {OF_ROTATION}
        integral: q^2 + p^2 drifts at # for each unit of t at first, and by # over …; the run blew up after t = #
        integrals of degree 1 and 2: the equation has q^2 + p^2; the scheme keeps none; lost: q^2 + p^2 (drifting)
        exact: no
        {convergence}
        {float64}
        lacks: reversibility, symplecticity""",
    )
    lacking = "integral q^2 + p^2, integrals kept, integrals kept or bounded, reversible, symplectic, volume"
    assert result.levels == {"order": 1, "symmetries": 3} | dict.fromkeys(lacking.split(", "), 0)
    assert result.profile["equation_integrals"] == result.profile["lost_integrals"] == ["q^2 + p^2"]
    witness = result.tables[-1].rows[-1]["witness"]
    h, *_, change = map(float, re.findall(r"\d[\d.e-]*", witness))
    assert change == pytest.approx(h * h, rel=0.05)


def test_the_midpoint_rule_on_a_rotation(fully):
    result = fully(["q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*(q0 + q1)/2"], integrals=["q^2 + p^2"], **ROTATION)
    convergence, float64 = errors_in_words(
        lambda h, n: turned(((2 + 1j * h) / (2 - 1j * h)) ** n), lambda x: turned(np.exp(1j * x))
    )
    assert_says(
        result,
        f"""converges to the system: {CONVERGES}
        {LIMIT} (proved)
        order: 2; the leading truncation term is h^2*p/12 for q', -h^2*q/12 for p' (proved)
        {ONE_STEP} (proved)
        {OF_ROTATION}
        integral: q^2 + p^2 is kept: no step changes it (proved)
        integrals of degree 1 and 2: the equation has q^2 + p^2; the scheme keeps each (proved)
        {REVERSIBLE} (proved)
        {SYMPLECTIC} dq∧dp (proved)
        exact: no
        {convergence}
        {float64}""",
    )
    kept = dict.fromkeys(["integrals kept", "integrals kept or bounded", "reversible", "symplectic", "volume"], 1)
    assert result.levels == {"order": 2, "symmetries": 3, "integral q^2 + p^2": 2, **kept}


def test_stoermers_scheme_on_the_oscillator(fully):
    """Its solutions have the frequency ω = 2·asin(h/2)/h, so y² + y′² swings by about ω² − 1."""
    keys = {"integrals": ["y^2 + y'^2"], "conserves": ["y0*y1 + ((y1 - y0)/h)^2"]}
    result = fully("y2 - 2y1 + y0 = -h^2*y1", equation="y'' = -y", initial=[1, 0], **keys)
    eight = (
        "∂x, y∂y, -cos(2*x)∂x + y*sin(2*x)∂y, sin(2*x)∂x + y*cos(2*x)∂y, sin(x)∂y, -y*cos(x)∂x + y^2*sin(x)∂y, "
        "cos(x)∂y, y*sin(x)∂x + y^2*cos(x)∂y"
    )
    assert_says(
        result,
        f"""converges to y'' = -y: {CONVERGES}
        conserves y0*y1 + ((y1 - y0)/h)^2: holds: no step changes it (proved)
        {LIMIT} (proved)
        order: 2; the leading truncation term is h^2*y/12 (proved)
        {ONE_STEP} (proved)
        symmetries of the equation: the equation has 8 in all: {eight}
        symmetries: the scheme keeps 2 of 8: ∂x, y∂y; lost: {eight.removeprefix("∂x, y∂y, ")} (proved)
        integral: y^2 + y'^2 is bounded: it stays within #e-03 over 16384 steps, with h = 0.2
        integrals of degree 1 and 2: the equation has y^2 + y'^2; in a long run, …: y^2 + y'^2 (bounded)
        {REVERSIBLE} (proved)
        {SYMPLECTIC} dy∧dy' (proved)
        exact: no
        convergence: with 256 steps the chordal error is #e-07 and χ is #e-07; the last slope is #
        float64: the error still falls, to #e-09 at 4096 steps; a step takes # µs""",
    )
    kept = dict.fromkeys(["integral y^2 + y'^2", "integrals kept or bounded", "reversible", "symplectic", "volume"], 1)
    assert result.levels == {"order": 2, "symmetries": 2, "integrals kept": 0, **kept}


def test_the_leapfrog_rule_on_a_long_decay(fully):
    """Its second root, about −(1 + h), grows as exp(x)."""
    result = fully("y2 - y0 = 2h*f1", span=[0, 300], **DECAY)
    useless, true = "it converges, but is USELESS there at the steps tried", math.exp(-300)
    assert_says(
        result,
        f"""converges to y' = -y: {CONVERGES} up to x = #
        {LIMIT} (proved)
        order: 2; the leading truncation term is -h^2*y/6 (proved)
        zero-stable: yes; the parasitic roots are -1
        {OF_DECAY}
        {REVERSIBLE} (proved)
        {AT_ZERO}; the scheme has it too, and it is unstable at every h
        exact: no
        convergence: with 256 steps up to x = # the chordal error is # and χ is #; the last slope is #
        whole span: {useless}: with # steps it leaves the solution at x = #, and ends at y = #, against {true:.6g}
        float64: the error still falls, to # at 4096 steps; a step takes # µs
        lacks: positivity""",
    )
    stable = {"equilibrium": 1, "stable at some h": 0, "stable at every h": 0}
    assert result.levels == {"order": 2, "symmetries": 2, "reversible": 1, "positive": 0, **stable}
    assert (result.profile["stable_until"], result.profile["useful_on_whole_span"]) == (0, False)


def test_the_exact_scheme_for_a_blow_up(fully):
    """1/y falls by h in each step."""
    result = fully("y1 - y0 = h*y0*y1", exact="1/(1 - x)", order="exact", **BLOW_UP)
    assert_says(
        result,
        f"""converges to y' = y^2: {CONVERGES} up to x = 0.75
        exact: holds: it is exact
        {LIMIT}
        order: exact: there is no truncation term up to h^40
        {ONE_STEP}
        {FINDS} 4: ∂x, x∂x - y∂y, x^2∂x + (-1 - 2*x*y)∂y, y^2∂y
        symmetries: the scheme keeps 3 of the 4 {LIMITED}: ∂x, x∂x - y∂y, y^2∂y; lost: x^2∂x + (-1 - 2*x*y)∂y (proved)
        {REVERSIBLE} (proved)
        exact: yes, on every solution; the file's `exact` solves the scheme
        convergence: with 256 steps up to x = 0.75 the chordal error is # and χ is #
        whole span: with 4096 steps the chordal error is #
        float64: the least error is # at # steps; a step takes # µs
        poles: at x = 1: it passes: chordal error #
        lacks: positivity""",
    )
    own = result.trials[0].own
    assert (own.kind, own.floor < 1e-15, result.profile["exact"], result.claimed_order) == ("exact", True, True, None)


def test_eulers_scheme_for_a_blow_up(fully):
    assert_also_says(
        fully(EULER, **BLOW_UP),
        "order: 1; the leading truncation term is h*y^3 (proved)",
        "positive: yes; positive values stay positive at every h > 0 (proved)",
        "whole span: it converges, but is USELESS there at the steps tried: with # steps it blew up after x = 1.0#",
        "poles: at x = 1: it blew up after x = 1.#",
    )


def test_a_solution_that_ends(fully):
    """It is √(1 − x)."""
    result = fully(EULER, equation="y' = -1/(2y)", initial=[1], span=[0, 2])
    assert_also_says(
        result,
        "order: 1; the leading truncation term is -h/(8*y^3) (proved)",
        f"symmetries: the scheme keeps 2 of the 5 {LIMITED}: ∂x, 2*x∂x + y∂y; lost: … (proved)",
        "whole span: with 4096 steps the chordal error is #; that is up to x = 0.75, as far as the reference goes",
        "end: near x = 1 the solution is singular, with an unbounded value or derivative, and is not followed beyond",
        "lacks: reversibility",
    )


def test_a_span_that_runs_backwards(fully):
    result = fully(EULER, span=[0, -1], **DECAY)
    assert_also_says(
        result,
        "order: 1; the leading truncation term is h*y/2 (proved)",
        *errors_in_words(lambda h, n: (1 - h) ** n, lambda x: np.exp(-x), -1),
    )
    # A step multiplies y by 1 + |h|.
    assert result.levels == {"order": 1, "symmetries": 2, "reversible": 0, "positive": 1}
    assert fully(EULER, equation="y' = 4y", span=[0, -1], initial=[1]).profile["stable_until"] == 0.5


@pytest.mark.parametrize(
    ("scheme", "keys", "place", "until"),
    [
        (EULER, {"equation": "y' = 3y*(1 - y/5)", "initial": [1]}, "y = 5", 2 / 3),
        (EULER, {"equation": "y' = (7 - y)/1000", "initial": [1]}, "y = 7", 2000),
        ("y1 - y0 = h*(f1 + 3f0)/4", DECAY, "y = 0", 4),
        # |1 + hλ|² = 1 − h + h²
        (
            ["q1 - q0 = h*p0", "p1 - p0 = -h*(q0 + p0)"],
            ROTATION | {"equation": ["q' = p", "p' = -q - p"]},
            "(q, p) = (0, 0)",
            1,
        ),
        # The root −1 needs h² = 4.
        (
            "y2 - 2y1 + y0 = -h^2*(y1 - 3) - h*(y2 - y0)/2",
            {"equation": "y'' = 3 - y - y'", "initial": [1, 0]},
            "y = 3",
            2,
        ),
    ],
)
def test_the_limit_of_stability(judged, scheme, keys, place, until):
    result = judged(scheme, **keys)
    stable = f"the scheme has it too, and it is stable up to h = {until:.10g}"
    assert_also_says(result, f"equilibrium: the solution approaches {place}; {stable}")
    assert [result.levels[name] for name in ("equilibrium", "stable at some h", "stable at every h")] == [1, 1, 0]


def test_a_scheme_that_moves_the_equilibrium(judged):
    result = judged("y1 - y0 = h*f0 + h^3", **DECAY)
    moves = "the scheme does not rest there: a step of h = 0.1 moves it by 1.0e-03"
    assert_also_says(result, f"{AT_ZERO}; {moves}")
    assert result.levels["equilibrium"] == 0 and "stable_until" not in result.profile


def test_the_theta_rule(fully):
    result = fully("y1 - y0 = h*(a*f1 + (1 - a)*f0)", where={"a": 0.25}, free=["a"], **DECAY)
    general = "for general a the order is 1; it is 2 at a = 1/2; the leading truncation term is -h*y*(2*a - 1)/2"
    assert_also_says(result, "order: 1; the leading truncation term is h*y/4 (proved)", f"free: {general}")
    assert result.profile["better_at"] == [{"a": "1/2"}]


@pytest.mark.parametrize(
    ("scheme", "keys", "said"),
    [
        (
            "y1 - y0 = h*f0 + a*h^3",
            DECAY,
            "for general a the order is 1; no values were found that raise it; … is h*y/2",
        ),
        ("y1 - y0 = a*h*f0", DECAY, "for general a the order is 0; it is 1 at a = 1; it tends to y' = -a*y"),
        ("y1 = y0*exp(-a*h)", DECAY | {"equation": "y' = -a*y"}, "at other values of a the scheme is exact too"),
        ("y1 - y0 = h*y0*(a*y1 + (1 - a)*y0)", BLOW_UP, "for general a the order is 1; it is exact at a = 1; …"),
        ("y1 - y0 = h*(a*f1 + (1 - a)*f0)", METHOD, "for general a …; it is 2 at a = 1/2; … a multiple of 2*a - 1"),
    ],
)
def test_a_free_parameter(judged, scheme, keys, said):
    assert_also_says(judged(scheme, proofs=True, where={"a": 1}, free=["a"], **keys), f"free: {said}")


@pytest.mark.parametrize(
    ("scheme", "equation", "roots", "structure", "interval", "lacks"),
    [
        ("y2 - y1 = h*(3f1 - f0)/2", "y'", "the parasitic roots are 0", [], "-1 < h*λ < 0", "reversibility"),
        (TRAPEZOID, "y'", "no parasitic root", [REVERSIBLE], "whole negative real axis", "symplecticity"),
        ("y2 - 2y1 + y0 = h^2*f1", "y''", "no parasitic root", [REVERSIBLE, SYMPLECTIC], "-4 < h^2*λ < 0", ""),
        ("y2 - y0 = 2h*f1", "y'", "the parasitic roots are -1", [REVERSIBLE], "nowhere stable", ""),
    ],
)
def test_methods_of_the_second_order(fully, scheme, equation, roots, structure, interval, lacks):
    lines = [
        f"converges to {equation} = f(x, y), for any system: {CONVERGES}",
        LIMIT,
        "order: 2, for systems too",
        f"zero-stable: yes; {roots}",
        *structure,
        f"stability interval: … {interval}",
        "convergence: with 256 steps the chordal error is # and χ is #; the last slope is #",
        "float64: the error still falls, to # at 4096 steps; a step takes # µs",
        *[f"lacks: {lacks}"] * bool(lacks),
    ]
    assert_says(fully(scheme, **METHOD), "\n".join(lines))


@pytest.mark.parametrize(
    ("scheme", "keys", "roots", "against"),
    [
        ("y2 + 4y1 - 5y0 = h*(4f1 + 2f0)", DECAY, "no; the parasitic roots are -5", "the parasitic root -5"),
        ("y3 + y2 - y1 - y0 = 4h*f1", DECAY, "no; the parasitic roots are -1 (2 times)", "root -1 (2 times)"),
        ("y3 - y2 + 4y1 - 4y0 = 5h*f1", DECAY, "no; the parasitic roots are 0+2i, 0-2i", "root 0+2i"),
        ("2y3 + 3y2 - 8y1 + 3y0 = 4h*f1", DECAY, "no; the parasitic roots are -3, 0.5", "root -3"),
        ("3y2 - 4y1 + y0 = 2h*f2", DECAY, "yes; the parasitic roots are 0.333333333333", None),
        ("y1 - y0 = h*f2", DECAY, "no; the parasitic roots are ∞", "root ∞"),
    ],
)
def test_parasitic_roots(judged, scheme, keys, roots, against):
    result = judged(scheme, order=1, **keys)
    assert_also_says(result, f"zero-stable: {roots}")
    if against:
        assert_also_says(
            result,
            f"converges to y' = -y: FAILS: it is not zero-stable: it has …{against}",
            "order 1: FAILS: the order is # on one stencil, but the scheme is not shown to converge",
        )
    assert result.holds == result.profile["zero_stable"] == (not against)


def test_a_root_that_varies(judged):
    """It is 2x, and 2 at the end."""
    result = judged("y2 - y1 = 2x1*(y1 - y0) + h*(1 - 2x1)*f1", **DECAY)
    assert_also_says(
        result,
        "zero-stable: no; the parasitic roots are # at x = #; they reach 2 at x = 1",
        "converges to y' = -y: FAILS: it is not zero-stable: it has the parasitic root 2 at x = 1",
    )


@pytest.mark.parametrize(
    ("scheme", "proofs", "limit"),
    [
        ("y1 - y0 = h*(f0 + 3)", True, "the scheme tends to another equation: y' = 3 - y (proved)"),
        ("y1 - y0 = h*(f0 + 3)", False, "the scheme tends to another equation: near x = #, y' is off by 3"),
        ("y2 - 2y1 + y0 = h^2*f0", True, "the scheme tends to another equation: y'' = -y (proved)"),
        ("y2 - 2y1 + y0 = h^2*f0", False, "the scheme tends to another equation, which is not of order 1"),
    ],
)
def test_another_limit(judged, scheme, proofs, limit):
    result = judged(scheme, proofs=proofs, **DECAY)
    assert_also_says(result, f"converges to y' = -y: FAILS: {limit}", f"limit: {limit}")
    assert result.levels["order"] == result.profile["order"] == 0


def test_a_leading_term_that_is_only_sampled(judged):
    assert_also_says(judged(EULER, equation="y' = 6x"), "order: 1; near x = # the leading term is 3*h^1")
    result = judged(["q1 - q0 = h*p0", "p1 - p0 = -h*(q0 + q1)/2 + 50h^2"], **ROTATION)
    assert_also_says(result, "order: 1; near t = # the leading term is -50*h^1, for p'")


def test_a_kink_in_the_equation(judged):
    """The trapezoidal rule errs by O(h²) in the one step across it, and Simpson's too."""
    keys = {"equation": "y' = abs(x - 0.3) + x^5", "proofs": True}
    assert_also_says(
        judged(TRAPEZOID, order=2, **keys),
        "branches: the scheme or the equation changes branch at x = 0.3, and each is judged",
        "order 2: holds: the order is 2",
    )
    across = "for the step across the change of branch at x = 0.3"
    assert_also_says(
        judged("y2 - y0 = h*(f0 + 4f1 + f2)/3", order=4, **keys),
        f"order 4: FAILS: the order is 2, {across}",
        f"order: 2, {across}; it is higher where the solution is smooth",
    )


def test_a_formula_that_solves_an_inexact_scheme(judged):
    """Euler's scheme follows the line y = x − 1, and no other solution."""
    result = judged(EULER, equation="y' = x - y", initial=[-1], exact="x - 1", order="exact", proofs=True)
    said = (
        "not on every solution, though the marches on this problem show no error; the file's `exact` solves the scheme"
    )
    assert_also_says(result, f"exact: {said} (proved)", "exact: FAILS: the order is 1 (proved)")
    keys = {"equation": "y' = x - y", "initial": [-1], "exact": "x - 1", "proofs": True}
    result = judged("y1 = y0 + h*k", stages=["k = f(x1, y0 + h*k)"], **keys)
    assert_also_says(result, f"exact: {said} (sampled; SymPy found no proof)")


def test_a_lattice_that_crowds_towards_a_point(judged):
    """Its steps are in proportion to 1/2 − x."""
    result = judged(EULER, lattice="(x2 - x1)*(0.5 - x0) = (x1 - x0)*(0.5 - x1)", **DECAY)
    stalls = "it is consistent and zero-stable, but on … steps it stopped advancing at x = 0.#"
    assert_also_says(result, f"converges to y' = -y: not confirmed: {stalls}")


def test_too_many_branches(judged):
    """sin(250·x + 0.1) has 79 zeros in (0, 1]."""
    with pytest.raises(InputError, match=r"changes branch 79 times along the solution, and the limit is 64"):
        judged(f"{EULER} + h^2*abs(sin(250x1 + 0.1))", **DECAY)


def test_a_run_that_leaves_the_domain_of_its_quantity(judged):
    """With h = 0.2, q² + p² is 1.04ⁿ, which passes 2 at n = 18."""
    result = judged(["q1 - q0 = h*p0", "p1 - p0 = -h*q0"], conserves=["log(2 - q^2 - p^2)"], **ROTATION)
    assert_also_says(
        result, "long run: … drifts at -# …, with h = 0.2; the run left the domain of the quantity at t = 3.6"
    )


def test_positivity_is_not_asked_of_an_equation_that_is_not_real_near_zero(judged):
    assert "positive" not in judged(EULER, equation="y' = sqrt(y - 1)", initial=[2]).levels


def test_an_equation_that_is_not_real_on_the_solution_is_another(problem_file):
    own, same, other = (read_ode(problem_file(f"y' = {f}", initial="[1]"), {}) for f in ("2y", "y + y", "sqrt(-y)"))
    assert same_equation(same, own) and not same_equation(other, own)


@pytest.mark.parametrize(
    ("scheme", "keys", "claim", "reason"),
    [
        ("y2 - y0 = 2h*f1", DECAY, {"measure": "1"}, "the scheme needs more starting values than the equation, …"),
        (EULER, DECAY, {"measure": "y0*y1"}, "it holds more nodes than fix a solution, and so is no density"),
        (
            EULER,
            DECAY | {"lattice": "(x2 - x1)*y0 = (x1 - x0)*y1"},
            {"measure": "1"},
            "it is not tried on this lattice, …",
        ),
        (EULER, DECAY, {"conserves": ["log(-y)"]}, "it has no real value near the solution"),
        (EULER, DECAY, {"symmetry": ["log(-y)∂y"]}, "the generator has no real value near the solution"),
        (
            "y1 = y0*sqrt(1 - 2h)",
            DECAY,
            {"positive": True},
            "with h = #, from y = 1 at x = 0, the step has no real value",
        ),
    ],
)
def test_what_cannot_be_tried_is_not_confirmed(judged, scheme, keys, claim, reason):
    assert fits(lines_of(judged(scheme, **keys, **claim))[1], f"…: not confirmed: {reason}")


def test_volume_in_three_unknowns(judged):
    """Shears keep it. Euler's step multiplies it by 1 + h³."""
    keys = {"equation": ["a' = b", "b' = c", "c' = a"], "initial": [1, 0, 2], "proofs": True}
    shears, euler = (judged(["a1 - a0 = h*b0", "b1 - b0 = h*c0", f"c1 - c0 = h*{a}"], **keys) for a in ("a1", "a0"))
    assert_also_says(shears, "volume: yes; a step keeps it (proved)")
    assert_also_says(euler, "lacks: reversibility, volume")
    assert (shears.levels["volume"], euler.levels["volume"]) == (1, 0)


def test_a_quadratic_integral_beside_a_linear_one(judged):
    """The square of a + b + c is no news. Euler's scheme keeps the linear one alone."""
    rates = {"a": "b - c", "b": "c - a", "c": "a - b"}
    steps = [f"{name}1 - {name}0 = h*({rate[0]}0 - {rate[-1]}0)" for name, rate in rates.items()]
    result = judged(steps, equation=[f"{name}' = {rate}" for name, rate in rates.items()], initial=[1, 2, 4])
    linear, quadratic = result.profile["equation_integrals"]
    assert linear == "a + b + c" and quadratic in ("a^2 + b^2 + c^2", "a*b + a*c + b*c")
    assert result.profile["lost_integrals"] == [quadratic] and result.levels["integrals kept"] == 1


ONCE, BY_MARCHES = "holds: confirmed on 1 of 1 problems", "as far as marches can show at steps up to h = #…"
IN_DIGITS = "precision: the claims are judged in 50 digits"


def in_python(step, problem, extras=True, seconds=30, **claims):
    """The validation of a function that takes steps (f, x, y, h) -> y."""

    def function(f, x, start):
        y = list(start)
        for old, new in pairwise(x):
            y.append(step(f, old, y[-1], new - old))
        return y

    keys = {"span": [0, 1]} | problem if "initial" in problem else dict(problem)
    candidate = declared(solves=keys.pop("equation"), **keys, **claims)(function).candidate
    return validation.validate(candidate, (), Effort(seconds, extras=extras))


def euler(f, x, y, h):
    return y + h * f(x, y)


def test_the_trapezoidal_rule_in_python():
    """It is linear, but exp(−x) is none of its solutions."""
    claims = {
        "order": 2,
        "symmetry": ["∂x", "y∂y", "∂y", "exp(-x)∂y"],
        "claims": {"reversible": True, "positive": True},
    }
    result = in_python(lambda f, x, y, h: y * (2 - h) / (2 + h), DECAY, **claims)
    x = np.arange(4097) / 4096
    assert_says(
        result,
        f"""converges to y' = -y: {ONCE}
        order 2: {ONCE}
        symmetry ∂x: {ONCE}
        symmetry y∂y: {ONCE}
        symmetry ∂y: FAILS: it is no symmetry of the equation
        symmetry exp(-x)∂y: FAILS: on the start 1 at x = 0 the defect is #
        reversible: holds: a step backwards undoes a step, {BY_MARCHES}
        positive: FAILS: within 4 steps of h = #, from y = 1 at x = 0, y comes to -#
        {AT_ZERO}; the scheme has it too, and it is stable at every h (scanned up to 1e+03)
        {IN_DIGITS}
        least error: {chordal((8191 / 8193) ** (4096 * x), np.exp(-x)):.1e}""",
    )
    stable = {"equilibrium": 1, "stable at some h": 1, "stable at every h": 1}
    assert result.levels == {"reversible": 1, "positive": 0, **stable}
    assert result.profile == {"reversible": True, "stable_until": "every h"} and not result.of_equations
    (trial,) = result.trials
    assert (trial.symmetric, trial.own.order, trial.own.floor_steps, result.claimed_order) == (False, 2, 4096, 2)
    for run in trial.own.runs:
        x = np.arange(run.steps + 1) / run.steps
        assert run.error == pytest.approx(chordal(((2 - x[1]) / (2 + x[1])) ** (run.steps * x), np.exp(-x)), rel=1e-5)


def test_kahans_scheme_in_python():
    problem = {"equation": "y' = 1 + y^2", "span": [0, 3], "initial": [0]}
    claims = {"measure": "1/(1 + y^2)", "conserves": ["atan(y) - x"]}
    result = in_python(
        lambda f, x, y, h: (y + h) / (1 - h * y), problem, order=3, symmetry=["(1 + y^2)∂y"], claims=claims
    )
    assert result.trials[0].symmetric and result.trials[0].defect < 1e-12
    assert_says(
        result,
        f"""converges to y' = 1 + y^2: {ONCE}
        order 3: FAILS: on the start 0 at x = 0 the order is 2.00
        symmetry (1 + y^2)∂y: {ONCE}
        conserves atan(y) - x: FAILS: within 4 steps of h = #, from y = # at x = #, a step changes it by #
        measure 1/(1 + y^2): holds: a step keeps it, {BY_MARCHES}
        long run: atan(y) - x drifts at -{0.005**2 / 3:.1e} for each unit of x, and by # over # steps, with h = 0.005
        {REVERSIBLE}, {BY_MARCHES}
        {IN_DIGITS}
        whole span: with 4096 steps the chordal error is {3 * (3 / 4096) ** 2 / 3:.1e}
        least error: #e-08
        at poles: passes 1 of 1 problems""",
    )


def test_rotations_in_python():
    def midpoint(f, x, y, h):
        return ((4 - h * h) * y + 4 * h * f(x, y)) / (4 + h * h)

    assert_says(
        in_python(midpoint, ROTATION, order=2),
        f"""converges to the system: {ONCE}
        order 2: {ONCE}
        integrals of degree 1 and 2: the equation has q^2 + p^2; the scheme keeps each
        {REVERSIBLE}, {BY_MARCHES}
        {SYMPLECTIC} dq∧dp, {BY_MARCHES}
        {IN_DIGITS}
        least error: #e-09""",
    )
    assert_says(
        in_python(euler, ROTATION, order=1),
        f"""converges to the system: {ONCE}
        order 1: {ONCE}
        integrals of degree 1 and 2: the equation has q^2 + p^2; the scheme keeps none; lost: q^2 + p^2 (drifting)
        {IN_DIGITS}
        least error: #e-05
        lacks: reversibility, symplecticity""",
    )


def test_a_blow_up_in_python():
    assert_says(
        in_python(lambda f, x, y, h: y / (1 - h * y), BLOW_UP, order="exact"),
        f"""converges to y' = y^2: {ONCE}
        exact: {ONCE}, at steps up to h = #
        {REVERSIBLE}, {BY_MARCHES}
        {IN_DIGITS}
        whole span: with 4096 steps the chordal error is #
        least error: #
        at poles: passes 1 of 1 problems
        lacks: positivity""",
    )
    assert_says(
        in_python(euler, BLOW_UP, order="exact"),
        f"""converges to y' = y^2: {ONCE}
        exact: FAILS: on the start 1 at x = 0 the error is #
        positive: yes; no step was found that loses it, over many decades of h and of the values
        {IN_DIGITS}
        whole span: it converges, but is USELESS there at the steps tried: with # steps it blew up after x = 1.0#
        least error: #e-04
        at poles: passes 0 of 1 problems
        lacks: reversibility""",
    )


@pytest.mark.parametrize(
    ("step", "said"),
    [
        (euler, "the scheme has it too, and it is stable up to about h = 0.67 (scanned up to #)"),
        (
            lambda f, x, y, h: y + h * f(x, y) + h**4,
            "the scheme does not rest there: a step of h = 0.1 moves it by #e-04",
        ),
    ],
)
def test_an_equilibrium_in_python(step, said):
    result = in_python(step, {"equation": "y' = 3*(5 - y)", "initial": [1]}, extras=False, order=1)
    assert_also_says(result, f"equilibrium: the solution approaches y = 5; {said}")


def test_a_function_that_gives_no_result():
    result = in_python(lambda *_: 1 / 0, DECAY, order=1, symmetry=["∂x"], claims={"positive": True})
    no_result = "the scheme gives no result on its problem"
    assert_says(
        result,
        f"""converges to y' = -y: FAILS: on the start 1 at x = 0 with # steps it raised ZeroDivisionError: …
        order 1: not confirmed: it is not shown to converge
        symmetry ∂x: not confirmed: on the image it raised ZeroDivisionError…
        positive: not confirmed: {no_result}
        reversible: not confirmed: {no_result}
        {AT_ZERO}; {no_result}
        precision: the claims are judged in float64
        least error: none""",
    )
    assert result.profile == {"reversible": None} and not result.levels


def test_a_moebius_step_for_any_riccati_equation():
    """Cayley's map of the equation's matrix commutes with every Möbius map of y."""

    def cayley(f, x, y, h):
        a, b, c = (each(x + h / 2) for each in f)
        return (y + h * (a + b * y / 2)) / (1 - h * (b / 2 + c * y))

    fields = {"order": 1, "symmetry": ["(1 + 2y + 3y^2)∂y", "y^3∂y", "x∂y"], "extras": False}
    for step, verdict in (
        (cayley, "holds"),
        (lambda f, x, y, h: y + h * sum(g(x) * y**k for k, g in enumerate(f)), "FAILS"),
    ):
        claims = in_python(step, {"equation": "Riccati"}, **fields).claims
        assert [each.verdict for each in claims] == ["holds", "holds", verdict, "FAILS", "FAILS"]


@pytest.mark.parametrize(
    ("defect", "verdict"),
    [
        (lambda h: 1e-7 * h * h, "FAILS: on … the defect is #e-#"),
        (lambda h: 1e-3 * h**6, "FAILS: on … the defect is #e-#"),
        (lambda h: 1e-15 * h, ONCE),
    ],
)
def test_a_small_defect_of_a_symmetry_falls_steadily_with_h(defect, verdict):
    result = in_python(lambda f, x, y, h: y - h * y + defect(h), DECAY, extras=False, order=1, symmetry=["y∂y"])
    assert_also_says(result, f"symmetry y∂y: {verdict}")


def test_a_small_defect_on_one_lattice_decides_nothing():
    def step(f, x, y, h):
        return (y - h * y + 1e-7 * h * h) / int(h > 0.05)

    result = in_python(step, DECAY, extras=False, order=1, symmetry=["y∂y"])
    assert_also_says(result, "symmetry y∂y: not confirmed: a defect of # may be the scheme's own noise")


def test_a_polynomial_solution_is_not_a_short_span():
    """The midpoint rule integrates 2x exactly, though NumPy's cosine keeps it to floats."""
    problem = {"equation": "y' = 2x", "initial": [1]}
    result = in_python(lambda f, x, y, h: y + h * f(x + h / 2, y) * np.cos(0 * h), problem, order="exact")
    assert_also_says(result, f"exact: {ONCE}, at steps up to h = #", "precision: the claims are judged in float64")


def test_a_lattice_that_stands_still():
    """Past x = 1/2 its steps are exactly 0."""
    lattice = "x2 - x1 = if(x1 < 0.5, x1 - x0, 0)"
    run = march(scheme="y1 = y0*(1 - h)", lattice=lattice, span=[0, 1], h=0.125, **DECAY)
    assert run.x[-1] == 0.5 and "stopped advancing at x = 0.5" in run.message


@pytest.mark.parametrize(
    ("equation", "start", "defect", "density"),
    [
        ("y' = 1", 1e7, lambda y, h: h * h / 10, "2 + sin(y^2)"),
        ("y' = 1", 1, lambda y, h: h * h * y / 10, "2 + sin(1e14*y)"),
        ("y' = 1000 - y", 1001, lambda y, h: 1e-9 * h * h, "1/(y - 1000)"),
    ],
)
def test_a_steep_density_excuses_no_defect(equation, start, defect, density):
    problem, claims = {"equation": equation, "initial": [start]}, {"measure": density}
    result = in_python(lambda f, x, y, h: y + h * f(x, y) + defect(y, h), problem, False, order=1, claims=claims)
    assert result.claims[-1].claim == f"measure {density}" and not result.claims[-1].holds
