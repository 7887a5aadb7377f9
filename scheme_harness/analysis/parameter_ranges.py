"""Whether a claim holds for all parameters in the ranges of `for_all`.

A sample is the scheme that its file gives with other values, as `--set` would. The claim is tested on it as it is on
the file's own values. So whoever sets the values of a failure sees the same failure.
"""

import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain, cycle, islice, starmap, zip_longest
from typing import Generic, NamedTuple, Protocol, TypeVar

from reference_solutions.expressions import Expression, precise, wrap

from ..inputs.relations import PARAMETER
from ..integration.nodes import NoResult
from ..support.errors import InputError
from ..support.short_numbers import rounded
from ..support.time_limit import TimeIsUp
from ..symbolic.printing import decimal_text
from .errors import NoSample, NoScheme
from .prover import PROVED, SAMPLED
from .sampling.regions import Point, Region
from .subject import Subject, once

FIRST_SAMPLES = 6  # So many samples near the file's values come before a proof. They suffice for an analytic identity.
RANDOM_SAMPLES = 36  # In so many further samples, every parameter is drawn at random.
MIN_SAMPLES = 12  # A claim that is neither proved nor analytic is not confirmed by fewer samples than this.
SPREADS = (2, 1, 3, 2, 6, 4)  # The values of those samples lie within so many decades of the file's, in turn.
FAR = 1e6  # A parameter that is moved alone goes to this multiple of its value or of 1, or to the end of its range.
MODEST = 100  # Within this factor of its value or of 1, a parameter is too modest to cause an overflow.
DEPTHS = (0.5, 0.5, 0.1, 0.01, 1e-4, 0)  # A random value stops short of an end of its range by one of these shares.
NEGATIVE_SHARE = 0.15  # This share of the random values heads for the other side of 0.
MAX_DIGITS = 12  # A value near the end of its range has up to this many digits.
SHARES_OF_WAY = (1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.5, 0.75)  # A failure across 0 is tried so much nearer.
TIME_SHARE = 0.5  # The samples of one claim may take this share of the time that is left.

Values = Mapping[str, str]  # The parameters that differ from the file's, by their names, as `--set` takes them.


class _Tested(Protocol):
    @property
    def holds(self) -> bool | None: ...


Tested = TypeVar("Tested", bound=_Tested)


class OverRanges(NamedTuple, Generic[Tested]):
    confirmed: int
    """The count of the samples at which the claim holds."""
    exception: tuple[Values, Tested] | None = None
    """The values at which it fails; or if there are none, the first at which it is in doubt."""
    gap: Values | None = None
    """Values at which the file has no scheme, or its problem no solution to judge it by."""
    is_cut_short: bool = False
    """Whether the time ran out."""
    is_enough: bool = True
    """Whether the samples or a proof suffice to confirm the claim."""
    basis: str = SAMPLED


def over_ranges(
    subject: Subject, test: Callable[[Subject], Tested], proof: Callable[[], bool] | None, is_analytic: bool
) -> OverRanges[Tested]:
    """Test the claim on a few samples, try the proof, and without one go on to the other samples.

    An identity that `is_analytic` in the parameters holds everywhere if it does at a few random values.
    """
    trials, samples, basis = _Trials(subject, test), parameter_samples(subject), SAMPLED
    trials.run(samples[:FIRST_SAMPLES])
    if proof and not trials.with_outcome(False) and not trials.untried:
        basis = subject.prover_for_ranges()(proof).basis
    if basis == PROVED:
        return OverRanges(len(trials.with_outcome(True)), basis=PROVED)
    trials.run([] if is_analytic else samples[FIRST_SAMPLES:])
    exceptions = [*map(trials.simplest_failure, trials.with_outcome(False)), *trials.with_outcome(None)]
    confirmed, needed = len(trials.with_outcome(True)), FIRST_SAMPLES // 2 if is_analytic else MIN_SAMPLES
    gap = None if exceptions or not trials.untried else trials.simplest_gap()
    return OverRanges(
        confirmed,
        next(((values_of(point), trials.results[_key(point)]) for point in exceptions), None),
        values_of(gap) if gap else None,
        trials.is_cut_short,
        confirmed >= min(needed, len(samples)),
        basis,
    )


def _key(point: Point) -> frozenset[tuple[str, Fraction]]:
    return frozenset(point.items())


