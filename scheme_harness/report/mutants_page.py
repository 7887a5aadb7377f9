"""The rate at which planted faults are caught, and each survivor."""

from pathlib import Path

from ..regression.mutants.trials import CORE, OF_JUDGE, PARTS, SOLVER, FaultTrial, Mutants, part_of
from .markdown import Row, table
from .page import Pages

CATCHES = {
    CORE: ("Formulas, lattices and schemes", "the gate catches"),
    SOLVER: ("The solver", "the gate and the suites catch"),
    OF_JUDGE: ("The judge of schemes", "the suites catch"),
}


def _of_group(name: str, catches: str, rows: list[FaultTrial]) -> str:
    if not rows:
        return f"{name}: NOT SAMPLED, so this run says nothing of that part."
    survivors = [row.changes for row in rows if not row.caught]
    unknown = f" For {survivors.count(None)} more, none could be sought." * (None in survivors)
    return (
        f"{name}: {catches} {len(rows) - len(survivors)} of {len(rows)}. Of the survivors, "
        f"{sum(map(bool, survivors))} change a result or a verdict, and for {survivors.count('')} no change "
        f"was found.{unknown}"
    )


def summary(results: Mutants) -> list[str]:
    lines = [_of_group(*words, results.drawn(group)) for group, words in CATCHES.items()]
    if by_design := [row for row in results.faults if row.by_design]:
        lines.append(f"Faults of design: the gate catches {sum(row.caught for row in by_design)} of {len(by_design)}.")
    if results.unchanged.runs:
        lines.append(f"Unchanged code passes the gate {results.unchanged.passed} times of {results.unchanged.runs}.")
    return lines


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
        "rate": f"{caught / len(rows):.0%}",
    }


def _effect(row: FaultTrial) -> str:
    if row.changes:
        return f"changes: {row.changes}"
    if row.changes is not None:
        return "none found" + (" in {} of the {} tests that reach it".format(*row.tests) if row.tests else "")
    if part_of(row.file).group == OF_JUDGE:
        return "unknown: no test reaches it" if row.tests else "unknown: the test that fails does so without it too"
    return "it is wrong by design" if row.by_design and row.gate else "unknown: a check gave no answer in time"


def _about(row: FaultTrial) -> dict[str, object]:
    return {"line": f"{row.file}:{row.line}", "kind": row.kind, "fault": row.fault}


def write_mutants(folder: Path, results: Mutants) -> None:
    drawn = [row for row in results.faults if not row.by_design]
    Pages(folder, results.provenance).write(
        "mutants.md",
        "# Planted faults",
        f"**The bar is {'met' if results.meets_the_bar else 'MISSED'}** on the sample of seed {results.seed}. "
        "It is that no survivor changes a result or a verdict.",
        "\n".join(f"- {line}" for line in summary(results)),
        "Each fault is planted alone in a scratch copy of the code. One that fails no check survives, and is compared "
        f"with unchanged code: in the library and the solver on {results.random_calls} random calls, and in the judge "
        "on its verdicts and findings during the tests. “None found” is evidence, and no proof. A trace shows that a "
        "solve has changed, and not that it is wrong. "
        "The record of every fault is in [mutants.json](mutants.json).",
        table(_rate(part.name, rows) for part in PARTS if (rows := [r for r in drawn if part_of(r.file) == part])),
        "## Survivors",
        table(_about(row) | {"effect on results": _effect(row)} for row in results.faults if not row.caught),
        "## Faults of design",
        table(
            {"line": f"{row.file}:{row.line}", "fault": row.fault, "first failure": _first(row) or "none"}
            for row in results.faults
            if row.by_design
        ),
    )
