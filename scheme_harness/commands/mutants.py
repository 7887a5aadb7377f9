"""invariant-schemes mutants"""

import os
import random
from argparse import Namespace
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from ..regression.mutants import judge_suites
from ..regression.mutants.design_faults import FAULTS, Fault
from ..regression.mutants.mutations import FILES, Mutation, sample
from ..regression.mutants.trials import (
    GROUPS,
    NONE,
    OF_JUDGE,
    SUITES,
    Controls,
    Judges,
    Mutants,
    answers_of,
    by_gate,
    by_suites,
    part_of,
    try_fault,
)
from ..regression.users import is_users
from ..report.mutants_page import summary, write_mutants
from ..storage.baseline import read_baseline
from ..storage.files import check_writable, staged
from ..storage.records import fields_of, write_records
from ..support.errors import InputError
from ..support.progress import tracked
from ..support.provenance import provenance
from ..support.running_code import clone_at_hand, default_baseline, refuse_other_code

# A fresh seed is short enough to type again.
SEEDS = 10**6
WORKERS = os.cpu_count() or 1
TEST_LIBRARIES = ("pytest", "hypothesis", "nodepy")


class FalseAlarm(Exception):
    """A judge that fails unchanged code would seem to catch every fault."""


def _can_run(clone: Path | None) -> bool:
    suites = (*SUITES, *judge_suites.SUITES)
    return bool(clone and all((clone / each).exists() for each in suites) and all(map(find_spec, TEST_LIBRARIES)))


def _groups(only: str | None, with_suites: bool) -> list[str]:
    if not with_suites:
        if only == OF_JUDGE:
            raise InputError("faults in the judge are caught by the suites, which need a clone and the extra `test`")
        print("The suites are not run: they need a clone, and the extra `test`. The gate judges alone,", end=" ")
        print("and the judge of schemes gets no faults.", flush=True)
    return [group for group in GROUPS if only in (None, group) and (with_suites or group != OF_JUDGE)]


def _faults(groups: list[str], count: int, seed: int) -> list[Fault | Mutation]:
    usable = [file for file in FILES if find_spec("numba") or not part_of(file).compiled]
    files = [[file for file in usable if part_of(file).group == group] for group in groups]
    by_design = [fault for fault in FAULTS if any(fault.file in each for each in files) and fault.source()]
    return [*by_design, *(fault for each in files for fault in sample(each, count, seed))]


def _with_library(pool: Executor, judges: Judges, repeats: int) -> Judges:
    """Every second run of the gate is compiled."""
    runs = [partial(by_gate, None, judges.baseline, turn % 2 == 1, turn) for turn in range(repeats)]
    runs += [partial(by_suites, None, judges.clone, compiled) for compiled in (False, True) if judges.clone]
    for control in tracked([pool.submit(run) for run in runs], "unchanged"):
        if (found := control.result()) != NONE:
            raise FalseAlarm(found.first if found else "no answer in time")
    plain, compiled = pool.map(partial(answers_of, None, judges.seed), (False, True))
    return judges._replace(answers=plain, compiled_answers=compiled)


def _with_judge(pool: Executor, judges: Judges, clone: Path) -> Judges:
    shares = [pool.submit(judge_suites.survey, clone, slice(k, None, WORKERS)) for k in range(WORKERS)]
    tests: dict[str, judge_suites.Observed] = {}
    for share in tracked(shares, "shares of the judge's tests"):
        observed, failed, _ = share.result()
        if failed:
            raise FalseAlarm(failed)
        tests |= observed
    return judges._replace(tests_of_judge=tests)


def run(options: Namespace) -> int:
    if options.repeats < 2:
        raise InputError("--repeats must be at least 2: unchanged code is tried plain and compiled")
    check_writable(options.out)
    refuse_other_code("mutants")
    path = options.baseline or default_baseline()
    if not (baseline := [accepted for accepted in read_baseline(path).accepted if not is_users(accepted.case)]):
        raise InputError(f"{path} holds no case of the library")
    seed, clone = random.randrange(SEEDS) if options.seed is None else options.seed, clone_at_hand()
    judges, about = Judges(baseline, clone if _can_run(clone) else None, seed), provenance(options.words)
    groups, pool = _groups(options.only, bool(judges.clone)), ThreadPoolExecutor(WORKERS)
    faults, repeats = _faults(groups, options.count, seed), options.repeats * (groups != [OF_JUDGE])
    if not faults:
        raise InputError("there is no fault to plant: give a --count above 0")
    print(f"The seed is {seed}.", flush=True)
    try:
        judges = _with_library(pool, judges, repeats) if repeats else judges
        judges = _with_judge(pool, judges, judges.clone) if judges.clone and OF_JUDGE in groups else judges
        rows = [trial.result() for trial in tracked([pool.submit(try_fault, f, judges) for f in faults], "faults")]
    except FalseAlarm as failure:
        print(f"Unchanged code must pass the gate and the suites, and does not: {failure}")
        return 1
    finally:
        pool.shutdown(cancel_futures=True)
    results = Mutants(about, Controls(repeats, repeats), rows, seed, len(judges.answers))
    with staged(options.out) as stage:
        write_records(stage / "mutants.json", "mutants", fields_of(results))
        write_mutants(stage, results)
    for row in rows:
        if not row.caught:
            print(f"{'SURVIVES' if row in results.missed else 'survives'}: {row.file}:{row.line}: {row.fault}")
    print(*summary(results), f"The page is {options.out / 'mutants.md'}", sep="\n")
    return 0 if results.meets_the_bar else 1
