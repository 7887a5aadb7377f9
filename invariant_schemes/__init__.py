"""Difference schemes that keep the Möbius symmetries of their equations, and step through poles."""

from . import invariants, lattices, printed
from ._native import prepare
from ._schemes import SCHEMES
from ._solution import Solution
from ._solve import solve

__all__ = ["SCHEMES", "Solution", "invariants", "lattices", "prepare", "printed", "solve"]
