"""The judge of the schemes: studies, proofs, benchmarks, the gate and the report."""

from .user_schemes import check_scheme, scheme

__all__ = ["check_scheme", "scheme"]
