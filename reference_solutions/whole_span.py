"""The reference over a whole span, in float64: through its poles, and with an estimate of its own error.

The reference is the file's closed form, or else the Taylor method, with Radau's method on stiff intervals. It is
computed twice: with series of two degrees, at two tolerances, and from initial values a few roundings apart. The
difference of the two solutions shows how far the reference can be trusted, on a chaotic problem too.
"""

import math
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import TypeVar

import mpmath
import numpy as np

from .expressions import precise
from .problem import NoReference, System
from .singularities import UNBOUNDED, distance_ahead
from .survey import MARGIN, Survey, survey_of
from .taylor import FormulaExpander, derivatives_of, jet_of
from .taylor_steps import DIGITS, Accuracy, TaylorStep, real_taylor_steps

Abscissa = TypeVar("Abscissa", float, np.ndarray)

MAX_STEPS = 20_000  # By default the reference is followed for this many steps.
CHECK = Accuracy(23, 1e-15)  # The second solution, which checks the reference, has this degree and tolerance.
PERTURBATION = 1e-15  # The initial values of the second solution differ by this share.
STIFF_TOLERANCE = 1e-10  # Radau's tolerance in the reference.
STIFF_CHECK = 1e-9  # Radau's tolerance in the second solution.
MIN_COMPARED_POINTS = 4096  # The two solutions are compared at no fewer points.
FORMULA_POINTS = 64  # A closed form is tested against its equation at this many points.
SAFETY = 4  # The error of the reference is taken to be this many times the difference of the two solutions.
MIN_ERROR = 2e-15  # That error is taken to be at least this.
MAX_TRUSTED_ERROR = 1e-6  # The reference is trusted while its error stays below this.
MAX_UNAMPLIFIED_ERROR = 1e-12  # While the error stays below this, a sensitive problem has not amplified it much.
STEPS_TOWARDS_POLE = 40  # This many steps from each side leave a thousandth of the gap that a detour leaves.
NEAR_ONE = 100  # The chordal distance suits values within this factor of 1. Others are measured in a power of ten.
VANISHING = 1e-13  # A value below this share of its scale is round-off.


def unit_for(size: float) -> float:
    """The power of ten in which an unknown of this size is measured."""
    return 1.0 if 1 / NEAR_ONE < size < NEAR_ONE else 10.0 ** round(math.log10(size))


def chordal_errors(states: np.ndarray, true: np.ndarray, units: np.ndarray) -> np.ndarray:
    """The largest chordal distance |a − b|/√((1 + a²)(1 + b²)) in each row. NaN where the true state is not known.

    >>> chordal_errors(np.array([[np.inf], [1e9]]), np.array([[0.0], [-1e9]]), np.ones(1)).round(6).tolist()
    [1.0, 0.0]
    """
    with np.errstate(all="ignore"):
        a, b = states / units, true / units
        return np.where(np.isinf(a), 1 / np.hypot(1, b), abs(a - b) / np.hypot(1, a) / np.hypot(1, b)).max(axis=1)


def _without_round_off(x: float, scale: float) -> float:
    return 0.0 if abs(x) < VANISHING * abs(scale) else x


def _steps_towards(pole: float, survey: Survey, step: TaylorStep, offset: float) -> list[TaylorStep]:
    """The steps towards a pole from the point at this offset within a step of the survey."""
    jet, found = jet_of(step.series, offset, survey.ode.orders), list[TaylorStep]()
    with suppress(ArithmeticError, ValueError):
        steps = real_taylor_steps(survey.expand, step.x + offset, jet, 2 * pole - step.x - offset)
        found += islice(steps, STEPS_TOWARDS_POLE)
    return found


