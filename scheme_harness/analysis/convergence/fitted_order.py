"""What a convergence study shows: whether the error tends to zero, and as which power of h.

Two estimates are made. The slopes are those of log(error) against log(h), between runs of twice the steps. The power is
the first p for which Richardson's extrapolation of error/hᵖ to h = 0 gives a value that is significantly not zero.
"""

import math
from collections.abc import Sequence
from itertools import combinations, pairwise
from statistics import linear_regression
from typing import Literal, NamedTuple

from ...integration.convergence_study import StudyRun
from ...measures import local_slopes

CLEAR_OF_NOISE = 20  # An error counts only where it is this many times its noise.
MIN_NOISE = 1e-15  # A constant that is a float causes this much noise, also in many digits.
EXACT_ERROR = 1e-9  # A scheme is exact if too few runs are clear of noise, and a coarse one errs by less than this.
FIRST_RUNS = 5  # The coarsest so many runs are those that may show a scheme to be exact.
MIN_RESOLVING_STEPS = 64  # A run with fewer steps may have no real root, so its failure does not count.
MAX_REQUIRED_STEPS = 512  # A run with more steps may divide by a rounded zero, so its failure does not count.
NEAR_NOISE = 1000  # No failure counts once the error has come within this factor of its noise.
MAX_CONVERGED_ERROR = 0.05  # A scheme whose error never falls below this does not converge.
MIN_CONVERGENCE_SLOPE = 0.4  # Nor does one whose log-log slope stays below this.
ORDER_TOLERANCE = 0.3  # A slope shows an order if it comes this near to it.
MAX_SETTLED_CHANGE = 0.1  # A slope that has changed by more than this since the last one has not settled.
SIGNIFICANCE = 100  # An extrapolated term is significant if it is this many times its uncertainty.
MIN_TERM = 1e-12  # A significant term is also larger than this, which constants that are floats would explain.
MAX_POWER = 8  # Extrapolation from these lattices finds no term beyond this power.
NOISE_AMPLIFICATION = 30  # Extrapolation amplifies noise by about this factor.
SOLVER_STEP_ERROR = 1e-6  # An iteration that stops at a tolerance, as SciPy's do, adds up to this much in a step.
SOLVER_GLOBAL_ERROR = 1e-3  # The errors of such an iteration may add up to this.
DISTINCT = 3  # Two errors are distinct if they differ by this factor.
GROWTH_TOLERANCE = 0.25  # A parasitic root has the same logarithmic growth on a finer lattice, within this share.


class Obstacle(NamedTuple):
    """What speaks against convergence."""

    kind: Literal["no result", "unstable", "error stays", "error grows", "error has a limit"]
    size: float = math.nan
    """The factor by which a perturbation grows in a step; or else the error."""
    run: StudyRun | None = None
    """The run that gave no result."""
    may_be_noise: bool = False
    """Whether the scheme's own noise could explain it, so that it refutes nothing."""


class FittedOrder(NamedTuple):
    obstacle: Obstacle | None = None
    exact: bool = False
    slopes: tuple[float, ...] = ()
    """While the error falls and is clear of noise."""
    power: int | None = None
    """From extrapolation, where that finds one."""
    noise_floor: float | None = None
    """The error at which the scheme's own noise stops it from falling."""

    @property
    def converges(self) -> bool:
        return not self.obstacle and (self.exact or bool(self.power) or self.last_slope > MIN_CONVERGENCE_SLOPE)

    @property
    def has_no_result(self) -> bool:
        return self.obstacle is not None and self.obstacle.kind == "no result"

    @property
    def order(self) -> float | None:
        agree = len(self.slopes) > 1 and abs(self.slopes[-1] - self.slopes[-2]) < ORDER_TOLERANCE
        return self.power if self.power is not None else self.slopes[-1] if agree else None

    @property
    def last_slope(self) -> float:
        return self.slopes[-1] if self.slopes and not self.obstacle else -math.inf

    def order_below(self, claimed: float) -> float | None:
        """The order, if it is shown to be below the claimed one."""
        if self.power is not None and self.power < claimed:
            return self.power
        last = self.slopes[-2:]
        settled = len(last) == 2 and last[1] < last[0] + MAX_SETTLED_CHANGE
        if self.power is not None:  # It is read at a few nodes, where a term may vanish. Settled slopes overrule it.
            settled = settled and last[1] > last[0] - MAX_SETTLED_CHANGE
        return last[1] if settled and max(last) < claimed - ORDER_TOLERANCE else None

    def reaches(self, order: float) -> bool:
        return self.power >= order if self.power is not None else self.slopes_reach(order)

    def slopes_reach(self, order: float) -> bool:
        return len(self.slopes) > 1 and min(self.slopes[-2:]) >= order - ORDER_TOLERANCE


