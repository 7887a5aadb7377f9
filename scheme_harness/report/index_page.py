"""The report's first page: the verdict, the losses, and links to the other pages."""

from collections import Counter

from ..judge.records import Validation
from ..regression.checks import failed_checks
from ..regression.results import Results
from ..regression.trends import FirstChange, PastRun, latest_changes
from ..regression.users import EQUAL_STEPS, error_at_equal_steps
from ..storage.history import NEW_HISTORY
from .benchmark_page import peers_of, ratio_range
from .convergence_pages import file_name, order_range
from .markdown import Markup, Row, bullets, escape, first_rows, group_by, table
from .page import Pages

MAX_SHOWN = 30  # The page lists so many failures, and so many changes.
ABOUT_CHANGES = (
    "A *profile* is what a scheme does on the interval where its claims are judged, and *whole span* is a run over all "
    "of the span. An *error* is the largest chordal one. A property counts 1 if the scheme has it, and 0 if not."
)


def _counts(verdicts: list[str]) -> str:
    return ", ".join(f"{count} {verdict}" for verdict, count in Counter(verdicts).most_common()) or "not run"


def _pass_count(results: Results, *studies: str) -> str:
    cases = [case for case in results.cases if case.study in studies]
    return f"{sum(not failed_checks(case) for case in cases)} of {len(cases)} cases pass"


def _losses(results: Results) -> list[str]:
    lines = []
    for work, rows in group_by(results.speeds, lambda speed: speed.work).items():
        if lost := [row for row in rows if row.ratio < 1]:
            speed, counts = ratio_range([row.ratio for row in lost]), f"{len(lost)} of {len(rows)} problems"
            lines.append(f"{work[0].upper()}{work[1:]}: slower on {counts}, at {speed} the speed of {peers_of(lost)}.")
    refused = [case for case in results.cases if case.figure("status") == "tolerance_not_met"]
    if refused:
        tolerances = ", ".join(f"{case.parameters.tol:g} on {case.problem}" for case in refused)
        lines.append(f"The solver says that it cannot meet {tolerances}.")
    return lines


def failures_in_words(failures: list[str]) -> str:
    return "1 check fails" if len(failures) == 1 else f"{len(failures)} checks fail"


def changes_in_words(changes: list[FirstChange]) -> str:
    """The verdict names the changes, since a scheme may get much worse while all its claims still hold."""
    count = len(changes)
    return f"{count} {'figure has' if count == 1 else 'figures have'} changed since the last run"


def _verdict(failures: list[str], changes: list[FirstChange], history: list[PastRun]) -> list[str]:
    return [
        f"**FAIL: {failures_in_words(failures)}.**" if failures else "**PASS: every check holds.**",
        f"**{changes_in_words(changes)}.**" if changes else "",
        bullets(failures[:MAX_SHOWN]),
        f"**{NEW_HISTORY}**" if len(history) == 1 else "",
    ]


def _users_scheme(validation: Validation) -> Row:
    study = validation.trials[0].own if validation.trials else None
    return {
        "scheme": validation.name,
        "solves": validation.solves,
        "verdict": "pass" if validation.holds else Markup("**FAILS**"),
        "claims that hold": f"{sum(claim.holds for claim in validation.claims)} of {len(validation.claims)}",
        "measured order": (study.order or study.kind) if study else (validation.profile or {}).get("order"),
        f"error at {EQUAL_STEPS} steps": study and error_at_equal_steps(study),
    }


def write_for_users_schemes(pages: Pages, results: Results, history: list[PastRun]) -> None:
    """The first page of `report --only-schemes`."""
    changes = latest_changes(history)
    rows = first_rows([change._asdict() for change in changes], MAX_SHOWN)
    pages.write(
        "README.md",
        "# Report on your schemes",
        *_verdict(results.failures, changes, history),
        table(map(_users_scheme, results.validations)),
        "Each scheme's claims, findings and convergence are on [its page](validation.md). "
        "The records are in [results.json](results.json).",
        *(["## Changes since the last run", ABOUT_CHANGES, rows] if len(history) > 1 else []),
        "The [trends](trends.md) follow every figure from run to run." if history else "",
    )


def write(pages: Pages, results: Results, history: list[PastRun], with_mutants: bool) -> None:
    links = [
        ("[The paper](paper.md)", "claims: " + _counts([row.verdict for row in results.claims])),
        ("[Proofs](proofs.md)", _counts([proof.verdict for proof in results.proofs])),
        (
            "[Symmetry and exact solutions](proofs.md#whole-solves-in-float64)",
            _pass_count(results, "symmetry", "exactness"),
        ),
        (
            "[Formulas, steps, stops and refusals](results.json)",
            _pass_count(results, "formula", "step", "stop", "refusal"),
        ),
        ("[Convergence](#schemes)", _pass_count(results, "convergence", "small steps")),
        (
            "[Tolerance](tolerance.md)",
            _pass_count(results, "tolerance", "relative tolerance", "high precision", "true end"),
        ),
        ("[Gallery](gallery.md)", f"{len(results.gallery)} scheme files, what each keeps, and where that pays"),
        *([("[Derived schemes](derived.md)", "for the paper's examples, beside its own")] if results.derived else []),
        *([("[Your schemes](validation.md)", _pass_count(results, "claim"))] if results.validations else []),
        ("[Benchmarks](benchmarks.md)", "our speed against the quickest peers, and what to use when"),
        ("[Timing](timing.md)", "time of a step; growth of time and memory"),
        *([("[Trends](trends.md)", "changes from run to run")] if history else []),
        *([("[Planted faults](mutants.md)", "from a run of its own")] if with_mutants else []),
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
        *_verdict(results.failures, latest_changes(history), history),
        table({"page": Markup(link), "result": result} for link, result in links),
        "## Where the schemes lose",
        bullets(_losses(results)) or "No peer in this run is quicker.",
        "The [benchmarks](benchmarks.md) name the quickest solver for each problem. The "
        "records are in [results.json](results.json).",
        "## Schemes",
        table(schemes),
        "## Problems",
        table(problems),
    )
