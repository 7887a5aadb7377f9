"""Problem files: TOML as people save and type it, read into a Problem."""

import difflib
import re
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import mpmath

from reference_solutions.expressions import Expression, ExpressionError, precise
from reference_solutions.parser import parse
from reference_solutions.problem import DIGITS, Problem
from reference_solutions.references import NoReference, closed_form_defect, runge_kutta

from ..support.errors import InputError
from .recognition import recognise
from .text import read_text

KEYS = ("equation", "span", "initial", "exact")
SCHEME_KEYS = (*KEYS, "scheme", "lattice", "order", "symmetry", "where")
MAX_BYTES = 65_536
# `exact` may miss its equation by this much, relatively: initial values are often typed with 16 digits.
EXACT_DEFECT = 1e-12
# A user's coarsest lattice has this many steps for each that DOP853 takes at this tolerance, and at least the last.
STEPS_PER_NODE, SIZING_TOLERANCE, FEWEST_STEPS = 8, 1e-8, 128
# A curve that gets this many times steeper than at its start counts as vertical.
VERTICAL = 1e3

Table = dict[str, object]


class Statement(NamedTuple):
    equation: str
    span: tuple[Expression, Expression]
    initial: tuple[Expression, ...] | None
    exact: str | None


@contextmanager
def blamed_on(place: str) -> Iterator[None]:
    """Turn what is wrong with a user's expression into a message that says where it stands."""
    try:
        yield
    except ExpressionError as error:
        raise InputError(f"{place}: {error}") from None
    except (ArithmeticError, ValueError) as error:
        raise InputError(f"{place} has no finite real value: {str(error) or 'division by zero'}") from None


def constant(value: object, place: str) -> Expression:
    """A number, or the text of one such as "tan(10)"."""
    if isinstance(value, bool) or not isinstance(value, int | Decimal | str):
        raise InputError(f'{place}: expected a number, or a string such as "pi/2"')
    if isinstance(value, Decimal) and not value.is_finite():
        raise InputError(f"{place}: {value} is not a finite number")
    with blamed_on(place), mpmath.workdps(DIGITS):
        expression = parse(str(value))
        if not abs(precise(expression)) < 1e308:
            raise OverflowError("it is too large")
    return expression


def read_table(path: Path, keys: Sequence[str] = KEYS) -> Table:
    lines = read_text(path, MAX_BYTES).replace("\u00a0", " ").replace("\ufeff", "").rstrip("\x1a\x00").split("\n")
    # What a word processor does to a line: curly quotes around the value, and a typographic minus.
    lines = [re.sub(r"^(\s*\w+\s*=\s*)[“„](.*)[”“](\s*(#.*)?)$", r'\1"\2"\3', line) for line in lines]
    lines = [line.replace("−", "-").replace("–", "-") for line in lines]
    try:
        table = tomllib.loads("\n".join(lines), parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        shown = f": {lines[int(line[1]) - 1].strip()[:80]!r}" if line else ""
        if "Invalid value" in str(error):
            shown += '. Put quotes around whatever is not a plain number, as in [0, "pi"]'
        raise InputError(f"{path} is not valid TOML: {error}{shown}") from None
    for key in table:
        if key.lower() not in keys:
            close = difflib.get_close_matches(key.lower(), keys, 1, 0.4)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(keys)}"
            if key.lower() in SCHEME_KEYS and "scheme" in table:
                hint = "this is a scheme file, for `invariant-schemes validate`"
            elif key.lower() in ("tol", "h", "at", "digits") and keys is KEYS:
                hint = f"pass it on the command line, as --{key.lower()}"
            raise InputError(f"{path}: unknown key {key!r}; {hint}")
    lowered = {key.lower(): value for key, value in table.items()}
    if len(lowered) < len(table):
        raise InputError(f"{path}: a key is given twice, in different case")
    return lowered


def text_of(table: Table, key: str, path: Path) -> str:
    text = table.get(key, "")
    if not isinstance(text, str):
        raise InputError(f"{path}: {key} must be text in quotes")
    return text


def _span(ends: object, path: Path) -> tuple[Expression, Expression]:
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError(f"{path}: span must be two numbers, such as [0, 2.5]")
    return constant(ends[0], f"{path}: span"), constant(ends[1], f"{path}: span")


def _initial(given: object, path: Path) -> tuple[Expression, ...]:
    values = given if isinstance(given, list) else [given]
    return tuple(constant(value, f"{path}: initial[{k}]") for k, value in enumerate(values))


