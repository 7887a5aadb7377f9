import pytest

from scheme_harness.inputs.problem_files import read_folder, read_problem
from scheme_harness.support.errors import InputError


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"initial": "", "more": "intial = [0]"}, "did you mean 'initial'"),
        ({"initial": ""}, "'initial' is missing"),
        ({"initial": "[0, 1]"}, "needs 1 initial"),
        ({"initial": "[nan]"}, "not a finite"),
        ({"initial": "[true]"}, "expected a number"),
        ({"initial": '["x"]'}, "only numbers"),
        ({"span": "[0]"}, "two numbers"),
        ({"span": "[0, 0]"}, "empty"),
        ({"span": "[0, pi]"}, "line 2"),
        ({"more": 'exact = "sin(x)"'}, "exact does not solve"),
        ({"initial": "[1]", "more": 'exact = "tan(x)"'}, "with these initial values"),
    ],
)
def test_mistakes_in_the_file(problem_file, options, cause):
    with pytest.raises(InputError, match=cause):
        read_problem(problem_file("y' = 1 + y^2", **options))


def test_exact_gives_the_initial_values(problem_file):
    problem = read_problem(problem_file("J3 = 2", '["pi/4", 1]', "", 'exact = "tan(x)"'))
    assert problem.float_initial() == pytest.approx([1, 2, 4], rel=1e-15)


def test_a_users_problem_needs_a_reference(problem_file):
    with pytest.raises(InputError, match="no reference"):
        read_folder(problem_file("K3 = 2", "[0, 2]", "[0, 1, 0]").parent)
