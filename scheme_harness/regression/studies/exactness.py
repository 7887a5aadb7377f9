"""Solutions that the H5 and R = S schemes follow exactly, over many steps and through their poles."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reference_solutions.catalogue import by_name
from reference_solutions.problem import Problem

from ...support.catalogue import float_data, unit_lattice
from ..cases import Exactness, Parameters
from .runs import case_of, error_of, outcome, run, tolerance_scheme

STEPS = 10_000
STRIDE = 97  # The error is measured at every 97th node. A prime is out of step with the pattern of a rough lattice.
MAX_EXACT_ERROR = 1e-10  # This is far above the round-off of these steps, and far below an error of order 2.


class Expectation(NamedTuple):
    problem: Problem
    lattice: str
    exact: bool


def _moebius_image(problem: Problem) -> Problem:
    exact = problem.exact
    assert exact is not None
    return replace(problem, name=f"{problem.name}-image", exact=lambda x: 2 + 7 / (exact(x) - 3), formula="")


CASES = (
    Expectation(by_name("example4"), "uniform", True),
    Expectation(_moebius_image(by_name("example4")), "uniform", True),
    Expectation(by_name("h5-tangent"), "uniform", True),
    Expectation(_moebius_image(by_name("h5-tangent")), "uniform", True),
    Expectation(by_name("moebius"), "rough", True),
    Expectation(by_name("example5"), "uniform in 1/x", True),
    Expectation(by_name("example5"), "uniform", False),
)


def exactness(problem: Problem, lattice: str, expected: bool) -> Exactness:
    first, last = float_data(problem).span
    if lattice == "uniform":
        done = run(problem, h=(last - first) / STEPS)
    elif lattice == "rough":
        done = run(problem, nodes=first + (last - first) * unit_lattice(lattice, STEPS))
    else:
        done = run(problem, nodes=1 / np.linspace(1 / first, 1 / last, STEPS + 1))
    error = error_of(problem, done.solution.x[::STRIDE], done.solution.y[::STRIDE])
    found = replace(outcome(problem, done, error), steps=None, evaluations=None)  # The lattice fixes the cost.
    case = case_of("exactness", tolerance_scheme(problem), problem, Parameters(lattice=lattice, steps=STEPS))
    return Exactness(**vars(case), **vars(found), exact=error < MAX_EXACT_ERROR, expected_exact=expected)
