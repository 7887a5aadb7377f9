"""What a ladder of runs shows: whether the error tends to zero, and as which power of h."""

import math
from collections.abc import Sequence
from itertools import combinations, pairwise
from statistics import linear_regression
from typing import NamedTuple

from ...measures import local_slopes
from ..records import Ladder, Rung

# An error counts only where it is this many times its noise. In many digits, it must still be above what a float
# constant in the scheme explains.
CLEAR_OF_NOISE, LEAST_NOISE = 20, 1e-15
# A scheme is exact if too few runs are clear of round-off, and one of the first few is below this.
EXACT, FIRST_RUNS = 1e-9, 5
# A very coarse lattice may have no real root, and near its round-off a scheme may divide by a rounded zero. So a
# run must give a result from the first count of steps, up to the second or until its error is within this many
# times its noise.
RESOLVED_STEPS, FINE_STEPS, NEAR_NOISE = 64, 512, 1000
# An error that never gets below the first, or whose slope stays below the second, does not converge.
LARGE_ERROR, FALLING = 0.05, 0.4
# Slopes reach their order within this. Those that climb by more than the second have not reached it yet.
ORDER_SLACK, CLIMBING = 0.3, 0.1
# A term of the error is there if it is this many times its uncertainty, and above what float constants explain.
SIGNIFICANT, LEAST_TERM = 100, 1e-12
# Extrapolation from these lattices finds no term beyond this power.
HIGHEST_POWER = 8
# Extrapolation amplifies noise by about this much.
AMPLIFIED = 30
# Solvers such as SciPy's leave up to this much in a step, which may add up to the second.
SOLVER_JERK, SOLVER_FLOOR = 1e-6, 1e-3
# A floor is not the limit if the coarser runs tend to this many times less.
SHORT_OF_FLOOR = 3
# A parasitic root is the same, within this share of its logarithm, on lattices of twice the steps.
SAME_GROWTH = 0.25


class Term(NamedTuple):
    power: int
    size: float
    uncertainty: float

    @property
    def significant(self) -> bool:
        return self.size > max(SIGNIFICANT * self.uncertainty, LEAST_TERM)


class Reading(NamedTuple):
    against: str
    """Why the scheme does not converge here; empty if nothing says so."""
    exact: bool = False
    slopes: tuple[float, ...] = ()
    """Over doublings of the steps, while the error falls clear of noise."""
    power: int | None = None
    """Of the error's first term, where extrapolation finds that."""
    own_floor: float | None = None
    """Where the error stops falling for the scheme's own noise."""
    without_results: bool = False
    undecided: bool = False
    """Whether what is `against` it is only a doubt."""
    growth: float | None = None
    """The factor by which a disturbance grows in a step, if that is the same on finer lattices."""

    @property
    def converges(self) -> bool:
        return not self.against and (self.exact or bool(self.power) or self.last_slope > FALLING)

    @property
    def order(self) -> float | None:
        agreeing = len(self.slopes) > 1 and abs(self.slopes[-1] - self.slopes[-2]) < ORDER_SLACK
        return self.power if self.power is not None else self.slopes[-1] if agreeing else None

    @property
    def last_slope(self) -> float:
        return self.slopes[-1] if self.slopes and not self.against else -math.inf

    def below(self, claimed: float) -> float | None:
        """The order, if it is shown to be below the claim."""
        if self.power is not None and self.power < claimed:
            return self.power
        last = self.slopes[-2:]
        settled = len(last) == 2 and last[1] < last[0] + CLIMBING
        if self.power is not None:  # it is read at a few nodes, where a term may vanish; steady slopes overrule it
            settled = settled and last[1] > last[0] - CLIMBING
        return last[1] if settled and max(last) < claimed - ORDER_SLACK else None

    def reaches(self, claimed: float) -> bool:
        if self.power is not None:
            return self.power >= claimed
        return len(self.slopes) > 1 and min(self.slopes[-2:]) >= claimed - ORDER_SLACK


