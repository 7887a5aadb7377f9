"""New values for the parameters of a file, as `--set NAME=VALUE` gives them, or `where=` in Python."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from ..support.errors import InputError
from .latex import GREEK
from .names import name_of, names_used
from .tables import KEYS, Table, definition_sections, is_method_table, read_toml, table_of

Settings = Mapping[str, object]  # The new value of each parameter, by its name.
NO_SETTINGS: Settings = {}


def read_settings(words: Iterable[str], paths: Iterable[Path | None]) -> Settings:
    """The settings in the values of `--set`, for these files and folders. Raises InputError."""
    values: dict[str, str] = {}
    for word in words:
        if not (match := re.fullmatch(r"\s*([^=\s]+)\s*=\s*([^=\s][^=]*)", word)) or re.search(r",\d*$", word):
            raise InputError(f"--set {word}: write one NAME=VALUE after each --set, as in --set beta=2.5 --set k=1/3")
        if match[1] in values:
            raise InputError(f"--set: {match[1]} is given twice; keep one")
        values[match[1]] = match[2]
    return checked_settings(values, tables_in(paths), "--set")


def tables_in(paths: Iterable[Path | None]) -> Iterator[Table]:
    for path in filter(None, paths):
        files = sorted(path.iterdir()) if path.is_dir() else [path]
        yield from (read_toml(file) for file in files if file.suffix.lower() == ".toml")


def checked_settings(values: Mapping[str, object], tables: Iterable[Table], option: str) -> Settings:
    """The values, once each name is seen to mean one parameter of these files. Messages name the `option`."""
    if not (settings := table_of(values)):
        return NO_SETTINGS
    files = [(_definitions(table), is_method_table(table)) for table in tables]
    for name in settings:
        kinds = {is_method for keys, is_method in files if _key_for(name, keys)}
        if len(kinds) > 1:
            raise InputError(f"{option}: both a method and an equation have a parameter {name}; rename one of them")
        if not kinds:
            known = ", ".join(dict.fromkeys(name_of(key) for keys, _ in files for key in keys))
            advice = f"choose among {known}" if known else f"give {name} a value under [parameters] in a TOML file"
            raise InputError(f"{option}: {name} is no parameter that a file defines; {advice}")
    return settings


def with_settings(raw: Table, settings: Settings) -> Table:
    """The keys of a file, with the new value of each parameter that it defines.

    >>> with_settings({"equation": "y' = -α*y", "where": {"α": 1}}, {"alpha": "1/3", "beta": 2})
    {'equation': "y' = -α*y", 'where': {'α': '1/3'}}
    """
    if not settings:
        return raw
    keys, old_sections = _definitions(raw), definition_sections(raw)
    new = {key: value for name, value in settings.items() if (key := _key_for(name, keys))}
    sections = {title: {key: new.get(key, old) for key, old in each.items()} for title, each in old_sections.items()}
    in_sections = {key for each in sections.values() for key in each}
    return raw | {key: value for key, value in new.items() if key not in in_sections} | sections


def _definitions(raw: Table) -> list[str]:
    """The keys of the sections, and those at the top that some formula uses."""
    in_sections = {key: value for each in definition_sections(raw).values() for key, value in each.items()}
    words = " ".join(names_used([*raw.values(), *in_sections.values()]))
    at_top = (key for key, value in raw.items() if type(value) not in (list, bool, dict) and key.lower() not in KEYS)
    return [*(key for key in at_top if name_of(key).lstrip("\\") in words), *in_sections]


def _key_for(name: str, keys: Iterable[str]) -> str | None:
    """A Greek letter may be spelt out, since that is easier to type in a shell."""

    def as_letter(text: str) -> str:
        stem, mark, subscript = name_of(text).lstrip("\\").partition("_")
        return GREEK.get(stem, stem) + mark + subscript

    alike = [key for key in keys if as_letter(key) == as_letter(name)]
    return min(alike, key=lambda key: name_of(key) != name_of(name), default=None)
