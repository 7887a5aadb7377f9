"""One scheme over its whole span, as `solve` and `march` run it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.ode import System
from reference_solutions.references import NoReference
from reference_solutions.whole_span import chordal_errors

from ..inputs.candidate import Candidate
from ..integration.nodes import AMBIGUOUS, FLOAT64, MANY_DIGITS, BlowUp, NoRealRoot, Run
from ..integration.runs import CHECK_DIGITS, Runner
from ..support.errors import InputError
from ..support.progress import Watch
from .integrators import check_precision, problem_of, runner_of, without_derivatives
from .recorder import INTERPOLATION_NODES, STEP_ROUNDING, Recorder

MAX_STEPS = 20_000_000  # A march in float64 ends within a minute or so at this limit.
MAX_PRECISE_STEPS = 1_000_000  # A march in many digits does so at this limit.
ONE_MORE_STEP = 1.9  # An interval of this many times the last step has room for exactly one more.
ROUND_OFF_DISTANCE = 1e-3  # Round-off dominates a value that it has moved by this chordal distance.


@dataclass(frozen=True)
class March:
    x: np.ndarray
    y: np.ndarray
    """For a system it has a row for each x."""
    names: tuple[str, ...]
    """The names of the independent variable and of each unknown."""
    equation: str
    status: str
    message: str
    steps: int
    poles: np.ndarray
    """Where an unknown passes through infinity."""
    sketch: Run
    """Enough of the nodes for a picture."""
    cautions: tuple[str, ...]
    """What makes the values doubtful, whatever the status. The message ends with these."""
    scheme: str = ""
    h: float = math.nan
    """The first step."""

    error_estimate = None  # This and the members below let a march stand in for the solver's `Solution`.

    @property
    def success(self) -> bool:
        return self.status == "ok"

    @property
    def pole_count(self) -> int:
        return len(self.poles)

    def first_poles(self, count: int) -> np.ndarray:
        return self.poles[:count]


class MarchOptions(NamedTuple):
    """The numbers are in the working precision, which the caller sets."""

    h: mpf
    at: Sequence[mpf] | None = None
    digits: int | None = None
    """If it is None, the steps are taken in float64."""
    max_steps: int | None = None
    steps: int | None = None
    """This many steps are taken wherever x goes, in place of those that cover the span."""
    to_the_end: bool = False
    """Whether the march covers the span even if the points `at` end sooner."""


def march_of(scheme: Candidate, given: Sequence[System], options: MarchOptions, watch: Watch | None = None) -> March:
    """The scheme on its own problem, or on the problem whose equivalent forms are `given`. Raises InputError."""
    problem = problem_of([scheme], given)
    (first, last), runner = problem.precise_span(), runner_of(scheme, problem, given)
    _check(options, first, last)
    h, precision = abs(options.h) * mpmath.sign(last - first), MANY_DIGITS if options.digits else FLOAT64
    max_steps = options.steps or options.max_steps or (MAX_PRECISE_STEPS if options.digits else MAX_STEPS)

    def record_until(until: mpf | None) -> tuple[Recorder, Run]:
        """The record of the run, and its first part."""
        recorder, first_part = Recorder(None if options.at is None else precision.array(options.at), float(h)), None
        for part in runner.parts(h, until, max_steps, precision):
            first_part = first_part or part
            check_precision(scheme.name, part, options.digits)
            recorder.add(without_derivatives(part, problem))
            if watch:
                watch("marching", float(recorder.tail.x[-1]))
        recorder.finish()
        return recorder, first_part or recorder.tail

    end = None if options.steps else _end(options, first, last, h, runner.stepper.is_uniform)
    try:
        recorder, first_part = record_until(end)
        if recorder.pending and not recorder.tail.stop:  # A point beyond the last node needs one more step.
            recorder, _ = record_until(recorder.tail.x[-1] + ONE_MORE_STEP * mpf(recorder.last_step))
    except NoReference as error:
        raise InputError(f"{scheme.name} needs starting values, and {error}: take a shorter step") from None
    result, tail, x = recorder.result, recorder.tail, problem.names[0]
    cautions = [] if tail.ambiguous_at is None else [f"at {x} = {tail.ambiguous_at:.6g} {AMBIGUOUS}"]
    cautions += scheme.cautions
    if scheme.equations and not options.digits:
        cautions += _round_off_cautions(runner, float(h), first_part, x)
    return March(
        x=result.x,
        y=result.states if problem.unknowns[1:] else result.states.ravel(),
        names=problem.names,
        equation=problem.equation,
        status=tail.failure.status if tail.failure else "ok",
        message="; ".join([_outcome(tail, end, last, h, x), *cautions]),
        steps=recorder.node_count - 1,
        poles=np.array(recorder.poles),
        sketch=recorder.sketch,
        cautions=tuple(cautions),
        scheme=scheme.name,
        h=float(h),
    )


def _check(options: MarchOptions, first: mpf, last: mpf) -> None:
    h, length, span = options.h, abs(last - first), f"{float(first):.12g} to {float(last):.12g}"
    if h < 0 < last - first or not 0 < abs(h) <= (mpmath.inf if options.steps else length * (1 + STEP_ROUNDING)):
        raise InputError(f"h must be above 0 and no longer than the span, {span}; and it is {float(h):g}")
    if outside := [x for x in options.at or () if not abs(x - (first + last) / 2) <= length * (0.5 + 1e-12)]:
        raise InputError(f"the point {float(outside[0]):.12g} is outside the span, {span}")
    farthest = max(map(abs, [first, *(() if options.steps else options.at or [last])]))
    if abs(h) < 1e-14 * farthest and not options.digits:
        raise InputError(f"h = {float(h):g} is lost in the round-off of the span, {span}")
    if options.steps is not None and (options.at is not None or options.max_steps):
        raise InputError("a count of steps goes neither with points to print, since x may turn back, nor with a limit")
    if options.steps is not None and not 0 < options.steps <= MAX_STEPS:
        raise InputError(f"the count of steps must be from 1 to {MAX_STEPS:,}, and it is {options.steps}")


def _end(options: MarchOptions, first: mpf, last: mpf, h: mpf, is_uniform: bool) -> mpf:
    """The last point that is asked for; or if that lies between nodes, the last node that its interpolation needs."""
    if not options.at or options.to_the_end:
        return last
    steps = max((x - first) / h for x in options.at)
    is_a_node = is_uniform and abs(steps - mpmath.nint(steps)) < STEP_ROUNDING
    steps = mpmath.nint(steps) if is_a_node else steps + INTERPOLATION_NODES // 2
    return first + steps * h if steps < (last - first) / h else last


def _outcome(tail: Run, end: mpf | None, last: mpf, h: mpf, x: str) -> str:
    if tail.failure:
        return f"the scheme {tail.failure.describe(x)}"
    if end == last and (last - tail.x[-1]) / h <= STEP_ROUNDING:
        return "reached the end of the span"
    return f"reached {x} = {float(tail.x[-1]):.12g}" + (", the last node within the span" if end == last else "")


def _round_off_cautions(runner: Runner, h: float, run: Run, x: str) -> Iterator[str]:
    """Take the first steps of a run again in many digits, and say if round-off has changed or stopped them."""
    if precise := runner.without_round_off(h, None, min(len(run.x) - 1 + bool(run.stop), runner.checked_steps)):
        count, again = min(len(run.x), len(precise.x)), f"in {CHECK_DIGITS} digits the same scheme"
        true = precise.states[:count]
        sizes = np.maximum(np.median(abs(true), axis=0), abs(true[0]))
        units = np.maximum(sizes, ROUND_OFF_DISTANCE * sizes.max() or 1)
        differs = chordal_errors(run.states[:count], true, units) > ROUND_OFF_DISTANCE
        goes_on = len(precise.x) > count and np.isfinite(precise.states).all()
        if differs.any():
            yield f"round-off dominates these values from {x} = {run.x[differs.argmax()]:.6g} on: {again} gives others"
        elif goes_on and isinstance(run.failure, NoRealRoot | BlowUp):
            yield f"round-off stops it: {again} goes on"
