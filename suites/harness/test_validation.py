import math

import numpy as np
import pytest

from invariant_schemes import printed
from scheme_harness import check_scheme, scheme


def naive(equation):
    return lambda rhs, x, start: printed.march(equation, rhs, x.tolist(), start.tolist())


def j3(centre=1.5, constant=2):
    def method(rhs, x, start):
        h, y, f = x[1] - x[0], list(start), rhs(x - centre * (x[1] - x[0]) * (np.arange(len(x)) > 2))
        for n in range(3, len(x)):
            y.append(printed.next_value(4 - constant * h * h * f[n], *y[-3:]))
        return y

    return method


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equation", "symmetry"),
    [
        ("J3", "SLy"),
        ("J4", "SLy"),
        ("J5", "SLy"),
        ("K3", "SLx"),
        ("K4", "SLx"),
        ("K5", "SLx"),
        ("H5", "SLxSLy"),
        ("Riccati", "SLy"),
        ("R=S", "SLxSLy"),
    ],
)
def test_the_printed_schemes_pass_in_plain_float64(equation, symmetry):
    result = check_scheme(scheme(solves=equation, order=2, symmetry=symmetry)(naive(equation)))
    assert [claim["holds"] for claim in result["claims"]] == [True] * 3


def differences(rhs, x, start):
    h, y = x[1] - x[0], list(start)
    for n in range(3, len(x)):
        (a, b, c), f = y[-3:], rhs(x[n] - 1.5 * h)
        new = 3 * c - 3 * b + a
        for _ in range(12):
            slope, bend = (c - b) / h, (new - c - b + a) / (2 * h * h)
            new = 3 * c - 3 * b + a + h**3 * (f * slope + 1.5 * bend**2 / slope)
        y.append(new)
    return y


@pytest.mark.parametrize(
    ("method", "claims"),
    [(j3(centre=1), {"order": 1, "symmetry": "SLy"}), (differences, {"order": 2, "symmetry": None})],
)
def test_modest_claims_hold(method, claims):
    assert all(claim["holds"] for claim in check_scheme(scheme(solves="J3", **claims)(method))["claims"])


@pytest.mark.parametrize(
    ("solves", "method", "claims", "named"),
    [
        ("J3", j3(centre=1), {}, "order 2: on .* the order is (0.9|1.0)"),
        ("J3", j3(), {"order": 3}, "order 3"),
        ("J3", j3(constant=2.002), {}, "converges to J3: .* stays near"),
        ("H5", lambda c, x, start: naive("H5")(c * 1.1, x, start), {}, "converges to H5"),
        ("J3", differences, {"symmetry": "SLy"}, "symmetry SLy: .* defect"),
        ("J3", j3(), {"symmetry": "SLxSLy"}, "symmetry SLxSLy"),
        ("K5", naive("K5"), {"symmetry": "SLy"}, "symmetry SLy"),
        ("J3", lambda rhs, x, start: 1 / 0, {}, "raised ZeroDivisionError"),
        ("J3", lambda rhs, x, start: exit(3), {}, "raised SystemExit"),
        ("J3", lambda rhs, x, start: x[1:], {}, "wrong shape"),
        ("J3", lambda rhs, x, start: None, {}, "returned None"),
        ("J3", lambda rhs, x, start: x * math.nan, {}, "NaN"),
        ("J3", lambda rhs, x, start: np.random.default_rng(len(x)).normal(size=len(x)), {}, "converges to J3"),
    ],
)
def test_a_false_claim_is_named(solves, method, claims, named):
    with pytest.raises(AssertionError, match=named):
        check_scheme(scheme(**{"solves": solves, "order": 2} | claims)(method))


def test_the_command_writes_a_page_and_exits_by_the_verdict(command, root, tmp_path):
    source = (root / "examples/my_scheme.py").read_text()
    (tmp_path / "s.py").write_text(
        source + "\n@scheme(solves='J4', order=2)\ndef bad(*_):\n    raise KeyError('<b>|')\n"
    )
    code, out, _ = command("validate", tmp_path / "s.py", "--out", tmp_path)
    page = (tmp_path / "validation.md").read_text(encoding="utf-8")
    assert code == 1 and "holds  order 2" in out and "FAILS  converges to J4" in out
    assert r"&lt;b&gt;\|" in page and "<b>" not in page and (tmp_path / "figures/validation-2.png").exists()


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def f(:", "SyntaxError"),
        ("x = 1", "no function decorated"),
        ("from scheme_harness import *\nscheme(solves='J9', order=2)", "line 2: ValueError"),
    ],
)
def test_an_unusable_file_exits_2(command, tmp_path, source, cause):
    (tmp_path / "s.py").write_text(source)
    code, _, err = command("validate", tmp_path / "s.py", "--out", tmp_path)
    assert code == 2 and cause in err
