"""Everything that a report shows: this module runs the studies, the proofs and the benchmarks, and gathers them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from invariant_schemes import SCHEMES
from invariant_schemes._schemes import Scheme
from reference_solutions.catalogue import CATALOGUE
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for

from ..benchmarks import scheme_files, timing, work_precision
from ..benchmarks.processes import Process, StartUp, start_up, whole_processes
from ..benchmarks.solvers import SOLVERS, with_numba
from ..benchmarks.speeds import Speed, speeds
from ..judge.records import FAILS, Validation
from ..support.catalogue import first_problem, float_data
from ..support.progress import tracked
from ..support.provenance import Provenance
from ..support.scratch import NoAnswer, asking
from .cases import Case
from .checks import failed_checks
from .derived_examples import DerivedExample, derived_examples
from .gallery import GalleryEntry, gallery_entry, gallery_invariants, gallery_paths
from .paper.claims import Verdict, verdicts
from .paper.examples import paper_numbers
from .paper.figures import PaperFigure, paper_figures
from .paper.records import PaperNumbers
from .proofs import all_claims, prove
from .proofs.claim import Proof
from .proofs.truncation import leading_term
from .studies import plan, symmetry
from .trends import FIGURES, Figures, PastRun
from .users import PREFIX, cases_of, is_users

FOLLOWED_TOLERANCE = 1e-10  # Of the solves to a tolerance, a history follows only those to this one.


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
    """It is None if the scheme is exact."""
    truncation: str


@dataclass
class Results:
    """The content of results.json. A part whose study crashed is left empty, and named among the failures."""

    provenance: Provenance
    full: bool
    with_numba: bool
    timed_by: str
    cases: list[Case]
    proofs: list[Proof]
    problems: list[AboutProblem]
    absent: list[str]
    """The solvers that are not installed."""
    paper: PaperNumbers | None
    schemes: list[AboutScheme] = field(default_factory=list)
    claims: list[Verdict] = field(default_factory=list)
    figures: list[PaperFigure] = field(default_factory=list)
    defects: list[symmetry.Defects] = field(default_factory=list)
    timings: list[timing.SchemeTime] = field(default_factory=list)
    scaling: list[timing.Growth] = field(default_factory=list)
    runs: list[work_precision.TimedRun] = field(default_factory=list)
    speeds: list[Speed] = field(default_factory=list)
    targets: list[dict[str, object]] | None = None
    """Only results of the first release have this field, in place of `speeds`."""
    start_up: list[StartUp] = field(default_factory=list)
    processes: list[Process] | None = None
    marches: list[scheme_files.MarchTime] | None = None
    """Results of early releases have neither `processes` nor `marches`, the times of scheme files."""
    gallery: list[GalleryEntry] = field(default_factory=list)
    validations: list[Validation] = field(default_factory=list)
    """The validations of users' schemes. Their claims are among the cases too."""
    failures: list[str] = field(default_factory=list)
    only_schemes: bool | None = None
    """True if nothing but users' schemes was run. Then only `cases`, `validations` and `failures` say anything."""
    invariants: list[Validation] | None = None
    """The invariant files of the gallery. Results of early releases have none."""
    derived: list[DerivedExample] | None = None
    """Nor have they any derived scheme."""


def about_problem(problem: Problem) -> AboutProblem:
    reference, span = reference_for(problem), list(float_data(problem).span)
    return AboutProblem(
        problem.name, problem.equation, span, problem.formula, reference.method, reference.bound, len(reference.poles)
    )


def about_scheme(scheme: Scheme) -> AboutScheme:
    return AboutScheme(scheme.name, scheme.solves, scheme.along, scheme.symmetry, scheme.order, *leading_term(scheme))


def _symmetry_defects() -> list[symmetry.Defects]:
    chosen = [scheme for scheme in SCHEMES if scheme.symmetry and scheme.along == "x" and scheme.solves != "R=S"]
    return [
        symmetry.defects_of_three_methods(scheme, first_problem(scheme), pole_inside)
        for scheme in chosen
        for pole_inside in ((False, True) if "SLy" in scheme.symmetry else (False,))
    ]


def _proofs_and_gallery(full: bool) -> tuple[list[Proof], list[GalleryEntry], list[Validation]]:
    return list(map(prove, all_claims())), [gallery_entry(path, full) for path in gallery_paths()], gallery_invariants()


