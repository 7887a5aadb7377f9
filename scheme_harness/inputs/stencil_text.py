"""The names on a stencil. It writes out the steps, the paper's discrete invariants and the right side f."""

from collections.abc import Callable, Sequence
from functools import cache

from invariant_schemes import invariants
from reference_solutions.expressions import Expression, ExpressionError, wrap
from reference_solutions.parser import CALL
from reference_solutions.vocabulary import MOST_UNKNOWNS, UNKNOWNS, Vocabulary

from .notation import CENTRED, INDEXED, MAX_NODES
from .relations import DERIVATIVES, STAGE, VARIABLES, Node, Relation, Stage, names_of, nodes_among

INVARIANTS = ("J3", "J4", "J5", "K3", "K4", "K5", "H5")  # The differential invariants, which take no nodes.
# For each discrete invariant of the paper: the count of its nodes, and its formula in their x and y.
_DISCRETE_INVARIANTS: dict[str, tuple[int, Callable[[list[Expression], list[Expression]], Expression]]] = {
    "R": (4, lambda x, y: invariants.R(y)),
    "S": (4, lambda x, y: invariants.S(x)),
    "Q": (4, invariants.Q),
    **{f"L{n}": (n + 1, invariants.L) for n in (3, 4, 5)},
    **{f"M{n}": (n + 1, invariants.M) for n in (3, 4, 5)},
    "W": (6, lambda x, y: invariants.W(x)),
    "Wx": (6, lambda x, y: invariants.Wx(x)),
    "HH": (6, invariants.discrete_H5),
}
_MAX_SUBSCRIPT = 8  # Invariants and steps are numbered up to this. A file may use higher numbers for names of its own.
# For each name of a discrete invariant: the invariant, and its first node. As in the paper, R4 ends at the node 4.
_SHIFTS = {
    **{name: (name, 0) for name in _DISCRETE_INVARIANTS},
    **{f"{name}_{k}": (name, k) for name in _DISCRETE_INVARIANTS for k in range(_MAX_SUBSCRIPT + 1)},
    **{f"{name}{k}": (name, k - 3) for name in "RSQ" for k in range(3, _MAX_SUBSCRIPT + 1)},
}
_STEPS = {"h": 1} | {f"h{k}": k for k in range(1, _MAX_SUBSCRIPT + 1)}  # The node at which each step ends.
_NUMBERS = [origin + k for origin in (0, INDEXED, CENTRED) for k in range(1 - MAX_NODES, MAX_NODES) if origin + k >= 0]
_MARCHED = [name for name in sorted(DERIVATIVES) if name.rstrip("'") in UNKNOWNS[: MOST_UNKNOWNS + 1]]
# Every name that `notation` gives to x, f, an unknown or its derivative at a node, or to a step such as h_+.
NODES = {
    **{f"{symbol}{k}": Node(symbol, k) for symbol in ("x", "f", *UNKNOWNS, *_MARCHED) for k in _NUMBERS},
    **{f"h{k}": Node("h", k) for k in _NUMBERS if k > CENTRED - MAX_NODES},
}


@cache
def stencil_variables(symbols: tuple[str, ...]) -> list[str]:
    """The names of the nodes and steps, which a file cannot define. Only a scalar equation has an f."""
    own = ("x", "h", *symbols, *(["f"] if symbols == ("y",) else []))
    return [*(name for name, node in NODES.items() if node.symbol in own), *_STEPS, "HH"]


def stencil_names(symbols: tuple[str, ...]) -> list[str]:
    """All the names on a stencil. A scalar equation adds f and the discrete invariants, which a file may redefine."""
    return [*stencil_variables(symbols), *([*_SHIFTS, "f"] if symbols == ("y",) else ())]


def origin_of(name: str) -> int | None:
    """The origin of a node's notation: 0, INDEXED or CENTRED. None if the name is no node."""
    node = NODES.get(name)
    return min((0, INDEXED, CENTRED), key=lambda origin: abs(origin - node.number)) if node else None


def moved(expression: Expression, steps: int) -> Expression | None:
    """The expression so many nodes on. None if it holds a stage or an invariant, which has no node to move."""
    nodes = {name: NODES.get(name + str(CENTRED) * (name in VARIABLES)) for name in expression.names}
    fixed = {name for name, node in nodes.items() if not node}
    if any(name.startswith(STAGE) or name in _SHIFTS or name == "f" for name in fixed):
        return None
    names = {name: f"{node.symbol}{node.number + steps}" for name, node in nodes.items() if node}
    return expression.substitute(names) if all(map(origin_of, names.values())) else None


