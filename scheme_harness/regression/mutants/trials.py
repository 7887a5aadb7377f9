"""Plants a fault in a scratch copy of the code, and sees whether the gate or the suites catch it."""

import re
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from ...support.errors import Stalled
from ...support.provenance import Provenance
from ...support.scratch import NoAnswer, OutOfTime, ask_with_library, variables_with_library
from ..cases import Case
from ..gallery import paper_cases
from ..gate import BaselineEntry, as_in_baseline, compare
from ..studies.plan import GATE, jobs, run_job
from . import judge_suites, random_calls
from .design_faults import Fault
from .mutations import INTEGRATION, JUDGE, Mutation, scratch_copy, source_of

# A judge is given up after this many seconds.
TIME_LIMIT = 400
# The suites that test the library itself.
SUITES = ("suites/library", "suites/exact", "suites/release/test_released_program.py")
# A file with this has lines that plain Python never runs.
DIFFERS_IF_COMPILED = re.compile(r"compiled_as\(|\.compiles\b")
CORE, SOLVER, OF_JUDGE = GROUPS = "schemes", "solver", "judge"


class Part(NamedTuple):
    name: str
    beginnings: tuple[str, ...]
    """Of the paths of its files, within their package."""
    group: str = SOLVER
    """Each gets as many faults. The gate alone judges the core, and the suites alone the judge."""
    compiled: bool = False


PARTS = (
    Part("formulas", ("invariants.py", "printed.py"), CORE),
    Part("lattices", ("lattices.py",), CORE),
    Part("schemes", ("_schemes/",), CORE),
    Part("start and march", ("_loop.py", "_march.py", "_lattice/")),
    Part("sweeps", ("_tolerance/sweeping.py", "_sweep", "_cores.py"), compiled=True),
    Part("solving to a tolerance", ("_tolerance/",)),
    Part("compiling", ("_native/",), compiled=True),
    Part("arguments, numbers and results", ("",)),
    Part("the judge's properties", (f"{JUDGE}properties/",), OF_JUDGE),
    Part("its proofs", (f"{JUDGE}proving/",), OF_JUDGE),
    Part("its samples", (f"{JUDGE}sampling/",), OF_JUDGE),
    Part("its marches", (f"{JUDGE}marching/", INTEGRATION), OF_JUDGE),
    Part("its subject and records", (JUDGE,), OF_JUDGE),
)


def part_of(file: str) -> Part:
    """That which names most of its path."""
    fitting = [(len(each), part) for part in PARTS for each in part.beginnings if file.startswith(each)]
    return max(fitting)[1]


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
    """For a survivor: a result that it changes; "" if none was found, and None if none could be sought."""
    tests: tuple[int, int] | None = None
    """For a survivor in the judge: how many tests were run, and how many reach it."""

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

    def drawn(self, group: str) -> list[FaultTrial]:
        return [row for row in self.faults if not row.by_design and part_of(row.file).group == group]

    @property
    def missed(self) -> list[FaultTrial]:
        """The survivors that change a result, or may."""
        return [row for row in self.faults if not row.caught and row.changes != ""]

    @property
    def meets_the_bar(self) -> bool:
        return not self.missed


class Judges(NamedTuple):
    baseline: Sequence[BaselineEntry]
    clone: Path | None = None
    """Where the suites are, if they can be run."""
    seed: int = 0
    answers: Sequence[random_calls.Answer] = ()
    """Of unchanged code, to the random calls of this seed."""
    compiled_answers: Sequence[random_calls.Answer] = ()
    tests_of_judge: Mapping[str, judge_suites.Observed] = {}
    """On unchanged code."""


def _environment(compiled: bool, hash_seed: int = 0) -> dict[str, str]:
    return {"PYTHONHASHSEED": str(hash_seed), "INVARIANT_SCHEMES_PLAIN": "" if compiled else "1"}


def _cases_of_gate() -> Iterator[Case]:
    yield from map(run_job, jobs(GATE))
    yield from paper_cases()


