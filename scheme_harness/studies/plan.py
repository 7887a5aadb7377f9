"""Which cases a run holds. The suites, the gate and the report all take theirs from here."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from invariant_schemes import SCHEMES
from reference_solutions.catalogue import CATALOGUE, ENDINGS, by_name
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for

from ..support.progress import tracked
from . import convergence, exactness, symmetry, tolerance
from .cases import Record, Scheme, pairs


class Depth(NamedTuple):
    levels: int
    small_steps: int
    tolerances: tuple[float, ...]
    high_precision: bool


_ALL_TOLERANCES = tuple(float(f"1e-{k}") for k in range(4, 13))
GATE = Depth(4, 2**15, (1e-5, 1e-10), False)
REPORT = Depth(6, 2**17, _ALL_TOLERANCES, False)
FULL = Depth(9, 2**21, _ALL_TOLERANCES, True)


class Job(NamedTuple):
    study: str
    name: str
    run: Callable[[], Record]


def first_problem(scheme: Scheme) -> Problem:
    """Each family's first problem in the catalogue is its plainest: it has no pole, unless all do."""
    return next(problem for problem in CATALOGUE if problem.family == scheme.solves)


def jobs(depth: Depth, more: Sequence[Problem] = ()) -> list[Job]:
    problems, found = (*CATALOGUE, *more), []

    def add(study: str, name: str, function: Callable[..., Record], *arguments: object) -> None:
        found.append(Job(study, name, partial(function, *arguments)))

    for scheme, problem in pairs(problems):
        name, plainest = f"{scheme.name}-{problem.name}", problem is first_problem(scheme)
        variants = [("uniform", "derivatives"), ("smooth", "derivatives")]
        if plainest:
            variants += [("rough", "derivatives")] + [("uniform", "nodes")] * (scheme.along == "x")
        for lattice, start in variants:
            add(
                "convergence",
                f"{name}-{lattice}-{start}",
                convergence.convergence,
                scheme,
                problem,
                lattice,
                start,
                depth.levels,
            )
        add("symmetry", name, symmetry.symmetry, scheme, problem)
    for scheme in SCHEMES:
        add(
            "small steps",
            scheme.name,
            convergence.small_steps,
            scheme,
            first_problem(scheme),
            depth.small_steps,
        )
    for problem in dict.fromkeys(map(first_problem, SCHEMES)):
        add("symmetry", f"{problem.name}-tolerance", symmetry.symmetry_to_tolerance, problem)
    for problem in problems:
        for tol in depth.tolerances:
            add("tolerance", f"{problem.name}-{tol:g}", tolerance.tolerance, problem, tol)
        if depth.high_precision and reference_for(problem).closed and not problem.from_user:
            add("high precision", problem.name, tolerance.high_precision, problem, 50, 1e-40)
    for name in ("example1", "example5", "example2-arctanh"):  # the paper's examples at h = 1e-6
        if depth is not GATE:
            add("small steps", f"{name}-micro", convergence.micro_steps, by_name(name))
    for problem, place in ENDINGS:
        add("true end", problem.name, tolerance.ending, problem, place)
    for case in exactness.CASES:
        add("exactness", f"{case[0].name}-{case[1]}", exactness.exactness, *case)
    return found


def run_job(job: Job) -> Record:
    """A scheme that raises is a failed case, not the end of the run."""
    try:
        return job.run()
    except Exception as error:
        status = f"crashed ({type(error).__name__}: {error})"
        return {"study": job.study, "scheme": "any", "problem": job.name, "parameters": {}, "status": status}


def run_jobs(jobs: Sequence[Job]) -> list[Record]:
    return [run_job(job) for job in tracked(jobs, "cases")]
