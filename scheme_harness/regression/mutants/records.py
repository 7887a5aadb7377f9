"""The parts of the code that get faults, and the content of mutants.json. The names of all fields are stored keys."""

from dataclasses import dataclass
from typing import NamedTuple

from ...support.provenance import Provenance

SCHEMES, SOLVER, JUDGE = GROUPS = "schemes", "solver", "judge"  # Each group gets as many faults as the others.
DESIGN = "design"  # The kind of a fault that was chosen, and not drawn at random.


class Part(NamedTuple):
    name: str
    prefixes: tuple[str, ...]
    """The beginnings of the paths of its files, within their package."""
    group: str = SOLVER
    compiled: bool = False
    """Whether its faults are tried with Numba."""


PARTS = (
    Part("formulas", ("invariants.py", "printed.py"), SCHEMES),
    Part("lattices", ("lattices.py",), SCHEMES),
    Part("schemes", ("_schemes/",), SCHEMES),
    Part("start and march", ("_loop.py", "_march.py", "_lattice/")),
    Part("sweeps", ("_tolerance/sweeping.py", "_sweep", "_cores.py"), compiled=True),
    Part("solving to a tolerance", ("_tolerance/",)),
    Part("compiling", ("_native/",), compiled=True),
    Part("arguments, numbers and results", ("",)),
    Part("the judge's verdicts", ("judge/",), JUDGE),
    Part("the judge's analyses", ("analysis/",), JUDGE),
    Part("the judge's algebra", ("symbolic/",), JUDGE),
    Part("the judge's integration", ("integration/",), JUDGE),
)
JUDGE_FOLDERS = tuple(prefix for part in PARTS if part.group == JUDGE for prefix in part.prefixes)


def part_of(file: str) -> Part:
    """The part with the longest prefix of the file's path."""
    return max((len(prefix), part) for part in PARTS for prefix in part.prefixes if file.startswith(prefix))[1]


@dataclass(frozen=True)
class Failures:
    """The answer of the gate or of the suites, which stop at their first failure."""

    count: int
    first: str


PASSED = Failures(0, "")


@dataclass(frozen=True)
class FaultTrial:
    """`gate` and `suites` are None if they were not run, or gave no answer in time. That is no catch."""

    kind: str
    fault: str
    file: str
    caught: bool
    gate: Failures | None
    proofs: Failures | None = None
    """Only files of the first release have this field."""
    suites: Failures | None = None
    line: int | None = None
    changes: str | None = None
    """A result that a survivor changes. It is "" if none was found, and None if none could be sought."""
    tests: tuple[int, int] | None = None
    """For a survivor in the judge: how many tests were run, and how many reach it."""


@dataclass(frozen=True)
class Controls:
    """The runs of the gate on unchanged code."""

    passed: int
    runs: int


@dataclass(frozen=True)
class Mutants:
    provenance: Provenance
    unchanged: Controls
    faults: list[FaultTrial]
    seed: int | None = None
    random_calls: int | None = None

    @property
    def harmful_survivors(self) -> list[FaultTrial]:
        """The faults that were not caught, and that change a result or may do so. The run passes if there is none."""
        return [trial for trial in self.faults if not trial.caught and trial.changes != ""]
