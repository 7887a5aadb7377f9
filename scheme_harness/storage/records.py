"""Records as JSON, and files of them with a format version."""

import dataclasses
import json
import math
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import TypeVar, get_args, get_origin, get_type_hints

from ..inputs.text import read_text
from ..support.errors import InputError, NewerFormat
from .files import write_atomically

FORMAT_VERSION = 1

Json = dict[str, "Json"] | list["Json"] | str | float | None
JsonObject = dict[str, Json]
Record = TypeVar("Record")


def to_json(value: object) -> Json:
    if dataclasses.is_dataclass(value):
        return fields_of(value)
    if isinstance(value, dict):
        return {key: to_json(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [to_json(entry) for entry in value]
    return value  # type: ignore[return-value]


def fields_of(record: object) -> JsonObject:
    """A field whose default is None is left out while it has that value."""
    optional = {field.name for field in dataclasses.fields(record) if field.default is None}  # type: ignore[arg-type]
    return {name: to_json(value) for name, value in vars(record).items() if value is not None or name not in optional}


def from_json(kind: type[Record], data: Json) -> Record:
    """The record of this type. Raises ValueError if the data do not fit it; fields that it lacks are ignored."""
    return _read(kind, data)  # type: ignore[return-value]


def _read(kind: type, data: Json) -> object:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType:  # Every union is of one type and None.
        return None if data is None else _read(arguments[0], data)
    if origin is list and isinstance(data, list):
        return [_read(arguments[0], entry) for entry in data]
    if origin is tuple and isinstance(data, list):
        kinds = [arguments[0]] * len(data) if arguments[-1] is ... else arguments
        return tuple(_read(each, entry) for each, entry in zip(kinds, data, strict=True))
    if origin is dict and isinstance(data, dict):
        return {key: _read(arguments[1], entry) for key, entry in data.items()}
    if dataclasses.is_dataclass(kind) and isinstance(data, dict):
        return _read_fields(kind.record_for(data) if hasattr(kind, "record_for") else kind, data)
    if hasattr(kind, "_fields") and isinstance(data, list):
        return kind(*map(_read, _hints(kind).values(), data))
    if kind is float and data is None:
        return math.nan
    if kind is object or type(data) is kind or (kind in (int, float) and type(data) in (int, float)):
        return data
    raise ValueError(f"{str(data)[:40]!r} is no {'number' if kind in (int, float) else kind.__name__}")


_hints = cache(get_type_hints)


def _read_fields(kind: type, data: JsonObject) -> object:
    hints = _hints(kind)
    absent = {name: None for name, hint in hints.items() if NoneType in get_args(hint)}
    try:
        return kind(**absent | {name: _read(hints[name], entry) for name, entry in data.items() if name in hints})
    except TypeError:
        raise ValueError("a field is missing") from None


def _without_nan(value: Json) -> Json:
    """The value with null for every NaN and infinity, which JSON lacks."""
    if isinstance(value, dict):
        return {key: _without_nan(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_without_nan(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_text(value: Json, ascii_only: bool = False) -> str:
    return json.dumps(_without_nan(value), ensure_ascii=ascii_only)


def write_records(path: Path, kind: str, content: JsonObject) -> None:
    """Write one record to a line, so that the file's diffs are short."""
    entries = []
    for key, value in {"format": kind, "format_version": FORMAT_VERSION, **content}.items():
        items = value if isinstance(value, list) else [value]
        lines = ",\n".join(as_text(item) for item in items)
        entries.append(f'"{key}": ' + (f"[\n{lines}\n]" if isinstance(value, list) else lines))
    write_atomically(path, "{\n" + ",\n".join(entries) + "\n}\n")


def read_records(path: Path, kind: str, advice: str) -> JsonObject:
    try:
        content = json.loads(read_text(path))
    except InputError as error:
        raise InputError(f"{error}. {advice}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}. {advice}") from None
    if not isinstance(content, dict) or content.get("format") != kind:
        raise InputError(f"{path} is not a {kind} file. {advice}")
    version = content.get("format_version")
    if type(version) is not int or version < 1:
        raise InputError(f"{path} is damaged: it has no format version. {advice}")
    if version > FORMAT_VERSION:
        raise NewerFormat(
            f"{path} has format version {version}, newer than {FORMAT_VERSION}: upgrade invariant-schemes"
        )
    return content
