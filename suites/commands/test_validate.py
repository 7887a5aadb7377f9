import subprocess
import sys

import pytest

NEEDLESS = {"pandas", "scipy", "rich", "numba", "invariant_solver"}
NEEDLESS |= {f"scheme_harness.{name}" for name in ("regression", "benchmarks", "comparing")}


@pytest.mark.slow
def test_a_small_file_imports_nothing_needless_and_logs_no_progress(root, tmp_path):
    program = "import sys; from scheme_harness.cli import main; main(); print(*sys.modules)"
    words = ["validate", root / "scheme_harness/gallery/riccati-kahan.toml", "--out", tmp_path]
    done = subprocess.run([sys.executable, "-c", program, *words], capture_output=True, check=True)
    modules = set(done.stdout.splitlines()[-1].decode().split())
    assert "sympy" in modules and not modules & NEEDLESS and done.stderr == b""


def test_a_missing_file_exits_2_and_writes_nothing(command, tmp_path):
    code, out, err = command("validate", tmp_path / "absent.toml", "--out", tmp_path / "out")
    assert (code, out) == (2, "") and "absent.toml" in err and not (tmp_path / "out").exists()
