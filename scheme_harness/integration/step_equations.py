"""The equations of one step, with the nodes numbered back from the new one.

y_0 is the new value, y_1 the last known one, y_2 the one before, and so on. On a uniform lattice, x is the new abscissa
and h the step size. On any other, x_1, x_2, … are the known abscissae, and the unknown `step` leads to the new one.
"""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache

from reference_solutions.expressions import ZERO, Expression, ExpressionError, wrap
from reference_solutions.vocabulary import symbols_for

from ..inputs.relations import UNIFORM, Relation, nodes_among
from ..symbolic.rewriting import cancelled


class StepEquations:
    def __init__(self, scheme: tuple[Relation, ...], lattice: Relation | None, order: int) -> None:
        """`lattice` is None for one step of a given size after nodes of any spacing. `order` is that of the
        differential equation's highest derivative."""
        self.scheme, self.lattice, self.order = scheme, lattice, order
        self.symbols, self.is_uniform = symbols_for(len(scheme)), lattice is UNIFORM
        self.predictor_nodes = order + 3
        """The count of the nodes from which the new value is extrapolated."""
        self.history = max(self.predictor_nodes, *(each.width - 1 for each in (*scheme, lattice or UNIFORM)))
        """The count of the known nodes that a step may read. Their names are listed from the oldest on."""
        self.known_x = [f"x_{lag}" for lag in range(self.history, 0, -1)]
        self.known_y = [f"{y}_{lag}" for lag in range(self.history, 0, -1) for y in self.symbols]

    def takes_principal_root(self, unknowns: Collection[str]) -> bool:
        """Whether the root for these unknowns is continued from h = 0. Otherwise it is the nearest to a predictor."""
        return "step" not in unknowns and (self.order == 1 or all(each.width == 2 for each in self.scheme))

    def abscissa(self, lag: int) -> Expression:
        """The x of the node that lies so many before the new one."""
        if self.is_uniform:
            return wrap("x") - wrap("h") * lag
        return wrap(f"x_{lag}") if lag else wrap("x_1") + "step"

    def equations(self, in_increments: bool) -> dict[str, Expression]:
        """The residual of each unknown: of the stages, of the new values, and of the step size if the lattice fixes it.

        With `in_increments`, y_increment = y_0 − y_1 replaces y_0, since floats hold it more closely at small steps.
        """
        new = {y: wrap(f"{y}_1") + f"{y}_increment" if in_increments else wrap(f"{y}_0") for y in self.symbols}
        first, suffix = self.scheme[0], "increment" if in_increments else "0"
        relations = {name: Relation(wrap(name) - value, first.width) for name, value in first.stages}
        relations |= {f"{y}_{suffix}": relation for y, relation in zip(self.symbols, self.scheme, strict=True)}
        relations |= {"step": self.lattice} if self.lattice and not self.is_uniform else {}
        return {name: self._in_lags(relation, new) for name, relation in relations.items()}

    def _in_lags(self, relation: Relation, new: Mapping[str, Expression]) -> Expression:
        values = {}
        for node in nodes_among(relation.expression.names):
            lag = relation.width - 1 - node.number
            if node.symbol == "x":
                values[node.name] = self.abscissa(lag)
            else:
                values[node.name] = wrap(f"{node.symbol}_{lag}") if lag else new[node.symbol]
        return cancelled(relation.expression.substitute(values))

    @cached_property
    def at_zero_step(self) -> dict[str, Expression]:
        """The substitution that makes every node and stage coincide with the last known node."""
        values = {f"{y}_{lag}": wrap(f"{y}_1") for lag in range(self.history + 1) for y in self.symbols}
        values |= dict.fromkeys(self.known_x, wrap("x"))
        values |= dict.fromkeys(["h", "step", *(f"{y}_increment" for y in self.symbols)], ZERO)
        return values | {name: value.substitute(values) for name, value in self.stages_at_zero_step.items()}

    @cached_property
    def stages_at_zero_step(self) -> dict[str, Expression]:
        """Values that put every stage at the last known node: 0 for a slope, and otherwise its value at h = 0."""
        last = {"x0": self.abscissa(1)} | {f"{y}0": wrap(f"{y}_1") for y in self.symbols}
        guesses = zip(self.scheme[0].stages, stage_guesses(self.scheme[0], self.symbols), strict=True)
        return {stage.name: ZERO if stage.name in self.slopes else guess.substitute(last) for stage, guess in guesses}

    @cached_property
    def slopes(self) -> set[str]:
        """The stages that enter the equations only as h times their value, as the k of a Runge-Kutta method do."""
        stages = self.scheme[0].stages
        expressions = [*(each.expression for each in self.scheme), *(stage.value for stage in stages)]
        slopes = {stage.name for stage in stages}
        # For each linear combination of stages with constant coefficients, the stages in it.
        combinations = {wrap(name): {name} for name in slopes}
        for part in dict.fromkeys(part for expression in expressions if stages for part in expression.parts()):
            held = {name for argument in part.arguments for name in combinations.get(argument, ())}
            factor = next((each for each in reversed(part.arguments) if each not in combinations), None)
            is_multiple = part.head == "*" or (part.head == "/" and factor is part.arguments[-1])
            if held and (part.head in ("+", "-") or (factor and is_multiple and not factor.names)):
                combinations[part] = held
            elif held and not (factor and part.head == "*" and _vanishes_with_h(factor)):
                slopes -= held
        return slopes


# Equal equations are one object, so that the code generated for them is found again.
step_equations_of = lru_cache(maxsize=16)(StepEquations)


def _vanishes_with_h(factor: Expression) -> bool:
    """Whether the factor holds only abscissae, and is 0 where they coincide."""
    coinciding = {node.name: "x0" for node in nodes_among(factor.names, ["x"])}
    with suppress(ExpressionError):
        return factor.names == coinciding.keys() and cancelled(factor.substitute(coinciding)) is ZERO
    return False


def stage_guesses(relation: Relation, symbols: Sequence[str]) -> list[Expression]:
    """The stages of a relation at h = 0, as functions of its first node."""
    first_node = {node.name: f"{node.symbol}0" for node in nodes_among(relation.names)}
    guesses = {stage.name: wrap(f"{symbols[0]}0") for stage in relation.stages}
    for name, value in relation.stages * 2:  # Two sweeps, since a stage may be a function of a later one.
        with suppress(ExpressionError):
            guesses[name] = cancelled(value.substitute(first_node)).substitute(guesses)
    return list(guesses.values())
