"""The curves and steps on which an expression is tried: random ones, and those beside each change of its branch."""

import math
import random
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import count, islice

import gmpy2
import numpy as np
from gmpy2 import mpfr

from reference_solutions.expressions import Expression

from ...inputs.invariant_files import Invariant
from ...inputs.notation import MAX_NODES
from ...symbolic.rewriting import MAX_DECADES, decades_of, is_rational
from ..sampling.branches import switching_functions
from .stencils import NO_VALUE, Sample, Spacing, in_digits, nodes_on, value_on

RATIONAL_SAMPLES = 4  # A rational function has one branch, and is tried on so many samples.
SAMPLES = 16  # Any other function is tried on so many samples, which have all the signs of x, y, y′ and y″.
MAX_DRAWS = 400  # At most so many samples are drawn, to find those on which the expression is real.
MAX_DRAWS_ON_LATTICE = 64  # Only so many samples are drawn if a lattice's equation must be solved for each.
SPARE_DERIVATIVES = 4  # A curve has so many more derivatives than the stencil has nodes.
SPREADS = (0.5, 0.5, 2.5)  # A random number lies within one of these counts of decades from 1.
TINY_STEP_DECADES = 20  # The longest of the tiny steps is 10 to minus this power, if no term of the expression is tiny.
MAX_STEEP_DECADES = 500  # A sample on which an exponential lies more decades from 1 is not used.
MAX_PLAIN_POWER = 200  # A higher power counts as an exponential.
MAX_SWITCHES = 24  # The zeros of so many switching functions are sought.
NEWTON_STEPS = 60  # Newton's method takes at most so many iterations for a zero of a switching function.
BESIDE = 1e-7  # The samples beside a zero lie so far from it, relative to its size or to 1.


def random_samples(width: int) -> Iterator[Sample]:
    """The same endless sequence on every call. The bits of its index are the signs of y′, y″, y and x."""
    draw = random.Random(0)

    def size() -> float:
        return 10 ** (draw.choice(SPREADS) * draw.uniform(-1, 1))

    for index in count():
        slope, curvature, y, x = (size() * (-1) ** (index >> bit) for bit in range(4))
        higher = [size() * draw.choice((-1, 1)) for _ in range(width + SPARE_DERIVATIVES - 2)]
        yield Sample(x, (y, slope, curvature, *higher), tuple(size() for _ in range(MAX_NODES)))


def samples_around(sample: Sample) -> Iterator[Sample]:
    """Random samples so close to this one that they lie on its branch."""
    draw = random.Random(0)
    while True:
        yield sample.with_coordinates([z * (1 + BESIDE / 10 * draw.uniform(-1, 1)) for z in sample.coordinates])


def tiny_step(decades: int) -> mpfr:
    """A power of 2 near 10^(−decades), so that nodes are exact."""
    return gmpy2.exp2(-math.ceil(decades * math.log2(10)))


