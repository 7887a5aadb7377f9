"""The reference over a whole span knows how far it can be trusted."""

import math

import numpy as np
import pytest

from reference_solutions.expressions import wrap
from reference_solutions.ode import Ode
from reference_solutions.parser import parse
from reference_solutions.whole_span import WholeSpan


def test_the_reference_knows_its_own_error():
    first, tangent = parse("1 + y^2", ["y"]), np.linspace(0, 20, 999)
    reference = WholeSpan(Ode("tan", "", 1, first, (wrap(0), wrap(20)), (wrap(0),)), 10_000)
    assert abs(np.sin(np.arctan(reference.states(tangent)[:, 0]) - tangent)).max() < reference.accuracy < 1e-12
    # e^(−x) is lost to e^x·ε at about x = log(1e-6/ε) = 22.
    lost = WholeSpan(Ode("saddle", "", 2, wrap("y"), (wrap(0), wrap(60)), (wrap(1), wrap(-1))), 10_000)
    x = np.linspace(0, lost.trusted_until, 99)
    assert lost.is_sensitive and 12 < lost.trusted_until < 25
    assert abs(lost.states(x)[:, 0] - np.exp(-x)).max() < lost.accuracy <= 1e-6


@pytest.mark.parametrize(
    ("rate", "end"), [("exp(-(x - 15)^2)", 1 + math.sqrt(math.pi)), ("exp(-400(x - 7)^2)", 1 + math.sqrt(math.pi) / 20)]
)
def test_the_reference_steps_over_no_pulse(rate, end):
    reference = WholeSpan(Ode("pulse", "", 1, parse(rate, ["x"]), (wrap(0), wrap(30)), (wrap(1),)), 10_000)
    assert reference.states(np.array([30.0]))[0, 0] == pytest.approx(end, abs=1e-11)
