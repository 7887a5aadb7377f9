"""The results of `derive`. The names of these fields are keys of its JSON."""

from dataclasses import dataclass
from typing import NamedTuple

from ..judge.records import Verdict


@dataclass(frozen=True)
class Formula:
    text: str
    """As a file reads it."""
    latex: str


@dataclass(frozen=True)
class DerivedScheme:
    name: str
    equation: str
    file: str
    """The text of the scheme file."""
    equations: list[str]
    """The scheme, its lattice and their definitions, in LaTeX."""
    kept: list[str]
    """A basis of the generators that the scheme is claimed to keep."""
    left_out: list[str]
    """With those, they span all that were found or given."""
    equation_dimension: int | None
    notes: list[str]
    """Sentences on what is kept and what is left out."""
    claims: list[Verdict]
    """The judge's verdicts on the file. All of them hold."""


@dataclass(frozen=True)
class Commutator:
    of: tuple[int, int]
    """The numbers of two generators, from 1 on."""
    value: Formula
    """A combination of the generators G1, G2, …."""


class Definition(NamedTuple):
    name: Formula
    formula: Formula


@dataclass(frozen=True)
class DifferenceInvariant:
    invariant: Formula
    where: list[Definition]
    """The definitions that it needs."""
    limit: Formula | None
    """None if the judge found no finite limit in closed form."""
    short_limit: Formula | None
    """The same, with I1, I2, … for the differential invariants."""
    needs_uniform_lattice: bool
    """Whether the limit is that on a uniform lattice. Else it holds on steps of any fixed ratios."""
    file: str
    """The text of its invariant file."""


@dataclass(frozen=True)
class DerivedInvariants:
    name: str
    order: int
    generators: list[Formula]
    commutators: list[Commutator]
    """Those that do not vanish."""
    differential: list[Formula]
    """Every differential invariant up to the order is a function of these."""
    difference: list[DifferenceInvariant]
    """Every invariant of order + 1 nodes is a function of these."""
    notes: list[str]
