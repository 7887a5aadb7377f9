"""The commutators and the invariants of an algebra. The judge validates each difference invariant, with its limit."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import mpmath
import sympy
from mpmath import mpf

from reference_solutions.expressions import precise

from ..analysis.invariants.series import limit_formula
from ..derivation import invariants
from ..derivation.algebra import Span
from ..derivation.coordinates import Chart, charts_for
from ..derivation.fields import JET, VectorField, X
from ..derivation.formulas import GIVEN_UP, NoFormula
from ..derivation.invariants import DiscreteInvariant
from ..derivation.numerics import DIGITS, Point, exact
from ..inputs.derivation_files import DerivationInput
from ..inputs.invariant_files import invariant_of
from ..inputs.tables import Table, toml_of
from ..judge.validation import validate
from ..support.errors import InputError, NotDerived
from .generators import DEPENDENT, closed_basis, fields_of
from .records import Commutator, Definition, DerivedInvariants, DifferenceInvariant
from .steps import JUDGE_EFFORT, Announce
from .writing import Writer, rounded, toml_text

# A point where the generators are real is sought among these x and y.
COORDINATES = (0.7, 1.3, -0.7, -1.3, 0.071, 7.1, 71.3, -71.3, 7130.7)
MAX_SIZE = 1e40  # At the chosen point, the size of each generator lies between 1/MAX_SIZE and MAX_SIZE.
DERIVATIVES = (0.6, 0.9, 3.3, 1.7, 2.9)  # The curve through the chosen point has these arbitrary derivatives.
LIMIT_SECONDS = 3.0  # The formula of one limit is sought for so long.
_NAME = Path("derived")  # The judge knows each invariant by this name.


class _Invariants(NamedTuple):
    differential: list[sympy.Expr]
    difference: list[DiscreteInvariant]
    notes: list[str]


def derive_invariants(given: DerivationInput, order: int, announce: Announce) -> DerivedInvariants:
    """Raises InputError and NotDerived."""
    writer = Writer(given.names)
    with mpmath.workdps(DIGITS):
        announce("finding the commutators")
        jet = _real_point(given)
        fields = closed_basis(fields_of(given.generators or (), jet), jet, writer, given.path)
        commutators = _commutators(Span(fields, jet))
        found = _invariants(fields, order, jet, announce)
    announce("validating the difference invariants")
    return DerivedInvariants(
        name=given.path.stem,
        order=order,
        generators=list(map(writer.field, fields)),
        commutators=commutators,
        differential=list(map(writer.formula, found.differential)),
        difference=[_record(_judged(each, fields), found.differential, fields, writer) for each in found.difference],
        notes=found.notes + ([] if len(fields) == len(given.generators or ()) else [DEPENDENT]),
    )


def _real_point(given: DerivationInput) -> Point:
    for x, y in permutations(COORDINATES, 2):
        with suppress(ArithmeticError, ValueError):
            sizes = [max(abs(precise(part, x=mpf(x), y=mpf(y))) for part in each) for each in given.generators or ()]
            if all(1 / MAX_SIZE < size < MAX_SIZE for size in sizes):
                return dict(zip([X, *JET], map(mpf, [x, y, *DERIVATIVES]), strict=True))
    raise InputError(
        f"{given.path}: symmetry: no point was found at which all the generators are real and of a moderate size"
    )


def _commutators(algebra: Span) -> list[Commutator]:
    names, writer = sympy.symbols(f"G1:{len(algebra.generators) + 1}"), Writer(("x", "y"))
    values = {
        (i + 1, j + 1): sum(exact(c) * name for c, name in zip(coefficients or (), names, strict=True))
        for (i, j), coefficients in algebra.commutators.items()
    }
    return [Commutator(pair, writer.formula(rounded(value))) for pair, value in values.items() if value]


def _invariants(fields: Sequence[VectorField], order: int, jet: Point, announce: Announce) -> _Invariants:
    """From the first chart in which they are found."""
    failure = ""
    for chart in (each for each in charts_for(fields, jet) if len(each.generators) == len(fields)):
        try:
            announce(step := "finding the differential invariants")
            in_chart = invariants.differential_invariants(chart, order, jet)
            differential = [invariants.in_old_coordinates(each, chart, order) for each in in_chart]
            announce(step := "finding the difference invariants")
            approximations, notes = _approximations(chart, in_chart, order, jet)
            joint = invariants.joint_invariants(chart, order + 1, jet)
            difference = invariants.functionally_independent([*approximations, *joint], order + 1, jet)
        except GIVEN_UP as error:
            cause = error if isinstance(error, NoFormula) else "its formulas grow too long, or have no real value"
            failure = failure or f"{step} failed: {cause}"
        else:
            return _Invariants(differential, difference, notes)
    raise NotDerived(failure)


def _approximations(
    chart: Chart, differential: Sequence[sympy.Expr], order: int, jet: Point
) -> tuple[list[DiscreteInvariant], list[str]]:
    try:
        return invariants.approximations(chart, differential, order, jet), []
    except GIVEN_UP:
        return [], [
            "No difference invariant was found that tends to a differential one, so the judge has not seen those."
        ]


def _judged(invariant: DiscreteInvariant, fields: Sequence[VectorField]) -> DiscreteInvariant:
    """The invariant with a limit that the judge confirms, on any lattice if that can be. One that grows without bound
    gives way to its reciprocal. Raises NotDerived if the judge does not find it invariant."""
    for claimed in _claims_of_limit(invariant):
        if not _objection(claimed, fields):
            return claimed
    unclaimed = invariant._replace(limit=None, needs_even_steps=False)
    if objection := _objection(unclaimed, fields):
        raise NotDerived(f"validating the difference invariants failed: {objection}")
    for each in (unclaimed, unclaimed._replace(formula=1 / invariant.formula)):
        claimed = each._replace(limit=limit_formula(invariant_of(_keys(each, fields), _NAME), LIMIT_SECONDS))
        if claimed.limit is not None and not _objection(claimed, fields):
            return claimed
    return unclaimed


def _claims_of_limit(invariant: DiscreteInvariant) -> Iterator[DiscreteInvariant]:
    """A frame holds for one sign of some coordinates. With the other, only a power of the limit may be right."""
    if invariant.limit is not None:
        for n in _powers_of(invariant.limit):
            each = invariant._replace(formula=invariant.formula**n, limit=invariant.limit**n)
            yield each._replace(needs_even_steps=False)
            yield from [each] if each.needs_even_steps else []


def _powers_of(formula: sympy.Expr) -> tuple[int, int]:
    """1, and the least even power in which its factors have no radical."""
    return 1, math.lcm(2, *(z.exp.q for z in sympy.Mul.make_args(formula) if z.is_Pow and z.exp.is_Rational))


def _objection(invariant: DiscreteInvariant, fields: Sequence[VectorField]) -> str:
    """The evidence against the first claim that does not hold. It is empty if all hold."""
    try:
        claims = validate(invariant_of(_keys(invariant, fields), _NAME), (), JUDGE_EFFORT).claims
    except InputError as error:
        return str(error)
    return next((f"{each.claim}: {each.evidence}" for each in claims if not each.holds), "")


def _keys(invariant: DiscreteInvariant, fields: Sequence[VectorField]) -> Table:
    return toml_of(_file(invariant, fields, Writer(("x", "y"))), _NAME)


def _file(invariant: DiscreteInvariant, fields: Sequence[VectorField], writer: Writer) -> str:
    keys: Table = {"invariant": writer.text(invariant.formula)}
    keys |= {} if invariant.limit is None else {"limit": writer.text(invariant.limit)}
    keys |= {"lattice": "uniform"} if invariant.needs_even_steps else {}
    where: Table = {writer.name(z): writer.text(formula) for z, formula in invariant.definitions.items()}
    return toml_text([], keys | {"symmetry": writer.fields(fields)}, where=where)


def _record(
    invariant: DiscreteInvariant, differential: Sequence[sympy.Expr], fields: Sequence[VectorField], writer: Writer
) -> DifferenceInvariant:
    names = {each**n: sympy.Symbol(f"I{k}") ** n for k, each in enumerate(differential, 1) for n in _powers_of(each)}
    by_name = names.get(invariant.limit, invariant.limit)
    return DifferenceInvariant(
        invariant=writer.formula(invariant.formula),
        where=[Definition(writer.formula(z), writer.formula(each)) for z, each in invariant.definitions.items()],
        limit=None if invariant.limit is None else writer.formula(invariant.limit),
        short_limit=None if by_name is None else writer.formula(by_name),
        needs_uniform_lattice=invariant.needs_even_steps,
        file=_file(invariant, fields, writer),
    )
