import pytest

from reference_solutions.parser import parse
from scheme_harness.report.latex_formula import inline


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
        ("x*2^y", r"t_{1} \cdot 2^{\theta}"),
        ("x*(2*y)", r"t_{1} \cdot 2\,\theta"),
        ("x*(2/3)^y", r"t_{1}\,(\frac{2}{3})^{\theta}"),
        ("2/3*y*5", r"5 \cdot \frac{2}{3}\,\theta"),
    ],
)
def test_a_formula_keeps_its_meaning(text, latex):
    assert inline(parse(text, ["x", "y", "y'"]), {"x": "t₁", "y": "theta"}) == latex
