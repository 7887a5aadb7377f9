"""A march from given nodes: start the scheme, run the loop, and say how it ended."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ._loop import Lattice, Output, Reached, march_with
from ._numbers import RATIONAL, Arithmetic, Number, arithmetic_of, reals, show, to_fraction
from ._schemes import scheme_named
from ._schemes.scheme import IDENTITY, FirstNodes, RightSide, Scheme, Start
from ._terms import term_of
from .lattices import monotone

# v is a sum of many rounded steps. Within this many roundings of their total it is zero.
POLE_ROUNDINGS = 32


class Marched(NamedTuple):
    values: np.ndarray
    """At the nodes, as far as the march came; ``inf`` on a pole."""
    poles: np.ndarray
    status: str
    """"ok", or why it stopped: "not_finite", "step_too_large", "complex_root" or "singular"."""
    message: str


def march(
    scheme: str | Scheme, rhs: RightSide, nodes: Sequence[Number] | np.ndarray, start: Sequence[Number] | np.ndarray
) -> Marched:
    """Take a scheme's stable step along a lattice, through poles, in the number type of the nodes.

    `scheme` is an entry of `SCHEMES`, or its name. `rhs` is f(x), f(x, J3) or f(x, J3, J4), and likewise with y
    and K; a number for a constant or for the c of H5; None for R=S; or (a, b, c) for y′ = a + b·y + c·y².
    `start` holds the values at the first nodes, as many as the equation's order, and may have more digits than
    the nodes. For K3y, K4y and K5y the nodes are values of y, and the march finds x.

    >>> march("Riccati", (0, 0, 1), [0, 0.5, 1, 1.5], [1]).values.tolist()      # y′ = y², so y = 1/(1 − x)
    [1.0, 2.0, inf, -2.0]
    """
    scheme, x = scheme if isinstance(scheme, Scheme) else scheme_named(scheme), monotone(nodes).tolist()
    numbers, lattice = arithmetic_of(x[:1]), Lattice(x[0], x[1] - x[0], len(x) - 1, x, False)
    if np.ndim(start) != 1 or len(start) != scheme.equation_order:
        raise ValueError(f"{scheme.name} needs a list of {scheme.equation_order} starting value(s), not {start!r}")
    reals(numbers, list(start), "the starting values")
    check_lattice(scheme, lattice, numbers)
    equation = scheme.equation([term_of(part, len(scheme.arguments), numbers) for part in scheme.parts(rhs)], numbers)
    value, du, dv, state, ended = scheme.start(equation, first_nodes(lattice, start), np.asarray(x), numbers)
    output = Output([], 1, [], [value] * len(x), [0] * len(x), on_pole(scheme, numbers), numbers.inf)
    reached = Reached(*march_with(scheme.step)(equation, lattice, Start(value, du, dv, [state], ended), output))
    found = numbers.array(output.values[: reached.steps + 1]), numbers.array(output.poles[: reached.poles])
    if not reached.ended:
        return Marched(*found, "ok", "reached the last node")
    last, following = (f"{scheme.along} = {show(node)}" for node in x[reached.steps :][:2])
    return Marched(*found, *scheme.stop(reached.ended).at(last, following))


def check_lattice(scheme: Scheme, lattice: Lattice, numbers: Arithmetic) -> None:
    if numbers is RATIONAL and not scheme.explicit:
        raise ValueError(f"{scheme.solves} along x is not rational: use floats or mpf; or {scheme.solves}y, along='y'")
    if lattice.steps + 1 < scheme.equation_order:
        raise ValueError(f"{scheme.solves} needs at least {scheme.equation_order - 1} steps, got {lattice.steps}")


def first_places(lattice: Lattice, count: int, held: Arithmetic) -> list[Number]:
    if len(lattice.nodes):
        return list(map(held.convert, lattice.nodes[:count]))
    first, h = held.convert(lattice.first), held.convert(lattice.h)
    return [first + k * h for k in range(count)]


def first_nodes(lattice: Lattice, values: Sequence[Number] | np.ndarray) -> FirstNodes:
    """Exactly as they are given: Q is of size h², so rounded nodes do not determine it."""
    return FirstNodes(first_places(lattice, len(values), RATIONAL), list(map(to_fraction, values)), IDENTITY)


def on_pole(scheme: Scheme, numbers: Arithmetic) -> Number:
    """That of `Output`. An implicit step stops before a pole."""
    return POLE_ROUNDINGS * numbers.eps * scheme.explicit
