"""What users call from Python."""

import re
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import cast

import mpmath

from reference_solutions.ode import System
from reference_solutions.vocabulary import ANY_CASE

from .comparing.comparison import Request, compare_schemes
from .comparing.marches import MarchOptions, march_of
from .comparing.standard_methods import read_rivals, rivals_in
from .derived.derive import derive as derive_from
from .derived.records import DerivedScheme
from .inputs.candidate import Candidate, read_claims
from .inputs.declarations import declared_problems
from .inputs.derivation_files import derivation_input
from .inputs.discovery import Read, read_schemes, read_schemes_and_invariants, statements_of
from .inputs.invariant_files import Invariant, invariant_of
from .inputs.names import constants_of
from .inputs.odes import ode_of
from .inputs.python_schemes import Function, Symmetry, UserScheme
from .inputs.scheme_files import read_scheme_file, scheme_of
from .inputs.settings import NO_SETTINGS, Settings, checked_settings, tables_in, with_settings
from .inputs.statements import precise_numbers, read_statement, working_digits
from .inputs.tables import SECTIONS, Table, are_keys_of_an_invariant, is_method_table, read_toml, table_of
from .judge import validation
from .judge.properties import claim_readers
from .judge.records import Effort, Validation
from .notebook import ComparisonResult, InvariantsResult, MarchResult, SchemeResult, ValidationResult
from .storage.records import JsonObject
from .storage.validation import as_stored
from .support.errors import InputError
from .support.scratch import ask_with_library

File = str | PathLike[str] | Mapping[str, object]  # A file is given by its path, or by its keys.
Number = float | str  # A number may be a text such as "pi/2".

_PRECISION_LOCK = threading.RLock()  # mpmath has one precision for all threads.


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
    if twice := {"order", "symmetry"} & {*(claims or {})}:
        raise ValueError(f"claims: {min(twice)} is an argument of its own")
    folder, readers = Path(sys._getframe(1).f_code.co_filename).parent, claim_readers()
    with _PRECISION_LOCK:
        problems, vocabulary = declared_problems(solves, span, initial, folder, readers)
    read = read_claims({"order": order, **(claims or {})}, readers, vocabulary)
    try:  # For one unknown, x and y mean the two variables, whatever the equation calls them.
        read |= read_claims({"symmetry": symmetry}, readers, vocabulary if problems[0].unknowns[1:] else ANY_CASE)
    except ValueError:
        read |= read_claims({"symmetry": symmetry}, readers, vocabulary)
    equation = str(solves) if problems[0].member else problems[0].equation

    def declare(function: Function) -> UserScheme:
        name = getattr(function, "__name__", "scheme")
        candidate = Candidate(name, equation, problems, read, function=function, parameters=constants_of(vocabulary))
        return UserScheme(function, name, equation, order, symmetry, candidate)

    return declare


def check_scheme(candidate: UserScheme | str | PathLike[str], *, time_limit: float | None = None) -> JsonObject:
    """Validate a decorated function, a scheme file or an invariant file, for use in a test.

    Raises AssertionError naming each claim that fails or is not confirmed, and ValueError for a file that cannot
    be used. Returns the measurements, as an entry of validation.json holds them.
    """
    __tracebackhide__ = True
    if not isinstance(candidate, UserScheme | str | PathLike):
        raise TypeError("check_scheme takes a function decorated with @scheme(...), or the path of a scheme file")
    if isinstance(candidate, UserScheme) or threading.current_thread() is threading.main_thread():
        outcome = _outcome_of_check((candidate, time_limit))
    else:  # Another thread may change mpmath's precision, so a file is judged in a process of its own.
        outcome = ask_with_library(None, _outcome_of_check, (Path(candidate), time_limit))
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _outcome_of_check(task: tuple[UserScheme | str | PathLike[str], float | None]) -> JsonObject | Exception:
    """An exception is returned, so that it can pass from one process to another."""
    given, seconds = task
    try:
        with _api_call():
            read = given.candidate if isinstance(given, UserScheme) else _read(Path(given))
            result = _validation(read, seconds)
    except ValueError as error:
        return error
    failed = [f"{claim.claim}: {claim.statement} ({claim.verdict})" for claim in result.claims if not claim.holds]
    return AssertionError(f"{result.name} fails its claims:\n" + "\n".join(failed)) if failed else as_stored(result)


