"""invariant-schemes solve"""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial

import mpmath
import numpy as np

from invariant_schemes import Solution, solve
from reference_solutions.expressions import FLOATS, MPMATH, Number, precise
from reference_solutions.problem import DIGITS, Problem

from ..inputs.problem_files import blamed_on, constant, read_problem
from ..storage.files import check_writable
from ..support.errors import InputError

MAX_DIGITS, GUARD_DIGITS = 200, 10
# Steps allowed, so that a solve ends within a minute or so: on a fixed lattice, under a tolerance, and with --digits.
FIXED_STEPS, TOLERANCE_STEPS, PRECISE_STEPS = 20_000_000, 5_000_000, 1_000_000
# Below this many steps, loading the compiled loops takes longer than it saves.
WORTH_COMPILING = 500_000

# A number as it is printed: a float, or text with --digits.
Shown = float | str
Show = Callable[[Number], Shown]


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
        solver, at = _solver(problem, options)
        try:
            solution = solver(at=at)
        except ValueError as error:
            raise InputError(f"{options.problem}: {error}") from None
        if options.plot:
            from ..report.solution_plot import plot_solution

            plot_solution(solution if at is None else solver(), problem.equation, options.plot)
        show: Show = float if digits is None else lambda value: mpmath.nstr(value, digits)
        {"table": _print_table, "csv": _print_csv, "json": _print_json}[options.format](solution, show)
    if not solution.success:
        print(f"invariant-schemes: {solution.status}: {solution.message}", file=sys.stderr)
    return 0 if solution.success else 1


def _solver(problem: Problem, options: Namespace) -> tuple[Callable[..., Solution], list[Number] | None]:
    precisely = options.digits is not None
    convert: Callable[[Number], Number] = mpmath.mpf if precisely else float

    def number(text: str, flag: str) -> Number:
        return convert(precise(constant(text, flag)))

    with blamed_on(str(options.problem)):
        span, initial = [*map(convert, problem.precise_span())], [*map(convert, problem.precise_initial())]
        rhs = problem.right_side(MPMATH if precisely else FLOATS)
    h, tol = (
        None if text is None else number(text, flag) for text, flag in ((options.h, "--h"), (options.tol, "--tol"))
    )
    at = None if options.at is None else [number(text, "--at") for text in options.at.split(",")]
    solver = partial(
        solve,
        problem.family,
        rhs,
        span,
        initial,
        h=h,
        tol=tol,
        along=options.along,
        max_steps=PRECISE_STEPS if precisely else TOLERANCE_STEPS if h is None else FIXED_STEPS,
        compiled=h is not None and abs(span[1] - span[0]) > WORTH_COMPILING * abs(h),
    )
    return solver, at


def _rows(solution: Solution, show: Show) -> Iterator[tuple[Shown, Shown | None]]:
    pairs = zip(solution.x.tolist(), solution.y.tolist(), strict=True)
    return ((show(x), show(y) if abs(y) < np.inf else None) for x, y in pairs)


def _print_json(solution: Solution, show: Show) -> None:
    rows = list(_rows(solution, show))
    found: dict[str, object] = {
        "status": solution.status,
        "message": solution.message,
        "x": [x for x, _ in rows],
        "y": [y for _, y in rows],
        "poles": [show(pole) for pole in solution.poles],
        "steps": solution.steps,
    }
    if solution.error_estimate is not None:
        # The chordal distance is never above 1.
        found["error_estimate"] = show(solution.error_estimate if solution.error_estimate < 1 else mpmath.mpf(1))
    print(json.dumps(found, allow_nan=False))


def _print_csv(solution: Solution, show: Show) -> None:
    print("x,y")
    sys.stdout.writelines(f"{x},{'inf' if y is None else y}\n" for x, y in _rows(solution, show))


def _print_table(solution: Solution, show: Show) -> None:
    def text(value: Shown | None) -> str:
        return "pole" if value is None else f"{value:.15g}" if isinstance(value, float) else value

    width = 22 if show is float else mpmath.mp.dps
    print(f"{'x':>{width}}  {'y':>{width}}")
    sys.stdout.writelines(f"{text(x):>{width}}  {text(y):>{width}}\n" for x, y in _rows(solution, show))
    print(f"\nstatus: {solution.status}, after {solution.steps} steps")
    print("poles:", ", ".join(text(show(pole)) for pole in solution.poles) or "none")
    if solution.error_estimate is not None:
        print(f"error estimate: {float(solution.error_estimate):.1e}")
