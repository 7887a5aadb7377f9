"""The proofs of symmetries. A validation asks them only what samples have shown, so here they get false claims too."""

import re

import mpmath
import pytest

from scheme_harness.analysis.subject import Effort, Subject
from scheme_harness.analysis.symmetry.proofs import keeps_equation, keeps_scheme
from scheme_harness.inputs.generators import generator_of
from scheme_harness.inputs.relations import UNIFORM
from scheme_harness.inputs.scheme_files import read_scheme_file
from scheme_harness.judge.properties import claim_readers
from scheme_harness.regression.gallery import FOLDER
from scheme_harness.symbolic.rewriting import is_rational

DECAY = {"equation": "y' = -y", "initial": [1]}
SPRING = {"equation": "y'' = -y", "initial": [1, 0.5]}
SCHWARZIAN = {"equation": "J3 = 2", "initial": [0, 1, 0]}
ROTATION = {"equation": ["q' = p", "p' = -q"], "initial": [1, 0.5]}
EULER, STOERMER = "y1 - y0 = h*f0", "y2 - 2y1 + y0 = h^2*f1"
MIDPOINT = ["q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*(q0 + q1)/2"]


def generators(text, ode):
    """The text has spaces between the generators, and commas between their parts. q and p are a system's unknowns."""
    text = re.sub(r"\b[qp]\b", lambda match: ode.symbols["qp".index(match[0])], text)
    return [generator_of(each.split(",")) for each in text.split()]


@mpmath.workdps(60)
def outcome(equations, generator, near):
    """None if the symmetry is neither proved nor refuted."""
    return keeps_scheme(equations, [generator], near)


@pytest.mark.parametrize(
    ("scheme", "keys", "kept", "lost"),
    [
        ("y1 - y0 = h*(1 + y0*y1)", {}, "1,0 0,1+y^2", "0,1 0,y^2 x,0 1,1"),
        ("y1 - y0 = h*y0^2", {"equation": "y' = y^2", "initial": [0.5]}, "1,0 x,-y", "x,y 0,y^2"),
        (STOERMER, SPRING, "1,0 0,y", "0,sin(x) 0,1 x,0 y,0"),
        ("y2 + y0 = 2cos(h)*y1", SPRING, "0,sin(x) 0,cos(x)", "0,sin(2x) 0,exp(x)"),
        ("R = 4 - 4h^2", SCHWARZIAN, "0,1 0,y 0,y^2", "0,y^3 x,0 0,x"),
        (MIDPOINT, ROTATION, "0,p,-q 0,q,p", "0,p,q 0,q,0 0,1,0"),
        ("y1 - y0 = h*abs(y0)", {"equation": "y' = abs(y)", "initial": [-1]}, "0,y", "0,1"),
        # This scheme is the same on any lattice, but a uniform one does not stay uniform.
        ("y1 - y0 = 0", {"equation": "y' = 0", "initial": [1]}, "x,0 0,y^3", "x^2,0"),
        (EULER, DECAY | {"lattice": "(x2 - x1)^2 = h^2*y1/y0"}, "1,0 0,y", "0,1 x,0"),
    ],
)
def test_a_symmetry_of_a_scheme(subject, random_stencil, scheme, keys, kept, lost):
    own = subject(scheme, **keys)
    equations, near = own.equations, random_stencil(own)
    of_kept, of_lost = ({outcome(equations, X, near) for X in generators(each, own.problem)} for each in (kept, lost))
    assert of_kept == {"kept"} and "kept" not in of_lost
    if equations.lattice is UNIFORM and is_rational(*equations.expressions):
        assert "broken" in of_lost


@pytest.mark.parametrize(
    ("scheme", "keys", "jet", "kept", "lost"),
    [
        (EULER, {}, [0.5], "1,0 0,1+y^2 x,x+x*y^2", "0,1 x,0 0,y^2"),
        (
            STOERMER,
            SPRING,
            [0.5, 2],
            "0,y 0,sin(x) sin(2x),y*cos(2x) y*sin(x),y^2*cos(x)",
            "0,1 x,0 sin(2x),-y*cos(2x) y,0",
        ),
        (STOERMER, SPRING | {"equation": "y'' = 1/y^3"}, [2, -1], "2x,y x^2,x*y", "x,y x^2,2x*y"),
        ("R = 4", SCHWARZIAN, [0.5, 2, 3], "0,y^2 sin(2x),0", "0,y^3 sin(x),0"),
        (EULER, {"equation": "y' = abs(y)", "initial": [-1]}, [-0.5], "0,exp(-x)", "0,exp(x)"),
        (MIDPOINT, ROTATION, [0.5, 2], "0,p,-q 0,cos(x),-sin(x)", "0,p,q 0,cos(x),sin(x) 0,q,0 0,0,1"),
    ],
)
def test_a_symmetry_of_an_equation(subject, scheme, keys, jet, kept, lost):
    ode = subject(scheme, **keys).problem
    near = dict(zip(ode.variables, [0.3, *jet], strict=True))
    assert all(keeps_equation(ode, each, near) for each in generators(kept, ode))
    assert not any(keeps_equation(ode, each, near) for each in generators(lost, ode))


def test_a_group_is_kept_only_if_each_generator_is(subject, random_stencil):
    own = subject(STOERMER, **SPRING)
    groups = (generators(each, own.problem) for each in ("1,0 0,y", "1,0 0,sin(x)", "0,sin(x) 0,1"))
    with mpmath.workdps(60):
        assert [keeps_scheme(own.equations, each, random_stencil(own)) for each in groups] == ["kept", None, "broken"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ermakov-stoermer", "schwarzian-centred", "logistic-mickens"])
def test_a_generator_that_is_off_by_a_tiny_term_is_not_proved(random_stencil, name):
    own = Subject(read_scheme_file(FOLDER / f"{name}.toml", claim_readers()), (), Effort(120))
    ode, stencil = own.problem, random_stencil(own)
    shift, off_in_y, off_in_x = generators("1,0 1,1e-30*y^2 1+1e-30*x^2,0", ode)
    assert outcome(own.equations, shift, stencil) == "kept" != outcome(own.equations, off_in_y, stencil)
    near = dict(zip(ode.variables, [0.5, 0.7, 0.9, 0.3], strict=False))
    assert keeps_equation(ode, shift, near) and not keeps_equation(ode, off_in_x, near)
