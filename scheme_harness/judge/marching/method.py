"""A scheme as the ladders see it, and the two precisions in which they run it."""

import sys
from collections.abc import Callable
from typing import NamedTuple

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from reference_solutions.expressions import FLOATS, MPMATH, Number, Table


class Precision(NamedTuple):
    name: str
    convert: Callable[[Number], Number]
    table: Table

    @property
    def eps(self) -> Number:
        return sys.float_info.epsilon if self.convert is float else +mpmath.eps

    @property
    def dtype(self) -> type:
        return float if self.convert is float else object

    def array(self, values: ArrayLike) -> np.ndarray:
        given = np.array(values, dtype=object)
        return np.array(list(map(self.convert, given.flat)), dtype=self.dtype).reshape(given.shape)


FLOAT64, MANY_DIGITS = Precision("float64", float, FLOATS), Precision("many digits", mpmath.mpf, MPMATH)


class Nodes(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    """For a system, with a row for each node."""

    @property
    def states(self) -> np.ndarray:
        """With a row for each node, also for one unknown."""
        return self.y.reshape(len(self.x), -1)


def nodes_of(x: np.ndarray, states: np.ndarray) -> Nodes:
    return Nodes(x, states.ravel() if states.size == x.size else states.reshape(len(x), -1))


# Given a uniform lattice, the nodes of the scheme: on that lattice, or on its own over about the same stretch.
Method = Callable[[Precision, np.ndarray], Nodes]


class NoResult(Exception):
    """What the scheme did instead of giving its nodes."""

    def __init__(self, what: str, so_far: Nodes | None = None) -> None:
        super().__init__(what)
        self.so_far = so_far


class Hung(NoResult):
    pass


class Overflowed(NoResult):
    pass


class WrongNumbers(NoResult):
    """It cannot compute in this precision."""
