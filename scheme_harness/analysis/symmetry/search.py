"""The search for the generators of an equation.

The invariance condition is linear in the generator, so the symmetries among the combinations of some trial fields are a
null space. For one unknown the trial fields have degree 2, or an exponential that the algebra points to. For a system
they have degree 1. The claimed generators are tried too.
"""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import mpmath
from mpmath import mpc, mpf

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import ONE, ZERO, Expression, precise, wrap

from ...inputs.generators import Generator
from ..sampling.exact_numbers import as_exact, as_fraction
from ..sampling.residuals import SPARE_SAMPLES, Vector, dependent_among, null_space
from .dimension import Algebra, symmetry_algebra
from .invariance import EquationInvariance


class Search(NamedTuple):
    fields: list[Generator]
    """The trial fields: the polynomial and the claimed ones, and the exponential ones that a symmetry needs."""
    invariance: EquationInvariance
    symmetries: list[Vector]
    """A basis of the symmetries, as combinations of those fields."""
    dimension: int | None = None
    """That of the whole algebra. None at order 1, where it is infinite, and for a system."""


def search(reference: Continuation, claimed: Sequence[Generator]) -> Search:
    """Call it in `digits_for` the reference."""
    ode, is_system = reference.ode, len(reference.ode.unknowns) > 1
    powers = [(ZERO, wrap("x") ** k) for k in range(3, ode.top_order) if not is_system]
    first = [*_polynomial_fields(ode.symbols), *powers, *claimed]
    found = _among(first, reference, required=len(first))
    if ode.top_order == 1 or is_system:
        return found
    on_branches = found.invariance.samples[:: len(found.invariance.samples) // (len(reference.switches) + 1)]
    algebras = (symmetry_algebra(ode, each.solution, len(found.symmetries)) for each in on_branches)
    algebra = min(algebras, key=lambda each: each.dimension)
    if more := list(_exponential_fields(algebra)):
        found = _among([*found.fields, *more], reference, required=len(found.fields))
    return found._replace(dimension=max(algebra.dimension, len(found.symmetries)))


def _polynomial_fields(symbols: Sequence[str]) -> list[Generator]:
    x, y = wrap("x"), wrap("y")
    monomials = [ONE, x, *map(wrap, symbols)] if symbols[1:] else [ONE, x, y, x**2, x * y, y**2]
    components = range(1 + len(symbols))
    return [tuple(each if k == own else ZERO for k in components) for own in components for each in monomials]


def _among(given: list[Generator], reference: Continuation, required: int) -> Search:
    """The search among those fields that are real and independent. Beyond the first `required`, a field is dropped
    unless a symmetry needs it."""
    ode, draw, values = reference.ode, random.Random(0), {}
    invariance, polynomial = EquationInvariance(reference, len(given) + SPARE_SAMPLES), _polynomial_fields(ode.symbols)
    points = [(each.solution.values(ode), [draw.uniform(1, 2) for _ in given[0]]) for each in invariance.samples]
    for field in given:
        with suppress(ArithmeticError, ValueError):
            parts = [(k, part) for k, part in enumerate(field) if part is not ZERO]
            values[field] = [
                mpmath.fsum(precise(part, **at) * weights[k] for k, part in parts) for at, weights in points
            ]
    dependent = dependent_among(list(values.values()))
    fields = [field for k, field in enumerate(values) if k not in dependent or field in polynomial]
    found = null_space(list(map(invariance.residuals, fields)))
    needed = [k for k, field in enumerate(fields) if field in given[:required] or any(vector[k] for vector in found)]
    return Search([fields[k] for k in needed], invariance, [[vector[k] for k in needed] for vector in found])


def _exponential_fields(algebra: Algebra) -> Iterator[Generator]:
    """For exp(λ·x) they are (1, y)·exp(λ·x)·∂x and (1, y, y²)·exp(λ·x)·∂y; and likewise for exp(λ·y)."""
    for name, exponents in algebra.exponents.items():
        other = "y" if name == "x" else "x"
        for factor in (each for exponent in exponents for each in _real_exponentials(exponent, wrap(name))):
            for along, power in ((name, 0), (name, 1), (other, 0), (other, 1), (other, 2)):
                part = wrap(other) ** power * factor if power else factor
                yield (part, ZERO) if along == "x" else (ZERO, part)


def _real_exponentials(exponent: mpc, variable: Expression) -> list[Expression]:
    """The real and the imaginary part of exp(λ·variable)."""
    growth = Expression("exp", _exact(exponent.real) * variable) if exponent.real else ONE
    if not exponent.imag:
        return [growth]
    return [growth * Expression(wave, _exact(exponent.imag) * variable) for wave in ("sin", "cos")]


def _exact(value: mpf) -> Expression:
    """The fraction or the square root of a fraction that the number is; or else all of its digits."""
    if not as_fraction(value) and (square := as_fraction(value * value)):
        return Expression("sqrt", wrap(square)) if value > 0 else -Expression("sqrt", wrap(square))
    return wrap(as_exact(value))
