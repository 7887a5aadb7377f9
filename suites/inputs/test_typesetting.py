import re

import pytest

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
