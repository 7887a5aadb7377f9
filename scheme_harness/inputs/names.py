"""The names of a problem file: its two variables, its parameters, and what [where] defines."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from reference_solutions.expressions import Expression, ExpressionError
from reference_solutions.ode import DERIVATIVES
from reference_solutions.own_names import LEIBNIZ, PRIMED, names_in, parse_own
from reference_solutions.parser import NAME
from reference_solutions.samples import Samples
from reference_solutions.vocabulary import Vocabulary, function_named

from ..support.errors import InputError
from .blame import blamed_on
from .sample_files import SUFFIXES, read_samples

INVARIANTS = ["J3", "J4", "J5", "K3", "K4", "K5", "H5"]
MOST_DEFINITIONS = 200
_RESERVED = ("if", "else", "and", "or", "not")


def texts_in(values: Iterable[object]) -> list[str]:
    flat = (each for value in values for each in (value if isinstance(value, list) else [value]))
    return [value for value in flat if isinstance(value, str) and not value.lower().endswith(SUFFIXES)]


def used_by(texts: Iterable[str], given: Mapping[str, object]) -> set[str]:
    """The names in these texts, and in the definitions of those."""
    waiting = list(texts)
    used: set[str] = set()
    while waiting:
        new = set(names_in(waiting.pop())) - used
        used |= new
        waiting += texts_in(given[name] for name in new & given.keys())
    return used


def _variables(equation: str, given: Mapping[str, object]) -> dict[str, str]:
    """The first derivative names the dependent one. The other is x or t, unless dy/ds or y'(s) names it."""
    quotients = [match for match in LEIBNIZ.finditer(equation) if re.findall(NAME, match[0])[0] not in given]
    primed = [match for match in PRIMED.finditer(equation) if not function_named(match["of"] + "'")]
    first = min([*quotients, *primed], key=lambda match: match.start(), default=None)
    dependent = first["of"] if first else "y"
    used = used_by([LEIBNIZ.sub(" ", equation)], given) - given.keys() - {dependent}
    own = next((match for match in quotients if match["of"] == dependent), None)
    of = re.search(rf"(?<!\w)(?:{re.escape(dependent)}[^\w\s(*/^+=-]+|J[345])\(\s*({NAME})\s*\)", equation)
    usual = [name for name in "xtXT" if name not in given and name != dependent]
    if own:
        independent = own["by"].removesuffix(own["order"][-1]) if own["order"] and not own["again"] else own["by"]
    else:
        independent = of[1] if of and of[1] in used else next((name for name in usual if name in used), "")
        independent = independent or next((name for name in usual if name.islower()), "s")
    if dependent == independent:
        raise ExpressionError(f"{dependent} cannot be both variables")
    variables = {independent: "x", dependent: "y"}
    if dependent.lower() == "y" and independent.lower() in ("x", "t"):  # these are read in either case, and as one
        if {"x", "t"} <= {name.lower() for name in used}:
            raise ExpressionError("both x and t appear; if one is a parameter, define it under [where]")
        variables |= {name: "y" if name in "yY" else "x" for name in "xtXTyY" if name not in given}
    return variables


def _samples(name: str, value: object, path: Path) -> Samples:
    entry = dict(value) if isinstance(value, dict) else {"file": value}
    file, columns = entry.pop("file", None), entry.pop("columns", None)
    pair = columns is None or (isinstance(columns, list) and len(columns) == 2)
    if entry or not isinstance(file, str) or "\0" in file or not pair:
        raise InputError(
            f'{path}: samples are named as {name} = "data.csv", or {{ file = "data.csv", columns = [1, 2] }}'
        )
    return read_samples(name, path.parent / file.replace("\\", "/"), columns if isinstance(columns, list) else None)


def _definition(name: str, value: object, vocabulary: Vocabulary, path: Path) -> Expression | Samples:
    if isinstance(value, dict) or (isinstance(value, str) and value.lower().endswith(SUFFIXES)):
        return _samples(name, value, path)
    if type(value) not in (str, int, Decimal) or (isinstance(value, Decimal) and not value.is_finite()):
        raise InputError(f"{path}: {name} must be a finite number, or text in quotes")
    with blamed_on(f"{path}: {name}"):
        return parse_own(str(value), ["x", *DERIVATIVES, *INVARIANTS], vocabulary)


def read_vocabulary(equation: str, given: Mapping[str, object], path: Path) -> Vocabulary:
    if len(given) > MOST_DEFINITIONS:
        raise InputError(f"{path} defines {len(given)} names; the limit is {MOST_DEFINITIONS}")
    with blamed_on(f"{path}: equation"):
        variables = _variables(equation, given)
    for name in given:
        if name in (*variables, *INVARIANTS, *_RESERVED) or not re.fullmatch(NAME, name):
            cause = "it is a variable of the equation" if name in variables else "it is taken, or no plain name"
            raise InputError(f"{path}: {name!r} cannot be defined: {cause}")
    needs = {
        name: {each for text in texts_in([given[name]]) for each in names_in(text)} & given.keys() for name in given
    }
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise InputError(f"{path}: {error.args[1][0]!r} is defined in terms of itself") from None
    definitions: dict[str, Expression | Samples] = {}
    vocabulary = Vocabulary(variables, definitions)
    for name in order:
        definitions[name] = _definition(name, given[name], vocabulary, path)
    return vocabulary
