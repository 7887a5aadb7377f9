"""Small cases whose answer is known exactly. They run in plain Python, and take a few seconds in all."""

from collections.abc import Iterator, Sequence

from invariant_schemes._schemes import Scheme

from . import formulas, refusals, steps, stops
from .facts import Check


def checks(schemes: Sequence[Scheme]) -> Iterator[Check]:
    """The quickest first."""
    yield from formulas.checks()
    yield from refusals.checks()
    yield from stops.checks()
    yield from steps.checks(schemes)
    yield from stops.slow_checks()
