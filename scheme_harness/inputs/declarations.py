"""The problems that a Python scheme's `solves` stands for."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from reference_solutions.catalogue import CATALOGUE
from reference_solutions.continuation import Continuation
from reference_solutions.ode import Ode, as_ode
from reference_solutions.problem import FAMILIES
from reference_solutions.references import NoReference

from ..support.errors import InputError
from .candidate import ClaimReaders
from .equations import solve_for_highest
from .names import read_variables
from .odes import ode_of
from .scheme_files import read_ode
from .statements import read_statement

Numbers = Sequence[float | str]

_PLACE = Path("the problem")
# An equation that comes without a problem is tried on these, and gets the first two that have a solution.
_SPANS = (["0.5", "1.5"], ["2", "2.75"], ["0", "0.5"])
_JETS = (
    ["0.7", "0.4", "0.3", "0.9", "0.2"],
    ["1.3", "-0.6", "0.8", "-0.5", "1.1"],
    ["-0.4", "1.7", "-0.2", "2.1", "0.6"],
)


def declared_problems(
    solves: str | PathLike[str], span: Numbers | None, initial: Numbers | None, folder: Path, readers: ClaimReaders
) -> tuple[Ode, ...]:
    """A family has the catalogue's. A path is taken from the scheme's `folder`, or else from here."""
    is_file = isinstance(solves, PathLike) or str(solves).lower().endswith(".toml")
    is_equation = not is_file and isinstance(solves, str) and "=" in solves and solves not in FAMILIES
    if (span is None) != (initial is None) or (span is not None and not is_equation):
        raise ValueError("span and initial go together, and with an equation")
    try:
        if is_file:
            path = folder / solves if (folder / solves).exists() else Path(solves)
            return (read_ode(path, readers),)
        if is_equation:
            return _made_up(str(solves)) if span is None or initial is None else (_ode(str(solves), span, initial),)
    except (InputError, ValueError) as error:
        raise ValueError(f"solves={str(solves)!r}: {error}") from None
    if solves not in FAMILIES:
        raise ValueError(f"solves={solves!r} is not one of {', '.join(FAMILIES)}, nor an equation or a problem file")
    return tuple(as_ode(problem) for problem in CATALOGUE if problem.family == solves and not problem.vertical)


def _ode(equation: str, span: Numbers, initial: Numbers) -> Ode:
    ends, values = [str(end) for end in span], [str(value) for value in initial]
    ode = ode_of(read_statement({"equation": equation, "span": ends, "initial": values}, _PLACE), _PLACE)
    return replace(ode, name=f"the start {', '.join(values)} at x = {ends[0]}")


def _made_up(equation: str) -> tuple[Ode, ...]:
    order, _ = solve_for_highest(equation, read_variables(equation, "", {}, _PLACE, of_scheme=False))
    found = []
    for jet in _JETS:
        for ode in (_ode(equation, span, jet[:order]) for span in _SPANS):
            try:
                Continuation(ode, 1)
            except NoReference:
                continue
            found.append(ode)
            break
        if len(found) == 2:
            break
    if not found:
        raise ValueError("no smooth real solution was found; give span= and initial=")
    return tuple(found)