class _Trials(Generic[Tested]):
    def __init__(self, subject: Subject, test: Callable[[Subject], Tested]) -> None:
        self.subject, self.test, self.is_cut_short = subject, test, False
        self.own, self.region = _own_values(subject), _region(subject)
        self.tried, self.untried = list[Point](), list[Point]()
        self.results: dict[frozenset[tuple[str, Fraction]], Tested] = {}

    def with_outcome(self, holds: bool | None) -> list[Point]:
        return [point for point in self.tried if self.results[_key(point)].holds is holds]

    def _has_result(self, point: Point) -> bool:
        with suppress(InputError, NoScheme, NoSample, NoResult, ArithmeticError, ValueError):
            self.results[_key(point)] = self.test(self.subject.at(values_of(point)))
        return _key(point) in self.results

    def run(self, samples: Sequence[Point]) -> None:
        """Test the samples until one fails. One that takes too long is passed over."""
        reserve = self.subject.seconds_left * (1 - TIME_SHARE)
        for point in samples:
            if self.with_outcome(False) or self.subject.seconds_left <= reserve:
                self.is_cut_short |= not self.with_outcome(False)
                return
            try:
                with self.subject.spending(TIME_SHARE / 2):
                    (self.tried if self._has_result(point) else self.untried).append(point)
            except TimeIsUp:
                self.is_cut_short = True

    def simplest_failure(self, point: Point) -> Point:
        return self._simplified(point, lambda z: self._has_result(z) and self.results[_key(z)].holds is False)

    def simplest_gap(self) -> Point | None:
        """Values at which the claim cannot be tested. None if those are so extreme that an overflow explains it."""

        def is_extreme(name: str, value: Fraction) -> bool:
            own = abs(self.own[name]) or 1
            return bool(value) and not min(own, 1) / MODEST <= abs(value) <= max(own, 1) * MODEST

        gaps = (self._simplified(each, lambda z: not self._has_result(z)) for each in sorted(self.untried, key=len))
        return next((each for each in gaps if not any(starmap(is_extreme, each.items()))), None)

    def _simplified(self, point: Point, is_alike: Callable[[Point], bool]) -> Point:
        """A point at which as few parameters as possible differ from the file's, and those not by much."""

        def first_alike(points: Iterable[Point]) -> Point:
            return next((z for z in points if z and {**self.own, **z} in self.region and is_alike(z)), point)

        with suppress(TimeIsUp), self.subject.spending(TIME_SHARE):
            for name in [*point]:
                point = first_alike([{z: value for z, value in point.items() if z != name}])
            for name in [*point]:
                point = first_alike([{**point, name: each} for each in _between(self.own[name], point[name])])
        return point


def _between(own: Fraction, far: Fraction) -> list[Fraction]:
    """Round values from the first towards the second: the powers of ten, if both are positive."""
    if min(own, far) <= 0:
        return [rounded(float(own + (far - own) * share)) for share in SHARES_OF_WAY]
    powers = (
        Fraction(10) ** k for k in range(math.floor(math.log10(min(own, far))), math.ceil(math.log10(max(own, far))))
    )
    return sorted((each for each in powers if min(own, far) < each < max(own, far)), reverse=far < own)


def values_of(point: Point) -> Values:
    return {name.removeprefix(PARAMETER): decimal_text(wrap(value)) for name, value in point.items()}


def _own_values(subject: Subject) -> dict[str, Fraction]:
    def as_fraction(value: Expression) -> Fraction:
        return value.head if isinstance(value.head, Fraction) else Fraction(float(precise(value)))

    return {name: as_fraction(value) for name, value in subject.ranges.values.items()}


@once
def _region(subject: Subject) -> Region:
    return Region(subject.ranges.conditions, [*subject.ranges.values], MAX_DIGITS)


@once
def parameter_samples(subject: Subject) -> list[Point]:
    """Each has the parameters that differ from the file's. The first samples lie within a decade of those.

    Then random samples alternate with those in which one parameter alone lies far out, or at an end of its range.
    """
    own, region, draw = _own_values(subject), _region(subject), random.Random(0)

    def at_random(spread: int, depths: Sequence[float], negative_share: float) -> Point:
        point: Point = own
        for name in draw.sample([*own], len(own)):
            size = float(own[name] or 1) * 10 ** draw.uniform(-spread, spread)
            point = region.moved(point, name, -size if draw.random() < negative_share else size, draw.choice(depths))
        return point

    def alone(direction: int) -> Iterator[Point]:
        for name, value in own.items():
            target = direction * FAR * max(abs(float(value)), 1)
            at_end = region.moved(own, name, target, depth=0)
            yield region.moved(own, name, target, 1 / FAR) if at_end == own else at_end

    first = [at_random(1, [draw.uniform(0.2, 0.8)], 0) for _ in range(FIRST_SAMPLES)]
    others = [at_random(spread, DEPTHS, NEGATIVE_SHARE) for spread in islice(cycle(SPREADS), RANDOM_SAMPLES)]
    points = filter(None, chain(first, *zip_longest(chain(alone(1), alone(-1)), others)))
    changes = (tuple((name, value) for name, value in each.items() if value != own[name]) for each in points)
    return [dict(each) for each in dict.fromkeys(changes) if each]
