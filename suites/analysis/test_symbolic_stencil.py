"""The refutation of an identity on one stencil of rational numbers."""

import pytest

from reference_solutions.parser import parse
from scheme_harness.analysis.symbolic_stencil import SymbolicStencil
from scheme_harness.inputs.relations import node_names

MIDPOINT = ["q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*(q0 + q1)/2"]
ROTATION = {"equation": ["q' = p", "p' = -q"], "initial": [1, 0.5]}
SPRING = {"equation": "y'' = -y", "initial": [1, 0.5]}


@pytest.fixture
def refutes(random_stencil):
    """Whether an expression in a subject's nodes is shown not to vanish."""

    def refute(subject, text):
        stencil, symbols = SymbolicStencil(subject.equations, random_stencil(subject)), subject.equations.symbols
        text = text.translate(str.maketrans({"h": "(x1 - x0)", "q": symbols[0], "p": symbols[-1]}))
        return stencil.refutes(stencil.value_on_first_step(parse(text, node_names(3, symbols))), 0)

    return refute


@pytest.mark.parametrize(
    ("scheme", "keys", "true", "false"),
    [
        ("y1 - y0 = h*(1 + y0*y1)", {}, "y2*(1 - h^2 - 2h*y0) - y0*(1 - h^2) - 2h", "y2 - y1"),
        (MIDPOINT, ROTATION, "q2^2 + p2^2 - q0^2 - p0^2", "q2^2 - q0^2"),
        ("y2 - 2y1 + y0 = h^2*f1", SPRING, "y2 + y0 - (2 - h^2)*y1", "y2 + y0 - 2y1"),
    ],
)
def test_only_what_is_false_is_refuted(subject, refutes, scheme, keys, true, false):
    own = subject(scheme, **keys)
    assert not refutes(own, true) and refutes(own, false)


def test_a_step_with_two_roots_refutes_nothing(subject, refutes):
    assert not refutes(subject("y1 - y0 = h*y1^2"), "y1 - y0 - h*y1^2")
