"""A problem's reference: its closed form, else mpmath's Taylor method, or DOP853 for a user's file."""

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

# (u, v) at a place, where the dependent variable is u/v.
Pair = Callable[[mpf], tuple[mpf, mpf]]

# A careful reference and a rough one, whose distance bounds its error: digits of Taylor's method, DOP853's tolerance.
CAREFUL_DIGITS, ROUGH_DIGITS = 22, 16
CAREFUL_TOLERANCE, ROUGH_TOLERANCE = 3e-14, 1e-12
# DOP853 gives up after this many evaluations, which take some seconds.
MOST_EVALUATIONS = 600_000
# A bracket of a function that is known only in float64 closes no faster than by bisection.
ROOT_ITERATIONS = 400


class _Rung(NamedTuple):
    """A point of a K curve, where x = u/v."""

    y: mpf
    u: mpf
    v: mpf

    def beyond(self, x: mpf) -> mpf:
        return self.u - x * self.v


def _root(function: Callable[[mpf], mpf], low: mpf, high: mpf) -> mpf:
    """The zero in a bracket; the nearer end if round-off has spoilt the bracket."""
    at_low, at_high = function(low), function(high)
    if at_low * at_high >= 0:
        return low if abs(at_low) < abs(at_high) else high
    slope = (at_high - at_low) / (high - low)  # mpmath has one tolerance for the function and its argument
    options = {"tol": +mpmath.eps, "maxsteps": ROOT_ITERATIONS, "verify": False}
    return mpmath.findroot(lambda x: function(x) / slope, (low, high), "illinois", **options)


def _taylor(problem: Problem, digits: int) -> Pair:
    with mpmath.workdps(digits + 10):
        (first, last), system = problem.precise_span(), linearised(problem.family, problem.right_side(MPMATH))
        origin, state = linearised_start(problem.family, first, problem.precise_initial())
        heading = mpmath.sign((last - first) * (state[2] - state[0] * state[3] if problem.in_y else 1))
    with mpmath.workdps(digits):  # odefun only runs forwards
        solution = mpmath.odefun(lambda s, z: [heading * rate for rate in system(origin + heading * s, z)], 0, state)
    return lambda t: tuple(solution(max(heading * (t - origin), 0))[:2])


def runge_kutta(problem: Problem, tolerance: float) -> "OptimizeResult":
    """SciPy's DOP853 on the linearised system, over the span, and anew from each break."""
    from scipy.integrate import solve_ivp

    (first, last), initial = problem.float_span(), problem.float_initial()
    origin, state = linearised_start(problem.family, first, initial)
    system, calls = linearised(problem.family, problem.right_side()), iter(range(MOST_EVALUATIONS))

    def rates(t: float, z: np.ndarray, low: float, high: float) -> list[float]:
        if next(calls, None) is None:
            raise ValueError("it needs too many steps")
        return system(min(max(float(t), low), high), z.tolist())

    def arrived(_: float, z: np.ndarray, *__: float) -> float:
        return z[0] - last * z[1]

    arrived.terminal = True  # type: ignore[attr-defined]
    end = origin + 1e6 * np.sign((last - first) * initial[1]) if problem.in_y else last
    breaks = sorted((t for t in problem.breaks if (t - origin) * (t - end) < 0), reverse=bool(end < origin))
    options = {"rtol": tolerance, "atol": tolerance * 1e-3, "events": arrived if problem.in_y else None}
    runs: list[OptimizeResult] = []
    try:
        for ends in pairwise([origin, *breaks, end]):
            # At a jump the value belongs to either side.
            inside = np.nextafter(sorted(ends), sorted(ends)[::-1]).tolist() if breaks else (-np.inf, np.inf)
            with np.errstate(all="ignore"):
                runs.append(solve_ivp(rates, ends, state, "DOP853", dense_output=True, args=inside, **options))
            state = runs[-1].y[:, -1]
            if runs[-1].status:
                break
        if runs[-1].status == (1 if problem.in_y else 0):
            return _joined(runs)
        cause = "the solution ends, or overflows, inside the span"
    except (ArithmeticError, ValueError) as error:
        cause = str(error)
    raise NoReference(f"{problem.name}: DOP853 gives no reference ({cause}); shorten the span or give `exact`")


def _joined(runs: list["OptimizeResult"]) -> "OptimizeResult":
    from scipy.integrate import OdeSolution

    *earlier, whole = runs
    whole.t = np.concatenate([*(run.t[:-1] for run in earlier), whole.t])
    whole.y = np.hstack([*(run.y[:, :-1] for run in earlier), whole.y])
    whole.sol = OdeSolution(whole.t, [piece for run in runs for piece in run.sol.interpolants])
    return whole


