"""Which quantities a comparison watches."""

from collections.abc import Sequence
from contextlib import suppress
from typing import cast

import mpmath

from reference_solutions.continuation import Continuation

from ..analysis.errors import NoSample, NoScheme
from ..analysis.sampling.residuals import digits_for
from ..analysis.structure.first_integrals import as_polynomial, check_integral, independent_of, polynomial_integrals
from ..inputs.candidate import Candidate
from ..inputs.quantities import Quantity
from ..symbolic.printing import text_of


def integrals_of(schemes: Sequence[Candidate], near: Continuation) -> list[Quantity]:
    """Those that the schemes list, the integrals among what they claim to conserve, and those that are found."""
    ode, listed = near.ode, dict[str, Quantity]()
    for scheme in schemes:
        for quantity in _under("integrals", scheme):
            check_integral(quantity, near)
        conserved = (_as_integral(each, near) for each in _under("conserves", scheme))
        for quantity in (*_under("integrals", scheme), *filter(None, conserved)):
            listed.setdefault(quantity.text.replace(" ", ""), quantity)
    found, names = list(listed.values()), dict(zip(ode.symbols, ode.names[1:], strict=True))
    with mpmath.workdps(digits_for(near)), suppress(NoSample):
        unasked = [as_polynomial(each, ode) for each in polynomial_integrals(near)]
        new = independent_of([each.expression for each in found], unasked, near)
        found += [Quantity(text_of(each, names), each) for each in new]
    return found


def own_quantities(scheme: Candidate, near: Continuation) -> list[Quantity]:
    """What it claims to conserve that is no integral of the equation, such as a discrete energy."""
    return [each for each in _under("conserves", scheme) if not _as_integral(each, near)]


def _under(key: str, scheme: Candidate) -> Sequence[Quantity]:
    return cast(Sequence[Quantity], scheme.claims.get(key, ()))


def _as_integral(conserved: Quantity, near: Continuation) -> Quantity | None:
    if conserved.width == 1:
        at_a_point = {f"{name}0": name for name in ("x", *near.ode.symbols)}
        with suppress(NoScheme):
            check_integral(quantity := Quantity(conserved.text, conserved.expression.substitute(at_a_point)), near)
            return quantity
    return None
