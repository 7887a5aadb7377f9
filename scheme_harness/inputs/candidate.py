"""A scheme that is to be judged, whether it was typed in a file or written in Python."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from numpy.typing import ArrayLike

from reference_solutions.expressions import Expression
from reference_solutions.ode import System
from reference_solutions.vocabulary import Vocabulary

from .relations import Equations

# For each key that claims something: what reads its value, or raises ValueError.
ClaimReaders = Mapping[str, Callable[[object, Vocabulary], object]]


class Parametric(NamedTuple):
    """A scheme and its equation, in which some numbers are symbols."""

    values: Mapping[str, Expression]
    """The value that the file gives each symbol."""
    equations: Callable[[int], Equations]
    """For a method, each seed gives those on another system."""
    right_sides: list[Expression]

    @property
    def of_the_equation(self) -> set[str]:
        """The symbols that the differential equation holds."""
        return {name for name in self.values if any(name in each.names for each in self.right_sides)}

    def keeping(self, symbols: Collection[str]) -> "Parametric":
        """The same scheme, with its value in place of every other symbol."""
        fixed = {name: value for name, value in self.values.items() if name not in symbols}
        return Parametric(
            {name: self.values[name] for name in symbols},
            lambda seed: self.equations(seed).substitute(fixed),
            [each.substitute(fixed) for each in self.right_sides],
        )


@dataclass(frozen=True, eq=False)
class Candidate:
    """It has equations, or else a function."""

    name: str
    solves: str
    """An equation as it was typed, or a family."""
    problems: tuple[System, ...]
    claims: Mapping[str, object]
    """By their keys, as the properties have read them."""
    equations: Equations | None = None
    function: Callable[..., ArrayLike] | None = None
    path: Path | None = None
    applied: Callable[[System], Equations] | None = None
    """Of a method: its equations for any system of its order."""
    step: str = "h"
    """The author's name for it."""
    typeset: tuple[str, ...] = ()
    """Its equations in LaTeX, as they were understood."""
    parametric: Parametric | None = None
    """The scheme with a symbol for each of its parameters."""
    free: Parametric | None = None
    """The scheme with a symbol for each parameter that its author lets vary."""
    decimals: Parametric | None = None
    """The scheme with a symbol for each of its decimals."""
    rounded: bool = False
    """Whether what the rounding of its decimals explains does not count."""

    @property
    def is_method(self) -> bool:
        """Whether it is for any system, so that its problem only stands in."""
        return self.applied is not None


def read_claims(given: Mapping[str, object], readers: ClaimReaders, vocabulary: Vocabulary) -> dict[str, object]:
    claims = {}
    for key, value in given.items():
        if key not in readers:
            raise ValueError(f"{key!r} is no claim; there are {', '.join(readers)}")
        try:
            claims[key] = readers[key](value, vocabulary)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"{key}: {error}") from None
    return claims
