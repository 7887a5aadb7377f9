"""Stencils that solve a scheme at a finite step, and stencils of a tiny step on a solution of its equation."""

import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import mpmath
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import MPMATH, SMALL_POWERS, function_of

from ...inputs.relations import Equations, node_names
from ...integration.difference_system import DifferenceSystem
from ...integration.nodes import MANY_DIGITS, Run, Stencil
from ...integration.stepper import EquationStepper, Start
from ...integration.trajectory import longest_step, trajectory_of
from ...symbolic.linear_algebra import determinant
from ..errors import NoSample, NoScheme
from .branches import branches_of, on_other_branches
from .residuals import negligible
from .solutions import Solution, along_trajectory, random_solutions

TINY_STEP_DECADES = 25  # A tiny step is this many decades shorter than the reach of the solution's series.
NEGLIGIBLE_RATIO = 1e-15  # At a tiny step, a term that is this small beside another is of a higher order in h.
CROSSING_STENCILS = 3  # So many stencils lie across each change of branch.
CROSSING_START = 0.01  # A crossing stencil begins within this share of the branch from its end.
CROSSING_REACH = 12  # The reach of its solution is set to this many times the distance to that end.
LONG_STEP_FACTOR = 2000  # A long step is up to this many times a base step: some hundred time scales of the solution.
MAX_GROWTH = 1e6  # A long step that multiplies the state by more has lost the digits that a sample needs.


class _Sampler:
    """Makes stencils of one width, by running the scheme from a start near a solution."""

    def __init__(self, system: DifferenceSystem, reference: Continuation, width: int, perturbed: bool) -> None:
        self.system, self.reference, self.width, self.perturbed = system, reference, width, perturbed
        self.stepper = EquationStepper(system.equations, reference.ode.top_order)
        # An equation on fewer nodes than the others does not hold within a perturbed start, so the run is longer.
        fewest = min(each.width for each in system.equations.scheme)
        self.nodes = width + system.scheme.width - fewest if perturbed else width
        self.factors_without_root: list[float] = []

    def stencil(self, solution: Solution, draw: random.Random, factor: float = 1) -> Stencil:
        """With the *base step* h, the stencil covers 0.2 to 0.5 of the solution's reach. The starting values are those
        of the solution at that step, and the step that is taken is `factor`·h.

        A perturbed start adds a·sin(2·(x − x₀)/h + φ). The amplitude a is a thousandth of the least of the last five
        Taylor terms: plain to see in many digits, and too small to change the sign of a difference in the scheme.
        """
        h = solution.reach * draw.uniform(0.2, 0.5) / self.nodes
        offsets = [h * (k + draw.uniform(-0.02, 0.02)) for k in range(self.system.width)]
        first = [solution.x + offsets[0], *(solution.x + offset * factor for offset in offsets[1:])]
        terms = [[abs(c * h**n) for n, c in enumerate(each)] for each in solution.series]
        amplitudes = [min(filter(None, each[-5:]), default=max(each) / 10**6) / 10**3 for each in terms]
        phases = [draw.random() + k for k in range(len(terms))]

        def curve(place: mpf) -> list[mpf]:
            x = solution.x + (place - solution.x) / factor
            waves = (mpmath.sin(2 * (x - solution.x) / h + phase) if self.perturbed else 0 for phase in phases)
            return [value + size * wave for value, size, wave in zip(solution(x), amplitudes, waves, strict=True)]

        start = Start(curve, first[0], first[1] - first[0], 2 * max(map(max, terms)), first)
        stencil = stencil_of(self.stepper.run(start, self.nodes, MANY_DIGITS)).part(slice(-self.width, None))
        if self.system.equations.stages:  # A gradient must find the stages again. This raises NoRoot if it cannot.
            self.system.scheme(*stencil)
        return stencil

    def across(self, switch: float, solution: Solution, draw: random.Random) -> Stencil:
        """A stencil that reaches across the change of branch at x = `switch`."""
        return self.stencil(replace(solution, reach=(switch - solution.x) * CROSSING_REACH), draw)

    def at_long_step(self, least: float, most: float, solution: Solution, draw: random.Random) -> Stencil:
        """A stencil whose step is between so many base steps. It ends before a pole, where atan(y) − x jumps."""
        room = (trajectory_of(self.reference).until - solution.x) / solution.reach
        most = float(max(min(most, *self.factors_without_root, 2 * room), 1))
        if most < least:
            raise ArithmeticError("there is no room for so long a step")
        factor = least * (most / least) ** draw.random()
        try:
            stencil = self.stencil(solution, draw, factor)
        except ArithmeticError:
            if not self.stepper.is_uniform:  # On such a lattice it takes seconds to find that there is no root.
                self.factors_without_root.append(factor / 2)
            raise
        if max(map(abs, stencil.y)) > MAX_GROWTH * max(map(abs, [self.reference.size, *stencil.states[0]])):
            raise OverflowError("the step has lost its digits")
        return stencil


