"""A released path, by which added properties import these."""

# ruff: noqa: F401

from ...analysis.sampling.residuals import defect, digits_for
from ...analysis.sampling.residuals import residual_of as condition
