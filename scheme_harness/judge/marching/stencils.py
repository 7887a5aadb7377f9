"""A released path, by which added properties import these."""

# ruff: noqa: F401

from ...integration.difference_system import DifferenceSystem as Pair
from ...integration.nodes import Stencil
