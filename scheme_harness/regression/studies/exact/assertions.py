"""An assertion holds a computed value beside the expected one. A check is a list of assertions, and gives one case."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.expressions import Number

from ...cases import ClaimCase, Parameters

DIGITS = 50  # Assertions are computed in so many digits.
ROUND_OFF = 1e-35  # The default tolerance. A fifth difference loses some ten of the digits.
MESSAGE_ACCURACY = 1e-11  # A message of the library gives a number to twelve digits.
LIBRARY = "library"  # A case that concerns no single scheme has this in place of a scheme's name.


class Assertion(NamedTuple):
    what: str
    computed: object
    expected: object
    """It is text, a number, or a sequence of those."""
    tolerance: float = ROUND_OFF
    """It is relative to the expected number, or absolute where that is below 1."""


class Check(NamedTuple):
    study: str
    scheme: str
    name: str
    assertions: Callable[[], Iterable[Assertion]]


def to_mpf(value: Number) -> mpf:
    return mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else mpf(value)


def to_mpfs(values: Iterable[Number]) -> list[mpf]:
    return list(map(to_mpf, values))


def numbers_in(message: str) -> list[float]:
    """The numbers in a message of the library. A digit within a name, as in J3, is none."""
    return [float(text) for text in re.findall(r"(?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?", message)]


def mentions(what: str, message: str, words: str) -> Assertion:
    """The assertion that a message holds these words, however the rest of it is put."""
    return Assertion(f"whether {what}, '{message}', has the words '{words}'", words in message, True)


def _agrees(computed: object, expected: object, tolerance: float) -> bool:
    if isinstance(expected, str | bool | type) or expected is None:
        return bool(computed == expected)
    if isinstance(expected, Sequence | np.ndarray):
        if not isinstance(computed, Sequence | np.ndarray) or len(computed) != len(expected):
            return False
        return all(_agrees(one, other, tolerance) for one, other in zip(computed, expected, strict=True))
    value, target = to_mpf(computed), to_mpf(expected)
    return bool(value == target if abs(target) == math.inf else abs(value - target) <= tolerance * max(abs(target), 1))


def _as_text(value: object) -> str:
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(map(_as_text, value))}]"
    return mpmath.nstr(to_mpf(value), 15) if isinstance(value, mpf | Fraction) else str(value)


def run_check(check: Check) -> ClaimCase:
    """The first assertion that fails ends the check."""
    with mpmath.workdps(DIGITS):
        failed = next(
            (each for each in check.assertions() if not _agrees(each.computed, each.expected, each.tolerance)), None
        )
        message = failed and f"{failed.what} is {_as_text(failed.computed)}, and should be {_as_text(failed.expected)}"
    status = "wrong" if failed else "ok"
    return ClaimCase(
        study=check.study,
        scheme=check.scheme,
        problem=check.name,
        parameters=Parameters(),
        status=status,
        message=message,
    )
