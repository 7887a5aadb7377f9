"""The Taylor method with step-size control, along a straight line in the complex plane."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import gmpy2
import mpmath

from .expressions import Number
from .taylor import Expander, derivatives_of, jet_of, value_of


class Accuracy(NamedTuple):
    degree: int
    tolerance: float
    """The relative size of the last terms of a step."""


ROUGH = Accuracy(20, 1e-15)  # For floats. A step then covers about a sixth of the radius of convergence.
PRECISE = Accuracy(40, 1e-33)  # For DIGITS digits. A step covers about the same share of that radius.
DIGITS = 50  # The precise reference is computed in this many digits.
LAST_TERMS = 6  # A coefficient may vanish by chance, so the step size is found from this many.
MAX_DEFECT_RATIO = 1e3  # A step is halved while its defect exceeds what truncation explains by this factor.
MAX_HALVINGS = 60  # A solution on which a step must be halved this many times is not smooth.
_LOGARITHMS = {mpmath.mpf: mpmath.log, type(gmpy2.mpfr()): gmpy2.log}  # These numbers may exceed the range of floats.


class TaylorStep(NamedTuple):
    """The Taylor polynomials at x of all unknowns, which stand for the solution from x to x + length."""

    x: Number
    length: Number
    coefficients: list[Number]
    """The coefficients of the first unknown."""
    switches: bool = False
    """Whether the step ends just beyond a change of the equation's branch."""
    others: Sequence[list[Number]] = ()
    """The coefficients of the other unknowns."""

    @property
    def series(self) -> list[list[Number]]:
        """The coefficients of each unknown."""
        return [self.coefficients, *self.others]


class Point(NamedTuple):
    """A point of a solution, from which it can be continued."""

    x: Number
    jet: list[Number]


def end_of(piece: TaylorStep, orders: Sequence[int]) -> Point:
    """The point at which a Taylor step ends."""
    return Point(piece.x + piece.length, jet_of(piece.series, piece.length, orders))


def longest_step(coefficients: Sequence[Number], order: int, tolerance: float) -> float:
    """The largest h with |cₙ|·hⁿ ≤ tolerance·max |cₖ|·hᵏ for each of the last coefficients cₙ.

    The maximum is over the first order + 1 coefficients that do not vanish.

    >>> round(longest_step([1.0] * 21, 1, 1e-15), 3)  # For 1/(1 − t), the step has h¹⁵ = 1e-15.
    0.1
    """
    sizes, split = list(map(abs, coefficients)), max(len(coefficients) - LAST_TERMS, 0)
    log = _LOGARITHMS.get(type(sizes[0]), math.log)
    first = list(islice(((k, float(log(size))) for k, size in enumerate(sizes[:split]) if size), order + 1))
    last = [(n, float(log(size))) for n, size in enumerate(sizes[split:], split) if size]
    if not first or not last:
        return math.inf
    log_tolerance = math.log(tolerance)
    return math.exp(min([max([(log_tolerance + low - high) / (n - k) for k, low in first]) for n, high in last]))


def natural_step(
    series: Sequence[Sequence[Number]], orders: Sequence[int], tolerance: float = ROUGH.tolerance
) -> float:
    """The length of a Taylor step that has these series. It is infinite for polynomials."""
    return min(longest_step(each, order, tolerance) for each, order in zip(series, orders, strict=True))


def step_for(expand: Expander, series: Sequence[Sequence[Number]], tolerance: float) -> float:
    """The natural step; or, if the expander asks for that, a step that keeps each derivative to the tolerance."""
    if not expand.holds_derivatives:
        return natural_step(series, expand.orders, tolerance)
    return min(
        longest_step([c * math.perm(n, k) for n, c in enumerate(each)][k:], 1, tolerance)
        for each, order in zip(series, expand.orders, strict=True)
        for k in range(order)
    )


def _first_switch(expand: Expander, step: TaylorStep, tolerance: float) -> tuple[Number, Number] | None:
    """The offsets just before and just after the first change of branch within a real step, found by bisection."""

    def sides(offset: Number) -> list[bool]:
        return expand.sides(step.x + offset, jet_of(step.series, offset, expand.orders))

    if not expand.switches or isinstance(step.length, complex):
        return None
    at_start = sides(0)
    for near, far in pairwise(step.length * k / expand.probes for k in range(expand.probes + 1)):
        if sides(far) != at_start:
            while abs(far - near) > tolerance * abs(step.length):
                middle = (near + far) / 2
                near, far = (middle, far) if sides(middle) == at_start else (near, middle)
            return near, far
    return None


