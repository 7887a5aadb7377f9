"""Invariant files: an expression in the nodes of a stencil, and what its author claims of its limit and symmetry."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from reference_solutions.expressions import Expression, ExpressionError, wrap
from reference_solutions.parser import CALL
from reference_solutions.tokens import NAME

from ..support.errors import InputError
from .errors import errors_at, require_taylor_series
from .generators import Group, groups_in_file
from .marched import derivatives_in
from .names import constants_of, formulas_in, name_of, read_variables
from .notation import MAX_NODES
from .quantities import Quantity
from .recognition import expand_invariants
from .relations import UNIFORM, Relation, names_of, node_names, nodes_among
from .settings import NO_SETTINGS, Settings, with_settings
from .statements import keys_and_definitions
from .stencil_files import StencilFile, dummy_equation, is_uniform, require_two_steps
from .stencil_reader import StencilReader
from .stencil_text import INVARIANTS, on_one_stencil, origin_of, stencil_names
from .tables import Table, read_toml
from .typesetting import typeset

INVARIANT_KEYS = ("invariant", "limit", "order", "symmetry", "lattice")
JET = ["x", *("y" + "'" * k for k in range(MAX_NODES))]  # A limit is a function of these: x, y, y′, ….
_STEPS = {f"h{k}": k for k in range(1, 2 * MAX_NODES)}  # In a limit, the node at which each step ends.
_HIDDEN = "in the limit "  # This prefix keeps a name from being read as a node. No name in a file begins with it.


@dataclass(frozen=True, eq=False)
class Invariant:
    """A difference expression with its author's claims."""

    name: str
    path: Path
    text: str
    """The expression as it was typed."""
    expression: Expression
    """It is in x0, y0, x1, y1, …"""
    width: int
    lattice: Relation | None
    """None if the steps may have any fixed ratios."""
    limit: Quantity | None
    """The claimed limit, in the names of JET and in x0, x1, …"""
    order: float | None
    """The claimed order. It is infinite for "exact"."""
    groups: tuple[Group, ...]
    """The claimed symmetries."""
    names: Mapping[str, str]
    """The author's names for x, y and h."""
    defined: frozenset[str]
    """The names that the file defines."""
    first_node: int
    """The author's number for the node 0, which is 1 in h3/h2."""
    typeset: tuple[str, ...]
    parameters: Mapping[str, Expression]
    """The value of each constant that the file defines."""
    solves: str = "invariant"
    """It stands where a scheme has its equation. The gate knows a case by it, so it must survive an edit."""


def read_invariant_file(path: Path, settings: Settings = NO_SETTINGS) -> Invariant:
    return invariant_of(with_settings(read_toml(path), settings), path)


def invariant_of(keys: Table, path: Path) -> Invariant:
    """The invariant of a file with these keys. Messages name the file by `path`. Raises InputError.

    >>> slope = invariant_of({"invariant": "(u[n+1] - u[n])/dt", "limit": "u'"}, Path("slope.toml"))
    >>> print(slope.expression, slope.width, slope.limit.expression)
    ((y1 - y0) / (x1 - x0)) 2 y'
    """
    file = _InvariantFile(keys, path)
    return Invariant(
        name=path.stem,
        path=path,
        text=file.text("invariant"),
        expression=file.relation.expression,
        width=file.relation.width,
        lattice=file.lattice(),
        limit=file.limit() if "limit" in file.table else None,
        order=_read_order(file.table["order"], path) if "order" in file.table else None,
        groups=groups_in_file(file.table, file.vocabulary, path),
        names={"x": file.vocabulary.own("x"), "y": file.vocabulary.own("y"), "h": file.step},
        defined=frozenset(file.vocabulary.definitions),
        first_node=file.first_node(),
        typeset=file.in_latex(),
        parameters=constants_of(file.vocabulary),
    )


