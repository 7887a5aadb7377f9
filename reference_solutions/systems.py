"""Each equation as a first-order system, for solvers that know nothing of its symmetry.

The systems use plain arithmetic, so that they serve floats, mpmath and symbolic packages. The formulas are
derived here anew, in terms of p = y″/y′, and share nothing with the library.
"""

from collections.abc import Callable, Sequence

from .expressions import Number

# A right side is a function or a constant. A Riccati equation has three of them, and R = S has None.
RightSide = Number
System = Callable[[Number, Sequence[Number]], list[Number]]


def value_at(part: RightSide, *arguments: Number) -> Number:
    """The value of a right side, or of one coefficient of a Riccati equation."""
    return 0 if part is None else part(*arguments) if callable(part) else part


def lower_invariants(family: str, y: Sequence[Number]) -> list[Number]:
    """J3 and J4, or K3 and K4, as far as y, y′, … determine them."""
    if len(y) < 4:
        return []
    p = y[2] / y[1]
    j3 = y[3] / y[1] - 3 * p * p / 2
    found = [j3 / y[1] ** 2 if family[0] == "K" else j3]
    if len(y) > 4:
        j4 = y[4] / y[1] - 4 * p * j3 - 3 * p**3
        found.append((j4 - 2 * p * j3) / y[1] ** 3 if family[0] == "K" else j4)
    return found


def highest_derivative(family: str, rhs: RightSide, x: Number, y: Sequence[Number]) -> Number:
    """The equation solved for its highest derivative, given y, y′, … below it."""
    if family == "Riccati":
        return value_at(rhs[0], x) + (value_at(rhs[1], x) + value_at(rhs[2], x) * y[0]) * y[0]
    p, j = y[2] / y[1], lower_invariants("J", y)
    if family == "H5":
        top = rhs * j[0] ** 2 + 5 * j[1] ** 2 / (4 * j[0])
    elif family[0] == "K":
        top = value_at(rhs, y[0], *lower_invariants("K", y)) * y[1] ** (len(y) - 1)
        if len(y) > 3:
            top = top + (2 * p * j[0] if len(y) == 4 else 5 * p * (j[1] - p * j[0]))
    else:
        top = value_at(rhs, x, *j)
    if len(y) == 3:
        return y[1] * (top + 3 * p * p / 2)
    if len(y) == 4:
        return y[1] * (top + 4 * p * j[0] + 3 * p**3)
    return y[1] * (top + 5 * p * j[1] + 4 * j[0] ** 2 + 15 * p * p * j[0] + 15 * p**4 / 2)


def as_written(family: str, rhs: RightSide) -> System:
    """The system for (y, y′, …), which cannot cross a pole."""
    return lambda x, y: [*y[1:], highest_derivative(family, rhs, x, y)]


def linearised(family: str, rhs: RightSide) -> System:
    """The system for (u, v, u′, v′, lower invariants) with y = u/v; for a K equation, x = u/v along y.

    u and v solve w″ = −J3·w/2, or w″ = K3·w/2 along y. For y′ = a + b·y + c·y², the state is (u, v) alone, with
    u′ = a·v + b·u/2 and v′ = −c·u − b·v/2. A pole of y is only a zero of v.
    """

    def riccati(x: Number, state: Sequence[Number]) -> list[Number]:
        a, b, c = (value_at(part, x) for part in rhs)
        return [a * state[1] + b * state[0] / 2, -c * state[0] - b * state[1] / 2]

    def schwarzian(t: Number, state: Sequence[Number]) -> list[Number]:
        u, v, du, dv, *lower = state
        top = rhs * lower[0] ** 2 + 5 * lower[1] ** 2 / (4 * lower[0]) if family == "H5" else value_at(rhs, t, *lower)
        chain = [*lower, top - 2 * lower[0] ** 2 if family == "K5" else top]
        factor = chain[0] / (2 if family[0] == "K" else -2)
        return [du, dv, factor * u, factor * v, *chain[1:]]

    return riccati if family == "Riccati" else schwarzian


def linearised_start(family: str, x: Number, y: Sequence[Number]) -> tuple[Number, list[Number]]:
    """Where `linearised` starts, and its state there."""
    one = y[0] * 0 + 1
    if family == "Riccati":
        return x, [y[0], one]
    t, value, first, second = (y[0], x, 1 / y[1], -y[2] / y[1] ** 3) if family[0] == "K" else (x, *y[:3])
    dv = -second / (2 * first)
    return t, [value, one, first + value * dv, dv, *lower_invariants(family, y)]
