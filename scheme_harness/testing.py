"""The check that users call from their own tests."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from .inputs.python_schemes import UserScheme
from .support.errors import InputError

if TYPE_CHECKING:
    from .storage.records import JsonObject


def check_scheme(candidate: UserScheme | str | PathLike[str], *, time_limit: float | None = None) -> "JsonObject":
    """Validate a decorated function or a scheme file, for use in a test.

    Raises AssertionError naming each claim that fails or is not confirmed, and ValueError for a file that cannot
    be used. Returns the measurements, as an entry of validation.json holds them.
    """
    __tracebackhide__ = True
    from .inputs.scheme_files import read_scheme_file
    from .storage.validation import as_stored
    from .verdicts.candidates.judge import validate
    from .verdicts.candidates.records import TIME_LIMIT, Effort

    if not isinstance(candidate, UserScheme | str | PathLike):
        raise TypeError("check_scheme takes a function decorated with @scheme(...), or the path of a scheme file")
    try:
        scheme = candidate if isinstance(candidate, UserScheme) else read_scheme_file(Path(candidate))
        result = validate(scheme, (), Effort(time_limit or TIME_LIMIT, progress=False))
    except InputError as error:
        raise ValueError(str(error)) from None
    failed = [f"{claim.claim}: {claim.evidence} ({claim.verdict})" for claim in result.claims if not claim.holds]
    if failed:
        raise AssertionError(f"{result.name} fails its claims:\n" + "\n".join(failed))
    return as_stored(result)
