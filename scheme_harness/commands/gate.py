"""invariant-schemes gate"""

import shutil
from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from ..regression.branch import changes_since
from ..regression.cases import Case
from ..regression.checks import failed_checks
from ..regression.gallery import paper_cases
from ..regression.gate import Change, as_in_baseline, compare
from ..regression.studies.plan import GATE, jobs, run_gate_jobs
from ..regression.users import cases_of, is_users
from ..report.markdown import duration, escape, first_rows, table
from ..storage.baseline import Baseline, read_baseline, read_baseline_at, write_baseline
from ..storage.files import check_writable
from ..support.errors import InputError, NewerFormat, Stalled
from ..support.provenance import provenance
from ..support.running_code import default_baseline, refuse_other_code
from . import users

MAX_ROWS = 25  # A table has so many rows, or more if it must show all that is accepted.


class _Verdict(NamedTuple):
    fails: bool
    paragraphs: list[str]


def run(options: Namespace) -> int:
    if options.schemes and options.against is not None:
        raise InputError("--against times the library, and takes no --schemes")
    if options.summary:
        check_writable(options.summary.parent)
    refuse_other_code("gate")
    options.baseline = options.baseline or default_baseline()
    mode = (
        _against
        if options.against is not None
        else _since
        if options.since is not None
        else _update
        if options.update
        else _check
    )
    try:
        fails, paragraphs = mode(options)
    except Stalled as error:
        fails, paragraphs = True, [f"**Gate fails**: {escape(str(error))}."]
    paragraphs.append(f"The code judged: commit {escape(provenance(options.words, options.schemes).commits)}.")
    print(text := "\n\n".join(filter(None, paragraphs)))
    if options.summary:
        with options.summary.open("a", encoding="utf-8") as file:
            print(text, file=file)
    return int(fails)


def _cases(options: Namespace, baseline: Baseline) -> list[Case]:
    """Run the cases. A baseline that was begun with --schemes holds those schemes alone."""
    of_users = [is_users(entry.case) for entry in baseline.accepted]
    if any(of_users) and not options.schemes and (all(of_users) or not options.update):
        raise InputError(f"{options.baseline} holds users' schemes: name them with --schemes PATH")
    with_library = not options.schemes or options.built_in or not all(of_users)
    planned = jobs(GATE, users.problems_of_families(options)) if with_library else []
    own = cases_of(users.validations(options, thorough=False))
    return list(map(as_in_baseline, [*run_gate_jobs(planned), *paper_cases(), *own] if planned else own))


def _check(options: Namespace) -> _Verdict:
    cases = _cases(options, baseline := read_baseline(options.baseline))
    changes = compare(baseline.accepted, cases)
    if failing := sum(change.fails for change in changes):
        head = f"**Gate fails**: {_figures(failing)} worse, in {len(cases)} cases."
        return _Verdict(True, [f"{head} If that is meant, accept them with `--update`.", _table_of(changes)])
    head = f"**Gate passes**: {len(cases)} cases" + ("." if changes else ", and nothing changed.")
    return _Verdict(False, [head, _table_of(changes), _accepted_failures(cases)])


def _baseline_to_replace(path: Path) -> tuple[Baseline, str]:
    """The baseline that --update replaces, and a note if it had to be set aside."""
    check_writable(path.parent)
    try:
        return read_baseline(path) if path.exists() else Baseline([], []), ""
    except NewerFormat:
        raise
    except InputError:
        kept = shutil.copy(path, f"{path}.damaged")
        return Baseline([], []), f" The old file could not be read, and is kept as {escape(str(kept))}."


def _update(options: Namespace) -> _Verdict:
    baseline, note = _baseline_to_replace(options.baseline)
    write_baseline(options.baseline, baseline, cases := _cases(options, baseline))
    changes = compare(baseline.accepted, cases)
    failing = sum(change.fails for change in changes)
    accepted = f"{len(changes)} changes accepted, of which {failing} failed the gate"
    head = f"**Baseline updated**: {len(cases)} cases; {accepted}.{note}"
    return _Verdict(False, [head, _table_of(changes, failing), _accepted_failures(cases)])


def _since(options: Namespace) -> _Verdict:
    now, then = read_baseline(options.baseline), read_baseline_at(options.since, options.baseline)
    changes, reference = (
        changes_since(then.accepted, now.accepted, cases := _cases(options, now)),
        escape(options.since),
    )
    counts = Counter(change.verdict for change in changes)
    if failing := counts["ACCEPTED"] + counts["FAILS"]:
        head = (
            f"**Gate fails**: this branch accepted {counts['ACCEPTED']} of the figures as worse than at {reference}, "
            f"and {_figures(counts['FAILS'])} worse than its own baseline."
        )
    else:
        verdict = "no figure is worse than at" if changes else "nothing changed since"
        head = f"**Gate passes**: {len(cases)} cases, and {verdict} {reference}."
    return _Verdict(failing > 0, [head, _table_of(changes, failing + counts["renewed"])])


def _against(options: Namespace) -> _Verdict:
    from ..benchmarks.against import compare_with

    rows = compare_with(options.against)
    slower = sum(row.verdict == "SLOWER" for row in rows)
    head = f"**Gate fails**: {slower} cases are" if slower else "**Gate passes**: no case is"
    times = table(
        {
            "verdict": row.verdict,
            "case": row.case,
            "old": duration(row.old),
            "new": duration(row.new),
            "new/old": f"{row.ratio:.2f}",
            "noise": f"±{row.noise:.0%}",
        }
        for row in rows
    )
    return _Verdict(slower > 0, [f"{head} slower than {escape(options.against)} beyond the noise.", times])


def _figures(count: int) -> str:
    return "1 figure is" if count == 1 else f"{count} figures are"


def _table_of(changes: list[Change], at_least: int = 0) -> str:
    rows = [{"verdict": c.verdict, "case": c.case, "figure": c.figure, "old": c.old, "new": c.new} for c in changes]
    return first_rows(rows, max(MAX_ROWS, at_least)) if rows else ""


def _accepted_failures(cases: list[Case]) -> str:
    """A failed check that the baseline has accepted no longer fails the gate, and must not be forgotten."""
    rows = [
        {"case": case.title, "fault": "; ".join(found.values())} for case in cases if (found := failed_checks(case))
    ]
    head = f"**The baseline accepts {len(rows)} cases that fail their checks**"
    return f"{head}:\n\n{first_rows(rows, MAX_ROWS)}" if rows else ""
