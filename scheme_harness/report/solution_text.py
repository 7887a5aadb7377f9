"""One solution as a table, as CSV and as JSON."""

import json
import re
import sys
from collections.abc import Callable, Iterator

import mpmath
import numpy as np

from invariant_solver import Solution
from reference_solutions.expressions import Number

# The table names this many poles, and JSON lists the second number under a tolerance.
POLES_NAMED, POLES_LISTED = 5, 10**6
_FLAGS = {"mpf": "--digits"}

# A number as it is printed: a float, or text with --digits.
Shown = float | str
Show = Callable[[Number], Shown]
Names = tuple[str, str]


def in_users_terms(message: str, names: Names) -> str:
    """With the command's flags for the library's options, and the file's names for x and y."""
    message = re.sub(r"(?<![\w-])[xy](?![\w(])", lambda match: names[match[0] == "y"], message)
    return re.sub(r"`(\w+)`", lambda match: _FLAGS.get(match[1], "--" + match[1].replace("_", "-")), message)


def _rows(solution: Solution, show: Show) -> Iterator[tuple[Shown, Shown | None]]:
    pairs = zip(solution.x.tolist(), solution.y.tolist(), strict=True)
    return ((show(x), show(y) if abs(y) < np.inf else None) for x, y in pairs)


def print_json(solution: Solution, show: Show, names: Names) -> None:
    rows, adaptive = list(_rows(solution, show)), solution.error_estimate is not None
    found: dict[str, object] = {
        "status": solution.status,
        "message": in_users_terms(solution.message, ("x", "y")),
        "x": [x for x, _ in rows],
        "y": [y for _, y in rows],
        "poles": list(map(show, (solution.first_poles(POLES_LISTED) if adaptive else solution.poles).tolist())),
        "steps": solution.steps,
    }
    if adaptive:
        found |= {"pole_count": solution.pole_count, "error_estimate": show(mpmath.mpf(solution.error_estimate))}
    print(json.dumps(found, allow_nan=False))


def print_csv(solution: Solution, show: Show, names: Names) -> None:
    print("x,y")
    sys.stdout.writelines(f"{x},{'inf' if y is None else y}\n" for x, y in _rows(solution, show))


def print_table(solution: Solution, show: Show, names: Names) -> None:
    def text(value: Shown | None) -> str:
        return "pole" if value is None else f"{value:.15g}" if isinstance(value, float) else value

    width, count = 22 if show is float else mpmath.mp.dps, solution.pole_count
    print(f"{names[0]:>{width}}  {names[1]:>{width}}")
    sys.stdout.writelines(f"{text(x):>{width}}  {text(y):>{width}}\n" for x, y in _rows(solution, show))
    print(f"\nstatus: {solution.status}, after {solution.steps} steps")
    named = ", ".join(text(show(pole)) for pole in solution.first_poles(POLES_NAMED)) or "none"
    print("poles:", named + (f", ... ({count} in all)" if count > POLES_NAMED else ""))
    if solution.error_estimate is not None:
        relative = " (relative)" * solution._in_relative_terms
        print(f"error estimate: {float(solution.error_estimate):.1e}{relative}")
