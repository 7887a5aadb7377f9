import ast
import sys

import pytest


def imported_by(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                yield node.module.split(".")[0]


@pytest.mark.parametrize(
    ("package", "allowed"),
    [("invariant_schemes", {"numpy", "numba", "llvmlite"}), ("reference_solutions", {"numpy", "scipy", "mpmath"})],
)
def test_imports_run_one_way(root, package, allowed):
    assert set(imported_by(root / package)) - sys.stdlib_module_names == allowed
