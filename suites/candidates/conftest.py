import json

import pytest

from scheme_harness.inputs.scheme_files import read_scheme_file
from scheme_harness.judge.properties import claim_readers
from scheme_harness.judge.records import Effort
from scheme_harness.judge.validation import validate

TANGENT = {"equation": "y' = 1 + y^2", "span": [0, 1], "initial": [0]}


def as_toml(value):
    return json.dumps(value, separators=(", ", " = "))


@pytest.fixture
def scheme_file(tmp_path):
    """Write a scheme file, for y′ = 1 + y² unless the keys say otherwise."""

    def write(scheme, name="mine", where=None, **keys):
        lines = [f"{key} = {as_toml(value)}" for key, value in (TANGENT | {"scheme": scheme} | keys).items() if value]
        lines += ["[where]", *(f"{key} = {json.dumps(value)}" for key, value in where.items())] if where else []
        (tmp_path / f"{name}.toml").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / f"{name}.toml"

    return write


@pytest.fixture
def judged(scheme_file):
    def judge(scheme, proofs=False, extras=False, **keys):
        file = read_scheme_file(scheme_file(scheme, **keys), claim_readers())
        return validate(file, (), Effort(120, proofs, extras))

    return judge
