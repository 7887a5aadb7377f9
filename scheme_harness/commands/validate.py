"""invariant-schemes validate"""

import sys
from argparse import Namespace
from contextlib import redirect_stdout

from ..inputs.discovery import read_odes, read_schemes_and_invariants
from ..inputs.scheme_files import read_ode
from ..inputs.settings import read_settings
from ..judge.properties import claim_readers
from ..judge.records import Effort, Validation
from ..judge.validation import validate_all
from ..report.validation_text import as_lines
from ..storage.files import check_writable, staging_folder
from ..storage.records import as_text
from ..storage.validation import as_stored, write_validations
from ..support.errors import InputError
from ..support.provenance import provenance


def run(options: Namespace) -> int:
    check_writable(options.out)
    results: list[Validation] = []
    refusals: list[str] = []
    with redirect_stdout(sys.stderr if options.format == "json" else sys.stdout):  # A Python scheme may print.
        settings = read_settings(options.set, [*options.scheme, options.problem, options.problems])
        problem = options.problem and read_ode(options.problem, claim_readers(), settings)
        candidates = read_schemes_and_invariants(options.scheme, claim_readers(), settings, problem)
        more = read_odes(options.problems, settings)
        for result in validate_all(candidates, more, Effort.within(options.time_limit), refusals):
            results.append(result)
            if options.format == "table":
                print(*as_lines(result), sep="\n")
    if results:
        _write(results, options)
    if refusals:
        raise InputError("\n".join(refusals))
    return 0 if all(result.holds for result in results) else 1


def _write(results: list[Validation], options: Namespace) -> None:
    """Matplotlib is imported only now, so that the verdicts do not wait for it."""
    from ..report.page import Pages
    from ..report.validation_page import write_page

    about = provenance(options.words, options.scheme)
    with staging_folder(options.out) as stage:
        write_validations(stage / "validation.json", results, about)
        write_page(Pages(stage, about), results)
    if options.format == "json":
        print(as_text({"schemes": [as_stored(result) for result in results]}, ascii_only=True))
    else:
        print(f"The page is {options.out / 'validation.md'}")
