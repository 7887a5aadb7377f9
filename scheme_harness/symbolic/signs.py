"""Signs of formulas whose variables each have a known sign.

A sign is given as the set of the signs that a formula may take, so {0, 1} means "not negative". A polynomial has a sign
if the terms of each of its factors agree in theirs. That is sufficient and not necessary, so `ANY` proves nothing.
"""

from collections.abc import Sequence

from .polynomials import Polynomial

Signs = frozenset[int]

POSITIVE, NEGATIVE, NONNEGATIVE, NONPOSITIVE, NULL, ANY = map(frozenset, ([1], [-1], [0, 1], [-1, 0], [0], [-1, 0, 1]))


def product(first: Signs, second: Signs) -> Signs:
    return frozenset(a * b for a in first for b in second)


def signs_of(polynomial: Polynomial, of_variables: Sequence[Signs]) -> Signs:
    """The signs that the polynomial may take. Each variable is POSITIVE, NONNEGATIVE or of ANY sign.

    >>> from scheme_harness.symbolic.polynomials import variables
    >>> a, b = variables(["a", "b"])
    >>> [sorted(signs_of(each, [POSITIVE, NONNEGATIVE])) for each in (a + b, a * b, -((a - b) ** 2), a - b)]
    [[1], [0, 1], [-1, 0], [-1, 0, 1]]
    """
    if (found := _of_sum(polynomial, of_variables)) != ANY:
        return found
    constant, factors = polynomial.factor()
    found = POSITIVE if constant > 0 else NEGATIVE
    for factor, power in factors:
        found = product(found, frozenset(sign**power for sign in _of_sum(factor, of_variables)))
    return found


def _of_sum(polynomial: Polynomial, of_variables: Sequence[Signs]) -> Signs:
    if not polynomial:
        return NULL
    held = [k for k, degree in enumerate(polynomial.degrees()) if degree > 0]
    real = [k for k in held if of_variables[k] == ANY]
    of_terms = frozenset(1 if coefficient > 0 else -1 for coefficient in polynomial.coeffs())
    if len(of_terms) > 1 or (real and any(powers[k] % 2 for powers in polynomial.monoms() for k in real)):
        return ANY
    return of_terms if polynomial.subs({k: 0 for k in held if 0 in of_variables[k]}) else of_terms | NULL
