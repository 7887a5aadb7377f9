"""Every public name that the package has released stays importable from its path, with its parameters."""

import inspect
import json
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest

RELEASED = json.loads((Path(__file__).parent / "released_names.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("module", RELEASED)
def test_a_module_keeps_its_names_and_their_parameters(module):
    for entry in RELEASED[module]:
        name, _, parameters = entry.removesuffix(")").partition("(")
        value = attrgetter(name)(import_module(f"reference_solutions.{module}"))
        if parameters:
            released = parameters.split(", ")
            assert list(inspect.signature(value).parameters)[: len(released)] == released, name
