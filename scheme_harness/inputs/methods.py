"""A method is a scheme without an equation. It is judged on a generic test system, of which one unknown is followed.

The system is y⁽ⁿ⁾ = F(x, y) + g(x, y, z − q(x)) and z⁽ⁿ⁾ = q⁽ⁿ⁾(x) + G(x, y, z − q(x)), where g and G vanish with their
last argument. So z = q(x) on every solution, and the nodes of z are known. The stages are not exact, however, and
through g every order condition for systems shows in the equation for y. That equation is a scheme like any other.
"""

import random
from collections.abc import Callable, Sequence
from fractions import Fraction

from mpmath import mpf

from reference_solutions.derivatives import derivative
from reference_solutions.expressions import ONE, ZERO, Expression, ExpressionError, combine, precise, wrap
from reference_solutions.ode import Ode, System
from reference_solutions.parser import CALL, parse

from .relations import Relation, Stage

AUXILIARY_UNKNOWNS = 2  # With this many unknowns z, the order conditions below order 10 are all independent.
RIDGE_FUNCTIONS = 3  # g and G are sums of this many functions 1/(1 − w), where w is linear.
_F = parse("(1 + x)/2 - x*y - y^2/3", ["x", "y"])
_NOT_A_METHOD = (
    "without an equation it is a method for systems, and so may only add y and f(x, y), and multiply them by numbers"
)

Vector = list[Expression]  # The unknowns and then x, so that a method for y′ = f(y) gets the autonomous form.
RightSide = Callable[[Expression, Vector], Vector]


def scalar_test_problem(name: str, order: int, names: tuple[str, ...]) -> Ode:
    """The problem y⁽ⁿ⁾ = F(x, y), which y solves in the test system."""
    equation = names[1] + "'" * order + f" = f({', '.join(names)})"
    return Ode(name, equation, order, _F, (ZERO, ONE), (ONE / 4, ONE / 2)[:order], names=names)


def apply_to_test_system(method: Relation, order: int, seed: int = 0) -> Relation:
    """The method's equation for y, in a test system whose coefficients are drawn with this seed."""
    draw = random.Random(seed)

    def coefficients(count: int, scale: int) -> list[Fraction]:
        return [Fraction(draw.choice((1, -1)) * draw.randint(300, 1000), 1000 * scale) for _ in range(count)]

    def q_at(x: Expression) -> Vector:
        return [each.substitute({"x": x}) for each in q]

    def f(x: Expression, state: Vector) -> Vector:
        y, *z = state[: 1 + AUXILIARY_UNKNOWNS]
        rates = [each.substitute({"x": x, "y": y}) for each in (_F, *q_derivatives)]
        offsets = [ZERO if own is exact else own - exact for own, exact in zip(z, q_at(x), strict=True)]
        for (of_x, of_y), of_z, weights in ridges if {*offsets} != {ZERO} else ():
            base = 1 - x * of_x - y * of_y
            ridge = 1 / (base - sum((each * w for each, w in zip(offsets, of_z, strict=True)), ZERO)) - 1 / base
            rates = [each + ridge * weight for each, weight in zip(rates, weights, strict=True)]
        return [*rates, wrap(int(order == 1))]

    pairs = [coefficients(2, 3) for _ in range(AUXILIARY_UNKNOWNS)]
    q = q_derivatives = [1 / (wrap("x") * a + 1) + wrap("x") * b for a, b in pairs]
    for _ in range(order):
        q_derivatives = [derivative(each, "x") for each in q_derivatives]
    ridges = [
        (coefficients(2, 8), coefficients(AUXILIARY_UNKNOWNS, 1), coefficients(1 + AUXILIARY_UNKNOWNS, 1))
        for _ in range(RIDGE_FUNCTIONS)
    ]
    return _componentwise(method, lambda k: [wrap(f"y{k}"), *q_at(wrap(f"x{k}"))], f)[0]


