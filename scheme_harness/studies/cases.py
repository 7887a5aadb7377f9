"""What all studies share: pairing schemes with problems, running one, and the record of a case."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np

from invariant_schemes import SCHEMES, Solution, solve
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for

from ..measures import chordal, largest

Record = dict[str, Any]
Scheme = Any


def pairs(problems: Iterable[Problem]) -> list[tuple[Scheme, Problem]]:
    """Every scheme with every problem that it solves."""
    return [
        (scheme, problem)
        for problem in problems
        for scheme in SCHEMES
        if scheme.solves == problem.family and (scheme.along == "y" or not problem.vertical)
    ]


def tolerance_scheme(problem: Problem) -> Scheme:
    along = "y" if problem.in_y else "x"
    return next(scheme for scheme in SCHEMES if scheme.solves == problem.family and scheme.along == along)


@cache
def float_data(problem: Problem) -> tuple[tuple[float, float], list[float]]:
    return problem.float_span(), problem.float_initial()


class Counted:
    """A right side that counts its calls, so that the cost is not taken on the solver's word."""

    def __init__(self, rhs: Any) -> None:
        self.calls = 0
        self.rhs = tuple(map(self._wrap, rhs)) if isinstance(rhs, tuple) else self._wrap(rhs)

    def _wrap(self, part: Any) -> Any:
        def counting(*arguments: Any) -> Any:
            self.calls += 1
            return part(*arguments)

        return counting if callable(part) else part


def run(problem: Problem, **options: Any) -> tuple[Solution, int]:
    """The solution in float64, and the evaluations of the right side that it took."""
    (span, initial), counted = float_data(problem), Counted(problem.right_side())
    # A faulty scheme must not keep the gate waiting: an open-ended solve gets a budget.
    options.setdefault("max_steps", 100 * problem.steps + 50_000 if "h" not in options else 5_000_000)
    solution = solve(problem.family, counted.rhs, span, None if "start" in options else initial, **options)
    return solution, counted.calls


def error_of(problem: Problem, x: Any, y: Any) -> float:
    """The largest chordal error; for a nearly vertical curve, the largest distance to it."""
    reference = reference_for(problem)
    errors = chordal(y, reference.values(x))
    if problem.vertical and not problem.exact:
        across = [abs(float(reference.abscissa(value) - place)) for place, value in zip(x, y, strict=True)]
        errors = np.minimum(errors, across)
    return largest(errors)


def pole_fields(problem: Problem, solution: Solution) -> Record:
    true, found = reference_for(problem).poles, solution.poles
    error = largest(abs(found - true)) if len(found) == len(true) > 0 else None
    return {"poles": len(found), "true_poles": len(true), "pole_error": error}


@cache
def _fingerprint(problem: Problem) -> str:
    span, initial = float_data(problem)
    # Rounded, so that the last bit of a derived initial value does not rename the case.
    numbers = [f"{value + 0 if abs(value) > 1e-30 else 0.0:.12e}" for value in (*span, *initial)]
    return hashlib.sha256(" ".join([problem.family, *map(str, problem.parts), *numbers]).encode()).hexdigest()[:8]


def record(study: str, scheme: Scheme, problem: Problem, **parameters: Any) -> Record:
    """The fields by which a case is known."""
    return {
        "study": study,
        "scheme": scheme.name,
        "problem": problem.name,
        "parameters": parameters | {"data": _fingerprint(problem)},
    }


def key(case: Record) -> str:
    return json.dumps([case["study"], case["scheme"], case["problem"], case["parameters"]], sort_keys=True)


def title(case: Record) -> str:
    shown = ", ".join(f"{name}={value}" for name, value in case["parameters"].items() if name != "data")
    return f"{case['study']}: {case['scheme']} on {case['problem']}" + (f" ({shown})" if shown else "")