def random_stencils(
    system: DifferenceSystem,
    reference: Continuation,
    count: int,
    nodes: int = 0,
    perturbed: bool = True,
    count_beyond_span: int = 0,
    count_at_long_steps: int = 0,
) -> list[Stencil]:
    """Stencils of at least so many `nodes` that solve the scheme and its lattice, at a step that is not small.

    There are `count` on each branch, and a few across each change of branch. A stencil from `perturbed` starting values
    obeys the scheme and nothing else. Further stencils may lie along the trajectory beyond the span, or have a long
    step, which may reach a branch that no solution does.
    """
    sampler = _Sampler(system, reference, max(system.width, nodes), perturbed)
    # A perturbed start need only be near a solution. An exact one needs half of the digits, and each term of the series
    # gives one, since a stencil covers about a tenth of the radius of convergence.
    degree = reference.ode.top_order + 4 if perturbed else mpmath.mp.dps // 2
    branches = branches_of(system.equations, reference)
    try:
        found = [
            each for branch in branches for each in random_solutions(reference, degree, count, sampler.stencil, branch)
        ]
    except NoSample:
        raise NoScheme("the equations do not fix the new node: no real root was found beside any solution") from None
    for branch in branches[:-1]:
        end = branch._replace(first=branch.last - CROSSING_START * (branch.last - branch.first))
        with suppress(NoSample):
            found += random_solutions(reference, degree, CROSSING_STENCILS, partial(sampler.across, branch.last), end)
    if count_beyond_span:
        found += along_trajectory(reference, degree, count_beyond_span, sampler.stencil)
    if count_at_long_steps:
        ranges = pairwise((1, LONG_STEP_FACTOR, longest_step(reference) / abs(trajectory_of(reference).scale)))
        uses = [partial(sampler.at_long_step, least, most) for least, most in ranges if least <= most]
        drawn = [each for use in uses for each in along_trajectory(reference, degree, count_at_long_steps, use)]
        # A step that min or max has limited has a singular Jacobian, but it is on another branch and must be kept.
        elsewhere = on_other_branches(system.equations, drawn, found)
        found += [each for each in drawn if each in elsewhere or not _contracts_too_much(system, each)]
    return found


def _contracts_too_much(system: DifferenceSystem, stencil: Stencil) -> bool:
    """Whether the stencil's first step contracts so much that the new node lacks the digits that a sample needs."""
    try:
        gradient = system.scheme.gradient(*stencil.part(slice(system.scheme.width)))
    except (ArithmeticError, ValueError):
        return True
    first, last = (abs(determinant(gradient[:, node, 1:].tolist())) for node in (0, -1))
    return bool(first <= last * mpmath.sqrt(negligible()))


def stencil_of(run: Run) -> Stencil:
    """Raises ArithmeticError if the run stopped early."""
    if run.failure:
        raise ArithmeticError(run.stop)
    return Stencil(run.x.tolist(), run.states.ravel().tolist())


def tiny_step(solution: Solution, decades: int = TINY_STEP_DECADES) -> mpf:
    return solution.reach / 10**decades


def on_solution(system: DifferenceSystem, solution: Solution, h: mpf, count: int, stretching: float = 0) -> Stencil:
    """The nodes that the lattice puts on a solution, from first steps of h. With a `stretching`, those grow
    smoothly."""
    first = [solution.x + k * h * (1 + stretching * k * h / solution.reach) for k in range(system.width)]
    return system.stencil_on(solution, first, count)


def values_on(stencil: Stencil, width: int, symbols: Sequence[str]) -> dict[str, mpf]:
    """The last so many nodes of the stencil, by their names."""
    x, y = stencil.part(slice(-width, None))
    return dict(zip(node_names(width, symbols), [*x, *y], strict=True))


def hides_a_term(equations: Equations, stencil: Stencil) -> bool:
    """Whether a power or an exponential is so small on this stencil that no sample would show what it breaks."""
    for relation in (*equations.scheme, equations.lattice):
        values = values_on(stencil, relation.width, equations.symbols)
        for part in relation.expression.parts():
            is_steep = part.head == "exp" or (part.head == "^" and part.arguments[1].head not in SMALL_POWERS)
            if is_steep and part.names and part.names <= values.keys():
                with suppress(ArithmeticError, ValueError):
                    if 0 < abs(function_of(part, list(values), MPMATH)(*values.values())) < negligible():
                        return True
    return False
