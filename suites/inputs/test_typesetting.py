import re

import pytest

from scheme_harness.inputs.scheme_files import read_scheme_file
from scheme_harness.judge.properties import claim_readers
from scheme_harness.regression.gallery import gallery_paths

LOGISTIC = {"equation": "du/dt = r*u*(1 - u)", "initial": [0.2], "where": {"r": 2, "rest": "1 - u[k+1]"}}
SCHEME = "(u[k+1] - u[k])/Δt = r*u[k]*rest"
LINES = (r"\frac{u_{k+1} - u_{k}}{\Delta t} = r\,u_{k}\,\mathrm{rest}", r"\mathrm{rest} = 1 - u_{k+1}")


def test_parameters_and_definitions_have_the_authors_names(subject):
    assert subject(SCHEME, **LOGISTIC).scheme.typeset == LINES


@pytest.mark.slow
def test_the_output_has_the_authors_names_and_the_page_the_scheme(command, scheme_file, tmp_path):
    code, out, _ = command("validate", scheme_file(SCHEME, **LOGISTIC), "--out", tmp_path)
    findings, page = out.partition("The page is")[0], (tmp_path / "validation.md").read_text(encoding="utf-8")
    assert code == 0 and not re.search(r"\b[xyh]\b", findings)
    assert all(text in page for text in ("∂t, (u - u^2)∂u", "Δt", *LINES))


@pytest.mark.parametrize(
    ("right_side", "latex"),
    [
        ("-k*y0*h", r"-k\,y_{0}\,h"),
        ("y0 + -2*h", r"y_{0} - 2\,h"),
        ("y0 + (-k)*h", r"y_{0} - k\,h"),
        ("y0 - (-k)*h", r"y_{0} - \left(-k\,h\right)"),
        ("h*(-y0)", r"h\,\left(-y_{0}\right)"),
        ("(-y0)^2*h", r"{\left(-y_{0}\right)}^{2}\,h"),
        ("-(y0 + h)", r"-\left(y_{0} + h\right)"),
    ],
)
def test_a_minus_sign_has_brackets_only_where_it_needs_them(subject, right_side, latex):
    assert subject(f"y1 = {right_side}", where={"k": 3}).scheme.typeset == (f"y_{{1}} = {latex}",)


@pytest.mark.slow
def test_the_gallery_is_typeset_in_short_lines_without_stray_signs():
    paths = gallery_paths()
    lines = [line for path in paths for line in read_scheme_file(path, claim_readers()).typeset]
    assert len(lines) >= len(paths) > 0 and max(map(len, lines)) < 400
    assert not [line for line in lines if re.search(r"^-|[-+] -|= \\left\(-|\\ldots|parameter", line)]
