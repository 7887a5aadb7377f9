"""What does the scheme do to the equation's first integrals: those that the file lists, and those of degree 1 and 2?"""

from collections.abc import Iterator
from contextlib import suppress
from typing import cast

from ...analysis.errors import NoSample
from ...analysis.structure.conservation import InLongRun, in_long_run
from ...analysis.structure.first_integrals import check_integral
from ...analysis.structure.kept_integrals import KeptIntegrals, if_conserved, kept_integrals
from ...inputs.quantities import Quantity, read_functions
from ...integration.long_run import DRIFTS, UNDECIDED
from ..records import Answer, Fact, Finding, Level, Table
from ..subject import Property, Subject
from ..wording import Names
from ..wording.structure import conservation_outcome, long_run_text

DRIFT_CLASSES = ("drifting", "bounded", "kept")  # The level of an integral is the index of its class.


def judge_any_scheme(subject: Subject) -> Iterator[Answer]:
    if subject.scheme.is_method:
        return
    for quantity in cast(tuple[Quantity, ...], subject.scheme.claims.get("integrals", ())):
        check_integral(quantity, subject.reference())
        if found := if_conserved(subject, quantity.expression):
            _, evidence, basis, *_ = conservation_outcome(subject, found)
            yield Finding("integral", f"{quantity.text} is kept: {evidence}", basis)
            yield Level(f"integral {quantity.text}", DRIFT_CLASSES.index("kept"))
        else:
            run = in_long_run(subject, quantity)
            yield Finding("integral", f"{quantity.text} {long_run_text(run, Names.of(subject))}")
            yield Level(f"integral {quantity.text}", _level(run))
    with suppress(NoSample):
        if (polynomial := kept_integrals(subject)).of_equation:
            yield from _of_degree_1_and_2(subject, polynomial)


def _drift_class(run: InLongRun | Exception) -> str:
    kind = UNDECIDED if isinstance(run, Exception) else run.behaviour.kind
    return "drifting" if kind == DRIFTS else kind


def _level(run: InLongRun | Exception) -> int:
    return 0 if _drift_class(run) == UNDECIDED else DRIFT_CLASSES.index(_drift_class(run))


def _of_degree_1_and_2(subject: Subject, found: KeptIntegrals) -> Iterator[Answer]:
    names, in_facts, is_first_order = Names.of(subject), Names.in_facts(subject), subject.problem.top_order == 1
    runs = {names.formula(each): in_long_run(subject, Quantity("", each)) for each in found.lost}
    # Where a step is known to change an integral, a run that keeps it has only had a harmless step.
    words = {"kept": "kept in the long run, but not by every step"} if is_first_order else {}
    lost = ", ".join(f"{text} ({words.get(_drift_class(run), _drift_class(run))})" for text, run in runs.items())
    text = f"the equation has {', '.join(map(names.formula, found.of_equation))}"
    if is_first_order:
        kept = ", ".join(map(names.formula, found.kept)) or "none"
        text += (
            f"; the scheme keeps {kept}, and loses {lost}"
            if lost
            else f"; the scheme keeps {'them all' if found.kept[1:] else 'it'}"
        )
    elif lost:
        text += f"; a long run, which can only approximate derivatives by differences, finds {lost}"
    yield Finding("integrals of degree 1 and 2", text, found.basis)
    yield Fact("equation_integrals", list(map(in_facts.formula, found.of_equation)))
    yield Fact("lost_integrals", list(map(in_facts.formula, found.lost)))
    yield Level("integrals kept", len(found.kept))
    yield Level("integrals kept or bounded", len(found.kept) + sum(_level(run) > 0 for run in runs.values()))
    if runs:
        yield Table(
            "In a long run:", [{"integral": text, "it": long_run_text(run, names)} for text, run in runs.items()]
        )


PROPERTY = Property(
    by_marches=judge_any_scheme, key="integrals", read_claim=read_functions, is_claim=False, uses_names=True
)
