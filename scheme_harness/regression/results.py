"""Everything that a report shows: each study run, and its verdicts gathered."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from invariant_schemes import SCHEMES
from invariant_schemes._schemes import Scheme
from reference_solutions.catalogue import CATALOGUE
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for

from ..benchmarks import speeds, timing, work_precision
from ..benchmarks.processes import Process, whole_processes
from ..benchmarks.scheme_files import MarchTime, march_times
from ..benchmarks.solvers import contenders, with_numba
from ..benchmarks.speeds import Speed
from ..judge.records import Validation
from ..support.catalogue import first_problem, float_data
from ..support.progress import tracked
from ..support.provenance import Provenance
from ..support.scratch import NoAnswer, ask_with_library
from .cases import Case
from .checks import faults
from .gallery import GalleryEntry, gallery_entry, gallery_paths
from .paper import claims as paper_claims
from .paper import examples as paper
from .paper import figures as paper_figures
from .paper.records import PaperNumbers
from .proofs import all_claims, prove
from .proofs.claim import Proof
from .proofs.truncation import derived
from .studies import plan, symmetry
from .trends import FIGURES, Figures, PastRun
from .users import as_cases

# Of the solves to a tolerance, a history follows this one alone.
FOLLOWED_TOLERANCE = 1e-10


@dataclass(frozen=True)
class AboutProblem:
    name: str
    equation: str
    span: list[float]
    solution: str
    reference: str
    bound: float
    poles: int


@dataclass(frozen=True)
class AboutScheme:
    name: str
    solves: str
    along: str
    symmetry: str
    order: int
    derived_order: int | None
    """None if the scheme is exact."""
    truncation: str


@dataclass
class Results:
    """A part whose study crashed is left empty, and named among the failures."""

    provenance: Provenance
    full: bool
    with_numba: bool
    timed_by: str
    cases: list[Case]
    proofs: list[Proof]
    problems: list[AboutProblem]
    absent: list[str]
    paper: PaperNumbers | None
    schemes: list[AboutScheme] = field(default_factory=list)
    claims: list[paper_claims.Verdict] = field(default_factory=list)
    figures: list[paper_figures.PaperFigure] = field(default_factory=list)
    defects: list[symmetry.Defects] = field(default_factory=list)
    timings: list[timing.SchemeTime] = field(default_factory=list)
    scaling: list[timing.Growth] = field(default_factory=list)
    runs: list[work_precision.TimedRun] = field(default_factory=list)
    speeds: list[Speed] = field(default_factory=list)
    targets: list[dict[str, object]] | None = None
    """The speeds of the first release. None is measured; it is here so that its results open whole."""
    start_up: list[timing.StartUp] = field(default_factory=list)
    processes: list[Process] | None = None
    marches: list[MarchTime] | None = None
    """Released results have neither of these."""
    gallery: list[GalleryEntry] = field(default_factory=list)
    validations: list[Validation] = field(default_factory=list)
    """Of users' schemes. Their claims are among the cases too."""
    failures: list[str] = field(default_factory=list)


def about_problem(problem: Problem) -> AboutProblem:
    reference, span = reference_for(problem), list(float_data(problem).span)
    known = problem.formula, reference.method, reference.bound, len(reference.poles)
    return AboutProblem(problem.name, problem.equation, span, *known)


def about_scheme(scheme: Scheme) -> AboutScheme:
    return AboutScheme(scheme.name, scheme.solves, scheme.along, scheme.symmetry, scheme.order, *derived(scheme))


def _beside_standard_methods() -> list[symmetry.Defects]:
    chosen = [scheme for scheme in SCHEMES if scheme.symmetry and scheme.along == "x" and scheme.solves != "R=S"]
    return [
        symmetry.beside_standard_methods(scheme, first_problem(scheme), inside)
        for scheme in chosen
        for inside in (False, True)[: 1 + ("SLy" in scheme.symmetry)]
    ]


Parts = dict[str, Callable[[], object]]


def _untimed(found: Results, shared: "_Shared") -> Parts:
    """How to measure fields that may be left empty."""
    return {
        "schemes": lambda: list(map(about_scheme, SCHEMES)),
        "paper": paper.numbers,
        "figures": paper_figures.figures,
        "defects": _beside_standard_methods,
        "gallery": lambda: list(shared.exhibits()),
    }


