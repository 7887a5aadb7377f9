"""Plants each fault in a scratch copy of the library, and sees whether the gate or a proof catches it."""

import shutil
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import invariant_schemes

from ..studies.plan import GATE, jobs, run_job
from ..studies.records import Case
from ..support.errors import InputError
from ..support.provenance import Provenance
from ..support.scratch import NoAnswer, ask_with_library
from .faults import Fault
from .gate import Accepted, as_kept, compare

LIBRARY = Path(invariant_schemes.__file__).parent
# A judge is given up after the first limit; after the second, a gate that has already failed need not finish.
TIME_LIMIT, ENOUGH = 240, 20


@dataclass(frozen=True)
class Failures:
    count: int
    first: str


@dataclass(frozen=True)
class FaultTrial:
    kind: str
    fault: str
    file: str
    caught: bool
    gate: Failures | None
    proofs: Failures | None
    """None if the judge gave no answer, which does not count as a catch."""


@dataclass(frozen=True)
class Controls:
    passed: int
    runs: int


@dataclass(frozen=True)
class Mutants:
    provenance: Provenance
    unchanged: Controls
    faults: list[FaultTrial]


def planted(fault: Fault) -> str:
    source = (LIBRARY / fault.file).read_text(encoding="utf-8")
    if source.count(fault.old) != 1:
        where = "scheme_harness/verdicts/faults.py"
        raise InputError(f"the fault '{fault.name}' no longer fits {fault.file}: update it in {where}")
    return source.replace(fault.old, fault.new)


def _judged(folder: Path | None, baseline: Sequence[Accepted], compiled: bool, seed: int = 0) -> Failures | None:
    """By the gate; or, without a baseline, by the proofs."""
    environment = {"PYTHONHASHSEED": str(seed), "INVARIANT_SCHEMES_PLAIN": "" if compiled else "1"}
    try:
        failed = ask_with_library(folder, _failures, baseline, TIME_LIMIT, environment)
    except NoAnswer:
        return None
    return Failures(len(failed), failed[0] if failed else "")


def try_fault(fault: Fault, baseline: Sequence[Accepted]) -> FaultTrial:
    with tempfile.TemporaryDirectory() as name:
        copy = shutil.copytree(LIBRARY, Path(name, LIBRARY.name), ignore=shutil.ignore_patterns("__pycache__"))
        (copy / fault.file).write_text(planted(fault), encoding="utf-8")
        gate = _judged(copy.parent, baseline, fault.needs_numba)
        proofs = Failures(0, "") if gate and gate.count else _judged(copy.parent, (), False)
    caught = any(judge and judge.count for judge in (gate, proofs))
    return FaultTrial(fault.kind, fault.name, fault.file, caught, gate, proofs)


def passes_unchanged(baseline: Sequence[Accepted], turn: int) -> bool:
    """Each turn has another hash seed, and every second one is compiled."""
    return _judged(None, baseline, turn % 2 == 1, turn) == Failures(0, "")


def proofs_hold_unchanged() -> bool:
    return _judged(None, (), False) == Failures(0, "")


def _failures(baseline: Sequence[Accepted]) -> list[str]:
    if not baseline:
        from ..proofs import all_claims, prove

        return [claim.name for claim in all_claims() if prove(claim, False).verdict == "FAILED"]
    began, cases = time.monotonic(), []
    for job in jobs(GATE):
        cases.append(as_kept(run_job(job)))
        if time.monotonic() - began > ENOUGH:
            done = {case.key for case in cases}
            if found := _failing([accepted for accepted in baseline if accepted.case.key in done], cases):
                return found
    return _failing(baseline, cases)


def _failing(baseline: Sequence[Accepted], cases: Sequence[Case]) -> list[str]:
    return [f"{change.case}: {change.figure}" for change in compare(baseline, cases) if change.fails]
