"""The file that pytest-benchmark writes."""

import json
from pathlib import Path

from ..benchmarks.timing import SchemeTime
from ..inputs.text import read_text
from ..support.errors import InputError
from .records import from_json


def read_benchmark_json(path: Path) -> list[SchemeTime]:
    try:
        entries = [entry for entry in json.loads(read_text(path))["benchmarks"] if entry["group"] == "schemes"]
        found = [from_json(SchemeTime, entry["extra_info"] | {"seconds": entry["stats"]["min"]}) for entry in entries]
    except (ValueError, KeyError, TypeError):
        found = []
    if not found:
        raise InputError(f"{path} holds no timings of the schemes; `tox -e bench` writes such a file")
    return found
