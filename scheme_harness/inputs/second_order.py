"""What to tell the author of a linear equation of order 2: its Riccati form, in the file's own names."""

from decimal import Decimal
from fractions import Fraction

from reference_solutions.expressions import COMPARISONS, MAX_SIZE, Expression, wrap
from reference_solutions.samples import Samples
from reference_solutions.vocabulary import Vocabulary

from ..symbolic.solving import as_linear

_BINDING = dict.fromkeys(COMPARISONS, 0) | {"+": 1, "-": 1, "*": 2, "/": 2, "^": 4}
NEGATION, ATOM = 1, 5


def riccati_form(second: Expression, vocabulary: Vocabulary) -> str | None:
    """None unless y″ = `second` is linear, and short enough to write out."""
    rest, p = as_linear(second, "y'") or (None, None)
    source, q = (rest and as_linear(rest, "y")) or (None, None)
    if p is None or q is None or source is None or not p.names <= {"x"} or second.size > MAX_SIZE:
        return None
    x, y = vocabulary.own("x"), vocabulary.own("y")
    z = next(name for name in ("z", "w", "u", "ratio", "ratio_") if name not in (x, y, *vocabulary.definitions))
    right = typed(q + p * wrap(z) - wrap(z) ** 2, vocabulary)
    if source.head != 0:
        return (
            f"it is linear of order 2, with a source term, and so has no Riccati form. Without that term, "
            f"{z} = {y}'/{y} would solve d{z}/d{x} = {right}"
        )
    return (
        f"it is linear of order 2. Its Riccati form, for {z} = {y}'/{y}, is \"d{z}/d{x} = {right}\", with {y}'/{y} "
        f"at the start as the initial value. The poles of {z} are the zeros of {y}"
    )


def typed(expression: Expression, vocabulary: Vocabulary, least: int = 0) -> str:
    """With no more brackets than it needs, where what surrounds it binds as tightly as `least`."""
    text, binding = _typed(expression, vocabulary)
    return f"({text})" if binding < least else text


def _typed(expression: Expression, vocabulary: Vocabulary) -> tuple[str, int]:
    head, arguments = expression.head, expression.arguments
    if isinstance(head, Fraction):
        decimal = f"{Decimal(head.numerator) / head.denominator:.17g}"
        as_decimal = Fraction(decimal) == head or len(str(head)) > len(decimal)
        return decimal if as_decimal else str(head), NEGATION if head < 0 else ATOM if as_decimal else _BINDING["/"]
    if not arguments:
        return vocabulary.own(str(head)), ATOM
    if isinstance(head, Samples) or head not in _BINDING:
        name = head.name if isinstance(head, Samples) else head
        return f"{name}({', '.join(typed(argument, vocabulary) for argument in arguments)})", ATOM
    (left, right), binding = arguments, _BINDING[head]
    if (head, left.head) in (("-", 0), ("*", -1)):
        return "-" + typed(right, vocabulary, _BINDING["*"]), NEGATION
    sign = head if binding > NEGATION else f" {head} "
    text = typed(left, vocabulary, binding + (head in ("^", *COMPARISONS))) + sign
    return text + typed(right, vocabulary, binding + 1), binding
