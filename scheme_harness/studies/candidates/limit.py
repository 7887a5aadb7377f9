"""What a scheme file tends to as h → 0: its order, and the roots that decide its zero-stability.

Both are read off a true solution at a step of 1e-25, in hundreds of digits. There the leading term is all that is
left, however small its constant.
"""

import math
import random
from dataclasses import dataclass, replace
from typing import NamedTuple

import mpmath
from mpmath import mpf

from reference_solutions.continuation import Continuation

from ...inputs.scheme_files import SchemeFile
from ...support.errors import InputError
from .samples import NoSample, Solution, along, sampled
from .stencils import Pair, Values

ZEROS = 25
# A truncation term is sought up to the first power, and if there is none, the second. Beyond, a scheme is exact.
USUAL_ORDER, HIGHEST_ORDER = 12, 40
SAMPLES = 3
# Parasitic roots may vary along the solution, so they are found at this many points of it.
ROOT_POINTS = 33
# What is smaller than this beside its like is of a higher order in h.
NEGLIGIBLE = 1e-15
# Roots this close are one multiple root, which terms of a higher order have split.
SAME_ROOT = 1e-4


class Root(NamedTuple):
    value: complex
    multiplicity: int
    x: float
    """Where it was found."""


@dataclass(frozen=True)
class Limit:
    """At one solution."""

    solution: Solution
    power: float
    """Of h in the truncation error; infinite if there is none."""
    coefficient: float
    of_higher_order: bool
    """Whether the scheme tends to an equation with more derivatives."""
    roots: list[Root]
    """The parasitic ones."""
    power_if_uneven: float
    """On a start whose steps change smoothly, if the lattice allows one."""

    @property
    def order(self) -> int:
        return 0 if self.of_higher_order else max(math.floor(min(self.power, HIGHEST_ORDER)), 0)


def limits(file: SchemeFile, reference: Continuation) -> list[Limit]:
    """The worst first. Raises InputError if the two equations are no scheme."""
    found = _limits(file, reference, USUAL_ORDER)
    return found if found[0].power <= USUAL_ORDER else _limits(file, reference, HIGHEST_ORDER)


def roots_along(file: SchemeFile, reference: Continuation) -> list[Root]:
    """The parasitic roots on the problem's own solution."""

    def roots_at(solution: Solution) -> list[Root]:
        first = _evenly(solution, solution.reach / 10**ZEROS, pair.width)
        try:
            return _parasitic_roots(file, pair, *pair.stencil_on(solution, first, pair.width))
        except InputError:  # a single point at which the scheme degenerates
            return []

    degree = file.ode.order + 2
    with mpmath.workdps(ZEROS * (degree + USUAL_ORDER)):
        pair = Pair(file)
        return [root for roots in along(reference, degree, ROOT_POINTS, roots_at) for root in roots]


def _limits(file: SchemeFile, reference: Continuation, highest: int) -> list[Limit]:
    degree = file.ode.order + highest + 2
    with mpmath.workdps(ZEROS * (degree + 4)):
        try:
            pair = Pair(file)
            found = list(sampled(reference, degree, SAMPLES, lambda solution, _: _limit(file, pair, solution)))
        except NoSample:
            raise InputError(f"{file.path}: {_why_no_sample(pair, reference)}") from None
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"{file.path}: a constant has no finite real value: {error}") from None
    return sorted(found, key=lambda limit: limit.power)


def _evenly(solution: Solution, h: mpf, count: int, bend: float = 0) -> list[mpf]:
    return [solution.x + k * h * (1 + bend * k * h / solution.reach) for k in range(count)]


def _why_no_sample(pair: Pair, reference: Continuation) -> str:
    def works(solution: Solution, _: random.Random) -> object:
        return pair.stencil_on(solution, _evenly(solution, solution.reach / 10**ZEROS, pair.width), pair.width)

    try:
        next(sampled(reference, reference.ode.order + 2, 1, works))
    except NoSample:
        cause = "the lattice has no root beside the last step's continuation"
        return f"the equations do not fix the new node: on a solution, {cause}; it must tend to an identity as h → 0"
    return "the scheme has no finite real value on the equation's solutions"


def _limit(file: SchemeFile, pair: Pair, solution: Solution) -> Limit:
    h, order = solution.reach / 10**ZEROS, file.ode.order
    x, y = pair.stencil_on(solution, _evenly(solution, h, pair.width), pair.width)
    if abs((ratio := (x[-1] - x[-2]) / h) - 1) > NEGLIGIBLE:
        cause = f"as h → 0, a step is {mpmath.nstr(ratio, 12)} times the one before, and so no span is covered finely"
        raise InputError(f"{file.path}: the lattice does not shrink with h: {cause}")
    roots = _parasitic_roots(file, pair, x, y)
    _, by_y = pair.scheme.gradient(x, y)
    weight = _weight(pair, solution, order, h)
    if abs(weight) < NEGLIGIBLE * sum(map(abs, by_y)) * abs(h) ** order:
        return Limit(solution, 0, math.nan, True, roots, 0)
    power, coefficient = _leading_term(pair, solution, order, h, 0)
    uneven = _leading_term(pair, solution, order, h, 1)[0] if pair.lattice.width > 3 else power
    return Limit(solution, power, coefficient, False, roots, uneven)


def _residual(pair: Pair, solution: Solution, h: mpf, bend: float = 0) -> mpf:
    return pair.scheme(*pair.stencil_on(solution, _evenly(solution, h, pair.width, bend), pair.scheme.width))


