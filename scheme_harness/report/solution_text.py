"""One solution, of the solver or of any scheme, as a table, as CSV and as JSON."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import mpmath
import numpy as np

from invariant_solver import Solution
from reference_solutions.expressions import Number

if TYPE_CHECKING:  # the solver's command does not wait for the judge to be imported
    from ..comparing.marches import March

# The table names this many poles, and JSON lists the second number under a tolerance.
POLES_NAMED, POLES_LISTED = 5, 10**6
_FLAGS = {"mpf": "--digits"}

# A number as it is printed: a float, or text with --digits.
Shown = float | str
Show = Callable[[Number], Shown]
Names = Sequence[str]
# Rows are turned into text so many at a time.
BLOCK = 10_000


def in_users_terms(message: str, names: Names) -> str:
    """With the command's flags for the library's options, and the file's names for x and y."""
    message = re.sub(r"(?<![\w-])[xy](?![\w(])", lambda match: names[match[0] == "y"], message)
    return re.sub(r"`(\w+)`", lambda match: _FLAGS.get(match[1], "--" + match[1].replace("_", "-")), message)


def _rows(solution: Solution | March, show: Show) -> Iterator[list[Shown | None]]:
    """x, and then each unknown."""
    for start in range(0, len(solution.x), BLOCK):
        block = np.column_stack([each[start : start + BLOCK] for each in (solution.x, solution.y)])
        yield from ([show(value) if abs(value) < np.inf else None for value in row] for row in block.tolist())


def _estimate(solution: Solution | March) -> Number | None:
    return solution.error_estimate if isinstance(solution, Solution) else None


def print_json(solution: Solution | March, show: Show, names: Names) -> None:
    rows = list(_rows(solution, show))
    found: dict[str, object] = {
        "status": solution.status,
        "message": in_users_terms(solution.message, names if names[2:] else ("x", "y")),
        "x": [x for x, *_ in rows],
        "y": [y if names[2:] else y[0] for _, *y in rows],
        "poles": list(
            map(show, (solution.poles if _estimate(solution) is None else solution.first_poles(POLES_LISTED)).tolist())
        ),
        "steps": solution.steps,
    }
    if (estimate := _estimate(solution)) is not None:
        found |= {"pole_count": solution.pole_count, "error_estimate": show(mpmath.mpf(estimate))}
    print(json.dumps(found | ({"names": list(names)} if names[2:] else {}), allow_nan=False))


def print_csv(solution: Solution | March, show: Show, names: Names) -> None:
    print(",".join(names) if names[2:] else "x,y")
    sys.stdout.writelines(
        ",".join("inf" if each is None else str(each) for each in row) + "\n" for row in _rows(solution, show)
    )


def print_table(solution: Solution | March, show: Show, names: Names) -> None:
    def text(value: Shown | None) -> str:
        return "pole" if value is None else f"{value:.15g}" if isinstance(value, float) else value

    def line(cells: Sequence[Shown | None]) -> str:
        return "  ".join(f"{text(cell):>{width}}" for cell in cells) + "\n"

    width, count = 22 if show is float else mpmath.mp.dps, solution.pole_count
    sys.stdout.write(line(names))
    sys.stdout.writelines(map(line, _rows(solution, show)))
    print(f"\nstatus: {solution.status}, after {solution.steps} steps")
    named = ", ".join(text(show(pole)) for pole in solution.first_poles(POLES_NAMED)) or "none"
    print("poles:", named + (f", ... ({count} in all)" if count > POLES_NAMED else ""))
    if isinstance(solution, Solution) and solution.error_estimate is not None:
        relative = " (relative)" * solution._in_relative_terms
        print(f"error estimate: {float(solution.error_estimate):.1e}{relative}")
