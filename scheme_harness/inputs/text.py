"""Reads text files in the encodings in which people save them."""

import json
import re
from pathlib import Path

from ..support.errors import InputError

_BEFORE_COMMENT = re.compile(r"""((?:[^#"']|"(?:[^"\\]|\\.)*"|'[^']*')*)#.*""")  # A line of TOML up to its comment.
_UNDECODED_BYTE = re.compile("[\udc80-\udcff]")


def read_text(path: Path, limit: int = 1 << 30, lenient: bool = False) -> str:
    """The text of a file in UTF-8, UTF-16 or UTF-32, with any line endings.

    A byte of a legacy code page is replaced if `lenient`. Otherwise it may stand only in a comment of a TOML file.
    """
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit} bytes")
    encoding = json.detect_encoding(data)  # It goes by the byte order mark, or else by the zeros in the first bytes.
    try:
        lines = re.split("\r\n|\r|\n", data.decode(encoding, "replace" if lenient else "surrogateescape"))
    except UnicodeDecodeError:
        raise InputError(f"{path} is not {encoding.upper()} text; save the file as UTF-8") from None
    for k, line in enumerate(lines):
        if _UNDECODED_BYTE.search(line):
            code = _BEFORE_COMMENT.fullmatch(line) if path.suffix.lower() == ".toml" else None
            if not code or _UNDECODED_BYTE.search(code[1]):
                raise InputError(f"{path}: line {k + 1} is not UTF-8 text; save the file as UTF-8")
            lines[k] = code[1]
    return "\n".join(lines)
