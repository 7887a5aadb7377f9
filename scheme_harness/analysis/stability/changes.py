"""Whether a scheme changes the stability of an equilibrium at some step, or does not have it as a fixed point."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import mpmath

from reference_solutions.expressions import Expression, Number, wrap
from reference_solutions.mpfr import OVERFLOWS, in_working_precision, to_mpfr
from reference_solutions.taylor import value_of

from ...inputs.relations import Equations
from ...integration.nodes import NoResult, RunTimeout
from ...support.bisection import bisect
from ...support.short_numbers import rounded, two_digits
from ..subject import Subject
from ..truncation.error import ROUNDING_FACTOR, truncation_error
from .equilibria import Classified
from .equilibrium import Equilibrium
from .linear_stability import (
    DIGITS,
    MAX_GROWTH,
    MAX_MOVE,
    PERTURBATION,
    SCAN_OF_FUNCTION,
    STEPS,
    Distance,
    NoFixedPoint,
    characteristic_at,
    runs_beside,
)
from .stability_set import ON_CIRCLE, SCAN_OF_EQUATIONS, Characteristic, Rates, Scan, has_roots_within, stability_set

SCAN = Scan(shortest=1e-2, longest=1e6, steps_per_decade=3, digits=4)
ONSET_TOLERANCE = 1e-6  # The step at which a change sets in is found to this relative error.
FASTER_RATES = (1, 1e3, 1e6, 1e9, 1e12)  # A scheme's own rate is sought among these multiples of its equation's.
MAX_QUICK_ORDER = 3  # For a larger system, the whole stability set is too slow to find at each sample.
MAX_MODEST_STEP = 50  # Up to a step of so many fastest time scales, exp(±h·λ) is within the working precision.


class Onset(NamedTuple):
    """The first step of a scan at which something is seen, and the step at which it sets in."""

    h: float
    since: float | None
    """None if it is seen at the shortest step of the scan."""


class Change(NamedTuple):
    of: Classified
    onset: Onset


def onset_of(
    is_seen: Callable[[float], bool], steps: Sequence[float], tolerance: float = ONSET_TOLERANCE
) -> Onset | None:
    """The onset is sought between the first step at which it is seen and the step before that."""
    for before, h in zip([None, *steps], steps, strict=False):
        if is_seen(h):
            return Onset(h, before and bisect(is_seen, h, before, tolerance)[0])
    return None


def scanned_steps(scan: Scan, rates: Rates) -> list[float]:
    return sorted({two_digits(h) for h in scan.steps(rates)})


def lattice_of(subject: Subject) -> dict[str, Expression]:
    """The abscissae of a uniform stencil from x = 0, in the direction of the span, for a step h > 0."""
    return {f"x{k}": wrap("h") * (k * subject.reference().direction) for k in range(subject.equations.width)}


def change_of_stability(subject: Subject, of: Classified) -> Change | None:
    """The equilibrium must be hyperbolic. Raises NoFixedPoint; and NoResult or ArithmeticError if no step shows
    anything."""
    equations = subject.scheme.equations
    onset = _of_equations(subject, equations, of) if equations else _of_function(subject, of)
    return onset and Change(of, onset)


def _of_equations(subject: Subject, equations: Equations, of: Classified) -> Onset | None:
    def characteristic(h: float) -> list[Number]:
        """At a very long step, a factor such as exp(h) carries even the offset of the linearisation far away."""
        try:
            return of_scheme(h)
        except NoFixedPoint as error:
            raise error if h * rates.fastest < MAX_MODEST_STEP else OverflowError from None

    def is_changed(h: float) -> bool:
        with suppress(ArithmeticError, ValueError):  # A step may be singular, as backward Euler's is at h·λ = 1.
            return _is_stable(characteristic(h), max(ON_CIRCLE, rounding)) is (not of.is_stable)
        return False

    rounding = ROUNDING_FACTOR * truncation_error(subject).worst.rounding
    with mpmath.workdps(DIGITS), in_working_precision():
        of_scheme, rates = _linearised(subject, equations, of.equilibrium, rounding)
        steps = scanned_steps(SCAN._replace(shortest=max(SCAN.shortest, MAX_GROWTH * rounding)), rates)
        if (onset := onset_of(is_changed, steps)) or (subject.is_sample and subject.problem.order > MAX_QUICK_ORDER):
            return onset
        narrow = [h for h in _between_ends(characteristic, rates, rounding) if h > steps[0] or not rounding]
        return onset_of(is_changed, sorted([*steps, *narrow]))


def _linearised(
    subject: Subject, equations: Equations, of: Equilibrium, rounding: float
) -> tuple[Characteristic, Rates]:
    """The characteristic polynomial, and the rates to scan. A scheme that overflows at a moderate step, as through
    exp(Q·h) with a large Q, has a faster rate than its equation."""
    reference = subject.reference()
    for factor in FASTER_RATES:
        faster = of._replace(rates=of.rates._replace(fastest=factor * of.rates.fastest))
        with suppress(*OVERFLOWS, ZeroDivisionError):
            place = reference.last, reference.direction, reference.size
            return characteristic_at(equations, faster, *place, rounding, max(MAX_MOVE, rounding)), faster.rates
    raise ArithmeticError("the scheme has no linearisation")


def _is_stable(characteristic: list[Number], tolerance: float) -> bool | None:
    """Roots on the unit circle are stable. But a root that cannot be told from ±1 decides nothing, since it may be a
    limit such as 1 + exp(−h)."""
    if not has_roots_within(characteristic, 1 + to_mpfr(tolerance)):
        return False
    is_at_one = min(abs(value_of(characteristic, z)) for z in (1, -1)) < math.sqrt(tolerance)
    return None if is_at_one and not has_roots_within(characteristic, 1 - to_mpfr(tolerance)) else True


def _between_ends(characteristic: Characteristic, rates: Rates, rounding: float) -> Iterator[float]:
    """A step within each interval of the stability set, and within each gap. A scan may miss a narrow one."""
    ends = [
        end for each in stability_set(characteristic, rates, rounding).intervals for end in each if 0 < end < math.inf
    ]
    for low, high in zip([0, *ends], [*ends, 3 * max(ends, default=0)], strict=True):
        short = (float(rounded((low + high) / 2, digits)) for digits in range(2, SCAN_OF_EQUATIONS.digits))
        yield from [h for h in short if low < h < high][:1]


def _of_function(subject: Subject, of: Classified) -> Onset | None:
    """A perturbation must plainly grow at a stable equilibrium, or plainly decay at an unstable one."""
    distance = runs_beside(subject, of.equilibrium)

    def is_changed(h: float) -> bool:
        try:
            growth = distance(h, PERTURBATION, STEPS) / PERTURBATION
        except RunTimeout:
            raise
        except NoResult:  # The run has left the equilibrium, or the function's floats overflow at so long a step.
            return bool(of.is_stable) and _leaves(distance, h)
        # A run may also leave an unstable equilibrium and land on it again, as where a negative value is set to 0.
        return growth > MAX_GROWTH if of.is_stable else growth < 1 / MAX_GROWTH and not _leaves(distance, h)

    return onset_of(is_changed, scanned_steps(SCAN_OF_FUNCTION, of.equilibrium.rates), tolerance=1e-3)


def _leaves(distance: Distance, h: float) -> bool:
    """Whether the perturbation has grown in one of ever longer runs, as far as they give a result."""
    with suppress(NoResult):
        return any(distance(h, PERTURBATION, 2**k) > MAX_GROWTH * PERTURBATION for k in range(STEPS.bit_length()))
    return False
