"""Runs tests of the judge on a copy of it, and notes what each reaches and what the judge says in it.

A test asserts a small part of a validation. So a fault that changes a result may pass, and the notes then show it.
"""

import math
import os
import random
import re
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import NamedTuple, Protocol
from unittest.mock import patch

from reference_solutions.ode import System

from ...analysis.prover import OUT_OF_TIME
from ...inputs.candidate import Candidate
from ...judge import validation
from ...judge.records import Effort, Validation
from ...support.scratch import ask_with_library
from ...support.time_limit import time_limit
from ..users import error_at_equal_steps
from .coverage import flags_for, flags_in, take_flags, with_probes
from .mutations import JUDGE_FILES, Mutation, scratch_copy

SUITES = ("suites/candidates", "suites/integration", "suites/harness/test_own_names.py")
ENVIRONMENT = {"PYTHONHASHSEED": "0", "INVARIANT_SCHEMES_PLAIN": "1"}
# A fault that changes no result is given up after tests that take so many seconds on unchanged code.
SEARCH_SECONDS = 60
# A test hangs if it takes the first figure times as long as on unchanged code, and so many seconds more.
SLOWER, SPARE_SECONDS = 10, 30
# These move with where and how long the judge samples: errors, counts of steps and times, and addresses; and every
# decimal of a sentence that gives a witness, or the outcome of one run.
_MEASURED = re.compile(r"0x[0-9a-fA-F]+|-?[\d.]+(e[-+]\d+|(?= steps| µs))")
_DECIMAL, _WITNESS = re.compile(r"-?\d+\.\d+"), re.compile(r"h = |near |they reach|neighbouring|slope| steps|after ")
VERDICT = "the verdict on"
# An error below this may be round-off.
LEAST_ERROR = 1e-9

# What the judge says in one test, by topic.
Said = dict[str, str]


class Observed(NamedTuple):
    """One test."""

    seconds: float
    flags: frozenset[int]
    said: Said


class Outcome(NamedTuple):
    observed: dict[str, Observed]
    failed: str = ""
    changes: str = ""


class _Request(NamedTuple):
    clone: Path
    suites: Sequence[str]
    unchanged: Mapping[str, Observed] | None = None
    """The tests to run, in order. None for a share of all."""
    share: slice = slice(None)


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
    return _DECIMAL.sub("#", text) if _WITNESS.search(text) else text


def results_of(found: Validation) -> Iterator[tuple[str, str]]:
    for claim in found.claims:
        yield f"{VERDICT} “{claim.claim}”", claim.verdict
        yield f"the evidence for “{claim.claim}”", f"{_without_samples(claim.evidence)}, {claim.basis}"
    yield from ((f"the fact “{name}”", str(value)) for name, value in (found.profile or {}).items())
    yield from ((f"the level “{name}”", str(value)) for name, value in (found.levels or {}).items())
    for each in found.findings:
        yield f"the finding “{each.topic}”", f"{_without_samples(each.text)}, {each.basis}"
    for trial in found.trials:
        error = error_at_equal_steps(trial.own)
        yield "the error at equal steps", f"{error:.1e}" * (error > LEAST_ERROR)
        yield "a problem's row", f"{trial.own.kind}, {trial.symmetric}, {_without_samples(trial.own.poles)}"


def first_change(old: Said, new: Said) -> str:
    """Where a proof of unchanged code ran out of time, luck decides all but the verdicts."""
    by_luck = any(OUT_OF_TIME in text for text in old.values())
    topics = (topic for topic in old | new if topic.startswith(VERDICT) or not by_luck)
    return next((topic for topic in topics if old.get(topic) != new.get(topic)), "")


class _Runner:
    """A plugin of pytest, which takes the place of its loop over the tests."""

    def __init__(self, request: _Request) -> None:
        self.request, self.outcome, self.said, self._validate = request, Outcome({}), Said(), validation.validate

    def validate(self, scheme: Candidate, more: Sequence[System], effort: Effort) -> Validation:
        found = self._validate(scheme, more, effort)
        for topic, text in results_of(found):
            self.said[topic] = self.said.get(topic, "") + text + "\n"
        return found

    def pytest_runtestloop(self, session: _Session) -> bool:
        tests, unchanged, spent = {test.nodeid: test for test in session.items}, self.request.unchanged or {}, 0.0
        for name in unchanged or list(tests)[self.request.share]:
            if session.testsfailed or (spent > SEARCH_SECONDS and not self.outcome.changes):
                break
            before = unchanged.get(name)
            now = self.outcome.observed[name] = self._run(tests[name], before.seconds if before else math.inf)
            spent += before.seconds if before else 0
            if session.testsfailed:
                self.outcome = self.outcome._replace(failed=_short(name))
            elif before and not self.outcome.changes and (topic := first_change(before.said, now.said)):
                self.outcome = self.outcome._replace(changes=f"{topic} in {_short(name)}")
        return True

    def _run(self, test: _Test, usual_seconds: float) -> Observed:
        self.said, began = {}, time.monotonic()
        with time_limit(SLOWER * usual_seconds + SPARE_SECONDS):
            test.ihook.pytest_runtest_protocol(item=test, nextitem=None)
        return Observed(time.monotonic() - began, take_flags(), self.said)


def _short(name: str) -> str:
    return name.removeprefix("suites/").partition("[")[0]


def _run(request: _Request) -> Outcome:
    os.chdir(request.clone)
    runner = _Runner(request)
    with patch.object(validation, "validate", runner.validate):
        code = import_module("pytest").main(["-q", "-p", "no:cacheprovider", *request.suites], plugins=[runner])
    return runner.outcome._replace(failed=runner.outcome.failed or "they cannot be collected" * bool(code))


def survey(clone: Path, share: slice, suites: Sequence[str] = SUITES) -> Outcome:
    """A share of the tests, on unchanged code."""
    with scratch_copy({file: with_probes(file) for file in JUDGE_FILES}) as copy:
        return ask_with_library(copy, _run, _Request(clone, suites, share=share), None, ENVIRONMENT)


def reaching(fault: Mutation, unchanged: Mapping[str, Observed]) -> dict[str, Observed]:
    """The tests that reach it. One for each way through its file comes first, and quick ones tend to come early."""

    def earlier_alike(name: str) -> int:
        return next(ways[unchanged[name].flags & own])

    flags, own, draw = flags_for(fault.file, fault.line), {*flags_in(fault.file)}, random.Random(fault.place)
    ways: defaultdict[frozenset[int], Iterator[int]] = defaultdict(count)
    names = [name for name in sorted(unchanged) if unchanged[name].flags & flags]
    names.sort(key=lambda name: unchanged[name].seconds * draw.expovariate(1))
    return {name: unchanged[name] for name in sorted(names, key=earlier_alike)}


def against(fault: Mutation | None, clone: Path, tests: Mapping[str, Observed]) -> Outcome:
    """Until one fails. Raises NoAnswer if they crash, or hang where no signal ends them."""
    files = sorted({name.partition("::")[0] for name in tests})
    limit = SLOWER * (sum(test.seconds for test in tests.values()) + SPARE_SECONDS)
    with scratch_copy({fault.file: fault.source()} if fault else {}) as copy:
        return ask_with_library(copy, _run, _Request(clone, files, tests), limit, ENVIRONMENT)