class _Term(NamedTuple):
    """The extrapolated limit of |error|/hᵖ."""

    power: int
    size: float
    uncertainty: float

    @property
    def is_significant(self) -> bool:
        return self.size > max(SIGNIFICANCE * self.uncertainty, MIN_TERM)


def fit_order(runs: Sequence[StudyRun], min_noise: float = MIN_NOISE, beside: Sequence[StudyRun] = ()) -> FittedOrder:
    """`beside` are runs of the same scheme in another precision, in which only an instability counts.

    >>> errors = {n: 3 / n**2 + 1 / n**3 for n in (16, 32, 64, 128, 256)}
    >>> found = fit_order([StudyRun(n, error, 0, h=1 / n, signed=[error]) for n, error in errors.items()])
    >>> found.converges, found.order, round(found.last_slope, 2)
    (True, 2, 2.0)
    """
    done = [run for run in runs if not run.finding]
    if failed := _failed_run(runs):
        return FittedOrder(Obstacle("no result", run=failed))
    if growth := _parasitic_growth(done) or _parasitic_growth(beside):
        return FittedOrder(Obstacle("unstable", growth))
    clear = _clear_of_noise(done, min_noise)
    if len(clear) < 3 and min(run.error for run in done[:FIRST_RUNS]) < EXACT_ERROR * min_noise / MIN_NOISE:
        return FittedOrder(exact=True)
    return _fit_to_errors(done, clear)


def _fit_to_errors(done: list[StudyRun], clear: list[StudyRun]) -> FittedOrder:
    falling, rest = _split_where_the_error_stops_falling(clear)
    limit, *_ = terms = [_extrapolated_term(clear, power) for power in range(MAX_POWER + 1)]
    least, last = min(run.error for run in done), (rest or done)[-1].error
    power = next((term.power for term in terms if term.is_significant), None)
    if power == 0 and limit.size > DISTINCT * last:  # Such a limit comes from coarse runs that follow no expansion.
        power = None
    grows = last > DISTINCT * min(run.error for run in (rest or done)[-3:])
    obstacle = Obstacle("error grows" if grows else "error stays", last)
    if power == 0 and DISTINCT * limit.size < last and not grows:  # No run has come down to the limit yet.
        obstacle = Obstacle("error has a limit", limit.size)
    if power == 0 or least > MAX_CONVERGED_ERROR:
        return FittedOrder(obstacle, slopes=_slopes(clear), power=power)
    if len(rest) < 2 or last < MIN_TERM:
        return FittedOrder(slopes=_slopes(falling), power=power)
    if least > SOLVER_GLOBAL_ERROR or max(run.jerk for run in rest) > SOLVER_STEP_ERROR:
        return FittedOrder(obstacle, slopes=_slopes(clear))
    if limit.size + limit.uncertainty > last / DISTINCT:
        return FittedOrder(obstacle._replace(may_be_noise=True))
    return FittedOrder(slopes=_slopes(falling), power=power, noise_floor=least)


def fit_across_a_kink(runs: Sequence[StudyRun], fitted: FittedOrder) -> FittedOrder:
    """The error depends on where a kink falls within its step, so only the least-squares slope of all runs counts."""
    done = [run for run in runs if not run.finding and run.error]
    if fitted.exact or fitted.has_no_result or len(done) < FIRST_RUNS:
        return fitted
    slope = linear_regression([math.log(run.h) for run in done], [math.log(run.error) for run in done]).slope
    return FittedOrder(slopes=(slope,)) if slope > MIN_CONVERGENCE_SLOPE else fitted


