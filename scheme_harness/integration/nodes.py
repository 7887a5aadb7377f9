"""The nodes of a run, the precisions in which they are found, and what can end a run early."""

import sys
from collections.abc import Callable, Sequence
from typing import NamedTuple

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from reference_solutions.expressions import FLOATS, MPMATH, Number, Table
from reference_solutions.mpfr import MPFR, to_mpfr

AMBIGUOUS = "a second root is about as near to the extrapolated value as the one taken"

Values = Sequence[Number]
# The state at an x.
Curve = Callable[[Number], Values]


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
# As many digits in gmpy2's numbers, in which equations are marched. Only a scheme file can take this one.
IN_MPFR = Precision("many digits", to_mpfr, MPFR)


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


class Stencil(NamedTuple):
    x: list[Number]
    y: list[Number]
    """The state at each node in turn."""

    @property
    def states(self) -> np.ndarray:
        """With a row for each node."""
        return np.array(self.y, dtype=object).reshape(len(self.x), -1)

    def part(self, nodes: slice) -> "Stencil":
        return Stencil(self.x[nodes], self.states[nodes].ravel().tolist())


class NoResult(Exception):
    """What the scheme did instead of giving its nodes."""

    status = "failed"

    def __init__(self, what: str, so_far: Nodes | None = None, x: Number | None = None) -> None:
        """If the place `x` is given, `what` ends in a preposition, as "blew up after" does."""
        self.what, self.so_far, self.x = what, so_far, None if x is None else float(x)
        super().__init__(self.describe("x"))

    def describe(self, variable: str) -> str:
        """In words, where the independent variable has this name."""
        return self.what if self.x is None else f"{self.what} {variable} = {self.x:.6g}"


class Hung(NoResult):
    pass


class WrongNumbers(NoResult):
    """It cannot compute in this precision."""


class Overflowed(NoResult):
    status = "not_finite"


class Rootless(NoResult):
    status = "no_root"


class Stalled(NoResult):
    """x stands still, or turns back."""

    status = "stalled"


class OutOfSteps(NoResult):
    status = "step_limit"


class Run(NamedTuple):
    """The nodes of a run, or of a part of one. A run that stops keeps those that it has."""

    x: np.ndarray
    states: np.ndarray
    """With a row for each node."""
    failure: NoResult | None = None
    ambiguous_at: float | None = None
    """The first node at which a second root was about as near as the one taken."""

    @property
    def stop(self) -> str:
        """Why it ends early; or nothing."""
        return str(self.failure or "")

    def cut(self, count: int, failure: NoResult) -> "Run":
        return self._replace(x=self.x[:count], states=self.states[:count], failure=failure)


def joined(parts: Sequence[Run]) -> Run:
    x, states = np.concatenate([each.x for each in parts]), np.concatenate([each.states for each in parts])
    ambiguous_at = next((each.ambiguous_at for each in parts if each.ambiguous_at is not None), None)
    return Run(x, states, parts[-1].failure, ambiguous_at)
