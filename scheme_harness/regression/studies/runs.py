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

# A faulty scheme must not keep the gate waiting, so every solve has a limit on its steps.
MAX_FIXED_STEPS = 5_000_000  # The limit of a solve at a given step.
MAX_ADAPTIVE_STEPS = 50_000  # The limit of any other solve is this, and more for a problem that needs a fine lattice:
MAX_REFINEMENT = 100  # it gets so many steps for each step of the problem's coarsest lattice.


def pairs(problems: Iterable[Problem], schemes: Sequence[Scheme] = SCHEMES) -> list[tuple[Scheme, Problem]]:
    """Every scheme with every problem that it solves."""
    return [
        (scheme, problem)
        for problem in problems
        for scheme in schemes
        if scheme.solves == problem.family and (scheme.along == "y" or not problem.vertical)
    ]


def tolerance_scheme(problem: Problem) -> Scheme:
    """The scheme by which `solve` takes this problem to a tolerance."""
    return next(scheme for scheme in SCHEMES if scheme.solves == problem.family and scheme.explicit)


class Run(NamedTuple):
    solution: Solution
    evaluations: int


def run(problem: Problem, scheme: Scheme | None = None, compiled: bool = True, **options: Unpack[Options]) -> Run:
    """Solve the problem in float64, by the scheme of its family unless another is given."""
    (span, initial), counted = float_data(problem), Counted(problem.right_side())
    adaptive_limit = MAX_ADAPTIVE_STEPS + MAX_REFINEMENT * problem.steps
    options.setdefault("max_steps", MAX_FIXED_STEPS if "h" in options else adaptive_limit)
    if problem.breaks and not options.keys() & {"h", "nodes"}:
        options["breaks"] = problem.breaks
    given = None if "start" in options else initial
    solution = solve(scheme or problem.family, counted.rhs, span, given, compiled=compiled, **options)
    return Run(solution, counted.calls)


def error_of(problem: Problem, x: ArrayLike, y: ArrayLike) -> float:
    """The largest chordal error. Where a curve is nearly vertical, the horizontal distance counts if it is smaller."""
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
    """A hash of the equation, the span and the initial values, so that a changed problem is another case."""
    span, initial = float_data(problem)
    # The numbers are rounded, so that the last bit of a derived initial value does not rename the case.
    numbers = [f"{value + 0 if abs(value) > 1e-30 else 0.0:.12e}" for value in (*span, *initial)]
    return hashlib.sha256(" ".join([problem.family, *map(str, problem.parts), *numbers]).encode()).hexdigest()[:8]


def case_of(study: str, scheme: Scheme, problem: Problem, parameters: Parameters) -> Case:
    """The identity of a case, without figures."""
    parameters = replace(parameters, data=_fingerprint(problem))
    return Case(study=study, scheme=scheme.name, problem=problem.name, parameters=parameters)
