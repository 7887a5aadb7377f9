"""A subexpression that is used twice is stored and evaluated once.

Written out, these expressions would have 2⁴⁰ parts.
"""

import copy
import json
import math
import pickle

import pytest

from reference_solutions.expressions import FLOATS, function_of, translate
from reference_solutions.parser import parse
from scheme_harness.inputs.problem_files import read_folder
from scheme_harness.regression.cases import Parameters
from scheme_harness.regression.studies.runs import case_of, tolerance_scheme

LEVELS = 40


def chain(first, step="({0} + {0})/2"):
    return f"[where]\na0 = '{first}'\n" + "".join(f"a{k + 1} = '{step.format(f'a{k}')}'\n" for k in range(LEVELS))


def test_a_shared_part_is_evaluated_once():
    expression, calls = parse("sin(x)", ["x"]), []
    for _ in range(LEVELS):
        expression = (expression + expression) / 2
    moved, table = expression.substitute({"x": "y"}), FLOATS | {"sin": lambda y: calls.append(y) or math.sin(y)}
    assert len(moved.parts()) == 3 + 2 * LEVELS and len(str(moved)) < 100 * LEVELS
    assert translate(moved, {"y": 1}, table) == function_of(moved, ["y"], table)(1) == math.sin(1) and len(calls) == 2
    assert pickle.loads(pickle.dumps(moved)) is copy.deepcopy(moved) is moved


@pytest.mark.slow
@pytest.mark.parametrize("step", ["({0} + {0})/2", "if(x < 2, {0}, -{0})", "max({0}, -1 - {0})"])
def test_a_problem_file(command, problem_file, step):
    path = problem_file(f"y' = a{LEVELS}", more=chain("cos(x)", step))
    code, out, _ = command("solve", path, "--format", "json")
    assert code == 0 and json.loads(out)["y"][-1] == pytest.approx(math.sin(1))
    (problem,) = read_folder(path.parent)
    assert len(case_of("tolerance", tolerance_scheme(problem), problem, Parameters()).parameters.data) == 8


@pytest.mark.parametrize(
    ("equation", "initial", "step", "cause"),
    [("y' = a40", "[1]", "{0}*{0} + 1", "no finite real value"), ("y'' = a40*y", "[1, 0]", "{0}*{0}", "symmetry")],
)
def test_a_refusal_does_not_write_it_out(command, problem_file, equation, initial, step, cause):
    code, _, err = command("solve", problem_file(equation, initial=initial, more=chain("x", step)))
    assert code == 2 and cause in err


@pytest.mark.slow
def test_a_scheme_file(command, problem_file, tmp_path):
    scheme = f"scheme = 'y1 - y0 = h*a{LEVELS}'\norder = 2\n"
    path = problem_file("y' = 1 + y^2", more=scheme + chain("1 + y0*y1"))
    code, out, _ = command("validate", path, "--format", "json", "--out", tmp_path / "out")
    (found,) = json.loads(out)["schemes"]
    assert code == 0 and found["order"] == len(found["symmetries"]) == len(found["equation_symmetries"]) == 2
