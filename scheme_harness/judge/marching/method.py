"""A scheme as the ladders see it, and the two precisions in which they run it."""

import sys
from collections.abc import Callable
from typing import NamedTuple

import mpmath
import numpy as np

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

    def array(self, values: list[Number]) -> np.ndarray:
        return np.array([self.convert(value) for value in values], dtype=self.dtype)


FLOAT64, MANY_DIGITS = Precision("float64", float, FLOATS), Precision("many digits", mpmath.mpf, MPMATH)


class Nodes(NamedTuple):
    x: np.ndarray
    y: np.ndarray


# Given a uniform lattice, the nodes of the scheme: on that lattice, or on its own over about the same stretch.
Method = Callable[[Precision, np.ndarray], Nodes]


class NoResult(Exception):
    """What the scheme did instead of giving its nodes."""


class Hung(NoResult):
    pass


class WrongNumbers(NoResult):
    """It cannot compute in this precision."""
