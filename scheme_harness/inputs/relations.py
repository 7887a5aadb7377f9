"""The equations of a scheme, as the judge takes them."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from reference_solutions.expressions import Expression, wrap
from reference_solutions.parser import parse
from reference_solutions.vocabulary import UNKNOWNS, symbols_for

# No name in a file can begin with one of these prefixes.
STAGE = "stage "  # Of an implicit stage.
PARAMETER = "parameter "  # Of a parameter that is kept as a symbol.
ROUNDED = "~"  # Of a rounded decimal that is kept as a symbol.


class Node(NamedTuple):
    """A name such as y2."""

    symbol: str
    number: int

    @property
    def name(self) -> str:
        return f"{self.symbol}{self.number}"


def nodes_among(names: Iterable[str], symbols: Sequence[str] = ("x", *UNKNOWNS)) -> list[Node]:
    matches = (re.fullmatch(r"(\D+)(\d+)", name) for name in names)
    return [Node(match[1], int(match[2])) for match in matches if match and match[1] in symbols]


def node_names(width: int, symbols: Sequence[str] = ("y",)) -> list[str]:
    """Each x, and then the state at each node in turn. The y of a stencil are listed in that order too."""
    return [*(f"x{k}" for k in range(width)), *(f"{symbol}{k}" for k in range(width) for symbol in symbols)]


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
    def names(self) -> frozenset[str]:
        return frozenset[str]().union(*(each.names for each in self.expressions))

    @property
    def parameters(self) -> list[str]:
        """Its names that are neither nodes nor stages."""
        return sorted(self.names - {node.name for node in nodes_among(self.names)} - dict(self.stages).keys())

    def shifted(self, nodes: int) -> "Relation":
        """With each node's number raised by so many, and its width too."""
        moved = {node.name: wrap(f"{node.symbol}{node.number + nodes}") for node in nodes_among(self.names)}
        return self.substitute(moved)._replace(width=self.width + nodes)

    def substitute(self, values: dict[str, Expression]) -> "Relation":
        stages = tuple(Stage(name, value.substitute(values)) for name, value in self.stages)
        return Relation(self.expression.substitute(values), self.width, stages)


UNIFORM = Relation(parse("x2 - 2*x1 + x0", node_names(3)), 3)


class Equations(NamedTuple):
    scheme: tuple[Relation, ...]
    """As many as there are unknowns. They end at the same node, and have the same stages."""
    lattice: Relation

    @property
    def symbols(self) -> tuple[str, ...]:
        return symbols_for(len(self.scheme))

    @property
    def scheme_width(self) -> int:
        return max(relation.width for relation in self.scheme)

    @property
    def stages(self) -> tuple[Stage, ...]:
        return self.scheme[0].stages

    @property
    def residuals(self) -> list[Expression]:
        """Those of the scheme, on the stencil of its widest."""
        return [each.shifted(self.scheme_width - each.width).expression for each in self.scheme]

    @property
    def parameters(self) -> list[str]:
        return sorted({name for relation in self.scheme for name in relation.parameters})

    def substitute(self, values: dict[str, Expression]) -> "Equations":
        """The equations with these values for their parameters."""
        lattice = self.lattice.substitute(values) if self.lattice.parameters else self.lattice
        return Equations(tuple(relation.substitute(values) for relation in self.scheme), lattice)

    @property
    def follows_the_solution(self) -> bool:
        """Whether the lattice does."""
        return bool(nodes_among(self.lattice.names, self.symbols))

    @property
    def width(self) -> int:
        return max(relation.width for relation in (*self.scheme, self.lattice))

    @property
    def expressions(self) -> list[Expression]:
        return list(dict.fromkeys(each for relation in (*self.scheme, self.lattice) for each in relation.expressions))

    @property
    def sole(self) -> Relation:
        """For code that is written for one unknown."""
        (relation,) = self.scheme
        return relation
