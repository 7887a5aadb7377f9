"""Claims are judged on a smooth stretch. Is a scheme that converges there of any use on the whole span?"""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from reference_solutions.continuation import DIGITS
from reference_solutions.references import NoReference
from reference_solutions.whole_span import WholeSpan, whole_span_of

from ...integration.nodes import AMBIGUOUS, FLOAT64, Run
from ...integration.runs import CHECK_DIGITS, LOST, Errors, Runner, errors_of
from ..marching.method import MOST_STEPS
from ..records import Answer, Fact, Finding, SpanErrors, Table
from ..subject import Property, Subject
from .convergence import Marches, marches
from .structure import tuple_text

# The reference is followed for so many pieces.
PIECES = 6000
# A run has so many steps for each of those.
STEPS_A_PIECE = (4, 16, 64)
# It has no more steps than this.
MOST = 2**14
# A reference counts as having at least so many pieces.
FEWEST = 64
# The gate follows runs of so many steps: large ones, and ones at which an explicit scheme may be stable.
GATED_STEPS = (64, 1024)
# On a span of more pieces than this it also follows a run of the most steps, since those others may lose the solution.
LONG_SPAN = 100
# The error of a part that a run does not finish. It is the largest chordal distance.
STOPPED = 1.0
# It follows the error on so many parts of the span, so that a large one at first hides no later loss.
GATED_PARTS = 8
# An error within this factor of the reference's own is not the scheme's.
CLEAR_OF_REFERENCE = 10
# A function in floats may have so much round-off, which differs from one machine to the next.
ROUND_OFF = 1e-9


def whole_reference(subject: Subject) -> WholeSpan:
    """Raises NoReference."""
    return whole_span_of(subject.problem, PIECES)


def by_marches(subject: Subject) -> Iterator[Answer]:
    marched, scheme = marches(subject)[0], subject.scheme
    for each in marches(subject) if subject.effort.gated and not scheme.is_method and not marched.hung else ():
        with suppress(NoReference):
            each.trial.span_errors = list(_errors_by_part(subject, each))
    is_whole = marched.reference.smooth_until == marched.reference.last
    if (
        subject.effort.extras
        and marched.reading.converges
        and not (is_whole or scheme.is_method or subject.problem.member)
    ):
        with suppress(NoReference):
            yield from _usefulness(subject, whole_reference(subject))


def _errors_by_part(subject: Subject, marched: Marches) -> Iterator[SpanErrors]:
    """No error counts for more than LOST, beyond which roundings may decide it."""
    problem = marched.reference.ode
    reference, runner = whole_span_of(problem, PIECES), Runner(subject.stepper(problem), problem)
    share = reference.way(reference.trusted_until)
    if reference.is_sensitive:  # how far that is trusted depends on a machine's roundings
        share = 2 ** math.floor(math.log2(share))
    length = share * (reference.last - reference.first)
    end = reference.first + length
    for steps in [*GATED_STEPS, *[MOST] * (reference.pieces > LONG_SPAN)]:
        in_floats = marched.precision is FLOAT64 or (steps == MOST and not subject.scheme.equations)  # to end in time
        round_off = max(ROUND_OFF, FLOAT64.eps * steps**problem.top_order) if in_floats else 0
        floor = min(max(CLEAR_OF_REFERENCE * reference.accuracy_until(end), round_off), LOST)
        run, _ = runner.run(length / steps, end, MOST_STEPS * steps, None if in_floats else DIGITS)
        x, chordal, *_ = errors_of(run, reference)
        parts = np.ceil((x - reference.first) / length * GATED_PARTS - 1e-9).clip(1)
        largest = (chordal[parts == k].max(initial=-math.inf) for k in range(1, GATED_PARTS + 1))
        errors = [float(np.clip(abs(error), floor, LOST)) for error in largest]
        finished = int(parts.max(initial=1)) - 1 if run.stop else GATED_PARTS
        yield SpanErrors(steps, floor, errors[:finished] + [STOPPED] * (GATED_PARTS - finished))


def _follows(run: Run, errors: Errors) -> bool:
    return not run.stop and errors.lost_at is None


def _usefulness(subject: Subject, reference: WholeSpan) -> Iterator[Answer]:
    runner, length = Runner(subject.stepper(), subject.problem), reference.trusted_until - reference.first
    pieces = 2 ** max(reference.pieces, FEWEST).bit_length() // 2
    counts = sorted({min(pieces * each, MOST) for each in STEPS_A_PIECE})
    arguments = [(length / count, reference.trusted_until, MOST_STEPS * count) for count in counts]
    runs = [runner.run(*each)[0] for each in arguments]
    errors = [errors_of(run, reference) for run in runs]
    useful = [len(run.x) - 1 for run, error in zip(runs, errors, strict=True) if _follows(run, error)]
    text = _in_words(subject, reference, runs[-1], errors[-1], counts, useful)
    if not _follows(runs[-1], errors[-1]) and counts[-1] <= runner.checked_steps:
        precise = runner.without_round_off(*arguments[-1])
        if precise and _follows(precise, without := errors_of(precise, reference)):
            coarser = f"it follows the solution with {useful[-1]} steps; " if useful else ""
            cause = f"in {CHECK_DIGITS} digits its chordal error is {without.largest:.1e}"
            text, useful = f"{coarser}with {counts[-1]} steps round-off spoils it in float64, and {cause}", counts
    ambiguous = "" if runs[-1].ambiguous_at is None else f"; at x = {runs[-1].ambiguous_at:.4g} {AMBIGUOUS}"
    yield Finding("whole span", text + _limit(reference) + ambiguous)
    yield Fact("useful_on_whole_span", bool(useful))
    rows: list[dict[str, object]] = [
        {"steps": count, "chordal error": error.largest, "χ": error.chi, "it": run.stop or "reaches the end"}
        for count, run, error in zip(counts, runs, errors, strict=True)
    ]
    is_cut = reference.trusted_until != reference.last
    yield Table(
        f"Up to {reference.trusted_until:.4g}, in float64:" if is_cut else "On the whole span, in float64:", rows
    )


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
