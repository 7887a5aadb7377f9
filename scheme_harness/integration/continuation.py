"""Follows a root z of F(z, s) = 0 as s grows, in gmpy2's numbers.

Each substep starts Newton's method from the last root, and counts only under the `safeguards`. So the root is lost
only where its branch turns back, leaves the domain of F, or ends at a jump.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple, Protocol

import gmpy2
import numpy as np

from reference_solutions.expressions import Number

from ..symbolic.linear_algebra import eliminate, solve_linear
from .nodes import Values
from .safeguards import CONTRACTION, ITERATIONS, JACOBIAN_CHANGE, STATE_SHARE

# The root of a substep is found to this relative error.
SUBSTEP_TOLERANCE = 1e-24
# After a substep, the logarithm of the ratio of s grows by this factor.
GROWTH = 1.6
# A root stands still if a substep changes no unknown by this share.
STILL = 1e-3
# A root that stands still has met an obstacle when a substep of this relative length fails.
SHORTEST_SUBSTEP = 1e-9
# A root that still moves, as towards a pole or past another branch, is followed down to this length.
SHORTEST_WHILE_MOVING = 1e-30
# An obstacle is passed in a substep of so many times that length.
LEAP = 64
# Beyond this many times its size, an unknown is passing through infinity.
INFINITE = 1e12
# No more substeps are tried on one way.
MOST_SUBSTEPS = 5000

Matrix = Sequence[Values]


class NoRoot(ArithmeticError):
    pass


class PathTooLong(OverflowError):
    """The root has not been lost, but winds too much to be followed."""


class Path(Protocol):
    size: Number
    """That of a usual unknown."""
    measured: list[int]
    """The places of the unknowns by which a correction is measured."""

    def linearised(self, z: Values, s: Number) -> tuple[Values, Matrix]:
        """F, and its Jacobian in z."""

    def carried(self, z: Values, s: Number, to: Number) -> Values:
        """The same state of the unknowns, at another s."""

    def is_short(self, z: Values, s: Number, move: Values, of_s: Number) -> bool:
        """Whether that move of z and s keeps its `margins`."""

    def branches(self, z: Values, s: Number) -> Sequence[bool]:
        """The outcome of each condition in F."""


class Point(NamedTuple):
    z: Values
    s: Number
    jacobian: Matrix


def newton(path: Path, z: Values, s: Number) -> Point:
    """To the working precision, with no safeguard. A correction that leaves the domain of F is halved."""
    correction: Values = ()
    previous = 0
    for _ in range(ITERATIONS):
        try:
            residuals, jacobian = path.linearised(z, s)
            correction = solve_linear(jacobian, residuals)
        except (ArithmeticError, ValueError):
            if not correction:
                raise
            correction = [each / 2 for each in correction]
            z = [value + each for value, each in zip(z, correction, strict=True)]
            continue
        change = _size_of(path, correction, z)
        has_stalled = (
            previous and change > CONTRACTION * previous and _is_round_off(path, Point(z, s, jacobian), correction)
        )
        z = _corrected(z, correction)
        if has_stalled or change * change <= _eps() * (previous or _eps()):
            return Point(z, s, jacobian)
        previous = change
    raise NoRoot


def followed(path: Path, point: Point, target: Number, most_substeps: int = MOST_SUBSTEPS) -> Point:
    """Raises NoRoot or PathTooLong. s is positive, and grows by ratios, since the root may change on any scale."""
    ratio, is_moving = target / point.s, True
    for _ in range(most_substeps):
        if point.s == target:
            return newton(path, point.z, target)
        s = min(point.s * ratio, target)
        if new := _substep(path, point, s):
            point, ratio, is_moving = new, (s / point.s) ** GROWTH, not all(map(_is_near, new.z, point.z))
        elif (ratio := gmpy2.sqrt(s / point.s)) - 1 < (SHORTEST_WHILE_MOVING if is_moving else SHORTEST_SUBSTEP):
            ratio **= LEAP
            point = _past_an_obstacle(path, point, min(point.s * ratio, target))
    raise PathTooLong


def _substep(path: Path, point: Point, s: Number) -> Point | None:
    with suppress(ArithmeticError, ValueError):
        z = path.carried(point.z, point.s, s)
        residuals, jacobian = path.linearised(z, s)
        found = eliminate(jacobian, [residuals, *zip(*point.jacobian, strict=True)])
        (correction, *columns), determinant = found.solutions, found.determinant
        if path.is_short(z, s, [-each for each in correction], s - point.s) and _stays_regular(columns):
            return _contracted(path, Point(z, s, jacobian), correction, determinant)
    return None


def _stays_regular(columns: Matrix) -> bool:
    """They are those of J(new)⁻¹·J(old). A matrix between the two is singular only for a negative eigenvalue."""
    if len(columns) == 1:
        return bool(columns[0][0] > 0)
    values = np.linalg.eigvals(np.array(columns, dtype=float))
    return bool((2 * values.real > abs(values)).all())


def _contracted(path: Path, start: Point, correction: Values, first_determinant: Number) -> Point | None:
    z = _corrected(start.z, correction)
    sizes = [abs(a) + abs(b) for a, b in zip(start.z, z, strict=True)]
    previous = _size_of(path, correction, sizes)
    for _ in range(ITERATIONS):
        residuals, jacobian = path.linearised(z, start.s)
        found = eliminate(jacobian, [residuals])
        (correction,), determinant = found.solutions, found.determinant
        point, change = Point(z, start.s, jacobian), _size_of(path, correction, sizes)
        if not 1 / JACOBIAN_CHANGE < determinant / first_determinant < JACOBIAN_CHANGE:
            return None
        if change > CONTRACTION * previous:
            return point if _is_round_off(path, point, correction) else None
        z = _corrected(z, correction)
        if change * change <= SUBSTEP_TOLERANCE * previous:
            return point._replace(z=z)
        previous = change
    return None


def _past_an_obstacle(path: Path, point: Point, s: Number) -> Point:
    """A branch goes on through infinity, through a crossing with another, and over a kink or a jump of F."""

    def is_continuous(old: Number, new: Number) -> bool:
        return _is_near(old, new) or min(abs(old), abs(new)) > INFINITE * path.size

    residuals, jacobian = path.linearised(point.z, s)
    first = _corrected(point.z, solve_linear(jacobian, residuals))
    new = newton(path, first, s)
    changes_branch = path.branches(point.z, point.s) != path.branches(first, s) == path.branches(new.z, s)
    if changes_branch or all(map(is_continuous, point.z, new.z)):
        return new
    raise NoRoot


def _corrected(z: Values, correction: Values) -> list[Number]:
    return [value - each for value, each in zip(z, correction, strict=True)]


def _is_near(old: Number, new: Number) -> bool:
    return bool(abs(new - old) <= STILL * (abs(old) + abs(new)))


def _size_of(path: Path, correction: Values, sizes: Values) -> Number:
    """Relative to each unknown."""
    floor = STATE_SHARE**3 * sum(abs(sizes[k]) for k in path.measured) or path.size
    return sum(abs(correction[k]) / (abs(sizes[k]) + floor) for k in path.measured)


def _is_round_off(path: Path, point: Point, correction: Values) -> bool:
    """Whether a correction that does not contract is all that the working precision leaves."""
    if (size := _size_of(path, correction, point.z)) <= gmpy2.sqrt(_eps()):
        return True
    if sum(abs(correction[k]) for k in path.measured) > gmpy2.sqrt(_eps()) * path.size:
        return False
    # A tiny root may stand among large terms, as in 1 − exp(y), or be resolved, as in √y. More digits tell which.
    with gmpy2.context(gmpy2.get_context(), precision=4 * gmpy2.get_context().precision):
        again = solve_linear(point.jacobian, path.linearised(point.z, point.s)[0])
    return bool(_size_of(path, _corrected(again, correction), point.z) > CONTRACTION * size)


def _eps() -> Number:
    return gmpy2.exp2(-gmpy2.get_context().precision)
