"""Trying proofs within a budget of time."""

import time
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

from ...support.time_limit import TimeIsUp, time_limit
from ..records import PROVED, SAMPLED

Found = TypeVar("Found")

OUT_OF_TIME, NO_PROOF = f"{SAMPLED}; SymPy ran out of time", f"{SAMPLED}; SymPy found no proof"


class Attempt(NamedTuple, Generic[Found]):
    found: Found | None
    basis: str


class Prover:
    def __init__(self, seconds: float | None) -> None:
        """Without a budget, nothing is tried."""
        self.seconds = seconds

    def __call__(self, proof: Callable[..., Found], *arguments: object) -> Attempt[Found]:
        if self.seconds is None or self.seconds <= 0:
            return Attempt(None, SAMPLED if self.seconds is None else OUT_OF_TIME)
        began = time.monotonic()
        try:
            with time_limit(self.seconds):
                found = proof(*arguments)
            if time.monotonic() - began > self.seconds:  # the interruption comes late, and must not decide by luck
                raise TimeIsUp
            return Attempt(found, PROVED if found else NO_PROOF)
        except TimeIsUp:
            return Attempt(None, OUT_OF_TIME)
        except (ArithmeticError, ValueError, TypeError, NotImplementedError, RecursionError):  # SymPy cannot
            return Attempt(None, NO_PROOF)
        finally:
            self.seconds -= time.monotonic() - began


def weakest(bases: Sequence[str]) -> str:
    return next((basis for basis in bases if basis != PROVED), PROVED)
