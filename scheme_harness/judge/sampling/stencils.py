"""Stencils that solve a scheme, and stencils of a tiny step on a solution of its equation."""

import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.continuation import Continuation

from ..marching.method import NoResult
from ..marching.stencils import Pair, Values
from ..records import NoScheme
from .branches import branches_of
from .solutions import NoSample, Solution, sampled

# A tiny step has this many zeros. What is smaller than the second figure beside its like is of a higher order in h.
ZEROS, NEGLIGIBLE = 25, 1e-15
# So many stencils begin within this share of a branch from its end, and have a reach of so many times the rest.
FEW, ACROSS, OVERSHOOT = 3, 0.01, 12


class Stencil(NamedTuple):
    x: Sequence[mpf]
    y: Sequence[mpf]


def random_stencils(pair: Pair, reference: Continuation, count: int) -> list[Stencil]:
    """At a step that is not small. Each is marched from a start that is rough in x and in y, so that it obeys the
    two equations and nothing else. There are so many on each branch; and then a few across each change of branch."""

    def marched(solution: Solution, generator: random.Random) -> Stencil:
        width, h = pair.width, solution.reach * generator.uniform(0.2, 0.5) / pair.width
        first = [solution.x + h * (k + generator.uniform(-0.02, 0.02)) for k in range(width)]
        terms = [abs(c * h**n) for n, c in enumerate(solution.coefficients)]
        roughness, phase = min(filter(None, terms[-5:]), default=max(terms) / 10**6) / 10**3, generator.random()

        def rough(x: mpf) -> mpf:
            return solution(x) + roughness * mpmath.sin(2 * (x - solution.x) / h + phase)

        try:
            return Stencil(*(each.tolist() for each in pair.march(rough, first, 2 * max(terms), width)))
        except NoResult:
            raise ArithmeticError from None

    def across(cut: float, solution: Solution, generator: random.Random) -> Stencil:
        return marched(replace(solution, reach=(cut - solution.x) * OVERSHOOT), generator)

    degree, branches = reference.ode.order + 4, branches_of(pair.equations, reference)
    try:
        found = [each for branch in branches for each in sampled(reference, degree, count, marched, branch)]
    except NoSample:
        raise NoScheme("the equations do not fix the new node: no real root was found beside any solution") from None
    for branch in branches[:-1]:
        just_before = branch._replace(first=branch.last - ACROSS * (branch.last - branch.first))
        with suppress(NoSample):
            found += sampled(reference, degree, FEW, partial(across, branch.last), just_before)
    return found


def tiny_step(solution: Solution, zeros: int = ZEROS) -> mpf:
    return solution.reach / 10**zeros


def on_solution(pair: Pair, solution: Solution, h: mpf, count: int, bend: float = 0) -> Stencil:
    """Where the lattice puts its nodes, from first steps of h. With a `bend` those change smoothly."""
    first = [solution.x + k * h * (1 + bend * k * h / solution.reach) for k in range(pair.width)]
    return Stencil(*pair.stencil_on(solution, first, count))


def characteristic(pair: Pair, x: Values, y: Values) -> list[list[mpf]]:
    """The factors of the polynomial of the two linearised equations, as a disturbance ζⁿ of x and y meets them."""
    (scheme_x, scheme_y), (lattice_x, lattice_y) = pair.scheme.gradient(x, y), pair.lattice.gradient(x, y)
    rho = list(np.convolve(scheme_y, lattice_x) - np.convolve(scheme_x, lattice_y))
    slope = 1 + abs((y[-1] - y[-2]) / (x[-1] - x[-2]))
    scale = (sum(map(abs, scheme_y)) + sum(map(abs, scheme_x)) / slope) * (
        sum(map(abs, lattice_x)) + slope * sum(map(abs, lattice_y))
    )
    if not abs(rho[-1]) > mpmath.root(mpmath.eps, 2) * scale:
        new = f"the last x and y of the scheme's {pair.scheme.width} nodes and the lattice's {pair.lattice.width}"
        hint = ". An index with a sum needs braces, as in y_{n+1}" * (sum(map(bool, scheme_y)) == 1)
        raise NoScheme(f"the equations do not fix the new node: they cannot be solved for {new}{hint}")
    # A lattice without y is fixed beforehand, so a root that it shares with the scheme is no multiple one.
    return [rho] if any(lattice_y) else [scheme_y, lattice_x]
