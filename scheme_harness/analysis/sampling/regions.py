"""Points that obey inequalities, over many decades and near the boundary. Their numbers are short."""

import math
import random
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from reference_solutions.expressions import FLOATS, function_of_all

from ...inputs.inequalities import Inequality, domains_of
from ...support.bisection import bisect
from ...support.short_numbers import rounded
from ...symbolic.signs import NONNEGATIVE

MIN_DIGITS = 2  # A coordinate has this many significant digits, unless it needs more to stay near the boundary.
BOUNDARY_TOLERANCE = 1e-13  # The boundary is located to this relative error.
HALVINGS = 110  # That takes no more halvings than this, which bring a boundary at 0 within 1e-20 of a far point.
ATTEMPTS = 40  # So many points of a domain are tried, to find one that obeys the inequalities which it has dropped.

Point = Mapping[str, Fraction]


class Region:
    def __init__(self, inequalities: Sequence[Inequality], names: Sequence[str], max_digits: int) -> None:
        self.inequalities, self.names, self.max_digits = inequalities, names, max_digits
        self._margins = function_of_all([each.margin for each in inequalities], names, FLOATS)

    def __contains__(self, point: Point) -> bool:
        return all(each.holds_at(point) for each in self.inequalities)

    def nonnegative_point(self, draw: random.Random) -> Point | None:
        """A point that has no negative coordinate. None if none is found."""
        for domain in domains_of(dict.fromkeys(self.names, NONNEGATIVE), self.inequalities):
            for attempt in range(ATTEMPTS):
                with suppress(ArithmeticError):
                    exact = domain.point(lambda: rounded(10 ** draw.uniform(-attempt / 4, attempt / 4)))  # noqa: B023
                    point = {name: rounded(float(value), self.max_digits) for name, value in exact.items()}
                    if min(point.values()) >= 0 and point in self:
                        return point
        return None

    def moved(self, point: Point, name: str, target: float, depth: float) -> Point:
        """The point with one coordinate at the target. If that lies outside, the coordinate stops short of the
        boundary by `depth` times its way there. A depth of 0 puts it on a boundary that belongs to the region.

        >>> from reference_solutions.expressions import ONE, wrap
        >>> region = Region([Inequality("p < 1", wrap("p"), ONE, is_strict=True)], ["p"], max_digits=6)
        >>> [float(region.moved({"p": Fraction(0)}, "p", target, 1e-3)["p"]) for target in (0.123, 50)]
        [0.12, 0.999]
        """

        def is_inside(value: float) -> bool:
            with suppress(ArithmeticError, ValueError):
                return bool(min(self._margins(*(value if each == name else floats[each] for each in self.names))) >= 0)
            return False

        floats, slack = {each: float(value) for each, value in point.items()}, math.inf
        if not is_inside(target):
            end, _ = bisect(is_inside, floats[name], target, BOUNDARY_TOLERANCE, HALVINGS)
            end, way = 0 if abs(end) < BOUNDARY_TOLERANCE * abs(floats[name]) else end, floats[name] - end
            target, slack = end + depth * way, max(depth * abs(way) / 2, 2 * BOUNDARY_TOLERANCE * abs(end))
        values = [rounded(target, digits) for digits in range(MIN_DIGITS, self.max_digits + 1)]
        near = ({**point, name: value} for value in dict.fromkeys(values) if abs(value - target) <= slack)
        return next((each for each in near if each in self), point)
