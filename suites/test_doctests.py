"""The examples in the docstrings are run as they stand."""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FILES = [
    path for package in ("reference_solutions", "scheme_harness") for path in sorted((ROOT / package).rglob("*.py"))
]
MODULES = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in FILES if b">>> " in path.read_bytes()]


@pytest.mark.parametrize("module", MODULES)
def test_the_examples_of_a_module(module):
    failed, attempted = doctest.testmod(import_module(module.removesuffix(".__init__")))
    assert attempted > 0 and failed == 0
