import mpmath
import numpy as np
import pytest

from scheme_harness import march, scheme

ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 1], "initial": [1, 0]}


def test_a_python_scheme_may_return_its_lattice_and_plain_rows():
    @scheme(solves=ROTATION["equation"], span=[0, 1], initial=[1, 0], order=1)
    def euler(_, x, start):
        turned = (1 + 1j * x[1]) ** np.arange(len(x))
        return x.tolist(), [(each.real, -each.imag) for each in turned.tolist()]

    assert march(euler, h=0.5).y.tolist() == [[1, 0], [1, -0.5], [0.75, -1]]


def test_a_python_scheme_is_marched():
    @scheme(solves="y' = -y", span=[0, 1], initial=[1], order=1)
    def euler(_, x, start):
        return np.where(x < 0.75, start[0] * (1 - x[1]) ** np.arange(len(x)), np.nan)

    found = march(euler, h=0.1)
    assert (found.status, found.steps) == ("failed", 7) and found.y[-1] == pytest.approx(0.9**7)


def test_a_function_marches_in_many_digits():
    @scheme(solves="y' = -y", span=[0, 1], initial=[1], order=1)
    def euler(rhs, x, start):
        y = list(start)
        for t in x[:-1]:
            y.append(y[-1] + (x[1] - x[0]) * rhs(t, y[-1]))
        return y

    with mpmath.workdps(40):
        assert abs(march(euler, h="0.1", digits=30).y[-1] - mpmath.mpf("0.9") ** 10) < 1e-28
