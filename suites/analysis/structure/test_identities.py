import pytest

from scheme_harness.analysis.structure.identities import flow_keeps_volume, why_no_map
from scheme_harness.analysis.structure.reversibility import reversibility
from scheme_harness.analysis.structure.symplecticity import constant_form


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "stages", "reversible", "symplectic"),
    [
        ("y1 = y0 + h*k", ["k = f(x0 + h/2, y0 + h*k/2)"], True, True),
        ("y1 = y0 + h*k", ["k = f(x0, y0 + h*k/2)"], False, True),
        ("y1 - y0 = h*(f0 + f1)/2", None, True, False),
        ("y1 - y0 = h*f1", None, False, False),
    ],
)
def test_a_method_is_tried_on_a_hamiltonian_system(subject, method, stages, reversible, symplectic):
    found = subject(method, stages=stages, equation=None, span=None, initial=None)
    assert (reversibility(found).holds, constant_form(found).test.holds) == (reversible, symplectic)


@pytest.mark.parametrize(("force", "keeps"), [("-sin(y)", True), ("-sin(y) - 1e-10*y'", False)])
def test_friction_contracts_volume(subject, force, keeps):
    assert flow_keeps_volume(subject("y2 - 2y1 + y0 = 0", equation=f"y'' = {force}", initial=[1, 0])) is keeps


@pytest.mark.parametrize(
    ("equations", "keys", "doubt"),
    [
        ("y1 = y0 + h*f0", {}, None),
        ("y2 = y0 + 2h*f1", {}, "extra starting values"),
        ("y1 = y0 + h*f0", {"lattice": "h2*(1 + y1) = h1*(1 + y0)"}, "lattice in the map"),
        (
            ["a2 - 2a1 + a0 = h^2*b1", "b1 - b0 = h*a0"],
            {"equation": ["a'' = b", "b' = a"], "initial": [1, 0, 1]},
            "mixed orders",
        ),
    ],
)
def test_whether_a_step_is_a_map_of_the_phase_space(subject, equations, keys, doubt):
    assert why_no_map(subject(equations, **keys)) == doubt
