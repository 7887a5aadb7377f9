"""The paper's invariants and schemes, written from their definitions, in mpmath's working precision.

The library has closed forms and recurrences for these. Here derivatives are taken and limits are approached,
which is slow and shares no algebra with it.
"""

from collections.abc import Callable, Sequence

import mpmath
from mpmath import mpf

from .systems import RightSide, value_at

Nodes = Sequence[mpf]
Curve = Callable[[mpf], mpf]


class Jet:
    """The invariants at 0 of the polynomial with the derivatives y′, y″, … there."""

    def __init__(self, derivatives: Nodes) -> None:
        self.derivatives = derivatives

    def _y(self, order: int, t: mpf) -> mpf:
        return sum(value * t**k / mpmath.factorial(k) for k, value in enumerate(self.derivatives[order - 1 :]))

    def _schwarzian(self, t: mpf) -> mpf:
        return self._y(3, t) / self._y(1, t) - 1.5 * (self._y(2, t) / self._y(1, t)) ** 2

    def J(self, order: int) -> mpf:
        """J3 is the Schwarzian derivative y‴/y′ − (3/2)·(y″/y′)². J4 and J5 are its derivatives by x."""
        return mpmath.diff(self._schwarzian, 0, order - 3)

    def K(self, order: int) -> mpf:
        """K3 = J3/y′², K4 = dK3/dy and K5 = dK4/dy + 2·K3²."""

        def by_y(curve: Curve) -> Curve:
            return lambda t: mpmath.diff(curve, t) / self._y(1, t)

        def K3(t: mpf) -> mpf:
            return self._schwarzian(t) / self._y(1, t) ** 2

        zero = mpf(0)
        return K3(zero) if order == 3 else by_y(K3)(zero) if order == 4 else by_y(by_y(K3))(zero) + 2 * K3(zero) ** 2

    def H5(self) -> mpf:
        return self.J(5) / self.J(3) ** 2 - 1.25 * self.J(4) ** 2 / self.J(3) ** 3


def cross_ratio(z: Nodes) -> mpf:
    return (z[0] - z[2]) / (z[0] - z[1]) * (z[1] - z[3]) / (z[2] - z[3])


def Q(x: Nodes, y: Nodes) -> mpf:
    """1 − R/S, where R and S are the cross-ratios of the four y and of the four x."""
    return (cross_ratio(x) - cross_ratio(y)) / cross_ratio(x)


def _difference_invariant(x: Nodes, y: Nodes, z: Nodes) -> mpf:
    """6·Q/((z₂ − z₁)·(z₃ − z₀)) on four nodes, and its divided differences in z on more. z is `z`: x or y."""
    width, order = z[-1] - z[0], len(x) - 1
    if order == 3:
        return 6 * Q(x, y) / (z[2] - z[1]) / width
    later, earlier = (_difference_invariant(x[run], y[run], z[run]) for run in (slice(1, None), slice(-1)))
    return order * (later - earlier) / width


def L(x: Nodes, y: Nodes) -> mpf:
    """L3, L4 or L5, on four, five or six nodes. They approximate J3, J4 and J5."""
    return _difference_invariant(x, y, x)


def M(x: Nodes, y: Nodes) -> mpf:
    """M3, M4 or M5, on four, five or six nodes. They approximate K3, K4 and K5."""
    return _difference_invariant(x, y, y)


def _limit(invariant: Callable[[Nodes, Nodes], mpf], x: Nodes, curve: Curve) -> mpf:
    """The limit of the invariant on a curve, as six nodes shrink to 0.

    The nodes are scaled by 10⁻ᵈ, and each of the five differences then cancels d digits.
    """
    digits = mpmath.mp.dps
    with mpmath.workdps(7 * digits):
        near = [node / mpf(10) ** digits for node in x]
        return invariant(near, [curve(node) for node in near])


def W(x: Nodes) -> mpf:
    """L5 tends to J5 + W·J3², and eˣ has J3 = −1/2 and J5 = 0."""
    return 4 * _limit(L, x, mpmath.exp)