def _timed(found: Results, timings: list[timing.SchemeTime] | None) -> Parts:
    """In an order in which the later can read the earlier."""
    return {
        "timings": lambda: timings or timing.scheme_times(),
        "scaling": lambda: timing.scaling(found.full),
        "marches": march_times,
        "runs": lambda: work_precision.measure_all(found.full),
        "speeds": lambda: speeds.speeds(found.runs),
        "start_up": lambda: timing.start_up(found.full),
        "processes": lambda: whole_processes(found.full),
    }


def _measure(found: Results, parts: Parts, description: str) -> None:
    for name, measure in tracked(list(parts.items()), description):
        try:
            setattr(found, name, measure())
        except Exception as error:  # a broken scheme must still get its report
            found.failures.append(f"the study '{name}' crashed: {type(error).__name__}: {error}")


class _Shared(NamedTuple):
    """The gallery is judged by whichever process is free. Each marks the file that it takes in `marks`."""

    full: bool
    marks: Path

    def exhibits(self) -> Iterator[GalleryEntry]:
        for path in gallery_paths():
            try:
                (self.marks / path.name).touch(exist_ok=False)
            except FileExistsError:
                continue
            yield gallery_entry(path, self.full)


def _in_second_process(shared: _Shared) -> tuple[list[Proof], list[GalleryEntry]]:
    return [prove(claim, shared.full) for claim in all_claims()], list(shared.exhibits())


def gather(
    about: Provenance,
    full: bool,
    more: Sequence[Problem],
    timings: list[timing.SchemeTime] | None,
    validations: Sequence[Validation] = (),
) -> Results:
    """`more` are problems beside the catalogue's, and `timings` those that pytest-benchmark took."""
    with TemporaryDirectory() as marks, ThreadPoolExecutor() as pool:
        shared = _Shared(full, Path(marks))
        second = pool.submit(ask_with_library, None, _in_second_process, shared)
        found = Results(
            provenance=about,
            full=full,
            with_numba=with_numba(),
            timed_by="pytest-benchmark" if timings else "the report's own timer",
            cases=plan.run_jobs(plan.jobs(plan.FULL if full else plan.REPORT, more)),
            proofs=[],
            problems=[about_problem(problem) for problem in (*CATALOGUE, *more)],
            absent=[contender.name for contender in contenders() if not contender.present],
            paper=None,
            validations=list(validations),
        )
        _measure(found, _untimed(found, shared), "studies")
        try:
            found.proofs, exhibits = second.result()
            found.gallery = sorted(found.gallery + exhibits, key=lambda each: each.validation.name)
        except NoAnswer as error:
            found.failures.append(f"the proofs or the gallery crashed: {error}")
    _measure(found, _timed(found, timings), "timings")  # alone on the machine
    found.cases += [case for validation in validations for case in as_cases(validation)]
    found.claims = paper_claims.verdicts(found.paper, found.proofs) if found.paper else []
    found.failures[:0] = _failures(found)
    return found


def _failures(found: Results) -> Iterator[str]:
    yield from (f"{case.title}: {fault}" for case in found.cases for fault in faults(case).values())
    yield from (f"proof {proof.name}: {proof.claim}" for proof in found.proofs if proof.verdict == "FAILED")
    yield from (f"the paper: '{row.claim}' came out as {row.verdict}" for row in found.claims if row.fails)
    yield from (f"the gallery: {each.validation.name} is misjudged" for each in found.gallery if not each.as_expected)


def _figures_of(case: Case) -> Figures:
    return Figures(**{name: case.figure(name) for name in FIGURES}, adaptive=case.adaptive)  # type: ignore[arg-type]


def past_run(results: Results) -> PastRun:
    followed = [case for case in results.cases if case.parameters.tol in (None, FOLLOWED_TOLERANCE)]
    return PastRun(
        date=results.provenance.date,
        commit=results.provenance.commits,
        machine=results.provenance.machine,
        failures=len(results.failures),
        figures={case.title: _figures_of(case) for case in followed},
        speed={f"{row.work}: {row.problem}": row.ratio for row in results.speeds},
    )
