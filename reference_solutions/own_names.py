"""The reader of `parser` on a value or a definition of a file, which may be a bare condition."""

from collections.abc import Collection

from .expressions import Expression
from .parser import Reader, parse_equation
from .tokens import LEIBNIZ, PRIMED, names_in, order_and_variable
from .vocabulary import Definition, Vocabulary

__all__ = ["LEIBNIZ", "PRIMED", "names_in", "order_and_variable", "parse_definition", "parse_own", "parse_own_equation"]


def parse_own(text: str, names: Collection[str], vocabulary: Vocabulary) -> Expression:
    return parse_definition(text, names, vocabulary).expression


def parse_definition(text: str, names: Collection[str], vocabulary: Vocabulary) -> Definition:
    return Reader(text, names, vocabulary).definition()


def parse_own_equation(text: str, names: Collection[str], vocabulary: Vocabulary) -> tuple[Expression, Expression]:
    return parse_equation(text, names, vocabulary)
