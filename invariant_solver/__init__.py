"""Solves initial value problems through their poles, with the schemes of `invariant_schemes`."""

from ._native import prepare
from ._solution import Solution
from ._solve import solve

__all__ = ["Solution", "prepare", "solve"]
