"""Plants a fault in a scratch copy of the code, and sees whether the gate or the suites catch it."""

import re
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from ...support.errors import Stalled
from ...support.scratch import NoAnswer, OutOfTime, ask_with_library, variables_with_library
from ..gallery import paper_cases
from ..gate import BaselineEntry, as_in_baseline, compare
from ..studies.plan import GATE, jobs, run_job
from . import judge_suites, random_calls
from .design_faults import Fault
from .mutations import Mutation, scratch_copy, source_of
from .records import JUDGE, PASSED, SCHEMES, Failures, FaultTrial, part_of

TIME_LIMIT = 400  # The gate and the library's suites are stopped after so many seconds.
LIBRARY_SUITES = ("suites/library", "suites/exact", "suites/release/test_released_program.py")
DIFFERS_IF_COMPILED = re.compile(r"compiled_as\(|\.compiles\b")  # A file with this has lines for compiled code alone.


class Oracles(NamedTuple):
    """What a faulty copy is compared with: the baseline, the suites, and the results of unchanged code."""

    baseline: Sequence[BaselineEntry]
    clone: Path | None = None
    """The folder that holds the suites, if they can be run."""
    seed: int = 0
    answers: Sequence[random_calls.Answer] = ()
    """The answers to the random calls of this seed."""
    compiled_answers: Sequence[random_calls.Answer] = ()
    tests_of_judge: Mapping[str, judge_suites.TestRun] = {}


def _environment(compiled: bool, hash_seed: int = 0) -> dict[str, str]:
    return {"PYTHONHASHSEED": str(hash_seed), "INVARIANT_SCHEMES_PLAIN": "" if compiled else "1"}


def _first_failure(baseline: Sequence[BaselineEntry]) -> str:
    """Run the gate one case at a time, and stop at a failure. Return its description, or "" if there is none."""
    waiting = {entry.case.key: entry for entry in baseline}
    try:
        for case in map(as_in_baseline, chain(map(run_job, jobs(GATE)), paper_cases())):
            own = [waiting.pop(case.key)] if case.key in waiting else []
            if failing := next((change for change in compare(own, [case]) if change.fails), None):
                return f"{failing.case}: {case.figure('status') if failing.figure == 'case' else failing.figure}"
    except Stalled as error:
        return str(error)
    return next((f"{key.title}: missing" for key in waiting), "")


def run_gate(
    copy: Path | None, baseline: Sequence[BaselineEntry], compiled: bool, hash_seed: int = 0
) -> Failures | None:
    """Run the gate on a copy of the code, or without one on the code itself. Return None if time runs out."""
    try:
        first = ask_with_library(copy, _first_failure, baseline, TIME_LIMIT, _environment(compiled, hash_seed))
    except OutOfTime:
        return None
    except NoAnswer as error:
        first = f"it crashes: {error}"
    return Failures(1, first.replace(str(copy), "…")) if first else PASSED


def run_suites(copy: Path | None, clone: Path, compiled: bool) -> Failures | None:
    """Run the library's suites likewise."""
    command = [sys.executable, "-P", "-m", "pytest", "-x", "-q", "-rfE", "-p", "no:cacheprovider", *LIBRARY_SUITES]
    variables = variables_with_library(copy, _environment(compiled))
    try:
        done = subprocess.run(command, cwd=clone, env=variables, capture_output=True, timeout=TIME_LIMIT)
    except subprocess.TimeoutExpired:
        return None
    named = re.search(r"^(?:FAILED|ERROR) suites/([^\s\[]+)", done.stdout.decode(errors="replace"), re.MULTILINE)
    return Failures(1, named[1] if named else "they crash") if done.returncode else PASSED


def run_random_calls(copy: Path | None, seed: int, compiled: bool) -> list[random_calls.Answer]:
    return ask_with_library(copy, random_calls.answers, seed, TIME_LIMIT, _environment(compiled))


def _changed_call(copy: Path, oracles: Oracles, compiled: bool, last_bits: bool) -> str:
    try:
        answers = run_random_calls(copy, oracles.seed, compiled)
    except NoAnswer:
        return "they give no answer"
    return random_calls.first_difference(oracles.compiled_answers if compiled else oracles.answers, answers, last_bits)


def _try_in_library(fault: Fault | Mutation, oracles: Oracles, compiled: bool) -> FaultTrial:
    """The gate alone must catch a fault of design, and any fault in the paper's schemes."""
    in_solver, is_random = part_of(fault.file).group != SCHEMES, isinstance(fault, Mutation)
    with scratch_copy({fault.file: fault.source()}) as copy:
        gate = last = run_gate(copy, oracles.baseline, compiled)
        suites = None
        if gate == PASSED and is_random and in_solver and oracles.clone:
            suites = last = run_suites(copy, oracles.clone, compiled)
        changes = _changed_call(copy, oracles, compiled, last_bits=in_solver) if last == PASSED and is_random else None
    caught = bool(last and last.count)
    return FaultTrial(fault.kind, fault.name, fault.file, caught, gate, suites=suites, line=fault.line, changes=changes)


def _try_in_judge(fault: Mutation, clone: Path, unchanged: Mapping[str, judge_suites.TestRun]) -> FaultTrial:
    undecided = FaultTrial(fault.kind, fault.name, fault.file, False, None, line=fault.line)
    if not (tests := judge_suites.tests_that_reach(fault, unchanged)):
        return replace(undecided, tests=(0, 0))
    try:
        runs, failed, changes = judge_suites.run_with_fault(fault, clone, tests)
    except NoAnswer as error:
        runs, failed, changes = {}, f"they {'hang' if isinstance(error, OutOfTime) else 'crash'}", ""
    if not failed:
        return replace(undecided, suites=PASSED, changes=changes, tests=(len(runs), len(tests)))
    # A test that also fails without the fault, for the load on the machine or for being run alone, has caught nothing.
    last = list(runs or tests)[-1 if runs else 0]
    with suppress(NoAnswer):
        if not judge_suites.run_with_fault(None, clone, {last: tests[last]}).failed:
            return replace(undecided, caught=True, suites=Failures(1, failed))
    return undecided


def try_fault(fault: Fault | Mutation, oracles: Oracles) -> FaultTrial:
    """A fault that survives in plain Python is tried compiled too, if its file has lines for compiled code alone."""
    if (part := part_of(fault.file)).group == JUDGE:
        assert isinstance(fault, Mutation) and oracles.clone
        return _try_in_judge(fault, oracles.clone, oracles.tests_of_judge)
    trial = _try_in_library(fault, oracles, part.compiled)
    if trial.caught or part.compiled or not (DIFFERS_IF_COMPILED.search(source_of(fault.file)) and find_spec("numba")):
        return trial
    compiled = _try_in_library(fault, oracles, compiled=True)
    return compiled if compiled.caught or trial.changes == "" else trial
