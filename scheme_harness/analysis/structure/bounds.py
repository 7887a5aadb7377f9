"""Whether a region is invariant: a state in it that has no negative entry is followed by one in it, at every step."""

import math
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import mpmath

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import MPMATH, Number, function_of_all
from reference_solutions.mpfr import OVERFLOWS

from ...inputs.inequalities import Inequality
from ...integration.nodes import NoResult, Stencil
from ...integration.stepper import Stepper
from ...integration.trajectory import trajectory_of
from ...support.short_numbers import rounded, two_digits
from ..prover import SAMPLED
from ..sampling.regions import Point, Region
from ..subject import Subject
from .identities import stepper_of
from .positivity import direction_of, has_free_step
from .positivity_proof import keeps_bounds
from .positivity_search import EXTRA_DECADES, MAX_MODEST_SPREAD, MAX_MODEST_STEP, SEARCH_DIGITS, STEP_RATIO

SPREADS = (1, 1, 2, 3, 1, 2, 3, 8)  # The entries of the starts lie within so many decades of their sizes, in turn.
STARTS = 40  # The search has this many starts.
QUICK_STARTS_FACTOR = 3  # An explicit scheme is quick, and gets this many times more.
DEPTHS = (0.5, 0.1, 0.01, 1e-4, 0)  # An entry stops short of the boundary by one of these shares of its way there.
ZERO_SHARE = 0.12  # This share of the entries is 0.
STATE_DIGITS = 6  # An entry has no more digits than a verdict shows.
CLEAR_EXCESS = 1e-3  # The search ends at an excess of this share of the sides. It goes on after a smaller one.
ROUND_OFF = 1e-150  # A smaller relative excess of a scheme file is round-off.
ROUND_OFF_IN_FLOATS = 1e-10  # So is this of a Python scheme.


class Escape(NamedTuple):
    stencil: Stencil
    """The starting values; in x, it has one node more."""
    bound: Inequality | None = None
    """The bound that the state at that node breaks. None if the step has no real value."""
    excess: Number = 0
    relative_excess: Number = 0


class Boundedness(NamedTuple):
    holds: bool | None
    escape: Escape | None = None
    failure: NoResult | None = None
    has_states: bool = True
    """Whether any state was found in the region."""
    basis: str = SAMPLED


def boundedness(subject: Subject, bounds: Sequence[Inequality]) -> Boundedness:
    """A counterexample is sought first, and then a proof. Euler's method overshoots the logistic equation's capacity:

    >>> from reference_solutions.expressions import ONE, wrap
    >>> from scheme_harness.analysis.subject import subject_of
    >>> problem, bound = {"equation": "y' = y*(1 - y)", "span": [0, 1], "initial": ["1/2"]}, (wrap("y"), ONE, False)
    >>> schemes = [subject_of(**problem, scheme=f"y1 = y0 + h*y0*(1 - {y})") for y in ("y0", "y1")]
    >>> [(each.holds, each.basis) for each in (boundedness(z, [Inequality("y <= 1", *bound)]) for z in schemes)]
    [(False, 'sampled'), (True, 'proved')]
    """
    if not has_free_step(subject):
        return Boundedness(None)
    try:
        with mpmath.workdps(SEARCH_DIGITS):
            floor = ROUND_OFF if subject.scheme.equations else ROUND_OFF_IN_FLOATS
            search = _Search(stepper_of(subject, at_long_steps=True), subject.reference(), bounds, floor)
            escape = search.clearest_escape()
    except NoResult as error:
        return Boundedness(None, failure=error)
    if escape or not search.has_stepped:
        return Boundedness(False if escape and escape.bound else None, escape, has_states=search.has_states)
    if not subject.scheme.equations:
        return Boundedness(True)
    return Boundedness(
        True, basis=subject.prover()(keeps_bounds, subject.equations, bounds, *direction_of(subject)).basis
    )


