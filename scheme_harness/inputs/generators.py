"""Claimed symmetries: a group by its name, lists (ξ, φ, …), or vector fields such as 2x∂x + y∂y."""

import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from reference_solutions.derivatives import derivative
from reference_solutions.expressions import ZERO, Expression
from reference_solutions.parser import parse
from reference_solutions.vocabulary import Vocabulary, symbols_for

from ..support.errors import InputError
from .latex import from_latex
from .notation import parse_claim
from .relations import PARAMETER, names_of
from .tables import Table

Generator = tuple[Expression, ...]  # The components of ξ∂x + φ∂y + …: ξ, and then the φ of each unknown.


class Group(NamedTuple):
    """The generators that one claim is about."""

    name: str
    generators: tuple[Generator, ...]


def generator_of(components: Sequence[str]) -> Generator:
    return tuple(parse(text, ["x", *symbols_for(len(components) - 1)]) for text in components)


_SL_X = tuple(generator_of((xi, "0")) for xi in ("1", "x", "x^2"))
_SL_Y = tuple(generator_of(("0", phi)) for phi in ("1", "y", "y^2"))
NAMED = {"SLx": _SL_X, "SLy": _SL_Y, "SLxSLy": _SL_X + _SL_Y}  # The Möbius groups of x, of y, and of both.


def read_groups(claimed: object, vocabulary: Vocabulary) -> tuple[Group, ...]:
    """Read the key `symmetry`. A named group is one claim, and a list has one for each generator.

    >>> from reference_solutions.vocabulary import USUAL
    >>> (group,) = read_groups("2x∂x + y∂y", USUAL)
    >>> [str(component) for component in group.generators[0]]
    ['(2 * x)', 'y']
    """
    if isinstance(claimed, str) and claimed in NAMED:
        return (_named_group(claimed, len(vocabulary.symbols)),)
    listed = [] if claimed is None else [claimed] if _is_vector_field(claimed) else claimed
    if not isinstance(listed, list | tuple) or not all(_is_vector_field(each) or _is_list(each) for each in listed):
        raise ValueError(
            f"{claimed!r} is not one of {', '.join(NAMED)}, or a list of generators such as "
            '["∂x", "2x∂x + y∂y"] or [["1", "0"], ["2x", "y"]]'
        )
    return tuple((_read_vector_field if isinstance(each, str) else _read_list)(each, vocabulary) for each in listed)


def groups_in_file(table: Table, vocabulary: Vocabulary, path: Path) -> tuple[Group, ...]:
    """The groups under a file's key `symmetry`. Raises InputError."""
    try:
        return read_groups(table.get("symmetry"), vocabulary)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: symmetry: {error}") from None


def _named_group(name: str, unknowns: int) -> Group:
    if unknowns > 1 and name != "SLx":
        raise ValueError(f"{name} is for one unknown; for a system, list the generators")
    return Group(name, tuple((*each, *[ZERO] * (unknowns - 1)) for each in NAMED[name]))


def _is_vector_field(text: object) -> bool:
    return isinstance(text, str) and bool(re.search(r"∂|\\partial|d/d", text))


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) and len(value) > 1 and {*map(type, value)} <= {str, int, float, Decimal}


def _basis(vocabulary: Vocabulary) -> dict[str, str]:
    """For each variable, the name that stands for its ∂ while a vector field is parsed."""
    return {variable: f"Dξ{k}" for k, variable in enumerate(("x", *vocabulary.symbols))}


def _read_list(texts: Sequence[object], vocabulary: Vocabulary) -> Group:
    name, variables = f"({', '.join(map(str, texts))})", list(_basis(vocabulary))
    if len(texts) != len(variables):
        own = ", ".join(map(vocabulary.own, variables))
        raise ValueError(f"{name} is not one of the generators here, which have a component for each of {own}")
    return _group(name, [parse_claim(str(text), variables, vocabulary) for text in texts], vocabulary)


def _read_vector_field(text: str, vocabulary: Vocabulary) -> Group:
    """Each ∂ becomes a name, so that the components are the derivatives by those names."""
    text, basis = from_latex(text, [*vocabulary.variables, *vocabulary.definitions]), _basis(vocabulary)
    variable = "|".join(sorted(vocabulary.variables, key=len, reverse=True))
    partial = rf"\*?\(\(\s*[∂d]\)/\(\s*[∂d]\s*({variable})\s*\)\)|(?:[∂d]\s*/\s*[∂d]|∂\s*_?)\s*({variable})"
    in_names = re.sub(partial, lambda match: f" {basis[vocabulary.variables[match[1] or match[2]]]} ", text)
    if "∂" in in_names:
        raise ValueError(f"in {text}, a ∂ is not followed by a variable of the equation")
    field = parse_claim(in_names, [*basis, *basis.values()], vocabulary)
    if field.substitute(dict.fromkeys(basis.values(), 0)) is not ZERO:
        raise ValueError(f"{text} is no generator: each term must end in a ∂")
    name = re.sub(partial, lambda match: f"∂{match[1] or match[2]}", text) if "((" in text else text
    return _group(name, [derivative(field, each) for each in basis.values()], vocabulary)


def _group(name: str, components: list[Expression], vocabulary: Vocabulary) -> Group:
    variables = {name for name in names_of(components) if not name.startswith(PARAMETER)}
    if {*components} == {ZERO} or not variables <= {"x", *vocabulary.symbols}:
        raise ValueError(f"{name} is no generator: ξ and φ are functions of x and y, and not both 0")
    return Group(name, (tuple(components),))
