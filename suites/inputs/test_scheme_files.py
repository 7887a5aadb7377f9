import pytest
from mpmath import mpf

from reference_solutions.expressions import precise, wrap
from scheme_harness.inputs.relations import PARAMETER
from scheme_harness.support.errors import InputError

KAHAN = "y1 - y0 = h*(1 + y0*y1)"
OSCILLATOR = {"equation": "y'' = -y", "initial": [1, 0]}
DECAY = {"equation": "y' = -k*y", "initial": [1]}
NODES = {"x0": mpf(0), "x1": mpf(0.5), "y0": mpf(2), "y1": mpf(7)}


@pytest.mark.parametrize(
    ("scheme", "keys", "cause"),
    [
        ("y16 - y0 = h", {}, "y16 is out of range"),
        ("y[n+8] - y[n-8] = h", {}, "out of range"),
        ("y[n+1] - y0 = h", {}, "mixes"),
        ("y1 - y0 = h*(1 + y^2)", {}, "unknown name"),
        ("y0 = 1", {}, "has 1 node"),
        ("y1 - y0 = h", OSCILLATOR, "needs at least 3"),
        ("y1 - y0", {}, "'='"),
        (KAHAN, {"lattice": "x1 - x0 = 0.1"}, "does not shrink with h"),
        ("y1 = __import__('os')", {}, "column"),
        (KAHAN, {"equation": "y'^2 = 1 + y"}, "cannot be solved for y'"),
        (KAHAN, {"initial": [0, 1]}, "needs 1 initial"),
        (KAHAN, {"exact": "sin(x)"}, "exact does not solve"),
        (KAHAN, {"order": 1.5}, "whole number"),
        (KAHAN, {"order": " "}, "and not ' '"),
        (KAHAN, {"symmetry": "SL2"}, "not one of SLx"),
        (KAHAN, {"symmetry": [["0", "0"]]}, "no generator"),
        (KAHAN, {"latice": "uniform"}, "did you mean 'lattice'"),
        (KAHAN, {"where": {"a": "b", "b": "a + 1"}}, "in terms of itself"),
        (KAHAN, {"where": {"order": 2}}, "move it above"),
    ],
)
def test_bad_files_name_the_cause(subject, scheme, keys, cause):
    with pytest.raises(InputError, match=cause):
        subject(scheme, **keys)


def test_a_parameter_stays_a_symbol(subject):
    found, k = subject("y1 = y0 - h*k*y0", where={"k": 3}, **DECAY).scheme, PARAMETER + "k"
    (symbolic,), (numeric,) = found.parametric.equations(0).scheme, found.equations.scheme
    assert found.parametric.values == {k: wrap(3)} and (symbolic.parameters, numeric.parameters) == ([k], [])
    assert precise(symbolic.expression, **NODES, **{k: mpf(11)}) == 7 - 2 + 0.5 * 11 * 2
    assert precise(numeric.expression, **NODES) == 7 - 2 + 0.5 * 3 * 2
    assert precise(found.parametric.right_sides[0], y=mpf(2), **{k: mpf(11)}) == -22


def test_a_constant_that_is_defined_by_parameters_follows_them(subject):
    found = subject("y1 = y0 + h*f0", where={"k": "a^2", "a": 3}, **DECAY).scheme.parametric
    assert list(found.values) == [PARAMETER + "a"]
    assert precise(found.equations(0).scheme[0].expression, **NODES, **{PARAMETER + "a": mpf(4)}) == 5 + 16


def test_some_parameters_may_take_their_values_again(subject):
    found = subject("y1 = y0 + h*(w*f0 + (1 - w)*f1)", where={"k": 3, "w": "1/4"}, **DECAY).scheme.parametric
    assert found.of_the_equation == {PARAMETER + "k"}
    (relation,) = found.keep_symbols([PARAMETER + "w"]).equations(0).scheme
    assert precise(relation.expression, **NODES, **{PARAMETER + "w": mpf(1)}) == 5 + 0.5 * 3 * 2


def test_a_parameter_that_must_be_a_number_stays_one(subject):
    assert subject("y1 = y0 + h*f0", equation="y'^n = x", span=[1, 2], where={"n": 3}).scheme.parametric is None


def test_a_file_without_parameters_has_no_parametric_form(subject):
    assert subject(KAHAN).scheme.parametric is None
