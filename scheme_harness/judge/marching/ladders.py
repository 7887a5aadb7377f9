"""A method on finer and finer lattices, against the reference."""

import math
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import mpmath
import numpy as np

from reference_solutions.continuation import DIGITS, Continuation
from reference_solutions.whole_span import unit_for

from ...integration.nodes import FLOAT64, Hung, Nodes, NoResult, Precision, WrongNumbers
from ...integration.runs import LOST
from ...measures import largest
from ..records import Rung
from .method import Method

# A lattice that is shorter by this share has all its roundings drawn anew, and hardly another truncation error.
REDRAW = 1e-12
# Noise below this share of the error is only the change of that error, so the scheme has none.
NO_NOISE = 1e-10
# A run that takes longer than this many seconds is the last of its ladder, unless too few have been made.
LONG_RUN, FEWEST_STEPS = 0.7, 128
# A ladder ends after this many runs whose error is within the second figure of their noise, or below the third.
DROWNED_RUNS, DROWNED, TINY = 3, 3, 1e-14
# A lattice of the scheme's own must cover this share of the stretch. A node may lie outside by the second.
COVERED, ON_STRETCH = 0.1, 1e-9
# Growth is steady if it is at least this much over two thirds of its last stretch, at rates that agree this well.
GROWN, STEADY = 10, 0.3
# This lattice shares no inner node with the others. An error above the second figure on it is no round-off.
ODD_STEPS, INEXACT = 37, 1e-9
# A stretch is short if the solution's terms from this degree on are below this share of its size.
CURVED_DEGREE, SHORT = 5, 1e-5


def lattice_of(reference: Continuation, precision: Precision, steps: int, lead: float, redraws: int = 0) -> np.ndarray:
    """The node `lead` stays put as h shrinks: a start that moves would bend the slopes."""
    first, last = mpmath.mpf(reference.first), mpmath.mpf(reference.smooth_until)
    h = (last - first) * (1 - lead / 8) / (steps - lead) * (1 - redraws * mpmath.mpf(REDRAW))
    return np.arange(-steps, 1, dtype=precision.dtype) * precision.convert(h) + precision.convert(last)


def units_of(reference: Continuation) -> np.ndarray:
    return np.array(list(map(unit_for, reference.sizes)))


class _Errors(NamedTuple):
    """At the nodes on the smooth stretch."""

    signed: np.ndarray
    """With a column for each unknown."""
    chi: float


def _errors(reference: Continuation, precision: Precision, nodes: Nodes) -> _Errors:
    way = (nodes.x.astype(float) - reference.first) / (reference.smooth_until - reference.first)
    count = int(np.argmin(np.append((way > -ON_STRETCH) & (way < 1 + ON_STRETCH), False)))
    if count <= reference.ode.top_order or not way[count - 1] - way[0] > COVERED or np.any(np.diff(way[:count]) <= 0):
        raise NoResult("returned a lattice that does not run on along the span")
    x, y = nodes.x[:count], nodes.states[:count]
    with np.errstate(all="ignore"):
        true, units = reference.states(x.astype(float)), units_of(reference)
        miss = y - true if precision is FLOAT64 else (y - np.array([reference.state(t) for t in x])).astype(float)
        # The paper's χ, from the differences themselves: rounded values would not keep small ones.
        chi = float(np.linalg.norm(miss / units.max()) / (np.linalg.norm(true / units.max()) or 1))
        true, miss = true / units, miss / units
        return _Errors(np.where(np.isfinite(miss), miss / np.hypot(1, true + miss), 1) / np.hypot(1, true), chi)


def _jerks(errors: np.ndarray, order: int) -> np.ndarray:
    return np.abs(np.diff(errors, order, axis=0)).max(axis=1)


def _growth(errors: np.ndarray, order: int) -> float | None:
    jerks = _jerks(errors[: np.argmin(np.append(np.abs(errors).max(axis=1) < LOST / 10, False))], order)
    length = len(jerks) // 6
    if length < 3:
        return None
    early, middle, late = (jerks[len(jerks) - k * length :][:length].max() for k in (3, 2, 1))
    if not (early > 0 and middle > 0 and late > GROWN * early):
        return None
    first, second = math.log(middle / early), math.log(late / middle)
    return math.exp((first + second) / 2 / length) if abs(first - second) < STEADY * second else None


def rung(method: Method, reference: Continuation, precision: Precision, steps: int, lead: float, noisy: bool) -> Rung:
    """Raises NoResult. Without `noisy`, the noise is taken to be nil."""
    x, began = lattice_of(reference, precision, steps, lead), time.perf_counter()
    nodes = method(precision, x)
    seconds, (errors, chi), noise = time.perf_counter() - began, _errors(reference, precision, nodes), 0.0
    if noisy:
        again, _ = _errors(reference, precision, method(precision, lattice_of(reference, precision, steps, lead, 1)))
        noise = largest(np.abs(errors[: len(again)] - again[: len(errors)]))
    return Rung(
        steps=steps,
        error=largest(np.abs(errors)),
        noise=noise,
        chi=chi,
        h=float(x[1] - x[0]) / (reference.smooth_until - reference.first),
        signed=[float(each) for k in (steps // 2, 3 * steps // 4, steps) if k < len(errors) for each in errors[k]],
        jerk=largest(_jerks(errors, reference.ode.top_order)),
        growth=_growth(errors, reference.ode.top_order),
        step_seconds=seconds / len(nodes.x),
    )


def climb(
    method: Method, reference: Continuation, precision: Precision, counts: Sequence[int], lead: float, noisy: bool
) -> Iterator[Rung]:
    """Until round-off has taken over, the runs take long, or one does not end. Raises WrongNumbers."""
    drowned = 0
    for steps in counts:
        try:
            with mpmath.workdps(DIGITS):
                found = rung(method, reference, precision, steps, lead, noisy)
        except NoResult as error:
            if isinstance(error, WrongNumbers) and precision is not FLOAT64:
                raise
            yield Rung(steps, finding=str(error), hung=isinstance(error, Hung))
            if isinstance(error, Hung):
                return
            continue
        yield found
        drowned += found.error < max(DROWNED * found.noise, TINY if precision is FLOAT64 else 0)
        noisy = noisy and (precision is FLOAT64 or steps < 32 or found.noise > NO_NOISE * found.error)
        if drowned == DROWNED_RUNS or (steps >= FEWEST_STEPS and found.step_seconds * steps > LONG_RUN):
            return


def exact_by_luck(method: Method, reference: Continuation, precision: Precision, lead: float) -> bool:
    """Whether a scheme that is exact on the even lattices errs on an odd one, as when a kink lay on a node."""
    (run,) = climb(method, reference, precision, [ODD_STEPS], lead, noisy=True)
    return run.error > INEXACT + ODD_STEPS * run.noise


def is_short(reference: Continuation) -> bool:
    """Whether the solution is so near a polynomial that a truncation error may hide below round-off."""
    length, (piece, *others) = abs(reference.smooth_until - reference.first), reference.pieces
    tail = max(abs(each[n]) * mpmath.mpf(length) ** n for each in piece.series for n in range(CURVED_DEGREE, len(each)))
    return not others and 0 < tail < SHORT * reference.size
