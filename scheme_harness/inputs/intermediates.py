"""The intermediate values of a step: an explicit one is substituted, and an implicit one is a stage."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from mpmath import mpf
from sympy.utilities.iterables import strongly_connected_components

from reference_solutions.expressions import Expression, ExpressionError, precise, wrap
from reference_solutions.parser import CALL

from ..support.errors import InputError
from ..symbolic.linear_algebra import solve_in_formulas
from ..symbolic.solving import solve_for
from ..symbolic.systems import as_linear_system
from .labels import Label
from .relations import STAGE, Stage, names_of
from .stencil_text import moved

MAX_CONDITION = 1e4  # Slopes are recovered from stage values through a matrix of no larger condition number.


class Shift(NamedTuple):
    """An intermediate value that is another one, so many steps on: a[n] is a[n+1] at −1."""

    of: Label
    steps: int
    place: str
    """The beginning of a message on the line that defines the other one."""
    unknown: str
    """The author's name for an unknown, by which that message gives an example."""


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
    for group in [group for group, is_implicit in _groups(values) if is_implicit]:
        values |= _in_stage_values({name: values[name] for name in group})
    explicit: dict[str, Expression] = {}
    for group, is_implicit in _groups(values):
        if not is_implicit:
            explicit[group[0]] = values[group[0]].substitute(explicit)
        for each in shifted.keys() & group:
            explicit[each] = _at_another_step(shifted[each], shifts[shifted[each]], explicit.get(each))
    stages = [Stage(name, value.substitute(explicit)) for name, value in values.items() if name not in explicit]
    return Resolved(explicit, stages)


def _groups(values: Mapping[str, Expression]) -> Iterator[tuple[list[str], bool]]:
    """The names that must be found together, in an order in which they can be; and whether they are implicit."""
    arrows = [(name, other) for name, value in values.items() for other in sorted(value.names & values.keys())]
    for group in strongly_connected_components(([*values], arrows)):
        yield group, len(group) > 1 or group[0] in values[group[0]].names


def _in_stage_values(slopes: Mapping[str, Expression]) -> dict[str, Expression]:
    """Implicit slopes k = f(x, Y), where Y = c + M·k, with the stage values Y as their unknowns. They are returned as
    they are unless they have that form, and M is regular and holds only numbers and steps.

    On a stiff problem Y stays near the solution as h grows, so its root can be followed from h = 0 where that of k is
    lost. The slopes are then M⁻¹·(Y − c), since f would multiply the round-off of Y by the stiffness.
    """
    calls = [*slopes.values()]
    if any(each.head != CALL or names_of(each.arguments[:-1]) & slopes.keys() for each in calls):
        return {**slopes}
    unknowns = {f"{name} argument": each.arguments[-1] for name, each in slopes.items()}
    linear = as_linear_system([argument - name for name, argument in unknowns.items()], [*slopes])
    if not linear or not _is_regular(linear[0]):
        return {**slopes}
    at_stages = {
        name: each.with_arguments([*each.arguments[:-1], wrap(y)])
        for (name, each), y in zip(slopes.items(), unknowns, strict=True)
    }
    recovered = solve_in_formulas(*linear, lambda entry: abs(_at_unit_step(entry)))
    return dict(zip(slopes, recovered, strict=True)) | {y: each.substitute(at_stages) for y, each in unknowns.items()}


def _at_unit_step(entry: Expression) -> float:
    return float(precise(entry, **{name: mpf(name[1:] if name[0] == "x" else 1) for name in entry.names}))


def _is_regular(matrix: Sequence[Sequence[Expression]]) -> bool:
    if not all(re.fullmatch(r"h\d*|x\d+", name) for row in matrix for name in names_of(row)):
        return False
    with suppress(ArithmeticError, ValueError):
        return bool(np.linalg.cond([list(map(_at_unit_step, row)) for row in matrix]) < MAX_CONDITION)
    return False


def _at_another_step(label: Label, shift: Shift, value: Expression | None) -> Expression:
    """`value` is that of the label which the block defines; or None, if that depends on this one."""
    if value and (found := moved(value, shift.steps)):
        return found
    if value:
        raise InputError(f"{shift.place}: {label.text} does not follow from this: give it a line of its own")
    v, y = label.stem + "'" * label.primes, shift.unknown
    advice = f"If {v} is the derivative of {y}, write {y}'[n] for {v}[n]; else give {v} a differential equation"
    if label.shift.denominator > 1:
        halves = f"first {v}[n+1/2] = {v}[n] + h/2*(...), and last {v}[n+1] = {v}[n+1/2] + h/2*(...)"
        advice = f"Split the staggered step in two: {halves}. If {v} is no unknown, write {y}'[n] for {v}[n] there"
    cause = f"{shift.of.text} is found from {label.text}, but a step starts from the unknowns at whole nodes alone"
    raise InputError(f"{shift.place}: {cause}. {advice}")
