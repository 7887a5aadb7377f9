"""First integrals of an equation: the check of a given one, and the search for those of degree 1 and 2.

Such a polynomial is the vector of its coefficients, in the order of `_monomials`.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement, pairwise
from math import prod

import mpmath
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.derivatives import derivative
from reference_solutions.expressions import MPMATH, ZERO, Expression, function_of_all, wrap
from reference_solutions.ode import System

from ...inputs.quantities import Quantity
from ..records import NoScheme
from .conditions import Condition, Vector, beyond, condition, defect, digits_for, null_space
from .search import SPARE_SAMPLES, as_exact, as_shown, as_text
from .solutions import Branch, Solution, sampled


def check_integral(quantity: Quantity, reference: Continuation) -> None:
    try:
        with mpmath.workdps(digits_for(reference, quantity.expression)):
            (rates,) = _rates(reference, [quantity.expression], SPARE_SAMPLES)
            change = defect(rates)
    except (ArithmeticError, ValueError):
        raise NoScheme(f"integrals: {quantity.text} has no real value near the solution") from None
    if change:
        cause = f"along its solutions, {change:.1e} of the terms of its derivative do not cancel"
        raise NoScheme(f"integrals: {quantity.text} is no first integral of the equation: {cause}")


def polynomial_integrals(reference: Continuation) -> list[Vector]:
    """Without the products of linear ones, which say nothing new. Call it in `digits_for` the reference."""
    ode = reference.ode
    terms = [_term(each) for each in _monomials(ode)]
    found = null_space(_rates(reference, terms, len(terms) + SPARE_SAMPLES))
    linear = [each[: ode.order] for each in found if not any(each[ode.order :])]
    products = [_product(a, b) for a, b in combinations_with_replacement(linear, 2)]
    return list(map(as_shown, beyond(products, found)))


def new_among(found: Sequence[Quantity], known: Sequence[Quantity], reference: Continuation) -> list[Quantity]:
    """Those that are no combination of the known ones and a constant. Call it in `digits_for` the reference."""
    ode, every = reference.ode, [wrap(1), *(each.expression for each in (*known, *found))]
    function, count = function_of_all(every, ode.variables, MPMATH), len(every) + SPARE_SAMPLES
    rows = sampled(reference, ode.top_order, count, lambda solution, _: function(*solution.values(ode).values()))
    values = [list(column) for column in zip(*rows, strict=True)]
    of_known, of_found = values[: 1 + len(known)], values[1 + len(known) :]
    return [found[of_found.index(each)] for each in beyond(of_known, of_found)]


def as_quantity(vector: Vector, ode: System) -> Quantity:
    monomials = _monomials(ode)
    (text,) = as_text(vector, [[f"{each[0]}^2" if each[1:] == each[:1] else "*".join(each)] for each in monomials])
    exact = list(map(as_exact, vector))
    return Quantity(text, sum((_term(each) * c for each, c in zip(monomials, exact, strict=True)), ZERO))


def _monomials(ode: System) -> list[tuple[str, ...]]:
    return [each for degree in (1, 2) for each in combinations_with_replacement(ode.flow, degree)]


def _term(monomial: tuple[str, ...]) -> Expression:
    return prod(map(wrap, monomial), start=wrap(1))


def _product(a: Vector, b: Vector) -> Vector:
    """Of two linear forms."""
    pairs = combinations_with_replacement(range(len(a)), 2)
    return [mpf(0)] * len(a) + [a[i] * b[j] + (a[j] * b[i] if i != j else 0) for i, j in pairs]


def _rates(reference: Continuation, expressions: Sequence[Expression], count: int) -> list[list[Condition]]:
    """Of each along the equation's solutions, at so many random jets on each branch."""

    def terms_at(solution: Solution, _: object) -> list[mpf]:
        return function(*solution.values(ode).values())

    ode = reference.ode
    flow = {"x": wrap(1), **ode.flow}
    terms = [derivative(each, name) * rate for each in expressions for name, rate in flow.items()]
    function, rows = function_of_all(terms, ode.variables, MPMATH), list[list[mpf]]()
    for first, last in pairwise([reference.first, *reference.switches, reference.smooth_until]):
        rows += sampled(reference, ode.top_order, count, terms_at, Branch(first, last))
    places = range(0, len(terms), len(flow))
    return [[condition(list(filter(None, row[k : k + len(flow)]))) for row in rows] for k in places]
