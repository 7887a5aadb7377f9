import pytest

from scheme_harness.regression.paper import claims as paper_claims
from scheme_harness.regression.proofs import all_claims, prove
from scheme_harness.regression.proofs.claim import Proof


@pytest.mark.slow
@pytest.mark.parametrize("claim", all_claims(), ids=lambda claim: claim.name)
def test_claim_holds(claim):
    assert prove(claim).verdict == ("sampled" if claim.sampled else "proved")


def test_a_failed_proof_changes_the_verdict_on_the_paper():
    proofs = [Proof(c.name, "", "", "", "FAILED" if c.name == "limit-M5" else "proved", 0) for c in all_claims()]
    failing = [row.claim for row in paper_claims.formula_verdicts(proofs) if row.fails]
    assert failing == ["M3, M4, M5 and their limits, with Wx"]
