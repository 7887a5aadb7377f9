"""`invariant_schemes` by itself: its march from given nodes, and the names that it forwards."""

import math
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import invariant_schemes
import invariant_solver
from invariant_schemes import SCHEMES, lattices, march
from reference_solutions.definitions import RESIDUALS

ALONE = """
import sys
sys.modules.update(dict.fromkeys(["invariant_solver", "scheme_harness", "reference_solutions", "numba", "mpmath"]))
from invariant_schemes import march
print(march("J3", 0, [0, 1, 2, 3], [1, 2, 3]).values[-1])
"""


def test_it_marches_with_numpy_alone():
    assert float(subprocess.check_output([sys.executable, "-c", ALONE])) == 4


def test_the_solvers_names_are_forwarded_and_no_others():
    for name in invariant_solver.__all__:
        assert getattr(invariant_schemes, name) is getattr(invariant_solver, name) and name in dir(invariant_schemes)
    assert not hasattr(invariant_schemes, "_solve")


@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: scheme.name)
def test_every_scheme_obeys_its_definition(scheme):
    special = {"H5": 1, "R=S": None, "Riccati": (lambda x: x, 1, 2)}
    rhs, order = special.get(scheme.solves, lambda t, *lower: t + sum(lower)), scheme.equation_order
    with mpmath.workdps(50):
        nodes = [mpmath.mpf(n) / 64 for n in (0, 3, 5, 9, 12, 17, 19, 22)]
        found = march(scheme.name, rhs, nodes, [t + t**2 / 5 + t**3 / 3 for t in nodes[:order]])
        x, y = (list(found.values), nodes) if scheme.along == "y" else (nodes, list(found.values))
        assert found.status == "ok" and abs(RESIDUALS[scheme.name](rhs, x[-order - 1 :], y[-order - 1 :])) < 1e-35


@pytest.mark.parametrize("heading", [1, -1])
def test_through_the_poles_of_the_tangent(heading):
    x = lattices.uniform(0, heading / 1024, 5121)
    with mpmath.workdps(30):
        found = march(SCHEMES[0], 2, x, [mpmath.tan(node) for node in x[:3]])
    assert found.values.dtype == float and abs(np.sin(np.arctan(found.values) - x)).max() < 1e-5
    assert heading * found.poles == pytest.approx([math.pi / 2, 3 * math.pi / 2], abs=1e-5)


def test_fractions_stay_exact_also_on_a_pole():
    x = [Fraction(n) for n in (-4, -3, -1, 0, 2, 7)]
    found = march("R=S", None, x, [1 / t for t in x[:3]])
    assert found.values.tolist() == [1 / t if t else math.inf for t in x] and found.poles.tolist() == [0]


def test_a_march_that_stops_keeps_its_values_and_says_where():
    found = march("Riccati", (lambda x: math.sqrt(2 - x) ** 2, 0, 0), [0, 1, 2, 3, 4], [0])
    assert found.values == pytest.approx([0, 1.5, 2])
    assert found.status == "not_finite" and found.message.startswith("stopped at x = 2: ")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("J6", 0, [0, 1, 2], [0, 1, 2]), "unknown scheme 'J6'; there are J3, .* K3y"),
        (("J3", 0, [0, 1, 2], [0, 1]), "3 starting value"),
        (("Riccati", (0, 0, 1), [0, 1], 1), "a list of 1 starting value"),
        (("J3", 0, [0, 1, 2], [0, 1, mpmath.nan]), "not a finite real number"),
        (("J3", 0, [0, 1, 2], [0, 1, 2j]), "not a finite real number"),
        (("J3", "2", [0, 1, 2], [0, 1, 2]), "a function or a finite number"),
        (("J3", 0, [0, 1], [0, 1, 2]), "at least 2 steps"),
        (("J3", 0, [0, 2, 1], [0, 1, 2]), "not monotone"),
        (("K3", 0, [Fraction(n) for n in range(4)], [0, 1, 2]), "not rational"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        march(*arguments)
