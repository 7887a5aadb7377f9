"""The names of a problem file or a scheme file: its variables, its parameters, and what [where] defines."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from reference_solutions.expressions import Expression, ExpressionError, wrap
from reference_solutions.ode import MAX_ORDER
from reference_solutions.parser import Reader
from reference_solutions.tokens import LEIBNIZ, NAME, PRIMED, is_function, names_in, order_and_variable, spelling
from reference_solutions.vocabulary import ANY_CASE, MOST_UNKNOWNS, Definition, Vocabulary, function_named, symbols_for

from ..support.errors import InputError
from .errors import errors_at
from .sample_files import is_file_name, read_samples
from .stencil_reader import StencilReader
from .stencil_text import INVARIANTS, stencil_names, stencil_variables

MAX_DEFINITIONS = 200  # A file may define this many names.
_KEYWORDS = ("if", "else", "and", "or", "not")


def equation_names(symbols: Sequence[str]) -> list[str]:
    """The names that an equation in these unknowns may hold. Only a scalar equation has the Möbius invariants."""
    derivatives = [symbol + "'" * k for symbol in symbols for k in range(MAX_ORDER + 1)]
    return ["x", *derivatives, *(() if symbols[1:] else INVARIANTS)]


def formulas_in(values: Iterable[object]) -> list[str]:
    """The texts among these values and in their lists, but for the names of files."""
    found = []
    for value in values:
        if isinstance(value, list):
            found += formulas_in(value)
        elif isinstance(value, str) and not is_file_name(value):
            found.append(value)
    return found


def name_of(key: str) -> str:
    """The name that a key such as "f(t)" defines."""
    return key.partition("(")[0].strip()


def arguments_of(key: str) -> list[str]:
    return names_in(key.partition("(")[2])


def names_used(values: Iterable[object], entries: Mapping[str, object] = {}) -> set[str]:
    """The names in these values of a file, and in those of the `entries` that they refer to.

    >>> sorted(names_used(["a*y"], {"a": "b(2)", "b(t)": "t^c", "d": "e"}))
    ['a', 'b', 'c', 't', 'y']
    """
    waiting, definitions = formulas_in(values), {name_of(key): value for key, value in entries.items()}
    used: set[str] = set()
    while waiting:
        new = set(names_in(waiting.pop())) - used
        used |= new
        waiting += formulas_in(definitions[name] for name in new & definitions.keys())
    return used


def normal_form(name: str, vocabulary: Vocabulary) -> str:
    """The form in which names are compared, which is without case in a file where case does not count."""
    return spelling(name) if vocabulary.loose else name


def read_variables(
    equations: Sequence[str],
    exact: str,
    entries: Mapping[str, object],
    path: Path,
    of_scheme: bool = False,
    of_block: Collection[str] | None = None,
) -> Vocabulary:
    """The variables that the equations are written in, as yet without the definitions of the `entries`.

    A scheme that is a block gives the names that it defines, as `of_block`. Case always counts there.

    >>> read_variables(["du/dt = -k*u"], "", {"k": 2}, Path("decay.toml")).variables
    {'t': 'x', 'u': 'y'}
    """
    if len(entries) > MAX_DEFINITIONS:
        raise InputError(f"{path} defines {len(entries)} names; the limit is {MAX_DEFINITIONS}")
    if len(defined := set(map(name_of, entries))) < len(entries):
        raise InputError(f"{path}: a name is defined twice, with and without arguments")
    with errors_at(f"{path}: equation"):
        unknowns, text = _unknowns(equations, defined), " ; ".join(equations)
        free = names_used([LEIBNIZ.sub(" ", text)], entries) - defined - {*unknowns}
        free |= set() if free & set("xtXT") else set(names_in(exact))
        if (independent := _independent_variable(text, unknowns, free, {*defined, *(of_block or ())})) in unknowns:
            raise ExpressionError(f"{independent} cannot be both variables")
    variables = {independent: "x", **dict(zip(unknowns, symbols_for(len(unknowns)), strict=True))}
    if of_block is None and _ignores_case(variables, entries, of_scheme):
        return Vocabulary({**variables, **ANY_CASE.variables}, {}, loose=True)
    vocabulary = Vocabulary(variables, {})
    for key in entries:
        with errors_at(f"{path}: {key!r} cannot be defined"):
            _check_key(key, vocabulary, of_scheme)
    return vocabulary


def _differentiated_names(equation: str, defined: Collection[str]) -> list[str]:
    quotients = [match for match in LEIBNIZ.finditer(equation) if names_in(match[0])[0] not in defined]
    primed = [match for match in PRIMED.finditer(equation) if not function_named(match["of"] + "'")]
    return [match["of"] for match in sorted([*quotients, *primed], key=lambda match: match.start())]


def _unknowns(equations: Sequence[str], defined: Collection[str]) -> list[str]:
    """The unknown of each equation is the first name that is differentiated in it, and belongs to no earlier one."""
    found = [_differentiated_names(equation, defined) for equation in equations]
    if len(equations) == 1:
        if len({*found[0]}) > 1 and equations[0].count("=") > 1:
            raise ExpressionError("""each text holds one equation; a system is a list, as in ["x' = -y", "y' = x"]""")
        return found[0][:1] or ["y"]
    if len(equations) > MOST_UNKNOWNS:
        raise ExpressionError(f"there are {len(equations)} equations, and the limit is {MOST_UNKNOWNS} unknowns")
    unknowns: list[str] = []
    for names in found:
        unknowns += [name for name in names if name not in unknowns][:1]
    unknowns = list(dict.fromkeys([*unknowns, *(name for names in found for name in names)]))
    if len(unknowns) != len(equations):
        listed = f"{len(unknowns)} unknown(s): {', '.join(unknowns) or 'none'}"
        raise ExpressionError(f"there are {len(equations)} equations, with derivatives of {listed}")
    return unknowns


def _independent_variable(text: str, unknowns: Sequence[str], free: Collection[str], defined: Collection[str]) -> str:
    """It is s in dy/ds, y'(s) or J3(s), and otherwise x or t. `free` are the names that have no other meaning."""
    named = [order_and_variable(quotient)[1] for quotient in LEIBNIZ.finditer(text) if quotient["of"] in unknowns]
    if unknowns[1:] and len(distinct := sorted(set(named))) > 1:
        raise ExpressionError(f"its derivatives are by {' and by '.join(distinct)}: keep to one")
    argument = re.search(rf"(?<!\w)(?:(?:{'|'.join(unknowns)})[^\w\s(*/^+=-]+|J[345])\(\s*({NAME})\s*\)", text)
    if argument and argument[1] in free and argument[0][:2] not in defined:
        named.append(argument[1])
    used = [name for name in "xtXT" if name in free]
    usual = [name for name in ("txsξ" if unknowns[1:] else "xtsξ") if name not in (*defined, *unknowns)]
    return [*named, *used, *usual, "s"][0]


