"""TOML as people save and type it."""

import difflib
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Rational, Real
from pathlib import Path

from reference_solutions.tokens import NAME

from ..support.errors import InputError
from .latex import is_command
from .sample_files import SUFFIXES
from .text import read_text

KEYS = ("equation", "span", "initial", "exact")
OPTIONS = ("tol", "rtol", "atol", "h", "at", "digits", "max_step")
MAX_BYTES = 65_536
# Keyboards and editors differ in which of two code points they give for these.
_SAME_LETTERS = str.maketrans("\u00b5\u03d5\u03f5\u03d1\u2126", "μφεθΩ")
_QUOTED_OR_COMMENT = re.compile(r"""(?s)"{3}.*?"{3}|'{3}.*?'{3}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#[^\n]*""")

Table = dict[str, object]


def _as_meant(line: str) -> str:
    """Undoes a word processor's curly quotes and minus signs. A key may be Greek, or have arguments."""
    key = re.match(rf"\s*(\\?\w+(?:\(\s*{NAME}(?:\s*,\s*{NAME})*\s*\))?)\s*=", line)
    if key and not re.fullmatch(r"\w+", key[1], re.ASCII):
        line = line.replace(key[1], f"'{key[1]}'", 1)
    line = re.sub(r"^([^=#]+=\s*)[“„](.*)[”“](\s*(#.*)?)$", r'\1"\2"\3', line).replace("−", "-").replace("–", "-")
    return line if any(suffix in line.lower() for suffix in SUFFIXES) else line.translate(_SAME_LETTERS)


def _with_latex(text: str) -> str:
    """Between double quotes TOML would take \\frac for a form feed, and refuse \\lambda."""

    def kept(escape: re.Match[str]) -> str:
        word = escape[1]
        valid = word[0] in 'btnfr"\\\n' or re.match(r"[uU][0-9A-Fa-f]{4}", escape.string[escape.start() + 1 :])
        return escape[0] if valid and not is_command(word) else "\\" + escape[0]

    def mended(match: re.Match[str]) -> str:
        is_formula = match[0][0] == '"' and not any(suffix in match[0].lower() for suffix in SUFFIXES)
        return re.sub(r"(?s)\\([A-Za-z]+|.)", kept, match[0]) if is_formula else match[0]

    return _QUOTED_OR_COMMENT.sub(mended, text)


def read_toml(path: Path) -> Table:
    text = read_text(path, MAX_BYTES).replace("\u00a0", " ").replace("\ufeff", "").rstrip("\x1a\x00")
    lines = list(map(_as_meant, text.split("\n")))
    try:
        return tomllib.loads(_with_latex("\n".join(lines)), parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        shown = f": {lines[int(line[1]) - 1].strip()[:80]!r}" if line else ""
        if "Invalid value" in str(error) or "Expected newline" in str(error):
            shown += '. Put quotes around whatever is not a plain number, as in [0, "pi"]'
        raise InputError(f"{path} is not valid TOML: {error}{shown}") from None


def table_of(keys: Mapping[str, object]) -> Table:
    """Python's values, as if they stood in a file: 0.1 is a tenth."""
    return {str(key).translate(_SAME_LETTERS): _as_typed(each) for key, each in keys.items() if each is not None}


def _as_typed(value: object) -> object:
    if isinstance(value, Mapping):
        return table_of(value)
    if isinstance(value, str):
        return value.translate(_SAME_LETTERS)
    if isinstance(value, Iterable):
        return list(map(_as_typed, value))
    if isinstance(value, bool) or not isinstance(value, Real):
        return value
    return (
        int(value)
        if isinstance(value, Integral)
        else str(value)
        if isinstance(value, Rational)
        else Decimal(str(value))
    )


def with_known_keys(table: Table, keys: Sequence[str], path: Path) -> Table:
    """In lower case."""
    for key in table:
        if key.lower() not in keys:
            raise InputError(f"{path}: unknown key {key!r}; {_hint(key.lower(), table, keys)}")
    lowered = {key.lower(): value for key, value in table.items()}
    if len(lowered) < len(table):
        raise InputError(f"{path}: a key is given twice, in different case")
    return lowered


def _hint(key: str, table: Table, keys: Sequence[str]) -> str:
    if "scheme" in keys:
        others = f"the keys are {', '.join(keys)}"
    elif "scheme" in table:
        return "this is a scheme file, for `invariant-schemes validate`"
    elif key in OPTIONS:
        return f"pass it on the command line, as --{key.replace('_', '-')}"
    else:
        others = f"the keys are {', '.join(keys)}, and the parameters that the equation uses"
    close = difflib.get_close_matches(key, keys, 1, 0.55)
    return f"did you mean {close[0]!r}?" if close else others


def text_of(table: Table, key: str, path: Path) -> str:
    text = table.get(key, "")
    if not isinstance(text, str):
        raise InputError(f"{path}: {key} must be text in quotes")
    return text


def texts_of(table: Table, key: str, path: Path) -> list[str]:
    """One text, or a list of them."""
    texts = table.get(key, [])
    if not isinstance(texts := [texts] if isinstance(texts, str) else texts, list) or {*map(type, texts)} - {str}:
        raise InputError(f"{path}: {key} must be text in quotes, or a list of texts in quotes")
    return texts


def is_scheme_file(path: Path) -> bool:
    """Also one that has mistakes, so that they are reported and the file is not passed over."""
    if path.suffix.lower() != ".toml":
        return False
    # TOML lets a key stand in quotes.
    text = re.sub(r"""(?m)^(\s*\[?)\s*(["']?)(\w+)\2(?=\s*[]=])""", r"\1\3", read_text(path, MAX_BYTES))
    top, *below = re.split(r"(?im)^\s*\[where\s*\]", text)
    misplaced = re.search(r"""(?im)^\s*scheme\s*=.*=""", "".join(below))
    return bool(misplaced or re.search(r"""(?im)^\s*(scheme\s*=|(lattice|symmetry)\s*=\s*["'\[])""", top))
