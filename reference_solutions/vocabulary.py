"""What a file adds to the expressions: its own names, conditions, and special functions."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial, reduce
from string import ascii_lowercase
from typing import NamedTuple

from .expressions import COMPARISONS, Expression, ExpressionError, Operand, wrap
from .special import SPECIAL
from .tokens import spelling

# Of a file. A system in its form of order 1 may have as many as there are symbols.
MOST_UNKNOWNS = 12
# Authors call their unknowns y1 or x, so those of a system go by symbols that look like no one's name or node.
_OF_A_SYSTEM = tuple(f"yy{letter}" for letter in ascii_lowercase)
UNKNOWNS = ("y", *_OF_A_SYSTEM)


def symbols_for(count: int) -> tuple[str, ...]:
    """The names in expressions of so many unknowns."""
    return ("y",) if count == 1 else _OF_A_SYSTEM[:count]


class Definition(NamedTuple):
    expression: Expression
    variables: frozenset[str]
    """Those that its text depends on, whatever the values of the parameters."""
    arguments: tuple[str, ...] = ()
    """The names in `expression` that a call replaces, if it was declared as a function."""


class Vocabulary(NamedTuple):
    variables: Mapping[str, str]
    """Each name of a variable, with "x" or its unknown's symbol; within a declared function, also its arguments."""
    definitions: Mapping[str, Definition]
    loose: bool = False
    """Whether case does not count, so that E and k3 are e and K3, and not parameters that were forgotten. A bracket
    after a definition is then a factor."""
    rounded: bool = False
    """Whether a decimal such as 0.33 is read as the name ~0.33."""
    orders: tuple[int, ...] = ()
    """Of each unknown's equation, once that is read. A method has none."""

    @property
    def symbols(self) -> tuple[str, ...]:
        """Of the unknowns."""
        return tuple(symbol for symbol in UNKNOWNS if symbol in self.variables.values())

    def defined_as(self, typed: str) -> str | None:
        if not self.loose:
            return typed if typed in self.definitions else None
        return next((name for name in self.definitions if spelling(name) == spelling(typed)), None)

    def own(self, variable: str) -> str:
        """The user's name for x or an unknown, with any primes."""
        bare = variable.rstrip("'")
        return next((name for name, meant in self.variables.items() if meant == bare), bare) + variable[len(bare) :]


USUAL = Vocabulary({"x": "x", "y": "y"}, {})
ANY_CASE = Vocabulary(dict.fromkeys("xtXT", "x") | dict.fromkeys("yY", "y"), {}, loose=True)


def choice(condition: Expression, then: Operand, otherwise: Operand) -> Expression:
    if isinstance(condition.head, Fraction):
        return wrap(then if condition.head else otherwise)
    return Expression("if", condition, wrap(then), wrap(otherwise))


def compared(sign: str, left: Operand, right: Operand) -> Expression:
    """1 if it holds, and else 0."""
    if sign == "!=":
        return choice(compared("==", left, right), 0, 1)
    left, right = (right, left) if sign[0] == ">" else (left, right)
    sign, left, right = sign.replace(">", "<"), wrap(left), wrap(right)
    if isinstance(left.head, Fraction) and isinstance(right.head, Fraction):
        return wrap(int(COMPARISONS[sign](left.head, right.head)))
    return Expression(sign, left, right)


def _heaviside(z: Expression, at_zero: Operand = 0.5) -> Expression:
    return choice(compared("==", z, 0), at_zero, compared(">", z, 0))


def _extreme(sign: str, *values: Expression) -> Expression:
    return reduce(lambda a, b: choice(compared(sign, a, b), a, b), values)


class Function(NamedTuple):
    build: Callable[..., Expression]
    fewest: int
    most: int


CALLS = {
    "if": Function(choice, 3, 3),
    "heaviside": Function(_heaviside, 1, 2),
    "sign": Function(lambda z: compared(">", z, 0) - compared("<", z, 0), 1, 1),
    "min": Function(partial(_extreme, "<"), 2, 8),
    "max": Function(partial(_extreme, ">"), 2, 8),
    **{name: Function(partial(Expression, name), each.arity, each.arity) for name, each in SPECIAL.items()},
}
_ALIASES = {"where": "if", "sgn": "sign", "minimum": "min", "maximum": "max", "kn": "besselk"}
_ALIASES |= {"lgamma": "loggamma", "gammaln": "loggamma"} | {f"{kind}v": f"bessel{kind}" for kind in "jyik"}
_ALIASES |= {
    f"{airy}{part}{prime}": f"airy{part}" + "prime" * bool(prime)
    for airy in ("", "airy")
    for part in ("ai", "bi")
    for prime in ("", "'", "prime")
}


def function_named(name: str) -> Function | None:
    """In any case, with or without underscores. J0, K2 and their like are Bessel functions of that order."""
    name = name.replace("Γ", "gamma").lower().replace("_", "")
    if bessel := re.fullmatch(r"([jyik])([0-2])", name):
        return Function(partial(Expression, f"bessel{bessel[1]}", wrap(int(bessel[2]))), 1, 1)
    return CALLS.get(_ALIASES.get(name, name))


def called(name: str, function: Function, arguments: list[Expression]) -> Expression:
    if not function.fewest <= len(arguments) <= function.most:
        count = function.fewest if function.fewest == function.most else f"{function.fewest} to {function.most}"
        raise ExpressionError(f"{name} takes {count} argument(s), and has {len(arguments)}")
    return function.build(*arguments)
