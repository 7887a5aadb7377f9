"""Scheme files: a problem file with the two equations of a scheme, and what its author claims."""

from dataclasses import replace
from pathlib import Path

import mpmath

from reference_solutions.expressions import precise, wrap
from reference_solutions.ode import Ode
from reference_solutions.problem import DIGITS
from reference_solutions.vocabulary import Vocabulary

from ..support.algebra import ZERO, cancelled
from ..support.errors import InputError
from .blame import blamed_on
from .candidate import Candidate, ClaimReaders, read_claims
from .equations import solve_for_highest
from .polynomials import solved_for
from .relations import UNIFORM, Equations, Relation
from .statements import Statement, read_statement
from .stencil_text import read_relation
from .tables import is_scheme_file, read_toml, text_of


def _statement(path: Path, readers: ClaimReaders) -> Statement:
    return read_statement(read_toml(path), path, ("scheme", "lattice", *readers))


def read_ode(path: Path, readers: ClaimReaders) -> Ode:
    """The problem in a problem file or a scheme file, whatever its equation."""
    return ode_of(_statement(path, readers) if is_scheme_file(path) else read_statement(read_toml(path), path), path)


def ode_of(stated: Statement, path: Path) -> Ode:
    equation, span, initial, formula, vocabulary, _ = stated
    with blamed_on(f"{path}: equation"):
        order, highest = solve_for_highest(equation, vocabulary)
    stated.check_initial(order, "the equation", path)
    ode = Ode(path.stem, equation, order, highest, span, initial, names=(vocabulary.own("x"), vocabulary.own("y")))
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


def _lattice(text: str, vocabulary: Vocabulary, ode: Ode) -> Relation:
    if text.strip().lower() == "uniform":
        return UNIFORM
    lattice = read_relation(text, vocabulary, ode.highest)
    if cancelled(lattice.expression) is ZERO:  # h is the first step, so x1 − x0 = h can only mean that every step is h
        return UNIFORM
    last = solved_for("x2", lattice.expression) if lattice.width == 3 else None
    return UNIFORM if last and cancelled(last - wrap("x1") * 2 + "x0") is ZERO else lattice


def read_scheme_file(path: Path, readers: ClaimReaders) -> Candidate:
    stated = _statement(path, readers)
    table, vocabulary = stated.table, stated.vocabulary
    if "scheme" not in table:
        raise InputError(f"{path}: the key 'scheme' is missing")
    ode = ode_of(stated, path)
    with blamed_on(f"{path}: scheme"):
        scheme = read_relation(text_of(table, "scheme", path), vocabulary, ode.highest)
    with blamed_on(f"{path}: lattice"):
        lattice = _lattice(text_of(table, "lattice", path) if "lattice" in table else "uniform", vocabulary, ode)
    try:
        claims = read_claims({key: table[key] for key in readers if key in table}, readers, vocabulary)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if scheme.width <= ode.order:
        needed = f"an equation of order {ode.order} needs at least {ode.order + 1}"
        raise InputError(f"{path}: the scheme has {scheme.width} node(s), and {needed}")
    if lattice.width < 3:
        cause = "it fixes the step itself, and so does not shrink with h"
        raise InputError(f"{path}: lattice: {cause}. It must relate two steps; h is free, and is the first")
    return Candidate(path.stem, ode.equation, (ode,), claims, Equations((scheme,), lattice), path=path)
