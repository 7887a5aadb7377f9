"""A claim, and the check that decides it."""

from collections.abc import Callable
from typing import Any, NamedTuple

Formula = Callable[..., Any]


class Claim(NamedTuple):
    name: str
    topic: str
    statement: str
    method: str
    check: Callable[[], bool]
    sampled: bool = False
    """Whether the check only tries exact points, and so is no proof."""
    slow: bool = False
