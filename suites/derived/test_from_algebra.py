"""The printed invariants are read by SymPy here, and held to the paper's and to a prolongation of the test's own."""

import random
import re
from itertools import pairwise

import mpmath
import numpy as np
import pytest
import sympy

from invariant_schemes import invariants as paper
from scheme_harness import derive, validate

x, *JET = sympy.symbols("x d0:6")
NODES = [sympy.symbols(f"{name}0:6") for name in "xy"]
XS, YS = NODES
slow = pytest.mark.slow


def read(text):
    text = re.sub(r"\by('*)(?!\d)", lambda match: f"d{len(match[1])}", text)
    return sympy.sympify(text, {name: sympy.Symbol(name) for name in re.findall(r"[A-Za-z]\d+", text)})


def in_nodes(invariant):
    formula = read(invariant.invariant.text)
    for name, each in reversed(invariant.where):
        formula = formula.xreplace({sympy.Symbol(name.text): read(each.text)})
    return formula


def rank(formulas, variables):
    """That of the Jacobian, by differences in many digits at a random point."""
    draw, function = random.Random(0), sympy.lambdify(variables, formulas, "mpmath", cse=True)
    with (mp := mpmath.mp).workdps(60):
        point = [k + mp.mpf(draw.uniform(0.6, 1.4)) for k in range(len(variables))]
        moved = ([z + (k == n) * mp.mpf("1e-25") for n, z in enumerate(point)] for k in range(len(point)))
        rows = np.array([np.subtract(function(*each), function(*point)) * 10**25 for each in moved], dtype=float).T
    return np.linalg.matrix_rank(rows / abs(rows).max(axis=1)[:, None], tol=1e-10)


def cross_ratios(values):
    return [paper.R(values[k : k + 4]) for k in range(3)]


@slow
@pytest.mark.parametrize(
    ("group", "differential", "difference"),
    [
        ("SLy", [x, paper.J3(*JET[1:4]), paper.J4(*JET[1:5]), paper.J5(*JET[1:])], [*XS, *cross_ratios(YS)]),
        ("SLx", [JET[0], paper.K3(*JET[1:4]), paper.K4(*JET[1:5]), paper.K5(*JET[1:])], [*YS, *cross_ratios(XS)]),
        ("SLxSLy", [paper.H5(*JET[1:])], [*cross_ratios(XS), *cross_ratios(YS)]),
    ],
)
def test_the_papers_groups_give_functions_of_its_invariants_and_as_many(group, differential, difference):
    found = derive(symmetry=group)
    for own, papers, variables in (
        ([read(each.text) for each in found.differential], differential, [x, *JET]),
        (list(map(in_nodes, found.difference)), difference, [*XS, *YS]),
    ):
        assert len(own) == rank(own, variables) == rank([*own, *papers], variables) == len(papers)
    assert {*found.differential} <= {each.limit for each in found.difference}


def total_derivative(formula):
    return formula.diff(x) + sum(formula.diff(a) * b for a, b in pairwise(JET))


@pytest.mark.parametrize(
    "pairs",
    [
        "1, 0; 0, 1; y, -x",
        pytest.param("x, 2*y", marks=slow),
        pytest.param("1, 0; 0, 1; x + y, y - x", marks=slow),
        pytest.param("1, 0; x, -y; x**2, -2*x*y - 6", marks=slow),
        pytest.param("1, 0; x, y; x**2 + y**2, 2*x*y", marks=slow),
        pytest.param("0, x; y, 0; x, -y", marks=slow),
        pytest.param("1, 0; 0, exp(x); 0, exp(-x)", marks=slow),
        pytest.param("1, 0; exp(x), -y*exp(x)", marks=slow),
        pytest.param("x, -2; x*log(x), -2 - 2*log(x)", marks=slow),
        pytest.param("1, 0; cos(2*x), -y*sin(2*x); sin(2*x), y*cos(2*x)", marks=slow),
    ],
)
def test_every_invariant_is_annihilated_and_has_its_limit(pairs):
    listed = [pair.split(",") for pair in pairs.split(";")]
    found, y = derive(symmetry=listed, order=3), JET[0]
    assert (len(found.differential), len(found.difference)) == (5 - len(listed), 8 - len(listed))
    jet = dict(zip([x, *JET], (sympy.Float(z, 100) for z in (0.7, 1.3, 0.6, 0.9, 3.3, 0, 0)), strict=True))
    curve = sum(jet[z] * (x - jet[x]) ** k / sympy.factorial(k) for k, z in enumerate(JET))

    def stencil(h):
        abscissae = [jet[x] + h * k * (k + 3) for k in range(4)]
        return dict(zip(XS, abscissae, strict=False)) | {
            z: curve.subs(x, a) for z, a in zip(YS, abscissae, strict=False)
        }

    for xi, phi in ([read(text) for text in pair] for pair in listed):
        prolonged = [phi]
        for z in JET[1:4]:
            prolonged.append(total_derivative(prolonged[-1]) - z * total_derivative(xi))
        for each in (read(each.text) for each in found.differential):
            change = xi * each.diff(x) + sum(a * each.diff(z) for a, z in zip(prolonged, JET, strict=False))
            assert abs(change.subs(jet).evalf(30)) < 1e-20
        for each in map(in_nodes, found.difference):
            terms = ((xi * each.diff(a) + phi * each.diff(b), {x: a, y: b}) for a, b in zip(XS, YS, strict=True))
            change = sum(term.xreplace(node) for term, node in terms)
            assert abs(change.xreplace(stencil(sympy.Rational(1, 100))).evalf(30)) < 1e-20
    steps = {sympy.Symbol(f"h{k}"): 2 * k + 2 for k in (1, 2, 3)}
    for each in found.difference:
        near = in_nodes(each).xreplace(stencil(sympy.Rational(1, 10**12)))
        assert float(near) == pytest.approx(float(read(each.limit.text).subs(jet | steps)), abs=1e-8)


def test_commutators_and_names():
    found = derive(symmetry=["∂t", "k*t∂t + u∂u", "2∂t"], where={"k": 0.5}, order=1)
    assert [(each.of, each.value.text) for each in found.commutators] == [((1, 2), "G1/2")]
    assert [each.text for each in found.differential] == ["u'/sqrt(u)"]
    assert len(found.generators) == 2 and len(found.notes) == 1


def test_the_texts_are_read_back():
    for each in derive(symmetry="SLy", order=3).difference:
        where = {name.text: formula.text for name, formula in each.where}
        assert validate(invariant=each.invariant.text, limit=each.limit.text, symmetry="SLy", where=where).holds


def test_a_small_generator_is_no_combination_of_the_others():
    (invariant,) = derive(symmetry=["∂x", "exp(-400*x)∂y"], order=1).differential
    assert read(invariant.text) == JET[1] + 400 * JET[0]


def test_generators_that_do_not_close():
    with pytest.raises(ValueError, match=r"∂x and x\^2∂x is 2\*x∂x"):
        derive(symmetry=["∂x", "x^2∂x"])