def Wx(x: Nodes) -> mpf:
    """M5 tends to K5 − Wx·K3², and log(1 + x) has K3 = K5 = 1/2."""
    return 2 - 4 * _limit(M, x, mpmath.log1p)


def step_ratio(x: Nodes) -> mpf:
    """h₅·h₁/(h₄·h₂), for the five steps between six nodes."""
    h = {k: x[k] - x[k - 1] for k in range(1, 6)}
    return h[5] / h[4] * h[1] / h[2]


def discrete_H5(x: Nodes, y: Nodes) -> mpf:
    def on(first: int, last: int) -> mpf:
        return L(x[first : last + 1], y[first : last + 1])

    return step_ratio(x) * (on(0, 5) - 1.25 * on(0, 4) * on(1, 5) / on(1, 4)) / (on(0, 3) * on(2, 5))


def _residual(invariant: Callable[[Nodes, Nodes], mpf], rhs: RightSide, x: Nodes, y: Nodes, centred: Nodes) -> mpf:
    """The highest invariant less the right side, whose arguments are means over the stencil."""
    arguments = [mpmath.fsum(centred) / len(centred)]
    if len(x) == 6:
        arguments.append(invariant(x[1:5], y[1:5]))
    if len(x) > 4:
        arguments.append((invariant(x[:-1], y[:-1]) + invariant(x[1:], y[1:])) / 2)
    return invariant(x, y) - value_at(rhs, *arguments)


def _J(rhs: RightSide, x: Nodes, y: Nodes) -> mpf:
    return _residual(L, rhs, x, y, x) - (W(x) * L(x[1:5], y[1:5]) ** 2 if len(x) == 6 else 0)


def _K(rhs: RightSide, x: Nodes, y: Nodes) -> mpf:
    return _residual(M, rhs, x, y, y) + (Wx(y) * M(x[1:5], y[1:5]) ** 2 if len(x) == 6 else 0)


def _K_along_y(rhs: RightSide, x: Nodes, y: Nodes) -> mpf:
    """K3 and K4 are −J3 and −J4 of x(y), and K5 is 2·K3² − J5."""
    lattice_term = (2 + W(y)) * L(y[1:5], x[1:5]) ** 2 if len(x) == 6 else 0
    return _residual(lambda x, y: -L(y, x), rhs, x, y, y) + lattice_term


def _H5(c: RightSide, x: Nodes, y: Nodes) -> mpf:
    if all(mpmath.almosteq(cross_ratio(x[k : k + 4]), 4, mpmath.sqrt(mpmath.eps)) for k in range(3)):
        return discrete_H5(x, y) - c
    # In the coordinate 1/(x − pole), L3 gains a factor x − pole for each of its nodes. This pole equates two L3.
    first, second = L(x[:4], y[:4]), L(x[1:5], y[1:5])
    pole = (first * x[0] - second * x[4]) / (first - second)
    image = [1 / (node - pole) for node in x]
    return discrete_H5(x, y) - step_ratio(image) * (c + W(image))


def _riccati(rhs: RightSide, x: Nodes, y: Nodes) -> mpf:
    h, (a, b, c) = x[1] - x[0], (value_at(part, (x[0] + x[1]) / 2) for part in rhs)
    return (y[1] - y[0]) * (1 / h + h * (b**2 / 16 - a * c / 4)) - a - b * (y[0] + y[1]) / 2 - c * y[0] * y[1]


# The residual of each scheme on one stencil: its left side less its right side.
RESIDUALS: dict[str, Callable[[RightSide, Nodes, Nodes], mpf]] = {
    **dict.fromkeys(("J3", "J4", "J5"), _J),
    **dict.fromkeys(("K3", "K4", "K5"), _K),
    **dict.fromkeys(("K3y", "K4y", "K5y"), _K_along_y),
    "H5": _H5,
    "R=S": lambda _, x, y: cross_ratio(y) - cross_ratio(x),
    "Riccati": _riccati,
}
