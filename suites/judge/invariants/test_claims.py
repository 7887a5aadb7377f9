import pytest

from scheme_harness.judge.records import FAILS, HOLDS, NOT_CONFIRMED, PROVED, Effort
from scheme_harness.judge.validation import validate
from scheme_harness.support.errors import InputError

WRITTEN_OUT = "6/((x2 - x1)*(x3 - x0))*(1 - (y3 - y1)*(y2 - y0)/((y3 - y2)*(y1 - y0))/S)"


@pytest.fixture
def judged(invariant):
    return lambda text, proofs=True, **keys: validate(invariant(text, **keys), (), Effort(120, proofs))


@pytest.mark.parametrize("proofs", [False, True])
@pytest.mark.parametrize(
    ("text", "keys", "verdict"),
    [
        (WRITTEN_OUT, {"limit": "J3"}, HOLDS),
        ("L3", {"limit": "J3 + 1e-60"}, FAILS),
        ("L5", {"limit": "J5"}, FAILS),
        ("L5", {"limit": "J5", "lattice": "uniform"}, HOLDS),
        ("y1 - y0", {"limit": 0}, HOLDS),
        ("sqrt(2)^2 - x0", {"limit": "2 - x"}, HOLDS),
        ("1/h", {"limit": "1/h"}, FAILS),
        ("sin(1/h)", {"limit": 0}, NOT_CONFIRMED),
        ("h*log(h)", {"limit": 0}, HOLDS),
        ("log(((y1 - y0)/h)^2)", {"limit": "2*log(y')"}, NOT_CONFIRMED),
        ("L3", {"order": 2}, HOLDS),
        ("L3", {"order": 3}, FAILS),
        ("L3", {"order": "exact"}, FAILS),
        ("S", {"order": "exact"}, HOLDS),
        ("sqrt(h)", {"order": 0.5}, HOLDS),
        ("h*log(h)", {"order": 1}, NOT_CONFIRMED),
        ("h*log(h)", {"order": 2}, FAILS),
        ("L3", {"symmetry": "SLy"}, HOLDS),
        ("L3", {"symmetry": "SLx"}, FAILS),
        ("y1 - y0", {"symmetry": ["sqrt(-1 - x^2)∂y"]}, NOT_CONFIRMED),
    ],
)
def test_a_verdict_does_not_depend_on_proofs(judged, text, keys, verdict, proofs):
    assert [each.verdict for each in judged(text, proofs, **keys).claims] == [verdict]


def test_a_proof_refutes_what_is_too_small_to_sample(judged):
    text, keys = "y1 - y0 + " + "*".join(["(1e-20*y0)"] * 20), {"limit": 0, "symmetry": ["∂y"]}
    assert [(each.verdict, each.basis) for each in judged(text, **keys).claims] == [(FAILS, PROVED)] * 2


def test_a_failed_limit_gives_the_true_one(judged):
    found = judged("L5", limit="J5")
    assert found.claims[0].evidence == "it tends to J5 + W*J3^2; the claim would hold on a uniform lattice"
    assert found.profile["limit_if_uniform"] == "J5" and found.profile["depends_on_lattice"]
    assert found.levels == {"order": 1, "symmetries": 4}
    assert "uniform" not in judged("L3", limit="K3").claims[0].evidence


def test_the_curvature_is_proved(judged, menger):
    found = judged(**menger, limit="y''/(1 + y'^2)^(3/2)", symmetry=["∂x", "∂y", "y∂x - x∂y"])
    assert [(each.verdict, each.basis) for each in found.claims] == [(HOLDS, PROVED)] * 4
    assert found.profile["symmetries"] == [["1", "0"], ["0", "1"], ["y", "-x"]]


@pytest.mark.parametrize(
    "text",
    ["h3/h2", "L5_1", "exp(1)*abs(u[n+1] - u[n-1])/dt", "y0/x0 - (y1 - y0)*h2/h1^2", "(y11 - y9)/(x10 - x9)", "L4/M3"],
)
def test_the_limit_is_read_back(judged, text):
    (claim,) = judged(text, limit=judged(text).profile["limit"]).claims
    assert (claim.verdict, claim.basis) == (HOLDS, PROVED)


@pytest.mark.parametrize(
    ("text", "lattice", "topic", "is_found"),
    [
        ("L5", "S = 4", "uneven start", True),
        ("L4", "S = 4", "uneven start", False),
        ("sqrt(L3)", None, "domain", True),
        ("abs(L3)", None, "domain", False),
    ],
)
def test_findings(judged, text, lattice, topic, is_found):
    assert (topic in [each.topic for each in judged(text, False, lattice=lattice).findings]) is is_found


@pytest.mark.parametrize(
    ("text", "lattice"), [("sqrt(-1 - y0^2)", None), ("L3", "h2 = -h1"), ("1/(h2 - h1)", "uniform")]
)
def test_an_expression_without_a_value_is_refused(judged, text, lattice):
    with pytest.raises(InputError, match="no finite real value"):
        judged(text, lattice=lattice)


@pytest.mark.parametrize(("rate", "holds"), [(1, True), (1.000001, False)])
def test_a_generator_that_is_huge_at_a_node_where_the_slope_is_tiny(judged, rate, holds):
    assert judged(f"y0*(exp({rate}*(x0 - x1)) - 1)", symmetry=["exp(x)∂x - y*exp(x)∂y"]).holds == holds


@pytest.mark.parametrize("inside", ["(x - 30)^2 + (y - 50)^2 - 1", "(x - 3)^2 + 9*(y - 5)^2 - 1e-4"])
def test_a_claim_that_fails_only_within_a_small_ellipse(judged, inside):
    at_node = inside.replace("x", "x0").replace("y", "y0")
    assert judged(f"abs({at_node})", proofs=False, limit=inside).claims[0].verdict == FAILS


@pytest.mark.parametrize(("order", "verdict"), [(2, HOLDS), (3, FAILS)])
def test_a_narrow_pulse_is_sampled_where_it_does_not_underflow(judged, order, verdict):
    assert judged("(exp(-1e8*y1^2) - exp(-1e8*y0^2))/h", proofs=False, order=order).claims[0].verdict == verdict
