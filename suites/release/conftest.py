"""`stored/` holds files as the release 9fee2c0 wrote them. They are never written again."""

import gzip
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def stored():
    return Path(__file__).parent / "stored"


@pytest.fixture
def unpacked(stored, tmp_path):
    def unpack(name):
        (tmp_path / name).write_bytes(gzip.decompress((stored / f"{name}.gz").read_bytes()))
        return tmp_path / name

    return unpack