def _failed_run(runs: Sequence[StudyRun]) -> StudyRun | None:
    """A run without a result, if one hung, if all failed, or if several failed that should have resolved the
    solution."""
    near_noise = (run.steps for run in runs if run.noise and run.error < NEAR_NOISE * run.noise + EXACT_ERROR)
    too_fine = min(near_noise, default=MAX_REQUIRED_STEPS)
    failed = [run for run in runs if run.finding and MIN_RESOLVING_STEPS <= run.steps < too_fine]
    if runs[-1].hung:
        return runs[-1]
    return (failed or runs)[-1] if len(failed) > 1 or all(run.finding for run in runs) else None


def _parasitic_growth(runs: Sequence[StudyRun]) -> float | None:
    """A smooth error grows by less from node to node on a finer lattice. One from a parasitic root does not."""
    growing = [(run.steps, run.growth) for run in runs if run.growth]
    for (few, coarse), (many, fine) in reversed(list(combinations(growing, 2))):
        if many >= 2 * few and abs(math.log(fine) / math.log(coarse) - 1) < GROWTH_TOLERANCE:
            return fine
    return None


def _clear_of_noise(runs: Sequence[StudyRun], noise: float) -> list[StudyRun]:
    """Noise does not fall with h, so each run must also stand clear of the noise of the coarser ones."""
    clear: list[StudyRun] = []
    for run in runs:
        noise = max(noise, run.noise) if run.noise < run.error or clear else noise
        if run.error > CLEAR_OF_NOISE * max(noise, run.noise):
            clear.append(run)
    return clear


def _split_where_the_error_stops_falling(runs: list[StudyRun]) -> tuple[list[StudyRun], list[StudyRun]]:
    """The runs up to the last that improves on the best before it at the least slope; and the rest."""
    best = 0
    for k, run in enumerate(runs):
        if run.error < runs[best].error * (runs[best].steps / run.steps) ** MIN_CONVERGENCE_SLOPE:
            best = k
    return runs[: best + 1], runs[best + 1 :]


def _slopes(runs: Sequence[StudyRun]) -> tuple[float, ...]:
    """The slopes log(e₁/e₂)/log(h₁/h₂), between runs whose steps differ by a factor of 2 at least."""
    doublings = list(runs[-1:])
    for run in reversed(runs):
        if 2 * run.steps <= doublings[-1].steps:
            doublings.append(run)
    return tuple(local_slopes([1 / run.h for run in doublings[::-1]], [run.error for run in doublings[::-1]]))


def _extrapolated_term(runs: Sequence[StudyRun], power: int) -> _Term:
    """The limit of error/hᵖ, at the node where it is the most significant. The coarsest runs may be left out."""
    found = [_Term(power, 0, math.inf)]
    for node in range(max((len(run.signed) for run in runs), default=0)):
        usable = [run for run in runs if len(run.signed) > node]
        tables = (_extrapolations(usable[skipped:], node, power) for skipped in range(3))
        found += sorted((term for table in tables for term in table), key=lambda term: term.uncertainty)[:1]
    return max(found[::-1], key=lambda term: term.size / term.uncertainty if term.uncertainty else math.inf)


def _extrapolations(runs: Sequence[StudyRun], node: int, power: int) -> list[_Term]:
    """Neville's scheme to h = 0, from ever more of the runs. The last two changes are the uncertainty."""
    row: list[float] = []
    limits = []
    for k, run in enumerate(runs):
        new = [run.signed[node] / run.h**power]
        for j, old in enumerate(row, 1):
            new.append(new[-1] + (new[-1] - old) / (runs[k - j].h / run.h - 1))
        row = new
        limits.append(row[-1])
    changes = [abs(b - a) for a, b in pairwise(limits)]
    noises = [NOISE_AMPLIFICATION * max(run.noise, MIN_NOISE / 10) / run.h**power for run in runs]
    return [_Term(power, abs(limits[k]), max(*changes[k - 2 : k], noises[k])) for k in range(3, len(runs))]