class _DenseOutput:
    """The solution of a survey at any x. Further steps fill the gaps about the poles, and locate the poles better."""

    def __init__(self, survey: Survey) -> None:
        self.direction, self.poles = survey.direction, list(survey.poles)
        steps, starts = list(survey.steps), self.direction * np.array([step.x for step in survey.steps])
        for k, pole in enumerate(survey.poles):
            index = int(np.searchsorted(starts, self.direction * pole))
            before, after = survey.steps[index - 1], [*survey.steps, survey.beyond][index]
            steps += (near := _steps_towards(pole, survey, before, before.length))
            steps += _steps_towards(pole, survey, after, 0.0) if after else []
            if near and (distance := distance_ahead(near[-1])):
                self.poles[k] = _without_round_off(near[-1].x + near[-1].length + distance, survey.last - survey.first)
        steps.sort(key=lambda step: self.direction * (step.x + step.length / 2))
        self._x, self._lengths = np.array([(step.x, step.length) for step in steps]).T
        self._ends = np.maximum(self.direction * self._x, self.direction * (self._x + self._lengths))
        self._series = np.zeros((max(len(step.coefficients) for step in steps), len(steps), len(survey.ode.unknowns)))
        for k, step in enumerate(steps):
            self._series[: len(step.coefficients), k] = np.transpose(step.series)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """The states by Horner's rule, with a row for each x. The row is NaN where no step covers x."""
        chosen = np.minimum(np.searchsorted(self._ends, self.direction * x), len(self._ends) - 1)
        offsets, states = x - self._x[chosen], np.zeros((len(x), self._series.shape[2]))
        with np.errstate(all="ignore"):
            for coefficients in self._series[::-1]:
                states = states * offsets[:, None] + coefficients.take(chosen, axis=0)
        states[abs(offsets / self._lengths[chosen] - 0.5) > 0.501] = np.nan
        return states


def _formula_solves(ode: System, until: float) -> bool:
    """Whether the closed form solves the equation as far as `until`, and not only near the start."""
    with mpmath.workdps(DIGITS):
        expand, first = FormulaExpander(ode, mpmath.mp), ode.precise_span()[0]
        for k in range(FORMULA_POINTS):
            x = first + (until - first) * (k + 1 / mpmath.pi) / FORMULA_POINTS
            series = zip(expand.series(x, (), ode.top_order), ode.orders, strict=True)
            found = [derivatives_of(each, 0, order + 1) for each, order in series]
            values = dict(zip(ode.variables, [x, *(value for each in found for value in each[:-1])], strict=True))
            size = sum(abs(value) for each in found for value in each) + mpmath.sqrt(mpmath.eps)
            defects = (each[-1] - precise(rhs, **values) for each, rhs in zip(found, ode.right_sides, strict=True))
            if max(map(abs, defects)) > MIN_ERROR * size:
                return False
    return True


def _best_survey(ode: System, limits: tuple[float, float]) -> Survey:
    """The survey of the closed form, unless that of the equation gets further."""
    by_formula = None
    with suppress(NoReference, ArithmeticError, ValueError):
        if all(each.formula for each in ode.unknowns):
            found = Survey(ode, limits, kind=FormulaExpander)
            by_formula = found if _formula_solves(ode, found.reach) else None
    if by_formula and (by_formula.is_complete or by_formula.ending == UNBOUNDED):
        return by_formula
    by_equation = survey_of(ode)
    if not by_equation.is_complete or by_equation.may_be_stiff or len(by_equation.steps) >= limits[0]:
        by_equation = Survey(ode, limits, stiff_tolerance=STIFF_TOLERANCE)
    return max(filter(None, [by_formula, by_equation]), key=lambda each: abs(each.reach - each.first))


def _without_spikes(errors: np.ndarray) -> np.ndarray:
    """NaN replaces an error that is large at one point alone, as within the jump of a relaxation oscillation."""
    next_errors, previous = np.append(errors[1:], np.inf), np.append(0, errors[:-1])
    is_spike = (errors > MAX_TRUSTED_ERROR) & (np.maximum(next_errors, previous) < MAX_TRUSTED_ERROR)
    return np.where(is_spike, np.nan, errors)


