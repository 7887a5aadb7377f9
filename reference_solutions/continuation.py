"""The reference for any equation, in many digits: analytic continuation of its Taylor series.

A survey in float64 finds the interval on which the solution is smooth, and that interval is then followed precisely.
"""

from bisect import bisect_right
from contextlib import suppress
from functools import cache, cached_property, lru_cache
from itertools import islice

import mpmath
import numpy as np

from . import singularities, survey, taylor, taylor_steps
from .expressions import Number
from .mpfr import in_working_precision, series_context, to_mpf, to_mpfr
from .problem import NoReference, System
from .survey import NEGLIGIBLE_SHARE, Survey, survey_of
from .taylor import Expander, value_of
from .taylor_steps import DIGITS, PRECISE, ROUGH, Accuracy, TaylorStep

PRECISE_STEPS_FACTOR = 4  # The smooth interval takes at most about this many precise steps for each step in floats.
VANISHING = 1e-28  # An unknown below this share of the largest one is only the reference's error.
_BITS = mpmath.libmp.dps_to_prec(DIGITS)  # A precise step is evaluated in at least this many bits.


class Continuation(Survey):
    """A survey, with the solution to about 30 digits on the smooth interval from `first` to `smooth_until`.

    >>> from reference_solutions.catalogue import by_name
    >>> with mpmath.workdps(30):
    ...     print(Continuation(by_name("riccati-tangent"), 16).value(mpmath.pi / 4))
    1.0
    """

    def __init__(self, ode: System, most_pieces: int) -> None:
        """The smooth interval is cut after `most_pieces` Taylor steps, so that coarse lattices resolve it."""
        vars(self).update(vars(survey_of(ode)))  # The survey is the same for every `most_pieces`.
        cut = self.steps[most_pieces].x if most_pieces < len(self.steps) else self.last
        self._planned_end = min(self.well_before(self.ends_at, self.steep_at), cut, key=self.fraction)
        self._max_precise_steps = PRECISE_STEPS_FACTOR * most_pieces + singularities.MAX_PASSING_STEPS

    @cached_property
    def smooth_until(self) -> float:
        """The end of the smooth interval. It comes earlier than the survey planned if the precise steps run out: terms
        that cancel exactly may give a stiff problem a long step in floats, and none in many digits."""
        with suppress(NoReference):
            if len(self._precise_steps) == self._max_precise_steps:
                return float(self._precise_steps[-1].x)
        return self._planned_end

    @property
    def switches(self) -> list[float]:
        """Where the equation changes its branch within the smooth interval."""
        ends = (step.x + step.length for step in self.steps if step.switches)
        return [
            x for x in ends if NEGLIGIBLE_SHARE < self.fraction(x) < self.fraction(self.smooth_until) - NEGLIGIBLE_SHARE
        ]

    @cached_property
    def _precise_steps(self) -> list[TaylorStep]:
        """The Taylor steps on the smooth interval, in gmpy2's numbers. Raises NoReference."""
        with mpmath.workdps(DIGITS), in_working_precision():
            first, *jet = map(to_mpfr, [self.ode.precise_span()[0], *self.ode.precise_initial()])
            try:
                expand = Expander(self.ode, series_context())
                steps = taylor_steps.taylor_steps(expand, first, jet, to_mpfr(self._planned_end), PRECISE)
                return list(islice(steps, self._max_precise_steps))
            except (ArithmeticError, ValueError) as error:
                raise NoReference(f"the solution cannot be followed in many digits: {error}") from None

    @cached_property
    def _boundaries(self) -> list[float]:
        """The fractions of the span at which one precise step ends and the next begins."""
        return [self.fraction(float(step.x)) for step in self._precise_steps[1:]]

    @cached_property
    def _scaled_series(self) -> list[np.ndarray]:
        """For each precise step h, the terms cₙ·hⁿ in floats, with a column for each unknown. The cₙ may overflow."""
        with in_working_precision(_BITS):
            return [
                np.array([[c * step.length**n for n, c in enumerate(each)] for each in step.series], dtype=float).T
                for step in self._precise_steps
            ]

    def state(self, x: Number) -> list[mpmath.mpf]:
        """The value of each unknown, to about 30 digits if the working precision allows."""
        return list(self._state(x, mpmath.mp.prec))

    @lru_cache(maxsize=2048)  # noqa: B019  Lattices of halved steps share their nodes.
    def _state(self, x: Number, _precision: int) -> list[mpmath.mpf]:
        step = self._precise_steps[bisect_right(self._boundaries, self.fraction(float(x)))]
        with in_working_precision(_BITS):
            offset = to_mpfr(x) - step.x
            return [to_mpf(value_of(each, offset)) for each in step.series]

    def states(self, x: np.ndarray) -> np.ndarray:
        """The same values in float64, with a row for each x."""
        chosen = np.searchsorted(self._boundaries, self.fraction(x), side="right")
        y = np.empty((*np.shape(x), len(self.ode.unknowns)))
        for k, (step, terms) in enumerate(zip(self._precise_steps, self._scaled_series, strict=True)):
            offsets = x[chosen == k] - float(step.x) - float(step.x - float(step.x))
            y[chosen == k] = np.vander(offsets / float(step.length), len(terms)) @ terms[::-1]
        return y

    def value(self, x: Number) -> mpmath.mpf:
        """The value of the first unknown."""
        return self.state(x)[0]

    def values(self, x: np.ndarray) -> np.ndarray:
        """The values of the first unknown in float64."""
        return self.states(x)[..., 0]

    @cached_property
    def sizes(self) -> list[float]:
        """The largest magnitude of each unknown on the smooth interval, or 1 if that unknown vanishes."""
        found = np.abs(self.states(np.linspace(self.first, self.smooth_until, 33))).max(axis=0)
        return [float(size) if size > VANISHING * found.max() else 1.0 for size in found]

    @property
    def size(self) -> float:
        return max(self.sizes)


