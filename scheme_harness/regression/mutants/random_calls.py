"""Random calls, to tell whether two copies of the library give the same results.

The gate knows none of them. Many are refused or stop early, on purpose.
"""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from inspect import getmembers, isfunction, signature
from itertools import accumulate
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from invariant_schemes import SCHEMES, invariants, lattices, printed
from invariant_schemes._numbers import arithmetic_of
from invariant_schemes._schemes import Scheme
from invariant_solver import Solution, solve
from reference_solutions.expressions import Number
from reference_solutions.systems import RightSide

from ..studies.exact.assertions import to_mpf, to_mpfs

DIGITS = 40  # The calls are made in so many digits, and some also in float64.
TOLERANCE = 1e-20  # Two answers agree within this, since a solve from arbitrary values may lose half of the digits.
ROUNDS = 12  # So many rounds of calls in many digits, with ROUNDS_IN_FLOATS, take a quarter of the gate's time.
ROUNDS_IN_FLOATS = 5
NODES = 9  # The count of nodes in a lattice.
MAX_STEPS = 3000  # The limit of a solve in float64.
ROWS = 6  # The count of values in a sweep.

Call = tuple[str, Callable[[], object]]


class Answer(NamedTuple):
    call: str
    message: str
    numbers: list[mpf]
    in_floats: bool
    """Whether the call is in float64, where a change of the last bit can move the adaptive steps."""


