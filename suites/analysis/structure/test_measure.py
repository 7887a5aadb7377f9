import pytest

from scheme_harness.analysis.prover import PROVED
from scheme_harness.analysis.structure.measure import measure_preservation

PREY = {"equation": ["x' = x(1 - y)", "y' = y(x - 1)"], "initial": [2, 1], "measure": "1/(x*y)"}
KAHAN = ["(x1 - x0)/h = (x0 + x1)/2 - (x0*y1 + x1*y0)/2", "(y1 - y0)/h = (x0*y1 + x1*y0)/2 - (y0 + y1)/2"]
DECAY = {"equation": "y' = -y^2", "initial": [1], "measure": "1/y^2"}
EXACT = ["y1 - y0 = -h*y0*y1"]


def of_claim(subject):
    return measure_preservation(subject, subject.scheme.claims["measure"], claimed=True)


@pytest.mark.parametrize(("equations", "keys"), [(KAHAN, PREY), (EXACT, DECAY)])
def test_a_preserved_measure_is_proved(subject, equations, keys):
    found = of_claim(subject(equations, proofs=True, **keys))
    assert (found.holds, found.basis) == (True, PROVED)


@pytest.mark.slow
@pytest.mark.parametrize("defect", ["1e-10*h^2", "h^6"])
@pytest.mark.parametrize(("equations", "keys", "unknown"), [(KAHAN, PREY, "x"), (EXACT, DECAY, "y")])
def test_a_small_defect_is_found(subject, equations, keys, unknown, defect):
    found = of_claim(subject([f"{equations[0]} + {defect}*{unknown}0^2", *equations[1:]], **keys))
    assert found.holds is False and found.stencil


def test_a_multistep_scheme_is_no_map_of_the_phase_space(subject):
    leapfrog = ["a2 - a0 = 2h*(b1 - 5a1)", "b2 - b0 = 2h*(5a1 - b1)"]
    found = of_claim(subject(leapfrog, equation=["a' = b - 5a", "b' = 5a - b"], initial=[0.9, 0.1], measure="1"))
    assert (found.holds, found.doubt) == (None, "extra starting values")