def read(runs: Sequence[Rung], least_noise: float = LEAST_NOISE, beside: Sequence[Rung] = ()) -> Reading:
    """`beside` are runs of the same scheme in which only an instability counts."""
    done = [run for run in runs if not run.finding]
    if against := _failures(runs):
        return Reading(against, without_results=True)
    if growth := _growth(done) or _growth(beside):
        unstable = f"a disturbance grows {growth:.3g} times a step however small h is, so it is not zero-stable"
        return Reading(unstable, growth=growth)
    clear = _clear_of_noise(done, least_noise)
    if len(clear) < 3 and min(run.error for run in done[:FIRST_RUNS]) < EXACT * least_noise / LEAST_NOISE:
        return Reading("", exact=True)
    falling, rest = _split_where_it_stops_falling(clear)
    terms = [_term(clear, power) for power in range(HIGHEST_POWER + 1)]
    least, last = min(run.error for run in done), (rest or done)[-1].error
    power = next((term.power for term in terms if term.significant), None)
    if power == 0 and terms[0].size > SHORT_OF_FLOOR * last:  # it comes from coarse runs that follow no expansion
        power = None
    grows = last > SHORT_OF_FLOOR * min(run.error for run in (rest or done)[-3:])
    stays = f"the error {'grows to' if grows else 'stays near'} {last:.1e} as the steps shrink"
    if power == 0 and SHORT_OF_FLOOR * terms[0].size < last and not grows:  # no run has come down to its floor
        stays = f"the error does not vanish as the steps shrink: at one node it tends to {terms[0].size:.0e}"
    if power == 0 or least > LARGE_ERROR:
        return Reading(stays, slopes=_slopes(clear), power=power)
    if len(rest) < 2 or last < LEAST_TERM:
        return Reading("", slopes=_slopes(falling), power=power)
    if least > SOLVER_FLOOR or max(run.jerk for run in rest) > SOLVER_JERK:
        return Reading(stays, slopes=_slopes(clear))
    if terms[0].size + terms[0].uncertainty > last / SHORT_OF_FLOOR:
        return Reading(f"{stays}, which may be the scheme's own noise", undecided=True)
    return Reading("", slopes=_slopes(falling), power=power, own_floor=least)


def on_average(runs: Sequence[Rung], reading: Reading) -> Reading:
    """Across a kink the error depends on where that falls in its step, so only the slope of a whole ladder counts."""
    done = [run for run in runs if not run.finding and run.error]
    if reading.exact or reading.without_results or len(done) < FIRST_RUNS:
        return reading
    slope = linear_regression([math.log(run.h) for run in done], [math.log(run.error) for run in done]).slope
    return Reading("", slopes=(slope,)) if slope > FALLING else reading


def _failures(runs: Sequence[Rung]) -> str:
    at_noise = (run.steps for run in runs if run.error < NEAR_NOISE * run.noise + EXACT * bool(run.noise))
    noisy = min(at_noise, default=FINE_STEPS)
    failed = [run for run in runs if run.finding and RESOLVED_STEPS <= run.steps < noisy]
    if runs[-1].hung or len(failed) > 1 or all(run.finding for run in runs):
        run = runs[-1] if runs[-1].hung else (failed or runs)[-1]
        return f"with {run.steps} steps it {run.finding}"
    return ""


def _growth(runs: Sequence[Rung]) -> float | None:
    """A smooth error grows by less from node to node on a finer lattice. A parasitic one does not."""
    growing = [(run.steps, run.growth) for run in runs if run.growth]
    for (few, old), (many, new) in reversed(list(combinations(growing, 2))):
        if many >= 2 * few and abs(math.log(new) / math.log(old) - 1) < SAME_GROWTH:
            return new
    return None


def _clear_of_noise(runs: Sequence[Rung], noise: float) -> list[Rung]:
    clear: list[Rung] = []
    for run in runs:
        noise = max(noise, run.noise) if run.noise < run.error or clear else noise
        if run.error > CLEAR_OF_NOISE * max(noise, run.noise):
            clear.append(run)
    return clear


def _split_where_it_stops_falling(runs: list[Rung]) -> tuple[list[Rung], list[Rung]]:
    """The runs up to the last that improves on all before it at a fair rate, and the rest."""
    last = 0
    for k, run in enumerate(runs):
        if all(run.error < before.error * (before.steps / run.steps) ** FALLING for before in runs[last:k][:1]):
            last = k
    return runs[: last + 1], runs[last + 1 :]


def _slopes(runs: Sequence[Rung]) -> tuple[float, ...]:
    doublings = list(runs[-1:])
    for run in reversed(runs):
        doublings += [run] * (2 * run.steps <= doublings[-1].steps)
    return tuple(local_slopes([1 / run.h for run in doublings[::-1]], [run.error for run in doublings[::-1]]))


def _term(runs: Sequence[Rung], power: int) -> Term:
    """The limit of error/hᵖ at the node where it is the most significant."""
    found = [Term(power, 0, math.inf)]
    for node in range(max((len(run.signed) for run in runs), default=0)):
        usable = [run for run in runs if len(run.signed) > node]
        tables = (_extrapolations(usable[skipped:], node, power) for skipped in range(3))
        found += sorted((term for table in tables for term in table), key=lambda term: term.uncertainty)[:1]
    return max(found[::-1], key=lambda term: term.size / term.uncertainty if term.uncertainty else math.inf)


def _extrapolations(runs: Sequence[Rung], node: int, power: int) -> list[Term]:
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
    noises = [AMPLIFIED * max(run.noise, LEAST_NOISE / 10) / run.h**power for run in runs]
    return [Term(power, abs(limits[k]), max(*changes[k - 2 : k], noises[k])) for k in range(3, len(runs))]


def ladder(runs: list[Rung], precision: str, reading: Reading) -> Ladder:
    kind = "exact" if reading.exact else "inconclusive" if reading.order is None else "measured"
    return Ladder(runs, precision, kind, reading.order, list(reading.slopes))
