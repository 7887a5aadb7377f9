"""Which of the equation's first integrals a scheme keeps."""

from fractions import Fraction
from typing import NamedTuple

import mpmath
import numpy as np

from reference_solutions.expressions import MPMATH, Expression, wrap
from reference_solutions.ode import System

from ...inputs.quantities import Quantity
from ...integration.nodes import NoResult
from ..errors import NoScheme
from ..prover import SAMPLED, weakest
from ..sampling.exact_numbers import normalised
from ..sampling.residuals import SPARE_SAMPLES, Vector, complement, digits_for, negligible, null_space
from ..subject import Subject
from .conservation import Conservation, changes_of, conservation, has_extra_starting_values
from .first_integrals import as_polynomial, polynomial_integrals
from .identities import steps_of

MAX_DENOMINATOR = 10**4  # The runs of a Python scheme show a combination of integrals to about six places.


class KeptIntegrals(NamedTuple):
    """Bases of the first integrals of degree 1 and 2."""

    of_equation: list[Expression]
    kept: list[Expression]
    lost: list[Expression]
    basis: str


def kept_integrals(subject: Subject) -> KeptIntegrals:
    """Raises NoSample. Symplectic Euler keeps no energy of the oscillator, but the midpoint rule does:

    >>> from scheme_harness.analysis.subject import subject_of
    >>> problem = {"equation": ["q' = p", "p' = -q"], "span": [0, 1], "initial": [1, 0]}
    >>> euler, midpoint = ["q1 = q0 + h*p0", "p1 = p0 - h*q1"], ["q1 = q0 + h*(p0 + p1)/2", "p1 = p0 - h*(q0 + q1)/2"]
    >>> [len(kept_integrals(subject_of(**problem, scheme=each)).kept) for each in (euler, midpoint)]
    [0, 1]
    """
    ode = subject.problem
    with mpmath.workdps(digits_for(subject.reference())):
        every = polynomial_integrals(subject.reference())
        tests = [(each, if_conserved(subject, as_polynomial(each, ode))) for each in _seemingly_kept(subject, every)]
        kept, bases = [each for each, found in tests if found], [found.test.basis for _, found in tests if found]
        parts = [[as_polynomial(each, ode) for each in part] for part in (every, kept, complement(kept, every))]
    return KeptIntegrals(of_equation=parts[0], kept=parts[1], lost=parts[2], basis=weakest(bases or [SAMPLED]))


def if_conserved(subject: Subject, integral: Expression) -> Conservation | None:
    """The test of a first integral, if every step conserves it."""
    quantity = _at_a_node(integral, subject.problem)
    found = quantity and conservation(subject, quantity)
    return found if found and found.test.holds else None


def _at_a_node(integral: Expression, ode: System) -> Quantity | None:
    """None if it holds a derivative, which a scheme does not have."""
    nodes = {name: wrap(f"{name}0") for name in ("x", *ode.symbols)}
    return None if integral.names - nodes.keys() else Quantity("", integral.substitute(nodes), 1)


def _seemingly_kept(subject: Subject, integrals: list[Vector]) -> list[Vector]:
    """The combinations of the equation's integrals that some random steps do not change."""
    at_nodes = [_at_a_node(as_polynomial(each, subject.problem), subject.problem) for each in integrals]
    vectors = np.array([vector for vector, usable in zip(integrals, at_nodes, strict=True) if usable])
    if not (quantities := list(filter(None, at_nodes))):
        return []
    try:
        steps, perturbed = steps_of(subject), not has_extra_starting_values(subject, quantities[0])
        with mpmath.workdps(steps.digits()):
            drawn = steps.steps(quantities[0], perturbed, len(quantities) + SPARE_SAMPLES)
            found = null_space(
                [[r for step in drawn for r in changes_of(each)(step)] for each in quantities], steps.floor
            )
    except (NoResult, NoScheme, ArithmeticError, ValueError):
        return []
    if not subject.scheme.equations:
        found = [
            [MPMATH["number"](Fraction(float(c)).limit_denominator(MAX_DENOMINATOR)) for c in each] for each in found
        ]
    return [normalised([mpmath.chop(entry, negligible()) for entry in np.array(each) @ vectors]) for each in found]
