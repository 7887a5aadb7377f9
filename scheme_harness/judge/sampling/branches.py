"""A released path, by which added properties import this function."""

from ...analysis.sampling.branches import branches_of  # noqa: F401
