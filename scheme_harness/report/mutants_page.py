"""Which planted fault was caught by what."""

from pathlib import Path

from ..verdicts.mutation import Failures, Mutants
from .markdown import table
from .page import Pages


def _catch(found: Failures | None) -> str:
    if found is None:
        return "no answer: crashed or timed out"
    return found.first + (f", and {found.count - 1} more" if found.count > 1 else "") or "–"


def write_mutants(folder: Path, results: Mutants) -> None:
    faults, unchanged = results.faults, results.unchanged
    rows = [
        {
            "kind": r.kind,
            "fault": r.fault,
            "file": r.file,
            "caught": r.caught,
            "by the gate": _catch(r.gate),
            "by a proof": "not needed" if r.gate and r.gate.count else _catch(r.proofs),
        }
        for r in faults
    ]
    Pages(folder, results.provenance).write(
        "mutants.md",
        "# Planted faults",
        f"**{sum(row.caught for row in faults)} of {len(faults)} faults are "
        "caught.** Unchanged code passes the gate "
        f"{unchanged.passed} times of {unchanged.runs}. Each fault is planted "
        "alone in a scratch copy of the library. "
        "The proofs run where the gate does not catch it.",
        table(rows),
    )
