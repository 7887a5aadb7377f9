"""invariant-schemes report"""

from argparse import Namespace
from pathlib import Path

from ..regression.trends import PastRun, latest_changes
from ..storage.files import check_writable, staging_folder
from ..storage.history import NEW_HISTORY, append_to_history, read_history, restore_history
from ..storage.records import fields_of, write_records
from ..support.errors import InputError
from ..support.provenance import provenance
from ..support.running_code import refuse_other_code
from . import users

MAX_SHOWN_FAILURES = 20  # The others are in the report.


def _past_runs(options: Namespace) -> list[PastRun]:
    if not options.history:
        if options.history_backups:
            raise InputError("--history-backups needs --history")
        return []
    check_writable(options.history.parent)
    notes = restore_history(options.history, options.history_backups) if options.history_backups else []
    runs = read_history(options.history)
    for note in notes if runs else [*notes, NEW_HISTORY]:
        print(f"HISTORY: {note}", flush=True)
    return runs


def run(options: Namespace) -> int:
    if options.only_schemes and not options.schemes:
        raise InputError("--only-schemes reports your own schemes: name them with --schemes PATH")
    if options.only_schemes and (options.full or options.benchmark_json):
        raise InputError("--full and --benchmark-json concern the library, which --only-schemes leaves out")
    options.out = options.out or Path("scheme-report" if options.only_schemes else "reports")
    check_writable(options.out)
    refuse_other_code("report")
    runs = _past_runs(options)
    more, validations = users.problems_of_families(options), users.validations(options, thorough=True)

    # These modules take seconds to import, so bad input is refused first.
    from ..regression.results import gather, gather_users_schemes, past_run
    from ..report.index_page import changes_in_words, failures_in_words
    from ..report.site import write_pages
    from ..storage.benchmark_json import read_benchmark_json

    timings = read_benchmark_json(options.benchmark_json) if options.benchmark_json else None
    about = provenance(options.words, options.schemes)
    if options.only_schemes:
        results = gather_users_schemes(about, validations)
    else:
        results = gather(about, options.full, more, timings, validations)
    runs += [past_run(results)] if options.history else []
    with staging_folder(options.out) as stage:
        write_records(stage / "results.json", "results", fields_of(results))
        write_pages(stage, results, runs, (options.out / "mutants.md").exists())
    if options.history:
        append_to_history(options.history, runs[-1])
    for failure in results.failures[:MAX_SHOWN_FAILURES]:
        print(f"FAILS: {failure}")
    verdict = failures_in_words(results.failures) if results.failures else "All checks pass"
    verdict += f". {changes_in_words(changes)}" if (changes := latest_changes(runs)) else ""
    print(f"{verdict}. The report is {options.out / 'README.md'}")
    return 1 if results.failures else 0
