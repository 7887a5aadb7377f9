"""The real solutions of a system of equations.

A rational system is brought into triangular sets, which miss no solution. Any other, and one that is too large for
that, is solved from many starts in floats, and each solution is then refined.
"""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple, cast

import flint
import gmpy2
import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.derivatives import jacobian
from reference_solutions.expressions import FLOATS, Expression, function_of_all, precise, wrap
from reference_solutions.mpfr import MPFR, in_working_precision, to_mpf, to_mpfr

from .domains import Domain
from .linear_algebra import solve_linear
from .polynomials import Polynomial, RationalFunction, degree
from .rewriting import is_rational
from .signs import NONNEGATIVE, Signs
from .triangular_sets import Equation, triangular_sets

DIGITS = 330  # Zeros are computed in this many digits.
CANCELLED = 1e-100  # A sum below this share of its terms is 0, and so is a coordinate below this share of its size.
SAME = 1e-40  # Two zeros are the same if each coordinate agrees to this relative error.
MAX_ITERATIONS = 1000  # A triple zero takes about so many iterations to refine.
STARTS = 48  # A search in floats has this many starts.
SPREADS = (0.5, 1, 2, 4)  # Their coordinates lie within so many decades of their sizes, in turn.
ZERO_SHARE = 0.25  # This share of the coordinates is 0, since many zeros lie on the coordinate planes.
SAME_IN_FLOATS = 1e-5  # Two zeros in floats are the same within this share of the sizes.
MAX_FOUND = 12  # Of the zeros that a search finds, only this many of the smallest are kept.
FREE_SHARES = (0.37, 0.011, 2.9)  # On a continuum of zeros, a free coordinate is tried at these shares of its size.


class Coordinate(NamedTuple):
    size: float
    signs: Signs
    """ANY, or NONNEGATIVE if a zero with a negative value does not count."""


class Zero(NamedTuple):
    point: list[mpf]
    dimension: int = 0
    """That of the continuum of zeros which this point stands for."""


class Zeros(NamedTuple):
    found: list[Zero]
    is_complete: bool


@mpmath.workdps(DIGITS)
def real_zeros(equations: Sequence[Expression], coordinates: Mapping[str, Coordinate]) -> Zeros:
    """The points at which all the equations have the value 0. A continuum is given by one of its points.

    >>> from reference_solutions.parser import parse
    >>> from scheme_harness.symbolic.signs import ANY
    >>> for text in ("y*(y^2 - 2)", "exp(y) - 2"):
    ...     found, is_complete = real_zeros([parse(text, ["y"])], {"y": Coordinate(1, ANY)})
    ...     print([round(float(each.point[0]), 6) for each in found], is_complete)
    [0.0, -1.414214, 1.414214] True
    [0.693147] False
    """
    try:
        candidates, is_complete = list(_by_elimination(equations, coordinates)), True
    except (ArithmeticError, ValueError):
        candidates, is_complete = list(_by_search(equations, coordinates)), False
    found: list[Zero] = []
    for zero in sorted(candidates, key=lambda each: (each.dimension, float(mpmath.norm(each.point)), each.point)):
        is_new = _counts(zero.point, coordinates) and not any(_are_same(zero.point, each.point) for each in found)
        if is_new and _has_value(equations, dict(zip(coordinates, zero.point, strict=True))):
            found.append(zero)
    return Zeros(found, is_complete)


def _are_same(first: Sequence[mpf], second: Sequence[mpf]) -> bool:
    return all(abs(a - b) <= SAME * abs(a) for a, b in zip(first, second, strict=True))


def _has_value(equations: Sequence[Expression], point: Mapping[str, mpf]) -> bool:
    """A zero of the numerators may be one of a denominator too."""
    with suppress(ArithmeticError, ValueError):
        return all(abs(precise(each, **point)) < 1 / CANCELLED and _is_small(each, point) for each in equations)
    return False


