"""Equations on a stencil, with the paper's symbols and the equation's right side f."""

import re
from collections.abc import Callable, Sequence
from functools import cache

from invariant_schemes import invariants
from reference_solutions.expressions import Expression, ExpressionError, wrap
from reference_solutions.ode import DERIVATIVES
from reference_solutions.parser import CALL, parse_equation
from reference_solutions.vocabulary import UNKNOWNS, Vocabulary

from .blame import with_a_series
from .nodes import CENTRED, INDEXED, MAX_NODES
from .relations import STAGE, Node, Relation, Stage, nodes_among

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
# Symbols and steps go up to this node. A file may use higher numbers for names of its own.
_LAST_NAMED = 8
# Each name for a symbol, with its first node. As in the paper, R4 and h2 are named after their last.
_PLACED = {name: (name, 0) for name in _SYMBOLS}
_PLACED |= {f"{name}_{k}": (name, k) for name in _SYMBOLS for k in range(_LAST_NAMED + 1)}
_PLACED |= {f"{name}{k}": (name, k - 3) for name in "RSQ" for k in range(3, _LAST_NAMED + 1)}
_INVARIANTS = ("J3", "J4", "J5", "K3", "K4", "K5", "H5")
_STEPS = {"h": 1} | {f"h{k}": k for k in range(1, _LAST_NAMED + 1)}
_NUMBERS = [origin + k for origin in (0, INDEXED, CENTRED) for k in range(1 - MAX_NODES, MAX_NODES) if origin + k >= 0]
_NODES = {f"{symbol}{k}": Node(symbol, k) for symbol in ("x", "f", *UNKNOWNS) for k in _NUMBERS}
_NODES |= {f"h{k}": Node("h", k) for k in _NUMBERS if k > CENTRED - MAX_NODES}


@cache
def stencil_variables(symbols: tuple[str, ...]) -> list[str]:
    """A file cannot define these. Only a scalar equation has an f."""
    own = ("x", "h", *symbols, *["f"] * (symbols == ("y",)))
    return [*(name for name, node in _NODES.items() if node.symbol in own), *_STEPS, "HH"]


def stencil_names(symbols: tuple[str, ...]) -> list[str]:
    """With those that a file may hide: for a scalar equation, the paper's symbols and f."""
    return [*stencil_variables(symbols), *([*_PLACED, "f"] if symbols == ("y",) else ())]


def node_named(name: str) -> Node | None:
    """Also for f and h."""
    return _NODES.get(name)


def origin_of(name: str) -> int | None:
    """Which of the three ways of writing it a node has. None for other names."""
    node = _NODES.get(name)
    return min((0, INDEXED, CENTRED), key=lambda origin: abs(origin - node.number)) if node else None


def read_sides(text: str, vocabulary: Vocabulary) -> tuple[Expression, Expression]:
    """Of a text with plain nodes. Beside y_+ or y(x + h), a bare variable is the middle node."""
    used = [
        *re.findall(r"\w+", text),
        *(name for each in vocabulary.definitions.values() for name in each.expression.names),
    ]
    bare = ["x", *vocabulary.symbols] * any(origin_of(re.sub(r"^\d+", "", name)) == CENTRED for name in used)
    left, right = parse_equation(text, [*stencil_names(vocabulary.symbols), *bare], vocabulary)
    return with_a_series(left), with_a_series(right)


def on_the_stencil(
    expressions: Sequence[Expression], stages: Sequence[Stage], vocabulary: Vocabulary
) -> list[Relation]:
    """On one stencil, in x0, y0, x1, …; but for f, which at a node too is now a call."""
    typed = [Relation(expression, 0, tuple(stages)) for expression in expressions]
    names, bare = frozenset[str]().union(*(each.names for each in typed)), {"x", *vocabulary.symbols}
    centred = _origin(names, vocabulary) == CENTRED
    numbers = [_NODES[name].number - (name[0] == "h") for name in names & _NODES.keys() if origin_of(name)]
    first = min([*numbers, *[CENTRED] * bool(names & bare)], default=0)
    meanings = {name: meaning for name in names if (meaning := _meaning(name, first))}
    typed = [each_of(each, lambda part: _with_bare_f(part, centred)).substitute(meanings) for each in typed]
    numbers = [node.number for each in typed for node in nodes_among(each.names)]
    if not numbers:
        raise ExpressionError("it holds no node")
    if (width := max(numbers) - min(numbers) + 1) > MAX_NODES:
        raise ExpressionError(f"a node is out of range: it spans {width} nodes, and the limit is {MAX_NODES}")
    return [each.shifted(-min(numbers))._replace(width=width) for each in typed]


