"""The equations of one step, in the order in which they can be solved.

In them y_1 is the last value that is known, y_2 the one before, and y_0 the new one. On a uniform lattice x is the
new place and h the step. On any other, x_1, x_2, … are the known places, and `step` leads to the new one.
"""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from reference_solutions.expressions import Expression, ExpressionError, wrap
from reference_solutions.vocabulary import symbols_for

from ..inputs.relations import STAGE, UNIFORM, Relation, nodes_among
from ..symbolic.rewriting import cancelled
from ..symbolic.solving import solved_through_chain
from ..symbolic.systems import as_linear_system, blocks_of


class Linear(NamedTuple):
    """Linear equations for these unknowns; or without a matrix, their values."""

    unknowns: list[str]
    right: list[Expression]
    matrix: Sequence[Sequence[Expression]] = ()

    @property
    def expressions(self) -> list[Expression]:
        return [*self.right, *self.entries]

    @property
    def entries(self) -> list[Expression]:
        return [entry for row in self.matrix for entry in row]


class Subsystem(NamedTuple):
    linear: list[Linear]
    """These are solved in turn."""
    implicit: dict[str, Expression]
    """The unknowns that are left, each with an equation. They take Newton's method together."""


class StepEquations(NamedTuple):
    scheme: tuple[Relation, ...]
    lattice: Relation | None
    """None for one step of a given length on any places."""
    order: int
    """That of the differential equation's highest derivative."""

    @property
    def symbols(self) -> tuple[str, ...]:
        return symbols_for(len(self.scheme))

    @property
    def is_uniform(self) -> bool:
        return self.lattice is UNIFORM

    @property
    def depth(self) -> int:
        """The count of the nodes from which a value is extrapolated."""
        return self.order + 3

    @property
    def kept(self) -> int:
        """The count of the known nodes that a step reads."""
        return max(self.depth, *(each.width - 1 for each in (*self.scheme, self.lattice or UNIFORM)))

    @property
    def known(self) -> list[str]:
        """The names of those nodes, the oldest first: each place, and then each state."""
        backs = range(self.kept, 0, -1)
        return [*(f"x_{back}" for back in backs), *(f"{symbol}_{back}" for back in backs for symbol in self.symbols)]

    def is_continued(self, unknowns: Collection[str]) -> bool:
        """Whether their root is the principal one, and not the one nearest to the extrapolated value."""
        is_one_step = all(each.width == 2 for each in self.scheme)
        return "step" not in unknowns and (is_one_step or self.order == 1)

    def equations(self, in_increments: bool) -> dict[str, Expression]:
        """One for each unknown. Those are the new values y_0; or the increments y_0 − y_1, which floats hold more
        closely at small steps."""
        new = {s: wrap(f"{s}_1") + f"{s}_increment" if in_increments else wrap(f"{s}_0") for s in self.symbols}
        width = self.scheme[0].width
        found = {name: self._renamed(wrap(name) - value, width, new) for name, value in self.scheme[0].stages}
        for symbol, (expression, width, _) in zip(self.symbols, self.scheme, strict=True):
            found[f"{symbol}_{'increment' if in_increments else 0}"] = self._renamed(expression, width, new)
        if self.lattice and not self.is_uniform:
            found["step"] = self._renamed(self.lattice.expression, self.lattice.width, new)
        return found

    def _renamed(self, expression: Expression, width: int, new: Mapping[str, Expression]) -> Expression:
        meanings = {}
        for node in nodes_among(expression.names):
            back = width - 1 - node.number
            if node.symbol == "x":
                meanings[node.name] = self.place(back)
            else:
                meanings[node.name] = wrap(f"{node.symbol}_{back}") if back else new[node.symbol]
        return cancelled(expression.substitute(meanings))

    def place(self, back: int) -> Expression:
        """Of the node that lies so many before the new one."""
        if self.is_uniform:
            return wrap("x") - wrap("h") * back
        return wrap(f"x_{back}") if back else wrap("x_1") + "step"

    def at_rest(self) -> dict[str, Expression]:
        """What makes every node the last known one."""
        found = {f"{symbol}_{back}": wrap(f"{symbol}_1") for back in range(self.kept + 1) for symbol in self.symbols}
        found |= {f"x_{back}": wrap("x") for back in range(1, self.kept + 1)}
        found |= dict.fromkeys(["h", "step", *(f"{symbol}_increment" for symbol in self.symbols)], wrap(0))
        return found | {name: value.substitute(found) for name, value in self.stages_at_rest().items()}

    def stages_at_rest(self) -> dict[str, Expression]:
        """Values that put every stage at the last known node: 0 for a slope, and else its value at h = 0."""
        last = {"x0": self.place(1)} | {f"{symbol}0": wrap(f"{symbol}_1") for symbol in self.symbols}
        stages, guesses = self.scheme[0].stages, first_guesses(self.scheme[0], self.symbols)
        found = {stage.name: guess.substitute(last) for stage, guess in zip(stages, guesses, strict=True)}
        return found | dict.fromkeys(self.slopes(), wrap(0))

    def slopes(self) -> list[str]:
        """The stages that count only as h times their value, as the k of a Runge-Kutta method do."""
        return _slopes(self.scheme)


