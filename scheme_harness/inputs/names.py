"""The names of a problem file or a scheme file: its two variables, its parameters, and what [where] defines."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from reference_solutions.expressions import Expression, ExpressionError, wrap
from reference_solutions.ode import DERIVATIVES, MAX_ORDER
from reference_solutions.parser import Reader
from reference_solutions.samples import Samples
from reference_solutions.tokens import LEIBNIZ, NAME, PRIMED, is_function, names_in, order_and_variable, spelling
from reference_solutions.vocabulary import ANY_CASE, MOST_UNKNOWNS, Definition, Vocabulary, function_named, symbols_for

from ..support.errors import InputError
from .blame import blamed_on
from .sample_files import SUFFIXES, read_samples
from .stencil_text import stencil_names, stencil_variables

INVARIANTS = ["J3", "J4", "J5", "K3", "K4", "K5", "H5"]
EQUATION_NAMES = ["x", *DERIVATIVES, *INVARIANTS]
MOST_DEFINITIONS = 200
_RESERVED = ("if", "else", "and", "or", "not")


def equation_names(symbols: Sequence[str]) -> list[str]:
    """What an equation in these unknowns may hold."""
    of_system = ["x", *(symbol + "'" * k for symbol in symbols for k in range(MAX_ORDER + 1))]
    return of_system if symbols[1:] else EQUATION_NAMES


def is_file_name(value: object) -> bool:
    """No expression ends in a point and letters, but for 2.x and its like."""
    return isinstance(value, str) and (
        value.lower().endswith(SUFFIXES) or bool(re.search(r"[^\W\d]\w*\.[A-Za-z]\w*$", value))
    )


def texts_in(values: Iterable[object]) -> list[str]:
    found = []
    for value in values:
        if isinstance(value, list):
            found += texts_in(value)
        elif isinstance(value, str) and not is_file_name(value):
            found.append(value)
    return found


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


def _differentiated(equation: str, given: Mapping[str, object]) -> list[str]:
    quotients = [match for match in LEIBNIZ.finditer(equation) if names_in(match[0])[0] not in given]
    primed = [match for match in PRIMED.finditer(equation) if not function_named(match["of"] + "'")]
    return [match["of"] for match in sorted([*quotients, *primed], key=lambda match: match.start())]


def _unknowns(equations: Sequence[str], given: Mapping[str, object]) -> list[str]:
    """In the order of their equations: each has the first that is differentiated in it, and not yet taken."""
    found = [_differentiated(equation, given) for equation in equations]
    if len(equations) == 1:
        if len({*found[0]}) > 1 and equations[0].count("=") > 1:
            raise ExpressionError(
                'one equation is solved in each text; a system is a list, as in ["x\' = -y", "y\' = x"]'
            )
        return found[0][:1] or ["y"]
    if len(equations) > MOST_UNKNOWNS:
        raise ExpressionError(f"there are {len(equations)} equations, and the limit is {MOST_UNKNOWNS} unknowns")
    unknowns: list[str] = []
    for own in found:
        unknowns += [name for name in own if name not in unknowns][:1]
    every = list(dict.fromkeys([*unknowns, *(name for own in found for name in own)]))
    if len(every) != len(equations):
        listed = f"{len(every)} unknown(s): {', '.join(every) or 'none'}"
        raise ExpressionError(f"there are {len(equations)} equations, with derivatives of {listed}")
    return every


def _independent(equation: str, unknowns: Sequence[str], free: Collection[str], given: Mapping[str, object]) -> str:
    """dy/ds names it, and so does y'(s) or J3(s). Else it is x or t."""
    named = [order_and_variable(quotient)[1] for quotient in LEIBNIZ.finditer(equation) if quotient["of"] in unknowns]
    if unknowns[1:] and len(every := sorted(set(named))) > 1:
        raise ExpressionError(f"its derivatives are by {' and by '.join(every)}: keep to one")
    if named:
        return named[0]
    argument = re.search(rf"(?<!\w)(?:(?:{'|'.join(unknowns)})[^\w\s(*/^+=-]+|J[345])\(\s*({NAME})\s*\)", equation)
    if argument and argument[1] in free and argument[0][:2] not in given:
        return argument[1]
    used = [name for name in "xtXT" if name in free]
    usual = [name for name in ("txs" if unknowns[1:] else "xts") if name not in (*given, *unknowns)]
    return [*used, *usual, "s"][0]


def _variables(equations: Sequence[str], exact: str, given: Mapping[str, object]) -> dict[str, str]:
    unknowns, text = _unknowns(equations, given), " ; ".join(equations)
    free = used_by([LEIBNIZ.sub(" ", text)], given) - given.keys() - {*unknowns}
    in_exact = set() if free & set("xtXT") else set(names_in(exact))
    if (independent := _independent(text, unknowns, free | in_exact, given)) in unknowns:
        raise ExpressionError(f"{independent} cannot be both variables")
    return {independent: "x", **dict(zip(unknowns, symbols_for(len(unknowns)), strict=True))}


