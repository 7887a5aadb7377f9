"""Checks of what a sweep is given: the values of its parameters, and the initial values of its rows."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from copy import copy

import numpy as np

from invariant_schemes._numbers import FLOAT, Number, reals, single

from . import _arguments as checks
from ._arguments import Request
from ._right_side import Args
from ._single import numbers_of

WHAT_IS_SWEPT = "if an array or list in `args` was meant whole, and not as a sweep, put it in a tuple or a dict"
MAYBE_WHOLE = (
    "an array in `args` makes a sweep, with a row for each value, though the right side could take it whole. To pass "
    "arrays whole, as SciPy does, put them in a tuple: args=((A, w),). To sweep them "
    "without this warning, write the functions for single values"
)
# At the start, different parameters often give the same value. This share of the span further on, they seldom do.
FURTHER = 0.37


def columns_of(args: Args) -> tuple[int, list[list[object]]]:
    """The count of rows, and the values of each parameter: one for each row, or one for all."""
    columns = [_values_of(each) if isinstance(each, checks.SWEPT) else [each] for each in args]
    counts = sorted({len(column) for column in columns} - {1}) or [1]
    if len(counts) > 1:
        raise ValueError(f"the arrays in `args` must be equally long, not {counts}; for a grid, flatten `np.meshgrid`")
    return counts[0], columns


def _values_of(swept: np.ndarray | list[object] | range) -> list[object]:
    values = swept.tolist() if isinstance(swept, np.ndarray) else list(checks.passed_on(list(swept)))
    if not values or isinstance(values[0], checks.SWEPT):
        raise ValueError(f"a sweep must be flat and not empty; {WHAT_IS_SWEPT}")
    return values


def given_rows(request: Request, count: int) -> list[Sequence[Number]]:
    """The initial or starting values: one set for all rows, or one for each."""
    given = request.given
    rows = list(given) if checks.has_rows(given) else [given]
    if len(rows) not in (1, count):
        raise ValueError(
            f"the initial values have {len(rows)} rows, and the sweep has {count}: give one, or one for each"
        )
    try:
        return [list(checks.counted_values(request.scheme, row, may_be_many=False)) for row in rows]
    except ValueError as error:
        raise ValueError(f"{error}; in a table of initial values, each row of the sweep has its own") from None


def name_bad_row(request: Request) -> None:
    """Raise the error of the first row of initial values that has one. Good ones are spared this search."""
    for k, row in enumerate(request.given if request.derivatives and checks.has_rows(request.given) else ()):
        try:
            numbers = numbers_of(request, values := checks.counted_values(request.scheme, row, may_be_many=False))
            request.scheme.initial(numbers.zero, reals(numbers, values, "the initial values"), numbers)
        except ValueError as error:
            raise ValueError(f"{error}, in row {k} of the initial values") from None


def warn_if_meant_whole(first_row: Request, whole: Args) -> None:
    """That is likely if every function makes one number of the whole arrays, and not always that of the first row."""
    scheme, (first, last) = first_row.scheme, first_row.span
    functions = list(filter(callable, scheme.parts(first_row.rhs)))
    whole = tuple(copy(each) if isinstance(each, checks.SWEPT) else each for each in whole)  # it may write to them
    start = first if scheme.variable == "x" else first_row.given[0]
    for place in (start, start + FURTHER * (last - first)):
        own, differ = (place, 1.0, 1.0)[: len(scheme.arguments)], False
        with suppress(Exception), np.errstate(all="ignore"):  # whatever fails on whole arrays was not written for them
            values = [(float(single(f(*own, *whole))), float(single(f(*own, *first_row.args)))) for f in functions]
            differ = any(abs(of_all - of_one) > FLOAT.eps**0.5 * abs(of_one) for of_all, of_one in values)
        if differ:
            return warnings.warn(MAYBE_WHOLE, stacklevel=6)
