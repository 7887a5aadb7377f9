import math

import pytest

from scheme_harness.inputs.problem_files import read_problem
from scheme_harness.support.errors import InputError


@pytest.mark.parametrize(
    ("equation", "at_2"),
    [
        ("y' = x**2 + y**2", (4, 0, 1)),
        ("dy/dt = t² − y²", (4, 0, -1)),
        ("y'(x) = 2x y(x) + ln(e)", (1, 4, 0)),
        ("y′ = (y - x)*(y + 3)", (-6, 1, 1)),
        ("x*y' + y^2 - 1 = 0", (0.5, 0, -0.5)),
        ("y'/(1 + y^2) = x", (2, 0, 2)),
        ("y' = (y + x)^3 - y^3", (8, 12, 6)),
        ("y' = (y^3 - 1)/(y - 1)", (1, 1, 1)),
        ("y' = 1e12 + 1e-12*y^2", (1e12, 0, 1e-12)),
        ("y' = -x^2 + 2^-1*y + arctanh(0) - 2^3^0", (-6, 0.5, 0)),
    ],
)
def test_riccati_in_any_spelling(problem_file, equation, at_2):
    problem = read_problem(problem_file(equation, "[1, 3]"))
    assert problem.family == "Riccati"
    assert [part(2.0) if callable(part) else part for part in problem.right_side()] == pytest.approx(at_2, rel=1e-15)


H5_AS_PRINTED = (
    "y''''' = (5/2*y'^4*y''''^2 - 10*y'^3*y''*y'''*y'''' + 2*(3+4)*y'^3*y'''^3"
    " - 9/4*(3+2/3)*(4*y'^2*y''^2*y'''^2 - 6*y'*y''^4*y''' + 3*y''^6))/(y'^3*(2*y'*y''' - 3*y''^2))"
)


@pytest.mark.parametrize(
    ("equation", "family", "value"),
    [
        ("y''''/y' - 4*y''*y'''/y'^2 + 3*y''^3/y'^3 = cos(x)", "J4", math.cos(2)),
        ("y‴ = 3/2*y″^2/y′ + x*y′", "J3", 2),
        ("(y'''/y' - 3*y''^2/(2*y'^2))/y'^2 = y", "K3", 2),
        ("y''''/y'^4 - 6*y'''*y''/y'^5 + 6*y''^3/y'^6 = y*K3", "K4", 6),
        ("y⁽⁵⁾/y' - 5*y''*y''''/y'^2 + 5*y''^2*y'''/y'^3 = x", "J5", 2 - 4 * 9),
        (H5_AS_PRINTED, "H5", 3),
        ("j5 = t*j3 - J_4", "J5", 1),
        ("2*K5 + K4 = y*K3", "K5", 0.5),
        ("J3 = y*y'^2", "K3", 2),
        ("R = S", "R=S", None),
    ],
)
def test_equations_are_rewritten_in_invariants(problem_file, equation, family, value):
    order = 3 if family == "R=S" else int(family[1])
    problem = read_problem(problem_file(equation, initial=str([1] * order)))
    rhs = problem.right_side()
    assert problem.family == family
    assert (rhs(*(2.0, 3.0, 5.0)[: order - 2]) if callable(rhs) else rhs) == pytest.approx(value)


@pytest.mark.parametrize(
    ("equation", "cause"),
    [
        ("y'' = 6*y^2 + x", "does not have the Möbius symmetry.*J3 = f"),
        ("y' = y^3", "symmetry"),
        ("y' = sin(y)", "symmetry"),
        ("y' = abs(y)", "symmetry"),
        ("y' = y^2 + 1e-50*y^3", "symmetry"),
        ("J3 = y", "symmetry"),
        ("H5 = x + y", "symmetry"),
        ("y'''/y' - 1.49*(y''/y')^2 = x", "symmetry"),
        ("y'^2 = y", "linear in y'"),
        ("y = x", "no derivative"),
        ("y' + y", "'='"),
        ("y' = coss(x)", "did you mean cos.*column 6"),
        ("y' = (x + 1", "'\\)' at column 12"),
        ("y' = 1,5*y", "decimal mark"),
        ("y' = 1/2x", "ambiguous"),
        ("y' = e^2x", "ambiguous"),
        ("y' = x*t", "both x and t"),
        ("y' = 1/0", "division by zero"),
        ("J3 = log(-1)", "no finite real value"),
        ("y' = __import__('os').system('true')", "column 6"),
        ("y' = x.real", "column 7"),
        ("y' = 9^9^9^9", "too large"),
        ("y' = 1e999999999", "too large"),
        ("J3 = exp(exp(exp(9)))", "no finite real value"),
        ("y' = exp(exp(exp(exp(x + 9))))", "no finite real value"),
        ("y' = (x + y)^100000", "too large"),
        ("y' = " + "(" * 100 + "x" + ")" * 100, "nesting"),
        ("y' = " + "x+" * 900 + "x", "too large"),
        ("y' = " + "x+" * 5000 + "x", "limit is 2000"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals_name_the_cause(problem_file, equation, cause):
    with pytest.raises(InputError, match=cause):
        read_problem(problem_file(equation, initial="[1, 1, 1]" if equation[0] == "J" else "[1]"))
