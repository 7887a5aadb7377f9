import pytest

from scheme_harness.inputs.problem_files import read_problem

TEXT = 'equation = "y\' = x^2 + y^2"\nspan = [0, 4.5]\ninitial = [-1]\n'


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("-", "−").replace(' "', " “").replace('"', "”").replace("'", "′").encode(),
        TEXT.replace("span", "Span").replace("[-1]", "-1").encode(),
    ],
)
def test_files_as_people_save_them(tmp_path, data):
    (tmp_path / "p.toml").write_bytes(data)
    problem = read_problem(tmp_path / "p.toml")
    assert (problem.family, problem.float_span(), problem.float_initial()) == ("Riccati", (0, 4.5), [-1])


def test_the_key_of_the_scheme_may_stand_in_quotes(command, tmp_path):
    path = tmp_path / "quoted.toml"
    path.write_text('equation = "y\' = y"\nspan = [0, 1]\ninitial = [1]\n"scheme" = "y1 = y0 + h*y0"\n')
    code, out, _ = command("solve", path, "--h", "0.5", "--format", "csv")
    assert code == 0 and float(out.split(",")[-1]) == 2.25
