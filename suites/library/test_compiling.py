"""Numba's cache and its failures, each in processes of their own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import invariant_schemes
import invariant_solver

pytestmark = pytest.mark.usefixtures("native")

MARCH = """
from invariant_solver import solve
{before}
print(solve("Riccati", (0, 0, 1), (0, 1), start=[0.5], h=0.125, compiled="always").y[-1])
"""


def marched(cache, before="", **options):
    variables = os.environ | {"NUMBA_CACHE_DIR": str(cache), "NUMBA_DEBUG_CACHE": "0"}
    line = [sys.executable, "-W", "error", "-c", MARCH.format(before=before)]
    return float(subprocess.check_output(line, env=variables | options.pop("env", {}), **options))


@pytest.mark.slow
def test_a_damaged_or_unwritable_cache_costs_only_a_compilation(tmp_path):
    def files(suffix):
        found = list(tmp_path.rglob(f"*.{suffix}"))
        assert found
        return found

    def run():
        assert marched(tmp_path) == pytest.approx(1)
        return {path: path.stat().st_mtime_ns for path in files("nbc")}

    assert run() == run()
    assert not list(tmp_path.rglob("*.py"))  # within the package, such a file would pass for its source
    for path in files("nbc"):
        content = path.read_bytes()
        path.write_bytes(content[:500] + bytes(200) + content[700:])
    assert run() == run()
    for path in files("nbi"):
        path.write_bytes(path.read_bytes()[:50])
    assert run() == run()
    for path in (*files("nbi"), *files("nbc")):  # neither read nor replaced, even by root
        path.unlink()
        path.mkdir()
    run()
    assert marched(Path(__file__) / "no folder") == pytest.approx(1)


EDIT = """
import pathlib
path = pathlib.Path("invariant_schemes/_schemes/riccati.py")
path.write_text(path.read_text().replace("-h * c,", "-h * c / 2,"))
"""
PATCH = """
from invariant_schemes._schemes import riccati
riccati.step_matrix = lambda a, b, c, h: (0.0, 0.0, 0.0, 0.0, 0.0)
"""


@pytest.mark.slow
def test_machine_code_is_never_kept_under_the_stamp_of_other_code(tmp_path):
    for package in (invariant_schemes, invariant_solver):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(package.__file__).parent, tmp_path / package.__name__, ignore=ignored)

    def run(before=""):
        return marched(tmp_path / "cache", before, cwd=tmp_path, env={"PYTHONPATH": str(tmp_path)})

    assert run("from invariant_solver import prepare; prepare(abs)" + PATCH) == 0.5
    assert run(EDIT) == pytest.approx(1)  # y′ = y², as it was imported
    assert run() == pytest.approx(2 / 3)  # y′ = y²/2


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it has no such terminal")
def test_compiling_is_announced_on_a_terminal_alone(tmp_path):
    def said(cache):
        screen, terminal = os.openpty()
        marched(cache, stderr=terminal)
        os.write(terminal, b".")
        return os.read(screen, 1000).decode()

    assert said(tmp_path / "a").count("compiling") == 1 and said(tmp_path / "a") == "."
    assert marched(tmp_path / "b", stderr=subprocess.STDOUT) == pytest.approx(1)


FAILING = """
import math, sys, warnings, numba, llvmlite.binding
from invariant_solver import prepare, solve
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    {first}
    found = solve("Riccati", (prepare(lambda x: 1), 0, 1), (0, 2), [0], compiled="always")
    {later}
    values = [found(1), math.tan(found.poles[0] - math.pi / 2 + 1), found([k / 999 for k in range(1000)])[-1]]
    for options in (dict(), dict(h=1e-4)):
        swept = solve("Riccati", (lambda x, k: k, 0, 1), (0, 1), [0], args=([1, 1],), compiled="always", **options)
        values.append(swept.y[-1, -1])
assert max(abs(value - math.tan(1)) for value in values) < 1e-7, values
print(*(warning.message for warning in caught), sep="|")
"""


@pytest.mark.parametrize(
    ("first", "later"),
    [
        ("sys.modules['numba.extending'] = None", ""),
        ("import numba.core.funcdesc as f; del f.FunctionDescriptor.llvm_func_name", ""),
        ("del llvmlite.binding.create_mcjit_compiler", ""),
        ("", "numba.njit = None"),
        ("", "found(1), found.poles; numba.njit = None"),
    ],
)
@pytest.mark.slow
def test_any_failure_of_numba_ends_in_the_plain_result_and_one_warning(first, later):
    said = subprocess.check_output([sys.executable, "-c", FAILING.format(first=first, later=later)], text=True)
    assert said.startswith("the solver goes on in plain Python, since Numba has failed: ") and "|" not in said
