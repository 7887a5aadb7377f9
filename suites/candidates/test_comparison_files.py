"""The files of a comparison: its table in LaTeX, and what a second one leaves in the folder."""

import json
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from reference_solutions.expressions import Expression, wrap
from reference_solutions.parser import parse
from scheme_harness import compare
from scheme_harness.report.latex_formula import inline
from scheme_harness.report.latex_text import escaped

needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")

DECAY = {"equation": "y' = -y", "span": [0, 1], "initial": [1], "scheme": "y1 - y0 = -h*y0"}
ROTATION = {
    "equation": ["q' = p", "p' = -q"],
    "span": [0, 1],
    "initial": [1, 0],
    "scheme": ["q1 - q0 = h*p0", "p1 - p0 = -h*q1"],
}
ODD_NAMES = ["Схема Кагана′", r"[*]\stop%$&#_{^~", "*Erdős 中文\n\n\0", "W" * 300, "a b" * 40, "1e-05"]


@pytest.fixture(scope="module")
def rotation():
    return compare(**ROTATION, against="rk4", h=0.25)


def enlarged(found, names, integrals):
    """With five runs for each name, of which the last stops. Run k drifts by k."""
    runs = [
        replace(found.runs[0], scheme=name, drifts=dict.fromkeys(integrals, k * 1e-15), stop="overflows" * (k == 5))
        for name in names
        for k in range(1, 6)
    ]
    return replace(found, schemes=names, rivals=[], runs=runs, integrals=integrals)


def typeset(folder, table, preamble="", body=r"\begin{table}\centering\input{runs}\caption{Runs}\end{table}"):
    """The log, which must have no complaint."""
    (folder / "runs.tex").write_text(table, encoding="ascii")
    (folder / "paper.tex").write_text(rf"\documentclass{{article}}{preamble}\begin{{document}}{body}\end{{document}}")
    words = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper"]
    subprocess.run(words, cwd=folder, capture_output=True, timeout=120)
    log = (folder / "paper.log").read_text(errors="replace")
    assert re.findall(r"(?m)^!.*|.*(?:Overfull|Warning|Missing character).*", log) == []
    assert "(1 page" in log
    return log


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("my_kahan & 5%", r"my\_kahan \& 5\%"),
        (r"\stop{$}", r"$\backslash$stop$\{$$\$$$\}$"),
        ("y′ ϑ Α", r"y$'$ $\theta$ A"),
        ("Störmer–Erdős í", r"St\"{o}rmer--Erd\H{o}s \'{\i}"),
        ("Эйлер", r"\cyrillic{3}\cyrillic{26}\cyrillic{108}\cyrillic{101}\cyrillic{114}"),
        ("h²\n中", r"h\textsuperscript{2} {[}U+4E2D]"),
    ],
)
def test_text_is_escaped(text, latex):
    assert escaped(text) == latex


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("y'^2/2 - cos(y)", r"\theta'^{2}/2 - \mathrm{cos}(\theta)"),
        ("y*y*3 + x*y*(-1)", r"3\,\theta^{2} - t_{1}\,\theta"),
        ("1/sqrt(x^2 + 9.81)", r"1/\sqrt{t_{1}^{2} + 9.81}"),
        ("x - (y - 1)", r"t_{1} - (\theta - 1)"),
        ("x + (y - 1)*(-1)", r"t_{1} - (\theta - 1)"),
        ("-(x + y)", r"-(t_{1} + \theta)"),
        ("x/(2*y)", r"t_{1}/(2\,\theta)"),
        ("x/y*x", r"(t_{1}/\theta)\,t_{1}"),
        ("(-y)^3*(x^2)^x", r"(-\theta)^{3}\,(t_{1}^{2})^{t_{1}}"),
        ("2e-20/3*abs(y)", r"6.666666667 \times 10^{-21}\,\mathopen|\theta\mathclose|"),
        ("2/3*y*5", r"5 \cdot \frac{2}{3}\,\theta"),
    ],
)
def test_a_formula_keeps_its_meaning(text, latex):
    assert inline(parse(text, ["x", "y", "y'"]), {"x": "t₁", "y": "theta"}) == latex


def test_an_integral_that_was_found_is_mathematics(rotation):
    assert r"drift of $\mathcal{I}_{1}$" in rotation.latex()
    assert r"$\mathcal{I}_{1} = q^{2} + p^{2}$" in rotation.latex()


def test_drifts_beyond_the_fourth_are_those_of_the_last_run(rotation):
    table = enlarged(rotation, ["a"], {str(k): wrap("yya") * k for k in range(2, 8)}).latex()
    assert [table.count(rf"${k}.0 \times 10^{{-15}}$") for k in range(1, 6)] == [4, 4, 4, 4, 6]


@needs_pdflatex
@pytest.mark.parametrize("preamble", ["", r"\usepackage{graphicx,amsmath}\twocolumn"])
@pytest.mark.parametrize(("schemes", "integrals"), [(8, 0), (8, 2), (8, 24), (20, 1)])
def test_the_table_fits_the_page(rotation, tmp_path, preamble, schemes, integrals):
    names = [f"pendulum-discrete-gradient{k}" for k in range(schemes)]
    found = enlarged(rotation, names, {str(k): wrap("yya") ** (k + 2) + "yyb" for k in range(integrals)})
    typeset(tmp_path, found.latex(), preamble)


@needs_pdflatex
@pytest.mark.parametrize("variables", [["t", "щ_ж", "Ο1"], ["τ", "W" * 80, "中" * 30], ["x_", "W" * 20, "a__b"]])
def test_any_name_and_any_integral_compile(rotation, tmp_path, variables):
    q, p = wrap("yya'"), wrap("yyb")
    long_sum, product, nested = sum(q**k for k in range(1, 30)), q, p
    for _ in range(40):
        product, nested = product * p, Expression("sqrt", Expression("abs", nested))
    formulas = [p / long_sum, p**long_sum, product, nested, q * 7**500, Expression("if", Expression("<", q, p), q, p)]
    found = enlarged(rotation, ODD_NAMES, {str(k): each for k, each in enumerate(formulas)})
    typeset(tmp_path, replace(found, names=variables).latex())


@needs_pdflatex
def test_the_table_can_be_pasted_or_resized(rotation, tmp_path):
    table = enlarged(rotation, ["a"], rotation.integrals).latex()
    typeset(tmp_path, table, r"\usepackage{graphicx}", table + "\n\n" + r"\resizebox{5cm}{!}{\input{runs}}")


def files_in(folder):
    return {each.relative_to(folder).as_posix() for each in folder.rglob("*") if each.is_file()}


@pytest.mark.slow
def test_a_second_comparison_leaves_its_own_files_and_the_users(rotation, tmp_path):
    decay, figures = compare(**DECAY, against="rk4", h=0.25), tmp_path / "figures"
    own = {"comparison.md", "comparison.json", "runs.csv", "runs.tex"}
    own |= {f"figures/{name}.{kind}" for name in ("solutions", "work", "along") for kind in ("png", "pdf")}
    rotation.save(tmp_path)
    assert files_in(tmp_path) == own | {"figures/long-run.png", "figures/long-run.pdf"}
    assert "integrals" not in json.loads((tmp_path / "comparison.json").read_bytes())

    (figures / "long-run.svg").touch()
    decay.save(tmp_path)
    assert files_in(tmp_path) == own | {"figures/long-run.svg"}

    (figures / "long-run.pdf").touch()  # the last comparison had no long run, so this is the user's
    decay.save(tmp_path)
    assert files_in(tmp_path) == own | {"figures/long-run.svg", "figures/long-run.pdf"}
