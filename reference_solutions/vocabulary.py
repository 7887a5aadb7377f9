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

MOST_UNKNOWNS = 12  # A file has no more unknowns. Its first-order form may have as many as there are symbols.
# Authors call their unknowns y1 or x, so the unknowns of a system get symbols that no author would use.
_OF_A_SYSTEM = tuple(f"yy{letter}" for letter in ascii_lowercase)
UNKNOWNS = ("y", *_OF_A_SYSTEM)


def symbols_for(count: int) -> tuple[str, ...]:
    """The names in expressions of so many unknowns."""
    return ("y",) if count == 1 else _OF_A_SYSTEM[:count]


class Definition(NamedTuple):
    """A parameter or a function that a file defines."""

    expression: Expression
    variables: frozenset[str]
    """The variables that its text depends on, whatever the values of the parameters."""
    arguments: tuple[str, ...] = ()
    """The names in `expression` that a call replaces, if it was declared as a function."""


class Vocabulary(NamedTuple):
    """The names that a file's text may use, and how they are read."""

    variables: Mapping[str, str]
    """Each name of a variable, with "x" or its unknown's symbol; within a declared function, also its arguments."""
    definitions: Mapping[str, Definition]
    loose: bool = False
    """Whether case does not count, so that E and k3 are e and K3, and not parameters that were forgotten. A bracket
    after a definition is then a factor."""
    rounded: bool = False
    """Whether a decimal such as 0.33 is read as the name ~0.33."""
    orders: tuple[int, ...] = ()
    """The order of each unknown's equation, once that is read. A method has none."""
    marches_derivatives: bool = False
    """Whether the scheme has the unknowns' lower derivatives at its nodes."""

    @property
    def symbols(self) -> tuple[str, ...]:
        """The symbols of the unknowns."""
        return tuple(symbol for symbol in UNKNOWNS if symbol in self.variables.values())

    def defined_as(self, typed: str) -> str | None:
        """The name of the definition that a typed name refers to, if there is one."""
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
    """The expression that is `then` where the condition is not 0, and `otherwise` elsewhere."""
    if isinstance(condition.head, Fraction):
        return wrap(then if condition.head else otherwise)
    return Expression("if", condition, wrap(then), wrap(otherwise))


def comparison(sign: str, left: Operand, right: Operand) -> Expression:
    """The expression that is 1 where left `sign` right holds, and 0 elsewhere."""
    if sign == "!=":
        return choice(comparison("==", left, right), 0, 1)
    left, right = (right, left) if sign[0] == ">" else (left, right)
    sign, left, right = sign.replace(">", "<"), wrap(left), wrap(right)
    if isinstance(left.head, Fraction) and isinstance(right.head, Fraction):
        return wrap(int(COMPARISONS[sign](left.head, right.head)))
    return Expression(sign, left, right)


def _heaviside(z: Expression, at_zero: Operand = 0.5) -> Expression:
    return choice(comparison("==", z, 0), at_zero, comparison(">", z, 0))


def _extreme(sign: str, *values: Expression) -> Expression:
    return reduce(lambda a, b: choice(comparison(sign, a, b), a, b), values)


class Function(NamedTuple):
    """A built-in function, with the fewest and the most arguments that it takes."""

    build: Callable[..., Expression]
    fewest: int
    most: int


CALLS = {
    "if": Function(choice, 3, 3),
    "heaviside": Function(_heaviside, 1, 2),
    "sign": Function(lambda z: comparison(">", z, 0) - comparison("<", z, 0), 1, 1),
    "min": Function(partial(_extreme, "<"), 2, 8),
    "max": Function(partial(_extreme, ">"), 2, 8),
    **{name: Function(partial(Expression, name), each.arity, each.arity) for name, each in SPECIAL.items()},
}
_ALIASES = {
    **{"where": "if", "sgn": "sign", "minimum": "min", "maximum": "max"},
    **{"lgamma": "loggamma", "gammaln": "loggamma", "kn": "besselk"},
    **{f"{kind}v": f"bessel{kind}" for kind in "jyik"},
    **{
        f"{airy}{part}{prime}": f"airy{part}" + ("prime" if prime else "")
        for airy in ("", "airy")
        for part in ("ai", "bi")
        for prime in ("", "'", "prime")
    },
}


def function_named(name: str) -> Function | None:
    """The built-in function of this name, whatever its case and underscores. J0, K2 and so on are Bessel functions."""
    name = name.replace("Γ", "gamma").lower().replace("_", "")
    if bessel := re.fullmatch(r"([jyik])([0-2])", name):
        return Function(partial(Expression, f"bessel{bessel[1]}", wrap(int(bessel[2]))), 1, 1)
    return CALLS.get(_ALIASES.get(name, name))


def function_call(name: str, function: Function, arguments: list[Expression]) -> Expression:
    """The function of these arguments. Raises ExpressionError if their count is wrong."""
    if not function.fewest <= len(arguments) <= function.most:
        count = function.fewest if function.fewest == function.most else f"{function.fewest} to {function.most}"
        raise ExpressionError(f"{name} takes {count} argument(s), and has {len(arguments)}")
    return function.build(*arguments)


called, compared = function_call, comparison  # Programs may still use these earlier names.
