"""Says where in a user's file a mistake stands, and refuses what cannot be judged."""

from collections.abc import Iterator
from contextlib import contextmanager

from reference_solutions.expressions import Expression, ExpressionError

from ..support.errors import InputError


@contextmanager
def blamed_on(place: str) -> Iterator[None]:
    try:
        yield
    except ExpressionError as error:
        raise InputError(f"{place}: {error}") from None
    except RecursionError:
        raise InputError(f"{place}: the expression is nested too deeply") from None
    except (ArithmeticError, ValueError) as error:
        raise InputError(f"{place} has no finite real value: {str(error) or 'division by zero'}") from None


def with_a_series(expression: Expression) -> Expression:
    if part := expression.beyond_analysis(by_branches=True):
        raise ExpressionError(f"it has {part}, which the Taylor series that judge a user's scheme cannot follow")
    return expression
