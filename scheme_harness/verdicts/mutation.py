"""Plants a fault in a scratch copy of the library and the solver, and sees whether the gate or the suites catch it."""

import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..studies import random_calls
from ..studies.plan import GATE, jobs, run_job
from ..support.errors import Stalled
from ..support.provenance import Provenance
from ..support.scratch import NoAnswer, OutOfTime, ask_with_library, variables_with_library
from .faults import Fault
from .gate import Accepted, as_kept, compare
from .generated_faults import FILES, PACKAGES, Mutation

# A judge is given up after this many seconds.
TIME_LIMIT = 400
# The suites that test the library itself.
SUITES = ("suites/library", "suites/exact", "suites/release/test_released_program.py")
# Outside the core, the gate and the suites must catch this share.
BAR_ELSEWHERE = 0.9


class Part(NamedTuple):
    name: str
    beginnings: tuple[str, ...]
    """Of the paths of its files, within their package."""
    core: bool = False
    """Whether the gate alone must catch every fault that changes a result."""
    compiled: bool = False


PARTS = (
    Part("formulas", ("invariants.py", "printed.py"), core=True),
    Part("lattices", ("lattices.py",), core=True),
    Part("schemes", ("_schemes/",), core=True),
    Part("start and march", ("_loop.py", "_march.py", "_lattice/")),
    Part("sweeps", ("_tolerance/sweeping.py", "_sweep", "_cores.py"), compiled=True),
    Part("solving to a tolerance", ("_tolerance/",)),
    Part("compiling", ("_native/",), compiled=True),
    Part("arguments, numbers and results", ("",)),
)


def part_of(file: str) -> Part:
    return next(part for part in PARTS if file.startswith(part.beginnings))


@dataclass(frozen=True)
class Failures:
    count: int
    first: str


NONE = Failures(0, "")


@dataclass(frozen=True)
class FaultTrial:
    """A judge is None if it was not asked or gave no answer in time, which does not count as a catch."""

    kind: str
    fault: str
    file: str
    caught: bool
    gate: Failures | None
    proofs: Failures | None = None
    """Only in files of the first release."""
    suites: Failures | None = None
    line: int | None = None
    changes: str | None = None
    """For a survivor: a random call whose result it changes, or "" if there is none."""

    @property
    def by_gate(self) -> bool:
        return bool(self.gate and self.gate.count)

    @property
    def by_design(self) -> bool:
        return self.kind == Fault._field_defaults["kind"]


@dataclass(frozen=True)
class Controls:
    passed: int
    runs: int


@dataclass(frozen=True)
class Mutants:
    provenance: Provenance
    unchanged: Controls
    faults: list[FaultTrial]
    seed: int | None = None
    random_calls: int | None = None

    def drawn(self, core: bool) -> list[FaultTrial]:
        return [row for row in self.faults if not row.by_design and part_of(row.file).core == core]

    @property
    def missed(self) -> list[FaultTrial]:
        """The survivors that no bar allows."""
        of_design = [row for row in self.faults if row.by_design and not row.caught]
        return of_design + [row for row in self.drawn(core=True) if not row.caught and row.changes != ""]

    @property
    def meets_the_bar(self) -> bool:
        elsewhere = self.drawn(core=False)
        return not self.missed and sum(row.caught for row in elsewhere) >= BAR_ELSEWHERE * len(elsewhere)


class Judges(NamedTuple):
    baseline: Sequence[Accepted]
    clone: Path | None = None
    """Where the suites are, if they can be run."""
    seed: int = 0
    answers: Sequence[random_calls.Answer] = ()
    """Of unchanged code, to the random calls of this seed."""


def _environment(compiled: bool, hash_seed: int = 0) -> dict[str, str]:
    return {"PYTHONHASHSEED": str(hash_seed), "INVARIANT_SCHEMES_PLAIN": "" if compiled else "1"}


def _first_failure(baseline: Sequence[Accepted]) -> str:
    """The gate, one case at a time."""
    waiting = {accepted.case.key: accepted for accepted in baseline}
    for job in jobs(GATE):
        try:
            case = as_kept(run_job(job))
        except Stalled as error:
            return str(error)
        own = [waiting.pop(case.key)] if case.key in waiting else []
        if failing := [change for change in compare(own, [case]) if change.fails]:
            return f"{failing[0].case}: {case.figure('status') if failing[0].figure == 'case' else failing[0].figure}"
    return next((f"{key.title}: missing" for key in waiting), "")


def by_gate(folder: Path | None, baseline: Sequence[Accepted], compiled: bool, hash_seed: int = 0) -> Failures | None:
    try:
        first = ask_with_library(folder, _first_failure, baseline, TIME_LIMIT, _environment(compiled, hash_seed))
    except OutOfTime:
        return None
    except NoAnswer as error:
        first = f"it crashes: {error}"
    return Failures(1, first.replace(str(folder), "…")) if first else NONE


def by_suites(folder: Path | None, clone: Path, compiled: bool) -> Failures | None:
    command = [sys.executable, "-P", "-m", "pytest", "-x", "-q", "-rfE", "-p", "no:cacheprovider", *SUITES]
    variables = variables_with_library(folder, _environment(compiled))
    try:
        done = subprocess.run(command, cwd=clone, env=variables, capture_output=True, timeout=TIME_LIMIT)
    except subprocess.TimeoutExpired:
        return None
    named = re.search(r"^(?:FAILED|ERROR) suites/([^\s\[]+)", done.stdout.decode(errors="replace"), re.MULTILINE)
    return Failures(1, named[1] if named else "they crash") if done.returncode else NONE


def _changed_call(folder: Path, judges: Judges, last_bits: bool) -> str:
    try:
        answers = ask_with_library(folder, random_calls.answers, judges.seed, TIME_LIMIT, _environment(False))
    except NoAnswer:
        return "they give no answer"
    return random_calls.first_difference(judges.answers, answers, last_bits)


def copy_packages(folder: Path) -> Path:
    for name, source in PACKAGES.items():
        shutil.copytree(source, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    return folder


def try_fault(fault: Fault | Mutation, judges: Judges) -> FaultTrial:
    part, drawn = part_of(fault.file), isinstance(fault, Mutation)
    with tempfile.TemporaryDirectory() as folder:
        copy = copy_packages(Path(folder))
        (package,) = (name for name, top in PACKAGES.items() if top / fault.file == FILES[fault.file])
        (copy / package / fault.file).write_text(fault.source(), encoding="utf-8")
        gate, suites, changes = by_gate(copy, judges.baseline, part.compiled), None, None
        if gate == NONE and drawn and not part.core and judges.clone:
            suites = by_suites(copy, judges.clone, part.compiled)
        caught = any(judge and judge.count for judge in (gate, suites))
        if gate == NONE and drawn and not caught and not part.compiled:
            changes = _changed_call(copy, judges, last_bits=not part.core)
    return FaultTrial(fault.kind, fault.name, fault.file, caught, gate, None, suites, fault.line, changes)
