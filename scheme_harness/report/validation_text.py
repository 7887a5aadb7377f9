"""A validation at a glance, as lines for a terminal: the verdicts, and then the main findings."""

import textwrap
from collections.abc import Iterator

from ..judge.records import Validation

MAX_LENGTH = 240  # A longer text is cut short here, and stands in full on the page.
# These findings only support a verdict or another finding, so they are left to the page.
DETAILS = (
    *("limit", "branches", "zero-stable", "symmetries of the equation", "exact", "convergence"),
    *("precision", "float64", "least error"),
)


def _short(text: str) -> str:
    return text if len(text) <= MAX_LENGTH else textwrap.shorten(text, MAX_LENGTH, placeholder=" …")


def as_lines(result: Validation) -> Iterator[str]:
    def line(head: str, text: str, basis: str) -> str:
        """All that is known of a Python scheme is sampled, so its lines give no basis."""
        return f"  {_short(head)}: {text}" + (f" ({basis})" if result.of_equations else "")

    yield f"{result.name} ({_short(result.solves)})"
    for claim in result.claims:  # A verdict on parameters stays whole, so that none of its values is lost.
        yield line(
            f"{claim.verdict}  {claim.claim}", claim.statement if claim.covers else _short(claim.evidence), claim.basis
        )
    if findings := [each for each in result.findings if each.topic not in DETAILS]:
        yield " Also found:"
        yield from (line(each.topic, _short(each.text), each.basis) for each in findings)
