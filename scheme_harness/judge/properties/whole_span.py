"""Claims are judged on a tame stretch. Is a scheme that converges there of any use on the whole span?"""

from collections.abc import Iterator

from reference_solutions.references import NoReference
from reference_solutions.whole_span import WholeSpan, whole_span_of

from ...integration.nodes import Run
from ...integration.runs import Errors, Runner, errors_of
from ..marching.method import MOST_STEPS
from ..records import Answer, Fact, Finding, Table
from ..subject import Property, Subject
from .convergence import marches
from .structure import tuple_text

# The reference is followed for so many pieces, and each gets these many steps; but a run has no more than the last.
PIECES, STEPS_A_PIECE, MOST = 1500, (4, 16, 64), 2**14
FEWEST = 64


def by_marches(subject: Subject) -> Iterator[Answer]:
    marched, scheme = marches(subject)[0], subject.scheme
    is_whole = marched.reference.smooth_until == marched.reference.last
    if (
        is_whole
        or scheme.is_method
        or subject.problem.member
        or not (subject.effort.extras and marched.reading.converges)
    ):
        return
    try:
        reference = whole_span_of(subject.problem, PIECES)
        runner, length = (
            Runner(subject.stepper(), subject.problem),
            reference.trusted_until - reference.first,
        )
        pieces = 2 ** max(reference.pieces, FEWEST).bit_length() // 2
        counts = sorted({min(pieces * each, MOST) for each in STEPS_A_PIECE})
        runs = [runner.run(length / count, reference.trusted_until, MOST_STEPS * count)[0] for count in counts]
    except NoReference:
        return
    errors = [errors_of(run, reference) for run in runs]
    useful = [len(run.x) - 1 for run, error in zip(runs, errors, strict=True) if not run.stop and error.lost_at is None]
    yield Finding("whole span", _in_words(subject, reference, runs[-1], errors[-1], counts, useful) + _limit(reference))
    yield Fact("useful_on_whole_span", bool(useful))
    rows: list[dict[str, object]] = [
        {"steps": count, "chordal error": error.largest, "χ": error.chi, "it": run.stop or "reaches the end"}
        for count, run, error in zip(counts, runs, errors, strict=True)
    ]
    yield Table("On the whole span, in float64:", rows)


def _in_words(
    subject: Subject, reference: WholeSpan, run: Run, errors: Errors, counts: list[int], useful: list[int]
) -> str:
    if not run.stop and errors.lost_at is None:
        coarser = f", but with {counts[0]} it loses the solution" * (len(useful) < len(counts))
        return f"with {len(run.x) - 1} steps the chordal error is {errors.largest:.1e}{coarser}"
    lost = "" if errors.lost_at is None else f"leaves the solution at x = {errors.lost_at:.4g}, and "
    true = reference.states(run.x[-1:])[0]
    ending = (
        run.stop
        or f"ends at {tuple_text(subject.problem.symbols)} = {tuple_text(run.states[-1])}, against {tuple_text(true)}"
    )
    verdict = (
        f"it follows the solution with {useful[-1]} steps, but not with more"
        if useful
        else "it converges, but is USELESS there at the steps tried"
    )
    return f"{verdict}: with {counts[-1]} steps it {lost}{ending}"


def _limit(reference: WholeSpan) -> str:
    if reference.trusted_until == reference.last:
        return ""
    cause = ", since the problem is sensitive or chaotic" * reference.is_sensitive
    return f"; that is up to x = {reference.trusted_until:.4g}, as far as the reference goes{cause}"


PROPERTY = Property(by_marches=by_marches)
