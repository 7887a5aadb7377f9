"""The equations of a scheme, as the judge takes them."""

from typing import NamedTuple

from reference_solutions.expressions import Expression
from reference_solutions.parser import parse

# The names of an implicit stage, a free parameter and a rounded decimal begin with these.
STAGE, FREE, ROUNDED = "stage ", "free ", "~"


class Stage(NamedTuple):
    """name = value, where the value may hold any stage."""

    name: str
    value: Expression


class Relation(NamedTuple):
    """expression = 0, in x0, y0, x1, y1, …, on every stencil of this many nodes."""

    expression: Expression
    width: int
    stages: tuple[Stage, ...] = ()

    @property
    def expressions(self) -> list[Expression]:
        return [self.expression, *(stage.value for stage in self.stages)]

    @property
    def parameters(self) -> list[str]:
        """Its names that are neither nodes nor stages."""
        names = frozenset[str]().union(*(each.names for each in self.expressions))
        return sorted(names - {*node_names(self.width), *(stage.name for stage in self.stages)})

    def substitute(self, values: dict[str, Expression]) -> "Relation":
        stages = tuple(Stage(name, value.substitute(values)) for name, value in self.stages)
        return Relation(self.expression.substitute(values), self.width, stages)


def node_names(width: int) -> list[str]:
    return [f"{name}{k}" for name in "xy" for k in range(width)]


UNIFORM = Relation(parse("x2 - 2*x1 + x0", node_names(3)), 3)


class Equations(NamedTuple):
    scheme: tuple[Relation, ...]
    """One for each unknown."""
    lattice: Relation

    @property
    def width(self) -> int:
        return max(relation.width for relation in (*self.scheme, self.lattice))

    @property
    def expressions(self) -> list[Expression]:
        return [each for relation in (*self.scheme, self.lattice) for each in relation.expressions]

    @property
    def sole(self) -> Relation:
        """For code that is written for one unknown."""
        (relation,) = self.scheme
        return relation
