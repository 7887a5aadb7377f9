import pytest

from scheme_harness.analysis.prover import PROVED
from scheme_harness.analysis.structure.kept_integrals import kept_integrals
from scheme_harness.symbolic.printing import text_of

EXCHANGE = ["a' = b - 5a", "b' = 5a - b"]


def formulas(subject):
    """The integrals of the equation, those that the scheme keeps, and those that it loses."""
    found, names = kept_integrals(subject), dict(zip(subject.problem.symbols, "abc", strict=False))
    return [[text_of(each, names) for each in basis] for basis in (found.of_equation, found.kept, found.lost)]


def test_a_rigid_body_keeps_one_of_its_two_integrals(subject):
    equations = ["a1 - a0 = h*(b0 + b1)*c0/2", "b1 - b0 = -h*(a0 + a1)*c0/2", "c1 - c0 = h*a0*b0"]
    found = subject(equations, proofs=True, equation=["a' = b*c", "b' = -a*c", "c' = a*b"], initial=[0.5, 0.8, 1])
    assert formulas(found) == [["a^2 + b^2", "a^2 - c^2"], ["a^2 + b^2"], ["a^2 - c^2"]]
    assert kept_integrals(found).basis == PROVED


def test_a_flux_that_is_taken_at_two_nodes_loses_the_sum(subject):
    found = subject(["a1 - a0 = h*(b0 - 5a0)", "b1 - b0 = h*(5a1 - b0)"], equation=EXCHANGE, initial=[0.9, 0.1])
    assert formulas(found) == [["a + b"], [], ["a + b"]]


@pytest.mark.slow
def test_eulers_method_in_python_keeps_a_linear_integral(function_subject, one_step):
    euler = one_step(lambda f, x, y, h: y + h * f(x, y))
    found = function_subject(euler, solves=EXCHANGE, span=[0, 1], initial=[0.9, 0.1])
    assert formulas(found) == [["a + b"], ["a + b"], []]
