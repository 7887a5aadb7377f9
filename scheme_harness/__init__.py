"""The judge of any scheme; and for our own, studies, proofs, benchmarks, the gate and the report."""

from .api import check_scheme, compare, march, scheme, validate

__all__ = ["check_scheme", "compare", "march", "scheme", "validate"]
