import os
import subprocess
import sys

from scheme_harness.support.git import git


def test_git_is_read_as_utf_8_in_any_locale(tmp_path, commit):
    (clone := tmp_path / "clöne").mkdir()
    (clone / "file").touch()
    commit(clone)
    program = "from scheme_harness.support.git import git; print(ascii(git('rev-parse', '--show-toplevel')[-5:]))"
    variables = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    out = subprocess.run([sys.executable, "-c", program], cwd=clone, env=variables, capture_output=True).stdout
    assert out.strip() == rb"'cl\xf6ne'" and git("no-such-command") is None