def _part_of(step: TaylorStep, share: float) -> TaylorStep:
    """The first share of a step. Its end is a number of its type, as a rounded end would shift the solution."""
    return step._replace(length=(step.x + step.length * share) - step.x)


def _has_small_defect(expand: Expander, step: TaylorStep, accuracy: Accuracy) -> bool:
    """Whether, at the end of the step h, each equation y⁽ᵐ⁾ = F holds as well as truncation allows:

    |y⁽ᵐ⁾ − F|·|h|ᵐ ≤ MAX_DEFECT_RATIO·tolerance·degreeᵐ·Σ |cₙ·hⁿ|.
    """
    (degree, tolerance), h = accuracy, step.length
    at_end = [derivatives_of(each, h, order + 1) for each, order in zip(step.series, expand.orders, strict=True)]
    by_equation = expand.series(step.x + h, [value for each in at_end for value in each[:-1]], max(expand.orders))
    size = max(value_of(list(map(abs, each)), abs(h)) for each in step.series)
    return all(
        abs(series[order] * math.factorial(order) - derivatives[order]) * abs(h) ** order
        <= MAX_DEFECT_RATIO * tolerance * degree**order * size
        for derivatives, series, order in zip(at_end, by_equation, expand.orders, strict=True)
    )


def _accepted_part(expand: Expander, trial: TaylorStep, accuracy: Accuracy, spacing: float) -> TaylorStep:
    """The trial step, cut at a change of branch and halved until its defect is small.

    A halving is needed at the kink of a radical, or for a term beyond the degree. Where a pulse may hide, the defect is
    also tested inside the step, at points `spacing` apart.
    """
    before, after = _first_switch(expand, trial, accuracy.tolerance) or (None, None)
    for halvings in range(MAX_HALVINGS):
        step = _part_of(trial, 0.5**halvings) if before is None else trial._replace(length=before / 2**halvings)
        count = int(math.ceil(abs(step.length) / spacing)) if expand.may_hide_a_pulse else 1  # noqa: RUF046
        parts = (step, *(_part_of(step, k / count) for k in range(1, count)))
        if all(_has_small_defect(expand, part, accuracy) for part in parts):
            return step if before is None or halvings else step._replace(length=after, switches=True)
    raise ArithmeticError("the solution is not smooth")


def taylor_steps(
    expand: Expander, x: Number, jet: Sequence[Number], end: Number, accuracy: Accuracy
) -> Iterator[TaylorStep]:
    """The steps along the straight line to `end`. Raises ArithmeticError or ValueError where there is no series.

    >>> from reference_solutions.catalogue import by_name
    >>> *_, last = taylor_steps(Expander(by_name("riccati-tangent"), mpmath.fp), 0.0, [0.0], math.pi / 4, ROUGH)
    >>> round(end_of(last, [1]).jet[0], 13)  # tan(π/4)
    1.0
    """
    spacing = abs(end - x) / expand.probes
    while x != end:
        series = expand.series(x, jet, accuracy.degree)
        length = (end - x) * min(step_for(expand, series, accuracy.tolerance) / abs(end - x), 1)
        yield (step := _accepted_part(expand, TaylorStep(x, length, series[0], others=series[1:]), accuracy, spacing))
        has_arrived = abs(end - x - step.length) <= accuracy.tolerance * abs(step.length)
        x, jet = end if has_arrived else x + step.length, jet_of(series, step.length, expand.orders)


def real_taylor_steps(
    expand: Expander, x: float, jet: Sequence[float], end: float, accuracy: Accuracy = ROUGH
) -> Iterator[TaylorStep]:
    """The same steps in floats. Raises ArithmeticError or ValueError where the solution has no real series."""
    for step in taylor_steps(expand, x, jet, end, accuracy):
        if any(complex in map(type, each) or not all(map(math.isfinite, each)) for each in step.series):
            raise ValueError("the solution is not real")
        yield step
