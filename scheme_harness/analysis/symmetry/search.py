"""The search for the generators of an equation.

The invariance condition is linear in the generator, so the symmetries among the combinations of some trial fields are a
null space. The first trial fields are the claimed ones, and the polynomials of degree 2, or of degree 1 for a system.
If a scalar equation has more symmetries than those give, the Taylor series of its algebra point to further fields.
"""

import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import mpmath
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import ONE, ZERO, Operand, precise, wrap

from ...inputs.generators import Generator
from ...symbolic.recognition import as_exact, as_formula
from ...symbolic.rewriting import is_rational
from ..sampling.exact_numbers import combination, normalised
from ..sampling.residuals import SPARE_SAMPLES, Residual, Vector, dependent_among, negligible, null_space
from .dimension import Algebra, symmetry_algebra
from .invariance import EquationInvariance
from .trial_fields import trial_fields

MORE_TERMS = 22  # Series of this length are tried where the usual ones gave only some of the missing generators.
MAX_TRIAL_FIELDS = 120  # More fields than this are not tried, since the cost grows with the cube of their count.


class Search(NamedTuple):
    fields: list[Generator]
    """The trial fields: the polynomial and the claimed ones, and those others that a symmetry needs."""
    invariance: EquationInvariance
    symmetries: list[Vector]
    """A basis of the symmetries, as combinations of those fields."""
    dimension: int | None = None
    """That of the whole algebra. None at order 1, where it is infinite, and for a system."""


def search(reference: Continuation, claimed: Sequence[Generator]) -> Search:
    """Call it in `digits_for` the reference."""
    ode, is_system = reference.ode, len(reference.ode.unknowns) > 1
    powers = [(ZERO, wrap("x") ** k) for k in range(3, ode.top_order) if not is_system]
    first = [*polynomial_fields(ode.symbols), *powers, *claimed]
    found = _among(first, reference, required=len(first))
    if ode.top_order == 1 or is_system:
        return found
    on_branches = found.invariance.samples[:: len(found.invariance.samples) // (len(reference.switches) + 1)]
    known = len(found.symmetries)
    algebras = ((symmetry_algebra(ode, each.solution, known), each.solution) for each in on_branches)
    algebra, solution = min(algebras, key=lambda each: each[0].dimension)
    found = _widened(found, algebra, reference)
    if known < len(found.symmetries) < algebra.dimension:
        algebra = symmetry_algebra(ode, solution, len(found.symmetries), MORE_TERMS)
        found = _widened(found, algebra, reference)
    return found._replace(dimension=max(algebra.dimension, len(found.symmetries)))


def generators_of(found: Search) -> list[Generator]:
    """The basis of the symmetries, with radicals and π as such, so that a file can claim them. Call it in the digits of
    the search."""
    return combinations_of(found.fields, found.symmetries, as_formula)


def combinations_of(
    fields: Sequence[Generator], vectors: Sequence[Vector], as_number: Callable[[mpf], Operand] = as_exact
) -> list[Generator]:
    components = list(zip(*fields, strict=True))
    return [tuple(combination(each, parts, as_number) for parts in components) for each in map(normalised, vectors)]


def real_columns(
    fields: Sequence[Generator], residuals: Callable[[Generator], list[Residual]]
) -> dict[Generator, list[Residual]]:
    """The residuals of each field that has a real value at all the samples."""
    columns = {}
    for field in fields:
        with suppress(ArithmeticError, ValueError):
            columns[field] = residuals(field)
    return columns


def restricted(found: Search, fields: list[Generator]) -> Search:
    """The search among only these of its fields."""
    if fields == found.fields:
        return found
    return found._replace(fields=fields, symmetries=null_space(list(map(found.invariance.residuals, fields))))


def polynomial_fields(symbols: Sequence[str]) -> list[Generator]:
    """Each monomial in each component: up to degree 2 for one unknown, and up to degree 1 for a system."""
    x, y = wrap("x"), wrap("y")
    monomials = [ONE, x, *map(wrap, symbols)] if symbols[1:] else [ONE, x, y, x**2, x * y, y**2]
    components = range(1 + len(symbols))
    return [tuple(each if k == own else ZERO for k in components) for own in components for each in monomials]


def _widened(found: Search, algebra: Algebra, reference: Continuation) -> Search:
    """The search with the fields that the algebra points to, if they give more symmetries."""
    more = [each for each in trial_fields(algebra, reference.ode.sole.highest) if each not in found.fields]
    if not 0 < len(more) <= MAX_TRIAL_FIELDS:
        return found
    wider = _among([*found.fields, *more], reference, required=len(found.fields))
    return wider if len(found.symmetries) < len(wider.symmetries) <= algebra.dimension else found


def _among(given: list[Generator], reference: Continuation, required: int) -> Search:
    """The search among those fields that are real and independent. The first `required` must be rational or of a
    moderate size. Any other is dropped unless its size is moderate and a symmetry needs it."""
    ode, draw, values = reference.ode, random.Random(0), {}
    invariance, polynomial = EquationInvariance(reference, len(given) + SPARE_SAMPLES), polynomial_fields(ode.symbols)
    points = [(each.solution.values(ode), [draw.uniform(1, 2) for _ in given[0]]) for each in invariance.samples]
    for field in given:
        with suppress(ArithmeticError, ValueError):
            parts = [(k, part) for k, part in enumerate(field) if part is not ZERO]
            values[field] = [
                mpmath.fsum(precise(part, **at) * weights[k] for k, part in parts) for at, weights in points
            ]
    values = {
        field: each
        for field, each in values.items()
        if (field in given[:required] and is_rational(*field)) or _is_moderate(each)
    }
    dependent = dependent_among(list(values.values()))
    independent = [field for k, field in enumerate(values) if k not in dependent or field in polynomial]
    columns = real_columns(independent, invariance.residuals)
    fields, found = list(columns), null_space(list(columns.values()))
    needed = [k for k, field in enumerate(fields) if field in given[:required] or any(vector[k] for vector in found)]
    return Search([fields[k] for k in needed], invariance, [[vector[k] for k in needed] for vector in found])


def _is_moderate(values: Vector) -> bool:
    """A tiny field would seem to be a symmetry, and beside a huge one every other field would."""
    least = mpmath.root(negligible(), 4)
    return bool(least < max(map(abs, values)) < 1 / least)
