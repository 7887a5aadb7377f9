"""Claimed symmetries: a group by its name, pairs (ξ, φ), or vector fields such as 2x∂x + y∂y."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from reference_solutions.expressions import Expression
from reference_solutions.parser import parse
from reference_solutions.vocabulary import Vocabulary

from ..support.algebra import ZERO, derivative
from .blame import with_a_series
from .latex import from_latex
from .nodes import Notation

# The reader knows ∂x and ∂y by these names.
_DIRECTIONS = {"x": "Dξ", "y": "Dφ"}


class Generator(NamedTuple):
    xi: Expression
    phi: Expression


class Group(NamedTuple):
    """What one claim is about."""

    name: str
    generators: tuple[Generator, ...]


def generator_of(pair: Sequence[str]) -> Generator:
    return Generator(*(parse(part, ["x", "y"]) for part in pair))


_OF_X = tuple(generator_of((xi, "0")) for xi in ("1", "x", "x^2"))
_OF_Y = tuple(generator_of(("0", phi)) for phi in ("1", "y", "y^2"))
NAMED = {"SLx": _OF_X, "SLy": _OF_Y, "SLxSLy": _OF_X + _OF_Y}


def read_groups(claimed: object, vocabulary: Vocabulary) -> tuple[Group, ...]:
    if claimed is None:
        return ()
    if isinstance(claimed, str) and claimed in NAMED:
        return (Group(claimed, NAMED[claimed]),)
    listed = [claimed] if _is_field(claimed) else claimed
    if not isinstance(listed, list | tuple) or not all(_is_field(each) or _is_pair(each) for each in listed):
        wanted = (
            f'{", ".join(NAMED)}, or a list of generators such as ["∂x", "2x∂x + y∂y"] or [["1", "0"], ["2x", "y"]]'
        )
        raise ValueError(f"{claimed!r} is not one of {wanted}")
    return tuple(
        _of_field(each, vocabulary) if isinstance(each, str) else _of_pair(each, vocabulary) for each in listed
    )


def _is_field(text: object) -> bool:
    return isinstance(text, str) and bool(re.search(r"∂|\\partial|d/d", text))


def _is_pair(pair: object) -> bool:
    return isinstance(pair, list | tuple) and len(pair) == 2 and {*map(type, pair)} <= {str, int, float, Decimal}


def _parsed(text: str, vocabulary: Vocabulary) -> Expression:
    names = ["x", "y", *_DIRECTIONS.values()]
    return with_a_series(parse(Notation(vocabulary, vocabulary.definitions, names).products(text), names, vocabulary))


def _of_pair(pair: Sequence[object], vocabulary: Vocabulary) -> Group:
    return _group(f"({pair[0]}, {pair[1]})", [_parsed(str(text), vocabulary) for text in pair])


def _of_field(text: str, vocabulary: Vocabulary) -> Group:
    text = from_latex(text, [*vocabulary.variables, *vocabulary.definitions])
    name = "|".join(sorted(vocabulary.variables, key=len, reverse=True))
    direction = rf"\*?\(\(\s*[∂d]\)/\(\s*[∂d]\s*({name})\s*\)\)|(?:[∂d]\s*/\s*[∂d]|∂\s*_?)\s*({name})"
    field = re.sub(direction, lambda match: f" {_DIRECTIONS[vocabulary.variables[match[1] or match[2]]]} ", text)
    if "∂" in field:
        raise ValueError(f"in {text}, a ∂ is not followed by a variable of the equation")
    whole = _parsed(field, vocabulary)
    if whole.substitute(dict.fromkeys(_DIRECTIONS.values(), 0)) is not ZERO:
        raise ValueError(f"{text} is no generator: each term must end in a ∂")
    shown = re.sub(direction, lambda match: f"∂{match[1] or match[2]}", text) if "((" in text else text
    return _group(shown, [derivative(whole, each) for each in _DIRECTIONS.values()])


def _group(name: str, parts: list[Expression]) -> Group:
    if all(part.head == 0 for part in parts) or not all(part.names <= {"x", "y"} for part in parts):
        raise ValueError(f"{name} is no generator: ξ and φ are functions of x and y, and not both 0")
    return Group(name, (Generator(*parts),))