class Reference:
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
    def _rungs(self) -> list[_Rung]:
        """Along a K curve, from its start to past the end of the span."""
        (first, last), (y, slope, *_) = self.problem.precise_span(), self.problem.precise_initial()
        end = None if self.closed else runge_kutta(self.problem, CAREFUL_TOLERANCE).t[-1]
        step = mpmath.sign((last - first) * slope) / 8 if end is None else (end - y) / 100
        rungs = [_Rung(y, *self._pair(y))]
        while rungs[-1].beyond(last) * rungs[0].beyond(last) > 0 and (end is None or len(rungs) <= 100):
            y += step
            rungs.append(_Rung(y, *self._pair(y)))
        return rungs

    def precise(self, x: mpf) -> mpf:
        """y(x), from a closed form in mpmath's working precision."""
        try:
            if self.problem.exact:
                return self.problem.exact(mpf(x))
            if not self.problem.in_y:
                u, v = self._pair(mpf(x))
                return u / v
        except ZeroDivisionError:
            return mpmath.inf

        brackets = [(a.y, b.y) for a, b in pairwise(self._rungs) if a.beyond(x) * b.beyond(x) <= 0]
        if not brackets:  # an end of the span, to round-off
            return min(self._rungs[0], self._rungs[-1], key=lambda rung: abs(rung.beyond(x))).y
        return _root(lambda y: _Rung(y, *self._pair(y)).beyond(x), *brackets[0])

    def value(self, x: float) -> mpf:
        if x not in self._known:
            with mpmath.workdps(DIGITS):
                self._known[x] = self.precise(x)
        return self._known[x]

    def values(self, xs: Iterable[float]) -> np.ndarray:
        return np.array([float(self.value(float(x))) for x in xs])

    def abscissa(self, y: float) -> mpf:
        """x(y) of a K curve; None where only y(x) is known."""
        with mpmath.workdps(DIGITS):
            if self.problem.exact:
                return None
            u, v = self._pair(mpf(y))
            return u / v

    @cached_property
    def bound(self) -> float:
        """The reference's own error: its distance from a less careful run."""
        if self.closed:
            return 0.0
        rough = self._numerical(False)
        with mpmath.workdps(DIGITS):
            places = (
                [rung.y for rung in self._rungs] if self.problem.in_y else np.linspace(*self.problem.float_span(), 33)
            )
            pairs = [(self._pair(mpf(t)), rough(mpf(t))) for t in places]
            return float(max(abs(u * q - v * p) / mpmath.hypot(u, v) / mpmath.hypot(p, q) for (u, v), (p, q) in pairs))

    @cached_property
    def poles(self) -> list[float]:
        """The places where y changes sign through infinity."""
        if self.problem.in_y:
            return []
        exact, found = self.problem.exact, []

        def below(x: mpf) -> mpf:
            return 1 / self.precise(x) if exact else self._pair(x)[1]

        with mpmath.workdps(25):
            first, last = self.problem.precise_span()
            cells = max(128, self.problem.steps // 2)
            # Off the round fractions of the span, where zeros and poles like to sit.
            grid = [first + (last - first) * max(k - 1 / mpmath.e, 1e-12) / cells for k in range(cells + 1)]
            signs = [(x, below(x) > 0) for x in (*grid, last - (last - first) * 1e-12)]
            for (low, side), (high, other) in pairwise(signs):
                if side == other:
                    continue
                for _ in range(10 if exact else 0):  # towards a pole 1/y shrinks; towards a zero it grows
                    middle = (low + high) / 2
                    low, high = (middle, high) if (below(middle) > 0) == side else (low, middle)
                if not exact or abs(below(low)) < abs(below(2 * low - high)):
                    found.append(float(_root(below, low, high)))
        return found


@cache
def reference_for(problem: Problem) -> Reference:
    return Reference(problem)


def closed_form_defect(problem: Problem) -> float:
    """By how much, relatively, the closed form misses its equation and its initial values."""
    reference, order, defects = reference_for(problem), problem.order, []
    with mpmath.workdps(DIGITS):
        (first, last), rhs = problem.precise_span(), problem.right_side(MPMATH)
        for share in (0, 1 / mpmath.pi**2, 1 / mpmath.e, 1 / mpmath.sqrt(2))[: 2 if problem.vertical else 4]:
            x = first + share * (last - first)
            if share == 0 and problem.inverse:  # the root finder has no room to the left of the start
                x += (last - first) * mpf(10) ** -35
            *lower, top = mpmath.diffs(reference.precise, x, order)
            pairs = [(top, highest_derivative(problem.family, rhs, x, lower))]
            if share == 0:
                pairs += zip(lower, problem.precise_initial(), strict=True)
            size = sum(abs(value) for value in lower[min(order - 1, 1) :]) + abs(top) + 1e-20
            defects += [abs(a - b) / (abs(a) + size) for a, b in pairs if a != b]
    return float(max(defects, default=0))
