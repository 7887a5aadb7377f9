"""Figures do not depend on the user's Matplotlib settings, and show themselves in a notebook."""

import ast
import io
import pickle
import re

import matplotlib
import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.image import imread

from scheme_harness import march

KAHAN = {"equation": "y' = 1 + y^2", "span": [0, 2], "initial": [0], "scheme": "y1 - y0 = h*(1 + y0*y1)"}
# Some are read when a figure is built, some when it is drawn, and some when it is saved.
USERS = {
    "text.usetex": True,
    "text.latex.preamble": r"\undefined",
    "lines.linewidth": 9,
    "font.sans-serif": ["cmr10"],
    "axes.unicode_minus": False,
    "savefig.bbox": "tight",
    "savefig.transparent": True,
    "pdf.use14corefonts": True,
}


@pytest.fixture(scope="module")
def marched():
    return march(**KAHAN, h=0.1)


def saved(save, **options):
    buffer = io.BytesIO()
    save(buffer, **options)
    return buffer.getvalue()


def fonts_of(pdf):
    return set(re.findall(rb"/Subtype /(Type3|Type1|CIDFontType2)", pdf))


@pytest.mark.parametrize(
    "picture",
    [
        lambda figure: saved(figure.savefig, format="png"),
        lambda figure: saved(figure.canvas.print_figure, format="png", bbox_inches="tight"),  # as %matplotlib does
    ],
)
def test_the_users_settings_neither_count_nor_change(marched, picture):
    expected = picture(marched.figure())
    with matplotlib.rc_context(USERS):
        before = dict(matplotlib.rcParams.copy())
        assert picture(marched.figure()) == expected
        assert dict(matplotlib.rcParams.copy()) == before


def test_a_figure_shows_itself_and_has_true_type_fonts(marched):
    figure = pickle.loads(pickle.dumps(marched.figure()))
    assert isinstance(figure, Figure) and imread(io.BytesIO(figure._repr_png_())).shape == (380, 720, 4)
    with matplotlib.rc_context(USERS):
        assert fonts_of(saved(figure.savefig, format="pdf")) == {b"CIDFontType2"}


def test_a_page_of_the_users_pdf_is_written_for_that_files_fonts(marched):
    buffer = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 3, "pdf.compression": 0}), PdfPages(buffer) as pages:
        pages.savefig(marched.figure())
    assert fonts_of(buffer.getvalue()) == {b"Type3"}
    assert b"(x)" in buffer.getvalue()  # the label of the axis; in TrueType it would have two bytes


def test_every_figure_is_built_in_our_own_settings(root):
    for path in (root / "scheme_harness/report").glob("*.py"):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if re.search(r"= \(?grid\(", source := ast.unparse(node)):
                assert "@own_settings()" in source, (path.name, node.name)