def validate(
    given: UserScheme | File | None = None, /, *, time_limit: float | None = None, **keys: object
) -> ValidationResult:
    """Find out what a scheme is: a decorated function, a path, or a scheme file's keys as keywords.

    An invariant file, or its keys such as `invariant` and `limit`, may stand in place of a scheme.
    Beside a path, `where` gives new values to parameters. A method is judged on the `problem`, if one is given.
    A claim that fails raises nothing: see `holds`. Raises ValueError for a scheme that cannot be used.
    """
    # Among the keys of a file with an equation, `problem` may be the name of a parameter.
    problem = None if "equation" in keys else cast(File | None, keys.pop("problem", None))
    with _api_call():
        settings = _take_settings(keys, [given], [problem])
        read = partial(
            _schemes_and_invariants_in, settings=settings, problem=next(iter(_forms_of(problem, settings)), None)
        )
        return ValidationResult(**vars(_validation(_only_one(given, keys, read), time_limit)))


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
) -> MarchResult:
    """Run a scheme from a first step h, on its own problem or on `problem`. A run that stops keeps its nodes.

    The run covers the span, or ends at the last of the points `at`, or takes a given number of `steps`.
    Beside a path, `where` gives new values to parameters.
    """
    with _api_call():
        settings = _take_settings(keys, [given], [problem])
        candidate, forms = _only_one(given, keys, partial(_schemes_in, settings=settings)), _forms_of(problem, settings)
        with mpmath.workdps(working_digits(digits)):
            points = None if at is None else precise_numbers(at, "at")
            options = MarchOptions(precise_numbers([h], "h")[0], points, digits, max_steps, steps)
            return MarchResult(**vars(march_of(candidate, forms, options)))


def compare(
    *given: UserScheme | File,
    against: Iterable[str | PathLike[str]] | str | PathLike[str] | None = None,
    h: Iterable[Number] | Number | None = None,
    problem: File | None = None,
    time_limit: float | None = None,
    digits: int | None = None,
    plot_h: Number | None = None,
    plot_unknowns: Sequence[str] | str | None = None,
    **keys: object,
) -> ComparisonResult:
    """Compare schemes with standard methods or method files, on the first scheme's problem or on `problem`.

    Beside paths, `where` gives new values to parameters. The figure of solutions shows `plot_unknowns` at `plot_h`.
    """
    rivals = rivals_in([against] if isinstance(against, str | PathLike) else () if against is None else against)
    with _api_call():
        settings = _take_settings(keys, given, [problem, *(each for each in rivals if isinstance(each, Path))])
        schemes = [
            found for each in ((*given, keys) if keys or not given else given) for found in _schemes_in(each, settings)
        ]
        named = None if against is None else read_rivals(rivals, settings)
        steps = None if h is None else list(map(float, precise_numbers(h, "h")))
        request = Request(schemes, _forms_of(problem, settings), named, steps, time_limit, digits=digits)
        plot_step = None if plot_h is None else float(*precise_numbers([plot_h], "plot_h"))
        request = request._replace(plot_step=plot_step, plot_unknowns=plot_unknowns)
        return ComparisonResult(**vars(compare_schemes(request)))


def derive(
    given: File | None = None, /, *, order: int | None = None, time_limit: float | None = None, **keys: object
) -> SchemeResult | InvariantsResult:
    """Derive a validated scheme for a problem; or for `symmetry` alone, its invariants up to the order.

    The input is a path, or a file's keys. Raises ValueError if it cannot be used, and RuntimeError if a step fails.
    """
    if given is not None and keys:
        raise TypeError(f"{min(keys)} is no option; and a file is given either by itself or by its keys")
    with _api_call():
        if isinstance(given, str | PathLike):
            read = derivation_input(read_toml(Path(given)), Path(given))
        else:
            read = derivation_input(table_of(keys if given is None else given), Path("derived"))
        found = derive_from(read, order, time_limit)
    return (SchemeResult if isinstance(found, DerivedScheme) else InvariantsResult)(**vars(found))


