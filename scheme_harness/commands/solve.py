"""invariant-schemes solve: a problem file goes to the solver, and a scheme file is marched."""

import re
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import mpmath

from invariant_solver import Solution, solve
from invariant_solver._progress import WATCHER
from reference_solutions.expressions import FLOATS, MPMATH, Number
from reference_solutions.problem import Problem

from ..inputs.errors import errors_at
from ..inputs.problem_files import read_problem
from ..inputs.settings import Settings, read_settings
from ..inputs.statements import precise_numbers, working_digits
from ..inputs.tables import is_scheme_file
from ..inputs.unknowns import chosen_unknowns
from ..report.solution_text import Printer
from ..storage.files import check_writable
from ..support.errors import InputError
from ..support.progress import watched

if TYPE_CHECKING:  # A problem file does not wait for the judge to be imported.
    from ..comparing.marches import March

MAX_FIXED_STEPS = 20_000_000  # A solve at a fixed step ends within a minute or so at this limit.
MAX_ADAPTIVE_STEPS = 5_000_000  # A solve to a tolerance does so at this limit.
MAX_PRECISE_STEPS = 1_000_000  # A solve with --digits does so at this limit.
ADAPTIVE_OPTIONS = ("tol", "rtol", "atol", "max_step")  # The solver takes these numbers in place of a fixed step.
PLOT_DPI = 110  # The picture has this resolution.


def run(options: Namespace) -> int:
    digits = working_digits(options.digits)
    if options.problem.suffix == ".py":
        raise InputError(f"{options.problem}: solve takes a TOML file; `scheme_harness.march` runs a Python scheme")
    if options.plot:
        if options.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"--plot: {options.plot} must end in .png, .svg or .pdf")
        check_writable(options.plot.parent)
    elif options.plot_unknowns is not None:
        raise InputError("--plot-unknowns needs a figure: add --plot FILE")
    settings = read_settings(options.set, [options.problem, options.on_problem])
    with mpmath.workdps(digits):
        solution, names, message = (_march if is_scheme_file(options.problem) else _solve)(options, settings)
        printer = Printer(solution, names, message, options.digits)
        {"table": printer.table, "csv": printer.csv, "json": printer.json}[options.format]()
    if not solution.success:
        print(f"invariant-schemes: {solution.status}: {message}", file=sys.stderr)
    return 0 if solution.success else 1


def _flag(option: str) -> str:
    return "--digits" if option == "mpf" else "--" + option.replace("_", "-")


def _in_users_terms(message: str, names: Sequence[str]) -> str:
    """A message of the solver, which knows neither the file's names for x and y nor the command's flags."""
    message = re.sub(r"(?<![\w-])[xy](?![\w(])", lambda match: names[match[0] == "y"], message)
    return re.sub(r"`(\w+)`", lambda match: _flag(match[1]), message)


def _points(options: Namespace) -> list[mpmath.mpf] | None:
    return None if options.at is None else precise_numbers(options.at.split(","), "--at")


def _march(options: Namespace, settings: Settings) -> tuple["March", Sequence[str], str]:
    """The march, the names of its variables, and its message."""
    from ..comparing.marches import MarchOptions, march_of
    from ..inputs.discovery import statements_of
    from ..inputs.scheme_files import read_scheme_file
    from ..judge.properties import claim_readers

    scheme = read_scheme_file(options.problem, claim_readers(), settings)
    of_solver = [name for name in (*ADAPTIVE_OPTIONS, "along") if getattr(options, name) is not None]
    if of_solver or options.h is None:
        cause = f"{_flag(of_solver[0])} is for the solver" if of_solver else "it needs a step"
        raise InputError(f"{options.problem} is a scheme file, and {cause}: give --h H. `validate` judges it")
    given, (h,) = statements_of(options.on_problem, claim_readers(), settings), precise_numbers(options.h, "--h")
    asked = MarchOptions(h, _points(options), options.digits, options.max_steps, options.steps, bool(options.plot))
    problem = (given or [scheme.stated_problem])[0]
    chosen_unknowns(options.plot_unknowns, problem.names[1:])  # A wrong name is refused before the run.
    with watched(problem.names[0], list(map(float, problem.precise_span()))) as watch:
        found = march_of(scheme, given, asked, watch)
    for caution in found.cautions if found.success else ():
        print(f"invariant-schemes: caution: {caution}", file=sys.stderr)
    if options.plot:
        from ..report import page, solution_plot

        page.save(solution_plot.march_figure(found, options.plot_unknowns), options.plot, PLOT_DPI)
    return found, found.names, found.message


def _solve(options: Namespace, settings: Settings) -> tuple[Solution, Sequence[str], str]:
    """The solver's solution, the names of its variables, and its message."""
    if options.on_problem or options.steps is not None:
        flag = "--problem" if options.on_problem else "--steps"
        raise InputError(f"{flag} is for a scheme file, and {options.problem} has no scheme")
    with mpmath.workprec(sys.float_info.mant_dig):
        problem = read_problem(options.problem, settings)
    chosen_unknowns(options.plot_unknowns, problem.names[1:])
    along_y = problem.in_y and (options.h is None or options.along == "y")
    with watched(problem.names[along_y], None if along_y else problem.float_span()) as watch:
        solver, token = _solver(problem, options), WATCHER.set(watch)
        try:
            solution = solver()
            whole = solver(at=None) if options.plot and options.at is not None else solution
        except ValueError as error:
            raise InputError(f"{options.problem}: {_in_users_terms(str(error), problem.names)}") from None
        finally:
            WATCHER.reset(token)
    if options.plot:
        from ..report import page, solution_plot

        page.save(solution_plot.solution_figure(whole, problem.equation, problem.names), options.plot, PLOT_DPI)
    return solution, problem.names, _in_users_terms(solution.message, problem.names)


def _solver(problem: Problem, options: Namespace) -> Callable[..., Solution]:
    """`solve`, with the problem and the options bound."""
    convert: Callable[[Number], Number] = mpmath.mpf if options.digits else float
    with errors_at(str(options.problem)):
        span, initial = [*map(convert, problem.precise_span())], [*map(convert, problem.precise_initial())]
        rhs = problem.right_side(MPMATH if options.digits else FLOATS)
    texts = {name: text for name in ("h", *ADAPTIVE_OPTIONS) if (text := getattr(options, name)) is not None}
    keywords = {name: convert(*precise_numbers(text, _flag(name))) for name, text in texts.items()}
    if points := _points(options):
        keywords["at"] = list(map(convert, points))
    if options.h is None:
        keywords["breaks"] = problem.breaks
    limit = MAX_PRECISE_STEPS if options.digits else MAX_ADAPTIVE_STEPS if options.h is None else MAX_FIXED_STEPS
    keywords |= {"along": options.along, "max_steps": options.max_steps or limit}
    return partial(solve, problem.family, rhs, span, initial, **keywords)
