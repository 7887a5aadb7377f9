"""What users call from Python. The judge is imported on first use."""

import re
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from .inputs.python_schemes import Function, Symmetry, UserScheme
from .support.errors import InputError

if TYPE_CHECKING:
    from mpmath import mpf

    from reference_solutions.ode import System

    from .inputs.candidate import Candidate
    from .notebook import Compared, Marched, Validated
    from .storage.records import JsonObject

# The path of a file, or its keys.
File = str | PathLike[str] | Mapping[str, object]
Number = float | str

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
    from .inputs.scheme_files import read_scheme_file
    from .judge.properties import claim_readers
    from .judge.records import TIME_LIMIT, Effort
    from .judge.validation import validate as judge
    from .storage.validation import as_stored

    given, seconds = task
    try:
        with _in_use():
            judged = (
                given.candidate if isinstance(given, UserScheme) else read_scheme_file(Path(given), claim_readers())
            )
            result = judge(judged, (), Effort(seconds or TIME_LIMIT, progress=False))
    except ValueError as error:
        return error
    failed = [f"{claim.claim}: {claim.evidence} ({claim.verdict})" for claim in result.claims if not claim.holds]
    return AssertionError(f"{result.name} fails its claims:\n" + "\n".join(failed)) if failed else as_stored(result)


def validate(
    given: UserScheme | File | None = None, /, *, time_limit: float | None = None, **keys: object
) -> "Validated":
    """Find out what a scheme is: a decorated function, a path, or a scheme file's keys as keywords.

    A claim that fails raises nothing: see `holds`. Raises ValueError for a scheme that cannot be used.
    """
    from .judge.records import TIME_LIMIT, Effort
    from .judge.validation import validate as judge
    from .notebook import Validated

    with _in_use():
        return Validated(judge(_one(given, keys), (), Effort(time_limit or TIME_LIMIT, progress=False)))


def march(
    given: UserScheme | File | None = None,
    /,
    *,
    h: Number,
    at: Iterable[Number] | Number | None = None,
    digits: int | None = None,
    max_steps: int | None = None,
    problem: File | None = None,
    steps: int | None = None,
    **keys: object,
) -> "Marched":
    """Run a scheme from a first step h: over its span or that of `problem`, up to the last point `at`, or for so many
    `steps`. One that stops keeps its nodes."""
    import mpmath

    from .comparing.marches import Asked, march_of
    from .inputs.statements import working_digits
    from .notebook import Marched

    with _in_use():
        candidate, stated = _one(given, keys), _statements(problem)
        with mpmath.workdps(working_digits(digits)):
            asked = Asked(
                _numbers([h], "h")[0], None if at is None else _numbers(at, "at"), digits is not None, max_steps, steps
            )
            return Marched(**vars(march_of(candidate, stated, asked)))


def compare(
    *given: UserScheme | File,
    against: Iterable[str] | str | None = None,
    h: Iterable[Number] | Number | None = None,
    problem: File | None = None,
    time_limit: float | None = None,
    digits: int | None = None,
    **keys: object,
) -> "Compared":
    """Run schemes beside standard methods, on the first one's problem or on `problem`."""
    from .comparing.comparison import Request, compared
    from .notebook import Compared

    rivals = (
        None if against is None else against.replace(",", " ").split() if isinstance(against, str) else list(against)
    )
    with _in_use():
        schemes = [found for each in (*given, *[keys] * bool(keys or not given)) for found in _candidates(each)]
        steps = None if h is None else list(map(float, _numbers(h, "h")))
        found, drawn = compared(Request(schemes, _statements(problem), rivals, steps, time_limit, digits=digits))
    return Compared(**vars(found), _drawn=drawn)


@contextmanager
def _in_use() -> Iterator[None]:
    """mpmath has one precision for all threads."""
    import mpmath

    try:
        with _ONE_AT_A_TIME, mpmath.workprec(sys.float_info.mant_dig):
            yield
    except InputError as error:
        raise ValueError(str(error)) from None


def _candidates(given: UserScheme | File) -> list["Candidate"]:
    from .inputs.collecting import read_schemes
    from .inputs.scheme_files import scheme_of
    from .inputs.tables import table_of
    from .judge.properties import claim_readers

    if isinstance(given, UserScheme):
        return [given.candidate]
    if isinstance(given, Mapping):
        keys = dict(given)
        name = re.sub(r"[/\\]", " ", str(keys.pop("name", "scheme")))
        return [replace(scheme_of(table_of(keys), Path(name), claim_readers()), name=name)]
    if not isinstance(given, str | PathLike):
        raise TypeError("a scheme is a function decorated with @scheme(...), a path, or the keys of a scheme file")
    return read_schemes([Path(given)], claim_readers())


def _one(given: UserScheme | File | None, keys: Mapping[str, object]) -> "Candidate":
    if given is not None and keys:
        raise TypeError(f"{min(keys)} is no option; and a scheme is given either by itself or by its keys")
    first, *others = _candidates(keys if given is None else given)
    if others:
        raise InputError(f"{given} holds {1 + len(others)} schemes; give one")
    return first


def _statements(problem: File | None) -> list["System"]:
    from .inputs.collecting import statements_of
    from .inputs.odes import ode_of
    from .inputs.statements import read_statement
    from .inputs.tables import table_of
    from .judge.properties import claim_readers

    if isinstance(problem, Mapping):
        return [ode_of(read_statement(table_of(problem), Path("problem")), Path("problem"))]
    return statements_of(None if problem is None else Path(problem), claim_readers())


def _numbers(values: Iterable[Number] | Number, name: str) -> list["mpf"]:
    """In the working precision, in which 0.1 is a tenth."""
    from reference_solutions.expressions import precise

    from .inputs.statements import constant

    listed = [values] if isinstance(values, str) or not isinstance(values, Iterable) else values
    return [precise(constant(str(value), name)) for value in listed]
