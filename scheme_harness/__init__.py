"""The judge of any scheme; and for our own, studies, proofs, benchmarks, the gate and the report."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["check_scheme", "compare", "derive", "march", "scheme", "validate"]

if TYPE_CHECKING:
    from .api import check_scheme, compare, derive, march, scheme, validate


def __getattr__(name: str) -> object:
    """The judge is imported on first use, since `--help` and the solver's command do not need it."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".api", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
