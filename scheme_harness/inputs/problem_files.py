"""Problem files, read into a Problem of one of the families."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import mpmath

from reference_solutions.expressions import Expression, precise, wrap
from reference_solutions.ode import DERIVATIVES
from reference_solutions.problem import DIGITS, FAMILIES, Problem
from reference_solutions.references import NoReference, closed_form_defect, runge_kutta
from reference_solutions.samples import Samples

from ..support.errors import InputError
from .blame import blamed_on
from .breaks import breaks_of
from .recognition import recognise
from .statements import read_statement
from .tables import is_scheme_file, read_toml, texts_of

# A user's coarsest lattice has this many steps for each that DOP853 takes at this tolerance, and at least the last.
STEPS_PER_NODE, SIZING_TOLERANCE, FEWEST_STEPS = 8, 1e-8, 128
# A curve that gets this many times steeper than at its start counts as vertical.
VERTICAL = 1e3


def read_problem(path: Path) -> Problem:
    stated = read_statement(read_toml(path), path)
    (equation, *others), span, initial, formulas, vocabulary, table = stated
    if others:
        raise InputError(f"{path}: the solver takes one equation. A system is for a scheme of your own, and `validate`")
    formula = formulas[0] if formulas else None
    exact = (lambda x: precise(formula, x=x)) if formula else None
    with mpmath.workdps(DIGITS):
        ends = [precise(end) for end in span]
        with blamed_on(f"{path}: exact"):
            y0 = exact(ends[0]) if exact else precise(initial[0]) if initial else 0
        with blamed_on(f"{path}: equation"):
            family, parts = recognise(equation, vocabulary, ends, y0)
    names, text = (vocabulary.own("x"), vocabulary.own("y")), "".join(texts_of(table, "exact", path))
    problem = Problem(path.stem, equation, family, parts, span, initial, exact, formula=text, names=names)
    stated.check_initial(DERIVATIVES[: problem.order], family, path)
    with blamed_on(f"{path}: equation"):
        problem.right_side()
        variable, *_ = *FAMILIES[family].variables, "x"
        breaks = breaks_of(parts, variable, None if problem.in_y else problem.float_span())
    for part in parts:
        _check_samples(part, problem.float_span(), path)
    if exact:
        stated.check_exact(_defect_of_exact(problem, path), path)
    return replace(problem, from_user=True, breaks=breaks)


def _check_samples(expression: Expression, span: tuple[float, float], path: Path) -> None:
    """Those that are needed everywhere must cover the span."""
    for part in expression.parts(lambda part: part.arguments[: 1 if part.head == "if" else None]):
        samples, of_x = part.head, part.arguments == (wrap("x"),)
        if isinstance(samples, Samples) and of_x and not samples.lowest <= min(span) <= max(span) <= samples.highest:
            known = f"{samples.name} run from {float(samples.places[0]):.12g} to {float(samples.places[-1]):.12g}"
            raise InputError(f"{path}: the samples of {known}, and the span from {span[0]:.12g} to {span[1]:.12g}")


def _defect_of_exact(problem: Problem, path: Path) -> float:
    with blamed_on(f"{path}: exact"):
        initial = problem.float_initial()
    if problem.order > 1 and initial[1] == 0:
        raise InputError(f"{path}: y' = 0 at the start, where the invariants are undefined")
    with blamed_on(f"{path}: the equation, on exact,"):
        return closed_form_defect(problem)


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
    from invariant_solver import solve

    try:
        # Only the checks of the input are wanted from this call.
        data = problem.right_side(), problem.float_span(), problem.float_initial()
        solve(problem.family, *data, max_steps=1, compiled=False)
        run = runge_kutta(problem, SIZING_TOLERANCE)
    except NoReference as error:
        raise InputError(str(error)) from None
    except ValueError as error:
        raise InputError(f"{problem.name}: {error}") from None
    _, v, *_ = run.y  # along a K curve the slope is v², up to a constant
    vertical = problem.in_y and bool((v**2).max() > VERTICAL * v[0] ** 2)
    steps = max(FEWEST_STEPS, 2 ** (STEPS_PER_NODE * len(run.t)).bit_length())
    return replace(problem, name=f"user/{problem.name}", steps=steps, vertical=vertical)
