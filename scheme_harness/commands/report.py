"""invariant-schemes report"""

from argparse import Namespace

from ..inputs.problem_files import read_folder
from ..storage.files import check_writable, staged
from ..storage.history import entry, read_history, write_history
from ..storage.records import write_records
from ..studies.cases import Record
from ..support.provenance import provenance


def run(options: Namespace) -> int:
    check_writable(options.out)
    if options.history:
        check_writable(options.history.parent)
    runs = read_history(options.history) if options.history else []
    more = read_folder(options.problems)

    from ..report import write_pages
    from ..storage.benchmark_json import read_benchmark_json
    from ..verdicts.results import gather

    timings = read_benchmark_json(options.benchmark_json) if options.benchmark_json else None
    results: Record = {"provenance": provenance(options.words)} | gather(options.full, more, timings)
    runs += [entry(results)] if options.history else []
    with staged(options.out) as stage:
        write_records(stage / "results.json", "results", results)
        write_pages(stage, results, runs, (options.out / "mutants.md").exists())
    if options.history:
        write_history(options.history, runs)
    for failure in results["failures"][:20]:
        print(f"FAILS: {failure}")
    verdict = f"{len(results['failures'])} checks fail" if results["failures"] else "All checks pass"
    print(f"{verdict}. The report is {options.out / 'README.md'}")
    return 1 if results["failures"] else 0