def _ignores_case(variables: dict[str, str], keys: Collection[str], of_scheme: bool) -> bool:
    """Case does not count in a file in y and x or t that defines nothing. A scheme file may define plain names all
    the same, if without their case they differ from each other and from all that is built in."""
    plain = [key for key in keys if key.isascii() and re.fullmatch(NAME, key) and not is_function(key.lower())]
    built_in = {*map(spelling, stencil_names(("y",)))} - {"f"} | {"x", "y", "t", "e", "pi"}
    harmless = len({*map(spelling, plain)} - built_in) if of_scheme else 0
    return variables.items() <= ANY_CASE.variables.items() and harmless == len(keys)


def _check_key(key: str, vocabulary: Vocabulary, of_scheme: bool) -> None:
    """Refuse a definition that would hide a variable, a built-in name or a node."""
    name, variables = name_of(key), "|".join(vocabulary.variables)
    if name in vocabulary.variables:
        raise ExpressionError("it is a variable of the equation. Its first value belongs under initial")
    if name in (*INVARIANTS, *_KEYWORDS) or not re.fullmatch(NAME, name):
        raise ExpressionError("it is taken, or no plain name: give it another")
    node = rf"(?:{variables})_[nN]" if vocabulary.symbols[1:] else rf"(?:[xytf]|{variables})(?:_?\d+|_[nN])"
    # In a system that has an unknown x, the name x0 is free to be a parameter.
    is_like_an_unknown = vocabulary.variables.get(name.rstrip("0123456789"), "x") != "x"
    for each in (name, *arguments_of(key)) if of_scheme else ():
        if re.fullmatch(node, each) or (name in stencil_variables(vocabulary.symbols) and not is_like_an_unknown):
            advice = (
                "the step is free, so leave this line out" if each == "h" else f"give it another name, such as {each}a"
            )
            raise ExpressionError(f"{each} belongs to the stencil; {advice}")


def with_definitions(
    vocabulary: Vocabulary, entries: Mapping[str, object], path: Path, names: Sequence[str] = ()
) -> Vocabulary:
    """The vocabulary with each of the entries that it lacks. Those may hold the equation's names and these `names`."""
    definitions, names = dict(vocabulary.definitions), [*equation_names(vocabulary.symbols), *names]
    vocabulary = vocabulary._replace(definitions=definitions)
    for key in _in_dependency_order(entries, vocabulary, path, on_stencil="x0" in names):
        if name_of(key) not in definitions:
            definitions[name_of(key)] = _read_definition(key, entries[key], vocabulary, names, path)
    return vocabulary


def constants_of(vocabulary: Vocabulary) -> dict[str, Expression]:
    """The value of each definition that is a number."""
    return {name: each.expression for name, each in vocabulary.definitions.items() if not each.expression.names}


def _in_dependency_order(
    entries: Mapping[str, object], vocabulary: Vocabulary, path: Path, on_stencil: bool
) -> list[str]:
    key_of, needs = {normal_form(name_of(key), vocabulary): key for key in entries}, {}
    for key, value in entries.items():
        used = {normal_form(name, vocabulary) for name in names_used([value])} - {*arguments_of(key)}
        needs[key] = sorted(key_of[name] for name in used & key_of.keys())
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        advice = "; for an implicit stage, move its line into the scheme" if on_stencil else ""
        raise InputError(f"{path}: {name_of(error.args[1][0])!r} is defined in terms of itself{advice}") from None


def _read_definition(key: str, value: object, vocabulary: Vocabulary, names: Sequence[str], path: Path) -> Definition:
    name = name_of(key)
    if isinstance(value, dict) or is_file_name(value):
        return Definition(Expression(read_samples(name, value, path), wrap("x")), frozenset("x"), ("x",))
    if type(value) not in (str, int, Decimal) or (isinstance(value, Decimal) and not value.is_finite()):
        raise InputError(f"{path}: {name} must be a finite number, or text in quotes")
    arguments = {each: vocabulary.variables.get(each, f"argument {each}") for each in arguments_of(key)}
    scope = vocabulary._replace(variables={**vocabulary.variables, **arguments})
    reader = StencilReader if "x0" in names else Reader
    with errors_at(f"{path}: {name}"):
        definition = reader(str(value), [*names, *arguments.values()], scope).definition()
    return definition._replace(arguments=tuple(arguments.values()))
