"""A convergence study: the runs of a method on finer and finer lattices, each measured against the reference."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import mpmath
import numpy as np

from reference_solutions.continuation import DIGITS, Continuation
from reference_solutions.whole_span import unit_for

from ..measures import largest
from .nodes import FLOAT64, Nodes, NoResult, Precision, PrecisionError, RunTimeout, count_leading
from .on_lattices import Method
from .runs import MAX_TRACKING_ERROR

PERTURBATION = 1e-12  # A lattice that is shorter by this fraction has other round-off, and the same truncation error.
NO_NOISE = 1e-10  # Noise below this fraction of the error is only that error's change, and counts as none.
MAX_RUN_SECONDS = 0.7  # A run that takes longer is the last of its study.
MIN_STEPS = 128  # But no study ends for its time before it has reached this many steps.
MAX_ROUND_OFF_RUNS = 3  # A study ends after this many runs that are dominated by round-off.
ROUND_OFF_FACTOR = 3  # A run is dominated by round-off if its error is within this factor of its noise.
FLOAT64_ROUND_OFF = 1e-14  # In float64, so is a run whose error is below this.
MIN_COVERAGE = 0.1  # A scheme's own lattice must cover this fraction of the interval.
MAX_OVERSHOOT = 1e-9  # A node may lie outside the interval by this fraction of it.
MIN_GROWTH = 10  # An error grows geometrically if it grows by this factor over the last half of the run.
GROWTH_RATE_TOLERANCE = 0.3  # Its rates on the two halves of that part must agree within this fraction.


@dataclass(frozen=True)
class StudyRun:
    """One run of a convergence study. The names of its fields are stored keys."""

    steps: int
    error: float = math.nan
    """The largest chordal error. It is NaN if the run gave no result."""
    noise: float = math.nan
    """How far the errors move when the run is repeated with other round-off."""
    finding: str = ""
    """What the scheme did instead of giving its nodes."""
    hung: bool = False
    chi: float = math.nan
    """The relative root mean square error, χ."""
    h: float = math.nan
    """The step, as a fraction of the interval."""
    signed: list[float] = field(default_factory=list)
    """The signed errors of each unknown half way, at three quarters and at the end, where the scheme has them."""
    jerk: float = math.nan
    """The largest n-th difference of the error, for an equation of order n. It is what one step adds to the error."""
    growth: float | None = None
    """The factor by which that difference grows from node to node, if it grows geometrically."""
    step_seconds: float = math.nan


def convergence_study(
    method: Method, reference: Continuation, precision: Precision, counts: Sequence[int], lead: float, with_noise: bool
) -> Iterator[StudyRun]:
    """A run for each count of steps, until round-off dominates, the runs take long, or one does not end.

    The error of a run is max |y − true|/√((1 + y²)(1 + true²)) over its nodes and unknowns. `lead` is as in
    `lattice_of`. With `with_noise`, each run is repeated with other round-off. Raises PrecisionError.

    >>> from scheme_harness.analysis.subject import subject_of
    >>> euler = subject_of(equation="y' = -y", span=[0, 1], initial=[1], scheme="y1 = y0 + h*f0")
    >>> reference = euler.reference()
    >>> coarse, fine = convergence_study(euler.method(reference), reference, FLOAT64, [100, 200], 0, False)
    >>> round(coarse.error / fine.error, 1)
    2.0
    """
    round_off_runs = 0
    for steps in counts:
        try:
            with mpmath.workdps(DIGITS):
                run = _measure_run(method, reference, precision, steps, lead, with_noise)
        except NoResult as error:
            if isinstance(error, PrecisionError) and precision is not FLOAT64:
                raise
            yield StudyRun(steps, finding=error.describe(reference.ode.names[0]), hung=isinstance(error, RunTimeout))
            if isinstance(error, RunTimeout):
                return
            continue
        yield run
        round_off_runs += run.error < max(ROUND_OFF_FACTOR * run.noise, FLOAT64_ROUND_OFF * (precision is FLOAT64))
        with_noise &= precision is FLOAT64 or steps < 32 or run.noise > NO_NOISE * run.error
        if round_off_runs == MAX_ROUND_OFF_RUNS or (steps >= MIN_STEPS and run.step_seconds * steps > MAX_RUN_SECONDS):
            return


def lattice_of(reference: Continuation, precision: Precision, steps: int, lead: float, repeat: int = 0) -> np.ndarray:
    """A uniform lattice on the interval where claims are judged. Each `repeat` shortens it a little.

    The node whose index is `lead` stays in place as h shrinks, since a start that moved would bend the slopes.
    """
    first, last = mpmath.mpf(reference.first), mpmath.mpf(reference.smooth_until)
    h = (last - first) * (1 - lead / 8) / (steps - lead) * (1 - repeat * mpmath.mpf(PERTURBATION))
    return np.arange(-steps, 1, dtype=precision.dtype) * precision.convert(h) + precision.convert(last)


def units_of(reference: Continuation) -> np.ndarray:
    """The unit in which the chordal error of each unknown is taken."""
    return np.array(list(map(unit_for, reference.sizes)))


def _measure_run(
    method: Method, reference: Continuation, precision: Precision, steps: int, lead: float, with_noise: bool
) -> StudyRun:
    x, began = lattice_of(reference, precision, steps, lead), time.perf_counter()
    nodes = method(precision, x)
    seconds, (errors, chi), noise = time.perf_counter() - began, _errors(reference, precision, nodes), 0.0
    if with_noise:
        again, _ = _errors(reference, precision, method(precision, lattice_of(reference, precision, steps, lead, 1)))
        noise = largest(np.abs(errors[: len(again)] - again[: len(errors)]))
    return StudyRun(
        steps=steps,
        error=largest(np.abs(errors)),
        noise=noise,
        chi=chi,
        h=float(x[1] - x[0]) / (reference.smooth_until - reference.first),
        signed=[float(each) for k in (steps // 2, 3 * steps // 4, steps) if k < len(errors) for each in errors[k]],
        jerk=largest(_differences(errors, reference.ode.top_order)),
        growth=_geometric_growth(errors, reference.ode.top_order),
        step_seconds=seconds / len(nodes.x),
    )


def _errors(reference: Continuation, precision: Precision, nodes: Nodes) -> tuple[np.ndarray, float]:
    """The signed chordal errors at the nodes within the interval, with a column for each unknown; and χ."""
    fraction = (nodes.x.astype(float) - reference.first) / (reference.smooth_until - reference.first)
    count = count_leading((fraction > -MAX_OVERSHOOT) & (fraction < 1 + MAX_OVERSHOOT))
    covers = count > reference.ode.top_order and fraction[count - 1] - fraction[0] > MIN_COVERAGE
    if not covers or np.any(np.diff(fraction[:count]) <= 0):
        raise NoResult("returned a lattice that does not run on along the span")
    x, y = nodes.x[:count], nodes.states[:count]
    with np.errstate(all="ignore"):
        true, units = reference.states(x.astype(float)), units_of(reference)
        # The differences are taken before they are rounded, since rounded values would not keep small ones.
        error = y - true if precision is FLOAT64 else (y - np.array([reference.state(t) for t in x])).astype(float)
        chi = float(np.linalg.norm(error / units.max()) / (np.linalg.norm(true / units.max()) or 1))
        true, error = true / units, error / units
        return np.where(np.isfinite(error), error / np.hypot(1, true + error), 1) / np.hypot(1, true), chi


def _differences(errors: np.ndarray, order: int) -> np.ndarray:
    """|Δⁿe| at each node, for the unknown where it is largest."""
    return np.abs(np.diff(errors, order, axis=0)).max(axis=1)


def _geometric_growth(errors: np.ndarray, order: int) -> float | None:
    """The factor by which the differences of the error grow from node to node, while the run follows the solution.

    It is None unless the last three sixths of that part of the run show the same geometric growth.
    """
    differences = _differences(errors[: count_leading(np.abs(errors).max(axis=1) < MAX_TRACKING_ERROR / 10)], order)
    length = len(differences) // 6
    if length < 3:
        return None
    early, middle, late = (differences[len(differences) - k * length :][:length].max() for k in (3, 2, 1))
    if not (early > 0 and middle > 0 and late > MIN_GROWTH * early):
        return None
    first, second = math.log(middle / early), math.log(late / middle)
    return math.exp((first + second) / 2 / length) if abs(first - second) < GROWTH_RATE_TOLERANCE * second else None
