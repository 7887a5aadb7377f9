"""`stored/` holds files as the release e26c14f wrote or read them. They are never written again."""

from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def stored():
    return Path(__file__).parent / "stored"
