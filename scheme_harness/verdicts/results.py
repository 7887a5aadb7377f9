"""Everything that a report shows, measured and gathered as plain records."""

from collections.abc import Callable, Sequence
from typing import Any

from invariant_schemes import SCHEMES
from invariant_schemes._native import compiled_runner
from reference_solutions.catalogue import CATALOGUE
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for

from ..benchmarks import targets, timing, work_precision
from ..benchmarks.contenders import contenders
from ..proofs import all_claims, prove
from ..proofs.truncation import derived
from ..studies import paper, plan, symmetry
from ..studies.cases import Record, float_data, title
from ..studies.plan import run_jobs
from ..support.progress import tracked
from . import paper_claims
from .checks import faults


def _described(problem: Problem) -> Record:
    reference = reference_for(problem)
    about = {"name": problem.name, "equation": problem.equation, "span": list(float_data(problem)[0])}
    return about | {
        "solution": problem.formula,
        "reference": reference.method,
        "bound": reference.bound,
        "poles": len(reference.poles),
    }


def _beside_standard_methods() -> list[Record]:
    chosen = [scheme for scheme in SCHEMES if scheme.along == "x" and scheme.solves != "R=S"]
    return [
        symmetry.beside_standard_methods(scheme, plan.first_problem(scheme), inside)
        for scheme in chosen
        for inside in (False, True)[: 1 + ("SLy" in scheme.symmetry)]
    ]


def _schemes() -> list[Record]:
    return [
        {
            "name": scheme.name,
            "solves": scheme.solves,
            "along": scheme.along,
            "symmetry": scheme.symmetry,
            "order": scheme.order,
        }
        | dict(zip(("derived_order", "truncation"), derived(scheme), strict=True))
        for scheme in SCHEMES
    ]


def gather(full: bool, more: Sequence[Problem], timings: list[Record] | None) -> Record:
    with_numba = compiled_runner() is not None
    found: Record = {
        "full": full,
        "with_numba": with_numba,
        "timed_by": "pytest-benchmark" if timings else "the report's own timer",
    }
    found["cases"] = run_jobs(plan.jobs(plan.FULL if full else plan.REPORT, more))
    found["proofs"] = [prove(claim, full) for claim in tracked(all_claims(), "proofs")]
    found["problems"] = [_described(problem) for problem in (*CATALOGUE, *more)]
    found["absent"] = [contender.name for contender in contenders() if not contender.present]
    failures = [f"{title(case)}: {fault}" for case in found["cases"] for fault in faults(case).values()]
    failures += [
        f"proof {proof['name']}: {proof['claim']}" for proof in found["proofs"] if proof["verdict"] == "FAILED"
    ]

    def runs() -> list[Record]:
        return [run for problem in work_precision.problems() for run in work_precision.measure(problem, full)]

    def speed() -> list[Record]:
        return [
            *targets.fixed_steps(with_numba),
            *targets.to_tolerance(found["runs"]),
            *targets.many_initial_values(200 if full else 20),
        ]

    parts: list[tuple[str, Callable[[], Any]]] = [
        ("schemes", _schemes),
        ("paper", paper.numbers),
        ("claims", lambda: paper_claims.verdicts(found["paper"], found["proofs"])),
        ("figures", paper.figures),
        ("defects", _beside_standard_methods),
        ("timings", lambda: timings or timing.scheme_times(with_numba)),
        ("scaling", lambda: timing.scaling(with_numba, full)),
        ("runs", runs),
        ("targets", speed),
        ("start_up", lambda: targets.start_up(6 if full else 2)),
    ]
    for name, measure in tracked(parts, "studies"):
        try:
            found[name] = measure()
        except Exception as error:  # a broken scheme must still get its report
            found[name] = []
            failures.append(f"the study '{name}' crashed: {type(error).__name__}: {error}")
    failures += [f"the paper: '{row['claim']}' came out as {row['verdict']}" for row in found["claims"] if row["fails"]]
    return found | {"failures": failures}
