"""A released path, by which added properties import these."""

# ruff: noqa: F401

from ...analysis.symbolic_stencil import SymbolicStencil
