"""invariant-schemes solve"""

import sys
from argparse import Namespace
from collections.abc import Callable
from functools import partial

import mpmath

from invariant_solver import Solution, solve
from invariant_solver._progress import WATCHER
from reference_solutions.expressions import FLOATS, MPMATH, Number, precise
from reference_solutions.problem import DIGITS, Problem

from ..inputs.blame import blamed_on
from ..inputs.problem_files import read_problem
from ..inputs.statements import constant
from ..report.solution_text import Show, in_users_terms, print_csv, print_json, print_table
from ..storage.files import check_writable
from ..support.errors import InputError
from ..support.progress import watched

MAX_DIGITS, GUARD_DIGITS = 200, 10
# Steps allowed, so that a solve ends within a minute or so: on a fixed lattice, under a tolerance, and with --digits.
FIXED_STEPS, TOLERANCE_STEPS, PRECISE_STEPS = 20_000_000, 5_000_000, 1_000_000

NUMBERS = ("h", "tol", "rtol", "atol", "max_step")


def run(options: Namespace) -> int:
    digits = options.digits
    if digits is not None and not 1 <= digits <= MAX_DIGITS:
        raise InputError(f"--digits must be from 1 to the limit of {MAX_DIGITS}, not {digits}")
    if options.plot:
        if options.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"--plot: {options.plot} must end in .png, .svg or .pdf")
        check_writable(options.plot.parent)
    problem = read_problem(options.problem)
    with mpmath.workdps(DIGITS if digits is None else max(digits, 16) + GUARD_DIGITS):
        solution = _solved(problem, options)
        show: Show = float if digits is None else lambda value: mpmath.nstr(value, digits)
        {"table": print_table, "csv": print_csv, "json": print_json}[options.format](solution, show, problem.names)
    if not solution.success:
        print(
            f"invariant-schemes: {solution.status}: {in_users_terms(solution.message, problem.names)}", file=sys.stderr
        )
    return 0 if solution.success else 1


def _solved(problem: Problem, options: Namespace) -> Solution:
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
    return solution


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
