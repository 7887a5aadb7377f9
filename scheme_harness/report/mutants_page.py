"""The rate at which planted faults are caught, and each survivor."""

from pathlib import Path

from ..verdicts.mutation import BAR_ELSEWHERE, PARTS, FaultTrial, Mutants, part_of
from .markdown import Row, table
from .page import Pages


def summary(results: Mutants) -> list[str]:
    core, others = results.drawn(core=True), results.drawn(core=False)
    by_design, harmless = [row for row in results.faults if row.by_design], sum(row.changes == "" for row in core)
    caught = sum(row.caught for row in core)
    return [
        f"Formulas, lattices and schemes: the gate catches {caught} of {len(core)}. Of the survivors, "
        f"{len(core) - caught - harmless} change a result and {harmless} change none in {results.random_calls} random "
        "calls. The bar is that none changes a result.",
        f"Elsewhere: the gate and the suites catch {sum(row.caught for row in others)} of {len(others)}. "
        f"The bar is {BAR_ELSEWHERE:.0%}. Of the survivors, {sum(bool(row.changes) for row in others)} change a result "
        f"and {sum(row.changes == '' for row in others)} change none in those calls, to the last bit.",
        f"Faults of design: the gate catches {sum(row.caught for row in by_design)} of {len(by_design)}.",
        f"Unchanged code passes the gate {results.unchanged.passed} times of {results.unchanged.runs}.",
    ]


def _first(row: FaultTrial) -> str:
    return next((judge.first for judge in (row.gate, row.suites) if judge and judge.count), "")


def _rate(name: str, rows: list[FaultTrial]) -> Row:
    caught, by_gate = sum(row.caught for row in rows), sum(row.by_gate for row in rows)
    return {
        "part": name,
        "faults": len(rows),
        "caught by the gate": by_gate,
        "of those, first by a trace": sum(_first(row).startswith("trace:") for row in rows),
        "by the suites": caught - by_gate,
        "survive": len(rows) - caught,
        "rate": f"{caught / len(rows):.0%}" if rows else "–",
    }


def _effect(row: FaultTrial) -> str:
    if row.gate is None:
        return "the gate gave no answer in time"
    return "not sought" if row.changes is None else f"changes: {row.changes}" if row.changes else "none found"


def _about(row: FaultTrial) -> dict[str, object]:
    return {"line": f"{row.file}:{row.line}", "kind": row.kind, "fault": row.fault}


def write_mutants(folder: Path, results: Mutants) -> None:
    drawn = [row for row in results.faults if not row.by_design]
    Pages(folder, results.provenance).write(
        "mutants.md",
        "# Planted faults",
        f"**The bar is {'met' if results.meets_the_bar else 'MISSED'}** on the sample of seed {results.seed}.",
        "\n".join(f"- {line}" for line in summary(results)),
        "Each fault is planted alone in a scratch copy of the library, and a judge stops at its first failure. "
        "A trace shows that a solve has changed, and not that it is wrong. The record of every fault is in "
        "[mutants.json](mutants.json).",
        table(_rate(part.name, [row for row in drawn if part_of(row.file) == part]) for part in PARTS),
        "## Survivors",
        table(_about(row) | {"effect on results": _effect(row)} for row in results.faults if not row.caught),
        "## Faults of design",
        table(
            {"line": f"{row.file}:{row.line}", "fault": row.fault, "first failure": _first(row) or "none"}
            for row in results.faults
            if row.by_design
        ),
    )
