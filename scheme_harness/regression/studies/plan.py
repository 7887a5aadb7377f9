"""Which cases a run holds. The suites, the gate and the report all take theirs from here."""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import product
from typing import NamedTuple

from invariant_schemes import SCHEMES
from invariant_schemes._schemes import Scheme
from reference_solutions.catalogue import ALL_PROBLEMS, BROUGHT, CATALOGUE, ENDINGS, by_name
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for

from ...support.catalogue import first_problem
from ...support.errors import Stalled
from ...support.progress import tracked
from ...support.scratch import NoAnswer, asking
from ...support.time_limit import TimeIsUp, time_limit
from ..cases import Case, Crashed, Parameters
from . import convergence, exact, exactness, symmetry, tolerance, traces
from . import relative_tolerance as brought
from .exact.facts import checked
from .runs import pairs


class Depth(NamedTuple):
    levels: int
    small_steps: int
    tolerances: tuple[float, ...]
    high_precision: bool


_ALL_TOLERANCES = tuple(float(f"1e-{k}") for k in range(4, 13))
GATE = Depth(4, 2**15, (1e-5, 1e-10), False)
REPORT = Depth(6, 2**17, _ALL_TOLERANCES, False)
FULL = Depth(9, 2**21, _ALL_TOLERANCES, True)

# The noisy problem allows no less.
FINEST_RTOL = 1e-10
# A small case takes a second or two at most. One that takes this long is in a loop without end.
SMALL_CASE_SECONDS = 30
# Fewer jobs than this are done before a second process has started.
WORTH_SHARING = 50


class Job(NamedTuple):
    study: str
    name: str
    run: Callable[[], Case]
    small: bool = False


def jobs(depth: Depth, more: Sequence[Problem] = (), schemes: Sequence[Scheme] = SCHEMES) -> list[Job]:
    """`more` are problems beside the catalogue's."""
    problems = (*CATALOGUE, *more)
    large = (*_on_lattices(depth, problems, schemes), *_to_tolerances(depth, problems), *_special_solutions(depth))
    return [*_small(depth, schemes), *large]


def _small(depth: Depth, schemes: Sequence[Scheme]) -> Iterator[Job]:
    for check in exact.checks(schemes):
        yield Job(check.study, f"{check.scheme}-{check.name}", partial(checked, check), small=True)
    if depth is GATE:  # a trace means nothing without a baseline
        yield from (Job("trace", f"claims-{scheme.name}", partial(traces.claims, scheme), True) for scheme in schemes)
        yield from (Job("trace", name, partial(traces.traced, trace), True) for name, trace in traces.named())


def _on_lattices(depth: Depth, problems: Sequence[Problem], schemes: Sequence[Scheme]) -> Iterator[Job]:
    for scheme, problem in pairs((each for each in problems if not each.piecewise), schemes):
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
    for each, rtol in product(BROUGHT, depth.tolerances):
        if rtol >= FINEST_RTOL:
            yield Job(brought.STUDY, f"{each.problem.name}-{rtol:g}", partial(brought.relative_tolerance, each, rtol))


def _special_solutions(depth: Depth) -> Iterator[Job]:
    for name in convergence.MICRO_BOUNDS if depth is not GATE else ():
        yield Job("small steps", f"{name}-micro", partial(convergence.micro_steps, by_name(name)))
    for problem, place in ENDINGS:
        yield Job("true end", problem.name, partial(tolerance.ending, problem, place))
    for case in exactness.CASES:
        yield Job("exactness", f"{case.problem.name}-{case.lattice}", partial(exactness.exactness, *case))


@contextmanager
def _compiled_at_once() -> Iterator[None]:
    """So that the compiled loops are judged wherever there is Numba. A loop that does not compile is a fault."""
    # `gate --against` loads this module beside an older solver, which lacks these.
    from invariant_solver._choice import AT_ONCE
    from invariant_solver._native import NOT_COMPILED

    token = AT_ONCE.set(True)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", NOT_COMPILED)
            yield
    finally:
        AT_ONCE.reset(token)


def run_job(job: Job) -> Case:
    """A scheme that raises is a failed case, not the end of the run."""
    try:
        with time_limit(SMALL_CASE_SECONDS) if job.small else nullcontext(), _compiled_at_once():
            return job.run()
    except TimeIsUp:
        raise Stalled(f"the case '{job.study}: {job.name}' does not end within {SMALL_CASE_SECONDS} seconds") from None
    except Exception as error:
        status = f"crashed ({type(error).__name__}: {error})"
        return Crashed(study=job.study, scheme="any", problem=job.name, parameters=Parameters(), status=status)


def run_jobs(jobs: Sequence[Job]) -> list[Case]:
    return [run_job(job) for job in tracked(jobs, "cases")]


def _second_share() -> dict[tuple[str, str], Job]:
    """The catalogue on lattices, and its Riccati equations to a tolerance: about half of what there is to compile."""
    names = [problem.name for problem in ALL_PROBLEMS if problem.family == "Riccati"]
    solves = (*_to_tolerances(GATE, CATALOGUE), *_special_solutions(GATE))
    adaptive = (job for job in solves if job.name.startswith(tuple(names)))
    return {(job.study, job.name): job for job in (*_on_lattices(GATE, CATALOGUE, SCHEMES), *adaptive)}


def _run_named(names: list[tuple[str, str]]) -> list[Case]:
    known = _second_share()
    return [run_job(known[name]) for name in names]


def run_gate_jobs(jobs: Sequence[Job]) -> list[Case]:
    """In two processes."""
    known = _second_share()
    shared = [(job.study, job.name) for job in jobs if (job.study, job.name) in known]
    if len(shared) < WORTH_SHARING or (os.cpu_count() or 1) < 2:
        return run_jobs(jobs)
    with asking(None, _run_named, shared) as answer:
        own = run_jobs([job for job in jobs if (job.study, job.name) not in known])
        try:
            return own + answer()
        except NoAnswer as error:
            raise Stalled(f"the second process gave no answer: {error}") from None
