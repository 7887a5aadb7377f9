"""Natural parameter continuation: follows a root z of F(z, s) = 0 as s grows, in gmpy2's numbers.

Each substep starts Newton's method from the last root, and counts only if it passes the tests of `acceptance`. So the
root is lost only where its branch turns back at a fold, leaves the domain of F, or ends at a jump of F.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import gmpy2
import numpy as np

from reference_solutions.expressions import Number

from ..symbolic.linear_algebra import eliminate, solve_linear
from .acceptance import MAX_CONTRACTION, MAX_ITERATIONS, MAX_JACOBIAN_CHANGE, STATE_WEIGHT
from .nodes import Values
from .subsystems import Environment, Subsystem, as_rows

SUBSTEP_TOLERANCE = 1e-24  # The root of a substep is found to this relative error.
SUBSTEP_GROWTH = 1.6  # After an accepted substep, the next is this many times as long in log s.
STATIONARY_CHANGE = 1e-3  # A root is stationary if a substep changes no unknown by this fraction.
MIN_SUBSTEP = 1e-9  # A stationary root has met a singular point when a substep of this relative length fails.
MIN_SUBSTEP_WHILE_MOVING = 1e-30  # A root that moves, as towards a pole, is followed down to substeps of this length.
CROSSING_FACTOR = 64  # A singular point is crossed in a substep that is this many times as long as the shortest.
NEAR_INFINITY = 1e12  # An unknown is passing through infinity beyond this many times its usual size.
MAX_SUBSTEPS = 5000  # No more substeps are tried on one path.


class NoRoot(ArithmeticError):
    """Newton's method does not converge, or the branch of a root ends."""


class PathTooLong(OverflowError):
    """The root has not been lost, but takes too many substeps to follow."""


class Point(NamedTuple):
    """A point on a path, with the Jacobian ∂F/∂z near it."""

    z: Values
    s: Number
    jacobian: Sequence[Values]


class Path:
    """The implicit equations F(z, s) = 0 of a step, whose known values depend on s."""

    def __init__(self, system: Subsystem, known_at: Callable[[Number], Environment], h: Number, size: Number) -> None:
        """The step size grows by h for each unit of s. `size` is the usual size of an unknown."""
        self.system, self.h, self.size = system, h, size
        self.measured = [system.unknowns.index(name) for name in system.measured]
        self._known_at = lru_cache(maxsize=1)(lambda s: system.solve_linear_blocks(known_at(s)))

    def values(self, z: Values, s: Number) -> Environment:
        return self._known_at(s) | dict(zip(self.system.unknowns, z, strict=True))

    def linearise(self, z: Values, s: Number) -> tuple[Values, Sequence[Values]]:
        """F and ∂F/∂z."""
        entries = self.system.evaluate(self.system.newton.expressions, self.values(z, s))
        return entries[: len(z)], as_rows(entries[len(z) :], len(z))

    def predict(self, z: Values, s: Number, new_s: Number) -> Values:
        """The constant predictor. A stage that is a slope k is scaled so that y + h·k stays where it is."""
        ratio = s / new_s if self.h else 1
        return [each * ratio if is_slope else each for each, is_slope in zip(z, self.system.is_slope, strict=True)]

    def keeps_margins(self, z: Values, s: Number, correction: Values, ds: Number) -> bool:
        """Whether the substep ds to s, with this first correction of z, passes test 3 of `acceptance`."""
        changes = _subtract(_subtract(self.predict(z, s - ds, s), z), correction)
        values = self.values(z, s) | dict(zip(self.system.directions, [ds * self.h, *changes], strict=True))
        return all(margin >= 0 for margin in self.system.evaluate(self.system.margins, values))

    def branches(self, z: Values, s: Number) -> list[bool]:
        """The outcome of each condition in F."""
        outcomes = []
        for condition in self.system.conditions:
            with suppress(ArithmeticError, ValueError):  # The condition may lie in a branch that is not taken.
                outcomes += self.system.evaluate((condition,), self.values(z, s))
        return outcomes

    def norm(self, correction: Values, sizes: Values) -> Number:
        """Σ |Δzᵢ|/|zᵢ| over the measured unknowns, with a small floor under each size |zᵢ|."""
        floor = STATE_WEIGHT**3 * sum(abs(sizes[k]) for k in self.measured) or self.size
        return sum(abs(correction[k]) / (abs(sizes[k]) + floor) for k in self.measured)


def newton(path: Path, z: Values, s: Number) -> Point:
    """Newton's method z ← z − (∂F/∂z)⁻¹F to the working precision, with no test of which root it finds.

    A correction that leaves the domain of F is halved.
    """
    correction: Values = ()
    previous = 0
    for _ in range(MAX_ITERATIONS):
        try:
            residuals, jacobian = path.linearise(z, s)
            correction = solve_linear(jacobian, residuals)
        except (ArithmeticError, ValueError):
            if not correction:
                raise
            correction = [each / 2 for each in correction]
            z = [value + each for value, each in zip(z, correction, strict=True)]
            continue
        change = path.norm(correction, z)
        has_stalled = 0 < MAX_CONTRACTION * previous < change and _is_round_off(path, Point(z, s, jacobian), correction)
        z = _subtract(z, correction)
        if has_stalled or change * change <= _eps() * (previous or _eps()):
            return Point(z, s, jacobian)
        previous = change
    raise NoRoot


