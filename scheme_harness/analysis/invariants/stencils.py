"""Stencils on a polynomial curve, in the precision and the rounding that gmpy2 has now."""

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import lru_cache, partial
from itertools import accumulate
from typing import NamedTuple

import gmpy2
from gmpy2 import mpfr

from reference_solutions.expressions import Expression, function_of
from reference_solutions.mpfr import LARGEST_EXPONENT, MPFR
from reference_solutions.taylor import value_of

from ...inputs.invariant_files import JET, Invariant
from ...inputs.relations import UNIFORM, Relation, node_names

MAX_SECANT_STEPS = 60  # The secant method gives up after so many iterations.
MAX_SECANT_FACTOR = 2  # A secant step changes the iterate by this factor at most, and so keeps it positive.
SECANT_OFFSET = 2.0**-30  # The secant method starts from the two iterates z and z·(1 + SECANT_OFFSET).
NO_VALUE = (ArithmeticError, ValueError)  # An expression raises one of these where it has no finite real value.


class Sample(NamedTuple):
    """A curve, given by its Taylor polynomial about x, and the steps of a stencil on it as multiples of h."""

    x: float
    jet: tuple[float, ...]
    """y, y′, y″, …"""
    steps: tuple[float, ...]

    @property
    def coordinates(self) -> list[float]:
        return [self.x, *self.jet, *self.steps]

    def with_coordinates(self, values: Sequence[float]) -> "Sample":
        return Sample(values[0], tuple(values[1 : 1 + len(self.jet)]), tuple(values[1 + len(self.jet) :]))


class Spacing(NamedTuple):
    """How the nodes are placed."""

    lattice: Relation | None
    """It gives each node that has enough nodes before it."""
    is_even: bool
    """Whether the other steps are equal, and not those of the sample."""


ANY_STEPS = Spacing(None, is_even=False)
EQUAL_STEPS = Spacing(None, is_even=True)


def spacing_of(invariant: Invariant) -> Spacing:
    """That on which the claims are judged."""
    return EQUAL_STEPS if invariant.lattice is UNIFORM else Spacing(invariant.lattice, bool(invariant.lattice))


def in_digits(digits: int, rounding: int = gmpy2.RoundToNearest) -> AbstractContextManager[object]:
    """A context in which an operation without a finite real result raises one of NO_VALUE."""
    bits = int(digits * math.log2(10))
    traps = {"trap_invalid": True, "trap_overflow": True, "trap_divzero": True}
    return gmpy2.context(precision=bits, round=rounding, emax=max(LARGEST_EXPONENT, 4 * bits), **traps)


def round_off(value: Callable[[], mpfr], digits: int) -> tuple[mpfr, mpfr]:
    """A value, and how far it changes if all is rounded up, and then down. That shows an absorbed term too."""
    with in_digits(digits):
        middle = value()
    with in_digits(digits, gmpy2.RoundUp):
        upper = value()
    with in_digits(digits, gmpy2.RoundDown):
        lower = value()
    return middle, abs(upper - middle) + abs(lower - middle)


@lru_cache(maxsize=256)
def _compiled(expression: Expression, width: int, _precision: int, _rounding: int) -> Callable[..., mpfr]:
    """Constants are evaluated here, so each precision and each rounding has a function of its own."""
    return function_of(expression, [*node_names(width), *(JET if expression.names & {*JET} else ())], MPFR)


def value_on(expression: Expression, nodes: Sequence[mpfr], sample: Sample | None = None) -> mpfr:
    """The value on the nodes x0, x1, …, y0, y1, …. A limit also takes x, y, y′, … from the sample."""
    context = gmpy2.get_context()
    function = _compiled(expression, len(nodes) // 2, context.precision, context.round)
    jet = [sample.x, *sample.jet, *[0] * len(JET)][: len(JET)] if sample and expression.names & {*JET} else []
    return mpfr(function(*nodes, *map(mpfr, jet)))


def nodes_on(sample: Sample, spacing: Spacing, width: int, h: mpfr, centre: int | None = None) -> list[mpfr]:
    """x0, x1, …, y0, y1, … The node `centre` lies at the sample's x, or with None the mean of the nodes does.

    The steps are multiples of the width, so that without a lattice's equation no x is rounded.
    """
    ratios = [sample.steps[0]] * (width - 1) if spacing.is_even else sample.steps[: width - 1]
    steps, curve = [h * width * ratio for ratio in ratios], _curve(sample)

    def offsets_from(first: mpfr) -> list[mpfr]:
        return _on_lattice(spacing.lattice, curve, first, steps) if spacing.lattice else [*accumulate([first, *steps])]

    def middle(offsets: list[mpfr]) -> mpfr:
        return sum(offsets) / width if centre is None else offsets[centre]

    if back := middle(offsets_from(mpfr(0))):
        back = _secant(lambda back: middle(offsets_from(-back)), back) if spacing.lattice else back
    return curve(offsets_from(-back))


def _curve(sample: Sample) -> Callable[[Sequence[mpfr]], list[mpfr]]:
    """The function that gives the nodes at some offsets from the sample's x."""
    coefficients = [mpfr(value) / math.factorial(k) for k, value in enumerate(sample.jet)]
    height = lru_cache(maxsize=32)(partial(value_of, coefficients))
    return lambda offsets: [*(offset + sample.x for offset in offsets), *map(height, offsets)]


def _on_lattice(
    lattice: Relation, curve: Callable[[Sequence[mpfr]], list[mpfr]], first: mpfr, steps: list[mpfr]
) -> list[mpfr]:
    """The offsets of the nodes. The first steps are those given, and the lattice's equation gives the others."""
    offsets = [*accumulate([first, *steps[: lattice.width - 2]])]

    def residual(step: mpfr) -> mpfr:
        return value_on(lattice.expression, curve([*offsets[1 - lattice.width :], offsets[-1] + step]))

    while len(offsets) <= len(steps):
        offsets.append(offsets[-1] + _secant(residual, offsets[-1] - offsets[-2]))
    return offsets


def _secant(function: Callable[[mpfr], mpfr], start: mpfr) -> mpfr:
    """A positive root. The iteration ends at full precision, or where round-off keeps it from gaining any more."""
    if not (before := function(start)):
        return start
    root, change, epsilon = start + start * SECANT_OFFSET, start * SECANT_OFFSET, gmpy2.exp2(-start.precision)
    for _ in range(MAX_SECANT_STEPS):
        value, is_close = function(root), change**4 < epsilon * root**4
        if not value or (is_close and abs(value) >= abs(before)):
            return root
        new = min(max(root - value * change / (value - before), root / MAX_SECANT_FACTOR), root * MAX_SECANT_FACTOR)
        root, change, before = new, new - root, value
        if abs(change) ** 3 < epsilon**2 * root**3:
            return root
    raise ArithmeticError("the lattice's equation has no root")
