"""invariant-schemes mutants"""

import os
import random
from argparse import Namespace
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from ..regression.mutants import judge_suites, trials
from ..regression.mutants.design_faults import FAULTS, Fault
from ..regression.mutants.mutations import FILES, Mutation, sample
from ..regression.mutants.records import GROUPS, JUDGE, PASSED, Controls, Mutants, part_of
from ..regression.users import is_users
from ..report.mutants_page import summary, write_mutants
from ..storage.baseline import read_baseline
from ..storage.files import check_writable, staging_folder
from ..storage.records import fields_of, write_records
from ..support.errors import InputError
from ..support.progress import tracked
from ..support.provenance import provenance
from ..support.running_code import clone_at_hand, default_baseline, refuse_other_code

MAX_SEED = 10**6  # A fresh seed is short enough to type again.
WORKERS = os.cpu_count() or 1
TEST_LIBRARIES = ("pytest", "hypothesis", "nodepy")


class FalseAlarm(Exception):
    """A check fails on unchanged code. It would seem to catch every fault."""


def _clone_with_suites() -> Path | None:
    clone, suites = clone_at_hand(), (*trials.LIBRARY_SUITES, *judge_suites.SUITES)
    can_run = clone and all((clone / each).exists() for each in suites) and all(map(find_spec, TEST_LIBRARIES))
    return clone if can_run else None


def _groups(only: str | None, with_suites: bool) -> list[str]:
    if not with_suites:
        if only == JUDGE:
            raise InputError("faults in the judge are caught by the suites, which need a clone and the extra `test`")
        print("The suites need a clone and the extra `test`. So only the gate is run, and the judge gets no faults.")
    return [group for group in GROUPS if only in (None, group) and (with_suites or group != JUDGE)]


def _faults(groups: list[str], count: int, seed: int) -> list[Fault | Mutation]:
    usable = [file for file in FILES if find_spec("numba") or not part_of(file).compiled]
    files = [[file for file in usable if part_of(file).group == group] for group in groups]
    # `source` refuses a fault that no longer fits, before any time is spent.
    of_design = [fault for fault in FAULTS if any(fault.file in each for each in files) and fault.source()]
    return [*of_design, *(fault for each in files for fault in sample(each, count, seed))]


def _with_library(pool: Executor, oracles: trials.Oracles, repeats: int) -> trials.Oracles:
    """Check the unchanged library, and add its answers to the oracles. Every second run of the gate is compiled."""
    runs = [partial(trials.run_gate, None, oracles.baseline, turn % 2 == 1, turn) for turn in range(repeats)]
    runs += [partial(trials.run_suites, None, oracles.clone, compiled) for compiled in (False, True) if oracles.clone]
    for control in tracked([pool.submit(run) for run in runs], "unchanged"):
        if (found := control.result()) != PASSED:
            raise FalseAlarm(found.first if found else "no answer in time")
    plain, compiled = pool.map(partial(trials.run_random_calls, None, oracles.seed), (False, True))
    return oracles._replace(answers=plain, compiled_answers=compiled)


def _with_judge(pool: Executor, oracles: trials.Oracles, clone: Path) -> trials.Oracles:
    """Check the unchanged judge, and add the runs of its tests to the oracles."""
    shares = [pool.submit(judge_suites.run_unchanged, clone, slice(k, None, WORKERS)) for k in range(WORKERS)]
    outcomes = [share.result() for share in tracked(shares, "shares of the judge's tests")]
    if failed := next((each.failed for each in outcomes if each.failed), ""):
        raise FalseAlarm(failed)
    return oracles._replace(tests_of_judge={name: run for each in outcomes for name, run in each.runs.items()})


def run(options: Namespace) -> int:
    if options.repeats < 2:
        raise InputError("--repeats must be at least 2: unchanged code is tried plain and compiled")
    check_writable(options.out)
    refuse_other_code("mutants")
    path = options.baseline or default_baseline()
    if not (baseline := [entry for entry in read_baseline(path).accepted if not is_users(entry.case)]):
        raise InputError(f"{path} holds no case of the library")
    seed, clone = random.randrange(MAX_SEED) if options.seed is None else options.seed, _clone_with_suites()
    oracles, about = trials.Oracles(baseline, clone, seed), provenance(options.words)
    groups, pool = _groups(options.only, bool(clone)), ThreadPoolExecutor(WORKERS)
    faults, repeats = _faults(groups, options.count, seed), 0 if groups == [JUDGE] else options.repeats
    if not faults:
        raise InputError("there is no fault to plant: give a --count above 0")
    print(f"The seed is {seed}.", flush=True)
    try:
        oracles = _with_library(pool, oracles, repeats) if repeats else oracles
        oracles = _with_judge(pool, oracles, clone) if clone and JUDGE in groups else oracles
        pending = [pool.submit(trials.try_fault, fault, oracles) for fault in faults]
        results = Mutants(
            about,
            Controls(repeats, repeats),
            [each.result() for each in tracked(pending, "faults")],
            seed,
            len(oracles.answers),
        )
    except FalseAlarm as failure:
        print(f"Unchanged code must pass the gate and the suites, and does not: {failure}")
        return 1
    finally:
        pool.shutdown(cancel_futures=True)
    with staging_folder(options.out) as stage:
        write_records(stage / "mutants.json", "mutants", fields_of(results))
        write_mutants(stage, results)
    for trial in (trial for trial in results.faults if not trial.caught):
        word = "SURVIVES" if trial in results.harmful_survivors else "survives"
        print(f"{word}: {trial.file}:{trial.line}: {trial.fault}")
    print(*summary(results), f"The page is {options.out / 'mutants.md'}", sep="\n")
    return 1 if results.harmful_survivors else 0
