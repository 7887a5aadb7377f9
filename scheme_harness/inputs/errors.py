"""Error messages that say where in a user's file a mistake stands."""

from collections.abc import Iterator
from contextlib import contextmanager

from reference_solutions.expressions import Expression, ExpressionError

from ..support.errors import InputError


@contextmanager
def errors_at(location: str) -> Iterator[None]:
    """Turn an error in parsing or evaluating an expression into an InputError that begins with the location."""
    try:
        yield
    except ExpressionError as error:
        raise InputError(f"{location}: {error}") from None
    except RecursionError:
        raise InputError(f"{location}: the expression is nested too deeply") from None
    except (ArithmeticError, ValueError) as error:
        raise InputError(f"{location} has no finite real value: {str(error) or 'division by zero'}") from None


def require_taylor_series(expression: Expression) -> Expression:
    """Return the expression if it has a Taylor series on each of its branches. Raises ExpressionError otherwise."""
    if part := expression.beyond_analysis(by_branches=True):
        raise ExpressionError(
            f"it has {part}, which the Taylor series that judge a user's scheme cannot follow: use elementary functions"
        )
    return expression