def _first_failure(baseline: Sequence[BaselineEntry]) -> str:
    """The gate, one case at a time."""
    try:
        return _first_change(baseline)
    except Stalled as error:
        return str(error)


def _first_change(baseline: Sequence[BaselineEntry]) -> str:
    waiting = {accepted.case.key: accepted for accepted in baseline}
    for case in map(as_in_baseline, _cases_of_gate()):
        own = [waiting.pop(case.key)] if case.key in waiting else []
        if failing := [change for change in compare(own, [case]) if change.fails]:
            return f"{failing[0].case}: {case.figure('status') if failing[0].figure == 'case' else failing[0].figure}"
    return next((f"{key.title}: missing" for key in waiting), "")


def by_gate(
    folder: Path | None, baseline: Sequence[BaselineEntry], compiled: bool, hash_seed: int = 0
) -> Failures | None:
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


def answers_of(folder: Path | None, seed: int, compiled: bool) -> list[random_calls.Answer]:
    return ask_with_library(folder, random_calls.answers, seed, TIME_LIMIT, _environment(compiled))


def _changed_call(folder: Path, judges: Judges, part: Part, compiled: bool) -> str:
    try:
        answers = answers_of(folder, judges.seed, compiled)
    except NoAnswer:
        return "they give no answer"
    unchanged = judges.compiled_answers if compiled else judges.answers
    return random_calls.first_difference(unchanged, answers, last_bits=part.group != CORE)


def _try_in_library(fault: Fault | Mutation, judges: Judges) -> FaultTrial:
    first = _try_one_way(fault, judges, compiled := part_of(fault.file).compiled)
    if first.caught or compiled or not (DIFFERS_IF_COMPILED.search(source_of(fault.file)) and find_spec("numba")):
        return first
    second = _try_one_way(fault, judges, compiled=True)
    return second if second.caught or first.changes == "" else first


def _try_one_way(fault: Fault | Mutation, judges: Judges, compiled: bool) -> FaultTrial:
    part, drawn = part_of(fault.file), isinstance(fault, Mutation)
    with scratch_copy({fault.file: fault.source()}) as copy:
        gate = last = by_gate(copy, judges.baseline, compiled)
        suites = None
        if gate == NONE and drawn and part.group != CORE and judges.clone:
            suites = last = by_suites(copy, judges.clone, compiled)
        changes = _changed_call(copy, judges, part, compiled) if last == NONE and drawn else None
    caught = bool(last and last.count)
    return FaultTrial(fault.kind, fault.name, fault.file, caught, gate, None, suites, fault.line, changes)


def _try_in_judge(fault: Mutation, clone: Path, unchanged: Mapping[str, judge_suites.Observed]) -> FaultTrial:
    unknown = FaultTrial(fault.kind, fault.name, fault.file, False, None, line=fault.line)
    if not (tests := judge_suites.reaching(fault, unchanged)):
        return replace(unknown, tests=(0, 0))
    try:
        observed, failed, changes = judge_suites.against(fault, clone, tests)
    except NoAnswer as error:
        observed, failed, changes = {}, f"they {'hang' if isinstance(error, OutOfTime) else 'crash'}", ""
    if not failed:
        return replace(unknown, suites=NONE, changes=changes, tests=(len(observed), len(tests)))
    # A test that fails for the load on the machine, or for being run alone, has caught nothing.
    last = list(observed or tests)[-1 if observed else 0]
    with suppress(NoAnswer):
        if not judge_suites.against(None, clone, {last: tests[last]}).failed:
            return replace(unknown, caught=True, suites=Failures(1, failed))
    return unknown


def try_fault(fault: Fault | Mutation, judges: Judges) -> FaultTrial:
    if part_of(fault.file).group != OF_JUDGE:
        return _try_in_library(fault, judges)
    assert isinstance(fault, Mutation) and judges.clone
    return _try_in_judge(fault, judges.clone, judges.tests_of_judge)
