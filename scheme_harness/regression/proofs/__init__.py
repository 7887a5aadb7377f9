"""The paper's mathematical claims. Each is decided by running the library's own functions in exact arithmetic."""

import time

from . import exact_solutions, identities, invariance, limits, stable_form, truncation
from .claim import Claim, Proof


def all_claims() -> list[Claim]:
    modules = (limits, truncation, identities, invariance, exact_solutions, stable_form)
    return [claim for module in modules for claim in module.claims()]


def prove(claim: Claim) -> Proof:
    began = time.perf_counter()
    try:
        holds = claim.check()
    except ArithmeticError:  # A wrong formula may make a divisor zero.
        holds = False
    verdict = "FAILED" if not holds else "sampled" if claim.sampled else "proved"
    return Proof(claim.name, claim.topic, claim.statement, claim.method, verdict, time.perf_counter() - began)
