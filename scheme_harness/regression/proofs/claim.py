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


@dataclass(frozen=True)
class Proof:
    """The outcome of a claim's check. The names of these fields are stored keys."""

    name: str
    topic: str
    claim: str
    method: str
    verdict: str
    """It is "proved", "sampled" or "FAILED". Results of earlier releases may also hold "not run"."""
    seconds: float
