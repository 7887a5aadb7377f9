"""Reads a problem file into a `Problem` of one of the paper's families, as the library and the solver take it."""

from dataclasses import replace
from pathlib import Path

import mpmath

from reference_solutions.expressions import Expression, precise, wrap
from reference_solutions.ode import DERIVATIVES
from reference_solutions.problem import DIGITS, FAMILIES, Problem
from reference_solutions.references import NoReference, closed_form_defect, runge_kutta
from reference_solutions.samples import Samples

from ..support.errors import InputError
from .breakpoints import breakpoints_of
from .errors import errors_at
from .recognition import recognise
from .settings import NO_SETTINGS, Settings, with_settings
from .statements import read_statement
from .tables import is_invariant_file, is_scheme_file, read_toml, texts_of

PILOT_TOLERANCE = 1e-8  # A pilot run of DOP853 at this tolerance shows how fine a lattice a user's problem needs.
STEPS_PER_PILOT_STEP = 8  # The coarsest lattice has at least this many steps for each step of the pilot run.
MIN_STEPS = 128  # The coarsest lattice never has fewer steps than this.
VERTICAL_SLOPE_RATIO = 1e3  # A solution whose slope grows by this factor counts as having a vertical tangent.


def read_problem(path: Path, settings: Settings = NO_SETTINGS) -> Problem:
    """Raises InputError if the file has a mistake, or its equation belongs to no family."""
    statement = read_statement(with_settings(read_toml(path), settings), path)
    if len(statement.equations) > 1:
        raise InputError(f"{path}: the solver takes one equation. A system is for a scheme of your own, and `validate`")
    span, initial, vocabulary, formulas = statement.span, statement.initial, statement.vocabulary, statement.exact
    exact = (lambda x: precise(formulas[0], x=x)) if formulas else None
    with mpmath.workdps(DIGITS):
        ends = [precise(end) for end in span]
        with errors_at(f"{path}: exact"):
            y0 = exact(ends[0]) if exact else precise(initial[0]) if initial else 0
        with errors_at(f"{path}: equation"):
            family, parts = recognise(statement.equation, vocabulary, ends, y0)
    names, text = (vocabulary.own("x"), vocabulary.own("y")), "".join(texts_of(statement.table, "exact", path))
    problem = Problem(path.stem, statement.equation, family, parts, span, initial, exact, formula=text, names=names)
    statement.check_initial(DERIVATIVES[: problem.order], family, path)
    with errors_at(f"{path}: equation"):
        problem.right_side()  # This raises if a constant has no real value.
        variable, *_ = *FAMILIES[family].variables, "x"
        breaks = breakpoints_of(parts, variable, None if problem.in_y else problem.float_span())
    for part in parts:
        _check_samples_cover(problem.float_span(), part, path)
    if exact:
        statement.check_exact(_defect_of_exact(problem, path), path)
    return replace(problem, from_user=True, breaks=breaks)


def read_problem_if_in_family(path: Path, settings: Settings = NO_SETTINGS) -> Problem | None:
    try:
        return read_problem(path, settings)
    except InputError:
        return None


def _check_samples_cover(span: tuple[float, float], expression: Expression, path: Path) -> None:
    """A table of samples must cover the span, unless it stands in one branch of a condition."""
    for part in expression.parts(lambda part: part.arguments[: 1 if part.head == "if" else None]):
        samples, of_x = part.head, part.arguments == (wrap("x"),)
        if isinstance(samples, Samples) and of_x and not samples.lowest <= min(span) <= max(span) <= samples.highest:
            known = f"{samples.name} run from {float(samples.places[0]):.12g} to {float(samples.places[-1]):.12g}"
            raise InputError(f"{path}: the samples of {known}, and the span from {span[0]:.12g} to {span[1]:.12g}")


def _defect_of_exact(problem: Problem, path: Path) -> float:
    with errors_at(f"{path}: exact"):
        initial = problem.float_initial()
    if problem.order > 1 and initial[1] == 0:
        raise InputError(f"{path}: y' = 0 at the start, where the invariants are undefined")
    with errors_at(f"{path}: the equation, on exact,"):
        return closed_form_defect(problem)


def problem_paths(folder: Path | None) -> list[Path]:
    """The TOML files of a folder that are neither scheme files nor invariant files."""
    if folder is None:
        return []
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".toml") if folder.is_dir() else []
    if not paths:
        raise InputError(f"{folder}: " + ("no .toml files here" if folder.is_dir() else "no such folder"))
    return [path for path in paths if not (is_scheme_file(path) or is_invariant_file(path))]


def read_folder(folder: Path | None, only_families: bool = False) -> tuple[Problem, ...]:
    """A user's problems for the built-in schemes, each with a coarsest lattice that resolves its solution.

    With `only_families`, a problem of no family is passed over and not refused, since it is for the user's own schemes.
    """
    problems = list(map(read_problem_if_in_family if only_families else read_problem, problem_paths(folder)))
    return tuple(_with_coarsest_lattice(problem) for problem in problems if problem)


def _with_coarsest_lattice(problem: Problem) -> Problem:
    from invariant_solver import solve

    try:
        arguments = problem.right_side(), problem.float_span(), problem.float_initial()
        solve(problem.family, *arguments, max_steps=1, compiled=False)  # Only its checks of the input are wanted.
        pilot = runge_kutta(problem, PILOT_TOLERANCE)
    except NoReference as error:
        raise InputError(str(error)) from None
    except ValueError as error:
        raise InputError(f"{problem.name}: {error}") from None
    # For the K families, the square of the second component is a multiple of the slope.
    vertical = problem.in_y and bool((pilot.y[1] ** 2).max() > VERTICAL_SLOPE_RATIO * pilot.y[1, 0] ** 2)
    steps = max(MIN_STEPS, 2 ** (STEPS_PER_PILOT_STEP * len(pilot.t)).bit_length())
    return replace(problem, name=f"user/{problem.name}", steps=steps, vertical=vertical)