class WholeSpan:
    """The reference on the whole span, and how far it can be trusted. `states(x)` has a row for each x.

    >>> from reference_solutions.catalogue import by_name
    >>> tangent = WholeSpan(by_name("riccati-tangent"), 1000)
    >>> tangent.trusted_until, len(tangent.poles), tangent.states(np.array([9 * np.pi / 4])).round(12).tolist()
    (10.0, 3, [[1.0]])
    """

    def __init__(self, ode: System, most_pieces: int) -> None:
        """The solution is followed for at most `most_pieces` steps. Raises NoReference."""
        self.ode, limits = ode, (most_pieces, math.inf)
        survey = _best_survey(ode, limits)
        check = Survey(ode, limits, CHECK, PERTURBATION, STIFF_CHECK, type(survey.expand))
        self.is_closed_form, self.is_stiff = isinstance(survey.expand, FormulaExpander), bool(survey.radau_step_count)
        self.first, self.last, self.reach = survey.first, survey.last, survey.reach
        self.step_count = self.pieces = len(survey.steps)  # Programs may still use the earlier name `pieces`.
        self.states, self._check = _DenseOutput(survey), _DenseOutput(check)
        self.poles, self.ending = self.states.poles, survey.ending
        self.ends_at = survey.ends_at and _without_round_off(survey.ends_at, self.last - self.first)
        """A singularity other than a pole, or where the solution ceases to be real. `ending` says which."""
        self._find_sizes(survey)
        self._find_errors(survey, check)

    def _find_sizes(self, survey: Survey) -> None:
        x = np.array([step.x + step.length * share for step in survey.steps for share in (0.5, 1)])
        before = np.array([self.first, *x[self.fraction(x) <= self.fraction(survey.clear_until)], survey.clear_until])
        sizes = np.fmax.reduce(abs(self.states(before)))
        self.size = float(sizes.max()) or 1.0
        """The largest magnitude of any unknown before the first singularity."""
        self.sizes = np.where(sizes > VANISHING * self.size, sizes, 1.0)
        """The same for each unknown, or 1 if that unknown vanishes."""
        self.units = np.array(list(map(unit_for, self.sizes)))

    def _find_errors(self, survey: Survey, check: Survey) -> None:
        is_complete = survey.is_complete and check.is_complete
        reach = self.last if is_complete else min(survey.reach, check.reach, key=self.fraction)
        x = np.linspace(self.first, reach, max(MIN_COMPARED_POINTS, 2 * self.step_count))[1:]
        self._fractions, self._errors = self.fraction(x), np.fmax.accumulate(_without_spikes(self.own_errors(x)))
        small = MAX_TRUSTED_ERROR / NEAR_ONE if self.is_stiff else MAX_UNAMPLIFIED_ERROR
        counts = np.searchsorted(np.nan_to_num(self._errors), [MAX_TRUSTED_ERROR, small]).clip(1)
        last_trusted, last_small = x[counts - 1].tolist()
        # No scheme shows its order beside the end of a solution.
        before_end = last_trusted if self.ends_at is None else self.first + MARGIN * (self.ends_at - self.first)
        self.trusted_until = min(last_trusted, before_end, key=self.fraction)
        has_grown = bool(counts[0] < len(x))
        self.is_sensitive = has_grown and self.trusted_until == last_trusted
        """Whether the growth of the reference's own error is what limits `trusted_until`."""
        self.clear_until = min(survey.clear_until, last_small if has_grown else last_trusted, key=self.fraction)
        """A point well before the first singularity, and before a sensitive problem makes every error large."""
        self.accuracy = self.accuracy_until(self.trusted_until)
        """The chordal error of the reference, as far as it is trusted."""

    @property
    def method(self) -> str:
        """How the reference was computed, in words."""
        if self.is_closed_form:
            return "the file's exact solution"
        return "a Taylor series" + (", with Radau's method where it is stiff" if self.is_stiff else "")

    def own_errors(self, x: np.ndarray) -> np.ndarray:
        """The estimated chordal error of the reference at each x."""
        return SAFETY * chordal_errors(self._check(x), self.states(x), self.units)

    def accuracy_until(self, x: float) -> float:
        """The largest such error up to x, or up to `trusted_until` if that comes first."""
        count = np.searchsorted(self._fractions, min(self.fraction(x), self.fraction(self.trusted_until))) + 1
        least = SAFETY * STIFF_TOLERANCE if self.is_stiff else MIN_ERROR
        return float(np.fmax.reduce(self._errors[:count], initial=least))

    def own_chi(self, x: np.ndarray) -> float:
        """The estimated error of the reference on these nodes, as the paper's χ = √(Σ error²/Σ y²)."""
        true = self.states(x) / self.size
        errors = self._check(x) / self.size - true
        return max(SAFETY * math.sqrt(np.nansum(errors**2) / (np.nansum(true**2) or 1)), MIN_ERROR)

    def fraction(self, x: Abscissa) -> Abscissa:
        """The position of x in the span: 0 at its start and 1 at its end."""
        return (x - self.first) / (self.last - self.first)

    way = fraction  # Programs may still use this earlier name.


@lru_cache(maxsize=4)
def whole_span_of(ode: System, most_pieces: int = MAX_STEPS) -> WholeSpan:
    return WholeSpan(ode, most_pieces)


# Programs may still use these earlier names.
globals().update(
    APPROACH=STEPS_TOWARDS_POLE,
    CALM=MAX_UNAMPLIFIED_ERROR,
    COMPARED=MIN_COMPARED_POINTS,
    LEAST_ERROR=MIN_ERROR,
    MOST_PIECES=MAX_STEPS,
    NUDGE=PERTURBATION,
    TRUSTED=MAX_TRUSTED_ERROR,
    Place=Abscissa,
)
