"""Expressions, and their values in floats, mpmath or a symbolic package. No text is run as code.

This module gathers what `graph`, `evaluation` and `programs` offer.
"""

# ruff: noqa: F401

from .evaluation import FLOATS, LARGEST_ARGUMENTS, MPMATH, Number, Table, precise, translate
from .graph import (
    COMPARISONS,
    DEEPEST_SCHEME,
    FUNCTIONS,
    MAX_BITS,
    MAX_DEPTH,
    MAX_SIZE,
    ONE,
    ZERO,
    Expression,
    ExpressionError,
    Operand,
    combine,
    wrap,
)
from .programs import SMALL_POWERS, function_of, function_of_all

shared_function = function_of  # Programs may still use this earlier name.