class Sampler:
    """Finds the samples of one invariant on one spacing."""

    def __init__(self, invariant: Invariant, spacing: Spacing) -> None:
        self.invariant, self.spacing = invariant, spacing
        on_stencil = [each.expression for each in (invariant, invariant.limit) if each]
        self.expressions = [*on_stencil, *(spacing.lattice.expressions if spacing.lattice else ())]
        self.decades = TINY_STEP_DECADES + _hidden_decades(self.expressions)
        parts = [part for each in on_stencil for part in each.parts()]
        self._exponents = list(filter(None, map(_exponent_of, parts)))
        logarithms = [part.arguments[0] for part in parts if part.head == "log" and part.names]
        switches = switching_functions(*on_stencil)
        self._switches = list(dict.fromkeys([*switches, *logarithms]))[:MAX_SWITCHES]
        self.without_value: Sample | None = None
        """A random sample on which the expression is not real, if `samples` has met one."""
        self._sought: list[Sample] = []

    def samples(self) -> list[Sample]:
        """Those on which the expression has a value at a tiny step."""
        found, wanted = list[Sample](), RATIONAL_SAMPLES if is_rational(*self.expressions) else SAMPLES
        draws = MAX_DRAWS_ON_LATTICE if self.spacing.lattice else MAX_DRAWS
        for sample in islice(random_samples(self.invariant.width), draws):
            found += [sample] if self._is_usable(sample) else []
            if len(found) == wanted:
                break
        self._sought = list(filter(self._is_usable, self._on_other_branches(found)))
        return found + self._sought

    def one_on_each_branch(self, samples: Collection[Sample]) -> list[Sample]:
        """Of the `samples`, one for each pattern of signs; and those that lie beside a change of branch."""
        by_signs = {self._signs(each): each for each in samples}
        return list(dict.fromkeys([*by_signs.values(), *(each for each in self._sought if each in samples)]))

    def depth(self, sample: Sample) -> int:
        """The decades by which a step must lie below 1, so that no tiny constant or exponential hides a term."""
        pairs = zip(*(self._values(self._exponents, sample, shorter) for shorter in (0, 1)), strict=True)
        # An exponent that grows as h → 0, as that of exp(−1/h) does, hides nothing at a shorter step.
        sizes = (abs(a) for a, b in pairs if a is not None and b is not None and abs(b) < abs(a) + 1)
        steep = int(max(sizes, default=0) / math.log(10))
        if steep > MAX_STEEP_DECADES:
            raise OverflowError("an exponential is too far from 1")
        return self.decades + TINY_STEP_DECADES * round(steep / TINY_STEP_DECADES)

    def _values(self, expressions: list[Expression], sample: Sample, shorter: int = 0) -> list[mpfr | None]:
        """Their values at a tiny step, which is so many decades `shorter`; or None.

        Raises one of NO_VALUE if the lattice has no such stencil."""
        found: list[mpfr | None] = [None] * len(expressions)
        with in_digits(self.decades * (2 * self.invariant.width + 4)):
            nodes = (
                nodes_on(sample, self.spacing, self.invariant.width, tiny_step(self.decades + shorter)) if found else []
            )
            for k, expression in enumerate(expressions):
                with suppress(*NO_VALUE):
                    found[k] = value_on(expression, nodes, sample)
        return found

    def _is_usable(self, sample: Sample) -> bool:
        with suppress(*NO_VALUE):
            self.depth(sample)
            if self._values([self.invariant.expression], sample) != [None]:
                return True
            self.without_value = self.without_value or sample
        return False

    def _signs(self, sample: Sample) -> tuple[int, ...]:
        return tuple(gmpy2.sign(value or 0) for value in self._values(self._switches, sample))

    def _on_other_branches(self, known: list[Sample]) -> list[Sample]:
        """Samples on branches that no known one lies on, such as 5 < y < 5.001.

        The search also starts from what it has found, and so reaches a branch that needs several conditions. Where a
        switching function only touches zero, as that of √(a²) does, signs do not tell the sides apart.
        """
        found, seen = list[Sample](), set(map(self._signs, known))
        for switch in [*self._switches, *([] if known else self._exponents)]:  # An exponential is near 1 at its zero.
            for start in [*(known[:1] or islice(random_samples(self.invariant.width), 1)), *found[-2:]]:
                with suppress(*NO_VALUE):
                    signs = {each: self._signs(each) for each in self._beside_zero(switch, start)}
                    touches = len(set(signs.values())) == 1
                    found += [each for each in signs if signs[each] not in seen or (touches and start not in found)]
                    seen.update(signs.values())
        return found

    def _beside_zero(self, switch: Expression, start: Sample) -> list[Sample]:
        """A sample on each side of a zero of the switching function, by changing one coordinate or else several."""
        coordinates, width = start.coordinates, self.invariant.width
        first_step = 1 + len(start.jet)
        steps = () if self.spacing.is_even else range(first_step + 1, first_step + width - 1)

        def moved(index: int, value: float) -> Sample:
            if index >= first_step and value <= 0:
                raise ValueError("a step is positive")
            return start.with_coordinates([*coordinates[:index], value, *coordinates[index + 1 :]])

        for k in (*range(width + 1), *steps):
            with suppress(*NO_VALUE):
                zero = self._newton(lambda z, k=k: self._values([switch], moved(k, z))[0], coordinates[k])  # type: ignore[misc]
                return [moved(k, zero + side * BESIDE * max(abs(zero), 1)) for side in (-1, 1)]
        return self._along_gradient(switch, start)

    def _along_gradient(self, switch: Expression, start: Sample) -> list[Sample]:
        """Newton's method with the shortest steps in x, y, y′, …, which finds a region as small as a disc."""
        point, count, least = np.array(start.coordinates), self.invariant.width + 1, math.inf

        def value_at(z: np.ndarray) -> mpfr:
            (found,) = self._values([switch], start.with_coordinates(z.tolist()))
            if found is None:
                raise ValueError("the switching function has no value")
            return found

        for _ in range(NEWTON_STEPS):
            scale, value = max(abs(point[:count]).max(), 1), value_at(point)
            gradient = np.zeros_like(point)
            for k, unit in enumerate(np.eye(len(point))[:count] * scale * BESIDE / 10):
                gradient[k] = (value_at(point + unit) - value) / unit[k]
            if abs(value) >= least or not 0 < (slope := math.hypot(*gradient)) < math.inf:
                break
            point, least = point - float(value / slope) * gradient / slope, abs(value)
            if abs(value) / slope < BESIDE / 10 * scale:
                return [
                    start.with_coordinates((point + side * BESIDE * scale * gradient / slope).tolist())
                    for side in (-1, 1)
                ]
        return []

    def _newton(self, function: Callable[[float], mpfr | None], z: float) -> float:
        """Raises ArithmeticError as soon as the value does not fall, or z grows beyond all constants."""
        least = math.inf
        for _ in range(NEWTON_STEPS):
            beside = z + BESIDE**2 * max(abs(z), 1)
            value, other = function(z), function(beside)
            if value is None or other is None or value == other or abs(value) >= least:
                break
            change, least = float(value / (other - value)) * (beside - z), abs(value)
            if math.log10(abs(z := z - change) + 1) > self.decades - TINY_STEP_DECADES / 2:
                break
            if abs(change) < BESIDE / 10 * max(abs(z), 1):
                return z
        raise ArithmeticError("there is no zero")


def _hidden_decades(expressions: list[Expression]) -> int:
    """The decades of the tiniest constant, which a power multiplies, as in (y/10³⁰)⁵."""
    if (decades := decades_of(expressions)) < TINY_STEP_DECADES / 4:
        return decades
    powers = [part.arguments for each in expressions for part in each.parts() if part.head == "^" and part.names]
    raised = [int(decades_of([base]) * abs(power.head)) for base, power in powers if isinstance(power.head, Fraction)]
    return min(max([decades, *raised]), MAX_DECADES)


def _exponent_of(part: Expression) -> Expression | None:
    """About the logarithm of the term that an exponential, or a function that saturates, adds or hides."""
    if part.names and part.head in ("exp", "sinh", "cosh", "tanh", "erf"):
        return part.arguments[0] ** 2 if part.head == "erf" else part.arguments[0] * (2 if part.head == "tanh" else 1)
    if part.head != "^" or not part.names:
        return None
    base, power = part.arguments
    is_low = isinstance(power.head, Fraction) and abs(power.head) <= MAX_PLAIN_POWER
    return None if is_low else power * Expression("log", Expression("abs", base))
