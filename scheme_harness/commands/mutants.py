"""invariant-schemes mutants"""

import os
import random
from argparse import Namespace
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec

from ..report.mutants_page import summary, write_mutants
from ..storage.baseline import read_baseline
from ..storage.files import check_writable, staged
from ..storage.records import fields_of, write_records
from ..studies.random_calls import answers
from ..support.errors import InputError
from ..support.progress import tracked
from ..support.provenance import provenance
from ..support.running_code import clone_at_hand, default_baseline, refuse_other_code
from ..verdicts.faults import FAULTS, Fault
from ..verdicts.generated_faults import FILES, Mutation, sample
from ..verdicts.mutation import NONE, SUITES, Controls, Judges, Mutants, by_gate, by_suites, part_of, try_fault
from ..verdicts.users import is_users

# A fresh seed is short enough to type again.
SEEDS = 10**6


def _faults(count: int, seed: int) -> list[Fault | Mutation]:
    files = [file for file in FILES if find_spec("numba") or not part_of(file).compiled]
    core, others = ([file for file in files if part_of(file).core == wanted] for wanted in (True, False))
    by_design = [fault for fault in FAULTS if fault.file in files and fault.source()]
    return [*by_design, *sample(core, count, seed), *sample(others, count, seed)]


def _judges(options: Namespace) -> Judges:
    baseline = [accepted for accepted in read_baseline(options.baseline).accepted if not is_users(accepted.case)]
    if not baseline:
        raise InputError(f"{options.baseline} holds no case of the library")
    seed, clone = random.randrange(SEEDS) if options.seed is None else options.seed, clone_at_hand()
    runnable = (
        clone and all((clone / suite).exists() for suite in SUITES) and all(map(find_spec, ("pytest", "hypothesis")))
    )
    if not runnable:
        print("The suites are not run: they need a clone, and the extra `test`. The gate judges alone.", flush=True)
    return Judges(baseline, clone if runnable else None, seed, answers(seed))


def _false_alarm(pool: Executor, judges: Judges, repeats: int) -> str:
    """A judge that fails unchanged code would seem to catch every fault. Every second run is compiled."""
    runs = [partial(by_gate, None, judges.baseline, turn % 2 == 1, turn) for turn in range(repeats)]
    runs += [partial(by_suites, None, judges.clone, compiled) for compiled in (False, True) if judges.clone]
    for control in tracked([pool.submit(run) for run in runs], "unchanged"):
        if (found := control.result()) != NONE:
            return found.first if found else "no answer in time"
    return ""


def run(options: Namespace) -> int:
    if options.repeats < 2:
        raise InputError("--repeats must be at least 2: unchanged code is tried plain and compiled")
    check_writable(options.out)
    refuse_other_code("mutants")
    options.baseline = options.baseline or default_baseline()
    judges, about, pool = _judges(options), provenance(options.words), ThreadPoolExecutor(os.cpu_count())
    faults = _faults(options.count, judges.seed)
    print(f"The seed is {judges.seed}.", flush=True)
    try:
        if failure := _false_alarm(pool, judges, options.repeats):
            print(f"Unchanged code must pass the gate and the suites, and does not: {failure}")
            return 1
        rows = [trial.result() for trial in tracked([pool.submit(try_fault, f, judges) for f in faults], "faults")]
    finally:
        pool.shutdown(cancel_futures=True)
    results = Mutants(about, Controls(options.repeats, options.repeats), rows, judges.seed, len(judges.answers))
    with staged(options.out) as stage:
        write_records(stage / "mutants.json", "mutants", fields_of(results))
        write_mutants(stage, results)
    for row in rows:
        if not row.caught:
            print(f"{'SURVIVES' if row in results.missed else 'survives'}: {row.file}:{row.line}: {row.fault}")
    print(*summary(results), f"The page is {options.out / 'mutants.md'}", sep="\n")
    return 0 if results.meets_the_bar else 1
