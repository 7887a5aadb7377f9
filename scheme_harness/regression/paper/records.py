"""The numbers of the paper's examples: `printed` is the paper's, and `computed` this run's."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Table1Entry:
    x: float
    h: float | None
    """None for the reference."""
    printed: float
    computed: float


@dataclass(frozen=True)
class Table2Entry:
    h: float
    printed: float
    computed: float
    printed_form: float
    """By the printed formula in float64."""


@dataclass(frozen=True)
class Example1:
    table1: list[Table1Entry]
    table2: list[Table2Entry]
    chi_from_zero: float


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
    variant: str
    chi: list[float]


@dataclass(frozen=True)
class LogEnd:
    h: float
    status: str
    first_complex: float


@dataclass(frozen=True)
class Example2:
    table3: list[Table3Entry]
    tried: list[Variant]
    chi_arctan: float
    chi_half: float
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
    cliff: float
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
    h: float
    steps: int
    error: float


@dataclass(frozen=True)
class Example5:
    rows: list[Distances]
    in_40_digits: list[PreciseRun]


@dataclass(frozen=True)
class BesideScipy:
    """The errors at the end of the span; NaN for a solver that does not reach it."""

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
    beside_scipy: list[BesideScipy]