def _is_small(equation: Expression, point: Mapping[str, mpf]) -> bool:
    """Whether the value is far below that at a point nearby, as it is not at a pole."""
    nearby = {name: value * (1 + SAME * k) for k, (name, value) in enumerate(point.items(), 1)}
    return bool(abs(precise(equation, **point)) <= max(abs(precise(equation, **nearby)), CANCELLED))


def as_rational(value: mpf) -> flint.fmpq:
    return flint.fmpq(*map(int, gmpy2.mpq(gmpy2.mpfr(str(value), mpmath.mp.prec)).as_integer_ratio()))


def _with_rational_constants(expression: Expression) -> Expression:
    """Each irrational constant is rounded. Its sums and products stay exact, so that what cancels still does."""

    def rounded(part: Expression, arguments: list[Expression]) -> Expression | None:
        if part.names or is_rational(made := part.with_arguments(arguments)):
            return None
        return wrap(Fraction(mpmath.nstr(mpmath.chop(precise(made), CANCELLED**2), DIGITS // 2)))

    return expression.rewrite(rounded)


def _by_elimination(equations: Sequence[Expression], coordinates: Mapping[str, Coordinate]) -> Iterator[Zero]:
    """Raises ArithmeticError or ValueError if the system is not rational, or too large."""
    if not is_rational(*(equations := list(map(_with_rational_constants, equations)))):
        raise ValueError("the system is not rational")
    domain, sizes = (
        Domain({name: each.signs for name, each in coordinates.items()}),
        [z.size for z in coordinates.values()],
    )
    numerators = [domain.value(each).numerator for each in equations]
    chains = triangular_sets(numerators, range(len(sizes)), lambda z: 0 in domain.signs(RationalFunction(z)))
    for chain in chains:
        free = {*range(len(sizes))} - {each.variable for each in chain}
        known = [{k: mpf(share * sizes[k]) for k in free} for share in (FREE_SHARES if free else FREE_SHARES[:1])]
        points = [z for each in known for z in _solutions(chain, each) if _counts(z, coordinates)]
        # Elimination also gives parts of a continuum by themselves.
        points = [z for z in points if not any(len(each) < len(chain) and _solves(each, z) for each in chains)]
        yield from (Zero(z, len(free)) for z in (points[:1] if free else points))


def _counts(point: Sequence[mpf], coordinates: Mapping[str, Coordinate]) -> bool:
    """A zero that is far too large comes from the rounding of a constant."""
    pairs = zip(point, coordinates.values(), strict=True)
    return all(mpmath.sign(z) in each.signs and abs(z) * CANCELLED < each.size for z, each in pairs)


def _solves(chain: Sequence[Equation], point: Sequence[mpf]) -> bool:
    for polynomial, variable in chain:
        coefficients = _coefficients(polynomial, variable, {k: z for k, z in enumerate(point) if k != variable})
        if not coefficients[-1] or not any(_are_same([root], [point[variable]]) for root in _real_roots(coefficients)):
            return False
    return True


def _solutions(chain: Sequence[Equation], known: Mapping[int, mpf]) -> Iterator[list[mpf]]:
    if not chain:
        yield [known[k] for k in sorted(known)]
        return
    (polynomial, variable), *later = chain
    if (coefficients := _coefficients(polynomial, variable, known))[-1]:  # Else another set has these zeros.
        for root in _real_roots(coefficients):
            yield from _solutions(later, {**known, variable: root})


def _coefficients(polynomial: Polynomial, variable: int, known: Mapping[int, mpf]) -> list[mpf]:
    """Those of the polynomial in this variable, by rising degree."""
    terms: list[list[mpf]] = [[] for _ in range(degree(polynomial, variable) + 1)]
    for powers, c in polynomial.terms():
        factors = (value ** int(powers[k]) for k, value in known.items() if powers[k])
        terms[int(powers[variable])].append(mpmath.fprod(factors) * int(c.p) / int(c.q))
    return [mpmath.chop(mpmath.fsum(each), CANCELLED * mpmath.fsum(each, absolute=True)) for each in terms]


def _real_roots(coefficients: Sequence[mpf]) -> list[mpf]:
    """Round-off may have moved a double root off the real axis."""
    if len(coefficients) == 2:
        return [-coefficients[0] / coefficients[1]]
    roots = complex_roots(flint.fmpq_poly(list(map(as_rational, coefficients))))
    return [each.real for each in roots if abs(each.imag) <= SAME * abs(each.real)]


def complex_roots(polynomial: flint.fmpq_poly) -> list[mpmath.mpc]:
    """Each root once, in mpmath's working precision."""
    usual, flint.ctx.prec = flint.ctx.prec, mpmath.mp.prec
    try:
        roots = cast(list[tuple[flint.acb, int]], polynomial.complex_roots())
        parts = [(root.real.mid(), root.imag.mid()) for root, _ in roots]
    finally:
        flint.ctx.prec = usual
    return [mpmath.mpc(*(mpmath.ldexp(*map(int, part.man_exp())) for part in each)) for each in parts]


def _by_search(equations: Sequence[Expression], coordinates: Mapping[str, Coordinate]) -> Iterator[Zero]:
    function, size = function_of_all(equations, [*coordinates], FLOATS), max(z.size for z in coordinates.values())
    for guess in zeros_in_floats(lambda point: function(*point), [*coordinates.values()]):
        with suppress(ArithmeticError, ValueError):
            yield Zero(refined_zero(equations, [*coordinates], guess, size, MAX_ITERATIONS))


def zeros_in_floats(
    function: Callable[[list[float]], Sequence[float]], coordinates: Sequence[Coordinate]
) -> list[list[float]]:
    """The points at which Powell's hybrid method ends from random starts, with a far smaller residual than it had."""
    from scipy.optimize import root

    def start(spread: float) -> np.ndarray:
        signs = [draw.choice((1,) if each.signs == NONNEGATIVE else (1, -1)) for each in coordinates]
        return np.array([z * 10 ** draw.uniform(-spread, spread) * (draw.random() > ZERO_SHARE) for z in signs])

    draw, sizes, found = random.Random(0), np.array([each.size for each in coordinates]), list[np.ndarray]()
    for first in (start(SPREADS[k % len(SPREADS)]) for k in range(STARTS)):
        with suppress(ArithmeticError, ValueError), np.errstate(all="ignore"):
            result = root(lambda z: function((z * sizes).tolist()), first, tol=1e-12)
            has_fallen = abs(result.fun).max() <= SAME_IN_FLOATS**2 * np.abs(function((first * sizes).tolist())).max()
            if has_fallen and not any(np.allclose(result.x, each, SAME_IN_FLOATS, SAME_IN_FLOATS**2) for each in found):
                found.append(result.x)
    return [(each * sizes).tolist() for each in sorted(found, key=lambda each: abs(each).max())[:MAX_FOUND]]


def refined_zero(
    equations: Sequence[Expression], names: Sequence[str], guess: Sequence[float], size: float, max_iterations: int
) -> list[mpf]:
    """The zero near the guess, to half of the working digits. Raises ArithmeticError if there is none.

    It takes the method of Levenberg and Marquardt, since there may be a whole line of zeros.
    """
    with in_working_precision():
        function = function_of_all(equations, names, MPFR)
        slopes = function_of_all([entry for row in jacobian(equations, names) for entry in row], names, MPFR)
        point, tolerance = np.array(list(map(to_mpfr, guess))), to_mpfr(mpmath.sqrt(mpmath.eps) * size)
        for _ in range(max_iterations):
            residual = np.array(function(*point))
            matrix = np.reshape(slopes(*point) if residual.any() else residual, (len(equations), -1))
            if (abs(residual) <= tolerance * abs(matrix).max(axis=1)).all():
                return [mpmath.chop(to_mpf(value), CANCELLED * size) for value in point]
            damped = matrix.T @ matrix + np.diag([residual @ residual / size**2] * len(point))
            point = point - solve_linear(damped.tolist(), (matrix.T @ residual).tolist())
    raise ArithmeticError("the iteration does not converge")
