"""Which cases a run holds. The suites, the gate and the report all take theirs from here."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from invariant_schemes import SCHEMES
from reference_solutions.catalogue import CATALOGUE, ENDINGS, by_name
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for

from ..support.progress import tracked
from . import convergence, exactness, symmetry, tolerance
from .cases import Scheme, pairs
from .records import Case, Crashed, Parameters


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
    run: Callable[[], Case]


def first_problem(scheme: Scheme) -> Problem:
    """Each family's first problem in the catalogue is its plainest: it has no pole, unless all do."""
    return next(problem for problem in CATALOGUE if problem.family == scheme.solves)


def jobs(depth: Depth, more: Sequence[Problem] = (), schemes: Sequence[Scheme] = SCHEMES) -> list[Job]:
    """`more` are problems beside the catalogue's."""
    problems = (*CATALOGUE, *more)
    return [*_on_lattices(depth, problems, schemes), *_to_tolerances(depth, problems), *_special_solutions(depth)]


def _on_lattices(depth: Depth, problems: Sequence[Problem], schemes: Sequence[Scheme]) -> Iterator[Job]:
    for scheme, problem in pairs(problems, schemes):
        name, variants = f"{scheme.name}-{problem.name}", [("uniform", "derivatives"), ("smooth", "derivatives")]
        if problem is first_problem(scheme):
            variants += [("rough", "derivatives")] + [("uniform", "nodes")] * (scheme.along == "x")
        for lattice, start in variants:
            study = partial(convergence.convergence, scheme, problem, lattice, start, depth.levels)
            yield Job("convergence", f"{name}-{lattice}-{start}", study)
        if scheme.symmetry:
            yield Job("symmetry", name, partial(symmetry.symmetry, scheme, problem))
    for scheme in schemes:
        study_of_round_off = partial(convergence.small_steps, scheme, first_problem(scheme), depth.small_steps)
        yield Job("small steps", scheme.name, study_of_round_off)


def _to_tolerances(depth: Depth, problems: Sequence[Problem]) -> Iterator[Job]:
    for problem in dict.fromkeys(map(first_problem, SCHEMES)):
        yield Job("symmetry", f"{problem.name}-tolerance", partial(symmetry.symmetry_to_tolerance, problem))
    for problem in problems:
        for tol in depth.tolerances:
            yield Job("tolerance", f"{problem.name}-{tol:g}", partial(tolerance.tolerance, problem, tol))
        if depth.high_precision and reference_for(problem).closed and not problem.from_user:
            yield Job("high precision", problem.name, partial(tolerance.high_precision, problem, 50, 1e-40))


def _special_solutions(depth: Depth) -> Iterator[Job]:
    for name in convergence.MICRO_BOUNDS if depth is not GATE else ():
        yield Job("small steps", f"{name}-micro", partial(convergence.micro_steps, by_name(name)))
    for problem, place in ENDINGS:
        yield Job("true end", problem.name, partial(tolerance.ending, problem, place))
    for case in exactness.CASES:
        yield Job("exactness", f"{case.problem.name}-{case.lattice}", partial(exactness.exactness, *case))


def run_job(job: Job) -> Case:
    """A scheme that raises is a failed case, not the end of the run."""
    try:
        return job.run()
    except Exception as error:
        status = f"crashed ({type(error).__name__}: {error})"
        return Crashed(study=job.study, scheme="any", problem=job.name, parameters=Parameters(), status=status)


def run_jobs(jobs: Sequence[Job]) -> list[Case]:
    return [run_job(job) for job in tracked(jobs, "cases")]