class _InvariantFile(StencilFile):
    def __init__(self, raw: Table, path: Path) -> None:
        table, entries = keys_and_definitions(raw, path, INVARIANT_KEYS, problem_keys=())
        equations = [_equation_for(table, entries)]
        super().__init__(table, entries, path, equations, read_variables(equations, "", entries, path, of_scheme=True))
        with errors_at(f"{path}: invariant"):
            self.as_typed = self._parse(self.text("invariant"), [])
            self.relation = self._on_stencil(self.as_typed)

    def text(self, key: str) -> str:
        if type(value := self.table.get(key)) not in (str, int, Decimal):
            raise InputError(f"{self.path}: {key} must be one formula in quotes")
        return str(value).strip()

    def _parse(self, text: str, more_names: list[str]) -> Expression:
        """Notation has turned H5 into HH, so that the parser, which ignores case, does not take h5 for it."""
        if "=" in text and not re.search(r"if|where|[<>!]", text):
            raise ExpressionError("it is an expression, and has no '='")
        names = [*JET, *(name for name in INVARIANTS if name != "H5"), *stencil_names(("y",)), *more_names]
        return require_taylor_series(StencilReader(self.notation.normalise(text), names, self.vocabulary).expression())

    def _on_stencil(self, *expressions: Expression) -> Relation:
        """The last of these expressions, on the stencil of them all."""
        if any(name in ("f", CALL) or nodes_among([name], ("f",)) for name in names_of(expressions)):
            raise ExpressionError("it holds f, and an invariant file has no equation")
        if derivatives_in(expressions):
            raise ExpressionError("it holds a derivative at a node: write a difference quotient in its place")
        return on_one_stencil(expressions, (), self.vocabulary)[-1]

    def first_node(self) -> int:
        if any(map(origin_of, self.as_typed.names)):  # Beside y[n] or y_+, the steps count from the first node.
            return 0
        shifted = on_one_stencil([self.as_typed, wrap("x0")], (), self.vocabulary)[0]
        return min(node.number for node in nodes_among(shifted.names))

    def lattice(self) -> Relation | None:
        if not self._has_lattice:
            return UNIFORM if "lattice" in self.table else None
        left, right = self._lattice_sides(self.vocabulary)
        with errors_at(f"{self.path}: lattice"):
            if is_uniform(lattice := self._on_stencil(left - right)):
                return UNIFORM
        require_two_steps(lattice, self.path)
        return lattice

    def limit(self) -> Quantity:
        """Here x and y stand without a node, and H5 is the differential invariant."""
        with errors_at(f"{self.path}: limit"):
            typed = expand_invariants(self._parse(self.text("limit"), [*_STEPS]).substitute({"HH": "H5"}))
            hidden = typed.substitute({name: _HIDDEN + name for name in (*JET, *_STEPS)})
            on_stencil, first = self._on_stencil(self.as_typed, hidden), self.first_node()
            steps = {_HIDDEN + name: wrap(f"x{k - first}") - f"x{k - first - 1}" for name, k in _STEPS.items()}
            limit = on_stencil.expression.substitute({_HIDDEN + name: wrap(name) for name in JET} | steps)
            if nodes_among(limit.names, ("y",)):
                raise ExpressionError("it holds the unknown at a node: write it in derivatives, or in J3 … K5 and H5")
            if on_stencil.width > self.relation.width or limit.names - {*JET, *node_names(on_stencil.width)}:
                raise ExpressionError(f"it holds a step or a node beyond the invariant's {self.relation.width} node(s)")
        return Quantity(self.text("limit"), limit)

    def in_latex(self) -> tuple[str, ...]:
        lattice = [self._lattice_sides(self.vocabulary)] if self._has_lattice else []
        return typeset([(wrap("invariant"), self.as_typed), *lattice], self.vocabulary, self.step, self.notation.index)


def _equation_for(table: Table, entries: Table) -> str:
    """An equation in the file's variables. Only beside t is x the unknown, so that x1 − x0 is a step."""
    defined, text = set(map(name_of, entries)), " ".join(formulas_in([*table.values(), *entries.values()]))
    text = re.sub(NAME, lambda word: " " if word[0] in defined else word[0], text)
    text = re.sub(r"\b[dΔδ]t\b", "t", text) if not re.search(r"x[\d_[]|∂x", text) else text
    equation = dummy_equation(text, "yYuzwv")
    return dummy_equation(text) if "/dt" in equation else equation


def _read_order(value: object, path: Path) -> float:
    if str(value).lower() == "exact":
        return math.inf
    if not re.fullmatch(r"[0-9]{1,3}(\.[0-9]+)?", str(value)) or not float(str(value)):
        raise InputError(f'{path}: order: it must be a number above 0, or "exact", and not {str(value)!r}')
    return float(str(value))
