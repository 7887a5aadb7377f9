"""The problems that the argument `solves` of a Python scheme stands for."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from os import PathLike
from pathlib import Path

from reference_solutions.catalogue import CATALOGUE
from reference_solutions.continuation import Continuation
from reference_solutions.expressions import ExpressionError
from reference_solutions.ode import System, as_ode, system_of
from reference_solutions.problem import FAMILIES
from reference_solutions.references import NoReference
from reference_solutions.vocabulary import ANY_CASE, Vocabulary

from ..support.errors import InputError
from .candidate import ClaimReaders
from .names import read_variables
from .odes import ode_of, solve_for_highest
from .scheme_files import read_with_names
from .statements import read_statement

Solves = str | PathLike[str] | Sequence[str]
Numbers = Sequence[float | str]
Initial = Numbers | Mapping[str, float | str]

_LOCATION = Path("the problem")  # Messages name this where they would name a file.
DEFAULT_PROBLEMS = 2  # An equation that comes without a span and initial values gets this many problems.
DEFAULT_SPANS = (["0.5", "1.5"], ["2", "2.75"], ["0", "0.5"])  # Each takes the first span with a smooth solution.
# The initial values of those problems are tried in this order.
DEFAULT_INITIAL_VALUES = (
    ["0.7", "0.4", "0.3", "0.9", "0.2"],
    ["1.3", "-0.6", "0.8", "-0.5", "1.1"],
    ["-0.4", "1.7", "-0.2", "2.1", "0.6"],
)


def declared_problems(
    solves: Solves, span: Numbers | None, initial: Initial | None, folder: Path, readers: ClaimReaders
) -> tuple[tuple[System, ...], Vocabulary]:
    """The problems, and the names in which claims about them are written.

    A family has the problems of the catalogue. A path is relative to the scheme's `folder`, or else to the working one.
    """
    try:
        problems, vocabulary = _read_solves(solves, span, initial, folder, readers)
    except (InputError, ExpressionError, NoReference) as error:
        raise ValueError(f"solves={solves if isinstance(solves, list | tuple) else str(solves)!r}: {error}") from None
    return problems, vocabulary._replace(orders=tuple(problems[0].orders))


def _read_solves(
    solves: Solves, span: Numbers | None, initial: Initial | None, folder: Path, readers: ClaimReaders
) -> tuple[tuple[System, ...], Vocabulary]:
    is_file = isinstance(solves, PathLike) or str(solves).lower().endswith(".toml")
    texts = list(solves) if isinstance(solves, list | tuple) else [solves]
    equations = [str(text) for text in texts if isinstance(text, str) and "=" in text and text not in FAMILIES]
    are_equations = not is_file and bool(texts) and equations == texts
    if (span is None) != (initial is None) or (span is not None and not are_equations):
        raise ValueError("span and initial go together, and with an equation")
    if is_file:
        path = Path(solves if isinstance(solves, PathLike) else str(solves))
        ode, vocabulary = read_with_names(folder / path if (folder / path).exists() else path, readers)
        return (ode,), vocabulary
    if are_equations:
        vocabulary = read_variables(equations, "", {}, _LOCATION)
        if span is not None and initial is not None:
            return (_problem(equations, span, initial),), vocabulary
        if not (problems := tuple(islice(_default_problems(equations, vocabulary), DEFAULT_PROBLEMS))):
            raise NoReference("no smooth real solution was found; give span= and initial=")
        return problems, vocabulary
    if not isinstance(solves, str) or solves not in FAMILIES:
        raise ValueError(f"solves={solves!r} is not one of {', '.join(FAMILIES)}, nor an equation or a problem file")
    return tuple(as_ode(each) for each in CATALOGUE if each.family == solves and not each.vertical), ANY_CASE


def _problem(equations: list[str], span: Numbers, initial: Initial) -> System:
    """The problem is named after its initial values."""
    ends = list(map(str, span))
    values = list(map(str, initial.values() if isinstance(initial, Mapping) else initial))
    start = dict(zip(initial, values, strict=True)) if isinstance(initial, Mapping) else values
    ode = ode_of(read_statement({"equation": equations, "span": ends, "initial": start}, _LOCATION), _LOCATION)
    return system_of(f"the start {', '.join(values)} at x = {ends[0]}", ode.equation, ode.span, ode.unknowns, ode.names)


def _default_problems(equations: list[str], vocabulary: Vocabulary) -> Iterator[System]:
    count = sum(each.order for each in solve_for_highest(equations, vocabulary))
    for values in DEFAULT_INITIAL_VALUES:
        # A large system takes the values again, with a further digit.
        initial = [values[k % len(values)] + "3" * (k // len(values)) for k in range(count)]
        for ode in (_problem(equations, span, initial) for span in DEFAULT_SPANS):
            with suppress(NoReference):
                yield Continuation(ode, 1).ode
                break