def _in_any_case(variables: dict[str, str], keys: Collection[str], of_scheme: bool) -> bool:
    """A file in y and x or t is read so, unless it defines a name. A scheme file may define plain ones, if without
    their case they differ from each other and from all that is built in."""
    if not variables.items() <= ANY_CASE.variables.items():
        return False
    plain = [key for key in keys if key.isascii() and re.fullmatch(NAME, key) and not is_function(key.lower())]
    taken = {*map(spelling, stencil_names(("y",)))} - {"f"} | {"x", "y", "t", "e", "pi"}
    return len({*map(spelling, plain)} - taken) == len(keys) if of_scheme else not keys


def _samples(name: str, value: object, path: Path) -> Samples:
    entry = dict(value) if isinstance(value, dict) else {"file": value}
    file, columns = entry.pop("file", None), entry.pop("columns", None)
    pair = columns is None or (isinstance(columns, list) and len(columns) == 2)
    if entry or not isinstance(file, str) or "\0" in file or not pair:
        raise InputError(
            f'{path}: samples are named as {name} = "data.csv", or {{ file = "data.csv", columns = [1, 2] }}'
        )
    return read_samples(name, path.parent / file.replace("\\", "/"), columns if isinstance(columns, list) else None)


def _definition(key: str, value: object, vocabulary: Vocabulary, names: Sequence[str], path: Path) -> Definition:
    name, arguments = declared(key)
    if isinstance(value, dict) or is_file_name(value):
        return Definition(Expression(_samples(name, value, path), wrap("x")), frozenset("x"), ("x",))
    if type(value) not in (str, int, Decimal) or (isinstance(value, Decimal) and not value.is_finite()):
        raise InputError(f"{path}: {name} must be a finite number, or text in quotes")
    stand_ins = {each: vocabulary.variables.get(each, f"argument {each}") for each in arguments}
    within = vocabulary._replace(variables={**vocabulary.variables, **stand_ins})
    with blamed_on(f"{path}: {name}"):
        found = Reader(str(value), [*names, *stand_ins.values()], within).definition()
    return found._replace(arguments=tuple(stand_ins.values()))


def _check_key(key: str, vocabulary: Vocabulary, of_scheme: bool) -> None:
    name, arguments = declared(key)
    if name in vocabulary.variables:
        raise ExpressionError("it is a variable of the equation")
    if name in (*INVARIANTS, *_RESERVED) or not re.fullmatch(NAME, name):
        raise ExpressionError("it is taken, or no plain name")
    for each in (name, *arguments) if of_scheme else ():
        heads = "|".join(vocabulary.variables)
        scalar = rf"(?:[xytf]|{heads})(?:_?\d+|_[nN])"
        node = re.fullmatch(rf"(?:{heads})_[nN]" if vocabulary.symbols[1:] else scalar, each)
        if node or (name in stencil_variables(vocabulary.symbols) and not _is_of_an_unknown(name, vocabulary)):
            raise ExpressionError(f"{each} belongs to the stencil")


def _is_of_an_unknown(name: str, vocabulary: Vocabulary) -> bool:
    """As x0 is in a system that has an unknown x."""
    return vocabulary.variables.get(name.rstrip("0123456789"), "x") != "x"


def _in_order_of_use(entries: Mapping[str, object], vocabulary: Vocabulary, path: Path) -> list[str]:
    known_as = spelling if vocabulary.loose else str
    key_of, needs = {known_as(declared(key)[0]): key for key in entries}, {}
    for key, value in entries.items():
        used = set(map(known_as, used_by(texts_in([value]), {}))) - {*declared(key)[1]}
        needs[key] = sorted(key_of[name] for name in used & key_of.keys())
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise InputError(f"{path}: {declared(error.args[1][0])[0]!r} is defined in terms of itself") from None


def read_variables(
    equations: Sequence[str], exact: str, entries: Mapping[str, object], path: Path, of_scheme: bool = False
) -> Vocabulary:
    """As yet without definitions."""
    given = {declared(key)[0]: value for key, value in entries.items()}
    if len(entries) > MOST_DEFINITIONS:
        raise InputError(f"{path} defines {len(entries)} names; the limit is {MOST_DEFINITIONS}")
    if len(given) < len(entries):
        raise InputError(f"{path}: a name is defined twice, with and without arguments")
    with blamed_on(f"{path}: equation"):
        variables = _variables(equations, exact, given)
    loose = _in_any_case(variables, entries, of_scheme)
    vocabulary = Vocabulary({**variables, **ANY_CASE.variables} if loose else variables, {}, loose)
    for key in () if loose else entries:
        with blamed_on(f"{path}: {key!r} cannot be defined"):
            _check_key(key, vocabulary, of_scheme)
    return vocabulary


def with_definitions(
    vocabulary: Vocabulary, entries: Mapping[str, object], path: Path, names: Sequence[str] = ()
) -> Vocabulary:
    """Those that it has already stay as they are. The others may hold these further names."""
    definitions, names = dict(vocabulary.definitions), [*equation_names(vocabulary.symbols), *names]
    vocabulary = vocabulary._replace(definitions=definitions)
    for key in _in_order_of_use(entries, vocabulary, path):
        if declared(key)[0] not in definitions:
            definitions[declared(key)[0]] = _definition(key, entries[key], vocabulary, names, path)
    return vocabulary
