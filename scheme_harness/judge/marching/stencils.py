"""A released path, by which added properties know these."""

from ...integration.difference_system import DifferenceSystem as Pair
from ...integration.nodes import Stencil

__all__ = ["Pair", "Stencil"]
