"""Differential and difference invariants of SL_y(2), SL_x(2) and their product.

Each is plain arithmetic with integer constants, so it works on floats, arrays, ``Fraction``, ``mpf`` and
SymPy expressions. Differential invariants take the derivatives ``y1`` = y′, ``y2`` = y″, and so on.
Difference invariants take the nodes of one stencil, on any lattice.

>>> from fractions import Fraction
>>> J3(Fraction(1), 0, 2)           # tan x at 0
Fraction(2, 1)
>>> x = [Fraction(k) for k in (1, 2, 4, 5)]
>>> L3(x, [1 / t for t in x])       # zero on every Möbius function
Fraction(0, 1)
"""

from collections.abc import Sequence
from math import comb

from ._numbers import Number

Nodes = Sequence[Number]


def J3(y1: Number, y2: Number, y3: Number) -> Number:
    """The Schwarzian derivative, the lowest invariant of SL_y(2)."""
    return y3 / y1 - 3 * y2**2 / (2 * y1**2)


def J4(y1: Number, y2: Number, y3: Number, y4: Number) -> Number:
    """dJ3/dx."""
    return y4 / y1 - 4 * y2 * y3 / y1**2 + 3 * y2**3 / y1**3


def J5(y1: Number, y2: Number, y3: Number, y4: Number, y5: Number) -> Number:
    """d²J3/dx²."""
    return y5 / y1 - (5 * y2 * y4 + 4 * y3**2) / y1**2 + 17 * y2**2 * y3 / y1**3 - 9 * y2**4 / y1**4


def J5_tilde(y1: Number, y2: Number, y3: Number, y4: Number, y5: Number) -> Number:
    """J5 + 4·J3²."""
    return y5 / y1 - 5 * y2 * y4 / y1**2 + 5 * y2**2 * y3 / y1**3


def J(*derivatives: Number) -> Number:
    """J_n from y′ … y⁽ⁿ⁾, for any n ≥ 3, by J_(n+1) = dJ_n/dx."""
    k = len(derivatives) - 3
    if k < 0:
        raise ValueError(f"J needs at least three derivatives, got {len(derivatives)}")
    # J3 = p' − p²/2 with p = y''/y'. Leibniz's rule on p·y' = y'' gives the derivatives of p.
    p: list[Number] = []
    for n in range(k + 2):
        known = sum(comb(n, i) * p[i] * derivatives[n - i] for i in range(n))
        p.append((derivatives[n + 1] - known) / derivatives[0])
    return p[k + 1] - sum(comb(k, i) * p[i] * p[k - i] for i in range(k + 1)) / 2


def K3(y1: Number, y2: Number, y3: Number) -> Number:
    """The lowest invariant of SL_x(2): minus the Schwarzian of x(y)."""
    return J3(y1, y2, y3) / y1**2


def K4(y1: Number, y2: Number, y3: Number, y4: Number) -> Number:
    """dK3/dy."""
    return y4 / y1**4 - 6 * y3 * y2 / y1**5 + 6 * y2**3 / y1**6


def K5(y1: Number, y2: Number, y3: Number, y4: Number, y5: Number) -> Number:
    """dK4/dy + 2·K3²."""
    return y5 / y1**5 - (10 * y4 * y2 + 4 * y3**2) / y1**6 + 42 * y3 * y2**2 / y1**7 - 63 * y2**4 / (2 * y1**8)


def _combine(third: Number, fourth: Number, fifth: Number) -> Number:
    return fifth / third**2 - 5 * fourth**2 / (4 * third**3)


def H5(y1: Number, y2: Number, y3: Number, y4: Number, y5: Number) -> Number:
    """J5/J3² − 5·J4²/(4·J3³), the lowest invariant of both groups."""
    return _combine(J3(y1, y2, y3), J4(y1, y2, y3, y4), J5(y1, y2, y3, y4, y5))


def H5_from_K(y1: Number, y2: Number, y3: Number, y4: Number, y5: Number) -> Number:
    """H5 as K5/K3² − 5·K4²/(4·K3³)."""
    return _combine(K3(y1, y2, y3), K4(y1, y2, y3, y4), K5(y1, y2, y3, y4, y5))


def H5_expanded(y1: Number, y2: Number, y3: Number, y4: Number, y5: Number) -> Number:
    """H5 written out in derivatives."""
    d = 2 * y1 * y3 - 3 * y2**2
    high = 2 * y1**3 * d * y5 + 20 * y1**3 * y2 * y3 * y4 - 5 * y1**4 * y4**2
    low = -16 * y1**3 * y3**3 + 12 * y1**2 * y2**2 * y3**2 - 18 * y1 * y2**4 * y3 + 9 * y2**6
    return 2 * (high + low) / d**3


def fifth_derivative(c: Number, y1: Number, y2: Number, y3: Number, y4: Number) -> Number:
    """H5 = c solved for y⁽⁵⁾."""
    high = 10 * y1**4 * y4**2 - 40 * y1**3 * y2 * y3 * y4 + 8 * (c + 4) * y1**3 * y3**3
    low = (9 * c + 6) * (4 * y1**2 * y2**2 * y3**2 - 6 * y1 * y2**4 * y3 + 3 * y2**6)
    return (high - low) / (4 * y1**3 * (2 * y1 * y3 - 3 * y2**2))


