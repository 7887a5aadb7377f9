"""Claims are judged on an interval where the solution is smooth. Is the scheme of any use on the whole span?"""

from collections.abc import Iterator
from contextlib import suppress

from reference_solutions.references import NoReference

from ...analysis.convergence.studies import convergence_studies
from ...analysis.convergence.whole_span import SpanRun, WholeSpanRuns, whole_span_runs
from ...integration.nodes import AMBIGUOUS
from ...integration.runs import CHECK_DIGITS
from ..records import Answer, Fact, Finding, Table
from ..subject import Property, Subject
from ..wording.names import Names, in_brackets


def judge_any_scheme(subject: Subject) -> Iterator[Answer]:
    study = convergence_studies(subject)[0]
    is_judged_on_a_part = study.reference.smooth_until != study.reference.last
    # The problem of a method is only an example, and so are those that one of the paper's families brings.
    has_own_problem = not subject.scheme.is_method and not subject.problem.member
    if subject.effort.extras and study.fitted.converges and is_judged_on_a_part and has_own_problem:
        with suppress(NoReference):
            yield from _answers(whole_span_runs(subject), Names.of(subject))


def _answers(found: WholeSpanRuns, names: Names) -> Iterator[Answer]:
    reference, finest, text = found.reference, found.runs[-1].run, _usefulness(found, names)
    if is_cut := reference.trusted_until != reference.last:
        text += f"; that is up to {names.x} = {reference.trusted_until:.4g}, as far as the reference goes"
        text += ", since the problem is sensitive or chaotic" if reference.is_sensitive else ""
    if finest.ambiguous_at is not None:
        text += f"; at {names.x} = {finest.ambiguous_at:.4g} {AMBIGUOUS}"
    yield Finding("whole span", text)
    yield Fact("useful_on_whole_span", found.is_useful)
    rows: list[dict[str, object]] = [
        {
            "steps": each.steps,
            "chordal error": each.errors.largest,
            "χ": each.errors.chi,
            "it": _stop(each, names) or "reaches the end",
        }
        for each in found.runs
    ]
    yield Table(
        f"Up to {reference.trusted_until:.4g}, in float64:" if is_cut else "On the whole span, in float64:", rows
    )


def _stop(found: SpanRun, names: Names) -> str:
    return found.run.failure.describe(names.x) if found.run.failure else ""


def _usefulness(found: WholeSpanRuns, names: Names) -> str:
    (steps, run, errors), useful = found.runs[-1], [len(each.run.x) - 1 for each in found.runs if each.follows]
    follows = f"it follows the solution with {useful[-1]} steps" if useful else ""
    if found.runs[-1].follows:
        failing = " and ".join(str(each.steps) for each in found.runs if not each.follows)
        coarser = f", but with {failing} it loses the solution" if failing else ""
        return f"with {useful[-1]} steps the chordal error is {errors.largest:.1e}{coarser}"
    if precise := found.without_round_off:
        cause = f"in {CHECK_DIGITS} digits its chordal error is {precise.errors.largest:.1e}"
        return (f"{follows}; " if useful else "") + f"with {steps} steps round-off spoils it in float64, and {cause}"
    lost = "" if errors.lost_at is None else f"leaves the solution at {names.x} = {errors.lost_at:.4g}, and "
    true = in_brackets(found.reference.states(run.x[-1:])[0])
    ending = _stop(found.runs[-1], names) or f"ends at {names.state(run.states[-1])}, against {true}"
    verdict = (
        f"{follows}, but not with more"
        if useful
        else "it converges, but is USELESS on the whole span at the step sizes tried"
    )
    return f"{verdict}: with {steps} steps it {lost}{ending}"


PROPERTY = Property(by_marches=judge_any_scheme, uses_names=True)
