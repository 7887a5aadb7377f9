import csv
import json
import math

import pytest


@pytest.mark.slow
def test_the_papers_table_in_every_form(command, scheme_file, tmp_path):
    path, out = scheme_file("y1 - y0 = h*(1 + y0*y1)", name="my_kahan"), tmp_path / "out"
    code, text, _ = command("compare", path, "--against", "rk4", "--h", "0.1,0.05", "--format", "json", "--out", out)
    runs = json.loads(text)["runs"]
    assert code == 0 and [(run["scheme"], run["h"], run["steps"], run["reached"]) for run in runs[::2]] == [
        ("my_kahan", 0.1, 10, 1),
        ("rk4", 0.1, 10, 1),
    ]
    assert [run["chi"] for run in runs[::2]] == pytest.approx([6.0214e-3, 5.9268e-7], rel=1e-4)
    assert runs[0]["chordal"] == pytest.approx(math.sin(1 - 10 * math.atan(0.1))) and runs[0]["seconds"] > 0
    assert runs[1]["chordal_slope"] == pytest.approx(2, abs=0.01)
    assert [float(row["chi"]) for row in csv.DictReader((out / "runs.csv").open())] == [run["chi"] for run in runs]
    assert r"my\_kahan & 0.1 & 10 & $6.0214 \times 10^{-3}$" in (out / "runs.tex").read_text()
    page = (out / "comparison.md").read_text(encoding="utf-8")
    assert "my_kahan loses to rk4" in page and "*chordal error*" in page
    assert {each.name for each in (out / "figures").iterdir()} == {
        f"{name}.{kind}" for name in ("solutions", "work", "along") for kind in ("png", "pdf")
    }
    assert json.loads((out / "comparison.json").read_bytes())["format_version"] == 1


@pytest.mark.parametrize(("words", "cause"), [(["--h", "0.1,abc"], "--h"), (["--against", "RK4, rk5"], "'rk5'")])
def test_bad_options_exit_2(command, scheme_file, tmp_path, words, cause):
    code, out, err = command("compare", scheme_file("y1 = y0 + h*f0"), "--out", tmp_path / "out", *words)
    assert (code, out) == (2, "") and cause in err
