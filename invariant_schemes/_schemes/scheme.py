"""What a scheme is: its claims, its printed form, and a stable step with its start.

The dependent variable is carried as u/v, so that a pole is only v = 0.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from .._numbers import Arithmetic, Number
from ..invariants import Nodes

Part = Callable[..., Number] | Number
RightSide = Part | Sequence[Part] | None
Equation = TypeVar("Equation", bound=tuple)
State = TypeVar("State")

SYMMETRIES = ("SLx", "SLy", "SLxSLy", "")

# How a step ends.
TAKEN, NOT_FINITE, TOO_COARSE, COMPLEX_ROOT, VERTICAL = range(5)


class Stop(NamedTuple):
    status: str
    cause: str

    def at(self, place: str, following: str = "") -> "Stop":
        return Stop(self.status, f"stopped at {place}: {self.cause.format(node=following)}")


STOPS = {
    NOT_FINITE: Stop("not_finite", "the right side has no finite real value in the next step"),
    TOO_COARSE: Stop("step_too_large", "the step is too large for the solution here, or the solution ends (Q ≥ 1)"),
    COMPLEX_ROOT: Stop("complex_root", "the root that continues the solution turns complex at the next node, {node}"),
    VERTICAL: Stop("singular", "the curve turns vertical: y or its slope grows without bound"),
}


def constant_or_value(part: Part, *arguments: Number) -> Number:
    return part(*arguments) if callable(part) else part


class Term(Protocol):
    """A part of the right side, constant or not."""

    @property
    def arity(self) -> int:
        """How many of the arguments, from the first, it depends on: none if it is constant."""

    def at(self, x: Number, third: Number = ..., fourth: Number = ...) -> Number:
        """Its value, or NaN where it has no real one."""


@dataclass(slots=True)
class Stencil:
    """The newest nodes of the lattice: h1 … h5 are their steps, and h5 leads from the last node to the new x."""

    last: Number
    x: Number
    h1: Number
    h2: Number
    h3: Number
    h4: Number
    h5: Number
    uneven: bool


@dataclass(slots=True)
class Line:
    """The curve at the distance t from the last node: the Möbius function (u + t·du)/(v + t·dv)."""

    u: Number
    v: Number
    du: Number
    dv: Number


class Frame(NamedTuple):
    """The Möbius map z → (u + z·du)/(v + z·dv). It takes a curve z = t + O(t³) to the initial values."""

    u: Number
    du: Number
    v: Number
    dv: Number


IDENTITY = Frame(0, 1, 1, 0)


@dataclass(slots=True)
class Initial:
    """Initial values in a scheme's terms: the right side's arguments there, and the frame."""

    place: Number
    third: Number
    fourth: Number
    frame: Frame


class FirstNodes(NamedTuple):
    """As many nodes as the equation's order. The curve is the image of `values` under `frame`.

    All are `Fraction`, or `Decimal` of so many digits that arithmetic on them loses none that count.
    """

    places: list[Number]
    values: list[Number]
    frame: Frame


class Start(NamedTuple, Generic[State]):
    """The curve through the first nodes, from (u, v) = (value, 1), and the scheme's state at the last of them."""

    value: Number
    du: Sequence[Number] | np.ndarray
    dv: Sequence[Number] | np.ndarray
    state: State
    ended: int = TAKEN
    """Anything else says why the curve gets no further than du and dv take it."""


@dataclass(frozen=True)
class Scheme(ABC, Generic[Equation, State]):
    """The fields are the claims. `Equation` is a NamedTuple, and `State` a dataclass, of numbers and terms."""

    solves: str
    symmetry: str
    """One of SYMMETRIES."""
    rule: int = -1
    """A number that programs may read. Nothing here depends on it."""
    equation_order: int = 0
    along: str = "x"
    """The variable that the lattice divides."""
    order: int = 2

    variable: ClassVar[str] = "x"
    """The right side's first argument. A step along the other variable is implicit."""

    def __post_init__(self) -> None:
        # A claim that no study recognises would be tested by none, and pass.
        if self.symmetry not in SYMMETRIES:
            raise ValueError(f"symmetry={self.symmetry!r} is not one of {', '.join(map(repr, SYMMETRIES))}")
        if self.equation_order < 1:
            raise ValueError("a scheme needs its equation_order")

    @property
    def name(self) -> str:
        return self.solves if self.along == "x" else f"{self.solves}y"

    @cached_property
    def explicit(self) -> bool:
        """Whether a step is rational, so that it can be taken exactly."""
        return self.along == self.variable

    @cached_property
    def arguments(self) -> tuple[str, ...]:
        """What each part of the right side is called with."""
        return (self.variable,)

    @abstractmethod
    def residual(self, rhs: RightSide, x: Nodes, y: Nodes) -> Number:
        """The printed form: its left side minus its right side, on one node more than the equation's order."""

    @abstractmethod
    def printed_step(self, rhs: RightSide, x: Nodes, y: Nodes, eps: Number) -> Number:
        """The y at the last node of the stencil x that makes the residual zero, given all values before it."""

    @abstractmethod
    def parts(self, rhs: RightSide) -> Sequence[Part]:
        """The right side's functions and constants. Raises ValueError if it has the wrong form."""

    @abstractmethod
    def equation(self, terms: Sequence[Term], numbers: Arithmetic) -> Equation:
        """All that a step reads and does not change."""

    @abstractmethod
    def initial(self, x: Number, y: Sequence[Number], numbers: Arithmetic) -> Initial:
        """From y, y′, … at x. Raises ValueError where the equation is undefined."""

    @abstractmethod
    def start(self, equation: Equation, first: FirstNodes, nodes: np.ndarray, numbers: Arithmetic) -> Start[State]:
        """`nodes` is the whole lattice, or empty if that is uniform."""

    @property
    @abstractmethod
    def step(self) -> Callable[[Equation, Stencil, Line, State], int]:
        """The stable form: a plain function that aims the line at the new node, updates the state, and says how
        the step ended."""

    def stop(self, ended: int) -> Stop:
        return STOPS[ended]
