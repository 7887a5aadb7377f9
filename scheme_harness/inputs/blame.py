"""A released path, by which added properties import this function."""

# ruff: noqa: F401

from .errors import require_taylor_series as with_a_series
