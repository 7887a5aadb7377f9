"""invariant-schemes solve"""

import sys
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import mpmath

from invariant_solver import Solution, solve
from invariant_solver._progress import WATCHER
from reference_solutions.expressions import FLOATS, MPMATH, Number, precise
from reference_solutions.problem import Problem

from ..inputs.blame import blamed_on
from ..inputs.problem_files import read_problem
from ..inputs.statements import constant, working_digits
from ..inputs.tables import is_scheme_file
from ..report.solution_text import Names, Show, in_users_terms, print_csv, print_json, print_table
from ..storage.files import check_writable
from ..support.errors import InputError
from ..support.progress import watched

if TYPE_CHECKING:
    from ..comparing.marches import March

# Steps allowed, so that a solve ends within a minute or so: on a fixed lattice, under a tolerance, and with --digits.
FIXED_STEPS, TOLERANCE_STEPS, PRECISE_STEPS = 20_000_000, 5_000_000, 1_000_000

NUMBERS = ("h", "tol", "rtol", "atol", "max_step")


def run(options: Namespace) -> int:
    digits, working = options.digits, working_digits(options.digits)
    if options.problem.suffix == ".py":
        raise InputError(f"{options.problem}: solve takes a TOML file; `scheme_harness.march` runs a Python scheme")
    if options.plot:
        if options.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"--plot: {options.plot} must end in .png, .svg or .pdf")
        check_writable(options.plot.parent)
    with mpmath.workdps(working):
        solution, names = _marched(options) if is_scheme_file(options.problem) else _solved(options)
        show: Show = float if digits is None else lambda value: mpmath.nstr(value, digits)
        {"table": print_table, "csv": print_csv, "json": print_json}[options.format](solution, show, names)
    if not solution.success:
        print(f"invariant-schemes: {solution.status}: {in_users_terms(solution.message, names)}", file=sys.stderr)
    return 0 if solution.success else 1


def _marched(options: Namespace) -> tuple["March", Names]:
    from ..comparing.marches import Asked, march_of
    from ..inputs.collecting import statements_of
    from ..inputs.scheme_files import read_scheme_file
    from ..judge.properties import claim_readers

    scheme = read_scheme_file(options.problem, claim_readers())
    foreign = [name for name in (*NUMBERS[1:], "along") if getattr(options, name) is not None]
    if foreign or options.h is None:
        cause = f"--{foreign[0].replace('_', '-')} is for the solver" if foreign else "it needs a step"
        raise InputError(f"{options.problem} is a scheme file, and {cause}: give --h H. `validate` judges it")
    given = statements_of(options.on_problem, claim_readers())
    at = None if options.at is None else [precise(constant(text, "--at")) for text in options.at.split(",")]
    h, in_many_digits = precise(constant(options.h, "--h")), options.digits is not None
    asked = Asked(h, at, in_many_digits, options.max_steps, options.steps, to_the_end=bool(options.plot))
    (problem, *_) = *given, *scheme.problems
    first, last = map(float, problem.precise_span())
    with watched(problem.names[0], (first, last)) as watch:
        found = march_of(scheme, given, asked, watch)
    for caution in found.cautions if found.success else ():
        print(f"invariant-schemes: caution: {in_users_terms(caution, found.names)}", file=sys.stderr)
    if options.plot:
        from ..report.page import save
        from ..report.solution_plot import march_figure

        save(march_figure(found), options.plot, dpi=110)
    return found, found.names


def _solved(options: Namespace) -> tuple[Solution, Names]:
    if options.on_problem or options.steps is not None:
        flag = "--problem" if options.on_problem else "--steps"
        raise InputError(f"{flag} is for a scheme file, and {options.problem} has no scheme")
    with mpmath.workprec(sys.float_info.mant_dig):
        problem = read_problem(options.problem)
    in_y = problem.in_y and (options.h is None or options.along == "y")
    with watched(problem.names[in_y], None if in_y else problem.float_span()) as watch:
        solver, at = _solver(problem, options)
        token = WATCHER.set(watch)
        try:
            solution = solver(at=at)
            whole = solver() if options.plot and at is not None else solution
        except ValueError as error:
            raise InputError(f"{options.problem}: {in_users_terms(str(error), problem.names)}") from None
        finally:
            WATCHER.reset(token)
    if options.plot:
        from ..report.page import save
        from ..report.solution_plot import solution_figure

        save(solution_figure(whole, problem.equation, problem.names), options.plot, dpi=110)
    return solution, problem.names


def _solver(problem: Problem, options: Namespace) -> tuple[Callable[..., Solution], list[Number] | None]:
    precisely = options.digits is not None
    convert: Callable[[Number], Number] = mpmath.mpf if precisely else float

    def number(text: str, flag: str) -> Number:
        return convert(precise(constant(text, "--" + flag.replace("_", "-"))))

    with blamed_on(str(options.problem)):
        span, initial = [*map(convert, problem.precise_span())], [*map(convert, problem.precise_initial())]
        rhs = problem.right_side(MPMATH if precisely else FLOATS)
    given = {name: number(text, name) for name in NUMBERS if (text := getattr(options, name)) is not None}
    at = None if options.at is None else [number(text, "at") for text in options.at.split(",")]
    if "h" not in given:
        given["breaks"] = problem.breaks
    limit = options.max_steps or (PRECISE_STEPS if precisely else FIXED_STEPS if "h" in given else TOLERANCE_STEPS)
    solver = partial(solve, problem.family, rhs, span, initial, along=options.along, max_steps=limit)
    return partial(solver, **given), at
