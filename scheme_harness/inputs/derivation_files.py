"""The input of `derive`: a problem file, which may list symmetries; or a file with the key `symmetry` alone."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from reference_solutions.expressions import Expression
from reference_solutions.ode import System
from reference_solutions.vocabulary import Vocabulary

from ..support.errors import InputError
from .errors import errors_at
from .generators import Generator, groups_in_file
from .names import name_of, names_used, read_variables, with_definitions
from .odes import ode_of, solve_for_highest
from .relations import PARAMETER
from .statements import equations_of, keys_and_definitions, statement_of
from .stencil_files import as_symbols
from .tables import KEYS, Table, texts_of


class GivenProblem(NamedTuple):
    ode: System
    right_side: Expression
    """The highest derivative, with a symbol for each of the `parameters`."""
    parameters: dict[str, Expression]
    keys: Table
    """The keys of the problem, as they were typed."""
    definitions: Table


class DerivationInput(NamedTuple):
    path: Path
    names: tuple[str, str]
    """The author's names for x and y."""
    generators: list[Generator] | None
    """None if the file lists none."""
    problem: GivenProblem | None


def derivation_input(raw: Table, path: Path) -> DerivationInput:
    """Raises InputError.

    >>> derivation_input({"symmetry": ["∂t", "t∂t + u∂u"]}, Path("similarities.toml")).names
    ('t', 'u')
    """
    if any(key.lower() == "scheme" and "=" in str(value) for key, value in raw.items()):
        raise InputError(f"{path} has a scheme already: derive takes only {', '.join(KEYS)}, symmetry and [where]")
    table, entries = keys_and_definitions(raw, path, ["symmetry"])
    if not table:
        raise InputError(f"{path} has neither an equation nor the key symmetry")
    has_problem = bool(table.keys() & {*KEYS})
    equations = equations_of(table, path) if has_problem else [_equation_in_names_of(table["symmetry"], entries)]
    variables = read_variables(equations, " ".join(texts_of(table, "exact", path)), entries, path)
    vocabulary = with_definitions(variables, entries, path)
    problem = _problem(table, entries, vocabulary, path) if has_problem else None
    groups = groups_in_file(table, vocabulary, path)
    generators = [each for group in groups for each in group.generators] if "symmetry" in table else None
    if not (problem or generators):
        raise InputError(f"{path}: symmetry lists no generator")
    return DerivationInput(path, (vocabulary.own("x"), vocabulary.own("y")), generators, problem)


def _equation_in_names_of(symmetry: object, entries: Table) -> str:
    """An equation in the variables that the generators use, from which the readers learn their names."""
    names = names_used([symmetry], entries) - {*map(name_of, entries)}
    x = "t" if "t" in names else "x"
    return f"d{next((name for name in 'yuvwzqx' if name in names - {x}), 'y')}/d{x} = 0"


def _problem(table: Table, entries: Table, vocabulary: Vocabulary, path: Path) -> GivenProblem:
    statement = statement_of(table, vocabulary, path)
    if len(statement.equations) > 1:
        raise InputError(f"{path}: derive takes one equation, and no system")
    if (ode := ode_of(statement, path)).top_order == 1:
        raise InputError(
            f"{path}: derive takes an equation of order 2 to 5. One of order 1 has infinitely many symmetries"
        )
    keys = {key: value for key, value in table.items() if key in KEYS}
    constants = {name: each.expression for name, each in vocabulary.definitions.items() if not each.expression.names}
    symbols = as_symbols(PARAMETER, [*constants])
    with suppress(InputError), errors_at("equation"):  # A parameter may stand where only a number can.
        (y,) = solve_for_highest(
            statement.equations, with_definitions(vocabulary._replace(definitions=symbols), entries, path)
        )
        return GivenProblem(ode, y.highest, {PARAMETER + name: each for name, each in constants.items()}, keys, entries)
    return GivenProblem(ode, ode.sole.highest, {}, keys, entries)
