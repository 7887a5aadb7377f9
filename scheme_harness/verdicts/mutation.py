"""Plants each fault in a scratch copy of the library, and sees whether the gate or a proof catches it.

Run as a module, it judges whichever `invariant_schemes` comes first on the path and prints JSON.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import invariant_schemes

from ..studies.cases import Record, key
from ..support.errors import InputError
from ..support.scratch import run_with_library
from .faults import Fault

LIBRARY = Path(invariant_schemes.__file__).parent
# A judge is given up after the first limit; after the second, a gate that has already failed need not finish.
TIME_LIMIT, ENOUGH = 240, 20


def planted(fault: Fault) -> str:
    source = (LIBRARY / fault.file).read_text(encoding="utf-8")
    if source.count(fault.old) != 1:
        raise InputError(
            f"the fault '{fault.name}' no longer fits {fault.file}: update it in scheme_harness/verdicts/faults.py"
        )
    return source.replace(fault.old, fault.new)


def _judged(folder: Path | None, task: list[str], compiled: bool, seed: int = 0) -> list[str] | None:
    """What failed; None if the judge gave no answer, which does not count as a catch."""
    environment = {"PYTHONHASHSEED": str(seed), "INVARIANT_SCHEMES_PLAIN": "" if compiled else "1"}
    try:
        done = run_with_library(folder, ["-m", __name__, *task], TIME_LIMIT, **environment)
    except subprocess.TimeoutExpired:
        return None
    return None if done.returncode else json.loads(done.stdout)


def try_fault(fault: Fault, baseline: Path) -> Record:
    with tempfile.TemporaryDirectory() as name:
        copy = shutil.copytree(LIBRARY, Path(name, LIBRARY.name), ignore=shutil.ignore_patterns("__pycache__"))
        (copy / fault.file).write_text(planted(fault), encoding="utf-8")
        gate = _judged(copy.parent, ["gate", str(baseline)], fault.needs_numba)
        proofs = [] if gate else _judged(copy.parent, ["proofs"], False)
    found: Record = {
        "kind": fault.kind,
        "fault": fault.name,
        "file": fault.file,
        "caught": bool(gate or proofs),
    }
    for name, failed in (("gate", gate), ("proofs", proofs)):
        found[name] = None if failed is None else {"count": len(failed), "first": failed[0] if failed else ""}
    return found


def passes_unchanged(baseline: Path, turn: int) -> bool:
    """Each turn has another hash seed, and every second one is compiled."""
    return _judged(None, ["gate", str(baseline)], turn % 2 == 1, turn) == []


def proofs_hold_unchanged() -> bool:
    return _judged(None, ["proofs"], False) == []


def _failures(task: str, baseline: str = "") -> list[str]:
    if task == "proofs":
        from ..proofs import all_claims, prove

        return [claim.name for claim in all_claims() if prove(claim, False)["verdict"] == "FAILED"]
    from ..storage.baseline import as_stored, read_baseline
    from ..studies.plan import GATE, jobs, run_job
    from .gate import compare

    def failing(old: list[Record], new: list[Record]) -> list[str]:
        return [f"{change.case}: {change.figure}" for change in compare(old, new) if change.fails]

    stored, began, cases = read_baseline(Path(baseline)), time.monotonic(), []
    for job in jobs(GATE):
        cases.append(as_stored(run_job(job)))
        if time.monotonic() - began > ENOUGH:
            done = set(map(key, cases))
            if found := failing([case for case in stored if key(case) in done], cases):
                return found
    return failing(stored, cases)


if __name__ == "__main__":
    json.dump(_failures(*sys.argv[1:]), sys.stdout)