def apply_to_system(method: Relation, system: System) -> tuple[Relation, ...]:
    """The method's equations for a system of its order, whose right sides hold no derivative."""

    def f(x: Expression, state: Vector) -> Vector:
        values = {"x": x, **dict(zip(system.symbols, state, strict=False))}
        return [*(each.substitute(values) for each in system.right_sides), wrap(int(system.top_order == 1))]

    return _componentwise(method, lambda k: [wrap(f"{symbol}{k}") for symbol in system.symbols], f)


def _componentwise(method: Relation, state_at: Callable[[int], Vector], f: RightSide) -> tuple[Relation, ...]:
    """Take y, f and the stages as vectors, and return the method's equation for each component."""
    stages, count = [stage.name for stage in method.stages], len(state_at(0))
    vectors = {wrap(name): [wrap(f"{name} {k}") for k in range(count + 1)] for name in stages}
    vectors |= {wrap(f"y{k}"): [*state_at(k), wrap(f"x{k}")] for k in range(method.width)}
    parts = [part for expression in method.expressions for part in expression.parts() if part.arguments]
    for part in parts:
        if part not in vectors and any(each in vectors for each in part.arguments):
            vectors[part] = _vector_operation(part, [vectors.get(each) for each in part.arguments], f)
    if not vectors.keys() >= {*method.expressions, *(part for part in parts if part.head == CALL)}:
        raise ExpressionError(_NOT_A_METHOD)
    components = [Stage(f"{name} {k}", each) for name, value in method.stages for k, each in enumerate(vectors[value])]
    # The stages' components for x are dropped unless something reads them.
    of_x, residuals = {f"{name} {count}" for name in stages}, vectors[method.expression][:count]
    others = [each for each in components if each.name not in of_x]
    reads_x = any(of_x & each.names for each in (*residuals, *(stage.value for stage in others)))
    return tuple(Relation(each, method.width, tuple(components if reads_x else others)) for each in residuals)


def _vector_operation(part: Expression, arguments: Sequence[Vector | None], f: RightSide) -> Vector:
    """A call of f, a sum of vectors, or a multiple of a vector. A scalar argument is given as None."""
    first, last, head = arguments[0], arguments[-1], str(part.head)
    if head == CALL and last and len(arguments) == 3 and not arguments[1]:
        return f(part.arguments[1], last)
    if head == CALL and last and len(arguments) == 2:
        return f(last[-1], last)
    if head == CALL:
        raise ExpressionError("in a method, f takes x and y, or y alone, as in f(x0 + h/2, y0 + h*k1/2)")
    a, b = ([each] * len(first or last or ()) for each in (part.arguments[0], part.arguments[-1]))
    is_sum = head in ("+", "-") and (first or a[0] is ZERO) and last
    if not (is_sum or (head == "*" and not (first and last)) or (head == "/" and not last)):
        raise ExpressionError(_NOT_A_METHOD)
    return [combine(head, left, right) for left, right in zip(first or a, last or b, strict=True)]


def order_of_equation(method: Relation) -> int:
    """The order n of the equations that the method is for: the weight of f beside the new y is O(hⁿ).

    It is 2 for a method such as Störmer's, and otherwise 1.
    """

    def call_as_name(part: Expression, arguments: list[Expression]) -> Expression | None:
        return wrap("f") if part.head == CALL and arguments else None

    def weight_of_f(h: mpf) -> mpf:
        values = dict.fromkeys(residual.names, mpf(1)) | {f"x{k}": k * h for k in range(method.width)}
        return precise(derivative(residual, "f") / derivative(residual, f"y{method.width - 1}"), **values)

    method = method.map(lambda each: each.rewrite(call_as_name))
    residual = method.expression.substitute(dict(method.stages))
    try:
        return 2 if abs(weight_of_f(mpf(2e-6)) / weight_of_f(mpf(1e-6))) > 3 else 1
    except (ArithmeticError, ValueError):
        return 1
