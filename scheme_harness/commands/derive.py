"""invariant-schemes derive"""

import re
from argparse import Namespace
from pathlib import Path

from ..derived.derive import derive
from ..derived.records import DerivedInvariants, DerivedScheme
from ..derived.writing import FORMAT_LINE
from ..inputs.derivation_files import DerivationInput, derivation_input
from ..inputs.tables import read_toml
from ..report import derivation_text
from ..storage.files import check_writable, staging_folder, write_atomically
from ..storage.records import FORMAT_VERSION, as_text, fields_of
from ..support.errors import InputError


def run(options: Namespace) -> int:
    given = derivation_input(read_toml(options.file), options.file)
    if options.out:
        _check_out(options.out, given)
    found = derive(given, options.order, options.time_limit)
    written = _write(found, options.out) if options.out else ""
    if options.format == "json":
        print(as_text({"format": "derivation", "format_version": FORMAT_VERSION, **fields_of(found)}, ascii_only=True))
    elif options.format == "latex":
        print(derivation_text.in_latex(found))
    elif written and isinstance(found, DerivedScheme):
        print(*derivation_text.scheme_summary(found), written, sep="\n")
    else:
        print(*filter(None, [derivation_text.as_text(found), written]), sep="\n")
    return 0


def _check_out(out: Path, given: DerivationInput) -> None:
    is_file_name = out.suffix.lower() == ".toml" and not out.is_dir()
    if given.problem and not is_file_name:
        raise InputError(f"--out {out}: a scheme is written to a file whose name ends in .toml")
    if not given.problem and is_file_name:
        raise InputError(f"--out {out}: {given.path} has no equation, so give a folder for its invariant files")
    if out.exists() and out.samefile(given.path):
        raise InputError(f"--out {out} would overwrite the problem file")
    check_writable(out.parent if is_file_name else out)


def _write(found: DerivedScheme | DerivedInvariants, out: Path) -> str:
    """Returns a sentence that says where."""
    if isinstance(found, DerivedScheme):
        kept = ""
        if out.is_file() and (old := out.read_bytes()) not in (b"", found.file.encode()):
            write_atomically(backup := out.with_name(f"{out.name}.bak"), old)
            kept = f". What it held before is in {backup}"
        write_atomically(out, found.file)
        return f"The scheme file is {out}{kept}"
    with staging_folder(out, superseded=_earlier_files(out, found.name)) as stage:
        for k, each in enumerate(found.difference, 1):
            write_atomically(stage / f"{found.name}-{k}.toml", each.file)
    return f"The invariant files are in {out}"


def _earlier_files(folder: Path, name: str) -> list[Path]:
    """The invariant files that an earlier run wrote for this algebra."""
    numbered = (path for path in folder.glob("*.toml") if re.fullmatch(rf"{re.escape(name)}-\d+", path.stem))
    return [path for path in numbered if FORMAT_LINE.encode() in path.read_bytes()]