def on_one_stencil(
    expressions: Sequence[Expression], stages: Sequence[Stage], vocabulary: Vocabulary
) -> list[Relation]:
    """The expressions as relations on a common stencil, whose nodes are numbered from 0. f stays a call."""
    relations = [Relation(expression, 0, tuple(stages)) for expression in expressions]
    names = names_of(each for relation in relations for each in relation.expressions)
    is_centred = _common_origin(names, vocabulary) == CENTRED

    def replace_bare_f(part: Expression, _: list[Expression]) -> Expression | None:
        if part.head == "f" and not is_centred:
            raise ExpressionError("f needs a node or arguments, as in f0 or f(x0, y0)")
        return _f_at(CENTRED) if part.head == "f" else None

    # Steps and invariants count from the first node that is used.
    used = [NODES[name].number - (name[0] == "h") for name in names if origin_of(name)]
    first = min(used + ([CENTRED] if names & VARIABLES else []), default=0)
    formulas = {name: formula for name in names if (formula := _in_nodes(name, first))}
    relations = [each.map(lambda part: part.rewrite(replace_bare_f)).substitute(formulas) for each in relations]
    if not (numbers := [node.number for each in relations for node in nodes_among(each.names)]):
        raise ExpressionError("it holds no node: write the unknown with one, as in y[n+1] or y1")
    if (width := max(numbers) - min(numbers) + 1) > MAX_NODES:
        raise ExpressionError(f"a node is out of range: it spans {width} nodes, and the limit is {MAX_NODES}")
    return [each.shifted(-min(numbers))._replace(width=width) for each in relations]


def _common_origin(names: frozenset[str], vocabulary: Vocabulary) -> int:
    """The origin of the one notation in which these names write their nodes."""
    if hidden := {_SHIFTS[name][0] for name in names & _SHIFTS.keys()} & vocabulary.definitions.keys():
        raise ExpressionError(f"{min(hidden)} is defined in this file, and so takes no node: give it another name")
    if len(origins := {origin for name in names if (origin := origin_of(name)) is not None}) > 1:
        numbered = [
            vocabulary.own(NODES[name].symbol) + str(NODES[name].number) for name in names if origin_of(name) == 0
        ]
        advice = f". If {min(numbered)} is an intermediate value, give it a line of the scheme" if numbered else ""
        raise ExpressionError(f"it mixes ways of writing nodes, such as y0, y[n] and y_+: keep to one{advice}")
    variables = {name for name in names if name.rstrip("'") in ("x", *UNKNOWNS, *INVARIANTS)}
    if without_node := variables - (VARIABLES if CENTRED in origins else set()):
        name = vocabulary.own(min(without_node))
        raise ExpressionError(f"{name} needs a node, as in {name}[n+1]. So does a definition that holds it, as in N[n]")
    return min(origins, default=0)


def _f_at(node: int) -> Expression:
    return call_of_f(wrap(f"x{node}"), wrap(f"y{node}"))


def _in_nodes(name: str, first: int) -> Expression | None:
    """The formula of an invariant, a step, a bare variable or f at a node, on a stencil that begins at `first`."""
    if name in _SHIFTS:
        invariant, shift = _SHIFTS[name]
        count, formula = _DISCRETE_INVARIANTS[invariant]
        return formula(*([wrap(f"{letter}{first + shift + k}") for k in range(count)] for letter in "xy"))
    if name in _STEPS or (name in NODES and name[0] == "h"):
        last = first + _STEPS[name] if name in _STEPS else NODES[name].number
        return wrap(f"x{last}") - f"x{last - 1}"
    if name in VARIABLES:  # Beside y_+, a bare variable stands for its central node.
        return wrap(f"{name}{CENTRED}")
    return _f_at(NODES[name].number) if name in NODES and name[0] == "f" else None


def call_of_f(x: Expression, y: Expression) -> Expression:
    return Expression(CALL, wrap(CALL), x, y)


def substitute_f(relation: Relation, f: Expression, order: int, vocabulary: Vocabulary) -> Relation:
    """Write out each call of the right side f. A call gives x, y, y′, … as far as f reads them. It may leave out an x
    that f does not read; and at a node, the derivatives that are marched."""
    variables = ["x", *("y" + "'" * k for k in range(order))]
    signature = f"f({', '.join(map(vocabulary.own, variables))})"

    def replace_call(part: Expression, values: list[Expression]) -> Expression | None:
        if part.head != CALL or not values:
            return None
        held = [{node.symbol[0] for node in nodes_among(value.names)} for value in values[1:]]
        node = next(iter(nodes_among(part.names, ["y"])), None)
        if vocabulary.marches_derivatives and node and part is _f_at(node.number):
            return f.substitute({name: f"{name}{node.number}" for name in variables})
        names, read = variables[: len(held)], f.names & {*variables}
        if "x" not in read and (len(held) == 1 or (not read <= {*names} and "y" in held[0])):
            names = variables[1 : len(held) + 1]
        if len(names) < len(held) or not read <= {*names}:
            raise ExpressionError(f"f has {len(held)} argument(s) here: write {signature}")
        for name, letters, value in zip(names, held, values[1:], strict=True):
            is_misplaced = (
                letters == {"x"} if name != "x" else "y" in letters and (len(held) == 1 or "x" not in letters)
            )
            if is_misplaced and not any(each.startswith(STAGE) for each in value.names):
                raise ExpressionError(f"the right side is {signature}, with its arguments in this order")
        return f.substitute(dict(zip(names, values[1:], strict=True)))

    return relation.map(lambda each: each.rewrite(replace_call))
