"""First integrals of an equation: the check of a given one, and the search for those of degree 1 and 2.

I is a first integral if dI/dx = ∂I/∂x + Σ fₖ·∂I/∂zₖ vanishes, where z′ = f is the flow. That is linear in I, so the
integrals among some monomials are a null space. A polynomial is the vector of its coefficients.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import mpmath
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.derivatives import derivative
from reference_solutions.expressions import MPMATH, ONE, Expression, function_of_all, wrap
from reference_solutions.ode import System

from ...inputs.quantities import Quantity
from ..errors import NoScheme
from ..sampling.exact_numbers import combination, normalised
from ..sampling.residuals import (
    SPARE_SAMPLES,
    Residual,
    Vector,
    complement,
    defect,
    dependent_among,
    digits_for,
    null_space,
    residual_of,
)
from ..sampling.solutions import Solution, branches_of_equation, random_solutions


def check_integral(quantity: Quantity, reference: Continuation) -> None:
    """Raises NoScheme unless the quantity is a first integral."""
    try:
        with mpmath.workdps(digits_for(reference, quantity.expression)):
            change = defect(*_total_derivatives(reference, [quantity.expression], SPARE_SAMPLES))
    except (ArithmeticError, ValueError):
        raise NoScheme(f"integrals: {quantity.text} has no real value near the solution") from None
    if change:
        cause = f"along its solutions, {change:.1e} of the terms of its derivative do not cancel"
        raise NoScheme(f"integrals: {quantity.text} is no first integral of the equation: {cause}")


def polynomial_integrals(reference: Continuation) -> list[Vector]:
    """A basis without the products of linear integrals, which say nothing new. Call it in `digits_for` the reference.

    >>> from scheme_harness.analysis.subject import subject_of
    >>> from scheme_harness.symbolic.printing import text_of
    >>> subject = subject_of(equation="y'' = -4*y", span=[0, 1], initial=[1, 0], scheme="y2 - 2*y1 + y0 = h^2*f1")
    >>> with mpmath.workdps(digits_for(subject.reference())):
    ...     [text_of(as_polynomial(each, subject.problem)) for each in polynomial_integrals(subject.reference())]
    ["4*y^2 + y'^2"]
    """
    ode = reference.ode
    found = null_space(_total_derivatives(reference, monomials := _monomials(ode), len(monomials) + SPARE_SAMPLES))
    linear = [each[: ode.order] for each in found if not any(each[ode.order :])]
    products = [_product(a, b) for a, b in combinations_with_replacement(linear, 2)]
    return list(map(normalised, complement(products, found)))


def as_polynomial(vector: Vector, ode: System) -> Expression:
    return combination(vector, _monomials(ode))


def independent_of(
    known: Sequence[Expression], found: Sequence[Expression], reference: Continuation
) -> list[Expression]:
    """Those found that are no combination of the known ones and a constant. Call it in `digits_for` the reference."""
    ode, every = reference.ode, [ONE, *known, *found]
    function, count = function_of_all(every, ode.variables, MPMATH), len(every) + SPARE_SAMPLES
    rows = random_solutions(reference, ode.top_order, count, lambda each, _: function(*each.values(ode).values()))
    dependent = dependent_among([list(column) for column in zip(*rows, strict=True)])
    return [each for k, each in enumerate(found, 1 + len(known)) if k not in dependent]


def _monomials(ode: System) -> list[Expression]:
    """Those of degree 1 in the variables of the flow, and then those of degree 2."""
    variables = list(map(wrap, ode.flow))
    return [*variables, *(a**2 if a is b else a * b for a, b in combinations_with_replacement(variables, 2))]


def _product(a: Vector, b: Vector) -> Vector:
    """The product of two linear forms."""
    pairs = combinations_with_replacement(range(len(a)), 2)
    return [mpf(0)] * len(a) + [a[i] * b[j] + (a[j] * b[i] if i != j else 0) for i, j in pairs]


def _total_derivatives(reference: Continuation, expressions: Sequence[Expression], count: int) -> list[list[Residual]]:
    """dI/dx for each expression I, at so many random jets on each branch of the equation."""

    def terms_at(solution: Solution, _: object) -> list[mpf]:
        return function(*solution.values(ode).values())

    ode = reference.ode
    flow = {"x": ONE, **ode.flow}
    terms = [derivative(each, name) * component for each in expressions for name, component in flow.items()]
    function, rows = function_of_all(terms, ode.variables, MPMATH), list[list[mpf]]()
    for branch in branches_of_equation(reference):
        rows += random_solutions(reference, ode.top_order, count, terms_at, branch)
    starts = range(0, len(terms), len(flow))
    return [[residual_of(list(filter(None, row[k : k + len(flow)]))) for row in rows] for k in starts]
