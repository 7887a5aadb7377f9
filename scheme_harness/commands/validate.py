"""invariant-schemes validate"""

import math
import sys
import textwrap
from argparse import Namespace
from contextlib import redirect_stdout

from ..inputs.collecting import read_odes, read_schemes
from ..storage.files import check_writable, staged
from ..storage.records import as_text
from ..storage.validation import as_stored, write_validations
from ..support.errors import InputError
from ..support.provenance import provenance
from ..verdicts.candidates.judge import validate_all
from ..verdicts.candidates.records import TIME_LIMIT, Effort, Ladder, Validation

# A longer finding is cut short here, and stands in full on the page.
LONGEST = 240


def run(options: Namespace) -> int:
    check_writable(options.out)
    results: list[Validation] = []
    refusals: list[str] = []
    with redirect_stdout(sys.stderr if options.format == "json" else sys.stdout):  # a scheme may print
        candidates, more = read_schemes(options.scheme), read_odes(options.problems)
        for result in validate_all(candidates, more, Effort(options.time_limit or TIME_LIMIT), refusals):
            results.append(result)
            if options.format == "table":
                _print(result)
    if results:
        _write(results, options)
    if refusals:
        raise InputError("\n".join(refusals))
    return 0 if all(result.holds for result in results) else 1


def _write(results: list[Validation], options: Namespace) -> None:
    from ..report.validation_page import write_validation

    about = provenance(options.words, options.scheme)
    with staged(options.out) as stage:
        write_validations(stage / "validation.json", results, about)
        write_validation(stage, results, about)
    if options.format == "json":
        print(as_text({"schemes": [as_stored(result) for result in results]}, ascii_only=True))
    else:
        print(f"The page is {options.out / 'validation.md'}")


def _print(result: Validation) -> None:
    def line(head: str, text: str, basis: str) -> None:
        """All that is known of a Python scheme is sampled, so only a file's lines say so."""
        print(f"  {head}: {textwrap.shorten(text, LONGEST, placeholder=' …')}" + f" ({basis})" * bool(result.profile))

    print(f"{result.name} ({result.solves})")
    for claim in result.claims:
        line(f"{claim.verdict}  {claim.claim}", claim.evidence, claim.basis)
    for finding in result.findings:
        line(finding.topic, finding.text, finding.basis)
    if not result.profile:
        _print_runs(result)


def _print_runs(result: Validation) -> None:
    own, built_in = (
        [trial.own for trial in result.trials],
        [trial.built_in for trial in result.trials if trial.built_in],
    )
    beside = f"; the built-in scheme reaches {_least_error(built_in):.1e}" if built_in else ""
    print(f"  least error: {_least_error(own):.1e}{beside}")
    if poles := [ladder.poles.startswith("passes") for ladder in own if ladder.poles]:
        print(f"  at poles: passes {sum(poles)} of {len(poles)} problems")


def _least_error(ladders: list[Ladder]) -> float:
    return min((ladder.floor for ladder in ladders if not math.isnan(ladder.floor)), default=math.nan)
