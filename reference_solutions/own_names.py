"""Parsing of a value or a definition in a file's own names. Unlike an equation's side, it may be a bare condition."""

from collections.abc import Collection

from .expressions import Expression
from .parser import Reader, parse_equation
from .tokens import LEIBNIZ, PRIMED, names_in, order_and_variable  # noqa: F401  These are released under this path.
from .vocabulary import Definition, Vocabulary


def parse_own(text: str, names: Collection[str], vocabulary: Vocabulary) -> Expression:
    return parse_definition(text, names, vocabulary).expression


def parse_definition(text: str, names: Collection[str], vocabulary: Vocabulary) -> Definition:
    return Reader(text, names, vocabulary).definition()


def parse_own_equation(text: str, names: Collection[str], vocabulary: Vocabulary) -> tuple[Expression, Expression]:
    return parse_equation(text, names, vocabulary)