continuation_of = cache(Continuation)


def precise_state(ode: System, x: mpmath.mpf) -> list[mpmath.mpf]:
    """The value of each unknown near the start of the span, to the working precision. Raises NoReference."""
    (first, _), jet = ode.precise_span(), ode.precise_initial()
    if x == first:
        return [jet[k] for k in ode.places]
    with suppress(ArithmeticError, ValueError):
        if exact := [each.exact(x) for each in ode.unknowns if each.exact]:
            return exact
        accuracy = Accuracy(max(mpmath.mp.dps, ROUGH.degree), 10.0**-mpmath.mp.dps)
        steps = taylor_steps.taylor_steps(Expander(ode, mpmath.mp), first, jet, x, accuracy)
        *_, last = islice(steps, singularities.MAX_PASSING_STEPS)
        state = [value_of(each, last.length) for each in last.series]
        if mpmath.almosteq(last.x + last.length, x) and not any(map(mpmath.im, state)):
            return state
    raise NoReference(f"the solution cannot be followed to x = {float(x):.6g}")


# Programs may still use these earlier names.
globals().update(
    AGREEING=singularities.MAX_RATIO_SPREAD,
    CHECK_SLACK=taylor_steps.MAX_DEFECT_RATIO,
    HALVINGS=taylor_steps.MAX_HALVINGS,
    HUGE=survey.MAX_COEFFICIENT,
    LAST_TERMS=taylor_steps.LAST_TERMS,
    MARGIN=survey.MARGIN,
    MOST_PIECES=survey.MAX_STEPS,
    MOST_POLES=survey.MAX_POLES,
    PASSING_PIECES=singularities.MAX_PASSING_STEPS,
    PRECISE_SHARE=PRECISE_STEPS_FACTOR,
    PROBES=taylor.PROBES,
    REAL=singularities.MAX_IMAGINARY_SHARE,
    SHORTEST=NEGLIGIBLE_SHARE,
    SHRUNK=survey.SUSPECT_SHRINKAGE,
    STIFF_TRIAL=survey.STEPS_BEFORE_RADAU,
    UNRESOLVED=survey.FLOAT_RESOLUTION,
    UNRESOLVED_PIECES=survey.PASSAGE_STEPS,
    WORTH_RADAU=survey.MIN_STEPS_FOR_RADAU,
    Piece=TaylorStep,
    natural_step=taylor_steps.natural_step,
    real_pieces=taylor_steps.real_taylor_steps,
)
