"""What the library gives beside what is true, and the case that a list of such facts makes."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.expressions import Number

from ...cases import Case, Claimed, Parameters

# Facts are worked out in this many digits. A fifth difference loses some ten of them.
DIGITS, ROUND_OFF = 50, 1e-35
# A message gives a number to twelve digits.
SHOWN = 1e-11
LIBRARY = "library"


class Fact(NamedTuple):
    what: str
    found: object
    true: object
    """Text, a number, or a sequence of them."""
    within: float = ROUND_OFF
    """Relative to the true number, or absolute where that is below 1."""


class Check(NamedTuple):
    study: str
    scheme: str
    name: str
    facts: Callable[[], Iterable[Fact]]


def precise(value: Number) -> mpf:
    return mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else mpf(value)


def in_digits(values: Iterable[Number]) -> list[mpf]:
    return list(map(precise, values))


def numbers_in(message: str) -> list[float]:
    """Those that stand by themselves, and not in a name such as J3."""
    return [float(text) for text in re.findall(r"(?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?", message)]


def naming(what: str, message: str, words: str) -> Fact:
    """That a message holds these words, however the rest is put."""
    return Fact(f"whether {what}, '{message}', has the words '{words}'", words in message, True)


def _agrees(found: object, true: object, within: float) -> bool:
    if isinstance(true, str | bool | type) or true is None:
        return bool(found == true)
    if isinstance(true, Sequence | np.ndarray):
        if not isinstance(found, Sequence | np.ndarray) or len(found) != len(true):
            return False
        return all(_agrees(one, other, within) for one, other in zip(found, true, strict=True))
    value, target = precise(found), precise(true)
    return bool(value == target if abs(target) == math.inf else abs(value - target) <= within * max(abs(target), 1))


def _shown(value: object) -> str:
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(map(_shown, value))}]"
    return mpmath.nstr(precise(value), 15) if isinstance(value, mpf | Fraction) else str(value)


def checked(check: Check) -> Claimed:
    """The first fact that is wrong ends the check."""
    with mpmath.workdps(DIGITS):
        wrong = next((fact for fact in check.facts() if not _agrees(fact.found, fact.true, fact.within)), None)
        message = wrong and f"{wrong.what} is {_shown(wrong.found)}, and should be {_shown(wrong.true)}"
    status = "wrong" if wrong else "ok"
    case = Case(study=check.study, scheme=check.scheme, problem=check.name, parameters=Parameters())
    return Claimed(**vars(case), status=status, message=message)
