"""Every function of `invariants` and `lattices` against its definition, at points that have no symmetry."""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import pairwise, product

import numpy as np
from mpmath import mpf

from invariant_schemes import SCHEMES, invariants, lattices, printed
from reference_solutions import definitions
from reference_solutions.definitions import Jet, Nodes, cross_ratio
from reference_solutions.expressions import Number

from .assertions import LIBRARY, Assertion, Check, to_mpfs

# No sum, difference or product of a few of these is another, so a wrong index or operator cannot cancel.
DERIVATIVES = [Fraction(n, 13) for n in (17, -29, 43, 71, -113, 151, 199)]
X = [Fraction(n, 11) for n in (3, 10, 23, 28, 47, 64, 95, 97)]
Y = [Fraction(n, 7) for n in (-5, 6, 19, 48, 53, 90, 131, 211)]
SHUFFLES = 4  # Each formula is also tried on so many random rearrangements of its arguments.

# Each table maps a function's name to the counts of derivatives or nodes that it takes, and to its definition.
_OF_DERIVATIVES: dict[str, tuple[Sequence[int], Callable[[Jet, int], mpf]]] = {
    **{f"J{order}": ([order], Jet.J) for order in (3, 4, 5)},
    **{f"K{order}": ([order], Jet.K) for order in (3, 4, 5)},
    **dict.fromkeys(("H5", "H5_from_K", "H5_expanded"), ([5], lambda jet, _: jet.H5())),
    "J": (range(3, 8), Jet.J),
    "J5_tilde": ([5], lambda jet, _: jet.J(5) + 4 * jet.J(3) ** 2),
}
_OF_STENCILS: dict[str, tuple[Sequence[int], Callable[[Nodes, Nodes], mpf]]] = {
    **{f"L{order}": ([order + 1], definitions.L) for order in (3, 4, 5)},
    **{f"M{order}": ([order + 1], definitions.M) for order in (3, 4, 5)},
    **dict.fromkeys(("discrete_H5", "discrete_H5_from_Q"), ([6], definitions.discrete_H5)),
    "L": (range(4, 9), definitions.L),
    "M": (range(4, 9), definitions.M),
    "Q": ([4], definitions.Q),
}
_OF_NODES: dict[str, tuple[int, Callable[[Nodes], mpf]]] = {
    "R": (4, cross_ratio),
    "S": (4, cross_ratio),
    "W": (6, definitions.W),
    "Wx": (6, definitions.Wx),
    "step_ratio": (6, definitions.step_ratio),
    "discrete_H5_uniform": (6, lambda y: definitions.discrete_H5(to_mpfs(range(6)), y)),
}


def _equal_in_rationals(what: str, found: Number, expected: Number) -> Iterator[Assertion]:
    """The value is right, and rational input has given a rational result."""
    yield Assertion(what, found, expected)
    yield Assertion(f"the type of {what} in rationals", type(np.ravel(found)[-1]), Fraction)


def _rearrangements(values: Sequence[Fraction], seed: int) -> list[list[Fraction]]:
    """The values as given, negated, and in other orders, signs and sizes, to try a formula in every region."""
    draw = random.Random(seed)
    shuffled = (draw.sample(values, len(values)) for _ in range(SHUFFLES))
    mixed = [[value * draw.choice((1, -1)) / 8**turn for value in each] for turn, each in enumerate(shuffled)]
    return [list(values), [-value for value in values], *mixed]


def _against_definition(
    name: str, formula: Callable[..., Number], definition: Callable[..., mpf], *groups: Sequence[Fraction]
) -> Iterator[Assertion]:
    """Compare at one point at a time, and then at all at once as arrays. Both functions take a list for each group."""
    points = [_rearrangements(group, seed) for seed, group in enumerate(groups)]
    expected = [definition(*map(to_mpfs, point)) for point in zip(*points, strict=True)]
    for point, value in zip(zip(*points, strict=True), expected, strict=True):
        yield from _equal_in_rationals(name, formula(*point), value)
    arrays = [np.array(each).T for each in points]
    yield from _equal_in_rationals(f"{name} of arrays", formula(*map(list, arrays)), expected)
    yield Assertion(f"the arrays after {name}", [array.T for array in arrays], points)


def _of_derivatives(name: str) -> Iterator[Assertion]:
    (counts, definition), formula = _OF_DERIVATIVES[name], getattr(invariants, name)
    for count in counts:
        yield from _against_definition(
            name, lambda y: formula(*y), lambda y: definition(Jet(y), len(y)), DERIVATIVES[:count]
        )


def _of_stencils(name: str) -> Iterator[Assertion]:
    counts, definition = _OF_STENCILS[name]
    for count in counts:
        yield from _against_definition(name, getattr(invariants, name), definition, X[:count], Y[:count])


def _of_nodes(name: str) -> Iterator[Assertion]:
    count, definition = _OF_NODES[name]
    yield from _against_definition(name, getattr(invariants, name), definition, Y[:count])


def _fifth_derivative() -> Iterator[Assertion]:
    for c, *lower in _rearrangements(DERIVATIVES[:5], seed=0):
        yield Assertion(
            "H5 with that derivative", Jet(to_mpfs([*lower, invariants.fifth_derivative(c, *lower)])).H5(), c
        )


