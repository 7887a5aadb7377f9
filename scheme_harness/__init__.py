"""The judge of the schemes: studies, proofs, benchmarks, the gate and the report."""

from .inputs.python_schemes import scheme
from .testing import check_scheme

__all__ = ["check_scheme", "scheme"]
