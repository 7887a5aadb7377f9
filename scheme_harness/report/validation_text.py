"""A validation as lines for a terminal."""

import textwrap
from collections.abc import Iterator

from ..judge.records import Validation

# A longer finding is cut short here, and stands in full on the page.
LONGEST = 240


def as_lines(result: Validation) -> Iterator[str]:
    def line(head: str, text: str, basis: str) -> str:
        text = textwrap.shorten(text, LONGEST, placeholder=" …")
        return f"  {head}: {text} ({basis})" if result.of_equations else f"  {head}: {text}"

    yield f"{result.name} ({result.solves})"
    yield from (line(f"{claim.verdict}  {claim.claim}", claim.evidence, claim.basis) for claim in result.claims)
    yield from (line(finding.topic, finding.text, finding.basis) for finding in result.findings)