@lru_cache(maxsize=16)
def _slopes(scheme: tuple[Relation, ...]) -> list[str]:
    expressions = [*(each.expression for each in scheme), *(value for _, value in scheme[0].stages)]
    parts = list(dict.fromkeys(part for expression in expressions for part in expression.parts()))
    # For each part, the stages that it holds linearly and with no factor of the step.
    bare = {wrap(name): {name} for name, _ in scheme[0].stages}
    others: set[str] = set()
    for part in parts if bare else ():
        held = {name for argument in part.arguments for name in bare.get(argument, ())}
        factor = next((each for each in reversed(part.arguments) if each not in bare), None)
        is_scaled = factor and (part.head == "*" or (part.head == "/" and factor is part.arguments[-1]))
        if held and (part.head in ("+", "-") or (factor and is_scaled and not factor.names)):
            bare[part] = held
        elif held and not (factor and part.head == "*" and _is_a_length(factor)):
            others |= held
    return [name for name, _ in scheme[0].stages if name not in others]


def _is_a_length(factor: Expression) -> bool:
    places = {node.name: wrap("x0") for node in nodes_among(factor.names, ["x"])}
    with suppress(ExpressionError):
        return factor.names == places.keys() and cancelled(factor.substitute(places)).head == 0
    return False


def first_guesses(relation: Relation, symbols: Sequence[str]) -> list[Expression]:
    """Its stages at h = 0, in the first node."""
    at_rest = {node.name: f"{node.symbol}0" for node in nodes_among(relation.names)}
    guesses = {name: wrap(f"{symbols[0]}0") for name, _ in relation.stages}
    for name, value in relation.stages * 2:  # a stage may be a function of a later one
        with suppress(ExpressionError):
            guesses[name] = cancelled(value.substitute(at_rest)).substitute(guesses)
    return list(guesses.values())


def subsystems_of(equations: dict[str, Expression]) -> list[Subsystem]:
    """A lattice that holds no other unknown comes first, by itself."""
    others = {name: equation for name, equation in equations.items() if name != "step"}
    if "step" in equations and equations["step"].names.isdisjoint(others):
        return [_in_turn({"step": equations["step"]}), _in_turn(others)]
    return [_in_turn(equations)]


def _in_turn(equations: dict[str, Expression]) -> Subsystem:
    blocks, linear = blocks_of([*equations.values()], [*equations]), list[Linear]()
    while blocks and (solve := _without_iteration(blocks[0])):
        linear, blocks = [*linear, solve], blocks[1:]
    left = {name: equation for block in blocks for name, equation in block.items()}
    is_needed = not all(name.startswith(STAGE) for name in left)
    return Subsystem(linear, {name: left[name] for name in equations if name in left and is_needed})


def _without_iteration(block: dict[str, Expression]) -> Linear | None:
    with suppress(ExpressionError):
        (name, equation), *others = block.items()
        if not others:
            formula = solved_through_chain(name, equation)
            return Linear([name], [cancelled(formula)]) if formula else None
        system = as_linear_system([*block.values()], [*block])
        return system and Linear([*block], list(map(cancelled, system[1])), system[0])
    return None
