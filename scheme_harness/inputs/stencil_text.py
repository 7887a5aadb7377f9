"""Equations on a stencil, as papers write them."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from invariant_schemes import invariants
from reference_solutions.expressions import FUNCTIONS, Expression, ExpressionError, wrap
from reference_solutions.ode import DERIVATIVES
from reference_solutions.parser import parse, parse_equation, spelling

MAX_NODES = 9
# While it is read, x[n + k] goes by the number ORIGIN + k.
ORIGIN = 20

Nodes = list[Expression]
# What each of the paper's symbols is on a stencil, and how many nodes it takes.
_SYMBOLS: dict[str, tuple[int, Callable[[Nodes, Nodes], Expression]]] = {
    "h": (2, lambda x, y: x[1] - x[0]),
    "r": (4, lambda x, y: invariants.R(y)),
    "s": (4, lambda x, y: invariants.S(x)),
    "q": (4, invariants.Q),
    **{f"l{n}": (n + 1, invariants.L) for n in (3, 4, 5)},
    **{f"m{n}": (n + 1, invariants.M) for n in (3, 4, 5)},
    "w": (6, lambda x, y: invariants.W(x)),
    "wx": (6, lambda x, y: invariants.Wx(x)),
    "hh": (6, invariants.discrete_H5),
}
# Each name for one, with its first node. As in the paper, h2 and R4 are named after their last.
_PLACED = {f"{name}_{k}" if k else name: (name, k) for name in _SYMBOLS for k in range(MAX_NODES)}
_PLACED |= {f"{name}_0": (name, 0) for name in _SYMBOLS}
_PLACED |= {f"{name}{k}": (name, k - 3) for name in "rsq" for k in range(3, MAX_NODES)}
_PLACED |= {f"H{k}": ("h", k - 1) for k in range(1, MAX_NODES)}
_NODES = [f"{name}{k}" for name in "xyf" for k in (*range(MAX_NODES), *range(ORIGIN - MAX_NODES, ORIGIN + MAX_NODES))]

_RELATIVE = r"n\s*(?:(?P<sign>[-+])\s*(?P<shift>\d+))?"
_NODE = re.compile(
    rf"(?<![A-Za-z_])(?P<name>[xytf])(?:_?(?P<number>\d+)|_?[\[{{](?P<inner>\d+)[\]}}]|_n\b|_?[\[({{]\s*{_RELATIVE}\s*[\])}}])",
    re.IGNORECASE,
)
_SHIFTED = re.compile(r"(?<![A-Za-z_])([RSQ]|[LM][345]|Wx?|HH)\[(\d)\]")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₙ₊₋−", "0123456789n+--")


class Relation(NamedTuple):
    """expression = 0, in x0, y0, x1, y1, …, on every stencil of this many nodes."""

    expression: Expression
    width: int


def node_names(width: int) -> list[str]:
    return [f"{name}{k}" for name in "xy" for k in range(width)]


UNIFORM = Relation(parse("x2 - 2*x1 + x0", node_names(3)), 3)


def _node(match: re.Match[str]) -> str:
    name, number = match["name"].lower().replace("t", "x"), match["number"] or match["inner"]
    offset = int(number or (match["sign"] or "") + (match["shift"] or "0"))
    if abs(offset) >= MAX_NODES:
        raise ExpressionError(
            f"the node {match[0]} is out of range: a stencil has at most the nodes 0 to {MAX_NODES - 1}"
        )
    follows = match.string[match.end() :][:1].isalpha()  # y0y1 is a product
    return f"{name}{offset if number else ORIGIN + offset}".ljust(len(match[0]) + follows)


def _plain(text: str) -> str:
    """With every node and symbol spelt as one name, in the columns that it had."""
    text = re.sub(r"(?<![A-Za-z_])H5", "HH", text.translate(_SUBSCRIPTS))
    return _SHIFTED.sub(lambda match: f"{match[1]}_{match[2]} ", _NODE.sub(_node, text))


class _Names(list[str]):
    """All that may be used, of which a message lists only the kinds."""

    def __init__(self, names: list[str], shown: list[str]) -> None:
        super().__init__(shown)
        self.allowed = set(names)

    def __contains__(self, name: object) -> bool:
        return name in self.allowed


def _names(more: list[str]) -> _Names:
    return _Names(
        [*_NODES, *_PLACED, *more], ["x0", "y0", "x1", "y1 and so on", "h", "R", "S", "Q", "L3", "M3", "W", *more]
    )


def read_definitions(table: Mapping[str, str]) -> dict[str, Expression]:
    """The entries of [where], each in terms of nothing that is defined there."""
    names = [spelling(name) for name in table]
    for name in table:
        lower = name.lower()
        taken = lower in (*_NODES, *_PLACED, *FUNCTIONS, "x", "y", "t", "e", "pi") or spelling(name) in _PLACED
        if taken or names.count(spelling(name)) > 1 or not re.fullmatch(r"[a-z][a-z0-9_]*", lower):
            raise ExpressionError(f"{name!r} cannot be defined: it is taken, or no plain name; case does not count")
    found = {spelling(name): parse(_plain(text), _names([*names, "x", *DERIVATIVES])) for name, text in table.items()}
    for _ in names:
        found = {name: expression.substitute(found) for name, expression in found.items()}
        if circular := [name for name, expression in found.items() if name in expression.names]:
            raise ExpressionError(f"{circular[0]!r} is defined in terms of itself")
    return found


def read_relation(text: str, definitions: Mapping[str, Expression], highest: Expression) -> Relation:
    """f0, f1, … stand for the equation's `highest` derivative at a node."""
    left, right = parse_equation(_plain(text), _names(list(definitions)))
    expression = (left - right).substitute(definitions)
    if foreign := expression.names - {*_NODES, *_PLACED}:
        raise ExpressionError(f"{min(foreign)} needs a node, as in x0 or y[n+1]")
    numbers = {int(name[1:]) for name in expression.names & set(_NODES)}
    if len({number < MAX_NODES for number in numbers}) > 1:
        raise ExpressionError("it mixes numbered nodes such as y0 with nodes such as y[n]")
    first = min((number for number in numbers if number >= MAX_NODES), default=0)
    expression = expression.substitute({name: _meaning(name, first, highest) for name in expression.names})
    numbers = {int(name[1:]) for name in expression.names}
    if not numbers:
        raise ExpressionError("it holds no node")
    low, width = min(numbers), max(numbers) - min(numbers) + 1
    if width > MAX_NODES:
        raise ExpressionError(f"a node is out of range: it spans {width} nodes, and the limit is {MAX_NODES}")
    return Relation(
        expression.substitute({name: f"{name[0]}{int(name[1:]) - low}" for name in expression.names}), width
    )


def _meaning(name: str, first: int, highest: Expression) -> Expression:
    if name in _PLACED:
        symbol, shift = _PLACED[name]
        count, formula = _SYMBOLS[symbol]
        return formula(*([wrap(f"{letter}{first + shift + k}") for k in range(count)] for letter in "xy"))
    if name[0] != "f":
        return wrap(name)
    if not highest.names <= {"x", "y"}:
        raise ExpressionError("f at a node needs an equation whose right side holds only x and y")
    return highest.substitute({"x": f"x{name[1:]}", "y": f"y{name[1:]}"})
