"""The judge of any scheme; and for our own, studies, proofs, benchmarks, the gate and the report."""

from .api import check_scheme, scheme

__all__ = ["check_scheme", "scheme"]
