"""The file that pytest-benchmark writes."""

import json
from pathlib import Path
from typing import Any

from ..inputs.text import read_text
from ..studies.cases import Record
from ..support.errors import InputError


def read_benchmark_json(path: Path) -> list[Record]:
    """The same records, from what pytest-benchmark measured."""
    try:
        entries = [entry for entry in json.loads(read_text(path))["benchmarks"] if entry["group"] == "schemes"]
        kinds: dict[str, Any] = {"scheme": str, "compiled": bool, "steps": int}
        found = [
            {k: kind(e["extra_info"][k]) for k, kind in kinds.items()} | {"seconds": float(e["stats"]["min"])}
            for e in entries
        ]
    except (ValueError, KeyError, TypeError):
        found = []
    if not found:
        raise InputError(f"{path} holds no timings of the schemes; `tox -e bench` writes such a file")
    return found
