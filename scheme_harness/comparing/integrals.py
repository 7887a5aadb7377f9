"""The quantities whose drift a comparison measures."""

from collections.abc import Sequence
from contextlib import suppress
from typing import cast

import mpmath

from reference_solutions.continuation import Continuation
from reference_solutions.ode import System

from ..analysis.errors import NoSample, NoScheme
from ..analysis.sampling.residuals import digits_for
from ..analysis.structure.first_integrals import as_polynomial, check_integral, independent_of, polynomial_integrals
from ..analysis.subject import same_equation
from ..inputs.candidate import Candidate
from ..inputs.quantities import Quantity
from ..symbolic.printing import text_of


def first_integrals(schemes: Sequence[Candidate], reference: Continuation) -> list[Quantity]:
    """The integrals that the schemes list or claim to conserve, and then the equation's linear and quadratic ones."""
    ode, listed = reference.ode, dict[str, Quantity]()
    for scheme in schemes:
        for quantity in (integrals := _claimed("integrals", scheme, ode)):
            check_integral(quantity, reference)
        conserved = (_as_integral(each, reference) for each in _claimed("conserves", scheme, ode))
        for quantity in (*integrals, *filter(None, conserved)):
            listed.setdefault(quantity.text.replace(" ", ""), quantity)
    found, names = list(listed.values()), dict(zip(ode.symbols, ode.names[1:], strict=True))
    with mpmath.workdps(digits_for(reference)), suppress(NoSample):
        polynomials = [as_polynomial(each, ode) for each in polynomial_integrals(reference)]
        new = independent_of([each.expression for each in found], polynomials, reference)
        found += [Quantity(text_of(each, names), each) for each in new]
    return found


def discrete_integrals(scheme: Candidate, reference: Continuation) -> list[Quantity]:
    """What the scheme claims to conserve that is no integral of the equation, such as a discrete energy."""
    return [each for each in _claimed("conserves", scheme, reference.ode) if not _as_integral(each, reference)]


def _claimed(key: str, scheme: Candidate, ode: System) -> Sequence[Quantity]:
    """A tableau may run on another equation than that of its file, and then its claims say nothing."""
    if scheme.stated and scheme.equations_for and not same_equation(scheme.stated.problem, ode):
        return ()
    return cast(Sequence[Quantity], (scheme.stated or scheme).claims.get(key, ()))


def _as_integral(conserved: Quantity, reference: Continuation) -> Quantity | None:
    """A quantity on one node in the variables of the equation, if it is a first integral."""
    at_a_point = {f"{name}0": name for name in reference.ode.variables}
    if conserved.width == 1:
        with suppress(NoScheme):
            check_integral(quantity := Quantity(conserved.text, conserved.expression.substitute(at_a_point)), reference)
            return quantity
    return None
