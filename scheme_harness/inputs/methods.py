"""A method is a scheme without an equation. It is judged on a generic test system, of which one unknown is followed.

The system is y⁽ⁿ⁾ = F(x, y) + g(x, y, z − q(x)) and z⁽ⁿ⁾ = q⁽ⁿ⁾(x) + G(x, y, z − q(x)), where g and G vanish with their
last argument. So z = q(x) on every solution, and the nodes of z are known. The stages are not exact, however, and
through g every order condition for systems shows in the equation for y. That equation is a scheme like any other.
"""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from mpmath import mpf

from reference_solutions.derivatives import derivative
from reference_solutions.expressions import ONE, ZERO, Expression, ExpressionError, combine, precise, wrap
from reference_solutions.ode import Ode, System, first_order_form
from reference_solutions.parser import CALL, parse

from .marched import in_first_order_form
from .relations import Relation, Stage

AUXILIARY_UNKNOWNS = 2  # With this many unknowns z, the order conditions below order 10 are all independent.
RIDGE_FUNCTIONS = 3  # g and G are sums of this many functions 1/(1 − w), where w is linear.
STEP = wrap("x1") - "x0"  # This is h, for a one-step method.
_F = parse("(1 + x)/2 - x*y - y^2/3", ["x", "y"])
_NOT_A_METHOD = (
    "without an equation it is a method for systems, and so may only add y and f(x, y), and multiply them by numbers. "
    "For any other scheme, add the keys equation, span and initial"
)

Vector = list[Expression]  # The unknowns and then x, so that a method for y′ = f(y) gets the autonomous form.
RightSide = Callable[[Expression, Vector], Vector]
StateAt = Callable[[int, str], Vector]  # It gives the unknowns at a node; or with a prime, their derivatives.


@dataclass(frozen=True)
class Method:
    """A method for y′ = f(x, y) or for y″ = f(x, y)."""

    relations: tuple[Relation, ...]
    """Its equation, in which f is a call. It has two if it marches y′ beside y."""
    order: int
    """The order of the differential equations that it is for."""

    def form_of(self, system: System) -> System:
        """The form of the system whose unknowns the method marches. Raises ValueError if it does not apply."""
        has_derivatives = any(name.endswith("'") for each in system.right_sides for name in each.names)
        if self.order == 2 and ({*system.orders} != {2} or has_derivatives):
            raise ValueError(f"it is a method for y'' = f(x, y), and the problem is {system.equation}")
        return first_order_form(system) if len(self.relations) == self.order else system

    def applied_to(self, system: System, right_sides: Sequence[Expression]) -> tuple[Relation, ...]:
        """Its equations for `form_of` the system. The `right_sides` are the system's, perhaps with parameters."""
        system = system.with_right_sides(right_sides)
        system = first_order_form(system) if self.order == 1 else system

        def f(x: Expression, state: Vector) -> Vector:
            values = {"x": x, **dict(zip(system.symbols, state, strict=False))}
            return [*(each.substitute(values) for each in system.right_sides), wrap(int(self.order == 1))]

        def state_at(node: int, primes: str) -> Vector:
            return [wrap(f"{symbol}{primes}{node}") for symbol in system.symbols]

        by_unknown = zip(*_componentwise(self.relations, state_at, f), strict=True)
        return self._in_marched_unknowns([each for relations in by_unknown for each in relations], system)

    def on_test_system(self, seed: int = 0) -> tuple[Relation, ...]:
        """Its equations for y, in a test system whose coefficients are drawn with this seed."""
        of_y = [each[0] for each in _componentwise(self.relations, *_test_system(self.order, seed))]
        return self._in_marched_unknowns(of_y, scalar_test_problem("", self.order, ("x", "y")))

    def _in_marched_unknowns(self, relations: Sequence[Relation], system: System) -> tuple[Relation, ...]:
        if len(self.relations) == 1:
            return tuple(relations)
        return tuple(each.map(lambda part: in_first_order_form(part, system)) for each in relations)


def scalar_test_problem(name: str, order: int, names: tuple[str, ...]) -> Ode:
    """The problem y⁽ⁿ⁾ = F(x, y), which y solves in the test system."""
    equation = names[1] + "'" * order + f" = f({', '.join(names)})"
    return Ode(name, equation, order, _F, (ZERO, ONE), (ONE / 4, ONE / 2)[:order], names=names)


def _test_system(order: int, seed: int) -> tuple[StateAt, RightSide]:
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

    def state_at(node: int, primes: str) -> Vector:
        known = [derivative(each, "x") for each in q] if primes else q
        return [wrap(f"y{primes}{node}"), *(each.substitute({"x": f"x{node}"}) for each in known)]

    pairs = [coefficients(2, 3) for _ in range(AUXILIARY_UNKNOWNS)]
    q = q_derivatives = [1 / (wrap("x") * a + 1) + wrap("x") * b for a, b in pairs]
    for _ in range(order):
        q_derivatives = [derivative(each, "x") for each in q_derivatives]
    ridges = [
        (coefficients(2, 8), coefficients(AUXILIARY_UNKNOWNS, 1), coefficients(1 + AUXILIARY_UNKNOWNS, 1))
        for _ in range(RIDGE_FUNCTIONS)
    ]
    return state_at, f


def _componentwise(method: Sequence[Relation], state_at: StateAt, f: RightSide) -> list[list[Relation]]:
    """Take y, y′, f and the stages as vectors, and return each equation of the method by its components."""
    stages, count = method[0].stages, len(state_at(0, ""))
    vectors = {wrap(name): [wrap(f"{name} {k}") for k in range(count + 1)] for name, _ in stages}
    for k in range(max(each.width for each in method)):
        vectors |= {wrap(f"y{k}"): [*state_at(k, ""), wrap(f"x{k}")], wrap(f"y'{k}"): [*state_at(k, "'"), ONE]}
    expressions = [expression for each in method for expression in each.expressions]
    parts = [part for expression in expressions for part in expression.parts() if part.arguments]
    for part in parts:
        if part not in vectors and any(each in vectors for each in part.arguments):
            vectors[part] = _vector_operation(part, [vectors.get(each) for each in part.arguments], f)
    if not vectors.keys() >= {*expressions, *(part for part in parts if part.head == CALL)}:
        raise ExpressionError(_NOT_A_METHOD)
    components = [Stage(f"{name} {k}", each) for name, value in stages for k, each in enumerate(vectors[value])]
    # The stages' components for x are dropped unless something reads them.
    of_x, residuals = {f"{name} {count}" for name, _ in stages}, [vectors[each.expression][:count] for each in method]
    others = [each for each in components if each.name not in of_x]
    reads_x = any(of_x & each.names for row in (*residuals, [stage.value for stage in others]) for each in row)
    kept = tuple(components if reads_x else others)
    return [[Relation(each, own.width, kept) for each in row] for own, row in zip(method, residuals, strict=True)]


def _vector_operation(part: Expression, arguments: Sequence[Vector | None], f: RightSide) -> Vector:
    """A call of f, a sum of vectors, or a multiple of a vector. A scalar argument is given as None."""
    first, last, head = arguments[0], arguments[-1], str(part.head)
    if head == CALL and last and len(arguments) == 3 and not arguments[1]:
        return f(part.arguments[1], last)
    if head == CALL and last and len(arguments) == 2:
        return f(last[-1], last)
    if head == CALL:
        raise ExpressionError(
            "in a method, f takes x and y, or y alone, as in f(x0 + h/2, y0 + h*k1/2). For an f that reads y', add "
            "the equation"
        )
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
