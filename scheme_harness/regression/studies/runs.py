"""What all studies share: pairing schemes with problems, running one, and comparing it with the reference."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike

from invariant_schemes import SCHEMES
from invariant_schemes._schemes import Scheme
from invariant_solver import Solution, solve
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for

from ...measures import chordal, largest
from ...support.catalogue import Counted, Options, float_data
from ..cases import Case, Outcome, Parameters

# A faulty scheme must not keep the gate waiting, so a solve gets a budget of steps: with `h` the first, and
# else the second for each step of the problem's coarsest lattice, and the third.
FIXED_BUDGET, BUDGET_PER_STEP, BUDGET = 5_000_000, 100, 50_000


def pairs(problems: Iterable[Problem], schemes: Sequence[Scheme] = SCHEMES) -> list[tuple[Scheme, Problem]]:
    """Every scheme with every problem that it solves."""
    return [
        (scheme, problem)
        for problem in problems
        for scheme in schemes
        if scheme.solves == problem.family and (scheme.along == "y" or not problem.vertical)
    ]


def tolerance_scheme(problem: Problem) -> Scheme:
    return next(scheme for scheme in SCHEMES if scheme.solves == problem.family and scheme.explicit)


class Run(NamedTuple):
    solution: Solution
    evaluations: int


def run(problem: Problem, scheme: Scheme | None = None, compiled: bool = True, **options: Unpack[Options]) -> Run:
    """In float64; by the family's own scheme unless another is given."""
    (span, initial), counted = float_data(problem), Counted(problem.right_side())
    options.setdefault("max_steps", FIXED_BUDGET if "h" in options else BUDGET_PER_STEP * problem.steps + BUDGET)
    if problem.breaks and not options.keys() & {"h", "nodes"}:
        options["breaks"] = problem.breaks
    given = None if "start" in options else initial
    solution = solve(scheme or problem.family, counted.rhs, span, given, compiled=compiled, **options)
    return Run(solution, counted.calls)


def error_of(problem: Problem, x: ArrayLike, y: ArrayLike) -> float:
    """The largest chordal error; for a nearly vertical curve, the largest distance to it."""
    reference, x, y = reference_for(problem), np.asarray(x), np.asarray(y)
    errors = chordal(y, reference.values(x))
    if problem.vertical and not problem.exact:
        across = [abs(float(reference.abscissa(value) - place)) for place, value in zip(x, y, strict=True)]
        errors = np.minimum(errors, across)
    return largest(errors)


def outcome(problem: Problem, done: Run, error: float) -> Outcome:
    true, found = reference_for(problem).poles, done.solution.poles
    return Outcome(
        status=done.solution.status,
        error=error,
        poles=len(found),
        true_poles=len(true),
        pole_error=largest(abs(found - true)) if len(found) == len(true) > 0 else None,
        steps=done.solution.steps,
        evaluations=done.evaluations,
    )


@cache
def _fingerprint(problem: Problem) -> str:
    span, initial = float_data(problem)
    # Rounded, so that the last bit of a derived initial value does not rename the case.
    numbers = [f"{value + 0 if abs(value) > 1e-30 else 0.0:.12e}" for value in (*span, *initial)]
    return hashlib.sha256(" ".join([problem.family, *map(str, problem.parts), *numbers]).encode()).hexdigest()[:8]


def case_of(study: str, scheme: Scheme, problem: Problem, parameters: Parameters) -> Case:
    parameters = replace(parameters, data=_fingerprint(problem))
    return Case(study=study, scheme=scheme.name, problem=problem.name, parameters=parameters)
