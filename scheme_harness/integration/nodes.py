"""The nodes of a run, the precisions in which they are computed, and the failures that can end a run early."""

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
Curve = Callable[[Number], Values]  # It gives the state at an x.


class Precision(NamedTuple):
    name: str
    convert: Callable[[Number], Number]
    table: Table
    """The elementary functions in this precision."""

    @property
    def eps(self) -> Number:
        return sys.float_info.epsilon if self.convert is float else +mpmath.eps

    @property
    def dtype(self) -> type:
        return float if self.convert is float else object

    def array(self, values: ArrayLike) -> np.ndarray:
        given = np.array(values, dtype=object)
        return np.array(list(map(self.convert, given.flat)), dtype=self.dtype).reshape(given.shape)


FLOAT64 = Precision("float64", float, FLOATS)
MANY_DIGITS = Precision("many digits", mpmath.mpf, MPMATH)  # It is mpmath's working precision.
IN_MPFR = Precision("many digits", to_mpfr, MPFR)  # It has as many digits in gmpy2's numbers, for scheme files alone.


class Nodes(NamedTuple):
    """Values on a lattice, in the form in which a Python scheme takes and returns them."""

    x: np.ndarray
    y: np.ndarray
    """A value for each node; for a system, a row."""

    @property
    def states(self) -> np.ndarray:
        """y with a row for each node, also for one unknown."""
        return self.y.reshape(len(self.x), -1)


def nodes_of(x: np.ndarray, states: np.ndarray) -> Nodes:
    return Nodes(x, states.ravel() if states.size == x.size else states.reshape(len(x), -1))


class Stencil(NamedTuple):
    """A few consecutive nodes, as difference equations take them."""

    x: list[Number]
    y: list[Number]
    """The state at each node in turn."""

    @property
    def states(self) -> np.ndarray:
        """y with a row for each node."""
        return np.array(self.y, dtype=object).reshape(len(self.x), -1)

    def part(self, nodes: slice) -> "Stencil":
        return Stencil(self.x[nodes], self.states[nodes].ravel().tolist())


class NoResult(Exception):
    """A scheme did not give all its nodes. The message says what it did instead."""

    status = "failed"

    def __init__(self, what: str, so_far: Nodes | None = None, x: Number | None = None) -> None:
        """If `x` is given, `what` ends in a preposition, as "blew up after" does."""
        self.what, self.so_far, self.x = what, so_far, None if x is None else float(x)
        super().__init__(self.describe("x"))

    def describe(self, variable: str) -> str:
        """The message, with this name for the independent variable."""
        return self.what if self.x is None else f"{self.what} {variable} = {self.x:.6g}"


class RunTimeout(NoResult):
    """A Python scheme did not return within its time limit."""


class PrecisionError(NoResult):
    """A Python scheme cannot compute in the given precision."""


class BlowUp(NoResult):
    status = "not_finite"


class NoRealRoot(NoResult):
    status = "no_root"


class LatticeStall(NoResult):
    """On a scheme's own lattice, x stands still or turns back."""

    status = "stalled"


class StepLimit(NoResult):
    status = "step_limit"


class Run(NamedTuple):
    """The nodes of a run, or of a part of one. A run that stops early keeps the nodes that it has."""

    x: np.ndarray
    states: np.ndarray
    """A row for each node."""
    failure: NoResult | None = None
    ambiguous_at: float | None = None
    """The first node at which a second root was about as near as the one taken."""

    @property
    def stop(self) -> str:
        """Why the run ends early. It is empty for a run that does not."""
        return str(self.failure or "")

    def cut(self, count: int, failure: NoResult | None) -> "Run":
        return self._replace(x=self.x[:count], states=self.states[:count], failure=failure)

    def cut_at_blow_up(self, count: int) -> "Run":
        """The first `count` nodes. If the run has more, it is taken to blow up after those."""
        return self.cut(count, BlowUp("blew up after", x=self.x[count - 1])) if count < len(self.x) else self


def concatenate_runs(parts: Sequence[Run]) -> Run:
    x, states = np.concatenate([each.x for each in parts]), np.concatenate([each.states for each in parts])
    ambiguous_at = next((each.ambiguous_at for each in parts if each.ambiguous_at is not None), None)
    return Run(x, states, parts[-1].failure, ambiguous_at)


def count_leading(flags: ArrayLike) -> int:
    """The count of the true flags before the first false one."""
    return int(np.argmin(np.append(flags, False)))
