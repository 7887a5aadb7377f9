"""From a test's outcome to a verdict, a finding or a lack."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...analysis.convergence.studies import Study
from ..records import FAILS, HOLDS, NOT_CONFIRMED, PROVED, SAMPLED, Answer, Finding, Lack, Level, Verdict

VERDICTS = {True: HOLDS, False: FAILS, None: NOT_CONFIRMED}
TOO_SHORT = "the span is so short that a truncation error could hide below round-off: give a longer one"


class Evidence(NamedTuple):
    """What is said of a claim that holds."""

    if_proved: str
    if_sampled: str

    def on(self, basis: str) -> str:
        return self.if_proved if basis == PROVED else self.if_sampled


class Outcome(NamedTuple):
    holds: bool | None
    evidence: str
    basis: str = SAMPLED
    covers: str | None = None
    where: dict[str, str] | None = None
    """These two are as in a `Verdict`, for an outcome over the ranges of the parameters."""

    def verdict_on(self, claim: str) -> Verdict:
        verdict = Verdict(claim, VERDICTS[self.holds], self.evidence, self.basis)
        return replace(verdict, covers=self.covers, where=self.where, is_over_ranges=True) if self.covers else verdict

    def answers(self, name: str, noun: str, claim: str = "") -> Iterator[Answer]:
        """A verdict if there is a claim. Else a finding under `name` if it holds, and a lack of `noun` if it fails."""
        if self.holds is not None:
            yield Level(name, int(self.holds))
        if claim:
            yield self.verdict_on(claim)
        elif self.holds:
            yield Finding(name, self.evidence, self.basis)
        elif self.holds is False:
            yield Lack(noun, self.evidence)


def over_problems(studies: Sequence[Study], against: list[str], confirmed: int, otherwise: str) -> Outcome:
    """For a Python scheme: from what speaks `against` a claim, and the count of the problems that confirm it."""
    if against:
        return Outcome(False, against[0] + (f" (and on {len(against) - 1} more)" if against[1:] else ""))
    if not confirmed or studies[-1].hung:
        return Outcome(None, "a run did not end" if studies[-1].hung else otherwise)
    return Outcome(True, f"confirmed on {some_problems(confirmed, len(studies))}")


def some_problems(count: int, total: int) -> str:
    return "no problem" if not count else "its problem" if total == 1 else f"{count} of {total} problems"