def continue_root(path: Path, point: Point, target: Number, max_substeps: int = MAX_SUBSTEPS) -> Point:
    """The root at s = target on the branch through this point. Raises NoRoot or PathTooLong.

    s is positive. A root may change on any scale of s, so substeps are taken in log s, and one that fails is halved.
    """
    ratio, is_moving = target / point.s, True
    for _ in range(max_substeps):
        if point.s == target:
            return newton(path, point.z, target)
        s = min(point.s * ratio, target)
        if new := _substep(path, point, s):
            is_moving = not all(map(is_close, new.z, point.z))
            point, ratio = new, (s / point.s) ** SUBSTEP_GROWTH
        elif (ratio := gmpy2.sqrt(s / point.s)) - 1 < (MIN_SUBSTEP_WHILE_MOVING if is_moving else MIN_SUBSTEP):
            ratio **= CROSSING_FACTOR
            point = _cross_singular_point(path, point, min(point.s * ratio, target))
    raise PathTooLong


def _substep(path: Path, point: Point, s: Number) -> Point | None:
    """The root at s, or None if it is not accepted."""
    with suppress(ArithmeticError, ValueError):
        z = path.predict(point.z, point.s, s)
        residuals, jacobian = path.linearise(z, s)
        solved = eliminate(jacobian, [residuals, *zip(*point.jacobian, strict=True)])
        correction, *quotient = solved.solutions
        if path.keeps_margins(z, s, correction, s - point.s) and _stays_regular(quotient):
            return _correct(path, Point(z, s, jacobian), correction, solved.determinant)
    return None


def _stays_regular(quotient: Sequence[Values]) -> bool:
    """A matrix between the old Jacobian J₀ and the new J₁ is singular only if the quotient J₁⁻¹J₀ has a negative
    eigenvalue. So its eigenvalues must lie within 60° of the positive axis."""
    if len(quotient) == 1:
        return bool(quotient[0][0] > 0)
    eigenvalues = np.linalg.eigvals(np.array(quotient, dtype=float))
    return bool((2 * eigenvalues.real > abs(eigenvalues)).all())


def _correct(path: Path, start: Point, correction: Values, first_determinant: Number) -> Point | None:
    """Go on with Newton's method after its first correction. None if it fails test 1 or 2 of `acceptance`."""
    z = _subtract(start.z, correction)
    sizes = [abs(a) + abs(b) for a, b in zip(start.z, z, strict=True)]
    previous = path.norm(correction, sizes)
    for _ in range(MAX_ITERATIONS):
        residuals, jacobian = path.linearise(z, start.s)
        solved = eliminate(jacobian, [residuals])
        if not 1 / MAX_JACOBIAN_CHANGE < solved.determinant / first_determinant < MAX_JACOBIAN_CHANGE:
            return None
        point, correction = Point(z, start.s, jacobian), solved.solutions[0]
        if (change := path.norm(correction, sizes)) > MAX_CONTRACTION * previous:
            return point if _is_round_off(path, point, correction) else None
        z = _subtract(z, correction)
        if change * change <= SUBSTEP_TOLERANCE * previous:
            return point._replace(z=z)
        previous = change
    return None


def _cross_singular_point(path: Path, point: Point, s: Number) -> Point:
    """A branch goes on through infinity, through a crossing with another, and over a kink or a jump of F."""
    residuals, jacobian = path.linearise(point.z, s)
    first = _subtract(point.z, solve_linear(jacobian, residuals))
    new = newton(path, first, s)
    changes_branch = path.branches(point.z, point.s) != path.branches(first, s) == path.branches(new.z, s)
    jumps = ((a, b) for a, b in zip(point.z, new.z, strict=True) if not is_close(a, b))
    if changes_branch or all(min(abs(a), abs(b)) > NEAR_INFINITY * path.size for a, b in jumps):
        return new
    raise NoRoot


def _is_round_off(path: Path, point: Point, correction: Values) -> bool:
    """Whether a correction that does not contract is only the round-off of the working precision."""
    if (size := path.norm(correction, point.z)) <= gmpy2.sqrt(_eps()):
        return True
    if sum(abs(correction[k]) for k in path.measured) > gmpy2.sqrt(_eps()) * path.size:
        return False
    # A tiny root may stand among large terms, as in 1 − exp(y), or be resolved, as in √y. More digits tell which.
    with gmpy2.context(gmpy2.get_context(), precision=4 * gmpy2.get_context().precision):
        accurate = solve_linear(point.jacobian, path.linearise(point.z, point.s)[0])
    return bool(path.norm(_subtract(accurate, correction), point.z) > MAX_CONTRACTION * size)


def is_close(a: Number, b: Number, tolerance: float = STATIONARY_CHANGE) -> bool:
    return bool(abs(b - a) <= tolerance * (abs(a) + abs(b)))


def _subtract(a: Values, b: Values) -> list[Number]:
    return [left - right for left, right in zip(a, b, strict=True)]


def _eps() -> Number:
    return gmpy2.exp2(-gmpy2.get_context().precision)