def _weight(pair: Pair, solution: Solution, order: int, h: mpf, bend: float = 0) -> mpf:
    """How the scheme's residual changes with the highest derivative."""
    delta, coefficients = mpf(10) ** (-2 * ZEROS), list(solution.coefficients)
    coefficients[order] += delta / math.factorial(order)
    return (
        _residual(pair, replace(solution, coefficients=coefficients), h, bend) - _residual(pair, solution, h, bend)
    ) / delta


def _leading_term(pair: Pair, solution: Solution, order: int, h: mpf, bend: float) -> tuple[float, float]:
    """(p, C), where the scheme on this solution says that y⁽ⁿ⁾ − F + C·hᵖ = 0."""
    coarse, fine = (
        _residual(pair, solution, step, bend) / _weight(pair, solution, order, step, bend) for step in (h, h / 10)
    )
    resolved = len(solution.coefficients) - order - 2
    if abs(coarse) < mpf(10) ** (-ZEROS * resolved) or not fine:
        return math.inf, 0.0
    power = round(float(mpmath.log10(abs(coarse / fine))), 2)
    return power, float(coarse / (h ** int(power) if power == int(power) else abs(h) ** power))


def _times(p: Values, q: Values) -> list[mpf]:
    return [sum(p[i] * q[k - i] for i in range(len(p)) if 0 <= k - i < len(q)) for k in range(len(p) + len(q) - 1)]


def _parasitic_roots(file: SchemeFile, pair: Pair, x: Values, y: Values) -> list[Root]:
    """Of the two linearised equations together, as a disturbance ζⁿ of x and y meets them; other than 1."""
    (scheme_x, scheme_y), (lattice_x, lattice_y) = pair.scheme.gradient(x, y), pair.lattice.gradient(x, y)
    rho = [a - b for a, b in zip(_times(scheme_y, lattice_x), _times(scheme_x, lattice_y), strict=True)]
    slope = 1 + abs((y[-1] - y[-2]) / (x[-1] - x[-2]))
    scale = (sum(map(abs, scheme_y)) + sum(map(abs, scheme_x)) / slope) * (
        sum(map(abs, lattice_x)) + slope * sum(map(abs, lattice_y))
    )
    if not abs(rho[-1]) > mpmath.root(mpmath.eps, 2) * scale:
        new = f"the last x and y of the scheme's {file.scheme.width} nodes and the lattice's {file.lattice.width}"
        raise InputError(f"{file.path}: the equations do not fix the new node: they cannot be solved for {new}")
    # A lattice without y is fixed beforehand, so a root that it shares with the scheme is no multiple one.
    factors = [rho] if any(lattice_y) else [scheme_y, lattice_x]
    return [root for factor in factors for root in _other_than_one(factor, float(x[0]))]


def _other_than_one(polynomial: Values, x: float) -> list[Root]:
    size = sum(map(abs, polynomial))
    rho, at_infinity = [mpmath.chop(c / size, NEGLIGIBLE) for c in polynomial], 0
    while not rho[-1]:
        rho, at_infinity = rho[:-1], at_infinity + 1
    while len(rho) > 1 and abs(sum(rho)) < NEGLIGIBLE:  # divide by ζ − 1
        rho = [sum(rho[k + 1 :]) for k in range(len(rho) - 1)]
    return [Root(complex(math.inf), at_infinity, x)] * bool(at_infinity) + _roots(rho, x)


def _roots(polynomial: Values, x: float) -> list[Root]:
    """Its coefficients rise in degree."""
    degree = len(polynomial) - 1
    with mpmath.workdps(60):
        companion = mpmath.matrix(max(degree, 1))
        for k in range(degree):
            companion[0, k] = -polynomial[degree - 1 - k] / polynomial[degree]
            if k:
                companion[k, k - 1] = 1
        values = mpmath.eig(companion, right=False) if degree > 1 else [companion[0, 0]] * degree
        clusters: list[list[mpmath.mpc]] = []
        for value in values:
            near = next((cluster for cluster in clusters if abs(cluster[0] - value) < SAME_ROOT), None)
            clusters.append([value]) if near is None else near.append(value)
        roots = [
            Root(complex(mpmath.chop(sum(cluster) / len(cluster), NEGLIGIBLE)), len(cluster), x) for cluster in clusters
        ]
    return sorted(roots, key=lambda root: (-abs(root.value), -root.value.imag))


def solves_exactly(file: SchemeFile, reference: Continuation) -> bool | None:
    """Whether the file's `exact` solves the scheme, on a coarse stencil and on a fine one; None if it has no value."""
    exact, length = file.ode.exact, reference.smooth_until - reference.first
    assert exact is not None
    with mpmath.workdps(8 * ZEROS):
        pair = Pair(file)
        for share in (mpmath.pi / 16, mpmath.e / 8):
            h = share * length / pair.width / (1 if share < 0.25 else 50)
            try:
                x, y = pair.stencil_on(
                    exact, [reference.first + share * length + k * h for k in range(pair.width)], pair.width
                )
                size = sum(map(abs, pair.scheme.gradient(x, y)[1])) * max(map(abs, y))
            except (ArithmeticError, ValueError):
                return None
            if abs(pair.scheme(x, y)) > mpmath.sqrt(mpmath.eps) * size:
                return False
    return True
