"""invariant-schemes gate"""

import shutil
from argparse import Namespace
from collections import Counter
from pathlib import Path

from ..regression.branch import changes_since
from ..regression.cases import Case
from ..regression.checks import failed_checks
from ..regression.gallery import paper_cases
from ..regression.gate import Change, as_in_baseline, compare
from ..regression.studies.plan import GATE, jobs, run_gate_jobs
from ..regression.users import as_cases, is_users
from ..report.markdown import duration, escape, first_rows, table
from ..storage.baseline import Baseline, read_baseline, read_baseline_at, write_baseline
from ..storage.files import check_writable
from ..support.errors import InputError, NewerFormat, Stalled
from ..support.provenance import provenance
from ..support.running_code import default_baseline, refuse_other_code
from . import users

SHOWN = 25


def run(options: Namespace) -> int:
    if options.schemes and options.against is not None:
        raise InputError("--against times the library, and takes no --schemes")
    if options.summary:
        check_writable(options.summary.parent)
    refuse_other_code("gate")
    options.baseline = options.baseline or default_baseline()
    try:
        text, code = _judged(options)
    except Stalled as error:
        text, code = f"**Gate fails**: {escape(str(error))}.", 1
    text += f"\n\nThe code judged: commit {escape(provenance(options.words, options.schemes).commits)}."
    print(text)
    if options.summary:
        with options.summary.open("a", encoding="utf-8") as file:
            print(text, file=file)
    return code


def _judged(options: Namespace) -> tuple[str, int]:
    if options.against is not None:
        return _against(options.against)
    return _accuracy(options) if options.since is None else _since(options)


def _to_replace(path: Path) -> tuple[Baseline, str]:
    """The baseline that --update replaces, and a note if it had to be set aside."""
    check_writable(path.parent)
    try:
        return read_baseline(path), ""
    except NewerFormat:
        raise
    except InputError:
        if not path.exists():
            return Baseline([], []), ""
        kept = shutil.copy(path, f"{path}.damaged")
        return Baseline([], []), f" The old file could not be read, and is kept as {escape(str(kept))}."


def _cases(options: Namespace, baseline: Baseline) -> list[Case]:
    """A baseline that is begun with --schemes holds those alone."""
    held = [is_users(accepted.case) for accepted in baseline.accepted]
    if any(held) and not options.schemes and (all(held) or not options.update):
        raise InputError(f"{options.baseline} holds users' schemes: name them with --schemes PATH")
    with_library = not options.schemes or options.built_in or not all(held)
    planned = jobs(GATE, users.problems_of_families(options)) if with_library else []
    own = [case for validation in users.validations(options, thorough=False) for case in as_cases(validation)]
    return (run_gate_jobs(planned) + paper_cases() if planned else []) + own


def _accuracy(options: Namespace) -> tuple[str, int]:
    baseline, note = _to_replace(options.baseline) if options.update else (read_baseline(options.baseline), "")
    cases = [as_in_baseline(case) for case in _cases(options, baseline)]
    changes = compare(baseline.accepted, cases)
    failing = sum(change.fails for change in changes)
    if options.update:
        write_baseline(options.baseline, baseline, cases)
        accepted = f"{len(changes)} changes accepted, of which {failing} failed the gate"
        head = f"**Baseline updated**: {len(cases)} cases; {accepted}.{note}"
    elif failing:
        advice = "If that is meant, accept them with `--update`."
        head = f"**Gate fails**: {_figures(failing)} worse, in {len(cases)} cases. {advice}"
    else:
        head = f"**Gate passes**: {len(cases)} cases" + ("." if changes else ", and nothing changed.")
    shown = max(SHOWN, failing) if options.update else SHOWN
    if failing and not options.update:
        return head + _listed(changes, shown), 1
    return head + _listed(changes, shown) + _still_wrong(cases), 0


def _figures(count: int) -> str:
    return "1 figure is" if count == 1 else f"{count} figures are"


def _still_wrong(cases: list[Case]) -> str:
    """A fault that the baseline has accepted fails no more, and must not be forgotten."""
    rows = [
        {"case": case.title, "fault": "; ".join(found.values())} for case in cases if (found := failed_checks(case))
    ]
    head = f"**The baseline accepts {len(rows)} cases that fail their checks**"
    return f"\n\n{head}:\n\n{first_rows(rows, SHOWN)}" if rows else ""


def _since(options: Namespace) -> tuple[str, int]:
    now, then = read_baseline(options.baseline), read_baseline_at(options.since, options.baseline)
    cases = [as_in_baseline(case) for case in _cases(options, now)]
    changes, reference = changes_since(then.accepted, now.accepted, cases), escape(options.since)
    counts = Counter(change.verdict for change in changes)
    if counts["ACCEPTED"] or counts["FAILS"]:
        head = (
            f"**Gate fails**: this branch accepted {counts['ACCEPTED']} of the figures as worse than at {reference}, "
            f"and {_figures(counts['FAILS'])} worse than its own baseline."
        )
    else:
        verdict = "no figure is worse than at" if changes else "nothing changed since"
        head = f"**Gate passes**: {len(cases)} cases, and {verdict} {reference}."
    shown = max(SHOWN, counts["ACCEPTED"] + counts["FAILS"] + counts["renewed"])
    return head + _listed(changes, shown), 1 if any(change.fails for change in changes) else 0


def _listed(changes: list[Change], limit: int) -> str:
    rows = [{"verdict": c.verdict, "case": c.case, "figure": c.figure, "old": c.old, "new": c.new} for c in changes]
    return f"\n\n{first_rows(rows, limit)}" if rows else ""


def _against(reference: str) -> tuple[str, int]:
    from ..benchmarks.against import compare_with

    rows = compare_with(reference)
    slower = sum(row.verdict == "SLOWER" for row in rows)
    head = f"**Gate fails**: {slower} cases are" if slower else "**Gate passes**: no case is"
    shown = [
        {
            "verdict": row.verdict,
            "case": row.case,
            "old": duration(row.old),
            "new": duration(row.new),
            "new/old": f"{row.ratio:.2f}",
            "noise": f"±{row.noise:.0%}",
        }
        for row in rows
    ]
    return f"{head} slower than {escape(reference)} beyond the noise.\n\n{table(shown)}", 1 if slower else 0
