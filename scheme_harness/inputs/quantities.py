"""Readers of the claims that name a quantity: on the stencil of the scheme, or in the variables of the equation."""

from decimal import Decimal
from math import comb
from typing import NamedTuple

from reference_solutions.expressions import ZERO, Expression, ExpressionError, wrap
from reference_solutions.parser import CALL
from reference_solutions.vocabulary import Vocabulary

from .errors import require_taylor_series
from .latex import from_latex
from .names import equation_names
from .notation import Notation
from .recognition import expand_invariants
from .relations import PARAMETER, STAGE, Relation
from .stencil_reader import StencilReader
from .stencil_text import NODES, on_one_stencil, stencil_names

MAX_QUANTITIES = 24  # One key may list this many.


class Quantity(NamedTuple):
    text: str
    expression: Expression
    width: int = 0
    """The count of its nodes. It is 0 for a quantity in the variables of the differential equation."""

    @property
    def relation(self) -> Relation:
        return Relation(self.expression, self.width)


def read_truth(value: object, _: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError("it must be true or false")
    return value


def read_truth_of_equation(value: object, vocabulary: Vocabulary) -> bool:
    if read_truth(value, vocabulary):
        require_equation(vocabulary)
    return bool(value)


def require_equation(vocabulary: Vocabulary) -> None:
    if not vocabulary.orders:
        raise ValueError("it needs an equation, and a method has none")


def read_functions(value: object, vocabulary: Vocabulary) -> tuple[Quantity, ...]:
    """Functions of x, the unknowns and their lower derivatives, as first integrals are."""
    found = [Quantity(text, expand_invariants(_parse(text, vocabulary))) for text in formulas_of(value)]
    variables = ["x", *jet_variables(vocabulary)]
    if wrong := [each.text for each in found if not each.expression.names <= {*variables}]:
        allowed = ", ".join(map(vocabulary.own, variables))
        raise ValueError(f"{wrong[0]} must be in {allowed} alone, without nodes or a step")
    return tuple(map(_require_an_unknown, found))


def read_on_stencils(value: object, vocabulary: Vocabulary) -> tuple[Quantity, ...]:
    """Functions of some nodes. One that is written without nodes is taken at a single node."""
    found = (_on_a_stencil(text, _parse(text, vocabulary), vocabulary) for text in formulas_of(value))
    return tuple(map(_require_an_unknown, found))


def read_density(value: object, vocabulary: Vocabulary) -> Quantity:
    """The density of a measure. A derivative y⁽ᵏ⁾ that is not marched stands for the difference quotient Δᵏy/hᵏ."""
    if type(value) not in (str, int, float, Decimal):
        raise ValueError("it must be one formula in quotes")
    text = str(value).strip()
    if (density := _parse(text, vocabulary)) is ZERO:
        raise ValueError('a density is not 0; volume is "1"')
    derivatives = [name for name in jet_variables(vocabulary) if name.endswith("'") and name in density.names]
    if derivatives and not vocabulary.marches_derivatives:
        quotients = {name: _difference_quotient(name.rstrip("'"), name.count("'")) for name in derivatives}
        density = _at_the_first_node(density, vocabulary).substitute(quotients)
    return _on_a_stencil(text, density, vocabulary)


def _difference_quotient(symbol: str, order: int) -> Expression:
    terms = (wrap(f"{symbol}{k}") * (comb(order, k) * (-1) ** (order - k)) for k in range(order + 1))
    return sum(terms, ZERO) / wrap("h") ** order


def jet_variables(vocabulary: Vocabulary) -> list[str]:
    """Each unknown, and its derivatives below its order. A method has no orders, and so none of these."""
    return [y + "'" * k for y, order in zip(vocabulary.symbols, vocabulary.orders, strict=False) for k in range(order)]


def formulas_of(value: object, most: int = MAX_QUANTITIES) -> list[str]:
    texts = [value] if isinstance(value, str) else value
    if not isinstance(texts, list | tuple) or {*map(type, texts)} - {str}:
        raise ValueError('it must be a list of formulas in quotes, such as ["x^2 + y^2"]')
    if len(texts) > most:
        raise ValueError(f"it has {len(texts)} formulas, and the limit is {most}")
    return list(dict.fromkeys(text.strip() for text in texts))


def _parse(text: str, vocabulary: Vocabulary) -> Expression:
    require_equation(vocabulary)
    try:
        return parse_quantity(text, vocabulary)
    except ExpressionError as error:
        raise ExpressionError(f"in {text!r}: {error}") from None


def parse_quantity(text: str, vocabulary: Vocabulary) -> Expression:
    names = [*equation_names(vocabulary.symbols), *stencil_names(vocabulary.symbols)]
    plain = from_latex(text, [*vocabulary.variables, *vocabulary.definitions])
    at_nodes = {
        name: bool(each.variables & {*jet_variables(vocabulary)}) and not each.arguments
        for name, each in vocabulary.definitions.items()
        if each.variables
    }
    text_on_stencil = Notation(vocabulary, vocabulary.definitions, names, at_nodes).normalise(plain)
    return require_taylor_series(StencilReader(text_on_stencil, names, vocabulary).expression())


def _at_the_first_node(expression: Expression, vocabulary: Vocabulary) -> Expression:
    """The expression with x0 for x and y0 for y, unless it has nodes already."""
    first_node = {
        name: f"{name}0"
        for name in ("x", *(jet_variables(vocabulary) if vocabulary.marches_derivatives else vocabulary.symbols))
    }
    return expression if expression.names & NODES.keys() else expression.substitute(first_node)


def _on_a_stencil(text: str, expression: Expression, vocabulary: Vocabulary) -> Quantity:
    marched = jet_variables(vocabulary) if vocabulary.marches_derivatives else ()
    if any(
        "'" in name and not name.startswith(STAGE) and name.rstrip("0123456789") not in marched
        for name in expression.names
    ):
        raise ValueError(
            f"{text} holds a derivative that the scheme does not march: write it in nodes, or under integrals"
        )
    if not expression.names:
        return Quantity(text, expression, 1)
    (relation,) = on_one_stencil([_at_the_first_node(expression, vocabulary)], (), vocabulary)
    if any(name == CALL or name.startswith(STAGE) for name in relation.names):
        raise ValueError(f"{text} holds f or a stage: write it out in nodes")
    return Quantity(text, relation.expression, relation.width)


def _require_an_unknown(quantity: Quantity) -> Quantity:
    if all(name[0] == "x" or name.startswith(PARAMETER) for name in quantity.expression.names):
        raise ValueError(f"{quantity.text} holds no unknown")
    return quantity
