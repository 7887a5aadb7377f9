"""Reads TOML as people save and type it, and Python's values as if they stood in such a file."""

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

KEYS = ("equation", "span", "initial", "exact")  # These are the keys of a problem.
SECTIONS = ("where", "parameters")  # Definitions stand under either of these titles.
FORM_KEYS = ("a", "b", "c", "kicks", "drifts", "weights")  # These keys hold the coefficients of a method, in lists.
OPTIONS = ("tol", "rtol", "atol", "h", "at", "digits", "max_step")  # These belong on the command line.
MAX_BYTES = 65_536  # A larger file is refused.
# Keyboards and editors differ in which of two code points they give for these letters.
_GREEK_VARIANTS = str.maketrans("\u00b5\u03d5\u03f5\u03d1\u2126", "μφεθΩ")
_STRING_OR_COMMENT = re.compile(r"""(?s)"{3}.*?"{3}|'{3}.*?'{3}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#[^\n]*""")

Table = dict[str, object]


def read_toml(path: Path) -> Table:
    """The keys of a file. A decimal is read exactly, as a `Decimal`."""
    return toml_of(read_text(path, MAX_BYTES), path)


def toml_of(text: str, path: Path) -> Table:
    text = text.replace("\u00a0", " ").replace("\ufeff", "").rstrip("\x1a\x00")
    blocks = [each.span() for each in _STRING_OR_COMMENT.finditer(text) if each[0].startswith(('"""', "'''"))]
    lines = [
        _repair_line(line[0], is_in_block=any(start < line.start() < end for start, end in blocks))
        for line in re.finditer(r"(?m)^.*$", text)
    ]
    try:
        return tomllib.loads(_STRING_OR_COMMENT.sub(_escape_latex, "\n".join(lines)), parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        cause = str(error).replace("end of document", f"line {len(text.rstrip().splitlines())}, the last")
        line = re.search(r"line (\d+)", cause)
        detail = f": {lines[int(line[1]) - 1].strip()[:80]!r}" if line else ""
        if re.search("Invalid value|Expected newline|Unclosed array", str(error)):
            detail += '. Put quotes around whatever is not a plain number, as in [0, "pi", "1/6"]'
        if "Illegal character" in str(error):
            detail += '. Put a text of several lines between """ and """'
        if "Cannot overwrite" in str(error):
            detail += ". This name is defined twice; keep one"
        raise InputError(f"{path} is not valid TOML: {cause}{detail}") from None


def _names_a_file(text: str) -> bool:
    return any(suffix in text.lower() for suffix in SUFFIXES)


def _repair_line(line: str, is_in_block: bool) -> str:
    """Undo a word processor's curly quotes and minus signs, and quote a key that is Greek or has arguments."""
    key = re.match(rf"\s*(\\?\w+(?:\(\s*{NAME}(?:\s*,\s*{NAME})*\s*\))?)\s*=", line)
    if key and not is_in_block and not re.fullmatch(r"\w+", key[1], re.ASCII):
        line = line.replace(key[1], f"'{key[1]}'", 1)
    line = re.sub(r"^([^=#]+=\s*)[“„](.*)[”“](\s*(#.*)?)$", r'\1"\2"\3', line).replace("−", "-").replace("–", "-")
    return line if _names_a_file(line) else line.translate(_GREEK_VARIANTS)


def _escape_latex(string: re.Match[str]) -> str:
    r"""Double the backslash of each command. In double quotes TOML takes \frac for a form feed, and refuses \lambda."""

    def escape(match: re.Match[str]) -> str:
        is_toml = match[1][0] in 'btnfr"\\\n' or re.match(r"[uU][0-9A-Fa-f]{4}", match.string[match.start() + 1 :])
        return match[0] if is_toml and not is_command(match[1]) else "\\" + match[0]

    is_formula = string[0].startswith('"') and not _names_a_file(string[0])
    return re.sub(r"(?s)\\([A-Za-z]+|.)", escape, string[0]) if is_formula else string[0]


def table_of(keys: Mapping[str, object]) -> Table:
    """Python's values as `read_toml` would give them, so that 0.1 is exactly a tenth.

    >>> table_of({"span": (0, 0.1), "exact": None})
    {'span': [0, Decimal('0.1')]}
    """
    return {str(key).translate(_GREEK_VARIANTS): _toml_value(each) for key, each in keys.items() if each is not None}


def _toml_value(value: object) -> object:
    match value:
        case Mapping():
            return table_of(value)
        case str():
            return value.translate(_GREEK_VARIANTS)
        case Iterable():
            return list(map(_toml_value, value))
        case Integral():
            return value if isinstance(value, bool) else int(value)
        case Real():
            return str(value) if isinstance(value, Rational) else Decimal(str(value))
    if hasattr(value, "tolist"):  # SymPy's matrices are not iterable by rows.
        return _toml_value(value.tolist())
    return str(value) if hasattr(value, "free_symbols") else value  # SymPy prints sqrt(3)/6 as a file has it.


def refuse_unknown_keys(unknown: Sequence[str], keys: Sequence[str], path: Path) -> None:
    """Raise InputError for the first unknown key, with a guess at what was meant."""
    for key in unknown:
        close, is_problem_file = difflib.get_close_matches(key.lower(), keys, 1, 0.55), "lattice" not in keys
        if is_problem_file and "scheme" in unknown:
            hint = "this is a scheme file, for `invariant-schemes validate`"
        elif is_problem_file and key.lower() in OPTIONS:
            hint = f"pass it on the command line, as --{key.lower().replace('_', '-')}"
        elif not is_problem_file and (form := difflib.get_close_matches(key.lower(), FORM_KEYS, 1, 0.8)):
            example = f"{form[0].replace('a', 'A')} = [...]"
            hint = f"coefficients stand in a list, as in {example}; and a parameter must occur in a formula"
        elif close:
            hint = f"did you mean {close[0]!r}?"
        else:
            others = (
                "and the parameters that the equation uses"
                if is_problem_file
                else "parameters, A, b, c, kicks, drifts and weights"
            )
            hint = f"the keys are {', '.join(keys)}, {others}"
        raise InputError(f"{path}: unknown key {key!r}; {hint}")


def texts_of(table: Table, key: str, path: Path) -> list[str]:
    """The value of a key that holds one text or a list of texts."""
    texts = table.get(key, [])
    if not isinstance(texts := [texts] if isinstance(texts, str) else texts, list) or {*map(type, texts)} - {str}:
        raise InputError(f"{path}: {key} must be text in quotes, or a list of texts in quotes")
    return texts


def definition_sections(raw: Table) -> dict[str, Table]:
    """The sections [where] and [parameters] of a file, by their titles as they were typed."""
    return {key: value for key, value in raw.items() if key.lower() in SECTIONS and isinstance(value, dict)}


def is_scheme_file(path: Path) -> bool:
    """The file is not parsed, so that a scheme file with a mistake is reported and not passed over."""
    top, *below = _sections(path)
    misplaced = re.search(r"""(?im)^\s*scheme\s*=.*=""", "".join(below))
    has_keys = re.search(r"""(?im)^\s*(scheme\s*=|(lattice|symmetry)\s*=\s*["'\[])""", top)
    has_coefficients = re.search(
        r"(?im)^\s*(a\s*=\s*\[\s*[\[#]|(kicks|drifts|weights)\s*=\s*\[)", "".join([top, *below])
    )
    return bool(misplaced or has_keys or has_coefficients) and not is_invariant_file(path)


def is_invariant_file(path: Path) -> bool:
    """This file is not parsed either."""
    return are_keys_of_an_invariant(re.findall(r"(?m)^\s*(\w+)\s*=", _sections(path)[0]))


def are_keys_of_an_invariant(keys: Iterable[str]) -> bool:
    """Beside a scheme or an equation, `invariant` is the name of a parameter."""
    return {key.lower() for key in keys} & {"invariant", "scheme", "equation"} == {"invariant"}


def is_method_table(raw: Table) -> bool:
    """Whether the keys are those of a scheme without an equation."""
    return not {key.lower() for key in raw} & {*KEYS} and not are_keys_of_an_invariant(raw)


def _sections(path: Path) -> list[str]:
    """The text of a TOML file above [where] and below it, without the quotes in which a key may stand."""
    text = read_text(path, MAX_BYTES) if path.suffix.lower() == ".toml" else ""
    text = re.sub(r"""(?m)^(\s*\[?)\s*(["']?)(\w+)\2(?=\s*[]=])""", r"\1\3", text)
    return re.split(r"(?im)^\s*\[(?:where|parameters)\s*\]", text)
