"""All equilibria of an autonomous equation, each with the stability that its linearisation gives it."""

from contextlib import suppress
from typing import NamedTuple

import flint
import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.expressions import Expression
from reference_solutions.ode import System

from ...integration.trajectory import flow_jacobian
from ...symbolic.real_zeros import DIGITS, Coordinate, Zero, as_rational, complex_roots, real_zeros
from ...symbolic.signs import ANY, NONNEGATIVE
from ..subject import Subject, once
from .equilibrium import Equilibrium
from .linear_stability import OFFSET
from .stability_set import Rates

NEUTRAL = 1e-30  # An eigenvalue is on the imaginary axis if its real part is below this share of the equation's rates.
NEARBY = 1e-3  # Those rates are also taken this share of the sizes away, since at a multiple zero they all vanish.
SMOOTH = 1e-9  # Up to the offset, the Jacobian may change by this share of the least real part of an eigenvalue.


class Classified(NamedTuple):
    equilibrium: Equilibrium
    is_stable: bool | None
    """None if it is not hyperbolic, or the equation is not smooth enough there to tell."""
    is_on_continuum: bool = False


class Equilibria(NamedTuple):
    found: list[Classified]
    is_complete: bool

    @property
    def hyperbolic(self) -> list[Classified]:
        return [each for each in self.found if each.is_stable is not None]


def at_rest(ode: System, expression: Expression) -> Expression:
    """The expression where every derivative is 0."""
    return expression.substitute({name: 0 for name in ode.flow if name not in ode.symbols})


def coordinates_of(subject: Subject) -> dict[str, Coordinate]:
    """Under the claim `positive`, a state with a negative entry does not count."""
    signs = NONNEGATIVE if subject.scheme.claims.get("positive") else ANY
    return {
        y: Coordinate(size, signs) for y, size in zip(subject.problem.symbols, subject.reference().sizes, strict=True)
    }


@once
def equilibria(subject: Subject) -> Equilibria:
    """An epidemic with R₀ = 2 has an unstable equilibrium without the disease, and a stable one with it:

    >>> from scheme_harness.analysis.subject import subject_of
    >>> problem = {"equation": ["S' = 1 - 2S*I - S", "I' = 2S*I - I"], "span": [0, 1], "initial": [1, 1]}
    >>> found, is_complete = equilibria(subject_of(**problem, b=[1], A=[[0]]))
    >>> [(list(map(float, each.equilibrium.state)), each.is_stable) for each in found], is_complete
    ([([0.5, 0.5], True), ([1.0, 0.0], False)], True)
    """
    ode = subject.problem
    zeros, is_complete = real_zeros([at_rest(ode, each) for each in ode.right_sides], coordinates_of(subject))
    with mpmath.workdps(DIGITS):
        return Equilibria([_classified(subject, each) for each in zeros], is_complete)


def _classified(subject: Subject, zero: Zero) -> Classified:
    def jacobian(state: list[mpf]) -> np.ndarray:
        jet = dict.fromkeys(ode.variables, mpf(0)) | dict(zip(ode.symbols, state, strict=True))
        return flow_jacobian(ode, jet) * mpmath.sign(reference.last - reference.first)

    def beside(share: float) -> list[mpf]:
        return [y + share * size for y, size in zip(zero.point, reference.sizes, strict=True)]

    ode, reference = subject.problem, subject.reference()
    with suppress(ArithmeticError, ValueError):  # The equation may have no derivative there, as √y has none at 0.
        matrix, scale = jacobian(zero.point), 0
        with suppress(ArithmeticError, ValueError):
            scale = abs(jacobian(beside(NEARBY))).max()
        values = _eigenvalues(matrix)
        moduli, margin = list(map(abs, values)), min(abs(each.real) for each in values)
        # A scheme is linearised at the offset, where the derivative of y^1.0001 is still far from its limit 0.
        is_smooth = abs(jacobian(beside(OFFSET)) - matrix).max() < SMOOTH * margin
        if not zero.dimension and is_smooth and margin > NEUTRAL * max(scale, *moduli):
            rates = Rates(float(min(moduli)), float(max(moduli)))
            return Classified(Equilibrium(zero.point, rates), all(each.real < 0 for each in values))
    return Classified(Equilibrium(zero.point, Rates(0, 0)), None, bool(zero.dimension))


def _eigenvalues(matrix: np.ndarray) -> list[mpmath.mpc]:
    """They are the roots of the exact characteristic polynomial of the rounded entries."""
    return complex_roots(flint.fmpq_mat([list(map(as_rational, row)) for row in matrix]).charpoly())
