"""Solutions that the H5 and R = S schemes follow exactly, over many steps and through their poles."""

from dataclasses import replace

import numpy as np

from reference_solutions.catalogue import by_name
from reference_solutions.problem import Problem

from .cases import Record, error_of, float_data, pole_fields, record, run, tolerance_scheme
from .convergence import shares

STEPS = 10_000


def _image(problem: Problem) -> Problem:
    exact = problem.exact
    assert exact is not None
    return replace(problem, name=f"{problem.name}-image", exact=lambda x: 2 + 7 / (exact(x) - 3), formula="")


# (problem, lattice, whether the scheme is exact there)
CASES = (
    (by_name("example4"), "uniform", True),
    (_image(by_name("example4")), "uniform", True),
    (by_name("h5-tangent"), "uniform", True),
    (_image(by_name("h5-tangent")), "uniform", True),
    (by_name("moebius"), "rough", True),
    (by_name("example5"), "uniform in 1/x", True),
    (by_name("example5"), "uniform", False),
)


def exactness(problem: Problem, lattice: str, expected: bool) -> Record:
    first, last = float_data(problem)[0]
    if lattice == "uniform":
        solution, _ = run(problem, h=(last - first) / STEPS)
    elif lattice == "rough":
        solution, _ = run(problem, nodes=first + (last - first) * shares(lattice, STEPS))
    else:
        solution, _ = run(problem, nodes=1 / np.linspace(1 / first, 1 / last, STEPS + 1))
    error = error_of(problem, solution.x[::97], solution.y[::97])
    found = {"status": solution.status, "error": error, "exact": error < 1e-10, "expected_exact": expected}
    case = record("exactness", tolerance_scheme(problem), problem, lattice=lattice, steps=STEPS)
    return case | found | pole_fields(problem, solution)
