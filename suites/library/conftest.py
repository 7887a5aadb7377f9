from importlib import import_module

import pytest

from invariant_solver._native import compiled_runner


@pytest.fixture
def native():
    """The module that compiles users' functions, where loops are compiled at all."""
    if compiled_runner() is None:
        pytest.skip("the loops run in plain Python here")
    return import_module("invariant_solver._native.users_code")