def read_statement(table: Table, path: Path) -> Statement:
    for key in ("equation", "span", "initial" if "exact" not in table else "exact"):
        if key not in table:
            raise InputError(f"{path}: the key {key!r} is missing")
    equation, exact = text_of(table, "equation", path), text_of(table, "exact", path) if "exact" in table else None
    span, initial = _span(table["span"], path), _initial(table["initial"], path) if "initial" in table else None
    with mpmath.workdps(DIGITS):
        if precise(span[0]) == precise(span[1]):
            raise InputError(f"{path}: the span is empty: its ends are equal")
    return Statement(equation, span, initial, exact)


def read_problem(path: Path) -> Problem:
    (equation, span, initial, formula), exact = read_statement(read_table(path), path), None
    with mpmath.workdps(DIGITS):
        ends, y0 = [precise(end) for end in span], precise(initial[0]) if initial else 0
        if formula is not None:
            with blamed_on(f"{path}: exact"):
                tree = parse(formula, ["x"])
                exact, y0 = (lambda x: precise(tree, x=x)), precise(tree, x=ends[0])
        with blamed_on(f"{path}: equation"):
            family, parts = recognise(equation, ends, y0)
    problem = Problem(path.stem, equation, family, parts, span, initial, exact, formula=formula or "")
    if initial is not None and len(initial) != problem.order:
        wanted = ", ".join("y" + "'" * k for k in range(problem.order))
        raise InputError(f"{path}: {family} needs {problem.order} initial value(s) ({wanted}), got {len(initial)}")
    with blamed_on(f"{path}: equation"):
        problem.right_side()
    if exact:
        _check_exact(problem, path)
    return replace(problem, from_user=True)


def _check_exact(problem: Problem, path: Path) -> None:
    """A wrong `exact` would give wrong initial values, or condemn a right scheme."""
    with blamed_on(f"{path}: exact"):
        initial = problem.float_initial()
    if problem.order > 1 and initial[1] == 0:
        raise InputError(f"{path}: y' = 0 at the start, where the invariants are undefined")
    with blamed_on(f"{path}: the equation, on exact,"):
        defect = closed_form_defect(problem)
    if not defect < EXACT_DEFECT:
        what = "the equation" if problem.initial is None else "the equation with these initial values"
        raise InputError(f"{path}: exact does not solve {what} (relative defect {defect:.1e})")


def is_scheme_file(path: Path) -> bool:
    """Also one that has mistakes, so that they are reported and the file is not passed over."""
    keys = r"(?im)^\s*(scheme|lattice|order|symmetry)\s*="
    return path.suffix.lower() == ".toml" and bool(re.search(keys, read_text(path, MAX_BYTES)))


def problem_paths(folder: Path | None) -> list[Path]:
    if folder is None:
        return []
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".toml") if folder.is_dir() else []
    if not paths:
        raise InputError(f"{folder}: " + ("no .toml files here" if folder.is_dir() else "no such folder"))
    return [path for path in paths if not is_scheme_file(path)]


def read_folder(folder: Path | None, only_families: bool = False) -> tuple[Problem, ...]:
    """Users' problems for the built-in schemes, each with a coarsest lattice that resolves it.

    With `only_families`, others are passed over: they are for users' own schemes.
    """
    found = []
    for path in problem_paths(folder):
        with suppress(*[InputError] * only_families):
            found.append(read_problem(path))
    return tuple(map(_sized, found))


def _sized(problem: Problem) -> Problem:
    from invariant_schemes import solve

    try:
        # Only the checks of the input are wanted from this call.
        solve(
            problem.family,
            problem.right_side(),
            problem.float_span(),
            problem.float_initial(),
            max_steps=1,
            compiled=False,
        )
        run = runge_kutta(problem, SIZING_TOLERANCE)
    except NoReference as error:
        raise InputError(str(error)) from None
    except ValueError as error:
        raise InputError(f"{problem.name}: {error}") from None
    _, v, *_ = run.y  # along a K curve the slope is v², up to a constant
    vertical = problem.in_y and bool((v**2).max() > VERTICAL * v[0] ** 2)
    steps = max(FEWEST_STEPS, 2 ** (STEPS_PER_NODE * len(run.t)).bit_length())
    return replace(problem, name=f"user/{problem.name}", steps=steps, vertical=vertical)
