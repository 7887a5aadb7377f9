"""Equations on a stencil, as papers write them."""

import re
from collections.abc import Callable

from invariant_schemes import invariants
from reference_solutions.expressions import Expression, ExpressionError, wrap
from reference_solutions.parser import parse_equation
from reference_solutions.vocabulary import Vocabulary

from .blame import with_a_series
from .relations import Relation

MAX_NODES = 9
# While it is read, x[n + k] goes by the number ORIGIN + k.
ORIGIN = 20

Nodes = list[Expression]
# What each of the paper's symbols is on a stencil, and how many nodes it takes.
_SYMBOLS: dict[str, tuple[int, Callable[[Nodes, Nodes], Expression]]] = {
    "R": (4, lambda x, y: invariants.R(y)),
    "S": (4, lambda x, y: invariants.S(x)),
    "Q": (4, invariants.Q),
    **{f"L{n}": (n + 1, invariants.L) for n in (3, 4, 5)},
    **{f"M{n}": (n + 1, invariants.M) for n in (3, 4, 5)},
    "W": (6, lambda x, y: invariants.W(x)),
    "Wx": (6, lambda x, y: invariants.Wx(x)),
    "HH": (6, invariants.discrete_H5),
}
# Each name for one, with its first node. As in the paper, R4 and h2 are named after their last.
_PLACED = {name: (name, 0) for name in _SYMBOLS}
_PLACED |= {f"{name}_{k}": (name, k) for name in _SYMBOLS for k in range(MAX_NODES)}
_PLACED |= {f"{name}{k}": (name, k - 3) for name in "RSQ" for k in range(3, MAX_NODES)}
_STEPS = {"h": 1} | {f"h{k}": k for k in range(1, MAX_NODES)}
_NODES = [f"{name}{k}" for name in "xyf" for k in (*range(MAX_NODES), *range(ORIGIN - MAX_NODES, ORIGIN + MAX_NODES))]
# A file cannot define its stencil's variables. It may hide the paper's symbols.
STENCIL_VARIABLES = [*_NODES, *_STEPS, "HH"]
STENCIL_NAMES = [*STENCIL_VARIABLES, *_PLACED]

_RELATIVE = r"n\s*(?:(?P<sign>[-+])\s*(?P<shift>\d+))?"
_INDEX = rf"(?:_?(?P<number>\d+)|_?[\[{{](?P<inner>\d+)[\]}}]|_n\b|_?[\[({{]\s*{_RELATIVE}\s*[\])}}])"
_SHIFTED = re.compile(r"(?<![A-Za-z_])([RSQ]|[LM][345]|Wx?|HH)\[(\d)\]")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₙ₊₋−", "0123456789n+--")


def _node(name: str | None, match: re.Match[str]) -> str:
    if name is None:
        raise ExpressionError(f"{match[0]} is a node, and the equation has no variable {match['name']}")
    number = match["number"] or match["inner"]
    offset = int(number or (match["sign"] or "") + (match["shift"] or "0"))
    if abs(offset) >= MAX_NODES:
        raise ExpressionError(
            f"the node {match[0]} is out of range: a stencil has at most the nodes 0 to {MAX_NODES - 1}"
        )
    follows = match.string[match.end() :][:1].isalpha()  # y0y1 is a product
    return f"{name}{offset if number else ORIGIN + offset}".ljust(len(match[0]) + follows)


def with_plain_nodes(text: str, vocabulary: Vocabulary) -> str:
    """With every node and symbol spelt as one name, in the columns that it had."""
    independent = dict.fromkeys("xt", "x" if vocabulary.own("x") in ("x", "t") else None)
    letters = {"f": "f", "y": None, **independent, **vocabulary.variables} | ({"F": "f"} if vocabulary.loose else {})
    nodes = re.compile(rf"(?<![A-Za-z_])(?P<name>{'|'.join(letters)})(?i:{_INDEX})")
    text = nodes.sub(lambda match: _node(letters[match["name"]], match), text.translate(_SUBSCRIPTS))
    text = re.sub(r"(?<![A-Za-z_])H5", "HH", text)
    return _SHIFTED.sub(lambda match: f"{match[1]}_{match[2]} ", text)


def read_relation(text: str, vocabulary: Vocabulary, highest: Expression) -> Relation:
    """f0, f1, … stand for the equation's `highest` derivative at a node."""
    left, right = parse_equation(with_plain_nodes(text, vocabulary), STENCIL_NAMES, vocabulary)
    expression = with_a_series(left - right)
    if foreign := expression.names - {*STENCIL_NAMES}:
        raise ExpressionError(f"{vocabulary.own(min(foreign))} needs a node, as in x0 or y[n+1]")
    if hidden := {_PLACED[name][0] for name in expression.names & _PLACED.keys()} & vocabulary.definitions.keys():
        raise ExpressionError(f"{min(hidden)} is defined in this file, and so takes no node")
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
    if name in _STEPS:
        return wrap(f"x{first + _STEPS[name]}") - f"x{first + _STEPS[name] - 1}"
    if name[0] != "f":
        return wrap(name)
    if not highest.names <= {"x", "y"}:
        raise ExpressionError("f at a node needs an equation whose right side holds only x and y")
    return highest.substitute({"x": f"x{name[1:]}", "y": f"y{name[1:]}"})
