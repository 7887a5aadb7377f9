"""Trying proofs within a budget of time."""

import time
from collections.abc import Callable, Sequence
from functools import cache
from typing import Generic, NamedTuple, TypeVar

import sympy

from ...support.time_limit import TimeIsUp, within
from ..records import PROVED, SAMPLED

Found = TypeVar("Found")

OUT_OF_TIME, NO_PROOF = f"{SAMPLED}; SymPy ran out of time", f"{SAMPLED}; SymPy found no proof"


class Attempt(NamedTuple, Generic[Found]):
    found: Found | None
    basis: str


@cache
def _load_sympy() -> None:
    """It imports much on first use. Each proof, in a process of its own, would do that again."""
    x = sympy.Symbol("x")
    sympy.factor(sympy.together(1 / (x + 1) + sympy.sin(x)).evalf(subs={x: 1}) + x * x)


class Prover:
    def __init__(self, seconds: float | None) -> None:
        """Without a budget, nothing is tried."""
        self.seconds, self.spent = seconds, 0.0

    def __call__(self, proof: Callable[..., Found], *arguments: object) -> Attempt[Found]:
        if self.seconds is None or self.seconds <= 0:
            return Attempt(None, SAMPLED if self.seconds is None else OUT_OF_TIME)
        _load_sympy()
        began = time.monotonic()
        try:
            found = within(self.seconds, lambda: proof(*arguments))
            if time.monotonic() - began > self.seconds:  # the interruption comes late, and must not decide by luck
                raise TimeIsUp
            return Attempt(found, PROVED if found else NO_PROOF)
        except TimeIsUp:
            return Attempt(None, OUT_OF_TIME)
        except (
            ArithmeticError,
            ValueError,
            TypeError,
            LookupError,
            NotImplementedError,
            RecursionError,
        ):  # SymPy cannot
            return Attempt(None, NO_PROOF)
        finally:
            taken = time.monotonic() - began
            self.seconds, self.spent = self.seconds - taken, self.spent + taken


def weakest(bases: Sequence[str]) -> str:
    return next((basis for basis in bases if basis != PROVED), PROVED)
