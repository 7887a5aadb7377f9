"""Text files as people save them."""

import codecs
import re
from pathlib import Path

from ..support.errors import InputError

# A line of TOML up to its comment.
_BEFORE_COMMENT = re.compile(r"""((?:[^#"']|"(?:[^"\\]|\\.)*"|'[^']*')*)#.*""")
_UNDECODED = re.compile("[\udc80-\udcff]")


def read_text(path: Path, limit: int = 1 << 30, lenient: bool = False) -> str:
    """UTF-8, or UTF-16 or UTF-32 as Windows saves it; with any line endings.

    Bytes of a legacy code page are dropped with their comment in a TOML file, and replaced if it is `lenient`.
    """
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit} bytes")
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding, "replace" if lenient else "surrogateescape")
    except UnicodeDecodeError:
        raise InputError(f"{path} is not {encoding.upper()} text; save the file as UTF-8") from None
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not _UNDECODED.search(text):
        return text
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if _UNDECODED.search(line) and path.suffix.lower() == ".toml" and (code := _BEFORE_COMMENT.fullmatch(line)):
            lines[number - 1] = code[1]
        if _UNDECODED.search(lines[number - 1]):
            raise InputError(f"{path}: line {number} is not UTF-8 text; save the file as UTF-8")
    return "\n".join(lines)
