import random

import pytest
import sympy

from reference_solutions.expressions import Expression, wrap
from reference_solutions.ode import Ode
from reference_solutions.parser import parse

X, Y = sympy.symbols("x y", real=True)

# Each function gets an argument inside its domain, whatever the real number a is.
ARGUMENTS = {
    **dict.fromkeys(("sin", "cos", "atan", "tanh", "asinh", "erf", "abs"), lambda a: a),
    **dict.fromkeys(("tan", "asin", "acos", "atanh", "exp", "sinh", "cosh"), lambda a: a / (1 + a * a)),
    **dict.fromkeys(("log", "sqrt", "acosh"), lambda a: 2 + a * a),
}
OPERATIONS = (
    lambda a, b: a + b,
    lambda a, b: a - b,
    lambda a, b: a * b,
    lambda a, b: a / (1 + b**2),
    lambda a, b: (2 + a * a) ** (b / (1 + b * b)),
    lambda a, b: a**3 + (3 + b * b) ** -2,
)


def in_sympy(name):
    return sympy.Abs if name == "abs" else getattr(sympy, name)


@pytest.fixture(params=ARGUMENTS)
def twins(request):
    """A random expression in x and y that calls the given function, and the same one built in SymPy."""
    draw = random.Random(request.param)
    pairs = [(wrap("x"), X), (wrap("y"), Y), (wrap(3) / 7, sympy.Rational(3, 7))]
    for name in (request.param, draw.choice([each for each in ARGUMENTS if each != "abs"])):
        operation, argument = draw.choice(OPERATIONS), ARGUMENTS[name]
        ours, theirs = map(operation, pairs[-1 if len(pairs) > 3 else 0], draw.choice(pairs[1:3]))
        pairs.append((Expression(name, argument(ours)), in_sympy(name)(argument(theirs))))
    return tuple(call * first + y for call, first, y in zip(pairs[-1], pairs[3], pairs[1], strict=True))


@pytest.fixture
def sympy_value():
    """The value of a SymPy expression at (x, y), to 40 digits."""
    return lambda expression, x, y: expression.xreplace({X: sympy.Float(x, 50), Y: sympy.Float(y, 50)}).evalf(40)


@pytest.fixture
def ode():
    """The problem y⁽ⁿ⁾ = right side on the span from 0 to `end`, where n is the count of initial values."""

    def build(right_side, end, *initial, formula=None):
        highest, closed_form = parse(right_side, ["x", "y", "y'"]), formula and parse(formula, ["x"])
        span, values = (wrap(0), wrap(end)), tuple(map(wrap, initial))
        return Ode(right_side, right_side, len(initial), highest, span, values, formula=closed_form)

    return build
