"""The record of a scheme that is to be judged, whether it was typed in a file or written in Python."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from numpy.typing import ArrayLike

from reference_solutions.expressions import Expression
from reference_solutions.ode import System
from reference_solutions.vocabulary import Vocabulary

from .inequalities import Inequality
from .relations import Equations, names_of

# For each key that claims a property: the function that reads the key's value, or raises ValueError.
ClaimReaders = Mapping[str, Callable[[object, Vocabulary], object]]


class ParametricScheme(NamedTuple):
    """A scheme and its differential equation, in which some numbers are symbols."""

    values: Mapping[str, Expression]
    """The value that the file gives each symbol."""
    equations: Callable[[int], Equations]
    """The scheme's equations for a seed. Only for a method does the seed matter: it chooses the test system."""
    right_sides: list[Expression]

    @property
    def of_the_equation(self) -> set[str]:
        """The symbols that occur in the differential equation."""
        return self.values.keys() & names_of(self.right_sides)

    def keep_symbols(self, symbols: Collection[str]) -> "ParametricScheme":
        """The same scheme, in which only these stay symbols and the others take their values."""
        fixed = {name: value for name, value in self.values.items() if name not in symbols}
        return ParametricScheme(
            {name: self.values[name] for name in symbols},
            lambda seed: self.equations(seed).substitute(fixed),
            [each.substitute(fixed) for each in self.right_sides],
        )


class ParameterRanges(NamedTuple):
    """The values of the parameters for which every claim is made."""

    conditions: tuple[Inequality, ...]
    """They are in a symbol for each parameter that varies."""
    values: Mapping[str, Expression]
    """The value that the file gives each of those symbols."""
    at: Callable[[Mapping[str, str]], "Candidate"]
    """The scheme of the same file with other values, by the parameters' names, as `--set` would give it."""
    scheme: ParametricScheme | None
    """The scheme in those symbols. None if one stands where only a number can."""
    claims: Mapping[str, object]
    """The claims that can be read in those symbols."""


class Stated(NamedTuple):
    """The problem of a scheme and the claims on it, in the author's unknowns."""

    problem: System
    claims: Mapping[str, object]


@dataclass(frozen=True, eq=False)
class Candidate:
    """A scheme with its problems and its author's claims. A file gives `equations`, and Python a `function`."""

    name: str
    solves: str
    """The differential equation as it was typed, or the name of a family."""
    problems: tuple[System, ...]
    claims: Mapping[str, object]
    """The value of each claim's key, as its property has read it."""
    equations: Equations | None = None
    function: Callable[..., ArrayLike] | None = None
    path: Path | None = None
    equations_for: Callable[[System], Equations] | None = None
    """For a method, also one that comes with an equation: its equations for `form_of` any system."""
    form_of: Callable[[System], System] = field(default=lambda system: system)
    """The form of a system whose unknowns the scheme marches. It raises ValueError if there is none."""
    stated: Stated | None = None
    """For a file with an equation. `problems` and `claims` are in the unknowns that the scheme marches."""
    step: str = "h"
    """The author's name for the step size."""
    typeset: tuple[str, ...] = ()
    """The equations in LaTeX, as they were understood."""
    cautions: tuple[str, ...] = ()
    """What suggests that the file does not say what its author means."""
    parametric: ParametricScheme | None = None
    """The scheme with a symbol for each of its parameters."""
    free: ParametricScheme | None = None
    """The scheme with a symbol for each parameter that its author lets vary."""
    decimals: ParametricScheme | None = None
    """The scheme with a symbol for each of its decimals."""
    parameters: Mapping[str, Expression] = field(default_factory=dict)
    """The value of each parameter, by the author's name for it."""
    ranges: ParameterRanges | None = None
    rounded: bool = False
    """Whether the decimals are rounded, so that an error which their rounding explains does not count."""

    @property
    def stated_problem(self) -> System:
        return self.stated.problem if self.stated else self.problems[0]

    @property
    def is_method(self) -> bool:
        """Whether the scheme is for any system, so that its problem is only a test problem."""
        return self.equations_for is not None and self.stated is None


def read_claims(given: Mapping[str, object], readers: ClaimReaders, vocabulary: Vocabulary) -> dict[str, object]:
    claims = {}
    for key, value in given.items():
        if key == "for_all":
            raise ValueError("for_all is for a scheme file: the parameters within a Python function cannot be varied")
        if key not in readers:
            raise ValueError(f"{key!r} is no claim; there are {', '.join(readers)}")
        try:
            claims[key] = readers[key](value, vocabulary)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"{key}: {error}") from None
    return claims
