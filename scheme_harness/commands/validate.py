"""invariant-schemes validate"""

import math
from argparse import Namespace

from ..inputs.python_schemes import load_schemes
from ..storage.files import check_writable, staged
from ..storage.validation import write_validations
from ..support.provenance import provenance
from ..verdicts.validation import Ladder, Validation, validate


def run(options: Namespace) -> int:
    check_writable(options.out)
    results = []
    for candidate in load_schemes(options.scheme):
        results.append(validate(candidate))
        _print(results[-1])

    from ..report.validation_page import write_validation

    about = provenance(options.words)
    with staged(options.out) as stage:
        write_validations(stage / "validation.json", results, about)
        write_validation(stage, results, about)
    print(f"The page is {options.out / 'validation.md'}")
    return 0 if all(claim.holds for result in results for claim in result.claims) else 1


def _print(result: Validation) -> None:
    print(f"{result.name} ({result.solves})")
    for claim in result.claims:
        print(f"  {'holds' if claim.holds else 'FAILS'}  {claim.claim}: {claim.evidence}")
    own, built_in = [trial.own for trial in result.trials], [trial.built_in for trial in result.trials]
    print(f"  least error: {_least_error(own):.1e}; the built-in scheme reaches {_least_error(built_in):.1e}")
    if poles := [ladder.poles.startswith("passes") for ladder in own if ladder.poles]:
        print(f"  at poles: passes {sum(poles)} of {len(poles)} problems")


def _least_error(ladders: list[Ladder]) -> float:
    return min((ladder.floor for ladder in ladders if not math.isnan(ladder.floor)), default=math.nan)