def _origin(names: frozenset[str], vocabulary: Vocabulary) -> int:
    """The one way in which these names write their nodes."""
    if hidden := {_PLACED[name][0] for name in names & _PLACED.keys()} & vocabulary.definitions.keys():
        raise ExpressionError(f"{min(hidden)} is defined in this file, and so takes no node")
    origins = {origin for name in names if (origin := origin_of(name)) is not None}
    if len(origins) > 1:
        raise ExpressionError("it mixes ways of writing nodes, such as y0, y[n] and y_+")
    variables = {name for name in names if name.rstrip("'") in ("x", *UNKNOWNS, *_INVARIANTS)}
    if foreign := variables - ({"x", *UNKNOWNS} if CENTRED in origins else set()):
        raise ExpressionError(f"{vocabulary.own(min(foreign))} needs a node, as in x0 or y[n+1]")
    return min(origins, default=0)


def each_of(relation: Relation, change: Callable[[Expression], Expression]) -> Relation:
    stages = tuple(Stage(name, change(value)) for name, value in relation.stages)
    return Relation(change(relation.expression), relation.width, stages)


def _with_bare_f(expression: Expression, centred: bool) -> Expression:
    def change(part: Expression, arguments: list[Expression]) -> Expression | None:
        if part.head == "f" and not centred:
            raise ExpressionError("f needs a node or arguments, as in f0 or f(x0, y0)")
        return _f_at(CENTRED) if part.head == "f" else None

    return expression.rebuilt(change)


def _f_at(node: int) -> Expression:
    return Expression(CALL, wrap(CALL), wrap(f"x{node}"), wrap(f"y{node}"))


def _meaning(name: str, first: int) -> Expression | None:
    if name in _PLACED:
        symbol, shift = _PLACED[name]
        count, formula = _SYMBOLS[symbol]
        return formula(*([wrap(f"{letter}{first + shift + k}") for k in range(count)] for letter in "xy"))
    if name in _STEPS or (name in _NODES and name[0] == "h"):
        last = first + _STEPS[name] if name in _STEPS else _NODES[name].number
        return wrap(f"x{last}") - f"x{last - 1}"
    if name in ("x", *UNKNOWNS):
        return wrap(f"{name}{CENTRED}")
    return _f_at(_NODES[name].number) if name in _NODES and name[0] == "f" else None


def with_f(relation: Relation, highest: Expression, order: int, vocabulary: Vocabulary) -> Relation:
    """f is the equation's `highest` derivative. It takes x, y, y′, … as far as it reads them; or y or x alone."""
    variables = ["x", *DERIVATIVES[:order]]
    wanted = f"the right side is f({', '.join(map(vocabulary.own, variables))})"

    def called(part: Expression, arguments: list[Expression]) -> Expression | None:
        if part.head != CALL or not arguments:
            return None
        given = arguments[1:]
        names = ["y"] if len(given) == 1 and "x" not in highest.names else variables[: len(given)]
        if len(names) < len(given) or not highest.names & {*variables} <= {*names}:
            raise ExpressionError(f"f has {len(given)} argument(s) here, and {wanted}")
        for name, value in zip(names, given, strict=True):
            kinds = {each[0] for each in value.names if re.fullmatch(r"[xy]\d+", each)}
            swapped = kinds == {"x"} if name != "x" else "y" in kinds and (len(given) == 1 or "x" not in kinds)
            if swapped and not any(each.startswith(STAGE) for each in value.names):
                raise ExpressionError(f"{wanted}, with its arguments in this order")
        return highest.substitute(dict(zip(names, given, strict=True)))

    return each_of(relation, lambda each: each.rebuilt(called))
