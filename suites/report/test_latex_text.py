import pytest

from scheme_harness.report.latex_text import escaped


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
