"""The limit of an expression as its steps shrink in fixed ratios, sampled in many digits."""

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, cached_property, partial
from typing import NamedTuple

from gmpy2 import mpfr

from reference_solutions.expressions import Expression

from ...inputs.invariant_files import Invariant
from .samples import Sampler, tiny_step
from .sequences import Trend, Values, values_in, values_of
from .stencils import NO_VALUE, Sample, Spacing, in_digits, nodes_on, value_on

DEEPER = 4  # Where the values do not settle as a pure power, they are taken again at so many times the decades.
ROUGH_ERROR = 0.9  # A power that is not pure may be too low by so much.
_RANK = {False: 0, None: 1, True: 2}  # Of the answers on several samples, the one of the lowest rank counts.


class Order(NamedTuple):
    trend: Trend
    centre: int | None
    """The node about which the order is best. None stands for the mean of the nodes."""
    at_first_node: Trend


class Comparison(NamedTuple):
    """Whether two limits are equal on all samples."""

    holds: bool | None
    sample: Sample | None = None
    """One on which they differ, or on which that is not decided."""
    own: float = math.nan
    other: float = math.nan
    """The two limits there. The other is NaN if it has no real value."""


class SampledLimit:
    """The limit of an invariant on one spacing.

    >>> from pathlib import Path
    >>> from scheme_harness.analysis.invariants.stencils import EQUAL_STEPS
    >>> from scheme_harness.inputs.invariant_files import invariant_of
    >>> slope = invariant_of({"invariant": "(y1 - y0)/h", "limit": "y'"}, Path("slope"))
    >>> found = SampledLimit(slope, EQUAL_STEPS)
    >>> found.agrees_with(slope.limit.expression).holds, found.order.trend.power, found.order.at_first_node.power
    (True, 2.0, 1.0)
    """

    def __init__(self, invariant: Invariant, spacing: Spacing) -> None:
        self.invariant, self.spacing, self.sampler = invariant, spacing, Sampler(invariant, spacing)
        self._at_depth = cache(self._evaluate)

    @cached_property
    def samples(self) -> dict[Sample, Values]:
        """The values on each sample that has some, about the mean of the nodes."""
        found = {}
        for sample in self.sampler.samples():
            with suppress(*NO_VALUE):
                found[sample] = self._values(sample, None)
        return found

    @cached_property
    def trend(self) -> Trend:
        """The worst on any sample, about the mean of the nodes."""
        return _worst(each.trend() for each in self.samples.values())

    @cached_property
    def order(self) -> Order:
        """The best among the points of expansion. The expression must converge."""
        best, centre, at_nodes = self.trend, None, []
        for node in range(self.invariant.width):
            at_nodes.append(trend := self._trend_about(node, to_beat=best.power))
            if trend.power > best.power and (trend.is_pure or trend.power > best.power + ROUGH_ERROR):
                best, centre = trend, node
        return Order(best, centre, at_nodes[0])

    def agrees_with(self, limit: Expression) -> Comparison:
        """Whether the expression tends to this function of x, y, y′, … and of the steps."""

        def compare(sample: Sample, own: Values) -> Comparison:
            with suppress(*NO_VALUE):
                return _compare(
                    sample, own, values_in(own.digits, partial(self._value, limit, sample, None), own.depth)
                )
            return Comparison(None, sample, float(own.values[-1]))

        return _first_difference(compare(*each) for each in self.samples.items())

    def equals(self, other: "SampledLimit") -> Comparison:
        """Whether the limit is that on another spacing, on the curves where both have a value."""
        found = []
        for sample, own in self.samples.items():
            with suppress(*NO_VALUE):
                found.append(_compare(sample, own, other._at_depth(sample, None, own.depth)))
        return _first_difference(found)

    def step_ratios(self, sample: Sample) -> list[float]:
        """Each step as a multiple of the first, as h → 0."""
        width, own = self.invariant.width, self.samples[sample]
        with in_digits(own.digits):
            x = nodes_on(sample, self.spacing, width, tiny_step(own.depth))
            return [float((x[k + 1] - x[k]) / (x[1] - x[0])) for k in range(width - 1)]

    def _trend_about(self, node: int, to_beat: float) -> Trend:
        """The samples are tried only for as long as the node may be the better point."""
        found = []
        for sample in self.samples:
            with suppress(*NO_VALUE):
                found.append(self._values(sample, node).trend())
                if not found[-1].power > to_beat:
                    break
        return _worst(found)

    def _values(self, sample: Sample, centre: int | None) -> Values:
        found = self._at_depth(sample, centre, depth := self.sampler.depth(sample))
        if (trend := found.trend()).converges and trend.is_pure:
            return found
        return self._at_depth(sample, centre, DEEPER * depth)

    def _evaluate(self, sample: Sample, centre: int | None, depth: int) -> Values:
        return values_of(partial(self._value, self.invariant.expression, sample, centre), depth, self.invariant.width)

    def _value(self, expression: Expression, sample: Sample, centre: int | None, h: mpfr) -> mpfr:
        return value_on(expression, nodes_on(sample, self.spacing, self.invariant.width, h, centre), sample)


def _worst(trends: Iterable[Trend]) -> Trend:
    """Growth is worse than an unclear trend, and that is worse than any order."""
    return min(trends, key=lambda each: (_RANK[each.converges], each.power), default=Trend(math.nan))


def _compare(sample: Sample, own: Values, other: Values) -> Comparison:
    return Comparison((own - other).tends_to_zero(), sample, float(own.values[-1]), float(other.values[-1]))


def _first_difference(comparisons: Iterable[Comparison]) -> Comparison:
    return min(comparisons, key=lambda each: _RANK[each.holds], default=Comparison(None))
