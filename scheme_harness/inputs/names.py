"""The names of a problem file: its two variables, its parameters, and what [where] defines."""

import re
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from reference_solutions.expressions import Expression, ExpressionError, wrap
from reference_solutions.ode import DERIVATIVES
from reference_solutions.own_names import LEIBNIZ, PRIMED, names_in, order_and_variable, parse_definition
from reference_solutions.parser import NAME
from reference_solutions.samples import Samples
from reference_solutions.vocabulary import Definition, Vocabulary, function_named

from ..support.errors import InputError
from .blame import blamed_on
from .sample_files import SUFFIXES, read_samples

INVARIANTS = ["J3", "J4", "J5", "K3", "K4", "K5", "H5"]
MOST_DEFINITIONS = 200
_RESERVED = ("if", "else", "and", "or", "not")


def is_file_name(value: object) -> bool:
    """No expression ends in a point and letters, but for 2.x and its like."""
    return isinstance(value, str) and (
        value.lower().endswith(SUFFIXES) or bool(re.search(r"[^\W\d]\w*\.[A-Za-z]\w*$", value))
    )


def texts_in(values: Iterable[object]) -> list[str]:
    flat = (each for value in values for each in (value if isinstance(value, list) else [value]))
    return [value for value in flat if isinstance(value, str) and not is_file_name(value)]


def declared(key: str) -> tuple[str, list[str]]:
    """The name and the arguments in a key such as f(t)."""
    name, _, arguments = key.partition("(")
    return name.strip(), names_in(arguments)


def used_by(texts: Iterable[str], given: Mapping[str, object]) -> set[str]:
    """The names in these texts, and in the definitions of those."""
    waiting = list(texts)
    used: set[str] = set()
    while waiting:
        new = set(names_in(waiting.pop())) - used
        used |= new
        waiting += texts_in(given[name] for name in new & given.keys())
    return used


def _first_derivative(equation: str, given: Mapping[str, object]) -> re.Match[str] | None:
    quotients = [match for match in LEIBNIZ.finditer(equation) if names_in(match[0])[0] not in given]
    primed = [match for match in PRIMED.finditer(equation) if not function_named(match["of"] + "'")]
    return min([*quotients, *primed], key=lambda match: match.start(), default=None)


def _independent(equation: str, dependent: str, free: Collection[str], given: Mapping[str, object]) -> str:
    """dy/ds names it, and so does y'(s) or J3(s). Else it is x or t."""
    for quotient in LEIBNIZ.finditer(equation):
        if quotient["of"] == dependent:
            return order_and_variable(quotient)[1]
    argument = re.search(rf"(?<!\w)(?:{re.escape(dependent)}[^\w\s(*/^+=-]+|J[345])\(\s*({NAME})\s*\)", equation)
    if argument and argument[1] in free:
        return argument[1]
    used = [name for name in "xtXT" if name in free]
    return [*used, *(name for name in "xt" if name not in given and name != dependent), "s"][0]


def _variables(equation: str, exact: str, given: Mapping[str, object]) -> Vocabulary:
    """A file in y and x or t that defines nothing is read in either case, and with t for x."""
    first = _first_derivative(equation, given)
    dependent = first["of"] if first else "y"
    free = used_by([LEIBNIZ.sub(" ", equation)], given) - given.keys() - {dependent}
    independent = _independent(equation, dependent, free if free & set("xtXT") else free | set(names_in(exact)), given)
    if dependent == independent:
        raise ExpressionError(f"{dependent} cannot be both variables")
    variables = {independent: "x", dependent: "y"}
    if given or dependent not in ("y", "Y") or independent not in ("x", "t", "X", "T"):
        return Vocabulary(variables, {})
    if {"x", "t"} <= {name.lower() for name in free}:
        raise ExpressionError("both x and t appear; if one is a parameter, define it under [where]")
    return Vocabulary(variables | dict.fromkeys("xtXT", "x") | dict.fromkeys("yY", "y"), {}, loose=True)


def _samples(name: str, value: object, path: Path) -> Samples:
    entry = dict(value) if isinstance(value, dict) else {"file": value}
    file, columns = entry.pop("file", None), entry.pop("columns", None)
    pair = columns is None or (isinstance(columns, list) and len(columns) == 2)
    if entry or not isinstance(file, str) or "\0" in file or not pair:
        raise InputError(
            f'{path}: samples are named as {name} = "data.csv", or {{ file = "data.csv", columns = [1, 2] }}'
        )
    return read_samples(name, path.parent / file.replace("\\", "/"), columns if isinstance(columns, list) else None)


def _definition(name: str, arguments: list[str], value: object, vocabulary: Vocabulary, path: Path) -> Definition:
    if isinstance(value, dict) or is_file_name(value):
        return Definition(Expression(_samples(name, value, path), wrap("x")), frozenset("x"), ("x",))
    if type(value) not in (str, int, Decimal) or (isinstance(value, Decimal) and not value.is_finite()):
        raise InputError(f"{path}: {name} must be a finite number, or text in quotes")
    stand_ins = {each: vocabulary.variables.get(each, f"argument {each}") for each in arguments}
    within = vocabulary._replace(variables={**vocabulary.variables, **stand_ins})
    with blamed_on(f"{path}: {name}"):
        found = parse_definition(str(value), ["x", *DERIVATIVES, *INVARIANTS, *stand_ins.values()], within)
    return found._replace(arguments=tuple(stand_ins.values()))


def read_vocabulary(equation: str, exact: str, entries: Mapping[str, object], path: Path) -> Vocabulary:
    arguments, given = dict(map(declared, entries)), {declared(key)[0]: value for key, value in entries.items()}
    if len(entries) > MOST_DEFINITIONS:
        raise InputError(f"{path} defines {len(entries)} names; the limit is {MOST_DEFINITIONS}")
    if len(given) < len(entries):
        raise InputError(f"{path}: a name is defined twice, with and without arguments")
    with blamed_on(f"{path}: equation"):
        definitions: dict[str, Definition] = {}
        vocabulary = _variables(equation, exact, given)._replace(definitions=definitions)
    for name in given:
        if name in (*vocabulary.variables, *INVARIANTS, *_RESERVED) or not re.fullmatch(NAME, name):
            cause = (
                "it is a variable of the equation" if name in vocabulary.variables else "it is taken, or no plain name"
            )
            raise InputError(f"{path}: {name!r} cannot be defined: {cause}")
    needs = {name: used_by(texts_in([value]), {}) & given.keys() - {*arguments[name]} for name, value in given.items()}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise InputError(f"{path}: {error.args[1][0]!r} is defined in terms of itself") from None
    for name in order:
        definitions[name] = _definition(name, arguments[name], given[name], vocabulary, path)
    return vocabulary
