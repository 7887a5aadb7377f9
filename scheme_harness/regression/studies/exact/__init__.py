"""Small cases whose answer is known exactly. They run in plain Python, and take a few seconds in all."""

from collections.abc import Sequence

from invariant_schemes._schemes import Scheme

from . import formulas, refusals, steps, stops
from .assertions import Check


def checks(schemes: Sequence[Scheme]) -> list[Check]:
    """The quickest come first, so that a planted fault is caught early."""
    return [*formulas.checks(), *refusals.checks(), *stops.checks(), *steps.checks(schemes), stops.ACCUMULATING_POLES]