class _Search:
    def __init__(self, stepper: Stepper, reference: Continuation, bounds: Sequence[Inequality], floor: float) -> None:
        self.stepper, self.reference, self.bounds, self.floor = stepper, reference, bounds, floor
        self.symbols, self.draw, self.scale = reference.ode.symbols, random.Random(0), trajectory_of(reference).scale
        sides = [side for each in bounds for side in (each.smaller, each.larger)]
        self._sides = function_of_all(sides, ["x", *self.symbols], MPMATH)
        self.has_states = self.has_stepped = False

    def clearest_escape(self) -> Escape | None:
        """Without an escape, it is a modest step that has no value. Raises RunTimeout."""
        found = []
        for x, values, spread in self._starts():
            for escape in self._along_h(x, values, spread):
                if escape.relative_excess > CLEAR_EXCESS:
                    return escape
                found.append(escape)
        return max(found, key=lambda each: each.relative_excess, default=None)

    def _starts(self) -> Iterator[tuple[float, list[float], int]]:
        """x, the states and their spread. Every second start has the same state at each node."""
        reference, nodes = self.reference, self.stepper.starts
        for k in range(STARTS * (QUICK_STARTS_FACTOR if self.stepper.is_quick else 1)):
            x = float(rounded(self.draw.uniform(reference.first, reference.last) if k else reference.first, 4))
            if not k or any("x" in each.margin.names for each in self.bounds):
                at_x = [each.substitute({"x": x}) for each in self.bounds]
                region = Region(at_x, self.symbols, STATE_DIGITS)
                own = {
                    y: rounded(float(z), STATE_DIGITS)
                    for y, z in zip(self.symbols, reference.state(reference.first), strict=True)
                }
                inside = own if min(own.values()) >= 0 and own in region else region.nonnegative_point(self.draw)
            if inside:
                self.has_states, spread = True, SPREADS[k % len(SPREADS)]
                points = [
                    self._random_state(region, inside, spread) if k else inside for _ in range(nodes if k % 2 else 1)
                ]
                yield x, [float(each[y]) for each in points * (nodes // len(points)) for y in self.symbols], spread

    def _random_state(self, region: Region, point: Point, spread: int) -> Point:
        """Each entry is moved twice, since the first to move may leave the others no room."""
        sizes = list(zip(self.symbols, self.reference.sizes, strict=True))
        for name, size in [*self.draw.sample(sizes, len(sizes)), *self.draw.sample(sizes, len(sizes))]:
            target = 0 if self.draw.random() < ZERO_SHARE else size * 10 ** self.draw.uniform(-spread, spread)
            point = region.moved(point, name, target, self.draw.choice(DEPTHS))
        return point

    def _excesses(self, x: Number, state: Sequence[Number]) -> list[tuple[Number, Number]]:
        """For each bound, by how much the state exceeds it; and that relative to its sides and to the state."""
        sides, size = self._sides(mpmath.mpf(x), *map(mpmath.mpf, state)), self.reference.size
        return [(a - b, (a - b) / (abs(a) + abs(b) + size)) for a, b in zip(sides[::2], sides[1::2], strict=True)]

    def _obeys(self, stencil: Stencil) -> bool:
        """Whether the starting values do. A float may lie just outside where its decimal lies on the boundary."""
        count = len(self.symbols)
        states = (stencil.y[k : k + count] for k in range(0, len(stencil.y), count))
        return all(each <= 0 for x, y in zip(stencil.x, states, strict=False) for each, _ in self._excesses(x, y))

    def _along_h(self, x: float, values: list[float], spread: int) -> Iterator[Escape]:
        count, first = math.ceil((spread + EXTRA_DECADES) / math.log10(STEP_RATIO)), self.draw.random()
        steps = [two_digits(self.scale * STEP_RATIO ** (k + first)) for k in range(-count, count + 1)]
        states = self.stepper.sweep(x, values, steps)
        for h in steps:
            stencil = Stencil([mpmath.mpf(x) + k * mpmath.mpf(h) for k in range(self.stepper.starts + 1)], values)
            try:
                excesses, self.has_stepped = self._excesses(stencil.x[-1], next(states)), True
                k = max(range(len(excesses)), key=lambda k: excesses[k][1])
                if excesses[k][1] > self.floor and self._obeys(stencil):
                    again, _ = self._excesses(stencil.x[-1], self.stepper.repeat_step(x, values, h))[k]
                    if abs(again - excesses[k][0]) < excesses[k][0] / 100:  # Other round-off gives it again.
                        yield Escape(stencil, self.bounds[k], *excesses[k])
            except OVERFLOWS:
                return
            except (ArithmeticError, ValueError):  # Where an entry is 0, the equation itself may have no value.
                if all(values) and spread <= MAX_MODEST_SPREAD and h / self.scale <= MAX_MODEST_STEP:
                    yield Escape(stencil)
                return
