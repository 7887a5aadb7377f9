"""The one way in, for the command and for Python."""

from functools import partial

from reference_solutions.ode import MAX_ORDER

from ..inputs.derivation_files import DerivationInput
from ..support.errors import InputError, NotDerived
from .from_algebra import derive_invariants
from .from_equation import derive_scheme
from .records import DerivedInvariants, DerivedScheme
from .scheme_text import ORDER
from .steps import in_steps

TIME_LIMIT = 60.0  # In seconds: several times what an equation of order 5 or with eight symmetries takes.


def derive(given: DerivationInput, order: int | None, seconds: float | None) -> DerivedScheme | DerivedInvariants:
    """A scheme for a problem, and the invariants up to the order for an algebra. Raises InputError and NotDerived."""
    if given.problem and order not in (None, ORDER):
        raise InputError(
            f"{given.path}: a derived scheme has order {ORDER}. Another order is for the invariants of an algebra"
        )
    if order is not None and (type(order) is not int or not 1 <= order <= MAX_ORDER):
        raise InputError(f"the order must be a whole number from 1 to {MAX_ORDER}, and not {order!r}")
    try:
        if given.problem:
            return in_steps(seconds or TIME_LIMIT, partial(derive_scheme, given))
        return in_steps(seconds or TIME_LIMIT, partial(derive_invariants, given, order or MAX_ORDER))
    except NotDerived as error:
        raise NotDerived(f"{given.path}: nothing was derived: {error}") from None
