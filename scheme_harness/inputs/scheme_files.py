"""Scheme files: a problem file with the two equations of a scheme, and what its author claims."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import mpmath

from reference_solutions.expressions import precise
from reference_solutions.ode import Ode
from reference_solutions.problem import DIGITS
from reference_solutions.vocabulary import Vocabulary

from ..support.errors import InputError
from .blame import blamed_on
from .equations import solve_for_highest
from .statements import Statement, read_statement
from .stencil_text import UNIFORM, Relation, read_relation
from .symmetries import Group, read_symmetry
from .tables import Table, is_scheme_file, read_toml, text_of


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


SCHEME_KEYS = ("scheme", "lattice", "order", "symmetry")


def read_ode(path: Path) -> Ode:
    """The problem in a problem file or a scheme file, whatever its equation."""
    return ode_of(read_statement(read_toml(path), path, SCHEME_KEYS if is_scheme_file(path) else ()), path)


def ode_of(stated: Statement, path: Path) -> Ode:
    equation, span, initial, formula, vocabulary, _ = stated
    with blamed_on(f"{path}: equation"):
        order, highest = solve_for_highest(equation, vocabulary)
    stated.check_initial(order, "the equation", path)
    ode = Ode(path.stem, equation, order, highest, span, initial)
    if formula is None:
        return ode
    ode = replace(ode, exact=lambda x: precise(formula, x=x), formula=None if formula.beyond_analysis() else formula)
    with blamed_on(f"{path}: exact"):
        stated.check_exact(_defect_of_exact(ode), path)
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


def _claimed_order(table: Table, path: Path) -> int | str | None:
    order = table.get("order")
    if isinstance(order, str):
        order = int(order) if re.fullmatch("[0-9]{1,3}", order) else order.lower()
    if order is None or order == "exact" or (type(order) is int and order > 0):
        return order  # type: ignore[return-value]
    raise InputError(f'{path}: order must be a whole number above 0, or "exact"')


def _lattice(text: str, vocabulary: Vocabulary, ode: Ode) -> Relation:
    if text.strip().lower() == "uniform":
        return UNIFORM
    lattice = read_relation(text, vocabulary, ode.highest)
    # h is the first step, so x1 − x0 = h says nothing of a stencil. It can only mean that every step is h.
    steps_are_h = ("(x1-x0)-(x1-x0)", "x1-(x0+(x1-x0))", "(x0+(x1-x0))-x1")
    return UNIFORM if str(lattice.expression).replace(" ", "")[1:-1] in steps_are_h else lattice


def read_scheme_file(path: Path) -> SchemeFile:
    stated = read_statement(read_toml(path), path, SCHEME_KEYS)
    table, vocabulary = stated.table, stated.vocabulary
    if "scheme" not in table:
        raise InputError(f"{path}: the key 'scheme' is missing")
    ode = ode_of(stated, path)
    with blamed_on(f"{path}: scheme"):
        scheme = read_relation(text_of(table, "scheme", path), vocabulary, ode.highest)
    with blamed_on(f"{path}: lattice"):
        lattice = _lattice(text_of(table, "lattice", path) if "lattice" in table else "uniform", vocabulary, ode)
    with blamed_on(f"{path}: symmetry"):
        symmetry = read_symmetry(table.get("symmetry"), vocabulary)
    if scheme.width <= ode.order:
        needed = f"an equation of order {ode.order} needs at least {ode.order + 1}"
        raise InputError(f"{path}: the scheme has {scheme.width} node(s), and {needed}")
    if lattice.width < 3:
        cause = "it fixes the step itself, and so does not shrink with h"
        raise InputError(f"{path}: lattice: {cause}. It must relate two steps; h is free, and is the first")
    return SchemeFile(path.stem, path, ode, scheme, lattice, _claimed_order(table, path), symmetry)
