"""The rate at which planted faults are caught, and each survivor."""

from pathlib import Path

from ..regression.mutants.records import DESIGN, JUDGE, PARTS, SCHEMES, SOLVER, FaultTrial, Mutants, part_of
from .markdown import Row, bullets, group_by, table
from .page import Pages

CATCHES = {
    SCHEMES: ("Formulas, lattices and schemes", "the gate catches"),
    SOLVER: ("The solver", "the gate and the suites catch"),
    JUDGE: ("The judge of schemes", "the suites catch"),
}


def _of_group(name: str, catches: str, trials: list[FaultTrial]) -> str:
    if not trials:
        return f"{name}: NOT SAMPLED, so this run says nothing of that part."
    survivors = [trial.changes for trial in trials if not trial.caught]
    unknown = f" For {survivors.count(None)} more, none could be sought." if None in survivors else ""
    return (
        f"{name}: {catches} {len(trials) - len(survivors)} of {len(trials)}. Of the survivors, "
        f"{sum(map(bool, survivors))} change a result or a verdict, and for {survivors.count('')} no change "
        f"was found.{unknown}"
    )


def summary(results: Mutants) -> list[str]:
    drawn = group_by(
        (trial for trial in results.faults if trial.kind != DESIGN), lambda trial: part_of(trial.file).group
    )
    lines = [_of_group(*words, drawn.get(group, [])) for group, words in CATCHES.items()]
    if by_design := [trial for trial in results.faults if trial.kind == DESIGN]:
        lines.append(
            f"Faults of design: the gate catches {sum(trial.caught for trial in by_design)} of {len(by_design)}."
        )
    if results.unchanged.runs:
        lines.append(f"Unchanged code passes the gate {results.unchanged.passed} times of {results.unchanged.runs}.")
    return lines


def _first_failure(trial: FaultTrial) -> str:
    return next((each.first for each in (trial.gate, trial.suites) if each and each.count), "")


def _rate(name: str, trials: list[FaultTrial]) -> Row:
    caught, by_gate = (
        sum(trial.caught for trial in trials),
        sum(bool(trial.gate and trial.gate.count) for trial in trials),
    )
    return {
        "part": name,
        "faults": len(trials),
        "caught by the gate": by_gate,
        "of those, first by a trace": sum(_first_failure(trial).startswith("trace:") for trial in trials),
        "by the suites": caught - by_gate,
        "survive": len(trials) - caught,
        "rate": f"{caught / len(trials):.0%}",
    }


def _effect(trial: FaultTrial) -> str:
    if trial.changes:
        return f"changes: {trial.changes}"
    if trial.changes is not None:
        return "none found" + (" in {} of the {} tests that reach it".format(*trial.tests) if trial.tests else "")
    if part_of(trial.file).group == JUDGE:
        return "unknown: no test reaches it" if trial.tests else "unknown: the test that fails does so without it too"
    return "it is wrong by design" if trial.kind == DESIGN and trial.gate else "unknown: a check gave no answer in time"


def _about(trial: FaultTrial) -> dict[str, object]:
    return {"line": f"{trial.file}:{trial.line}", "kind": trial.kind, "fault": trial.fault}


def write_mutants(folder: Path, results: Mutants) -> None:
    drawn = [trial for trial in results.faults if trial.kind != DESIGN]
    Pages(folder, results.provenance).write(
        "mutants.md",
        "# Planted faults",
        f"**{'FAIL' if results.harmful_survivors else 'PASS'}** on the sample of seed {results.seed}. "
        "A run passes if no survivor changes a result or a verdict.",
        bullets(summary(results)),
        "Each fault is planted alone in a scratch copy of the code. One that fails no check survives, and is compared "
        f"with unchanged code: in the library and the solver on {results.random_calls} random calls, and in the judge "
        "on its verdicts and findings during the tests. “None found” is evidence, and no proof. A trace shows that a "
        "solve has changed, and not that it is wrong. "
        "The record of every fault is in [mutants.json](mutants.json).",
        table(_rate(part.name, trials) for part in PARTS if (trials := [r for r in drawn if part_of(r.file) == part])),
        "## Survivors",
        table(_about(trial) | {"effect on results": _effect(trial)} for trial in results.faults if not trial.caught),
        "## Faults of design",
        table(
            {
                "line": f"{trial.file}:{trial.line}",
                "fault": trial.fault,
                "first failure": _first_failure(trial) or "none",
            }
            for trial in results.faults
            if trial.kind == DESIGN
        ),
    )
