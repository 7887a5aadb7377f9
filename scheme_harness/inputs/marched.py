"""A scheme that marches derivatives beside their unknowns is a scheme for the first-order form of its equation."""

from collections.abc import Iterable
from functools import partial

from reference_solutions.derivatives import directional_derivative
from reference_solutions.expressions import ONE, Expression, ExpressionError, wrap
from reference_solutions.ode import System, first_order_form

from .generators import Generator, Group
from .inequalities import Inequality
from .quantities import Quantity
from .relations import DERIVATIVES, Node, names_of, nodes_among


def derivatives_in(expressions: Iterable[Expression]) -> list[Node]:
    return nodes_among(sorted(names_of(expressions)), DERIVATIVES)


def in_first_order_form(expression: Expression, ode: System) -> Expression:
    """The expression with an unknown of the first-order form in place of each entry of the jet, at a node or not."""
    symbols = dict(zip(ode.flow, first_order_form(ode).symbols, strict=True))
    if beyond := [node.symbol for node in derivatives_in([expression]) if node.symbol not in symbols]:
        raise ExpressionError(not_marched(beyond[0], ode))
    nodes = {node.name: f"{symbols[node.symbol]}{node.number}" for node in nodes_among(expression.names, symbols)}
    return expression.substitute(symbols | nodes)


def not_marched(symbol: str, ode: System) -> str:
    """The advice for a derivative of the equation's own order, or of a higher one."""
    unknown = symbol.rstrip("'")
    name = ode.names[1 + ode.symbols.index(unknown)] + symbol.removeprefix(unknown)
    advice = 'define a = "..." as its right side under [where], and write a[n]' if ode.unknowns[1:] else "write f[n]"
    return f"{name} is not marched, since the equation gives it: for {name}[n], {advice}"


def claim_in_first_order_form(claim: object, ode: System) -> object:
    """A quantity or a bound is renamed, and a generator is prolonged to the derivatives."""
    match claim:
        case Quantity():
            return claim._replace(expression=in_first_order_form(claim.expression, ode))
        case Inequality():
            return claim.map(partial(in_first_order_form, ode=ode))
        case Group():
            return claim._replace(generators=tuple(_prolonged(each, ode) for each in claim.generators))
        case tuple() if type(claim) is tuple:
            return tuple(claim_in_first_order_form(each, ode) for each in claim)
    return claim


def _prolonged(generator: Generator, ode: System) -> Generator:
    """The component of y⁽ᵏ⁺¹⁾ is Dφₖ − y⁽ᵏ⁺¹⁾·Dξ, where D is the total derivative along solutions."""
    total_derivative = partial(directional_derivative, direction={"x": ONE, **ode.flow})
    xi, *phis = generator
    components = [xi]
    for unknown, phi in zip(ode.unknowns, phis, strict=True):
        components.append(phi)
        for k in range(1, unknown.order):
            components.append(total_derivative(components[-1]) - wrap(unknown.symbol + "'" * k) * total_derivative(xi))
    return tuple(in_first_order_form(each, ode) for each in components)
