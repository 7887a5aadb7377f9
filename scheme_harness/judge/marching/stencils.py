"""The path by which added properties know these."""

from ...integration.nodes import Stencil
from ...integration.stencils import Pair

__all__ = ["Pair", "Stencil"]
