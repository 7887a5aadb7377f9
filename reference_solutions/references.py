"""The reference for a problem of the paper's families: its closed form, or else a numerical solution.

The numerical solution is by mpmath's Taylor method, or by DOP853 for a user's file. Both integrate the linearised
system for (u, v), where the dependent variable is u/v, and so pass through poles.
"""

from collections.abc import Callable, Iterable
from functools import cache, cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from .expressions import MPMATH
from .problem import DIGITS, NoReference, Problem
from .systems import highest_derivative, linearised, linearised_start

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

# The function from the independent variable to (u, v).
Pair = Callable[[mpf], tuple[mpf, mpf]]

CAREFUL_DIGITS = 22  # The Taylor method computes the reference to this many digits.
ROUGH_DIGITS = 16  # The distance from a second run to this many digits estimates the reference's error.
CAREFUL_TOLERANCE = 3e-14  # DOP853 computes the reference to this tolerance.
ROUGH_TOLERANCE = 1e-12  # The distance from a second run to this tolerance estimates the reference's error.
MOST_EVALUATIONS = 600_000  # DOP853 gives up after this many evaluations, which take some seconds.
ROOT_ITERATIONS = 400  # A root of a function that is known only in float64 is found no faster than by bisection.


class _CurvePoint(NamedTuple):
    """A point of the solution of a K equation, where x = u/v."""

    y: mpf
    u: mpf
    v: mpf

    def residual(self, x: mpf) -> mpf:
        """u − x·v, which vanishes if the point has this abscissa."""
        return self.u - x * self.v


def _root(function: Callable[[mpf], mpf], low: mpf, high: mpf) -> mpf:
    """The zero in a bracket, by the Illinois method. If round-off has spoilt the bracket, the better of its ends."""
    at_low, at_high = function(low), function(high)
    if at_low * at_high >= 0:
        return low if abs(at_low) < abs(at_high) else high
    slope = (at_high - at_low) / (high - low)  # mpmath has one tolerance for the function and its argument.
    options = {"tol": +mpmath.eps, "maxsteps": ROOT_ITERATIONS, "verify": False}
    return mpmath.findroot(lambda x: function(x) / slope, (low, high), "illinois", **options)


def _taylor(problem: Problem, digits: int) -> Pair:
    """mpmath's Taylor method on the linearised system."""
    with mpmath.workdps(digits + 10):
        (first, last), system = problem.precise_span(), linearised(problem.family, problem.right_side(MPMATH))
        origin, state = linearised_start(problem.family, first, problem.precise_initial())
        direction = mpmath.sign((last - first) * (state[2] - state[0] * state[3] if problem.in_y else 1))
    with mpmath.workdps(digits):  # odefun only runs forwards.
        solution = mpmath.odefun(
            lambda s, z: [direction * rate for rate in system(origin + direction * s, z)], 0, state
        )
    return lambda t: tuple(solution(max(direction * (t - origin), 0))[:2])


def runge_kutta(problem: Problem, tolerance: float) -> "OptimizeResult":
    """SciPy's DOP853 on the linearised system, over the span, with a restart at each break."""
    from scipy.integrate import solve_ivp

    (first, last), initial = problem.float_span(), problem.float_initial()
    origin, state = linearised_start(problem.family, first, initial)
    system, calls = linearised(problem.family, problem.right_side()), iter(range(MOST_EVALUATIONS))

    def right_side(t: float, z: np.ndarray, low: float, high: float) -> list[float]:
        if next(calls, None) is None:
            raise ValueError("it needs too many steps")
        return system(min(max(float(t), low), high), z.tolist())

    def end_event(_: float, z: np.ndarray, *__: float) -> float:
        return z[0] - last * z[1]

    end_event.terminal = True  # type: ignore[attr-defined]
    end = origin + 1e6 * np.sign((last - first) * initial[1]) if problem.in_y else last
    breaks = sorted((t for t in problem.breaks if (t - origin) * (t - end) < 0), reverse=bool(end < origin))
    options = {"rtol": tolerance, "atol": tolerance * 1e-3, "events": end_event if problem.in_y else None}
    runs: list[OptimizeResult] = []
    try:
        for ends in pairwise([origin, *breaks, end]):
            # At a jump the value belongs to either side.
            inside = np.nextafter(sorted(ends), sorted(ends)[::-1]).tolist() if breaks else (-np.inf, np.inf)
            with np.errstate(all="ignore"):
                runs.append(solve_ivp(right_side, ends, state, "DOP853", dense_output=True, args=inside, **options))
            state = runs[-1].y[:, -1]
            if runs[-1].status:
                break
        if runs[-1].status == (1 if problem.in_y else 0):
            return _concatenate(runs)
        cause = "the solution ends, or overflows, inside the span"
    except (ArithmeticError, ValueError) as error:
        cause = str(error)
    raise NoReference(f"{problem.name}: DOP853 gives no reference ({cause}); shorten the span or give `exact`")


def _concatenate(runs: list["OptimizeResult"]) -> "OptimizeResult":
    """One result with dense output, from those on successive intervals."""
    from scipy.integrate import OdeSolution

    *earlier, whole = runs
    whole.t = np.concatenate([*(run.t[:-1] for run in earlier), whole.t])
    whole.y = np.hstack([*(run.y[:, :-1] for run in earlier), whole.y])
    whole.sol = OdeSolution(whole.t, [step for run in runs for step in run.sol.interpolants])
    return whole


