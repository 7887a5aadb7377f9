"""The check that users call from their own tests."""

from typing import TYPE_CHECKING

from .inputs.python_schemes import UserScheme

if TYPE_CHECKING:
    from .storage.records import JsonObject


def check_scheme(candidate: UserScheme) -> "JsonObject":
    """Validate a decorated scheme, for use in a test: raises AssertionError naming each claim that fails.

    Returns the measurements, as an entry of validation.json holds them.
    """
    __tracebackhide__ = True
    from .storage.validation import as_stored
    from .verdicts.validation import validate

    if not isinstance(candidate, UserScheme):
        raise TypeError("check_scheme takes a function decorated with @scheme(...)")
    result = validate(candidate)
    failed = [f"{claim.claim}: {claim.evidence}" for claim in result.claims if not claim.holds]
    if failed:
        raise AssertionError(f"{candidate.name} fails its claims:\n" + "\n".join(failed))
    return as_stored(result)
