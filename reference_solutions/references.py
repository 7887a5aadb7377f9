"""A problem's reference: its closed form, else mpmath's Taylor method, or DOP853 for a user's file."""

from collections.abc import Callable, Iterable
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

import mpmath
import numpy as np

from .expressions import MPMATH
from .problem import DIGITS, Problem
from .systems import highest_derivative, linearised, linearised_start

Pair = Callable[[Any], tuple[Any, Any]]


class NoReference(ValueError):
    """No independent solution covers the problem's span."""


def _root(function: Callable[[Any], Any], low: Any, high: Any) -> Any:
    """The zero in a bracket, by the Illinois method; the nearer end if round-off has spoilt the bracket."""
    at_low, at_high = function(low), function(high)
    if at_low * at_high >= 0:
        return low if abs(at_low) < abs(at_high) else high
    for _ in range(400):
        middle = high - at_high * (high - low) / (at_high - at_low)
        at_middle = function(middle)
        if at_middle == 0 or abs(middle - high) <= 16 * mpmath.eps * (abs(middle) + abs(high - low)):
            break
        low, at_low = (high, at_high) if at_middle * at_high < 0 else (low, at_low / 2)
        high, at_high = middle, at_middle
    return middle


def _taylor(problem: Problem, digits: int) -> Pair:
    with mpmath.workdps(digits + 10):
        (first, last), system = problem.precise_span(), linearised(problem.family, problem.right_side(MPMATH))
        origin, state = linearised_start(problem.family, first, problem.precise_initial())
        heading = mpmath.sign((last - first) * (state[2] - state[0] * state[3] if problem.in_y else 1))
    with mpmath.workdps(digits):  # odefun only runs forwards
        solution = mpmath.odefun(lambda s, z: [heading * rate for rate in system(origin + heading * s, z)], 0, state)
    return lambda t: tuple(solution(max(heading * (t - origin), 0))[:2])


def runge_kutta(problem: Problem, tolerance: float) -> Any:
    """SciPy's DOP853 on the linearised system, over the span."""
    from scipy.integrate import solve_ivp

    (first, last), initial = problem.float_span(), problem.float_initial()
    origin, state = linearised_start(problem.family, first, initial)
    system, calls = linearised(problem.family, problem.right_side()), iter(range(600_000))

    def rates(t: float, z: np.ndarray) -> list[float]:
        if next(calls, None) is None:
            raise ValueError("it needs too many steps")
        return system(float(t), z.tolist())

    def arrived(_: float, z: np.ndarray) -> float:
        return z[0] - last * z[1]

    arrived.terminal = True  # type: ignore[attr-defined]
    end = origin + 1e6 * np.sign((last - first) * initial[1]) if problem.in_y else last
    try:
        with np.errstate(all="ignore"):
            run = solve_ivp(
                rates,
                (origin, end),
                state,
                "DOP853",
                rtol=tolerance,
                atol=tolerance * 1e-3,
                dense_output=True,
                events=arrived if problem.in_y else None,
            )
        if run.status == (1 if problem.in_y else 0):
            return run
        cause = "the solution ends, or overflows, inside the span"
    except (ArithmeticError, ValueError) as error:
        cause = str(error)
    raise NoReference(f"{problem.name}: DOP853 gives no reference ({cause}); shorten the span or give `exact`")


class Reference:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._known: dict[Any, Any] = {}
        self.closed = bool(problem.exact or problem.inverse)
        self.method = "closed form" if self.closed else "DOP853" if problem.from_user else "mpmath Taylor"

    def _numerical(self, careful: bool) -> Pair:
        if not self.problem.from_user:
            return _taylor(self.problem, 22 if careful else 16)
        run = runge_kutta(self.problem, 3e-14 if careful else 1e-12)
        return lambda t: tuple(map(mpmath.mpf, run.sol(float(t))[:2]))  # type: ignore[return-value]

    @cached_property
    def _pair(self) -> Pair:
        return self.problem.inverse or self._numerical(True)

    @cached_property
    def _rungs(self) -> list[tuple[Any, Any, Any]]:
        """(y, u, v) along a K curve, from its start to past the end of the span."""
        (first, last), (y, slope, *_) = self.problem.precise_span(), self.problem.precise_initial()
        end = None if self.closed else runge_kutta(self.problem, 3e-14).t[-1]
        step = mpmath.sign((last - first) * slope) / 8 if end is None else (end - y) / 100
        rungs = [(y, *self._pair(y))]
        while (rungs[-1][1] - last * rungs[-1][2]) * (rungs[0][1] - last * rungs[0][2]) > 0:
            if end is not None and len(rungs) > 100:
                break
            rungs.append((rungs[-1][0] + step, *self._pair(rungs[-1][0] + step)))
        return rungs

    def precise(self, x: Any) -> Any:
        """y(x), from a closed form in mpmath's working precision."""
        try:
            if self.problem.exact:
                return self.problem.exact(mpmath.mpf(x))
            if not self.problem.in_y:
                u, v = self._pair(mpmath.mpf(x))
                return u / v
        except ZeroDivisionError:
            return mpmath.inf

        def miss(y: Any) -> Any:
            u, v = self._pair(y)
            return u - x * v

        brackets = [(a[0], b[0]) for a, b in pairwise(self._rungs) if (a[1] - x * a[2]) * (b[1] - x * b[2]) <= 0]
        if not brackets:  # an end of the span, to round-off
            return min(self._rungs[0][0], self._rungs[-1][0], key=lambda y: abs(miss(y)))
        return _root(miss, *brackets[0])

    def value(self, x: float) -> Any:
        if x not in self._known:
            with mpmath.workdps(DIGITS):
                self._known[x] = self.precise(x)
        return self._known[x]

    def values(self, xs: Iterable[float]) -> np.ndarray:
        return np.array([float(self.value(float(x))) for x in xs])

    def abscissa(self, y: float) -> Any:
        """x(y) of a K curve; None where only y(x) is known."""
        with mpmath.workdps(DIGITS):
            if self.problem.exact:
                return None
            u, v = self._pair(mpmath.mpf(y))
            return u / v

    @cached_property
    def bound(self) -> float:
        """The reference's own error: its distance from a less careful run."""
        if self.closed:
            return 0.0
        rough = self._numerical(False)
        with mpmath.workdps(DIGITS):
            places = (
                [y for y, _, _ in self._rungs] if self.problem.in_y else np.linspace(*self.problem.float_span(), 33)
            )
            pairs = [(self._pair(mpmath.mpf(t)), rough(mpmath.mpf(t))) for t in places]
            return float(max(abs(a[0] * b[1] - a[1] * b[0]) / mpmath.hypot(*a) / mpmath.hypot(*b) for a, b in pairs))

    @cached_property
    def poles(self) -> list[float]:
        """The places where y changes sign through infinity."""
        if self.problem.in_y:
            return []
        exact, found = self.problem.exact, []

        def below(x: Any) -> Any:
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
                x += (last - first) * mpmath.mpf(10) ** -35
            *lower, top = mpmath.diffs(reference.precise, x, order)
            pairs = [(top, highest_derivative(problem.family, rhs, x, lower))]
            if share == 0:
                pairs += zip(lower, problem.precise_initial(), strict=True)
            size = sum(abs(value) for value in lower[min(order - 1, 1) :]) + abs(top) + 1e-20
            defects += [abs(a - b) / (abs(a) + size) for a, b in pairs if a != b]
    return float(max(defects, default=0))
