"""Runs the judge's tests on a copy of it. It notes which statements each test reaches, and what its validations find.

A test asserts only a part of a validation. So a fault that changes a result may pass, and the notes then show it.
"""

import math
import os
import random
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import NamedTuple, Protocol
from unittest.mock import patch

from reference_solutions.ode import System

from ...analysis.prover import OUT_OF_TIME
from ...benchmarks.clock import timed
from ...inputs.candidate import Candidate
from ...judge import validation
from ...judge.records import Effort, Validation
from ...support.scratch import ask_with_library
from ...support.time_limit import time_limit
from ..users import error_at_equal_steps
from .coverage import flags_for, flags_in, take_flags, with_probes
from .mutations import JUDGE_FILES, Mutation, scratch_copy
from .records import JUDGE_FOLDERS

# The suites mirror the source. That of the gallery adds whole validations, in which a changed result shows.
SUITES = tuple(f"suites/{folder}" for folder in (*JUDGE_FOLDERS, "gallery/"))
ENVIRONMENT = {"PYTHONHASHSEED": "0", "INVARIANT_SCHEMES_PLAIN": "1"}
SEARCH_SECONDS = 60  # The search for a changed result ends after tests that take so long on unchanged code.
MAX_SLOWDOWN = 10  # A test hangs if it takes this many times as long as on unchanged code, plus SPARE_SECONDS.
SPARE_SECONDS = 30
MIN_ERROR = 1e-9  # A smaller error may be round-off, and is not compared.
VERDICT = "the verdict on"
# Addresses, errors, counts of steps and times depend on where and how long the judge samples.
_MEASURED = re.compile(r"0x[0-9a-fA-F]+|-?[\d.]+(e[-+]\d+|(?= steps| µs))")
# So does every decimal in a sentence that gives a counterexample, or the outcome of one run.
_COUNTEREXAMPLE = re.compile(r"h = |near |they reach|neighbouring|slope| steps|after ")


class TestRun(NamedTuple):
    seconds: float
    flags: frozenset[int]
    """The statements that the test reaches, as in `coverage`."""
    results: dict[str, str]
    """What the validations within the test find, by topic."""


class Outcome(NamedTuple):
    runs: dict[str, TestRun]
    failed: str = ""
    """The test that fails, if one does."""
    changes: str = ""
    """The first result that differs from that of unchanged code, if one does."""


# These three are the parts of pytest's classes that are used here.
class _Hooks(Protocol):
    def pytest_runtest_protocol(self, item: "_Test", nextitem: None) -> object: ...


class _Test(Protocol):
    nodeid: str
    ihook: _Hooks


class _Session(Protocol):
    items: list[_Test]
    testsfailed: int


def _without_samples(text: str) -> str:
    text = _MEASURED.sub("#", text)
    return re.sub(r"-?\d+\.\d+", "#", text) if _COUNTEREXAMPLE.search(text) else text


def results_of(found: Validation) -> Iterator[tuple[str, str]]:
    """Each result of the validation that does not depend on the samples: its topic, and its text."""
    for claim in found.claims:
        yield f"{VERDICT} “{claim.claim}”", claim.verdict
        yield f"the evidence for “{claim.claim}”", f"{_without_samples(claim.evidence)}, {claim.basis}"
    yield from ((f"the fact “{name}”", str(value)) for name, value in (found.profile or {}).items())
    yield from ((f"the level “{name}”", str(value)) for name, value in (found.levels or {}).items())
    for each in found.findings:
        yield f"the finding “{each.topic}”", f"{_without_samples(each.text)}, {each.basis}"
    for trial in found.trials:
        error = error_at_equal_steps(trial.own)
        yield "the error at equal steps", f"{error:.1e}" if error > MIN_ERROR else ""
        yield "a problem's row", f"{trial.own.kind}, {trial.symmetric}, {_without_samples(trial.own.poles)}"


def first_change(old: Mapping[str, str], new: Mapping[str, str]) -> str:
    """The first topic that differs. Where a proof of unchanged code ran out of time, only the verdicts count."""
    out_of_time = any(OUT_OF_TIME in text for text in old.values())
    topics = (topic for topic in {**old, **new} if topic.startswith(VERDICT) or not out_of_time)
    return next((topic for topic in topics if old.get(topic) != new.get(topic)), "")


