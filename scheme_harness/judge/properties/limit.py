"""What does the scheme tend to as h → 0, and with which leading term?

That is read off a true solution at a step of 1e-25, in hundreds of digits. There the leading term is all that is
left, however small its constant. SymPy then expands the scheme in h.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import mpmath
import sympy
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.ode import DERIVATIVES

from ...support.series import TooFewTerms
from ..marching.stencils import Pair
from ..proving.expansions import Expansions, NoSeries, is_rational
from ..proving.jets import Jets
from ..proving.prover import Attempt
from ..proving.stencils import offsets_of, on_curve
from ..records import SAMPLED, Answer, Finding, NoScheme
from ..sampling.solutions import NoSample, Solution, sampled
from ..sampling.stencils import NEGLIGIBLE, ZEROS, characteristic, on_solution, tiny_step
from ..subject import Property, Subject, once

# A truncation term is sought up to the first power, and if there is none, the second. Beyond, a scheme is exact.
USUAL_ORDER, HIGHEST_ORDER = 12, 40
SAMPLES = 3
# The proved coefficient must be the sampled one to this share, or the proof has gone astray.
AGREEMENT = 1e-8
# More terms than the order asks for, where cancellation has used those up.
SPARE_TERMS = (0, 2, 4)
# The term is freed of higher derivatives if the equation has fewer operations than the first figure, and that
# adds no more than the second.
SHORT_EQUATION, SHORT_TERM = 40, 10


@dataclass(frozen=True)
class Limit:
    """At one solution."""

    solution: Solution
    power: float
    """Of h in the truncation error; infinite if there is none."""
    coefficient: float
    of_higher_order: bool
    """Whether the scheme tends to an equation with more derivatives."""
    characteristic: list[list[mpf]]
    power_if_uneven: float
    """On a start whose steps change smoothly, if the lattice allows one."""

    @property
    def order(self) -> int:
        return 0 if self.of_higher_order else max(math.floor(min(self.power, HIGHEST_ORDER)), 0)


class Expansion(NamedTuple):
    limit: str
    """The equation that the scheme tends to, where that is another."""
    term: str
    """The leading truncation term, where it is the same."""


def by_equations(subject: Subject) -> Iterator[Answer]:
    x, y = subject.problem.names
    if x not in ("x", "t", "X", "T") or y not in ("y", "Y"):
        yield Finding("names", f"in these findings x stands for {x}, and y for {y}")
    consistent = "the scheme tends to the equation, and the lattice to an identity"
    yield Finding("limit", other_equation(subject) or consistent, proof(subject).basis)


def other_equation(subject: Subject) -> str:
    """In words; empty if the scheme tends to its own."""
    limit, expansion, order = limits(subject)[0], proof(subject).found, subject.problem.order
    if limit.power > 0:
        return ""
    if expansion:
        return f"the scheme tends to another equation: {expansion.limit}"
    if limit.of_higher_order or limit.power < 0:
        return f"the scheme tends to another equation, which is not of order {order}"
    miss = f"{DERIVATIVES[order]} is off by {-limit.coefficient:.3g}"
    return f"the scheme tends to another equation: near x = {float(limit.solution.x):.3g}, {miss}"


@once
def limits(subject: Subject) -> list[Limit]:
    """The worst first."""
    found = _limits(subject, USUAL_ORDER)
    return found if found[0].power <= USUAL_ORDER else _limits(subject, HIGHEST_ORDER)


def _limits(subject: Subject, highest: int) -> list[Limit]:
    reference, order = subject.reference(), subject.problem.order
    degree = order + highest + 2
    with mpmath.workdps(ZEROS * (degree + 4)):
        try:
            pair = Pair(subject.equations, order)
            found = list(sampled(reference, degree, SAMPLES, lambda solution, _: _limit(pair, solution, order)))
        except NoSample:
            raise NoScheme(_why_no_sample(pair, reference)) from None
        except (ArithmeticError, ValueError) as error:
            raise NoScheme(f"a constant has no finite real value: {error}") from None
    return sorted(found, key=lambda limit: limit.power)


def _why_no_sample(pair: Pair, reference: Continuation) -> str:
    def works(solution: Solution, _: object) -> object:
        return on_solution(pair, solution, tiny_step(solution), pair.width)

    try:
        next(sampled(reference, reference.ode.order + 2, 1, works))
    except NoSample:
        cause = "the lattice has no root beside the last step's continuation"
        return f"the equations do not fix the new node: on a solution, {cause}; it must tend to an identity as h → 0"
    return "the scheme has no finite real value on the equation's solutions"


def _limit(pair: Pair, solution: Solution, order: int) -> Limit:
    h = tiny_step(solution)
    x, y = on_solution(pair, solution, h, pair.width)
    if abs((ratio := (x[-1] - x[-2]) / h) - 1) > NEGLIGIBLE:
        cause = f"as h → 0, a step is {mpmath.nstr(ratio, 12)} times the one before, and so no span is covered finely"
        raise NoScheme(f"the lattice does not shrink with h: {cause}")
    factors = characteristic(pair, x, y)
    _, by_y = pair.scheme.gradient(x, y)
    weight = _weight(pair, solution, order, h)
    if abs(weight) < NEGLIGIBLE * sum(map(abs, by_y)) * abs(h) ** order:
        return Limit(solution, 0, math.nan, True, factors, 0)
    power, coefficient = _leading_term(pair, solution, order, h, 0)
    uneven = _leading_term(pair, solution, order, h, 1)[0] if pair.lattice.width > 3 else power
    return Limit(solution, power, coefficient, False, factors, uneven)


def _residual(pair: Pair, solution: Solution, h: mpf, bend: float = 0) -> mpf:
    return pair.scheme(*on_solution(pair, solution, h, pair.scheme.width, bend))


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


@once
def proof(subject: Subject) -> Attempt[Expansion]:
    limit = limits(subject)[0]
    return Attempt(None, SAMPLED) if limit.power > HIGHEST_ORDER else subject.prover()(expansion, subject, limit)


def expansion(subject: Subject, limit: Limit) -> Expansion:
    """Raises ArithmeticError if the series do not bear out the sampled limit."""
    for spare in SPARE_TERMS:
        with suppress(TooFewTerms):
            return _expansion(subject, limit, subject.problem.order + limit.order + 1 + spare)
    raise NoSeries


def _expansion(subject: Subject, limit: Limit, terms: int) -> Expansion:
    jets, equations, heading = Jets(subject.problem), subject.equations, 1 if limit.solution.reach > 0 else -1
    sample = {"x": float(limit.solution.x)} | {f"d{k}": float(d) for k, d in enumerate(limit.solution.jet(terms))}
    ring = Expansions(sample, terms, not is_rational(equations.sole.expression, equations.lattice.expression))
    residual = on_curve(ring, equations.sole)(offsets_of(ring, equations, heading))
    lead = residual.lead
    while ring.is_zero(ring.meaning(residual, lead)):
        lead += 1
    first, top = ring.meaning(residual, lead), jets.d(jets.order)
    if limit.order == 0:
        if ring.is_zero(jets.on_solutions(first)) and not limit.of_higher_order:
            raise NoSeries
        return Expansion(_as_equation(ring, jets, first), "")
    if not all(ring.is_zero(jets.on_solutions(ring.meaning(residual, lead + k))) for k in range(limit.order)):
        raise NoSeries
    term = ring.meaning(residual, lead + limit.order) / first.diff(top) * heading**limit.order
    if not abs(complex(term.evalf(30, subs=ring.sample)) - limit.coefficient) < AGREEMENT * abs(limit.coefficient):
        raise NoSeries
    shown = ring.tidy(term, sympy.together)
    if sympy.count_ops(jets.highest) < SHORT_EQUATION:
        reduced = ring.tidy(jets.on_solutions(term))
        shown = reduced if sympy.count_ops(reduced) <= sympy.count_ops(shown) + SHORT_TERM else shown
    return Expansion("", jets.text(sympy.Symbol("h") ** limit.order * shown))


def _as_equation(ring: Expansions, jets: Jets, left: sympy.Expr) -> str:
    left = sympy.numer(ring.tidy(left))
    top = max((z for z in left.free_symbols if z != jets.x), key=lambda z: int(z.name[1:]), default=None)
    if top is None or (slope := sympy.expand(left).diff(top)).has(top):
        return f"{jets.text(left)} = 0"
    return f"{jets.text(top)} = {jets.text(ring.tidy(top - left / slope))}"


PROPERTY = Property(by_equations)
