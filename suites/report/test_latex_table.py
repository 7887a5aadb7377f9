"""The table of a comparison in LaTeX."""

import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from reference_solutions.expressions import Expression, wrap
from scheme_harness import compare

needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")

ROTATION = {
    "equation": ["q' = p", "p' = -q"],
    "span": [0, 1],
    "initial": [1, 0],
    "scheme": ["q1 - q0 = h*p0", "p1 - p0 = -h*q1"],
}
ODD_NAMES = ["Схема Кагана′", r"[*]\stop%$&#_{^~", "*Erdős 中文\n\n\0", "W" * 300, "a b" * 40, "1e-05"]


@pytest.fixture(scope="module")
def rotation():
    return compare(**ROTATION, against=[], h=0.25)


def enlarged(found, names, integrals):
    """The comparison with five runs for each name, of which the last stops. Run k drifts by k."""
    runs = [
        replace(found.runs[0], scheme=name, drifts=dict.fromkeys(integrals, k * 1e-15), stop="overflows" * (k == 5))
        for name in names
        for k in range(1, 6)
    ]
    return replace(found, schemes=names, rivals=[], runs=runs, integrals=integrals)


def typeset(folder, table, preamble="", body=r"\begin{table}\centering\input{runs}\caption{Runs}\end{table}"):
    """Compile the table on one page, without a complaint in the log."""
    (folder / "runs.tex").write_text(table, encoding="ascii")
    (folder / "paper.tex").write_text(rf"\documentclass{{article}}{preamble}\begin{{document}}{body}\end{{document}}")
    words = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper"]
    subprocess.run(words, cwd=folder, capture_output=True, timeout=120)
    log = (folder / "paper.log").read_text(errors="replace")
    assert re.findall(r"(?m)^!.*|.*(?:Overfull|Warning|Missing character).*", log) == []
    assert "(1 page" in log


def test_an_integral_that_was_found_is_mathematics(rotation):
    assert r"drift of $\mathcal{I}_{1}$" in rotation.latex()
    assert r"$\mathcal{I}_{1} = q^{2} + p^{2}$" in rotation.latex()


def test_drifts_beyond_the_fourth_are_those_of_the_last_run(rotation):
    table = enlarged(rotation, ["a"], {str(k): wrap("yya") * k for k in range(2, 8)}).latex()
    assert [table.count(rf"${k}.0 \times 10^{{-15}}$") for k in range(1, 6)] == [4, 4, 4, 4, 6]


@pytest.mark.slow
@needs_pdflatex
@pytest.mark.parametrize("preamble", ["", r"\usepackage{graphicx,amsmath}\twocolumn"])
@pytest.mark.parametrize(("schemes", "integrals"), [(8, 0), (8, 2), (8, 24), (20, 1)])
def test_the_table_fits_the_page(rotation, tmp_path, preamble, schemes, integrals):
    names = [f"pendulum-discrete-gradient{k}" for k in range(schemes)]
    found = enlarged(rotation, names, {str(k): wrap("yya") ** (k + 2) + "yyb" for k in range(integrals)})
    typeset(tmp_path, found.latex(), preamble)


@pytest.mark.slow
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


@pytest.mark.slow
@needs_pdflatex
def test_the_table_can_be_pasted_or_resized(rotation, tmp_path):
    table = enlarged(rotation, ["a"], rotation.integrals).latex()
    typeset(tmp_path, table, r"\usepackage{graphicx}", table + "\n\n" + r"\resizebox{5cm}{!}{\input{runs}}")


@pytest.mark.parametrize(
    ("fields", "cell"),
    [
        ({"chi": 0.0060214}, r"$6.0214 \times 10^{-3}$"),
        ({"chi": 1e35}, "$10^{35}$"),
        ({"chi": float("inf")}, "inf"),
        ({"chi_slope": -0.58}, "$-0.58$"),
        ({"chordal": 2e-15, "below_reference": True}, r"$<$ $2 \times 10^{-15}$"),
        ({"h": None, "tolerance": 1e-5}, "tol $10^{-5}$"),
    ],
)
def test_numbers_are_mathematics(rotation, fields, cell):
    assert f"& {cell} &" in replace(rotation, runs=[replace(rotation.runs[0], **fields)]).latex()
