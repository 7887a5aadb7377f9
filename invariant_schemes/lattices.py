"""Lattices to pass as ``nodes`` to `march`. Each is a strictly monotone array in its arguments' number type.

>>> constant_cross_ratio(4, [0, 1, 2], 5).tolist()
[0.0, 1.0, 2.0, 3.0, 4.0]
"""

from collections.abc import Sequence

import numpy as np

from ._numbers import FLOAT, Number, arithmetic_of, is_finite, refuse_complex, show
from .invariants import S


def monotone(nodes: Sequence[Number] | np.ndarray) -> np.ndarray:
    """Any nodes, checked to be finite and strictly monotone."""
    if np.ndim(nodes) != 1 or len(nodes) < 2:
        raise ValueError("a lattice is a flat sequence of at least two nodes")
    refuse_complex(nodes, "the nodes")
    numeric = isinstance(nodes, np.ndarray) and nodes.dtype != object
    numbers = FLOAT if numeric else arithmetic_of(nodes)
    x = numbers.array(nodes if numbers is FLOAT else [numbers.convert(node) for node in nodes])
    if not (np.isfinite(x).all() if numbers is FLOAT else all(map(is_finite, x))):
        raise ValueError("the lattice has a node that is not finite")
    steps = np.diff(x)
    wrong = np.flatnonzero(steps <= 0 if steps[0] > 0 else steps >= 0)
    if len(wrong):
        k = wrong[0] + 1
        cause = "a repeated node" if steps[k - 1] == 0 else "a node that turns back, so it is not monotone"
        raise ValueError(f"the lattice has {cause}: node {k} is {show(x[k])}")
    return x


def uniform(first: Number, h: Number, count: int) -> np.ndarray:
    """x[m] = first + m·h for m = 0 … count − 1."""
    return monotone([first + m * h for m in range(count)])


def reciprocal(A: Number, B: Number, C: Number, count: int) -> np.ndarray:
    """x[m] = 1/(A·m + B) + C for m = 0 … count − 1: the general lattice with S = 4."""
    refuse_complex([A, B, C], "A, B and C")
    if B * (A * (count - 1) + B) <= 0:
        raise ValueError("the lattice passes through infinity: A·m + B must keep one sign")
    A, B, C = map(arithmetic_of([A, B, C]).convert, (A, B, C))
    return monotone([1 / (A * m + B) + C for m in range(count)])


def constant_cross_ratio(K: Number, first: Sequence[Number], count: int) -> np.ndarray:
    """The lattice with S = K that begins with the three nodes `first`."""
    if len(first) != 3:
        raise ValueError(f"S = K needs three first nodes, got {len(first)}")
    return _continued(first, K, 1, count)


def scaled_cross_ratio(A: Number, first: Sequence[Number], count: int) -> np.ndarray:
    """The lattice with S[k+3] = A·S[k+4] that begins with the four nodes `first`."""
    if len(first) != 4 or A == 0:
        raise ValueError("S[k+3] = A·S[k+4] needs four first nodes, and A other than 0")
    refuse_complex([A, *first], "A and the first nodes")
    first = list(monotone([*map(arithmetic_of([A, *first]).convert, first)]))
    return _continued(first, S(first), A, count)


def _continued(first: Sequence[Number], ratio: Number, divisor: Number, count: int) -> np.ndarray:
    refuse_complex([ratio, *first], "the cross-ratio and the first nodes")
    convert = arithmetic_of([*first, ratio, divisor]).convert
    x, ratio = [convert(node) for node in monotone(first)], convert(ratio)
    older, last = x[-2] - x[-3], x[-1] - x[-2]
    while len(x) < count:
        ratio = ratio / divisor
        denominator = (ratio - 1) * older - last
        if denominator * last <= 0:
            raise ValueError(f"the lattice passes through infinity before node {len(x)}")
        older, last = last, last * (older + last) / denominator
        x.append(x[-1] + last)
    return monotone(x[:count])
