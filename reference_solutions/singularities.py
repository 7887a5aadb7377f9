"""What lies ahead where the Taylor steps shrink: a pole, another singularity, or only a steep or stiff place.

Short steps alone show nothing. A singularity is where the radius of convergence tends to zero.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import mpmath

from .expressions import Number
from .problem import System
from .taylor import Expander, FormulaExpander
from .taylor_steps import (
    DIGITS,
    ROUGH,
    Accuracy,
    TaylorStep,
    end_of,
    longest_step,
    real_taylor_steps,
    step_for,
    taylor_steps,
)

MAX_RATIO_SPREAD = 0.1  # Successive ratios of coefficients point to a singularity if they agree within this share.
MAX_PASSING_STEPS = 100  # A singularity beside the real axis is passed within this many steps.
COLLAPSE_RATIO = 1e-9  # Steps that shrink by this factor have converged to a point.
MAX_IMAGINARY_SHARE = 1e-5  # After a detour round a pole the solution is real to this share; round a branch point, not.
MAX_DETOUR_STEPS = 400  # Neither leg of a detour has as many steps.
ZERO_RADIUS = 1e-25  # In many digits, a radius of convergence below this share of the interval has vanished.
QUICK = Accuracy(16, 1e-6)  # A steep interval is first tried with long steps.
ACCURATE = Accuracy(24, 1e-17)  # Only a trial that gets through is repeated, with this accuracy.
MAX_PRECISE_STEPS = 1200  # A steep interval is given up after this many steps.
FEW_PROBES = 2  # The steps on a steep interval are short, so each is searched for a change of branch at few points.
MIN_FLOAT_STEP = 1e-12  # Floats can locate a step that is longer than this share of x.

UNBOUNDED = "is singular, with an unbounded value or derivative"
NOT_SMOOTH = "leaves the region in which the equation is smooth and real"
TOO_LARGE = "grows too large for float64"


class EndOfSolution(ArithmeticError):
    """The solution cannot be continued. The message is UNBOUNDED, NOT_SMOOTH or TOO_LARGE."""


class Approach(NamedTuple):
    """How the Taylor steps behave on their way to a suspected singularity."""

    is_passed_soon: bool
    closes_in: bool
    """Whether the steps converge to that point, as far as floats can tell."""


class Passage(NamedTuple):
    """The solution on a steep interval, rounded to floats."""

    steps: list[TaylorStep]
    """Those steps that floats can locate."""
    jet: list[float]
    """The jet at the end of the interval."""


def distance_ahead(piece: TaylorStep) -> float | None:
    """The distance from the end of a step to a singularity on or near the axis, by the method of Domb and Sykes.

    For (1 − t/R)^α the ratios rₙ = cₙ/cₙ₋₁ are linear in 1/n, and 1/R = n·rₙ − (n − 1)·rₙ₋₁.

    >>> distance_ahead(TaylorStep(0.0, 0.25, [2.0**-n for n in range(21)]))  # 1/(1 − t/2)
    1.75
    """
    nearest = min(piece.series, key=lambda each: longest_step(each, 1, ROUGH.tolerance))
    (*_, older, old, new), n = nearest, len(nearest) - 1
    if not (older and old) or not abs(new / old * (older / old) - 1) < MAX_RATIO_SPREAD:
        return None
    inverse_radius = n * new / old - (n - 1) * old / older
    distance = 1 / inverse_radius - piece.length if inverse_radius else 0
    return distance if distance / piece.length > 1 else None


def approach(expand: Expander, piece: TaylorStep, distance: float) -> Approach:
    """Step along the real axis towards a singularity that is suspected at this distance beyond the given step."""
    (x, jet), lengths = end_of(piece, expand.orders), list[float]()
    try:
        for step in real_taylor_steps(expand, x, jet, x + 2 * distance):
            lengths.append(abs(step.length))
            if lengths[-1] < max(COLLAPSE_RATIO * abs(piece.length), MIN_FLOAT_STEP * abs(x)) and not step.switches:
                return Approach(False, closes_in=abs(step.x - x) < abs(1.5 * distance))
            if len(lengths) >= MAX_PASSING_STEPS and lengths[-1] > lengths[-MAX_PASSING_STEPS // 4] / 2:
                return Approach(False, closes_in=False)
    except (ArithmeticError, ValueError):
        return Approach(False, closes_in=True)
    return Approach(len(lengths) < MAX_PASSING_STEPS, closes_in=False)


def detour(expand: Expander, x: Number, jet: list[Number], distance: float, accuracy: Accuracy) -> list[float] | None:
    """The jet at x + 2d, by way of x + (1 + i)·d in the complex plane. None unless the point x + d is a pole."""
    try:
        for corner in (x + distance * (1 + 1j), x + 2 * distance):
            steps = list(islice(taylor_steps(expand, x, jet, corner, accuracy), MAX_DETOUR_STEPS))
            if len(steps) == MAX_DETOUR_STEPS:  # Another singularity is in the way.
                return None
            x, jet = end_of(steps[-1], expand.orders)
    except (ArithmeticError, ValueError):
        return None
    is_real = all(abs(value.imag) <= MAX_IMAGINARY_SHARE * abs(value) for value in jet)
    return [value.real for value in jet] if is_real else None


def precise_passage(expand: Expander, x: float, jet: Sequence[float], end: float) -> Passage | None:
    """Follow the solution in many digits over an interval that is too steep for floats. Raises EndOfSolution.

    None if the steps neither vanish nor reach the end.
    """
    problem = isinstance(expand, FormulaExpander), expand.ode, x, tuple(jet), end
    trial = _passage(*problem, QUICK)
    found = _passage(*problem, ACCURATE) if isinstance(trial, Passage) else trial
    if isinstance(found, str):
        raise EndOfSolution(found)
    return found


@lru_cache(maxsize=16)
def _passage(
    is_formula: bool, ode: System, x: float, jet: tuple[float, ...], end: float, accuracy: Accuracy
) -> Passage | str | None:
    """The reason why a solution ends is returned and not raised, so that the cache keeps it too."""
    steps, shortest = list[TaylorStep](), ZERO_RADIUS * abs(end - x)
    with mpmath.workdps(DIGITS):
        expand = (FormulaExpander if is_formula else Expander)(ode, mpmath.mp)
        expand.probes, expand.holds_derivatives = FEW_PROBES, True
        try:
            for step in taylor_steps(expand, mpmath.mpf(x), list(map(mpmath.mpf, jet)), mpmath.mpf(end), accuracy):
                if any(mpmath.im(c) for each in step.series for c in each):
                    return NOT_SMOOTH
                if abs(step.length) < shortest and not step.switches:
                    radius = step_for(expand, step.series, accuracy.tolerance)
                    return UNBOUNDED if radius * COLLAPSE_RATIO < shortest else NOT_SMOOTH
                if len(steps) == MAX_PRECISE_STEPS:
                    return None
                steps.append(step)
        except (ArithmeticError, ValueError) as error:
            return TOO_LARGE if isinstance(error, OverflowError) else NOT_SMOOTH
        located = (step for step in steps if abs(step.length) > MIN_FLOAT_STEP * max(abs(x), abs(end)))
        return Passage(list(map(_in_floats, located)), list(map(float, end_of(steps[-1], ode.orders).jet)))


def _in_floats(step: TaylorStep) -> TaylorStep:
    first, *others = ([float(c) for c in each] for each in step.series)
    return TaylorStep(float(step.x), float(step.length), first, step.switches, others)


# Programs may still use these earlier names.
globals().update(
    AGREEING=MAX_RATIO_SPREAD,
    APPROACHING_PIECES=MAX_PRECISE_STEPS,
    CLOSED=COLLAPSE_RATIO,
    PASSING_PIECES=MAX_PASSING_STEPS,
    PIECES_AROUND=MAX_DETOUR_STEPS,
    PLACED=MIN_FLOAT_STEP,
    REAL=MAX_IMAGINARY_SHARE,
    VANISHED=ZERO_RADIUS,
    Ends=EndOfSolution,
    around=detour,
    through=precise_passage,
)
