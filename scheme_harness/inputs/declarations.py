"""The problems that a Python scheme's `solves` stands for."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from reference_solutions.catalogue import CATALOGUE
from reference_solutions.continuation import Continuation
from reference_solutions.expressions import ExpressionError
from reference_solutions.ode import System, as_ode, system_of
from reference_solutions.problem import FAMILIES
from reference_solutions.references import NoReference
from reference_solutions.vocabulary import ANY_CASE, Vocabulary

from ..support.errors import InputError
from .candidate import ClaimReaders
from .equations import solve_for_highest
from .names import read_variables
from .odes import ode_of
from .scheme_files import read_with_names
from .statements import read_statement

Solves = str | PathLike[str] | Sequence[str]
Numbers = Sequence[float | str]
Initial = Numbers | Mapping[str, float | str]

_PLACE = Path("the problem")
# An equation that comes without a problem is tried on these, and gets the first two that have a solution.
_SPANS = (["0.5", "1.5"], ["2", "2.75"], ["0", "0.5"])
_JETS = (
    ["0.7", "0.4", "0.3", "0.9", "0.2"],
    ["1.3", "-0.6", "0.8", "-0.5", "1.1"],
    ["-0.4", "1.7", "-0.2", "2.1", "0.6"],
)


class Declared(NamedTuple):
    problems: tuple[System, ...]
    vocabulary: Vocabulary


def declared_problems(
    solves: Solves, span: Numbers | None, initial: Initial | None, folder: Path, readers: ClaimReaders
) -> Declared:
    """A family has the catalogue's. A path is taken from the scheme's `folder`, or else from here."""
    try:
        problems, vocabulary = _declared(solves, span, initial, folder, readers)
    except (InputError, ExpressionError, NoReference) as error:
        raise ValueError(f"solves={solves if isinstance(solves, list | tuple) else str(solves)!r}: {error}") from None
    return Declared(problems, vocabulary._replace(orders=tuple(problems[0].orders)))


def _declared(
    solves: Solves, span: Numbers | None, initial: Initial | None, folder: Path, readers: ClaimReaders
) -> Declared:
    is_file = isinstance(solves, PathLike) or str(solves).lower().endswith(".toml")
    texts = list(solves) if isinstance(solves, list | tuple) else [solves]
    equations = [str(text) for text in texts if isinstance(text, str) and "=" in text and text not in FAMILIES]
    are_equations = not is_file and bool(texts) and equations == texts
    if (span is None) != (initial is None) or (span is not None and not are_equations):
        raise ValueError("span and initial go together, and with an equation")
    if is_file:
        path = Path(solves if isinstance(solves, PathLike) else str(solves))
        ode, vocabulary = read_with_names(folder / path if (folder / path).exists() else path, readers)
        return Declared((ode,), vocabulary)
    if are_equations:
        vocabulary = read_variables(equations, "", {}, _PLACE)
        given = span is not None and initial is not None and (_ode(equations, span, initial),)
        return Declared(given or _made_up(equations, vocabulary), vocabulary)
    if not isinstance(solves, str) or solves not in FAMILIES:
        raise ValueError(f"solves={solves!r} is not one of {', '.join(FAMILIES)}, nor an equation or a problem file")
    return Declared(tuple(as_ode(each) for each in CATALOGUE if each.family == solves and not each.vertical), ANY_CASE)


def _ode(equations: list[str], span: Numbers, initial: Initial) -> System:
    ends, values = (
        [str(end) for end in span],
        list(map(str, initial.values() if isinstance(initial, Mapping) else initial)),
    )
    start = dict(zip(initial, values, strict=True)) if isinstance(initial, Mapping) else values
    ode = ode_of(read_statement({"equation": equations, "span": ends, "initial": start}, _PLACE), _PLACE)
    return system_of(f"the start {', '.join(values)} at x = {ends[0]}", ode.equation, ode.span, ode.unknowns, ode.names)


def _made_up(equations: list[str], vocabulary: Vocabulary) -> tuple[System, ...]:
    count, found = sum(each.order for each in solve_for_highest(equations, vocabulary)), []
    for jet in _JETS:
        start = [jet[k % len(jet)] + "3" * (k // len(jet)) for k in range(count)]
        for ode in (_ode(equations, span, start) for span in _SPANS):
            try:
                Continuation(ode, 1)
            except NoReference:
                continue
            found.append(ode)
            break
        if len(found) == 2:
            break
    if not found:
        raise NoReference("no smooth real solution was found; give span= and initial=")
    return tuple(found)