class _Runner:
    """A plugin of pytest, which takes the place of its loop over the tests.

    It runs the tests of `unchanged` in their order, and compares their results. Without those it runs a share of all.
    """

    def __init__(self, suites: Sequence[str], unchanged: Mapping[str, TestRun], share: slice = slice(None)) -> None:
        self.suites, self.unchanged, self.share = suites, unchanged, share
        self.outcome, self.results = Outcome({}), dict[str, str]()

    def run(self, clone: Path) -> Outcome:
        os.chdir(clone)
        validate = validation.validate

        def validate_and_note(scheme: Candidate, more: Sequence[System], effort: Effort) -> Validation:
            found = validate(scheme, more, effort)
            for topic, text in results_of(found):
                self.results[topic] = self.results.get(topic, "") + text + "\n"
            return found

        with patch.object(validation, "validate", validate_and_note):
            code = import_module("pytest").main(["-q", "-p", "no:cacheprovider", *self.suites], plugins=[self])
        return self.outcome._replace(failed=self.outcome.failed or ("they cannot be collected" if code else ""))

    def pytest_runtestloop(self, session: _Session) -> bool:
        tests, spent = {test.nodeid: test for test in session.items}, 0.0
        for name in self.unchanged or list(tests)[self.share]:
            if session.testsfailed or (spent > SEARCH_SECONDS and not self.outcome.changes):
                break
            before, short_name = self.unchanged.get(name), name.removeprefix("suites/").partition("[")[0]
            now = self.outcome.runs[name] = self._run_test(tests[name], before.seconds if before else math.inf)
            spent += before.seconds if before else 0
            if session.testsfailed:
                self.outcome = self.outcome._replace(failed=short_name)
            elif before and not self.outcome.changes and (topic := first_change(before.results, now.results)):
                self.outcome = self.outcome._replace(changes=f"{topic} in {short_name}")
        return True

    def _run_test(self, test: _Test, usual_seconds: float) -> TestRun:
        self.results = {}
        with time_limit(MAX_SLOWDOWN * usual_seconds + SPARE_SECONDS):
            _, seconds = timed(partial(test.ihook.pytest_runtest_protocol, item=test, nextitem=None))
        return TestRun(seconds, take_flags(), self.results)


def run_unchanged(clone: Path, share: slice, suites: Sequence[str] = SUITES) -> Outcome:
    """Run a share of the tests on code that has probes, and no fault."""
    with scratch_copy({file: with_probes(file) for file in JUDGE_FILES}) as copy:
        return ask_with_library(copy, _Runner(suites, {}, share).run, clone, None, ENVIRONMENT)


def tests_that_reach(fault: Mutation, unchanged: Mapping[str, TestRun]) -> dict[str, TestRun]:
    """One test for each path through the fault's file comes first, and quick tests tend to come early."""
    flags, in_file, draw = flags_for(fault.file, fault.line), {*flags_in(fault.file)}, random.Random(fault.place)
    names = [name for name in sorted(unchanged) if unchanged[name].flags & flags]
    names.sort(key=lambda name: unchanged[name].seconds * draw.expovariate(1))
    rank_on_path: defaultdict[frozenset[int], Iterator[int]] = defaultdict(count)
    names.sort(key=lambda name: next(rank_on_path[unchanged[name].flags & in_file]))
    return {name: unchanged[name] for name in names}


def run_with_fault(fault: Mutation | None, clone: Path, tests: Mapping[str, TestRun]) -> Outcome:
    """Run the tests until one fails. Raises NoAnswer if they crash, or hang where no signal ends them."""
    files = sorted({name.partition("::")[0] for name in tests})
    limit = MAX_SLOWDOWN * (sum(test.seconds for test in tests.values()) + SPARE_SECONDS)
    with scratch_copy({fault.file: fault.source()} if fault else {}) as copy:
        return ask_with_library(copy, _Runner(files, tests).run, clone, limit, ENVIRONMENT)
