import mpmath
import pytest

from scheme_harness.analysis.errors import NoScheme
from scheme_harness.analysis.sampling.residuals import digits_for
from scheme_harness.analysis.structure.first_integrals import as_polynomial, check_integral, polynomial_integrals
from scheme_harness.symbolic.printing import text_of


@pytest.fixture
def check(subject):
    def on_the_oscillator(integral):
        problem = {"equation": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}
        found = subject(["q1 = q0 + h*p0", "p1 = p0 - h*q0"], integrals=[integral], **problem)
        check_integral(*found.scheme.claims["integrals"], found.reference())

    return on_the_oscillator


@pytest.mark.parametrize("integral", ["q^2 + p^2", "q*cos(t) - p*sin(t)"])
def test_a_first_integral_is_accepted(check, integral):
    check(integral)


@pytest.mark.parametrize(
    ("integral", "cause"),
    [
        ("q^2 - p^2", "no first integral"),
        ("q^2 + p^2 + 1e-10*q", "no first integral"),
        ("sqrt(-1 - q^2)", "no real value"),
    ],
)
def test_anything_else_is_refused(check, integral, cause):
    with pytest.raises(NoScheme, match=cause):
        check(integral)


@pytest.mark.parametrize(
    ("right_sides", "expected"),
    [
        (("b - 5a", "5a - b"), ["a + b"]),  # The square of a linear integral is no new one.
        (("b", "-4a"), ["4*a^2 + b^2"]),
        (("a*(1 - b)", "b*(a - 1)"), []),  # The integral of the Lotka–Volterra system has logarithms.
    ],
)
def test_the_integrals_of_degree_1_and_2(subject, right_sides, expected):
    equation = [f"{z}' = {each}" for z, each in zip("ab", right_sides, strict=True)]
    found = subject(["a1 = a0", "b1 = b0"], equation=equation, initial=[2, 1])
    ode, names = found.problem, dict(zip(found.problem.symbols, "ab", strict=True))
    with mpmath.workdps(digits_for(found.reference())):
        assert [
            text_of(as_polynomial(each, ode), names) for each in polynomial_integrals(found.reference())
        ] == expected
