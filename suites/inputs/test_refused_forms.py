"""A block, a tableau or a splitting that cannot be read is refused with its line, and the advice can be followed."""

import re

import pytest

from scheme_harness.inputs.scheme_files import read_scheme_file
from scheme_harness.judge.properties import claim_readers
from scheme_harness.support.errors import InputError

DECAY = 'equation = "y\' = -y"\nspan = [0, 1]\ninitial = [1]\n'
SPRING = "equation = \"y'' = -y\"\nspan = [0, 1]\ninitial = [1, 0]\n"
ROTATION = 'equation = ["q\' = v", "v\' = -q"]\nspan = [0, 1]\ninitial = [1, 0]\n'


def block(problem, *lines):
    """The first statement is on line 5."""
    return problem + 'scheme = """\n' + "\n".join(lines) + '\n"""\n'


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (path := tmp_path / "mine.toml").write_text(text, encoding="utf-8")
        return read_scheme_file(path, claim_readers())

    return read_text


# The file, its wrong line, the advice, and the replacement in the file by which an author follows that.
CASES = [
    ("A = [\n[0, 0],\n[1],\n]\nb = [0, 1]", 3, "A is square", ("[1],", "[1, 0],")),
    ("A = [[0, 0], [1, 0]]\n\nb = [1]", 3, "one for each stage", ("[1]", "[0, 1]")),
    ("A = [[0]]\nb = [1]\nc = [0, 1]", 3, "one for each stage", ("0, 1", "0")),
    ("A = [0]\nb = [1]", 1, "each in brackets", ("[0]", "[[0]]")),
    ("A = [[0]]", 1, "needs the list b", ("]]", "]]\nb = [1]")),
    ("A = [[0]]\nb = [nan]", 2, "write a number", ("nan", "1")),
    ("A = [[0]]\nb = [1/1]", 2, "Put quotes", ("1/1", '"1/1"')),
    ('A = [["h"]]\nb = [1]', 1, "write a constant", ('"h"', "1")),
    ('A = [[0]]\nb = ["w"]', 2, "w = 1.5", ('"]', '"]\n[where]\nw = 1.5')),
    ("A = [[0]]\nb = [1]\nweights = [1]", 3, "keep one form", ("weights = [1]", "")),
    ("[where]\nweights = [1]", 2, "move it above", ("[where]", "")),
    ("kicks = [1, 1, 1]\ndrifts = [1]", 2, "write 0 for one", ("[1]", "[1, 0]")),
    (f"\nweights = {[1] * 41}", 2, "1 to 40", ("[1, ", "[")),
    (f"A = {[[1] * 17] * 17}\nb = {[1] * 17}", 1, "the limit is 16", None),
    (block(DECAY, *(f"a_{k} = h" for k in range(201))), 4, "the limit is 200", None),
    (block(DECAY, "k = f0", "# again", "k = f0", "y1 = y0 + h*k"), 7, "such as k_new", ("n\nk", "n\nk_new")),
    (block(DECAY, "k = f0", "y1 = y0 + h*k") + "[where]\nk = 2", 5, "keep one", ("k = 2", "")),
    (block(DECAY, "y1 = y0 + h*k*f0") + "[where]\nk = 2\nk = 3", 9, "keep one", ("k = 3", "")),
    (block(DECAY, "y[n+1] = y[n]", "y[n+1] = y[n] + h*f[n]"), 6, "as y_star", ("y[n+1] = y[n]\n", "y_star = y[n]\n")),
    (block(DECAY, "y1 = y0 + h*f0/2", "y2 = y0 + h*f(y1)"), 5, "write the nodes as y[n]", None),
    (block(DECAY, "k = f[n]", "y += h*k"), 6, "y[n+1] for the new one", ("y +=", "y[n+1] = y[n] +")),
    (block(DECAY, "dt = 0.1", "y1 = y0 + dt*f0"), 5, "leave this line out", ("dt = 0.1", "")),
    (block(DECAY, "for i in range(9):", "y1 = y0 + h*f0"), 5, "only the statements", ("for i in range(9):", "")),
    (block(DECAY, "y1 = y0 + DeltaTime*f0"), 5, 'DeltaTime = "h"', ('\n"""', '\n"""\n[where]\nDeltaTime = "h"')),
    (block(DECAY, "y^{n+1} = y^n - h*N^n"), 5, 'N = "2*y"', ('\n"""', '\n"""\n[where]\nN = "2*y"')),
    (block(DECAY, "y[n+1] = y[n]/N[n]") + "N = 2", 5, "leave that out", ("N[n]", "N")),
    (block(DECAY, "y[n+1] = y[n] + n*h"), 5, "write x[n] for n*h", ("n*h", "x[n]")),
    (block(DECAY, "y1 = y0 + h*g(y0, y1)"), 5, "g(a, b) = ", ('\n"""', '\n"""\n[where]\ng(a, b) = "a*b"')),
    (block(DECAY, "y[n+1] = y[n] + h*y'[n]"), None, "write f[n]", ("y'[n]", "f[n]")),
    (block(SPRING, "y[n+1] = y[n] + h*v[n]", "v[n+1] = v[n] - h*y[n]"), 6, "write y'[n] for v[n]", ("v[", "y'[")),
    (block(SPRING, "y[n+1] = y[n] + h*y'[n]"), None, "y, y'", ('\n"""', '\ny\'[n+1] = y\'[n]\n"""')),
    (
        block(ROTATION, "v[n+1/2] = v[n-1/2] - h*q[n]", "q[n+1] = q[n] + h*v[n+1/2]"),
        5,
        "v[n+1/2] = v[n] + h/2*",
        ("v[n-1/2] - h*q[n]", "v[n] - h/2*q[n]; v[n+1] = v[n+1/2] - h/2*q[n+1]"),
    ),
    (
        block(ROTATION, "v[n+1] = v[n]", "q[n+1] = q[n] + h*v[n+1/2]"),
        6,
        "(v[n] + v[n+1])/2",
        ('\n"""', '\nv[n+1/2] = (v[n] + v[n+1])/2\n"""'),
    ),
    (block(ROTATION, "v[n+1] = v[n] + h*cross(v, B)", "q[n+1] = q[n]"), 5, "each component", None),
    (
        block(DECAY, "y^{(1)} = y[n] + h*f[n]", "y[n+1] = y[n] + h*f_{n+1}^{(1)}"),
        6,
        "add a line f_{n+1}^{(1)} = f(",
        ('\n"""', '\nf_{n+1}^{(1)} = f(y^{(1)})\n"""'),
    ),
    (
        block(DECAY, "y^{(1)} = y[n] + h*f[n]", "y[n+1] = y[n] - h*y_n^{(2)}"),
        6,
        "Write a power as ^2",
        ("^{(2)}", "^2"),
    ),
    (
        block(DECAY, "y[n+1/2] = y[n] + h/2*f[n]", "y[n+1] = y[n] + h*f[n+1/2]"),
        6,
        "f(x[n] + h/2, y[n+1/2])",
        ("f[n+1/2]", "f(x[n] + h/2, y[n+1/2])"),
    ),
    (block(DECAY, "f[n+1] = f(y[n])", "y[n+1] = y[n] + h*f[n+1]"), 5, "such as f_star", ("f[n+1]", "f_star")),
    (block(DECAY, "k = f(x, y)", "w = y + h*k", "y_new = w"), 5, "[n] for the old value", None),
    (block(DECAY, "k = f0", "y1 = y0 + 1//2*h*k"), 6, "at '/'", ("//", "/")),
    (block("", "p[n+1] = p[n] + h*f(q[n])", "q[n+1] = q[n] + h*p[n+1]"), 2, "write q'[n] for p[n]", ("p[", "q'[")),
    (DECAY + "weights = [1]", None, "as a tableau", ("weights = [1]", "A = [[0]]\nb = [1]")),
]


@pytest.mark.parametrize(("text", "line", "advice", "replacement"), CASES, ids=[case[2] for case in CASES])
def test_a_refusal_names_its_line_and_shows_what_to_write(read, text, line, advice, replacement):
    with pytest.raises(InputError, match=re.escape(advice)) as refusal:
        read(text)
    assert re.findall(r"line (\d+)", str(refusal.value)) == ([str(line)] if line else [])
    assert not replacement or read(text.replace(*replacement)).equations.scheme
