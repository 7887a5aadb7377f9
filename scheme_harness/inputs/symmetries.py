"""Symmetries as users claim them: a group by name, or generators ξ·∂x + φ·∂y."""

from decimal import Decimal
from typing import NamedTuple

from reference_solutions.expressions import Expression, ExpressionError, wrap
from reference_solutions.parser import parse
from reference_solutions.vocabulary import ANY_CASE, Vocabulary

from .blame import with_a_series


class Generator(NamedTuple):
    xi: Expression
    phi: Expression


class Group(NamedTuple):
    """What one claim is about."""

    name: str
    generators: tuple[Generator, ...]


_OF_X = tuple(Generator(parse(xi, ["x"]), wrap(0)) for xi in ("1", "x", "x^2"))
_OF_Y = tuple(Generator(wrap(0), parse(phi, ["y"])) for phi in ("1", "y", "y^2"))
NAMED = {"SLx": _OF_X, "SLy": _OF_Y, "SLxSLy": _OF_X + _OF_Y}


def read_symmetry(claimed: object, vocabulary: Vocabulary = ANY_CASE) -> tuple[Group, ...]:
    if claimed is None:
        return ()
    if isinstance(claimed, str) and claimed in NAMED:
        return (Group(claimed, NAMED[claimed]),)
    if not isinstance(claimed, list | tuple) or not all(map(_is_pair, claimed)):
        wanted = f'{", ".join(NAMED)}, or a list of (ξ, φ) pairs such as [["1", "0"], ["2x", "y"]]'
        raise ExpressionError(f"{claimed!r} is not one of {wanted}")
    return tuple(_group(str(xi), str(phi), vocabulary) for xi, phi in claimed)


def _is_pair(pair: object) -> bool:
    return (
        isinstance(pair, list | tuple)
        and len(pair) == 2
        and all(type(part) in (str, int, float, Decimal) for part in pair)
    )


def _group(xi: str, phi: str, vocabulary: Vocabulary) -> Group:
    parts = [with_a_series(parse(text, ["x", "y"], vocabulary)) for text in (xi, phi)]
    if all(part.head == 0 for part in parts) or not all(part.names <= {"x", "y"} for part in parts):
        raise ExpressionError(f"({xi}, {phi}) is no generator: ξ and φ are functions of x and y, and not both 0")
    return Group(f"({xi}, {phi})", (Generator(*parts),))
