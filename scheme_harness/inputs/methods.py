"""A method has no equation. It is judged on a system that has nothing special, of which one unknown is followed.

The system is y⁽ⁿ⁾ = F(x, y) + g(x, y, z − q(x)) and z⁽ⁿ⁾ = q⁽ⁿ⁾(x) + G(x, y, z − q(x)), where g and G vanish with their
last argument. So z = q(x) on every solution, and the nodes of z are known. The stages are not exact, however, and
through g every condition of order for systems shows in the equation for y. That is then a scheme like any other.
"""

import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction

from mpmath import mpf

from reference_solutions.derivatives import derivative
from reference_solutions.expressions import ZERO, Expression, ExpressionError, combine, precise, wrap
from reference_solutions.ode import Ode, System
from reference_solutions.parser import CALL, parse

from .relations import Relation, Stage
from .stencil_text import each_of

# The count of the unknowns z. In so many, no two conditions of order below 10 can stand in for each other.
HIDDEN = 2
# g and G are sums of so many functions 1/(1 − w), where w is linear.
RIDGES = 3
_F = parse("(1 + x)/2 - x*y - y^2/3", ["x", "y"])

# The unknowns, and then x. An f that is given no x takes that one, as in the system that has x among its unknowns.
Vector = list[Expression]
RightSide = Callable[[Expression, Vector], Vector]


def stand_in(name: str, order: int, names: tuple[str, ...]) -> Ode:
    """The equation of y."""
    initial = wrap(Fraction(1, 4)), wrap(Fraction(1, 2))
    return Ode(
        name,
        names[1] + "'" * order + f" = f({', '.join(names)})",
        order,
        _F,
        (wrap(0), wrap(1)),
        initial[:order],
        names=names,
    )


class _System:
    def __init__(self, order: int, seed: int) -> None:
        self.order, draw = order, random.Random(seed)

        def numbers(count: int, scale: int) -> list[Fraction]:
            return [Fraction(draw.choice((1, -1)) * draw.randint(300, 1000), 1000 * scale) for _ in range(count)]

        self.curves = [1 / (wrap("x") * a + 1) + wrap("x") * b for a, b in (numbers(2, 3) for _ in range(HIDDEN))]
        self.rates = self.curves
        for _ in range(order):
            self.rates = [derivative(each, "x") for each in self.rates]
        self.ridges = [(numbers(2, 8), numbers(HIDDEN, 1), numbers(1 + HIDDEN, 1)) for _ in range(RIDGES)]

    def z_at(self, x: Expression) -> Vector:
        return [curve.substitute({"x": x}) for curve in self.curves]

    def f(self, x: Expression, values: Vector) -> Vector:
        y, *z = values[: 1 + HIDDEN]
        found = [each.substitute({"x": x, "y": y}) for each in (_F, *self.rates)]
        off = [ZERO if own is known else own - known for own, known in zip(z, self.z_at(x), strict=True)]
        for (of_x, of_y), of_z, shares in self.ridges if any(each is not ZERO for each in off) else ():
            base = 1 - x * of_x - y * of_y
            ridge = 1 / (base - sum((each * w for each, w in zip(off, of_z, strict=True)), ZERO)) - 1 / base
            found = [each + ridge * share for each, share in zip(found, shares, strict=True)]
        return [*found, wrap(int(self.order == 1))]


def for_systems(relation: Relation, order: int, seed: int = 0) -> Relation:
    """The scheme for y."""
    system = _System(order, seed)
    return _of_vectors(relation, lambda k: [wrap(f"y{k}"), *system.z_at(wrap(f"x{k}"))], system.f)[0]


def applied(relation: Relation, system: System) -> tuple[Relation, ...]:
    """The scheme for a system of the method's order, whose right sides hold no derivative."""

    def f(x: Expression, values: Vector) -> Vector:
        given = {"x": x, **dict(zip(system.symbols, values, strict=False))}
        return [*(each.substitute(given) for each in system.right_sides), wrap(int(system.top_order == 1))]

    return _of_vectors(relation, lambda k: [wrap(f"{symbol}{k}") for symbol in system.symbols], f)


def _of_vectors(relation: Relation, state: Callable[[int], Vector], f: RightSide) -> tuple[Relation, ...]:
    """The method for each entry of the `state` at a node."""
    stages, count = [name for name, _ in relation.stages], len(state(0))
    vectors = {wrap(name): [wrap(f"{name} {k}") for k in range(count + 1)] for name in stages}
    vectors |= {wrap(f"y{k}"): [*state(k), wrap(f"x{k}")] for k in range(relation.width)}
    for expression in relation.expressions:
        for part in expression.parts():
            if part.arguments and part not in vectors and any(each in vectors for each in part.arguments):
                vectors[part] = _vector(part, [vectors.get(each) for each in part.arguments], f)
    if any(
        each not in vectors or any(p.head == CALL and p.arguments and p not in vectors for p in each.parts())
        for each in relation.expressions
    ):
        raise ExpressionError(_NO_METHOD)
    lifted = [Stage(f"{name} {k}", value) for name, given in relation.stages for k, value in enumerate(vectors[given])]
    of_x, residuals = {f"{name} {count}" for name in stages}, vectors[relation.expression][:count]
    others = [each for each in lifted if each.name not in of_x]
    reads_x = any(of_x & each.names for each in (*residuals, *(value for _, value in others)))
    return tuple(Relation(each, relation.width, tuple(lifted if reads_x else others)) for each in residuals)


_NO_METHOD = (
    "without an equation it is a method for systems, and so may only add y and f(x, y), and multiply them by numbers"
)


def _vector(part: Expression, arguments: Sequence[Vector | None], f: RightSide) -> Vector:
    first, last, head = arguments[0], arguments[-1], str(part.head)
    if head == CALL and last and len(arguments) == 3 and not arguments[1]:
        return f(part.arguments[1], last)
    if head == CALL and last and len(arguments) == 2:
        return f(last[-1], last)
    if head == CALL:
        raise ExpressionError("in a method, f takes x and y, or y alone, as in f(x0 + h/2, y0 + h*k1/2)")
    a, b = ([each] * len(first or last or ()) for each in (part.arguments[0], part.arguments[-1]))
    added = head in ("+", "-") and (first or a[0] is ZERO) and last
    if not (added or (head == "*" and not (first and last)) or (head == "/" and not last)):
        raise ExpressionError(_NO_METHOD)
    return [combine(head, left, right) for left, right in zip(first or a, last or b, strict=True)]


def order_of_equation(relation: Relation) -> int:
    """2 for a method such as Störmer's, in which f goes with h²; and else 1."""

    def without_arguments(part: Expression, arguments: list[Expression]) -> Expression | None:
        return wrap("f") if part.head == CALL and arguments else None

    relation = each_of(relation, lambda each: each.rebuilt(without_arguments))
    expression = relation.expression.substitute(dict(relation.stages))
    rates = [derivative(expression, name) for name in ("f", f"y{relation.width - 1}")]
    with suppress(ArithmeticError, ValueError):
        coarse, fine = (
            precise(
                rates[0] / rates[1],
                **dict.fromkeys(expression.names, mpf(1)) | {f"x{k}": k * h for k in range(relation.width)},
            )
            for h in (mpf(2e-6), mpf(1e-6))
        )
        return 2 if abs(coarse / fine) > 3 else 1
    return 1
