"""Proofs of positivity. A validation asks only where it found no counterexample, so here false claims are tried too."""

import pytest

from scheme_harness.analysis.structure.positivity_proof import keeps_positive

DECAY = {"equation": "y' = -y", "initial": [1]}
EXCHANGE = {"equation": ["a' = b - 5a", "b' = 5a - b"], "initial": [0.9, 0.1]}


def patankar(gain="1", loss="1"):
    """Patankar's scheme for the exchange, with these factors on the gain and the loss of a."""
    return [f"a1 - a0 = h*({gain}*b1 - 5*{loss}*a1)", "b1 - b0 = h*(5a1 - b1)"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "keys", "positive"),
    [
        ("y1 - y0 = -h*y1", DECAY, True),
        ("y0 - y1 = h*y1", DECAY, True),
        ("y1 = y0*exp(-h)", DECAY, True),
        ("y1 = y0*exp(-h) + 1 - exp(-h)", DECAY, True),
        ("y1 - y0 = (exp(h) - 1)*y0*(1 - y1)", DECAY, True),
        ("y1 - y0 = h*x0", DECAY, True),
        ("y2 - y0 = -2h*y2 + h*y1", DECAY, True),
        ("y1 - y0 = -h*y0", DECAY, False),
        ("y1 - y0 = h*y1", DECAY, False),
        ("y1 = -y0", DECAY, False),
        ("y1 = h*x0*y0", DECAY, False),
        ("y1 - y0 = h*(x1 - 2h)", DECAY, False),
        ("y1 = y0*(1 - h)^2", DECAY, False),
        ("y1 = y0*(2 - exp(h))", DECAY, False),
        ("y1 = y0 + exp(-h) - 1", DECAY, False),
        ("y1 = y0*(exp(y0 - 1) - 1)", DECAY, False),
        ("y1^2 = y0^2 - h", DECAY, False),
        ("y2 = 2y1 - y0", DECAY, False),
        ("y1 = y0 + h*k", DECAY | {"stages": ["k = -(y0 + h*k)"]}, True),
        ("y1 = y0 + h*k", DECAY | {"stages": ["k = -(y0 + h*k/2)"]}, False),
        (patankar(), EXCHANGE, True),
        (["(a1 - a0)/h = b1*b0 - 5a1", "b0 - b1 = h*(b1*b0 - 5a1)"], EXCHANGE, True),
        (["a1 - a0 = -h*a1*b0", "b1 - b0 = h*(a1*b0 - b1)"], EXCHANGE, True),
        (["a1 - a0 = h*b0", "b1 - b0 = h*(a1 - a0)"], EXCHANGE, True),
        (patankar(gain="(-1)"), EXCHANGE, False),
        (patankar(gain="2"), EXCHANGE, False),
        (patankar(loss="(-1)"), EXCHANGE, False),
        (["a1 - a0 = h*(b1 - 5a1 - 1)", "b1 - b0 = h*(5a1 - b1)"], EXCHANGE, False),
        (["a1 - a0 = -h*a1*b0", "b1 - b0 = -h*a1*b0"], EXCHANGE, False),
        (["a1 - a0 = h*(b1^2 - a1)", "b1 - b0 = h*(a1^2 - 1)"], EXCHANGE, False),
    ],
)
def test_only_a_positive_step_is_proved(subject, scheme, keys, positive):
    assert keeps_positive(subject(scheme, **keys).equations, x_is_positive=True) == positive


def test_x_may_be_negative(subject):
    assert not keeps_positive(subject("y1 - y0 = h*x0", **DECAY).equations, x_is_positive=False)


@pytest.mark.parametrize(("gain", "positive"), [(1, True), (2, False), (-1, False)])
def test_a_cycle_too_large_to_solve_needs_an_m_matrix(subject, gain, positive):
    pairs = list(zip("abcgu", "bcgua", strict=True))
    steps = [f"({own}1 - {own}0)/h = ({gain})*{other}1 - {own}1" for own, other in pairs]
    own = subject(steps, equation=[f"{own}' = {other} - {own}" for own, other in pairs], initial=[1] * 5)
    assert keeps_positive(own.equations, x_is_positive=True) == positive