@contextmanager
def _api_call() -> Iterator[None]:
    """Calls take turns, start from mpmath's default precision, and raise ValueError for unusable input."""
    try:
        with _PRECISION_LOCK, mpmath.workprec(sys.float_info.mant_dig):
            yield
    except InputError as error:
        raise ValueError(str(error)) from None


def _validation(candidate: Candidate | Invariant, seconds: float | None) -> Validation:
    return validation.validate(candidate, (), Effort.within(seconds, progress=False))


def _take_settings(
    keys: dict[str, object], schemes: Sequence[UserScheme | File | None], others: Sequence[File | None]
) -> Settings:
    """Remove `where` from the keys, if it stands beside a scheme and is not part of one."""
    if not any(each is not None for each in schemes) or not keys or not keys.keys() <= {*SECTIONS}:
        return NO_SETTINGS
    sections = [keys.pop(title) or {} for title in [*keys]]
    if not all(isinstance(each, Mapping) for each in sections):
        raise TypeError('where is a dict of new values, as in where={"beta": 2}')
    values = {name: value for each in cast(list[Settings], sections) for name, value in each.items()}
    files = [*schemes, *others]
    in_files = tables_in(Path(each) for each in files if isinstance(each, str | PathLike))
    return checked_settings(
        values, [*in_files, *(table_of(each) for each in files if isinstance(each, Mapping))], "where"
    )


def _schemes_in(given: UserScheme | File, settings: Settings, problem: System | None = None) -> list[Candidate]:
    match given:
        case UserScheme():
            return [given.candidate]
        case str() | PathLike():
            return read_schemes([Path(given)], claim_readers(), settings)
        case Mapping():
            keys, name = _keys_and_name(given, "scheme")
            return [replace(scheme_of(with_settings(keys, settings), Path(name), claim_readers(), problem), name=name)]
    raise TypeError("a scheme is a function decorated with @scheme(...), a path, or the keys of a scheme file")


def _schemes_and_invariants_in(
    given: UserScheme | File, settings: Settings, problem: System | None
) -> Sequence[Candidate | Invariant]:
    if isinstance(given, str | PathLike):
        return read_schemes_and_invariants([Path(given)], claim_readers(), settings, problem)
    if problem and not (isinstance(given, Mapping) and is_method_table(table_of(given))):
        raise InputError("only a method takes a problem: leave that out")
    if isinstance(given, Mapping) and are_keys_of_an_invariant(table_of(given)):
        keys, name = _keys_and_name(given, "invariant")
        return [replace(invariant_of(with_settings(keys, settings), Path(name)), name=name)]
    return _schemes_in(given, settings, problem)


def _read(path: Path) -> Candidate | Invariant:
    keys = read_toml(path)
    return invariant_of(keys, path) if are_keys_of_an_invariant(keys) else read_scheme_file(path, claim_readers())


def _keys_and_name(given: Mapping[str, object], default_name: str) -> tuple[Table, str]:
    keys = dict(given)
    name = re.sub(r"[/\\]", " ", str(keys.pop("name", default_name)))
    return table_of(keys), name


def _only_one(
    given: UserScheme | File | None, keys: Mapping[str, object], read: Callable[[UserScheme | File], Sequence[Read]]
) -> Read:
    if given is not None and keys:
        raise TypeError(f"{min(keys)} is no option; and a scheme is given either by itself or by its keys")
    first, *others = read(keys if given is None else given)
    if others:
        raise InputError(f"{given} holds {1 + len(others)} schemes; give one")
    return first


def _forms_of(problem: File | None, settings: Settings) -> list[System]:
    """The problem as it is written, and in the terms of its family if it has one."""
    if isinstance(problem, Mapping):
        return [ode_of(read_statement(with_settings(table_of(problem), settings), Path("problem")), Path("problem"))]
    return statements_of(None if problem is None else Path(problem), claim_readers(), settings)
