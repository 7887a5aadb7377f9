"""Which cases a run holds. The suites, the gate and the report all take theirs from here."""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from contextvars import copy_context
from functools import partial
from itertools import product
from typing import NamedTuple

from invariant_schemes import SCHEMES
from invariant_schemes._schemes import Scheme
from invariant_solver._choice import AT_ONCE
from invariant_solver._native import NOT_COMPILED
from reference_solutions.catalogue import ALL_PROBLEMS, CATALOGUE, ENDINGS, HARD_PROBLEMS, by_name
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for

from ...support.catalogue import first_problem
from ...support.errors import Stalled
from ...support.progress import tracked
from ...support.scratch import NoAnswer, asking
from ...support.time_limit import TimeIsUp, time_limit
from ..cases import Case, crashed_case
from . import convergence, exact, exactness, symmetry, tolerance, traces
from .exact.assertions import run_check
from .runs import pairs


class Depth(NamedTuple):
    """How thorough a run is."""

    levels: int
    """A convergence study has at least so many lattices."""
    small_steps: int
    """The count of steps in the study of round-off."""
    tolerances: tuple[float, ...]
    high_precision: bool = False


_ALL_TOLERANCES = tuple(float(f"1e-{k}") for k in range(4, 13))
GATE = Depth(levels=4, small_steps=2**15, tolerances=(1e-5, 1e-10))
REPORT = Depth(levels=6, small_steps=2**17, tolerances=_ALL_TOLERANCES)
FULL = Depth(levels=9, small_steps=2**21, tolerances=_ALL_TOLERANCES, high_precision=True)

MIN_RTOL = 1e-10  # The problem with a noisy right side allows no smaller relative tolerance.
SMALL_CASE_SECONDS = 30  # A small case takes a second or two. One that takes this long is in an endless loop.
MIN_SHARED_JOBS = 50  # Fewer jobs are done before a second process has started.


class Job(NamedTuple):
    study: str
    name: str
    run: Callable[[], Case]
    small: bool = False
    """Whether the job is limited to SMALL_CASE_SECONDS."""


def jobs(depth: Depth, more: Sequence[Problem] = (), schemes: Sequence[Scheme] = SCHEMES) -> list[Job]:
    """A job for each case. `more` are problems beside those of the catalogue."""
    problems = (*CATALOGUE, *more)
    large = (*_on_lattices(depth, problems, schemes), *_to_tolerances(depth, problems), *_special_solutions(depth))
    return [*_small_cases(depth, schemes), *large]


def _small_cases(depth: Depth, schemes: Sequence[Scheme]) -> Iterator[Job]:
    for check in exact.checks(schemes):
        yield Job(check.study, f"{check.scheme}-{check.name}", partial(run_check, check), small=True)
    if depth is GATE:  # A trace means nothing without a baseline.
        for scheme in schemes:
            yield Job("trace", f"claims-{scheme.name}", partial(traces.declared_properties, scheme), small=True)
        yield from (Job("trace", each.name, partial(traces.run_trace, each), small=True) for each in traces.TRACES)


def _on_lattices(depth: Depth, problems: Sequence[Problem], schemes: Sequence[Scheme]) -> Iterator[Job]:
    for scheme, problem in pairs((each for each in problems if not each.piecewise), schemes):
        name, variants = f"{scheme.name}-{problem.name}", [("uniform", "derivatives"), ("smooth", "derivatives")]
        if problem is first_problem(scheme):
            variants += [("rough", "derivatives")] + ([("uniform", "nodes")] if scheme.along == "x" else [])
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
            yield Job("high precision", problem.name, partial(tolerance.high_precision, problem, digits=50, tol=1e-40))
    for (problem, _, poles), rtol in product(HARD_PROBLEMS, (tol for tol in depth.tolerances if tol >= MIN_RTOL)):
        study = partial(tolerance.relative_tolerance, problem, poles, rtol)
        yield Job("relative tolerance", f"{problem.name}-{rtol:g}", study)


def _special_solutions(depth: Depth) -> Iterator[Job]:
    for name in convergence.MICRO_BOUNDS if depth is not GATE else ():
        yield Job("small steps", f"{name}-micro", partial(convergence.micro_steps, by_name(name)))
    for problem, place in ENDINGS:
        yield Job("true end", problem.name, partial(tolerance.end_of_solution, problem, place))
    for case in exactness.CASES:
        yield Job("exactness", f"{case.problem.name}-{case.lattice}", partial(exactness.exactness, *case))


def _compiled_at_once(job: Job) -> Case:
    """Compile even a short solve, so that the compiled loops are tested. A loop that does not compile is an error."""
    AT_ONCE.set(True)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", NOT_COMPILED)
        return job.run()


def run_job(job: Job) -> Case:
    """Run the job. An exception gives a failed case, and does not end the run."""
    try:
        with time_limit(SMALL_CASE_SECONDS) if job.small else nullcontext():
            return copy_context().run(_compiled_at_once, job)
    except TimeIsUp:
        raise Stalled(f"the case '{job.study}: {job.name}' does not end within {SMALL_CASE_SECONDS} seconds") from None
    except Exception as error:
        return crashed_case(job.study, "any", job.name, error)


def run_jobs(jobs: Sequence[Job]) -> list[Case]:
    return [run_job(job) for job in tracked(jobs, "cases")]


def _jobs_of_second_process() -> dict[tuple[str, str], Job]:
    """The catalogue on lattices, and its Riccati equations to a tolerance: about half of what there is to compile."""
    names = [problem.name for problem in ALL_PROBLEMS if problem.family == "Riccati"]
    solves = (*_to_tolerances(GATE, CATALOGUE), *_special_solutions(GATE))
    adaptive = (job for job in solves if job.name.startswith(tuple(names)))
    return {(job.study, job.name): job for job in (*_on_lattices(GATE, CATALOGUE, SCHEMES), *adaptive)}


def _run_named(names: list[tuple[str, str]]) -> list[Case]:
    known = _jobs_of_second_process()
    return [run_job(known[name]) for name in names]


def run_gate_jobs(jobs: Sequence[Job]) -> list[Case]:
    """Run the jobs in two processes. Jobs cannot be pickled, so the second process builds its own from their names."""
    known = _jobs_of_second_process()
    shared = [(job.study, job.name) for job in jobs if (job.study, job.name) in known]
    if len(shared) < MIN_SHARED_JOBS or (os.cpu_count() or 1) < 2:
        return run_jobs(jobs)
    with asking(None, _run_named, shared) as answer:
        own = run_jobs([job for job in jobs if (job.study, job.name) not in known])
        try:
            return own + answer()
        except NoAnswer as error:
            raise Stalled(f"the second process gave no answer: {error}") from None
