"""Users' schemes in Python, and the loading of a file that holds them."""

import sys
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path

from numpy.typing import ArrayLike

from ..support.errors import InputError
from .candidate import Candidate

Function = Callable[..., ArrayLike]
Symmetry = str | Sequence[Sequence[str | float]] | None


@dataclass(frozen=True, eq=False)
class UserScheme:
    """A function that is decorated with `@scheme`. It can still be called."""

    function: Function
    name: str
    solves: str
    order: float | str
    symmetry: Symmetry
    candidate: Candidate

    def __call__(self, *arguments: object, **keywords: object) -> ArrayLike:
        return self.function(*arguments, **keywords)


def load_schemes(path: Path) -> list[UserScheme]:
    """Run the file as a module, with its folder on the path as for a script, and return the schemes in it."""
    loader = SourceFileLoader("_user_schemes", str(path))
    module = sys.modules[loader.name] = module_from_spec(spec_from_loader(loader.name, loader))  # type: ignore[arg-type]
    sys.path.append(str(path.resolve().parent))
    try:
        loader.exec_module(module)
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        location = f"{path}, line {lines[-1]}" if lines else str(path)
        raise InputError(f"{location}: {type(error).__name__}: {error}") from None
    return list(dict.fromkeys(value for value in vars(module).values() if isinstance(value, UserScheme)))
