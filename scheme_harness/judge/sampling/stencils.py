"""A released path, by which added properties import these."""

# ruff: noqa: F401

from ...analysis.sampling.stencils import random_stencils
from ...integration.nodes import Stencil