class Reference:
    """The solution of a problem, its poles, and an estimate of its error.

    >>> from reference_solutions.catalogue import by_name
    >>> [round(pole / np.pi, 12) for pole in Reference(by_name("j3-tangent")).poles]
    [0.5, 1.5]
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._known: dict[float, mpf] = {}
        self.closed = bool(problem.exact or problem.inverse)
        self.method = "closed form" if self.closed else "DOP853" if problem.from_user else "mpmath Taylor"

    def _numerical(self, careful: bool) -> Pair:
        if not self.problem.from_user:
            return _taylor(self.problem, CAREFUL_DIGITS if careful else ROUGH_DIGITS)
        run = runge_kutta(self.problem, CAREFUL_TOLERANCE if careful else ROUGH_TOLERANCE)
        return lambda t: tuple(map(mpf, run.sol(float(t))[:2]))  # type: ignore[return-value]

    @cached_property
    def _pair(self) -> Pair:
        return self.problem.inverse or self._numerical(True)

    @cached_property
    def _points(self) -> list[_CurvePoint]:
        """Points of the solution of a K equation at equal steps in y, from its start to past the end of the span."""
        (first, last), (y, slope, *_) = self.problem.precise_span(), self.problem.precise_initial()
        end = None if self.closed else runge_kutta(self.problem, CAREFUL_TOLERANCE).t[-1]
        step = mpmath.sign((last - first) * slope) / 8 if end is None else (end - y) / 100
        points = [_CurvePoint(y, *self._pair(y))]
        while points[-1].residual(last) * points[0].residual(last) > 0 and (end is None or len(points) <= 100):
            y += step
            points.append(_CurvePoint(y, *self._pair(y)))
        return points

    def precise(self, x: mpf) -> mpf:
        """y(x). A closed form gives it in mpmath's working precision."""
        try:
            if self.problem.exact:
                return self.problem.exact(mpf(x))
            if not self.problem.in_y:
                u, v = self._pair(mpf(x))
                return u / v
        except ZeroDivisionError:
            return mpmath.inf

        brackets = [(a.y, b.y) for a, b in pairwise(self._points) if a.residual(x) * b.residual(x) <= 0]
        if not brackets:  # Then x is an end of the span, to round-off.
            return min(self._points[0], self._points[-1], key=lambda point: abs(point.residual(x))).y
        return _root(lambda y: _CurvePoint(y, *self._pair(y)).residual(x), *brackets[0])

    def value(self, x: float) -> mpf:
        if x not in self._known:
            with mpmath.workdps(DIGITS):
                self._known[x] = self.precise(x)
        return self._known[x]

    def values(self, xs: Iterable[float]) -> np.ndarray:
        return np.array([float(self.value(float(x))) for x in xs])

    def abscissa(self, y: float) -> mpf:
        """x(y) for a K equation. None if the closed form is that of y(x)."""
        with mpmath.workdps(DIGITS):
            if self.problem.exact:
                return None
            u, v = self._pair(mpf(y))
            return u / v

    @cached_property
    def bound(self) -> float:
        """An estimate of the reference's error: its largest chordal distance from a less accurate run."""
        if self.closed:
            return 0.0
        rough = self._numerical(False)
        with mpmath.workdps(DIGITS):
            samples = (
                [point.y for point in self._points]
                if self.problem.in_y
                else np.linspace(*self.problem.float_span(), 33)
            )
            pairs = [(self._pair(mpf(t)), rough(mpf(t))) for t in samples]
            return float(max(abs(u * q - v * p) / mpmath.hypot(u, v) / mpmath.hypot(p, q) for (u, v), (p, q) in pairs))

    @cached_property
    def poles(self) -> list[float]:
        """The points at which y changes sign through infinity."""
        if self.problem.in_y:
            return []
        exact, found = self.problem.exact, []

        def denominator(x: mpf) -> mpf:
            return 1 / self.precise(x) if exact else self._pair(x)[1]

        with mpmath.workdps(25):
            first, last = self.problem.precise_span()
            cells = max(128, self.problem.steps // 2)
            # The grid avoids the round fractions of the span, where zeros and poles often lie.
            grid = [first + (last - first) * max(k - 1 / mpmath.e, 1e-12) / cells for k in range(cells + 1)]
            signs = [(x, denominator(x) > 0) for x in (*grid, last - (last - first) * 1e-12)]
            for (low, side), (high, other) in pairwise(signs):
                if side == other:
                    continue
                for _ in range(10 if exact else 0):  # Towards a pole 1/y shrinks, and towards a zero it grows.
                    middle = (low + high) / 2
                    low, high = (middle, high) if (denominator(middle) > 0) == side else (low, middle)
                if not exact or abs(denominator(low)) < abs(denominator(2 * low - high)):
                    found.append(float(_root(denominator, low, high)))
        return found


reference_for = cache(Reference)


def closed_form_defect(problem: Problem) -> float:
    """The largest relative defect of the closed form: in its initial values, and in its equation at a few points."""
    reference, order, defects = reference_for(problem), problem.order, []
    with mpmath.workdps(DIGITS):
        (first, last), rhs = problem.precise_span(), problem.right_side(MPMATH)
        for share in (0, 1 / mpmath.pi**2, 1 / mpmath.e, 1 / mpmath.sqrt(2))[: 2 if problem.vertical else 4]:
            x = first + share * (last - first)
            if share == 0 and problem.inverse:  # The root finder has no room before the start.
                x += (last - first) * mpf(10) ** -35
            *lower, top = mpmath.diffs(reference.precise, x, order)
            pairs = [(top, highest_derivative(problem.family, rhs, x, lower))]
            if share == 0:
                pairs += zip(lower, problem.precise_initial(), strict=True)
            size = sum(abs(value) for value in lower[min(order - 1, 1) :]) + abs(top) + 1e-20
            defects += [abs(a - b) / (abs(a) + size) for a, b in pairs if a != b]
    return float(max(defects, default=0))
