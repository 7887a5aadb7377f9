"""A released import path."""

from ..regression.results import Results as Results
