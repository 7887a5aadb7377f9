"""Input that the formulas, lattices and schemes must refuse, with the cause; and input that they must take."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
from mpmath import mpf

from invariant_schemes import SCHEMES, invariants, lattices, printed
from invariant_solver import Solution, solve

from .assertions import LIBRARY, MESSAGE_ACCURACY, Assertion, Check, mentions, numbers_in
from .formulas import X, Y


class Refusal(NamedTuple):
    call: Callable[[], object]
    words: str
    """The message must hold these."""
    numbers: Sequence[float] | None = None
    """All the numbers in the message, if they depend on the input."""


def _solve_from_nodes(family: str, values: Sequence[float]) -> object:
    return solve(family, 1, (0, 1), h=0.125, start=values, compiled=False)


def _solve_from_derivatives(family: str, rhs: object, initial: Sequence[float]) -> Solution:
    return solve(family, rhs, (0, 1), initial, h=0.125, compiled=False)


REFUSALS = {
    "too few derivatives": [Refusal(partial(invariants.J, 1, 2), "three derivatives", [2])],
    "a stencil of the wrong size": [
        Refusal(partial(invariants.L4, X[:6], Y[:6]), "nodes", [5, 6, 6]),
        Refusal(partial(invariants.M3, X[:4], Y[:5]), "nodes", [4, 4, 5]),
        Refusal(partial(invariants.L3, X[:3], Y[:4]), "nodes", [4, 3, 4]),
        Refusal(partial(invariants.L, X[:3], Y[:3]), "nodes", [4, 3, 3]),
    ],
    "nodes that are no lattice": [
        Refusal(partial(lattices.monotone, [1]), "two nodes"),
        Refusal(partial(lattices.monotone, np.eye(2)), "flat"),
        *(
            Refusal(partial(lattices.monotone, nodes), "not finite")
            for bad in (math.inf, -math.inf, math.nan)
            for nodes in ([0, 1, bad], np.array([bad, 0, 1]), [mpf(0), mpf(bad)])
        ),
        Refusal(partial(lattices.monotone, [0, 5, 7, 7, 9, 8]), "repeated", [3, 7]),
        Refusal(partial(lattices.monotone, [9, 7, 7]), "repeated", [2, 7]),
        Refusal(partial(lattices.monotone, [4, 4, 5]), "repeated", [1, 4]),
        Refusal(partial(lattices.monotone, [0, 5, 4.5]), "monotone", [2, 4.5]),
        Refusal(partial(lattices.monotone, [9, 5, 4, 4.5, 4.5]), "monotone", [3, 4.5]),
        Refusal(partial(lattices.uniform, 3, 0, 5), "repeated", [1, 3]),
    ],
    "complex numbers": [
        Refusal(partial(lattices.monotone, np.array([0, 1 + 1j, 2])), "complex"),
        Refusal(partial(lattices.uniform, 0, 1j, 5), "complex"),
        Refusal(partial(lattices.reciprocal, 1, 2, np.complex128(1j), 5), "complex"),
        Refusal(partial(lattices.constant_cross_ratio, np.complex128(4 + 1j), range(3), 5), "complex"),
        Refusal(partial(lattices.scaled_cross_ratio, 1j, range(4), 5), "complex"),
    ],
    "a lattice through infinity": [
        *(
            Refusal(partial(lattices.reciprocal, A, B, 0, 5), "infinity")
            for A, B in ((2, -7.5), (-0.5, 1.75), (2, -8), (-3, 1), (1, 0))
        ),
        # From equal steps, S = 4·cos²θ gives the nodes tan (n − 1)θ.
        Refusal(partial(lattices.constant_cross_ratio, 3, [0, 1, 2], 12), "infinity", [4]),
        Refusal(partial(lattices.constant_cross_ratio, Fraction(7, 2), [0, -1, -2], 12), "infinity", [6]),
    ],
    "the wrong first nodes": [
        *(Refusal(partial(lattices.constant_cross_ratio, 4, range(n), 9), "three first", [n]) for n in (2, 4)),
        *(Refusal(partial(lattices.scaled_cross_ratio, 1, range(n), 9), "four first") for n in (3, 5)),
        Refusal(partial(lattices.scaled_cross_ratio, 0, range(4), 9), "other than 0"),
    ],
    "an unknown scheme": [
        Refusal(partial(printed.residual, "J6", 0, X, Y), "unknown equation"),
        Refusal(partial(printed.residual, ["J3"], 0, X, Y), "unknown equation"),  # type: ignore[arg-type]
        Refusal(partial(printed.residual, "J3", 0, X, Y, "y"), "no scheme along"),
        Refusal(partial(replace, SCHEMES[0], symmetry="SL"), "symmetry"),
        Refusal(partial(replace, SCHEMES[0], equation_order=0), "equation_order"),
        Refusal(partial(type(SCHEMES[0]), "J3", "SLy"), "equation_order"),
    ],
    "a right side of the wrong form": [
        Refusal(partial(_solve_from_derivatives, "H5", math.cos, [0, 1, 0, 2, 0]), "is a number"),
        Refusal(partial(_solve_from_derivatives, "R=S", 1, [0, 1, 0]), "no right side"),
        *(
            Refusal(partial(_solve_from_derivatives, "Riccati", rhs, [0]), "(a, b, c)")
            for rhs in (1, (1, 2), (1, 2, 3, 4))
        ),
        Refusal(partial(_solve_from_derivatives, "J4", math.cos, [0, 1, 0, 2]), "f(x, J3)"),
        Refusal(partial(_solve_from_derivatives, "K5", math.cos, [0, 1, 0, 2, 0]), "f(y, K3, K4)"),
    ],
    "a start without invariants": [
        *(Refusal(partial(_solve_from_derivatives, family, 1, [1, 0, 1]), "y' = 0") for family in ("J3", "K3")),
        Refusal(partial(_solve_from_derivatives, "J4", 1, [0, 1e-200, 1, 1]), "overflow"),
        Refusal(partial(_solve_from_derivatives, "J5", 1, [0, 1e-10, 0, 1, 1e300]), "overflow"),
        *(Refusal(partial(_solve_from_nodes, "J3", values), "repeat") for values in ([0, 0, 1], [0, 1, 0], [0, 1, 1])),
        *(Refusal(partial(_solve_from_nodes, "J5", values), "repeat") for values in ([0, 1, 0, 2, 3], [0, 1, 2, 3, 3])),
        *(
            Refusal(partial(_solve_from_nodes, "K4", values), "monotone")
            for values in ([5, 7, 8, 7.5], [5, 3, 3.5, 6], [-5, -4, -3, -3.5], [1, 1.5, 1.25, 1.1])
        ),
    ],
    "H5 where J3 = 0": [
        Refusal(partial(_solve_from_derivatives, "H5", 0, [1, -1, 2, -6, 24]), "J3 = 0"),
        Refusal(partial(_solve_from_derivatives, "H5", 0, [0, 1, 0, 0, 1]), "J3 = 0"),
        # J3 is zero but for round-off, whatever the size of y.
        *(
            Refusal(
                partial(_solve_from_derivatives, "H5", 0, [0, size, 2 * size, 6 * (1 + 2**-50) * size, size]), "J3 = 0"
            )
            for size in (2**-30, 2**30)
        ),
        *(
            Refusal(partial(_solve_from_nodes, "H5", values), "J3 = 0")
            for values in ([0, 1, 2, 3, 4], [0, 1, 2, 3, 4.1], [-0.1, 1, 2, 3, 4], [0.1, 1, 2, 3, 4.1])
        ),
    ],
}


def _refusal_assertions(refusals: Sequence[Refusal]) -> Iterator[Assertion]:
    for call, words, numbers in refusals:
        try:
            call()
            message = "no refusal"
        except ValueError as error:
            message = str(error)
        yield mentions("the answer", message, words)
        if numbers is not None:
            yield Assertion(f"what is named in '{message}'", numbers_in(message), numbers, MESSAGE_ACCURACY)


def _accepted_forms() -> Iterator[Assertion]:
    """y′ = y² and R = S are solved exactly by 1/(2 − x)."""
    true = [1 / (2 - n / 8) for n in range(9)]
    for rhs in ((0, 0, 1), [0, 0, 1], np.array([0, 0, 1]), (lambda x: 0, 0.0, Fraction(1))):
        yield Assertion(
            f"y with a {type(rhs).__name__} of coefficients",
            _solve_from_derivatives("Riccati", rhs, [0.5]).y,
            true,
            MESSAGE_ACCURACY,
        )
    for nothing in (None, 0, 0.0):
        yield Assertion(
            f"y with the right side {nothing}",
            _solve_from_derivatives("R=S", nothing, [0.5, 0.25, 0.25]).y,
            true,
            MESSAGE_ACCURACY,
        )
    default, along_x = (printed.residual("K3", 0, X[:4], Y[:4], along) for along in ("", "x"))
    yield Assertion("the residual along no variable", default, along_x)


def checks() -> Iterator[Check]:
    yield from (
        Check("refusal", LIBRARY, name, partial(_refusal_assertions, refusals)) for name, refusals in REFUSALS.items()
    )
    yield Check("refusal", LIBRARY, "forms that are taken", _accepted_forms)
