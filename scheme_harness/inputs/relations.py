"""The difference equations of a scheme and of its lattice, as expressions in the nodes x0, y0, x1, y1, …"""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from reference_solutions.expressions import Expression, wrap
from reference_solutions.ode import MAX_ORDER
from reference_solutions.parser import parse
from reference_solutions.vocabulary import UNKNOWNS, symbols_for

# No name in a file can begin with one of these prefixes.
STAGE = "stage "  # It marks an implicit stage.
PARAMETER = "parameter "  # It marks a parameter that is kept as a symbol.
ROUNDED = "~"  # It marks a rounded decimal that is kept as a symbol.
# The names of the unknowns' derivatives. At a node they are y'0, y'1, …, until a file has been read.
DERIVATIVES = frozenset(symbol + "'" * k for symbol in UNKNOWNS for k in range(1, MAX_ORDER + 1))
VARIABLES = frozenset(("x", *UNKNOWNS, *DERIVATIVES))  # Each of these has a value at a node.


class Node(NamedTuple):
    """A variable at a node, such as y2."""

    symbol: str
    number: int

    @property
    def name(self) -> str:
        return f"{self.symbol}{self.number}"


def names_of(expressions: Iterable[Expression]) -> frozenset[str]:
    return frozenset(name for each in expressions for name in each.names)


def nodes_among(names: Iterable[str], symbols: Collection[str] = VARIABLES) -> list[Node]:
    matches = (re.fullmatch(r"(\D+)(\d+)", name) for name in names)
    return [Node(match[1], int(match[2])) for match in matches if match and match[1] in symbols]


def node_names(width: int, symbols: Sequence[str] = ("y",)) -> list[str]:
    """The names on a stencil, in the order in which functions take their values.

    >>> node_names(2, ["u", "v"])
    ['x0', 'x1', 'u0', 'v0', 'u1', 'v1']
    """
    return [*(f"x{k}" for k in range(width)), *(f"{symbol}{k}" for k in range(width) for symbol in symbols)]


class Stage(NamedTuple):
    """The equation name = value of an implicit stage. The value may hold any stage."""

    name: str
    value: Expression


class Relation(NamedTuple):
    """The difference equation expression = 0, which holds on every stencil of `width` consecutive nodes."""

    expression: Expression
    width: int
    stages: tuple[Stage, ...] = ()

    @property
    def expressions(self) -> list[Expression]:
        return [self.expression, *(stage.value for stage in self.stages)]

    @property
    def names(self) -> frozenset[str]:
        return names_of(self.expressions)

    @property
    def parameters(self) -> list[str]:
        """The names that are neither nodes nor stages."""
        return sorted(self.names - {node.name for node in nodes_among(self.names)} - dict(self.stages).keys())

    def map(self, change: Callable[[Expression], Expression]) -> "Relation":
        """The relation with this change applied to its expression and to the value of each stage."""
        stages = tuple(Stage(name, change(value)) for name, value in self.stages)
        return Relation(change(self.expression), self.width, stages)

    def substitute(self, values: dict[str, Expression]) -> "Relation":
        return self.map(lambda expression: expression.substitute(values))

    def shifted(self, nodes: int) -> "Relation":
        """The relation with the number of each node, and the width, raised by so many."""
        moved = {node.name: wrap(f"{node.symbol}{node.number + nodes}") for node in nodes_among(self.names)}
        return self.substitute(moved)._replace(width=self.width + nodes)


UNIFORM = Relation(parse("x2 - 2*x1 + x0", node_names(3)), 3)  # Every uniform lattice is read as this very object.


class Equations(NamedTuple):
    """A scheme with its lattice."""

    scheme: tuple[Relation, ...]
    """One relation for each unknown. They all end at the same node, and have the same stages."""
    lattice: Relation

    @property
    def symbols(self) -> tuple[str, ...]:
        return symbols_for(len(self.scheme))

    @property
    def scheme_width(self) -> int:
        return max(relation.width for relation in self.scheme)

    @property
    def width(self) -> int:
        return max(self.scheme_width, self.lattice.width)

    @property
    def stages(self) -> tuple[Stage, ...]:
        return self.scheme[0].stages

    @property
    def residuals(self) -> list[Expression]:
        """The scheme's expressions, all on the stencil of the widest."""
        return [each.shifted(self.scheme_width - each.width).expression for each in self.scheme]

    @property
    def expressions(self) -> list[Expression]:
        return list(dict.fromkeys(each for relation in (*self.scheme, self.lattice) for each in relation.expressions))

    @property
    def parameters(self) -> list[str]:
        return sorted({name for relation in self.scheme for name in relation.parameters})

    @property
    def follows_the_solution(self) -> bool:
        """Whether the lattice depends on the solution."""
        return bool(nodes_among(self.lattice.names, self.symbols))

    @property
    def sole(self) -> Relation:
        """The only relation of the scheme, for code that is written for one unknown."""
        (relation,) = self.scheme
        return relation

    def substitute(self, values: dict[str, Expression]) -> "Equations":
        """The equations with these values for their parameters."""
        lattice = self.lattice.substitute(values) if self.lattice.parameters else self.lattice
        return Equations(tuple(relation.substitute(values) for relation in self.scheme), lattice)
