"""The interface for users' own schemes. Importing it costs nothing."""

import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path
from typing import TYPE_CHECKING

from ..support.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Function = Callable[..., "ArrayLike"]
SYMMETRIES = ("SLx", "SLy", "SLxSLy", None)


@dataclass(frozen=True)
class UserScheme:
    function: Function
    solves: str
    order: float
    symmetry: str | None

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", "scheme")

    def __call__(self, *arguments: object, **keywords: object) -> "ArrayLike":
        return self.function(*arguments, **keywords)


def scheme(*, solves: str, order: float, symmetry: str | None = None) -> Callable[[Function], UserScheme]:
    """Declare what a function ``(rhs, x, start) -> y`` solves, its order and its symmetry.

    The contract:

    1. `x` is a uniform float array, and may run backwards. `start` holds the exact values at its first
       nodes, as many as the equation's order.
    2. `rhs` takes (x) for J3, (x, J3) for J4 and (x, J3, J4) for J5; likewise with y and K. It is the
       number c for H5, three functions (a, b, c) of x for Riccati, and None for R=S.
    3. The function returns y at every node, and depends on nothing but its arguments.
    """
    from reference_solutions.problem import FAMILIES

    if solves not in FAMILIES:
        raise ValueError(f"solves={solves!r} is not one of {', '.join(FAMILIES)}")
    if symmetry not in SYMMETRIES:
        raise ValueError(f"symmetry={symmetry!r} is not one of {', '.join(map(repr, SYMMETRIES))}")
    if isinstance(order, bool) or not isinstance(order, int | float) or not order > 0:
        raise ValueError(f"order={order!r} is not a positive number")
    return lambda function: UserScheme(function, solves, order, symmetry)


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
