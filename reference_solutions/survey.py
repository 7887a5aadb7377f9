"""A solution in float64 by the Taylor method, which finds its poles and the point where it ends.

A pole is passed by a detour in the complex plane, a very steep place in many digits, and a stiff interval by Radau's
method, if a tolerance for that is given.
"""

import math
from functools import lru_cache

import mpmath

from .expressions import Number
from .problem import NoReference, System
from .singularities import NOT_SMOOTH, TOO_LARGE, EndOfSolution, approach, detour, distance_ahead, precise_passage
from .stiff import radau_steps
from .taylor import PROBES, Expander, jet_of
from .taylor_steps import DIGITS, ROUGH, Accuracy, Point, TaylorStep, end_of, real_taylor_steps

MAX_STEPS = 400  # By default a survey ends after this many steps.
MAX_POLES = 3  # By default it also ends after this many poles.
NEGLIGIBLE_SHARE = 1e-9  # A length below this share of the span is negligible.
FLOAT_RESOLUTION = 1e-13  # Floats cannot resolve a step below this share of x, or of the steps before it.
PASSAGE_STEPS = 1e4  # The solution is then followed in many digits, over this many times that step.
SUSPECT_SHRINKAGE = 20  # A singularity may lie ahead once the steps have shrunk by this factor.
STEPS_BEFORE_RADAU = 100  # Radau's method is first tried after this many Taylor steps.
MIN_STEPS_FOR_RADAU = 1000  # It is tried only if the rest of the span would take this many more.
MAX_COEFFICIENT = 1e290  # A series with a larger coefficient is about to overflow.
MARGIN = 0.75  # A scheme is judged on this share of the distance to the first singularity.


