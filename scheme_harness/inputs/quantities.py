"""Quantities that a file names: on the stencil of its scheme, or in the variables of its equation."""

from decimal import Decimal
from math import comb
from typing import NamedTuple

from reference_solutions.expressions import Expression, ExpressionError, wrap
from reference_solutions.parser import CALL, parse
from reference_solutions.vocabulary import Vocabulary

from .blame import with_a_series
from .latex import from_latex
from .names import equation_names
from .nodes import Notation
from .recognition import in_derivatives
from .relations import STAGE, Relation
from .stencil_text import on_the_stencil, origin_of, stencil_names

MOST_QUANTITIES = 24


class Quantity(NamedTuple):
    text: str
    expression: Expression
    width: int = 0
    """The count of its nodes; 0 if it is in the variables of the equation."""

    @property
    def relation(self) -> Relation:
        return Relation(self.expression, self.width)


def read_truth(value: object, _: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError("it must be true or false")
    return value


def variables_of(vocabulary: Vocabulary) -> list[str]:
    """Each unknown, and its derivatives below its order."""
    orders = zip(vocabulary.symbols, vocabulary.orders, strict=True)
    return [symbol + "'" * k for symbol, order in orders for k in range(order)]


def read_functions(value: object, vocabulary: Vocabulary) -> tuple[Quantity, ...]:
    """Of x, the unknowns and their lower derivatives."""
    found = tuple(Quantity(text, in_derivatives(_parsed(text, vocabulary))[0]) for text in _texts(value))
    allowed = ["x", *variables_of(vocabulary)]
    if wrong := [each.text for each in found if not each.expression.names <= {*allowed}]:
        raise ValueError(
            f"{wrong[0]} must be in {', '.join(map(vocabulary.own, allowed))} alone, without nodes or a step"
        )
    return tuple(map(_varying, found))


def read_on_stencils(value: object, vocabulary: Vocabulary) -> tuple[Quantity, ...]:
    """Without nodes, each is taken at one."""
    return tuple(_varying(_on_a_stencil(text, _parsed(text, vocabulary), vocabulary)) for text in _texts(value))


def read_density(value: object, vocabulary: Vocabulary) -> Quantity:
    """In it a derivative is the forward difference quotient."""
    text = _text(value)
    expression, quotients = _parsed(text, vocabulary), {}
    for name in variables_of(vocabulary):
        if order := name.count("'"):
            terms = (wrap(f"{name[:-order]}{k}") * (comb(order, k) * (-1) ** (order - k)) for k in range(order + 1))
            quotients[name] = sum(terms, wrap(0)) / wrap("h") ** order
    if expression.head == 0:
        raise ValueError('a density is not 0; volume is "1"')
    if quotients.keys() & expression.names:
        expression = _at_the_first_node(expression, vocabulary).substitute(quotients)
    return _on_a_stencil(text, expression, vocabulary)


def _text(value: object) -> str:
    if type(value) not in (str, int, float, Decimal):
        raise ValueError("it must be one formula in quotes")
    return str(value).strip()


def _texts(value: object) -> list[str]:
    texts = [value] if isinstance(value, str) else value
    if not isinstance(texts, list | tuple) or {*map(type, texts)} - {str}:
        raise ValueError('it must be a list of formulas in quotes, such as ["x^2 + y^2"]')
    if len(texts) > MOST_QUANTITIES:
        raise ValueError(f"it has {len(texts)} formulas, and the limit is {MOST_QUANTITIES}")
    return list(dict.fromkeys(text.strip() for text in texts))


def _parsed(text: str, vocabulary: Vocabulary) -> Expression:
    if not vocabulary.orders:
        raise ValueError("it needs an equation, and a method has none")
    names = [*equation_names(vocabulary.symbols), *stencil_names(vocabulary.symbols)]
    plain = from_latex(text, [*vocabulary.variables, *vocabulary.definitions])
    try:
        return with_a_series(parse(Notation(vocabulary, vocabulary.definitions, names).plain(plain), names, vocabulary))
    except ExpressionError as error:
        raise ExpressionError(f"in {text!r}: {error}") from None


def _at_the_first_node(expression: Expression, vocabulary: Vocabulary) -> Expression:
    """Unless it has nodes of its own."""
    if any(origin_of(name) is not None for name in expression.names):
        return expression
    return expression.substitute({name: wrap(f"{name}0") for name in ("x", *vocabulary.symbols)})


def _on_a_stencil(text: str, expression: Expression, vocabulary: Vocabulary) -> Quantity:
    if any(name.endswith("'") for name in expression.names):
        raise ValueError(
            f"{text} holds a derivative, and a scheme has only nodes: write it in those, or under integrals"
        )
    if not expression.names:
        return Quantity(text, expression, 1)
    expression = _at_the_first_node(expression, vocabulary)
    (relation,) = on_the_stencil([expression], (), vocabulary)
    if any(name == CALL or name.startswith(STAGE) for name in relation.names):
        raise ValueError(f"{text} holds f or a stage: write it out in nodes")
    return Quantity(text, relation.expression, relation.width)


def _varying(quantity: Quantity) -> Quantity:
    if all(name[0] == "x" for name in quantity.expression.names):
        raise ValueError(f"{quantity.text} holds no unknown")
    return quantity
