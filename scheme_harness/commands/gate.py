"""invariant-schemes gate"""

import shutil
from argparse import Namespace
from pathlib import Path

from ..report.markdown import duration, escape, table
from ..storage.baseline import Baseline, read_baseline, write_baseline
from ..storage.files import check_writable
from ..studies.plan import GATE, jobs, run_jobs
from ..studies.records import Case
from ..support.errors import InputError, NewerFormat
from ..verdicts.candidates.cases import as_cases, is_users
from ..verdicts.gate import Change, as_kept, compare
from . import users

SHOWN = 25


def run(options: Namespace) -> int:
    if options.schemes and options.against is not None:
        raise InputError("--against times the library, and takes no --schemes")
    if options.summary:
        check_writable(options.summary.parent)
    text, code = _against(options.against) if options.against is not None else _accuracy(options)
    print(text)
    if options.summary:
        with options.summary.open("a", encoding="utf-8") as file:
            print(text, file=file)
    return code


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
    return (run_jobs(planned) if planned else []) + own


def _accuracy(options: Namespace) -> tuple[str, int]:
    baseline, note = _to_replace(options.baseline) if options.update else (read_baseline(options.baseline), "")
    cases = [as_kept(case) for case in _cases(options, baseline)]
    changes = compare(baseline.accepted, cases)
    failing = sum(change.fails for change in changes)
    if options.update:
        write_baseline(options.baseline, baseline, cases)
        head = (
            f"**Baseline updated**: {len(cases)} cases; {len(changes)} changes accepted, "
            f"of which {failing} failed the gate.{note}"
        )
    elif failing:
        head = (
            f"**Gate fails**: {failing} figures are worse, in {len(cases)} cases. If that "
            "is meant, accept them with `--update`."
        )
    else:
        head = f"**Gate passes**: {len(cases)} cases" + ("." if changes else ", and nothing changed.")
    shown = max(SHOWN, failing) if options.update else SHOWN
    return head + _listed(changes, shown), 1 if failing and not options.update else 0


def _listed(changes: list[Change], limit: int) -> str:
    rows = [
        {"verdict": c.verdict, "case": c.case, "figure": c.figure, "old": c.old, "new": c.new} for c in changes[:limit]
    ]
    more = f"\n\nAnd {len(changes) - limit} more." if len(changes) > limit else ""
    return f"\n\n{table(rows)}{more}" if rows else ""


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
