"""The numbers of the paper's examples. `printed` is the paper's value, and `computed` that of this run.

The names of all fields are stored keys.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Table1Entry:
    x: float
    h: float | None
    """It is None for the reference solution."""
    printed: float
    computed: float


@dataclass(frozen=True)
class Table2Entry:
    h: float
    printed: float
    computed: float
    printed_form: float
    """χ by the printed formula in float64."""


@dataclass(frozen=True)
class Example1:
    table1: list[Table1Entry]
    table2: list[Table2Entry]
    chi_from_zero: float
    """χ at h = 0.1 on [0, 2.5], the interval that the paper names."""


@dataclass(frozen=True)
class Table3Entry:
    h: float
    printed: float
    computed: float
    status: str
    as_found: float
    """χ without the last node, and relative to the scheme's own values."""


@dataclass(frozen=True)
class Variant:
    """χ of example 2 at h = 0.01 and 0.001, under another interpretation of the paper."""

    variant: str
    chi: list[float]


@dataclass(frozen=True)
class LogEnd:
    """The first x at which the scheme for log|x| has no real root."""

    h: float
    status: str
    first_complex: float


@dataclass(frozen=True)
class Example2:
    table3: list[Table3Entry]
    tried: list[Variant]
    chi_arctan: float
    """χ at h = 0.01, from the printed starting values arctan x."""
    chi_half: float
    """χ at h = 0.01, with the printed right side 1/2."""
    log_ends: list[LogEnd]


@dataclass(frozen=True)
class LastNode:
    status: str
    x: float


@dataclass(frozen=True)
class EndValue:
    status: str
    y: float
    true: float


@dataclass(frozen=True)
class Example3:
    start: list[float]
    printed_curvature: float
    """The y″ that the printed starting values imply."""
    cliff: float
    """The x at which the solution is steepest."""
    slope: float
    lattice_in_x: LastNode
    end: EndValue
    scipy_end: float


@dataclass(frozen=True)
class Example4:
    at_zero: str
    infinite_nodes: list[int]
    error: float


@dataclass(frozen=True)
class Distances:
    h: float
    chi: float
    chordal: float


@dataclass(frozen=True)
class PreciseRun:
    """A solve by the printed form in 40 digits."""

    h: float
    steps: int
    error: float


@dataclass(frozen=True)
class Example5:
    rows: list[Distances]
    in_40_digits: list[PreciseRun]


@dataclass(frozen=True)
class ErrorsAtEnd:
    """The errors at the end of the span. That of a solver which does not reach the end is NaN."""

    problem: str
    singular: bool
    ours: float
    scipy: float
    scipy_end: float


@dataclass(frozen=True)
class PaperNumbers:
    example1: Example1
    example2: Example2
    example3: Example3
    example4: Example4
    example5: Example5
    beside_scipy: list[ErrorsAtEnd]
