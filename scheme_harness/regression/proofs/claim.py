"""A claim, and the check that decides it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from reference_solutions.expressions import Number

Formula = Callable[..., Number]


class Claim(NamedTuple):
    name: str
    topic: str
    statement: str
    method: str
    check: Callable[[], bool]
    sampled: bool = False
    """Whether the check only tries exact points, and so is no proof."""
    slow: bool = False


@dataclass(frozen=True)
class Proof:
    name: str
    topic: str
    claim: str
    method: str
    verdict: str
    """"proved", "sampled", "FAILED" or "not run"."""
    seconds: float
