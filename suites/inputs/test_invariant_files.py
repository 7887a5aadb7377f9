import math
from fractions import Fraction
from pathlib import Path

import pytest

from reference_solutions.expressions import FLOATS, translate
from scheme_harness.inputs.discovery import read_schemes, read_schemes_and_invariants
from scheme_harness.inputs.invariant_files import invariant_of
from scheme_harness.inputs.problem_files import problem_paths
from scheme_harness.inputs.relations import UNIFORM
from scheme_harness.inputs.tables import is_invariant_file, is_scheme_file
from scheme_harness.judge.properties import claim_readers
from scheme_harness.support.errors import InputError

NODES = {"x0": 1, "x1": 3, "x2": 7, "x3": 8, "x4": 11, "x5": 16, "y0": 2, "y1": 12}


def read(invariant, **keys):
    return invariant_of({"invariant": invariant, **keys}, Path("mine.toml"))


@pytest.mark.parametrize(
    ("text", "x", "y"),
    [
        ("(y1 - y0)/h", "x", "y"),
        ("(y3 - y2)/h3", "x", "y"),
        ("(y_+ - y)/h_+", "x", "y"),
        ("(u[n+1] - u[n])/dt", "t", "u"),
        ("(x1 - x0)/(t1 - t0)", "t", "x"),
        (r"\frac{y_{n+1} - y_n}{x_{n+1} - x_n}", "x", "y"),
    ],
)
def test_every_notation_gives_the_same_difference_quotient(text, x, y):
    found = read(text)
    assert (translate(found.expression, NODES, FLOATS), found.width) == (5, 2)
    assert (found.names["x"], found.names["y"]) == (x, y)


def test_x_alone_is_the_independent_variable_and_a_definition_is_no_unknown():
    assert read("x1 - x0").expression.names == {"x0", "x1"}
    assert read("w1*u2", where={"w1": "L3", "u2": 2}).width == 4


def test_in_a_limit_H5_is_the_differential_invariant_and_h5_a_step():
    """On y = log x, H5 = 2."""
    jet = {"y" + "'" * k: (-1) ** (k - 1) * math.factorial(k - 1) for k in range(1, 6)}
    assert translate(read("H5", limit="h5*H5").limit.expression, NODES | jet, FLOATS) == pytest.approx(10)


def test_a_limit_numbers_its_steps_as_the_invariant_does():
    found = read("h3/h2", limit="h3/(x2 - x1)")
    assert (found.first_node, translate(found.limit.expression, NODES, FLOATS)) == (1, 2)


def test_the_other_keys():
    found = read("L3", lattice="h2 = h1", order="0.5", symmetry="SLy", limit=0)
    assert found.lattice is UNIFORM and found.order == 0.5 and len(found.groups[0].generators) == 3
    assert found.limit.expression.head == Fraction(0)
    assert read("L3").lattice is None and read("L3", lattice="S = 4").lattice.width == 4


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"invariant": "3"}, "holds no node"),
        ({"invariant": "y'"}, "needs a node"),
        ({"invariant": "y1 = y0"}, "has no '='"),
        ({"invariant": "f0"}, "has no equation"),
        ({"invariant": ["L3"]}, "one formula"),
        ({"invariant": "__import__('os')"}, "invariant: "),
        ({"limit": "y1"}, "limit: it holds the unknown at a node"),
        ({"limit": "W"}, "beyond the invariant's 4 node"),
        ({"limit": "h4"}, "beyond the invariant's 4 node"),
        ({"limt": "J3"}, "did you mean 'limit'"),
        ({"span": [0, 1]}, "unknown key 'span'"),
        ({"order": 0}, "above 0"),
        ({"symmetry": "SL"}, "symmetry: "),
        ({"lattice": "h = 1"}, "fixes the step"),
        ({"where": {"limit": "J3"}}, "move it above"),
    ],
)
def test_a_mistake_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        invariant_of({"invariant": "L3"} | keys, Path("mine.toml"))


def test_beside_a_scheme_or_an_equation_the_new_keys_are_parameters(scheme_file, problem_file):
    scheme = scheme_file("y1 = y0 + h*invariant*limit*f0", invariant=1, limit=1)
    problem = problem_file("y' = invariant*y", more="invariant = 2")
    assert not is_invariant_file(scheme) and not is_invariant_file(problem)
    assert read_schemes_and_invariants([scheme], claim_readers())[0].equations


def test_a_folder_gives_each_reader_its_own_files(scheme_file, problem_file, tmp_path):
    scheme_file("y1 = y0 + h*f0")
    problem, path = problem_file("y' = y"), tmp_path / "slope.toml"
    path.write_text('"Invariant" = "y1 - y0"\nsymmetry = "SLx"')
    assert is_invariant_file(path) and not is_scheme_file(path) and problem_paths(tmp_path) == [problem]
    assert [each.name for each in read_schemes([tmp_path], {})] == ["mine"]
    assert [each.name for each in read_schemes_and_invariants([tmp_path, path], {})] == ["mine", "slope"]
