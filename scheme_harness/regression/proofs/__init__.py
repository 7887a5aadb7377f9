"""The paper's mathematical claims. Each is decided by running the library's own functions in exact arithmetic."""

from ...benchmarks.clock import timed
from . import exact_solutions, identities, invariance, limits, stable_form, truncation
from .claim import Claim, Proof


def all_claims() -> list[Claim]:
    modules = (limits, truncation, identities, invariance, exact_solutions, stable_form)
    return [claim for module in modules for claim in module.claims()]


def _holds(claim: Claim) -> bool:
    try:
        return claim.check()
    except ArithmeticError:  # A wrong formula may make a divisor zero.
        return False


def prove(claim: Claim) -> Proof:
    holds, seconds = timed(lambda: _holds(claim))
    verdict = "FAILED" if not holds else "sampled" if claim.sampled else "proved"
    return Proof(claim.name, claim.topic, claim.statement, claim.method, verdict, seconds)
