"""The paper's mathematical claims, each as a check that runs the library's own functions."""

import time

from . import exact_solutions, identities, invariance, limits, stable_form, truncation
from .claim import Claim, Proof


def all_claims() -> list[Claim]:
    modules = (limits, truncation, identities, invariance, exact_solutions, stable_form)
    return [claim for module in modules for claim in module.claims()]


def prove(claim: Claim, run_slow: bool = True) -> Proof:
    about = claim.name, claim.topic, claim.statement, claim.method
    if claim.slow and not run_slow:
        return Proof(*about, "not run", 0.0)
    began = time.perf_counter()
    try:
        holds = claim.check()
    except ArithmeticError:  # such as a division by what a wrong formula makes zero
        holds = False
    verdict = "FAILED" if not holds else "sampled" if claim.sampled else "proved"
    return Proof(*about, verdict, time.perf_counter() - began)
