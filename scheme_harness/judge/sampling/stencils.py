"""Stencils that solve a scheme, and stencils of a tiny step on a solution of its equation."""

import random
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import mpmath
from mpmath import mpf

from reference_solutions.continuation import Continuation

from ...integration.difference_system import DifferenceSystem
from ...integration.nodes import MANY_DIGITS, Run, Stencil
from ...integration.stepper import EquationStepper, Start
from ...integration.trajectory import longest_step, trajectory_of
from ..records import NoScheme
from .branches import branches_of, on_other_branches
from .conditions import negligible
from .solutions import NoSample, Solution, far_along, sampled

# A tiny step has this many zeros. What is smaller than the second figure beside its like is of a higher order in h.
ZEROS, NEGLIGIBLE = 25, 1e-15
# So many stencils begin within this share of a branch from its end, and have a reach of so many times the rest.
FEW, ACROSS, OVERSHOOT = 3, 0.01, 12
# A long step is up to so many times the others, which makes it some hundred times the solution's time scale.
LONG_STRETCH = 2000
# A long step that multiplies the state by more than this has left the digits that a sample needs.
LARGEST_GROWTH = 1e6


def random_stencils(
    pair: DifferenceSystem,
    reference: Continuation,
    count: int,
    nodes: int = 0,
    rough: bool = True,
    far: int = 0,
    long: int = 0,
) -> list[Stencil]:
    """At a step that is not small, and with at least so many `nodes`. Each is marched from a start that is `rough`
    in x and in y, so that it obeys the scheme and its lattice and nothing else. There are so many on each branch; and
    then a few across each change of branch, and so many `far` along the solution's course. So many have a `long`
    step, which may reach a branch that no solution does; and as many a longer one, if the span is far longer."""
    width, stepper = max(pair.width, nodes), EquationStepper(pair.equations, reference.ode.top_order)
    # An equation that is narrower than the others does not hold within the start.
    marched_nodes = width + rough * (pair.scheme.width - min(each.width for each in pair.equations.scheme))

    def marched(solution: Solution, generator: random.Random, stretch: float = 1) -> Stencil:
        h = solution.reach * generator.uniform(0.2, 0.5) / marched_nodes
        ways = [h * (k + generator.uniform(-0.02, 0.02)) for k in range(pair.width)]
        first = [solution.x + ways[0], *(solution.x + way * stretch for way in ways[1:])]
        terms = [[abs(c * h**n) for n, c in enumerate(each)] for each in solution.series]
        roughness = [min(filter(None, each[-5:]), default=max(each) / 10**6) / 10**3 for each in terms]
        phases = [generator.random() + k for k in range(len(terms))]

        def curve(place: mpf) -> list[mpf]:
            x = solution.x + (place - solution.x) / stretch
            waves = (mpmath.sin(2 * (x - solution.x) / h + phase) for phase in phases)
            return [
                value + rough * size * wave for value, size, wave in zip(solution(x), roughness, waves, strict=True)
            ]

        start = Start(curve, first[0], first[1] - first[0], 2 * max(map(max, terms)), first)
        stencil = stencil_of(stepper.run(start, marched_nodes, MANY_DIGITS)).part(slice(-width, None))
        if pair.equations.stages:
            pair.scheme(*stencil)  # raises NoRoot unless its stages can be found again, as its gradient needs
        return stencil

    def across(cut: float, solution: Solution, generator: random.Random) -> Stencil:
        return marched(replace(solution, reach=(cut - solution.x) * OVERSHOOT), generator)

    def stretched(least: float, most: float, solution: Solution, generator: random.Random) -> Stencil:
        room = (
            trajectory_of(reference).until - solution.x
        ) / solution.reach  # across a pole, the true atan(y) − x jumps
        most = float(max(min(most, *without_root, 2 * room), 1))
        if most < least:
            raise ArithmeticError
        stretch = least * (most / least) ** generator.random()
        try:
            stencil = marched(solution, generator, stretch)
        except ArithmeticError:
            if not stepper.is_uniform:  # on such a lattice it takes seconds to find that there is no root
                without_root.append(stretch / 2)
            raise
        if max(map(abs, stencil.y)) > LARGEST_GROWTH * max(map(abs, [reference.size, *stencil.states[0]])):
            raise OverflowError
        return stencil

    without_root: list[float] = []
    # A piece is about a sixth of the series' reach, and a stencil half of that: each term gives a digit.
    degree = reference.ode.top_order + 4 if rough else mpmath.mp.dps // 2
    branches = branches_of(pair.equations, reference)
    try:
        found = [each for branch in branches for each in sampled(reference, degree, count, marched, branch)]
    except NoSample:
        raise NoScheme("the equations do not fix the new node: no real root was found beside any solution") from None
    for branch in branches[:-1]:
        just_before = branch._replace(first=branch.last - ACROSS * (branch.last - branch.first))
        with suppress(NoSample):
            found += sampled(reference, degree, FEW, partial(across, branch.last), just_before)
    if far:
        found += far_along(reference, degree, far, marched)
    if long:
        bounds = pairwise((1, LONG_STRETCH, longest_step(reference) / abs(trajectory_of(reference).scale)))
        uses = [partial(stretched, least, most) for least, most in bounds if least <= most]
        drawn = [each for use in uses for each in far_along(reference, degree, long, use)]
        # A clipped step has a singular Jacobian, but it is on another branch and must be kept.
        elsewhere = on_other_branches(pair.equations, drawn, found)
        found += [each for each in drawn if each in elsewhere or not _contracts_too_much(pair, each)]
    return found


def _contracts_too_much(pair: DifferenceSystem, stencil: Stencil) -> bool:
    """Whether the stencil's first step contracts so much that the new node lacks the digits that a sample needs."""
    try:
        gradient = pair.scheme.gradient(*stencil.part(slice(pair.scheme.width)))
        first, last = (abs(mpmath.det(gradient[:, node, 1:].tolist())) for node in (0, -1))
    except (ArithmeticError, ValueError):
        return True
    return bool(first <= last * mpmath.sqrt(negligible()))


def stencil_of(run: Run) -> Stencil:
    if run.failure:
        raise ArithmeticError(run.stop)
    return Stencil(run.x.tolist(), run.states.ravel().tolist())


def tiny_step(solution: Solution, zeros: int = ZEROS) -> mpf:
    return solution.reach / 10**zeros


def on_solution(pair: DifferenceSystem, solution: Solution, h: mpf, count: int, bend: float = 0) -> Stencil:
    """Where the lattice puts its nodes, from first steps of h. With a `bend` those change smoothly."""
    first = [solution.x + k * h * (1 + bend * k * h / solution.reach) for k in range(pair.width)]
    return pair.stencil_on(solution, first, count)
