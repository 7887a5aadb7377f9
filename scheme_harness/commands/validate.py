"""invariant-schemes validate"""

import sys
import traceback
from argparse import Namespace
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path

from ..inputs.python_schemes import UserScheme
from ..storage.files import check_writable, staged
from ..storage.records import write_records
from ..support.errors import InputError


def load_schemes(path: Path) -> list[UserScheme]:
    """Run the file as a module, with its folder on the path as for a script."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    loader = SourceFileLoader("_user_schemes", str(path))
    module = sys.modules[loader.name] = module_from_spec(spec_from_loader(loader.name, loader))  # type: ignore[arg-type]
    sys.path.append(str(path.resolve().parent))
    try:
        loader.exec_module(module)
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f"{path}, line {lines[-1]}" if lines else str(path)
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None
    found = list(dict.fromkeys(value for value in vars(module).values() if isinstance(value, UserScheme)))
    if not found:
        raise InputError(f"{path} has no function decorated with @scheme(solves=..., order=..., symmetry=...)")
    return found


def run(options: Namespace) -> int:
    check_writable(options.out)
    candidates = load_schemes(options.scheme)

    from ..report.validation_page import write_validation
    from ..support.provenance import provenance
    from ..verdicts.validation import validate

    results = []
    for candidate in candidates:
        results.append(result := validate(candidate))
        print(f"{candidate.name} ({candidate.solves})")
        for claim in result["claims"]:
            print(f"  {'holds' if claim['holds'] else 'FAILS'}  {claim['claim']}: {claim['evidence']}")
        trials = result["trials"]
        floors = [
            min((t[name] for t in trials if t[name] == t[name]), default=float("nan"))
            for name in ("floor", "built_in_floor")
        ]
        print(f"  least error: {floors[0]:.1e}; the built-in scheme reaches {floors[1]:.1e}")
        if poles := [trial["poles"].startswith("passes") for trial in trials if trial["poles"]]:
            print(f"  at poles: passes {sum(poles)} of {len(poles)} problems")
    about = provenance(options.words)
    with staged(options.out) as stage:
        write_records(stage / "validation.json", "validation", {"provenance": about, "schemes": results})
        write_validation(stage, results, about)
    print(f"The page is {options.out / 'validation.md'}")
    return 0 if all(claim["holds"] for result in results for claim in result["claims"]) else 1
