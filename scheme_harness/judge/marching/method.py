"""A released path, by which added properties import these."""

# ruff: noqa: F401

from ...integration.nodes import FLOAT64, MANY_DIGITS, Nodes, NoResult
from ...integration.on_lattices import Method, of_equations, of_function
from ...integration.on_lattices import of_library as built_in
