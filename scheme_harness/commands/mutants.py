"""invariant-schemes mutants"""

import os
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec

from ..report.mutants_page import write_mutants
from ..storage.baseline import read_baseline
from ..storage.files import check_writable, staged
from ..storage.records import fields_of, write_records
from ..support.progress import tracked
from ..support.provenance import provenance
from ..verdicts.candidates.cases import is_users
from ..verdicts.faults import FAULTS
from ..verdicts.mutation import Controls, Mutants, passes_unchanged, planted, proofs_hold_unchanged, try_fault

# Unchanged code must pass the gate this many times: a gate with false alarms would seem to catch faults.
REPEATS = 20


def run(options: Namespace) -> int:
    check_writable(options.out)
    baseline = [accepted for accepted in read_baseline(options.baseline).accepted if not is_users(accepted.case)]
    faults = [fault for fault in FAULTS if find_spec("numba") or not fault.needs_numba]
    for fault in faults:
        planted(fault)
    about, pool = provenance(options.words), ThreadPoolExecutor(os.cpu_count())
    try:
        controls = [pool.submit(passes_unchanged, baseline, turn) for turn in range(REPEATS)]
        passed = sum(control.result() for control in tracked(controls, "unchanged"))
        if passed < REPEATS or not proofs_hold_unchanged():  # else every fault would seem caught
            print(f"Unchanged code must pass the proofs and the gate; it passed the gate {passed} times of {REPEATS}.")
            return 1
        trials = [pool.submit(try_fault, fault, baseline) for fault in faults]
        rows = [trial.result() for trial in tracked(trials, "faults")]
    finally:
        pool.shutdown(cancel_futures=True)
    results = Mutants(about, Controls(passed, REPEATS), rows)
    with staged(options.out) as stage:
        write_records(stage / "mutants.json", "mutants", fields_of(results))
        write_mutants(stage, results)
    survivors = [row.fault for row in rows if not row.caught]
    for name in survivors:
        print(f"SURVIVES: {name}")
    print(
        f"{len(rows) - len(survivors)} of {len(rows)} faults caught; unchanged code passed {passed} times of {REPEATS}."
    )
    print(f"The page is {options.out / 'mutants.md'}")
    return 1 if survivors else 0
