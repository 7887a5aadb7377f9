"""What users call from Python. The judge is imported on first use."""

import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from .inputs.python_schemes import Function, Symmetry, UserScheme
from .support.errors import InputError

if TYPE_CHECKING:
    from .storage.records import JsonObject

_ONE_AT_A_TIME = threading.RLock()


def scheme(
    *,
    solves: str | PathLike[str] | Sequence[str],
    order: float | str,
    symmetry: Symmetry = None,
    span: Sequence[float | str] | None = None,
    initial: Sequence[float | str] | Mapping[str, float | str] | None = None,
    claims: Mapping[str, object] | None = None,
) -> Callable[[Function], UserScheme]:
    """Declare what a function ``(rhs, x, start) -> y`` solves, its order and its symmetry.

    `solves` is a family such as "J3"; an equation or a list of them, which `span` and `initial` may make a problem;
    or the path of a problem file. `order` is a number or "exact". `symmetry` is "SLx", "SLy", "SLxSLy" or generators.
    `claims` holds any others by their keys in a scheme file, as in {"conserves": ["S + I + R"], "positive": True}.

    The contract:

    1. `x` is a uniform array, and may run backwards. `start` holds the exact values at its first nodes, as
       many as the equation's order. Both hold floats, and also mpmath's numbers if the function takes them.
    2. `rhs` takes (x) for J3, (x, J3) for J4 and (x, J3, J4) for J5; likewise with y and K. It is the
       number c for H5, three functions (a, b, c) of x for Riccati, and None for R=S. For an equation or a
       file it takes (x, y, y′, …), and gives the highest derivative.
    3. The function returns y at every node; or (x, y), if it goes on from the first nodes on a lattice of its
       own. It depends on nothing but its arguments.
    4. For a system, each y is an array with an entry for each unknown: in `start`, in `rhs` and in the result.
    """
    from reference_solutions.vocabulary import ANY_CASE

    from .inputs.candidate import Candidate, read_claims
    from .inputs.declarations import declared_problems
    from .judge.properties import claim_readers

    if twice := {"order", "symmetry"} & {*(claims or {})}:
        raise ValueError(f"claims: {min(twice)} is an argument of its own")
    folder, readers = Path(sys._getframe(1).f_code.co_filename).parent, claim_readers()
    with _ONE_AT_A_TIME:
        problems, vocabulary = declared_problems(solves, span, initial, folder, readers)
    read = read_claims({"order": order, **(claims or {})}, readers, vocabulary)
    try:  # for one unknown, x and y mean the two variables, whatever the equation calls them
        read |= read_claims({"symmetry": symmetry}, readers, vocabulary if problems[0].unknowns[1:] else ANY_CASE)
    except ValueError:
        read |= read_claims({"symmetry": symmetry}, readers, vocabulary)
    solved = str(solves) if problems[0].member else problems[0].equation

    def declared(function: Function) -> UserScheme:
        name = getattr(function, "__name__", "scheme")
        candidate = Candidate(name, solved, problems, read, function=function)
        return UserScheme(function, name, solved, order, symmetry, candidate)

    return declared


def check_scheme(candidate: UserScheme | str | PathLike[str], *, time_limit: float | None = None) -> "JsonObject":
    """Validate a decorated function or a scheme file, for use in a test.

    Raises AssertionError naming each claim that fails or is not confirmed, and ValueError for a file that cannot
    be used. Returns the measurements, as an entry of validation.json holds them.
    """
    __tracebackhide__ = True
    if not isinstance(candidate, UserScheme | str | PathLike):
        raise TypeError("check_scheme takes a function decorated with @scheme(...), or the path of a scheme file")
    if isinstance(candidate, UserScheme) or threading.current_thread() is threading.main_thread():
        outcome = _judged((candidate, time_limit))
    else:  # mpmath has one precision for all threads
        from .support.scratch import ask_with_library

        outcome = ask_with_library(None, _judged, (Path(candidate), time_limit))
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _judged(task: tuple[UserScheme | str | PathLike[str], float | None]) -> "JsonObject | Exception":
    import mpmath

    from .inputs.scheme_files import read_scheme_file
    from .judge.properties import claim_readers
    from .judge.records import TIME_LIMIT, Effort
    from .judge.validation import validate
    from .storage.validation import as_stored

    given, seconds = task
    try:
        with _ONE_AT_A_TIME, mpmath.workprec(sys.float_info.mant_dig):
            judged = (
                given.candidate if isinstance(given, UserScheme) else read_scheme_file(Path(given), claim_readers())
            )
            result = validate(judged, (), Effort(seconds or TIME_LIMIT, progress=False))
    except InputError as error:
        return ValueError(str(error))
    failed = [f"{claim.claim}: {claim.evidence} ({claim.verdict})" for claim in result.claims if not claim.holds]
    return AssertionError(f"{result.name} fails its claims:\n" + "\n".join(failed)) if failed else as_stored(result)
