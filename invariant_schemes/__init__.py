"""Difference schemes that keep the Möbius symmetries of their equations, and step through poles."""

from typing import TYPE_CHECKING

from . import _forwards, invariants, lattices, printed
from ._march import march
from ._schemes import SCHEMES

__all__ = ["SCHEMES", "Solution", "invariants", "lattices", "march", "prepare", "printed", "solve"]

if TYPE_CHECKING:
    from invariant_solver import Solution, prepare, solve
else:
    __getattr__ = _forwards.forward(__name__, "Solution", "prepare", "solve")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