def _measure(found: Results, description: str, **studies: Callable[[], object]) -> None:
    """Run the studies in order. Each fills the field of its name."""
    for name, study in tracked(list(studies.items()), description):
        try:
            setattr(found, name, study())
        except Exception as error:  # A broken scheme must still get its report.
            found.failures.append(f"the study '{name}' crashed: {type(error).__name__}: {error}")


def gather(
    about: Provenance,
    full: bool,
    more: Sequence[Problem],
    timings: list[timing.SchemeTime] | None,
    validations: Sequence[Validation] = (),
) -> Results:
    """Run everything. `more` are problems beside the catalogue's, and `timings` those that pytest-benchmark took."""
    with asking(None, _proofs_and_gallery, full) as second_process:
        found = Results(
            provenance=about,
            full=full,
            with_numba=with_numba(),
            timed_by="pytest-benchmark" if timings else "the report's own timer",
            cases=plan.run_jobs(plan.jobs(plan.FULL if full else plan.REPORT, more)) + cases_of(validations),
            proofs=[],
            problems=[about_problem(problem) for problem in (*CATALOGUE, *more)],
            absent=[solver.name for solver in SOLVERS if not solver.present],
            paper=None,
            validations=list(validations),
        )
        _measure(
            found,
            "studies",
            schemes=lambda: list(map(about_scheme, SCHEMES)),
            paper=paper_numbers,
            figures=paper_figures,
            defects=_symmetry_defects,
        )
        try:
            found.proofs, found.gallery, found.invariants = second_process()
        except NoAnswer as error:
            found.failures.append(f"the proofs or the gallery crashed: {error}")
    # The second process has ended, and does not disturb the timings.
    _measure(
        found,
        "timings",
        timings=lambda: timings or timing.scheme_times(),
        scaling=lambda: timing.scaling(full),
        marches=lambda: list(map(scheme_files.march_time, scheme_files.CASES)),
        derived=derived_examples,
        runs=lambda: [
            run for problem in work_precision.problems(full) for run in work_precision.timed_runs(problem, full)
        ],
        speeds=lambda: speeds(found.runs),
        start_up=lambda: start_up(full),
        processes=lambda: whole_processes(full),
    )
    found.claims = verdicts(found.paper, found.proofs) if found.paper else []
    return replace(found, failures=[*_failures(found), *found.failures])


def gather_users_schemes(about: Provenance, validations: Sequence[Validation]) -> Results:
    """The results of `report --only-schemes`."""
    found = Results(
        provenance=about,
        full=False,
        with_numba=False,
        timed_by="",
        cases=cases_of(validations),
        proofs=[],
        problems=[],
        absent=[],
        paper=None,
        validations=list(validations),
        only_schemes=True,
    )
    return replace(found, failures=list(_failures(found)))


def _failures(found: Results) -> Iterator[str]:
    of_library = (case for case in found.cases if not is_users(case))
    yield from (f"{case.title}: {failure}" for case in of_library for failure in failed_checks(case).values())
    for name, claim in ((each.name, claim) for each in found.validations for claim in each.claims if not claim.holds):
        doubt = "" if claim.verdict == FAILS else f" ({claim.verdict})"
        yield f"{PREFIX}{name}, {claim.claim}{doubt}: {claim.evidence}"
    yield from (f"proof {proof.name}: {proof.claim}" for proof in found.proofs if proof.verdict == "FAILED")
    yield from (f"the paper: '{row.claim}' came out as {row.verdict}" for row in found.claims if row.fails)
    yield from (f"the gallery: {each.validation.name} is misjudged" for each in found.gallery if not each.as_expected)
    yield from (f"the gallery: {each.name} is misjudged" for each in found.invariants or () if not each.holds)


def _figures_of(case: Case) -> Figures:
    return Figures(**{name: case.figure(name) for name in FIGURES}, adaptive=case.adaptive)  # type: ignore[arg-type]


def past_run(results: Results) -> PastRun:
    """What a history keeps of these results."""
    followed = [case for case in results.cases if case.parameters.tol in (None, FOLLOWED_TOLERANCE)]
    return PastRun(
        date=results.provenance.date,
        commit=results.provenance.commits,
        machine=results.provenance.machine,
        failures=len(results.failures),
        figures={case.title: _figures_of(case) for case in followed},
        only_schemes=results.only_schemes,
        speed={f"{row.work}: {row.problem}": row.ratio for row in results.speeds},
    )
