"""Claimed symmetries: a group by its name, lists (ξ, φ, …), or vector fields such as 2x∂x + y∂y."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from reference_solutions.derivatives import derivative
from reference_solutions.expressions import ZERO, Expression
from reference_solutions.parser import parse
from reference_solutions.vocabulary import Vocabulary, symbols_for

from .blame import with_a_series
from .latex import from_latex
from .nodes import Notation

# ξ, and then the φ of each unknown.
Generator = tuple[Expression, ...]


class Group(NamedTuple):
    """What one claim is about."""

    name: str
    generators: tuple[Generator, ...]


def generator_of(parts: Sequence[str]) -> Generator:
    return tuple(parse(part, ["x", *symbols_for(len(parts) - 1)]) for part in parts)


_OF_X = tuple(generator_of((xi, "0")) for xi in ("1", "x", "x^2"))
_OF_Y = tuple(generator_of(("0", phi)) for phi in ("1", "y", "y^2"))
NAMED = {"SLx": _OF_X, "SLy": _OF_Y, "SLxSLy": _OF_X + _OF_Y}


def read_groups(claimed: object, vocabulary: Vocabulary) -> tuple[Group, ...]:
    if claimed is None:
        return ()
    if isinstance(claimed, str) and claimed in NAMED:
        return (_named(claimed, len(vocabulary.symbols)),)
    listed = [claimed] if _is_field(claimed) else claimed
    if not isinstance(listed, list | tuple) or not all(_is_field(each) or _is_list(each) for each in listed):
        wanted = (
            f'{", ".join(NAMED)}, or a list of generators such as ["∂x", "2x∂x + y∂y"] or [["1", "0"], ["2x", "y"]]'
        )
        raise ValueError(f"{claimed!r} is not one of {wanted}")
    return tuple(
        _of_field(each, vocabulary) if isinstance(each, str) else _of_list(each, vocabulary) for each in listed
    )


def _named(name: str, unknowns: int) -> Group:
    if unknowns > 1 and name != "SLx":
        raise ValueError(f"{name} is for one unknown; for a system, list the generators")
    return Group(name, tuple((*each, *[ZERO] * (unknowns - 1)) for each in NAMED[name]))


def _is_field(text: object) -> bool:
    return isinstance(text, str) and bool(re.search(r"∂|\\partial|d/d", text))


def _is_list(parts: object) -> bool:
    return isinstance(parts, list | tuple) and len(parts) > 1 and {*map(type, parts)} <= {str, int, float, Decimal}


def _directions(vocabulary: Vocabulary) -> dict[str, str]:
    """The names by which the reader knows ∂x, ∂y, …"""
    return {variable: f"Dξ{k}" for k, variable in enumerate(("x", *vocabulary.symbols))}


def _parsed(text: str, vocabulary: Vocabulary) -> Expression:
    names = [name for pair in _directions(vocabulary).items() for name in pair]
    return with_a_series(parse(Notation(vocabulary, vocabulary.definitions, names).products(text), names, vocabulary))


def _of_list(parts: Sequence[object], vocabulary: Vocabulary) -> Group:
    name, variables = f"({', '.join(map(str, parts))})", list(map(vocabulary.own, _directions(vocabulary)))
    if len(parts) != len(variables):
        raise ValueError(
            f"{name} is not one of the generators here, which have a part for each of {', '.join(variables)}"
        )
    return _group(name, [_parsed(str(text), vocabulary) for text in parts], vocabulary)


def _of_field(text: str, vocabulary: Vocabulary) -> Group:
    text = from_latex(text, [*vocabulary.variables, *vocabulary.definitions])
    directions = _directions(vocabulary)
    name = "|".join(sorted(vocabulary.variables, key=len, reverse=True))
    direction = rf"\*?\(\(\s*[∂d]\)/\(\s*[∂d]\s*({name})\s*\)\)|(?:[∂d]\s*/\s*[∂d]|∂\s*_?)\s*({name})"
    field = re.sub(direction, lambda match: f" {directions[vocabulary.variables[match[1] or match[2]]]} ", text)
    if "∂" in field:
        raise ValueError(f"in {text}, a ∂ is not followed by a variable of the equation")
    whole = _parsed(field, vocabulary)
    if whole.substitute(dict.fromkeys(directions.values(), 0)) is not ZERO:
        raise ValueError(f"{text} is no generator: each term must end in a ∂")
    shown = re.sub(direction, lambda match: f"∂{match[1] or match[2]}", text) if "((" in text else text
    return _group(shown, [derivative(whole, each) for each in directions.values()], vocabulary)


def _group(name: str, parts: list[Expression], vocabulary: Vocabulary) -> Group:
    if all(part.head == 0 for part in parts) or not all(part.names <= {"x", *vocabulary.symbols} for part in parts):
        raise ValueError(f"{name} is no generator: ξ and φ are functions of x and y, and not both 0")
    return Group(name, (tuple(parts),))
