import re
from base64 import b64decode

import matplotlib
import pytest

from scheme_harness import compare

USERS = {"text.usetex": True, "lines.linewidth": 9, "font.sans-serif": ["cmr10"], "savefig.bbox": "tight"}
KAHAN = {"scheme": "y1 - y0 = h*(1 + y0*y1)", "equation": "y' = 1 + y^2", "span": [0, 2], "initial": [0]}


@pytest.mark.slow
def test_each_unknown_has_a_scale_of_its_own():
    problem = {"equation": ["u' = -u", "v' = 1 + v^2"], "span": [0, 5], "initial": [1e6, 0]}
    found = compare(scheme=["u1 - u0 = -h*u0", "v1 - v0 = h*(1 + v0*v1)"], against="rk4", h=0.1, **problem)
    u, v, _ = found.figures()["solutions"].axes
    assert (u.get_ylabel(), u.get_yscale(), v.get_ylabel(), v.get_yscale()) == ("u", "linear", "v", "function")


@pytest.mark.slow
def test_the_figures_of_a_comparison_show_themselves():
    found = compare(**KAHAN, against="rk4", h=0.25)
    with matplotlib.rc_context(USERS):
        pictures = re.findall(r'base64,([^"]+)', found.figures()._repr_html_())
    assert list(map(b64decode, pictures)) == [each._repr_png_() for each in found.figures().values()]


def test_a_standard_method_keeps_its_colour_when_a_scheme_has_its_name():
    found = compare(**KAHAN | {"span": [0, 1]}, name="rk4", against="rk4", h=0.25)
    colours = {line.get_label(): line.get_color() for line in found.figures()["work"].axes[0].lines}
    assert (colours["rk4"], colours["rk4 (standard)"]) == ("#D55E00", "#0072B2")
