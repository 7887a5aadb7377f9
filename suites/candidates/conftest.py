import json

import pytest

from scheme_harness.inputs.scheme_files import read_scheme_file
from scheme_harness.verdicts.candidates.judge import validate
from scheme_harness.verdicts.candidates.records import Effort

TANGENT = {"equation": "y' = 1 + y^2", "span": [0, 1], "initial": [0]}


@pytest.fixture
def scheme_file(tmp_path):
    """Write a scheme file, for y′ = 1 + y² unless the keys say otherwise."""

    def write(scheme, name="mine", where=None, **keys):
        lines = [
            f"{key} = {json.dumps(value)}" for key, value in (TANGENT | {"scheme": scheme} | keys).items() if value
        ]
        lines += ["[where]", *(f"{key} = {json.dumps(value)}" for key, value in where.items())] if where else []
        (tmp_path / f"{name}.toml").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / f"{name}.toml"

    return write


@pytest.fixture
def judged(scheme_file):
    def judge(scheme, proofs=False, extras=False, **keys):
        return validate(read_scheme_file(scheme_file(scheme, **keys)), (), Effort(120, proofs, extras))

    return judge
