"""The interface for users' own schemes. Importing it costs nothing."""

import sys
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..support.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from reference_solutions.ode import Ode

    from .symmetries import Group

Function = Callable[..., "ArrayLike"]
Symmetry = str | Sequence[Sequence[str | float]] | None


class Claims(NamedTuple):
    solves: str
    order: float | str
    symmetry: Symmetry


@dataclass(frozen=True, eq=False)
class UserScheme:
    function: Function
    solves: str
    order: float | str
    symmetry: Symmetry
    groups: "tuple[Group, ...]" = ()
    odes: "tuple[Ode, ...]" = ()
    """The problems of a scheme that names an equation or a file, and not a family."""

    @property
    def claims(self) -> Claims:
        return Claims(self.solves, self.order, self.symmetry)

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", "scheme")

    def __call__(self, *arguments: object, **keywords: object) -> "ArrayLike":
        return self.function(*arguments, **keywords)


def scheme(
    *,
    solves: str | PathLike[str],
    order: float | str,
    symmetry: Symmetry = None,
    span: Sequence[float | str] | None = None,
    initial: Sequence[float | str] | None = None,
) -> Callable[[Function], UserScheme]:
    """Declare what a function ``(rhs, x, start) -> y`` solves, its order and its symmetry.

    `solves` is a family such as "J3"; an equation, which `span` and `initial` may make a problem; or the path
    of a problem file. `order` is a number or "exact". `symmetry` is "SLx", "SLy", "SLxSLy" or (ξ, φ) pairs.

    The contract:

    1. `x` is a uniform array, and may run backwards. `start` holds the exact values at its first nodes, as
       many as the equation's order. Both hold floats, and also mpmath's numbers if the function takes them.
    2. `rhs` takes (x) for J3, (x, J3) for J4 and (x, J3, J4) for J5; likewise with y and K. It is the
       number c for H5, three functions (a, b, c) of x for Riccati, and None for R=S. For an equation or a
       file it takes (x, y, y′, …), and gives the highest derivative.
    3. The function returns y at every node; or (x, y), if it goes on from the first nodes on a lattice of its
       own. It depends on nothing but its arguments.
    """
    from .declarations import declared_problems
    from .symmetries import read_symmetry

    try:
        groups = read_symmetry(symmetry)
    except ValueError as error:
        raise ValueError(f"symmetry: {error}") from None
    if order != "exact" and (isinstance(order, bool) or not isinstance(order, int | float) or not order > 0):
        raise ValueError(f"order={order!r} is not a positive number, or 'exact'")
    odes = declared_problems(solves, span, initial, Path(sys._getframe(1).f_code.co_filename).parent)
    return lambda function: UserScheme(
        function, odes[0].equation if odes else str(solves), order, symmetry, groups, odes
    )


def load_schemes(path: Path) -> list[UserScheme]:
    """Run the file as a module, with its folder on the path as for a script."""
    loader = SourceFileLoader("_user_schemes", str(path))
    module = sys.modules[loader.name] = module_from_spec(spec_from_loader(loader.name, loader))  # type: ignore[arg-type]
    sys.path.append(str(path.resolve().parent))
    try:
        loader.exec_module(module)
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f"{path}, line {lines[-1]}" if lines else str(path)
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None
    return list(dict.fromkeys(value for value in vars(module).values() if isinstance(value, UserScheme)))
