"""invariant-schemes report"""

from argparse import Namespace

from ..storage.files import check_writable, staged
from ..storage.history import append_to_history, read_history
from ..storage.records import fields_of, write_records
from ..support.provenance import provenance
from . import users

SHOWN = 20


def run(options: Namespace) -> int:
    check_writable(options.out)
    if options.history:
        check_writable(options.history.parent)
    runs = read_history(options.history) if options.history else []
    more, validations = users.problems_of_families(options), users.validations(options, thorough=True)

    # These take seconds to import, and bad input is refused first.
    from ..report.site import write_pages
    from ..storage.benchmark_json import read_benchmark_json
    from ..verdicts.results import gather, past_run

    timings = read_benchmark_json(options.benchmark_json) if options.benchmark_json else None

    results = gather(provenance(options.words), options.full, more, timings, validations)
    runs += [past_run(results)] if options.history else []
    with staged(options.out) as stage:
        write_records(stage / "results.json", "results", fields_of(results))
        write_pages(stage, results, runs, (options.out / "mutants.md").exists())
    if options.history:
        append_to_history(options.history, runs[-1])
    for failure in results.failures[:SHOWN]:
        print(f"FAILS: {failure}")
    verdict = f"{len(results.failures)} checks fail" if results.failures else "All checks pass"
    print(f"{verdict}. The report is {options.out / 'README.md'}")
    return 1 if results.failures else 0
