"""Scheme files: a problem file with the two equations of a scheme, and what its author claims."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import mpmath

from reference_solutions.expressions import Expression, precise
from reference_solutions.ode import DERIVATIVES, Ode
from reference_solutions.parser import parse
from reference_solutions.problem import DIGITS
from reference_solutions.vocabulary import Vocabulary

from ..support.errors import InputError
from .blame import blamed_on
from .equations import solve_for_highest
from .problem_files import EXACT_DEFECT, read_exact
from .statements import Statement, read_statement, read_with_own_names
from .stencil_text import UNIFORM, Relation, read_definitions, read_relation
from .symmetries import Group, read_symmetry
from .tables import SCHEME_KEYS, Table, is_scheme_file, read_table, text_of


@dataclass(frozen=True, eq=False)
class SchemeFile:
    name: str
    path: Path
    ode: Ode
    scheme: Relation
    lattice: Relation
    order: int | str | None
    """A number, "exact", or no claim."""
    symmetry: tuple[Group, ...]

    @property
    def width(self) -> int:
        return max(self.scheme.width, self.lattice.width)


def read_ode(path: Path) -> Ode:
    """The problem in a problem file or a scheme file, whatever its equation."""
    if is_scheme_file(path):
        table = read_table(path, SCHEME_KEYS)
        return ode_from(table, path, _definitions(table, path))
    statement, vocabulary = read_with_own_names(path)
    return _ode(statement, path, vocabulary)


def ode_from(table: Table, path: Path, definitions: Mapping[str, Expression] | None = None) -> Ode:
    return _ode(read_statement(table, path), path, definitions or {})


def _ode(statement: Statement, path: Path, defined: Mapping[str, Expression] | Vocabulary) -> Ode:
    equation, span, initial, formula = statement
    with blamed_on(f"{path}: equation"):
        order, highest = solve_for_highest(equation, defined)
    if initial is not None and len(initial) != order:
        wanted = ", ".join(DERIVATIVES[:order])
        raise InputError(f"{path}: the equation needs {order} initial value(s) ({wanted}), got {len(initial)}")
    if formula is None:
        return Ode(path.stem, equation, order, highest, span, initial)
    with blamed_on(f"{path}: exact"):
        tree = (
            read_exact(formula, defined, path)
            if isinstance(defined, Vocabulary)
            else parse(formula, ["x", *defined]).substitute(defined)
        )
        if not tree.names <= {"x"}:
            raise InputError(f"{path}: exact must be a function of x alone")
        ode = Ode(
            path.stem,
            equation,
            order,
            highest,
            span,
            initial,
            lambda x: precise(tree, x=x),
            None if tree.beyond_analysis() else tree,
        )
        if not (defect := _defect_of_exact(ode)) < EXACT_DEFECT:
            what = "the equation" if initial is None else "the equation with these initial values"
            raise InputError(f"{path}: exact does not solve {what} (relative defect {defect:.1e})")
    return ode


def _defect_of_exact(ode: Ode) -> float:
    defects = []
    with mpmath.workdps(DIGITS):
        first, last = ode.precise_span()
        for share in (0, 1 / mpmath.pi**4, 1 / mpmath.pi**2, 1 / mpmath.e):
            x = first + share * (last - first)
            *jet, top = mpmath.diffs(ode.exact, x, ode.order)
            pairs = [(top, precise(ode.highest, **dict(zip(ode.variables, [x, *jet], strict=True))))]
            pairs += zip(jet, ode.precise_initial(), strict=True) if share == 0 else []
            size = sum(map(abs, [*jet, top])) + mpmath.sqrt(mpmath.eps)
            defects += [abs(a - b) / size for a, b in pairs]
    return float(max(defects))


def _definitions(table: Table, path: Path) -> dict[str, Expression]:
    where = table.get("where", {})
    if not isinstance(where, dict) or not all(type(value) in (str, int, Decimal) for value in where.values()):
        raise InputError(f"{path}: [where] holds numbers and text in quotes; all other keys go above it")
    if misplaced := [name for name in where if name.lower() in SCHEME_KEYS]:
        raise InputError(f"{path}: {misplaced[0]} stands below [where], which makes it a definition; move it above")
    with blamed_on(f"{path}: [where]"):
        return read_definitions({name: str(value) for name, value in where.items()})


def _claimed_order(table: Table, path: Path) -> int | str | None:
    order = table.get("order")
    if isinstance(order, str):
        order = int(order) if re.fullmatch("[0-9]{1,3}", order) else order.lower()
    if order is None or order == "exact" or (type(order) is int and order > 0):
        return order  # type: ignore[return-value]
    raise InputError(f'{path}: order must be a whole number above 0, or "exact"')


def _lattice(text: str, definitions: Mapping[str, Expression], ode: Ode) -> Relation:
    if text.strip().lower() == "uniform":
        return UNIFORM
    lattice = read_relation(text, definitions, ode.highest)
    # h is the first step, so x1 − x0 = h says nothing of a stencil. It can only mean that every step is h.
    steps_are_h = ("(x1-x0)-(x1-x0)", "x1-(x0+(x1-x0))", "(x0+(x1-x0))-x1")
    return UNIFORM if str(lattice.expression).replace(" ", "")[1:-1] in steps_are_h else lattice


def read_scheme_file(path: Path) -> SchemeFile:
    table = read_table(path, SCHEME_KEYS)
    if "scheme" not in table:
        raise InputError(f"{path}: the key 'scheme' is missing")
    definitions = _definitions(table, path)
    ode = ode_from(table, path, definitions)
    with blamed_on(f"{path}: scheme"):
        scheme = read_relation(text_of(table, "scheme", path), definitions, ode.highest)
    with blamed_on(f"{path}: lattice"):
        lattice = _lattice(text_of(table, "lattice", path) if "lattice" in table else "uniform", definitions, ode)
    with blamed_on(f"{path}: symmetry"):
        symmetry = read_symmetry(table.get("symmetry"), definitions)
    if scheme.width <= ode.order:
        needed = f"an equation of order {ode.order} needs at least {ode.order + 1}"
        raise InputError(f"{path}: the scheme has {scheme.width} node(s), and {needed}")
    if lattice.width < 3:
        cause = "it fixes the step itself, and so does not shrink with h"
        raise InputError(f"{path}: lattice: {cause}. It must relate two steps; h is free, and is the first")
    return SchemeFile(path.stem, path, ode, scheme, lattice, _claimed_order(table, path), symmetry)
