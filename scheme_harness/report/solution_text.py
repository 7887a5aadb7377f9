"""One solution, of the solver or of any scheme, as a table, as CSV and as JSON."""

import json
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import mpmath
import numpy as np

from invariant_solver import Solution
from reference_solutions.expressions import Number

if TYPE_CHECKING:  # A problem file does not wait for the judge to be imported.
    from ..comparing.marches import March

POLES_IN_TABLE = 5  # The table names this many poles.
POLES_IN_JSON = 10**6  # JSON lists this many poles of a solve to a tolerance.
BLOCK_ROWS = 10_000  # Rows are turned into text this many at a time.
FLOAT_WIDTH = 22  # A float of 15 digits fits a column of this width.

Cell = float | str | None  # A value is printed as a float, or as text in many digits. At a pole it is None.


class Printer:
    def __init__(self, solution: "Solution | March", names: Sequence[str], message: str, digits: int | None) -> None:
        self.solution, self.names, self.message, self.digits = solution, names, message, digits
        self.is_system = len(names) > 2

    def _cell(self, value: Number) -> Cell:
        return None if not abs(value) < np.inf else mpmath.nstr(value, self.digits) if self.digits else float(value)

    def _rows(self) -> Iterator[list[Cell]]:
        """Each row holds x, and then each unknown."""
        for start in range(0, len(self.solution.x), BLOCK_ROWS):
            block = np.column_stack([each[start : start + BLOCK_ROWS] for each in (self.solution.x, self.solution.y)])
            yield from (list(map(self._cell, row)) for row in block.tolist())

    def json(self) -> None:
        solution, rows, estimate = self.solution, list(self._rows()), self.solution.error_estimate
        poles = solution.poles if estimate is None else solution.first_poles(POLES_IN_JSON)
        found: dict[str, object] = {
            "status": solution.status,
            "message": self.message,
            "x": [x for x, *_ in rows],
            "y": [y if self.is_system else y[0] for _, *y in rows],
            "poles": list(map(self._cell, poles.tolist())),
            "steps": solution.steps,
        }
        if estimate is not None:
            found |= {"pole_count": solution.pole_count, "error_estimate": self._cell(mpmath.mpf(estimate))}
        print(json.dumps(found | ({"names": list(self.names)} if self.is_system else {}), allow_nan=False))

    def csv(self) -> None:
        print(",".join(self.names) if self.is_system else "x,y")
        lines = (",".join("inf" if cell is None else str(cell) for cell in row) + "\n" for row in self._rows())
        sys.stdout.writelines(lines)

    def table(self) -> None:
        """The status comes last, where a terminal shows it after any number of rows."""

        def text(cell: Cell) -> str:
            return "pole" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else cell

        def line(cells: Sequence[Cell]) -> str:
            return "  ".join(f"{text(cell):>{width}}" for cell in cells) + "\n"

        solution, width = self.solution, mpmath.mp.dps if self.digits else FLOAT_WIDTH
        sys.stdout.write(line(self.names))
        sys.stdout.writelines(map(line, self._rows()))
        print(f"\nstatus: {solution.status}, after {solution.steps} steps")
        poles = ", ".join(text(self._cell(pole)) for pole in solution.first_poles(POLES_IN_TABLE)) or "none"
        print(
            "poles:", poles + (f", ... ({solution.pole_count} in all)" if solution.pole_count > POLES_IN_TABLE else "")
        )
        if isinstance(solution, Solution) and solution.error_estimate is not None:
            print(
                f"error estimate: {float(solution.error_estimate):.1e}"
                + (" (relative)" if solution._in_relative_terms else "")
            )
