"""The intermediate values of a step: an explicit one is substituted, and an implicit one is a stage."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from sympy.utilities.iterables import strongly_connected_components

from reference_solutions.expressions import Expression, ExpressionError, wrap

from ..support.errors import InputError
from ..symbolic.solving import solve_for
from .labels import Label
from .relations import STAGE, Stage
from .stencil_text import moved


class Shift(NamedTuple):
    """An intermediate value that is another one, so many steps on: a[n] is a[n+1] at −1."""

    of: Label
    steps: int
    place: str
    """The beginning of a message on the line that defines the other one."""


def value_of(label: Label, left: Expression, right: Expression) -> Expression:
    """The value that an equation gives to a name: its left side is solved for that name, if it can be."""
    name = STAGE + label.text
    if left is wrap(name):
        return right
    with suppress(ExpressionError):
        if formula := solve_for(name, left - "right side"):
            return formula.substitute({"right side": right})
    return wrap(name) - (left - right)


class Resolved(NamedTuple):
    explicit: dict[str, Expression]
    """The formula of each explicit value, in the nodes and the stages."""
    stages: list[Stage]


def resolve(values: Mapping[str, Expression], shifts: Mapping[Label, Shift] = {}) -> Resolved:
    """A value that depends on itself, through others or not, is an implicit stage. Any other is substituted.

    >>> a, b, y = map(wrap, ("stage a", "stage b", "y0"))
    >>> explicit, (stage,) = resolve({"stage b": a * b, "stage a": y + 1})
    >>> print(explicit["stage a"], stage.name, stage.value, sep="; ")
    (y0 + 1); stage b; ((y0 + 1) * stage b)
    """
    shifted = {STAGE + label.text: label for label in shifts}
    values = {**values, **{name: wrap(STAGE + shifts[label].of.text) for name, label in shifted.items()}}
    arrows = [(name, other) for name, value in values.items() for other in sorted(value.names & values.keys())]
    explicit: dict[str, Expression] = {}
    for name, *others in strongly_connected_components(([*values], arrows)):
        is_implicit = bool(others) or name in values[name].names
        if not is_implicit:
            explicit[name] = values[name].substitute(explicit)
        for each in shifted.keys() & {name, *others}:
            explicit[each] = _at_another_step(shifted[each], shifts[shifted[each]], explicit.get(each))
    stages = [Stage(name, value.substitute(explicit)) for name, value in values.items() if name not in explicit]
    return Resolved(explicit, stages)


def _at_another_step(label: Label, shift: Shift, value: Expression | None) -> Expression:
    """`value` is that of the label which the block defines; or None, if that depends on this one."""
    if value and (found := moved(value, shift.steps)):
        return found
    if value:
        raise InputError(f"{shift.place}: {label.text} does not follow from this: give it a line of its own")
    v = label.stem + "'" * label.primes
    advice = f"If {v} is the derivative of an unknown y, write y'[n] for {v}[n]; else give {v} a differential equation"
    if label.shift.denominator > 1:
        halves = f"{v}[n+1/2] = {v}[n] + h/2*a[n], and last {v}[n+1] = {v}[n+1/2] + h/2*a[n+1]"
        advice = f"Split the staggered step in two, where {v} is an unknown or a derivative such as y': first {halves}"
    cause = f"{shift.of.text} is found from {label.text}, but a step starts from the unknowns at whole nodes alone"
    raise InputError(f"{shift.place}: {cause}. {advice}")