def _next_value() -> Iterator[Assertion]:
    for R, *y in _rearrangements(Y[:4], seed=0):
        yield Assertion("the cross-ratio with that value", cross_ratio([*y, printed.next_value(R, *y)]), R)


def _monotone() -> Iterator[Assertion]:
    small = [node / 1000 for node in X]
    for nodes in (X, X[::-1], X[:2], small, small[::-1], np.array(X)):
        yield from _equal_in_rationals("the lattice", lattices.monotone(nodes), list(nodes))
    for floats in ([1, 2, 4], np.array([1, 2, 4]), [Fraction(1), 2.0, 4]):
        yield Assertion("the type of the nodes", lattices.monotone(floats).dtype.name, "float64")
    yield Assertion("the type of the nodes", type(lattices.monotone([0, mpf(1)])[0]), mpf)


def _uniform() -> Iterator[Assertion]:
    for h in (Y[1], Y[0]):
        nodes = lattices.uniform(X[0], h, 5)
        yield Assertion("the first node", nodes[0], X[0])
        yield from _equal_in_rationals("the steps", np.diff(nodes), [h] * 4)


def _reciprocal() -> Iterator[Assertion]:
    """The last two lattices stop just short of infinity."""
    for A, B in ((X[1], Y[1]), (-X[1], Y[0]), (Fraction(-1, 50), Fraction(9, 100)), (2, Fraction(-17, 2))):
        yield from _equal_in_rationals(
            "1/(x − C)", 1 / (lattices.reciprocal(A, B, Y[2], 5) - Y[2]), [B + m * A for m in range(5)]
        )
    yield from _equal_in_rationals("x", lattices.reciprocal(1, 3, Fraction(0), 2), [Fraction(1, 3), Fraction(1, 4)])


def cross_ratios(x: np.ndarray) -> list[Fraction]:
    return [cross_ratio(x[k : k + 4].tolist()) for k in range(len(x) - 3)]


def _constant_cross_ratio() -> Iterator[Assertion]:
    for K in (Fraction(9, 2), Fraction(399, 100)):
        for unit in (Fraction(1, 1000), Fraction(-7)):
            first = [unit * n for n in (1, 8, 13)]
            x = lattices.constant_cross_ratio(K, first, 7)
            yield Assertion("the first nodes", x[:3], first)
            yield from _equal_in_rationals("S", cross_ratios(x), [K] * 4)
    yield Assertion("two nodes", lattices.constant_cross_ratio(4, X[:3], 2), X[:2])


def _scaled_cross_ratio() -> Iterator[Assertion]:
    first = [Fraction(n, 9) for n in (1, 8, 13, 17)]
    for A in (Fraction(9, 10), Fraction(101, 100), 1):
        x = lattices.scaled_cross_ratio(A, first, 7)
        yield Assertion("the first nodes", x[:4], first)
        yield from _equal_in_rationals("S[k+3]/S[k+4]", [old / new for old, new in pairwise(cross_ratios(x))], [A] * 3)


def _mixed_numbers() -> Iterator[Assertion]:
    """One Fraction or mpf among whole numbers sets the type of the lattice, wherever it stands."""
    builders: tuple[tuple[Callable[..., np.ndarray], tuple[int, ...]], ...] = (
        (partial(lattices.uniform, count=5), (2, 3)),
        (partial(lattices.reciprocal, count=5), (2, 3, 5)),
        (lambda K, *first: lattices.constant_cross_ratio(K, first, 5), (5, 0, 3, 7)),
        (lambda A, *first: lattices.scaled_cross_ratio(A, first, 5), (1, 0, 3, 7, 13)),
    )
    for build, whole in builders:
        expected = build(*map(Fraction, whole))
        for number, place in product((Fraction, mpf), range(len(whole))):
            found = build(*whole[:place], number(whole[place]), *whole[place + 1 :])
            yield Assertion("the lattice", found, expected)
            yield Assertion("the types of its nodes", list(map(type, found)), [number] * len(expected))


def _defaults() -> Iterator[Assertion]:
    scheme = type(SCHEMES[0])("J3", "SLy", equation_order=3)
    yield Assertion("what a scheme claims unless told", [scheme.rule, scheme.along, scheme.order], [-1, "x", 2])
    yield Assertion("the count of different schemes", len({scheme, replace(scheme), SCHEMES[0]}), 2)


_OTHERS = {
    "invariants.fifth_derivative": _fifth_derivative,
    "printed.next_value": _next_value,
    "SCHEMES": _defaults,
    "lattices.monotone": _monotone,
    "lattices.uniform": _uniform,
    "lattices.reciprocal": _reciprocal,
    "lattices.constant_cross_ratio": _constant_cross_ratio,
    "lattices.scaled_cross_ratio": _scaled_cross_ratio,
    "lattices": _mixed_numbers,
}


def checks() -> Iterator[Check]:
    for names, assertions in ((_OF_DERIVATIVES, _of_derivatives), (_OF_STENCILS, _of_stencils), (_OF_NODES, _of_nodes)):
        yield from (Check("formula", LIBRARY, f"invariants.{name}", partial(assertions, name)) for name in names)
    yield from (Check("formula", LIBRARY, name, assertions) for name, assertions in _OTHERS.items())
