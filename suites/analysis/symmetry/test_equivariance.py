"""Whether a Python scheme commutes with the group of a claimed generator."""

import pytest

from scheme_harness.analysis.symmetry.equivariance import equivariance

DECAY = {"solves": "y' = -y", "span": [0, 1], "initial": [1]}


@pytest.fixture
def outcomes(function_subject, one_step):
    """For each generator, its tests on all the problems of a one-step scheme."""

    def test(step, generators, problem):
        own = function_subject(one_step(step), symmetry=generators, **problem)
        return list(zip(*equivariance(own).values(), strict=True))

    return test


@pytest.mark.slow
def test_the_trapezoidal_rule_on_decay(outcomes):
    """The rule is linear, but exp(−x) is none of its solutions."""
    found = outcomes(lambda f, x, y, h: y * (2 - h) / (2 + h), ["∂x", "y∂y", "∂y", "exp(-x)∂y"], DECAY)
    expected = [(True, None), (True, None), (None, "no symmetry"), (False, None)]
    assert [(test.holds, test.doubt) for (test,) in found] == expected


@pytest.mark.slow
def test_kahans_scheme_commutes_with_the_flow(outcomes):
    problem = {"solves": "y' = 1 + y^2", "span": [0, 3], "initial": [0]}
    ((test,),) = outcomes(lambda f, x, y, h: (y + h) / (1 - h * y), ["(1 + y^2)∂y"], problem)
    assert test.holds and test.defect < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize(("size", "power", "holds"), [(1e-7, 2, False), (1e-3, 6, False), (1e-15, 1, True)])
def test_the_small_defect_of_a_broken_symmetry_falls_steadily_with_h(outcomes, size, power, holds):
    ((test,),) = outcomes(lambda f, x, y, h: y - h * y + size * h**power, ["y∂y"], DECAY)
    assert test.holds is holds and test.defect < 1e-6


def test_a_small_defect_on_one_lattice_decides_nothing(outcomes):
    ((test,),) = outcomes(lambda f, x, y, h: (y - h * y + 1e-7 * h * h) / int(h > 0.05), ["y∂y"], DECAY)
    assert (test.holds, test.doubt) == (None, "noise")


def test_a_scheme_without_a_result_decides_nothing(outcomes):
    ((test,),) = outcomes(lambda *_: 1 / 0, ["∂x"], DECAY)
    assert (test.holds, test.doubt) == (None, "no result") and "ZeroDivisionError" in str(test.failure)
