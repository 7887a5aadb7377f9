"""Numbers of few digits. A step or a counterexample that a report names is to be typed again."""

from fractions import Fraction


def two_digits(value: float) -> float:
    return float(f"{value:.1e}")


def rounded(value: float, digits: int = 2) -> Fraction:
    """The exact decimal of so many significant digits."""
    return Fraction(f"{value:.{digits - 1}e}")
