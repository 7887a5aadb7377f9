"""The phrases that several properties share. They are made from values, in the author's names."""

from .names import Names

__all__ = ["Names"]