class Survey:
    """The solution in float64, as far as it can be followed. Raises NoReference if it is singular at the start.

    >>> from reference_solutions.catalogue import by_name
    >>> [round(pole / math.pi, 6) for pole in Survey(by_name("riccati-tangent")).poles]
    [0.5, 1.5, 2.5]
    """

    def __init__(
        self,
        ode: System,
        limits: tuple[float, float] = (MAX_STEPS, MAX_POLES),
        accuracy: Accuracy = ROUGH,
        nudge: float = 0,
        stiff_tolerance: float | None = None,
        kind: type[Expander] = Expander,
    ) -> None:
        """The `limits` are on the counts of steps and of poles. The initial values are perturbed by the share `nudge`.
        With a `stiff_tolerance`, Radau's method takes the stiff intervals. `kind` makes the series."""
        self.ode, (self._max_steps, self._max_poles), self._accuracy = ode, limits, accuracy
        self.expand, self._stiff_tolerance = kind(ode, mpmath.fp), stiff_tolerance
        self.steps: list[TaylorStep] = []
        self.poles: list[float] = []
        self.ends_at: float | None = None
        """Where the solution has a singularity other than a pole, or ceases to be real."""
        self.ending = ""
        """What the solution does at `ends_at`."""
        self.steep_at: float | None = None
        """The first point that the steps do not soon pass, or at which they are negligible beside the span."""
        self.beyond: TaylorStep | None = None
        """A step beyond the span, if the detour round the last pole ends there."""
        self.is_complete, self.radau_step_count = False, 0
        self.may_be_stiff = False
        """Whether Radau's method would have been tried somewhere, given a `stiff_tolerance`."""
        with mpmath.workdps(DIGITS):
            self.first, self.last = map(float, ode.precise_span())
            jet = [float(value) * (1 + nudge * (-1) ** k) for k, value in enumerate(ode.precise_initial())]
        self._follow(Point(self.first, jet))
        if not self.steps:
            raise NoReference(
                "the equation has no smooth real solution from these initial values: it is singular at the start"
            )
        # Programs may still use these earlier names.
        self.pieces, self.stiff_pieces = self.steps, self.radau_step_count

    @property
    def reach(self) -> float:
        """The end of the last step."""
        return self.steps[-1].x + self.steps[-1].length

    @property
    def clear_until(self) -> float:
        """A point well before the first singularity, or else the end of the span, even if the steps end sooner."""
        return self.well_before(*self.poles, self.ends_at)

    def rough_jet(self, x: float) -> list[float] | None:
        """The jet in floats at any x that a step covers. None elsewhere, as beside a pole."""
        step = next((step for step in self.steps if 0 <= (x - step.x) / step.length <= 1), None)
        return jet_of(step.series, x - step.x, self.ode.orders) if step else None

    @property
    def direction(self) -> float:
        """It is 1 if x rises along the span, and −1 if it falls."""
        return math.copysign(1, self.last - self.first)

    def fraction(self, x: Number) -> Number:
        """The position of x in the span: 0 at its start and 1 at its end."""
        return (x - self.first) / (self.last - self.first)

    def well_before(self, *points: float | None) -> float:
        """The point at the share MARGIN of the way to the first of these points, or else the end of the span."""
        before = [self.first + MARGIN * (x - self.first) for x in points if x is not None]
        return min([*before, self.last], key=self.fraction)

    def _is_at_end(self, x: float) -> bool:
        return self.fraction(x) > 1 - NEGLIGIBLE_SHARE

    def _is_negligible(self, length: float) -> bool:
        return abs(length) < NEGLIGIBLE_SHARE * abs(self.last - self.first)

    def _follow(self, point: Point | None) -> None:
        try:
            while point and len(self.poles) < self._max_poles and len(self.steps) < self._max_steps:
                self.is_complete = self._is_at_end(point.x)
                point = None if self.is_complete else self._by_taylor_method(point)
        except (ArithmeticError, ValueError) as error:
            if self.steps:
                largest = max(map(abs, self.steps[-1].coefficients))
                cause = TOO_LARGE if isinstance(error, OverflowError) or largest > MAX_COEFFICIENT else NOT_SMOOTH
                self.ending = str(error) if isinstance(error, EndOfSolution) else cause
                self.ends_at = self.reach if self.ends_at is None else self.ends_at

    def _by_taylor_method(self, start: Point) -> Point | None:
        """Add steps until another method must take over. Returns where the Taylor method can resume, if anywhere."""
        longest, radau_after = 0.0, STEPS_BEFORE_RADAU
        for count, step in enumerate(real_taylor_steps(self.expand, *start, self.last, self._accuracy), 1):
            self.steps.append(step)
            longest, end = max(longest, abs(step.length)), end_of(step, self.expand.orders)
            if len(self.steps) >= self._max_steps or self._is_at_end(end.x):
                break
            if step.switches and not self._is_sliding():
                continue
            if abs(step.length) * SUSPECT_SHRINKAGE < longest and (distance := distance_ahead(step)):
                if resumed := self._past_singularity(end, distance):
                    return resumed
                longest = 0.0
            if self._is_negligible(step.length) and self.steep_at is None:
                self.steep_at = end.x
            is_unresolved = abs(step.length) < FLOAT_RESOLUTION * max(abs(end.x), longest)
            if step.switches or (is_unresolved and any(each.switches for each in self.steps[-2:])):
                raise EndOfSolution(NOT_SMOOTH)
            is_slow = count >= radau_after and abs(self.last - end.x) > MIN_STEPS_FOR_RADAU * abs(step.length)
            if is_unresolved or is_slow:
                self.may_be_stiff, radau_after = True, 2 * count
                if resumed := self._by_radau(end):
                    return resumed
            if is_unresolved:
                return self._in_many_digits(end, step.length * PASSAGE_STEPS)
        return end

    def _is_sliding(self) -> bool:
        """Whether the solution slides along a switch of the equation, so that the branch changes again at once."""
        return len(self.steps) > 2 and self.steps[-3].switches and self._is_negligible(self.reach - self.steps[-2].x)

    def _past_singularity(self, start: Point, distance: float) -> Point | None:
        """The point as far beyond a suspected singularity as `start` is before it. Raises EndOfSolution.

        None if the span has no singularity there, so that the Taylor method is to go on.
        """
        found, singularity = approach(self.expand, self.steps[-1], distance), start.x + distance
        if not found.is_passed_soon and self.steep_at is None:
            self.steep_at = singularity
        if not found.closes_in or self.fraction(singularity) > 1 + NEGLIGIBLE_SHARE:
            return None
        if (jet := detour(Expander(self.ode, mpmath.fp), *start, distance, self._accuracy)) is None:
            self.ends_at = singularity  # This stands if the next line raises.
            resumed, self.ends_at = self._in_many_digits(start, 2 * distance), None
            return resumed
        self.poles.append(singularity)
        if self._is_at_end(x := singularity + distance):
            self.beyond = next(real_taylor_steps(self.expand, x, jet, singularity + 2 * distance, self._accuracy))
        return Point(x, jet)

    def _in_many_digits(self, start: Point, length: float) -> Point | None:
        """Cross an interval that is too steep for floats. Raises EndOfSolution."""
        end = min(start.x + length, self.last, key=self.fraction)
        if passage := precise_passage(self.expand, *start, end):
            self.steps += passage.steps
            self.expand.holds_derivatives = True  # Beyond a steep front the slope may be as tiny as it was huge.
        return passage and Point(end, passage.jet)

    def _by_radau(self, start: Point) -> Point | None:
        """Cross a stiff interval. None if the solution is not stiff here, or no tolerance is given for that."""
        end, may_miss_a_feature = None, self.expand.may_hide_a_pulse or self.expand.switches
        longest = abs(self.last - self.first) / PROBES if may_miss_a_feature else math.inf
        if tolerance := self._stiff_tolerance:
            for step, jet in radau_steps(self.ode, self.steps[-1], start.jet, self.last, tolerance, longest):
                self.steps.append(step)
                self.radau_step_count, end = self.radau_step_count + 1, Point(self.reach, jet)
                if len(self.steps) >= self._max_steps:
                    break
        return end


survey_of = lru_cache(maxsize=8)(Survey)  # The precise reference and that of the whole span share the default survey.
