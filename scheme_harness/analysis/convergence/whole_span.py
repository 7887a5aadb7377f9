"""Runs over the whole span. Claims are judged where the solution is smooth, and a scheme may be useless beyond that."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reference_solutions.continuation import DIGITS
from reference_solutions.whole_span import WholeSpan, whole_span_of

from ...integration.nodes import FLOAT64, Run
from ...integration.on_lattices import MAX_STEPS_FACTOR
from ...integration.runs import MAX_TRACKING_ERROR, Errors, Runner, errors_of
from ..subject import Subject
from .studies import Study

MAX_TAYLOR_STEPS = 6000  # The reference is followed for this many Taylor steps.
MIN_TAYLOR_STEPS = 64  # A reference with fewer Taylor steps counts as having this many.
STEPS_PER_TAYLOR_STEP = (4, 16, 64)  # The runs have so many steps for each Taylor step.
MAX_STEPS = 2**14  # No run has more steps than this.
GATED_STEPS = (64, 1024)  # The gate follows a run of large steps, and one at which an explicit scheme may be stable.
LONG_SPAN = 100  # On a span of more Taylor steps both may lose the solution, so the gate also follows MAX_STEPS.
GATED_PARTS = 8  # The gate follows the error on so many parts of the span, so that an early error hides no later loss.
UNFINISHED_ERROR = 1.0  # The error of a part that a run does not finish: the largest chordal distance.
REFERENCE_FACTOR = 10  # An error within this factor of the reference's own is not the scheme's.
MAX_ROUND_OFF = 1e-9  # A function in floats may have this much round-off, which differs from one machine to the next.


@dataclass(frozen=True)
class SpanErrors:
    """The errors of one run over the whole span, as the gate follows them."""

    steps: int
    floor: float
    """Below this, an error may be the reference's own."""
    parts: list[float]
    """The largest chordal error on each of some equal parts of the span."""


class SpanRun(NamedTuple):
    steps: int
    """The count that was asked for. A scheme's own lattice may have another."""
    run: Run
    errors: Errors

    @property
    def follows(self) -> bool:
        """Whether the run follows the solution to the end."""
        return not self.run.stop and self.errors.lost_at is None


class WholeSpanRuns(NamedTuple):
    reference: WholeSpan
    runs: list[SpanRun]
    """In float64, with the finest last."""
    without_round_off: SpanRun | None
    """The finest run again in more digits, if only then it follows the solution."""

    @property
    def is_useful(self) -> bool:
        return any(each.follows for each in self.runs) or bool(self.without_round_off)


def whole_reference(subject: Subject) -> WholeSpan:
    """Raises NoReference."""
    return whole_span_of(subject.problem, MAX_TAYLOR_STEPS)


def whole_span_runs(subject: Subject) -> WholeSpanRuns:
    """Runs at three steps, as far as the reference can be trusted. Raises NoReference."""
    reference, runner = whole_reference(subject), Runner(subject.stepper(), subject.problem)
    length, runs = reference.trusted_until - reference.first, []
    taylor_steps = 2 ** max(reference.step_count, MIN_TAYLOR_STEPS).bit_length() // 2
    for steps in sorted({min(taylor_steps * each, MAX_STEPS) for each in STEPS_PER_TAYLOR_STEP}):
        run, _ = runner.run(*(arguments := (length / steps, reference.trusted_until, MAX_STEPS_FACTOR * steps)))
        runs.append(SpanRun(steps, run, errors_of(run, reference)))
    precise = not runs[-1].follows and steps <= runner.checked_steps and runner.without_round_off(*arguments)
    again = SpanRun(steps, precise, errors_of(precise, reference)) if precise else None
    return WholeSpanRuns(reference, runs, again if again and again.follows else None)


def errors_by_part(subject: Subject, study: Study) -> Iterator[SpanErrors]:
    """No error counts for more than MAX_TRACKING_ERROR, beyond which round-off may decide it. Raises NoReference."""
    problem = study.reference.ode
    reference, runner = whole_span_of(problem, MAX_TAYLOR_STEPS), Runner(subject.stepper(problem), problem)
    share = reference.fraction(reference.trusted_until)
    if reference.is_sensitive:  # How far such a reference is trusted depends on the machine's round-off.
        share = 2 ** math.floor(math.log2(share))
    length = share * (reference.last - reference.first)
    end = reference.first + length
    for steps in (*GATED_STEPS, MAX_STEPS) if reference.step_count > LONG_SPAN else GATED_STEPS:
        # In many digits, a Python scheme would not end the longest run in time.
        in_floats = study.precision is FLOAT64 or (steps == MAX_STEPS and not subject.scheme.equations)
        round_off = max(MAX_ROUND_OFF, FLOAT64.eps * steps**problem.top_order) if in_floats else 0
        floor = min(max(REFERENCE_FACTOR * reference.accuracy_until(end), round_off), MAX_TRACKING_ERROR)
        run, _ = runner.run(length / steps, end, MAX_STEPS_FACTOR * steps, None if in_floats else DIGITS)
        x, chordal, *_ = errors_of(run, reference)
        parts = np.ceil((x - reference.first) / length * GATED_PARTS - 1e-9).clip(1)
        largest = (chordal[parts == k].max(initial=-math.inf) for k in range(1, GATED_PARTS + 1))
        errors = [float(np.clip(abs(error), floor, MAX_TRACKING_ERROR)) for error in largest]
        finished = int(parts.max(initial=1)) - 1 if run.stop else GATED_PARTS
        yield SpanErrors(steps, floor, errors[:finished] + [UNFINISHED_ERROR] * (GATED_PARTS - finished))