def R(y: Nodes) -> Number:
    """The cross-ratio of four values."""
    y0, y1, y2, y3 = y
    return (y3 - y1) * (y2 - y0) / ((y3 - y2) * (y1 - y0))


def S(x: Nodes) -> Number:
    """The cross-ratio of four nodes: 4 on a uniform lattice."""
    return R(x)


def Q(x: Nodes, y: Nodes) -> Number:
    """1 − R/S on four nodes."""
    return 1 - R(y) / S(x)


def _divided(x: Nodes, y: Nodes, ruler: Nodes, order: int) -> Number:
    """L or M: they differ only in the coordinate that measures the stencil."""
    if order < 3 or not len(x) == len(y) == order + 1:
        wanted = max(order, 3) + 1
        raise ValueError(f"the stencil needs {wanted} nodes, got {len(x)} values of x and {len(y)} of y")
    row = [
        6 * Q(x[k : k + 4], y[k : k + 4]) / ((ruler[k + 2] - ruler[k + 1]) * (ruler[k + 3] - ruler[k]))
        for k in range(order - 2)
    ]
    for n in range(4, order + 1):
        row = [n * (row[k + 1] - row[k]) / (ruler[k + n] - ruler[k]) for k in range(len(row) - 1)]
    return row[0]


def L(x: Nodes, y: Nodes) -> Number:
    """L_n on n + 1 nodes, for any n ≥ 3: the difference invariant of SL_y(2)."""
    return _divided(x, y, x, len(x) - 1)


def L3(x: Nodes, y: Nodes) -> Number:
    """Four nodes; tends to J3."""
    return _divided(x, y, x, 3)


def L4(x: Nodes, y: Nodes) -> Number:
    """Five nodes; tends to J4."""
    return _divided(x, y, x, 4)


def L5(x: Nodes, y: Nodes) -> Number:
    """Six nodes; tends to J5 + W·J3²."""
    return _divided(x, y, x, 5)


def M(x: Nodes, y: Nodes) -> Number:
    """M_n on n + 1 nodes, for any n ≥ 3: the difference invariant of SL_x(2)."""
    return _divided(x, y, y, len(x) - 1)


def M3(x: Nodes, y: Nodes) -> Number:
    """Four nodes; tends to K3."""
    return _divided(x, y, y, 3)


def M4(x: Nodes, y: Nodes) -> Number:
    """Five nodes; tends to K4."""
    return _divided(x, y, y, 4)


def M5(x: Nodes, y: Nodes) -> Number:
    """Six nodes; tends to K5 − Wx·K3²."""
    return _divided(x, y, y, 5)


def W(x: Nodes) -> Number:
    """The lattice term in the limit of L5, on six nodes: 0 on a uniform lattice."""
    x0, x1, x2, x3, x4, x5 = x
    inner = (x4 - x3) + (x3 - x1) * ((x2 - x0) / (x4 - x0) - (x4 - x2) / (x5 - x1))
    return (2 - 10 * inner / (x5 - x0)) / 3


def Wx(x: Nodes) -> Number:
    """The lattice term in the limit of M5, on six nodes: 2 on a uniform lattice."""
    x0, _, x2, x3, _, x5 = x
    return (8 - 10 * (x3 - x2) / (x5 - x0)) / 3


def step_ratio(x: Nodes) -> Number:
    """h5·h1/(h4·h2) on six nodes, the factor in the limit of H⁽⁵⁾."""
    x0, x1, x2, x3, x4, x5 = x
    return (x5 - x4) * (x1 - x0) / ((x4 - x3) * (x2 - x1))


def discrete_H5(x: Nodes, y: Nodes) -> Number:
    """H⁽⁵⁾ on six nodes, from L3, L4 and L5; tends to step_ratio·(H5 + W)."""
    first, middle, last = (L3(x[k : k + 4], y[k : k + 4]) for k in range(3))
    product = L4(x[:5], y[:5]) * L4(x[1:], y[1:])
    return step_ratio(x) / last * (L5(x, y) / first - 5 * product / (4 * first * middle))


def discrete_H5_from_Q(x: Nodes, y: Nodes) -> Number:
    """H⁽⁵⁾ on six nodes, from the cross-ratios alone."""
    s3, s4, s5 = (S(x[k : k + 4]) for k in range(3))
    q3, q4, q5 = (Q(x[k : k + 4], y[k : k + 4]) for k in range(3))
    mixed = s4 * (1 - s3) * (1 - s5) - s3 * s5
    bracket = (
        s4 * (1 - s5) / q5 + s4 * (1 - s3) / q3 - (1 - s4) * mixed / q4 - s4 * (1 - s3) * (1 - s5) * q4 / (q3 * q5)
    )
    return 10 * s4 * bracket / (3 * (s3 * (1 - s4) + s4) * (s4 * (1 - s5) + s5) * mixed)


def discrete_H5_uniform(y: Nodes) -> Number:
    """H⁽⁵⁾ on six values over a lattice with S = 4, such as a uniform one."""
    r3, r4, r5 = (R(y[k : k + 4]) for k in range(3))
    numerator = 16 * r5 + r4 * (3 * r4 + r5 - 32) + r3 * (r4 - 5 * r5 + 16)
    return numerator / (2 * (r3 - 4) * (r4 - 4) * (r5 - 4))
