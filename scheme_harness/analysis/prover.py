"""Attempts at proofs, within a budget of time."""

import time
from collections.abc import Callable, Sequence
from functools import cache
from typing import Generic, NamedTuple, TypeVar

import sympy

from ..support.time_limit import TimeIsUp, within

Found = TypeVar("Found")

# The basis of a result says how it is known. These four are stored as they stand.
PROVED = "proved"
SAMPLED = "sampled"
OUT_OF_TIME = f"{SAMPLED}; SymPy ran out of time"
NO_PROOF = f"{SAMPLED}; SymPy found no proof"

# SymPy raises one of these where it cannot do what is asked.
_GIVEN_UP = (ArithmeticError, ValueError, TypeError, LookupError, NotImplementedError, RecursionError)


class Attempt(NamedTuple, Generic[Found]):
    found: Found | None
    basis: str


@cache
def _load_sympy() -> None:
    """SymPy imports much on first use. Each proof runs in a process of its own, and would do that again."""
    x = sympy.Symbol("x")
    sympy.together(1 / (x + 1) + sympy.sin(x)).diff(x).evalf(subs={x: 1})


class Prover:
    """Runs each proof in a copy of the process, until its seconds are used up. With None, it tries no proof."""

    def __init__(self, seconds: float | None) -> None:
        self.seconds, self.spent = seconds, 0.0

    def __call__(self, proof: Callable[..., Found], *arguments: object) -> Attempt[Found]:
        """The basis is PROVED if `proof` returns a true value in time."""
        if self.seconds is None or self.seconds <= 0:
            return Attempt(None, SAMPLED if self.seconds is None else OUT_OF_TIME)
        _load_sympy()
        began = time.monotonic()
        try:
            found = within(self.seconds, lambda: proof(*arguments))
            if time.monotonic() - began > self.seconds:  # The interruption may come late, and luck must not decide.
                raise TimeIsUp
            return Attempt(found, PROVED if found else NO_PROOF)
        except TimeIsUp:
            return Attempt(None, OUT_OF_TIME)
        except _GIVEN_UP:
            return Attempt(None, NO_PROOF)
        finally:
            taken = time.monotonic() - began
            self.seconds, self.spent = self.seconds - taken, self.spent + taken


def weakest(bases: Sequence[str]) -> str:
    """The basis of a result that rests on all of these."""
    return next((basis for basis in bases if basis != PROVED), PROVED)
