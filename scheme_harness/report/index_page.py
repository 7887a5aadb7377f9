"""The report's first page: the verdict, the losses, and the way to the other pages."""

from collections import Counter

from ..regression.checks import failed_checks
from ..regression.results import Results
from ..storage.history import NEW_HISTORY
from .benchmark_page import ratios, rivals
from .convergence_pages import file_name, order_range
from .markdown import Markup, escape, grouped, table
from .page import Pages


def _counted(verdicts: list[str]) -> str:
    return ", ".join(f"{count} {verdict}" for verdict, count in Counter(verdicts).most_common()) or "not run"


def _passing(results: Results, *studies: str) -> str:
    cases = [case for case in results.cases if case.study in studies]
    return f"{sum(not failed_checks(case) for case in cases)} of {len(cases)} cases pass"


def _losses(results: Results) -> list[str]:
    lines = []
    for work, rows in grouped(results.speeds, lambda speed: speed.work).items():
        if lost := [row for row in rows if row.ratio < 1]:
            speed, counts = ratios([row.ratio for row in lost]), f"{len(lost)} of {len(rows)} problems"
            lines.append(f"{work[0].upper()}{work[1:]}: slower on {counts}, at {speed} the speed of {rivals(lost)}.")
    refused = [case for case in results.cases if case.figure("status") == "tolerance_not_met"]
    if refused:
        missed = ", ".join(f"{case.parameters.tol:g} on {case.problem}" for case in refused)
        lines.append(f"The solver says that it cannot meet {missed}.")
    return lines


def write(pages: Pages, results: Results, runs_in_history: int, with_mutants: bool) -> None:
    failures = results.failures
    links = [
        ("[The paper](paper.md)", "claims: " + _counted([row.verdict for row in results.claims])),
        ("[Proofs](proofs.md)", _counted([proof.verdict for proof in results.proofs])),
        (
            "[Symmetry and exact solutions](proofs.md#whole-solves-in-float64)",
            _passing(results, "symmetry", "exactness"),
        ),
        (
            "[Formulas, steps, stops and refusals](results.json)",
            _passing(results, "formula", "step", "stop", "refusal"),
        ),
        ("[Convergence](#schemes)", _passing(results, "convergence", "small steps")),
        (
            "[Tolerance](tolerance.md)",
            _passing(results, "tolerance", "relative tolerance", "high precision", "true end"),
        ),
        ("[Gallery](gallery.md)", f"{len(results.gallery)} scheme files, what each keeps, and where that pays"),
        *[("[Your schemes](validation.md)", _passing(results, "claim"))] * bool(results.validations),
        ("[Benchmarks](benchmarks.md)", "our speed against the quickest peers, and what to use when"),
        ("[Timing](timing.md)", "time of a step; growth of time and memory"),
        *[("[Trends](trends.md)", "changes from run to run")] * (runs_in_history > 0),
        *[("[Planted faults](mutants.md)", "from a run of its own")] * with_mutants,
    ]
    schemes = [
        {
            "scheme": Markup(f"[{escape(scheme.name)}]({file_name(scheme)})"),
            "lattice in": scheme.along,
            "symmetry": scheme.symmetry,
            "declared order": scheme.order,
            "derived": scheme.derived_order or "exact",
            "measured": order_range(results, scheme),
        }
        for scheme in results.schemes
    ]
    problems = [
        {
            "problem": row.name,
            "equation": row.equation,
            "span": "{:g} to {:g}".format(*row.span),
            "solution": row.solution,
            "poles": row.poles,
            "reference": row.reference + (f", within {row.bound:.0e}" if row.bound else ""),
        }
        for row in results.problems
    ]
    pages.write(
        "README.md",
        "# Validation report",
        f"**FAIL: {len(failures)} checks fail.**" if failures else "**PASS: every check holds.**",
        "\n".join(f"- {escape(failure)}" for failure in failures[:30]),
        f"**{NEW_HISTORY}**" if runs_in_history == 1 else "",
        table({"page": Markup(link), "result": result} for link, result in links),
        "## Where the schemes lose",
        "\n".join(f"- {escape(line)}" for line in _losses(results)) or "No peer in this run is quicker.",
        "The [benchmarks](benchmarks.md) name the quickest solver for each problem. The "
        "records are in [results.json](results.json).",
        "## Schemes",
        table(schemes),
        "## Problems",
        table(problems),
    )