class _Draws(random.Random):
    def number(self) -> Fraction:
        return Fraction(self.randint(-60, 60), self.choice((7, 10, 23)))

    def numbers(self, count: int) -> list[Fraction]:
        return [self.number() for _ in range(count)]

    def nodes(self, count: int) -> list[Fraction]:
        unit, first = Fraction(self.choice((1, -1)), self.choice((20, 300))), self.number()
        uneven = accumulate(self.randint(4, 9) for _ in range(count))
        uniform, reciprocal = (5 * m for m in range(count)), (Fraction(100 * m, 20 + m) for m in range(count))
        kinked, squares = (5 * m + m // 4 for m in range(count)), (Fraction((8 + m) ** 2, 4) for m in range(count))
        return [first + unit * place for place in self.choice((uneven, uniform, reciprocal, kinked, squares))]

    def right_side(self, scheme: Scheme, number: Callable[[Fraction], Number] = to_mpf) -> RightSide:
        a, b, c = map(number, self.numbers(3))
        special = {"H5": a, "R=S": None, "Riccati": (lambda x: a * x, b, lambda x: c + x)}
        return special.get(scheme.solves, lambda t, *lower: a + b * t + c * sum(z / (2 + z * z) for z in lower))


def _of_formulas(draw: _Draws) -> Iterator[Call]:
    for name, function in getmembers(invariants, isfunction):
        if function.__module__ == invariants.__name__ and not name.startswith("_"):
            names = list(signature(function).parameters)
            for count in range(3, 8):
                given = [draw.numbers(count) if each in "xy" else draw.number() for each in names]
                yield name, partial(function, *(draw.numbers(count) if name == "J" else given))


def _of_lattices(draw: _Draws) -> Iterator[Call]:
    whole = sorted(draw.sample(range(40), 4))
    yield "constant_cross_ratio", partial(lattices.constant_cross_ratio, 4 + abs(draw.number()), whole[:3], 5)
    yield "scaled_cross_ratio", partial(lattices.scaled_cross_ratio, to_mpf(1 + draw.number() / 20), whole, 5)
    for count in range(1, NODES):
        yield "monotone", partial(lattices.monotone, draw.choice((draw.nodes, draw.numbers))(count))
        yield "uniform", partial(lattices.uniform, draw.number(), draw.number(), count)
        yield "reciprocal", partial(lattices.reciprocal, draw.number(), draw.number(), draw.number(), count)
        yield "constant_cross_ratio", partial(lattices.constant_cross_ratio, 4 + draw.number(), draw.nodes(3), count)
        yield "scaled_cross_ratio", partial(lattices.scaled_cross_ratio, 1 + draw.number() / 20, draw.nodes(4), count)


def _of_scheme(draw: _Draws, scheme: Scheme) -> Iterator[Call]:
    order, rhs, t = scheme.equation_order, draw.right_side(scheme), to_mpfs(draw.nodes(NODES))
    a, b, c = to_mpfs(draw.numbers(3))
    values = [a + b * (z - t[0]) + c * (z - t[0]) ** 3 for z in t]
    span = (values[0], values[-1]) if scheme.along == "y" else (t[0], t[-1])
    yield f"{scheme.name} from nodes", partial(solve, scheme, rhs, span, nodes=t, start=values[:order])
    arbitrary = to_mpfs(draw.numbers(order))
    yield f"{scheme.name} from any values", partial(solve, scheme, rhs, span, nodes=t, start=arbitrary)
    stencil = t[: order + 1], values[: order + 1]
    yield f"the residual of {scheme.name}", partial(printed.residual, scheme.solves, rhs, *stencil, scheme.along)
    if scheme.along == "x":
        yield f"the printed {scheme.name}", partial(_printed_march, scheme, rhs, t[: order + 2], values[:order])
    initial = to_mpfs(draw.numbers(order))
    yield f"the initial data of {scheme.name}", partial(_initial_data, scheme, t[0], initial)


def _initial_data(scheme: Scheme, x: mpf, y: list[mpf]) -> list[Number]:
    """The scheme's own part in a start from derivatives. A whole start takes too long in many digits."""
    initial = scheme.initial(x, y, arithmetic_of(y))
    return [initial.place, initial.third, initial.fourth, *initial.frame]


def _printed_march(scheme: Scheme, rhs: RightSide, x: list[Number], start: list[Number]) -> list[Number]:
    """The values, if they are roots of the scheme. Others are only where the iteration ended, and are left out."""
    y, width = printed.march(scheme.solves, rhs, x, start), len(start) + 1
    return y if all(abs(scheme.residual(rhs, x[k : k + width], y[k : k + width])) < TOLERANCE for k in (0, 1)) else []


def _in_floats(draw: _Draws, scheme: Scheme) -> Iterator[Call]:
    """Whole solves from derivatives. They are compiled unless the environment forbids it."""
    rhs, (first, length, *initial) = draw.right_side(scheme, float), map(float, draw.numbers(scheme.equation_order + 2))
    at = draw.choice((None, [first + length * draw.random() for _ in range(3)]))
    solver = partial(
        solve, scheme, rhs, (first, first + length), initial, at=at, max_steps=MAX_STEPS, compiled="always"
    )
    yield f"{scheme.name} on a lattice", partial(solver, h=length / draw.choice((8, 200)))
    if scheme.explicit:
        yield f"{scheme.name} to a tolerance", partial(solver, tol=10.0 ** -draw.randint(2, 15))


def _sweeps(draw: _Draws) -> Iterator[Call]:
    a, b, first, length, *initial = map(float, draw.numbers(7))
    sides: dict[str, RightSide] = {"J3": lambda x, p: p + a * math.sin(x), "Riccati": (lambda x, p: p * x, a, b)}
    for (family, rhs), given in zip(sides.items(), (initial, initial[:1]), strict=True):
        at, values = [first + length * draw.random() for _ in range(3)], [float(p) for p in draw.numbers(ROWS)]
        solver = partial(solve, family, rhs, (first, first + length), given, at=at, args=[values], compiled="always")
        yield f"a sweep of {family} on a lattice", partial(solver, h=length / 50)
        yield f"a sweep of {family} to a tolerance", partial(solver, tol=10.0 ** -draw.randint(2, 12))


def _answer(name: str, call: Callable[[], object], in_floats: bool) -> Answer:
    try:
        result = call()
    except Exception as error:
        return Answer(name, f"{type(error).__name__}: {error}", [], in_floats)
    if isinstance(result, Solution):
        poles = result.poles if np.ndim(result.steps) else [result.poles]  # A sweep has poles for each row.
        parts = (result.steps, 0 if result.error_estimate is None else result.error_estimate, result.x, result.y)
        numbers = [number for part in (*parts, *poles) for number in np.ravel(part).tolist()]
        return Answer(name, str(result.message), to_mpfs(numbers), in_floats)
    return Answer(name, "", to_mpfs(np.ravel(np.array(result, dtype=object))), in_floats)


def answers(seed: int) -> list[Answer]:
    draw, found = _Draws(seed), []
    with mpmath.workdps(DIGITS):
        for _ in range(ROUNDS):
            found += [_answer(*call, False) for call in (*_of_formulas(draw), *_of_lattices(draw))]
            found += [_answer(*call, False) for scheme in SCHEMES for call in _of_scheme(draw, scheme)]
        for scheme in SCHEMES * ROUNDS_IN_FLOATS:
            found += [_answer(*call, True) for call in _in_floats(draw, scheme)]
        for _ in range(ROUNDS_IN_FLOATS):
            found += [_answer(*call, True) for call in _sweeps(draw)]
    return found


def _same(one: Answer, other: Answer) -> bool:
    if one.message != other.message or len(one.numbers) != len(other.numbers):
        return False
    pairs = zip(one.numbers, other.numbers, strict=True)
    return all(
        str(a) == str(b) == "nan" or a == b or abs(a - b) <= TOLERANCE * (1 + abs(a)) < mpmath.inf for a, b in pairs
    )


def first_difference(old: Sequence[Answer], new: Sequence[Answer], last_bits: bool) -> str:
    """The name of the first call whose answers differ, or "". The calls in floats count only if `last_bits` do."""
    pairs = ((one, other) for one, other in zip(old, new, strict=True) if last_bits or not one.in_floats)
    return next((one.call for one, other in pairs if not _same(one, other)), "")
