"""The trial fields f(x)·g(y)·∂x and f(x)·g(y)·∂y that the Taylor series of an algebra's generators point to.

A factor f is a term uʲ·exp(λ·u), or its real or imaginary part. With u = x that gives polynomials, exponentials and
sines. With u = log(x − a) it gives powers of x − a, its logarithm, and sines of that. The centre a is the zero of a
linear part of the equation. The factors g are alike. These are guesses, which the search has yet to test.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpc, mpf

from reference_solutions.derivatives import derivative
from reference_solutions.expressions import ONE, ZERO, Expression, precise, wrap
from reference_solutions.mpfr import in_working_precision, to_mpfr

from ...inputs.generators import Generator
from ...symbolic.recognition import as_formula, as_fraction
from .dimension import EXTRA_DIGITS, Algebra, Axis
from .exponents import spectrum

MAX_ARGUMENT = 20  # An exponential with a larger argument on the solution is scaled, so that it hides no other field.


class _Factor(NamedTuple):
    rank: tuple[float, ...]
    """Its place in the order of the fields: real exponents by rising size, then complex ones by falling frequency."""
    j: int
    power: Expression
    transcendental: Expression


def trial_fields(algebra: Algebra, right_side: Expression) -> list[Generator]:
    """The products of the factors along both axes. Call it in the digits in which the algebra was found."""
    ranked = []
    with mpmath.workdps(mpmath.mp.dps + EXTRA_DIGITS), in_working_precision():
        for of_phi in (0, 1) if algebra.axes else ():
            for f, g in product(*(_factors(axis, of_phi, right_side) for axis in algebra.axes)):
                part = f.power * g.power * f.transcendental * g.transcendental
                rank = f.rank, g.rank, of_phi, f.j, g.j
                ranked.append((rank, (ZERO, part) if of_phi else (part, ZERO)))
    return [field for _, field in sorted(ranked, key=lambda each: each[0])]


def _factors(axis: Axis, of_phi: int, right_side: Expression) -> list[_Factor]:
    """The fewest factors that one choice of u needs for this component. If no choice suffices, those of them all."""
    series, unit = axis.series[of_phi], mpf(axis.unit)
    found = spectrum(_derivatives(series, mpf(0)))
    choices = [([f for root, j in found.terms for f in _exponentials(root / unit, j, axis)], found.is_complete)]
    for centre, base in _bases(axis, right_side).items():
        rate = unit / (axis.origin - centre)  # This is du/dt at the origin.
        found = spectrum(_derivatives(series, rate))
        choices.append(([f for root, j in found.terms for f in _powers(root / rate, j, base, axis)], found.is_complete))
    complete = (factors for factors, is_complete in choices if is_complete)
    return min(complete, key=len, default=[each for factors, _ in choices for each in factors])


def _bases(axis: Axis, right_side: Expression) -> dict[mpf, Expression]:
    """For the zero a of each linear part of the equation in this variable alone, a multiple of x − a. Where the
    equation has a root or a logarithm of such a part, it is that part, so that the coefficients stay rational."""
    parts, bases = right_side.parts(), dict[mpf, Expression]()
    radicands = {each.arguments[0] for each in parts if _is_root_or_logarithm(each)}
    for part in (each for each in parts if each.names == {axis.name}):
        with suppress(ArithmeticError, ValueError):
            if not (slope := derivative(part, axis.name)).names:
                centre = -precise(part, **{axis.name: mpf(0)}) / precise(slope)
                shifted = part if as_fraction(centre) is None else wrap(axis.name) + as_formula(-centre)
                bases[centre] = part if part in radicands else bases.get(centre, shifted)
    return {centre: base for centre, base in bases.items() if centre != axis.origin}


def _is_root_or_logarithm(part: Expression) -> bool:
    return part.head in ("sqrt", "log") or (part.head == "^" and not _is_whole(part.arguments[1]))


def _is_whole(number: Expression) -> bool:
    return isinstance(number.head, Fraction) and number.head.denominator == 1


def _derivatives(series: np.ndarray, rate: mpf) -> np.ndarray:
    """The value at t = 0 of each power of the operator (1 + rate·t)·d/dt, on each row of Taylor coefficients."""
    columns, factor = [], to_mpfr(rate)
    while series.size:
        columns.append(series[:, 0])
        weighted = series * np.arange(series.shape[1], dtype=object)
        series = weighted[:, 1:] + weighted[:, :-1] * factor
    return np.column_stack(columns)


def _exponentials(exponent: mpc, j: int, axis: Axis) -> Iterator[_Factor]:
    """The real and the imaginary part of xʲ·exp(λ·x)."""
    x, argument = wrap(axis.name), exponent.real * axis.origin
    scaled = as_formula(exponent.real) * x + (-int(argument) if abs(argument) > MAX_ARGUMENT else 0)
    growth = Expression("exp", scaled) if exponent.real else ONE
    return (_Factor(rank, j, x**j if j else ONE, growth * wave) for rank, wave in _waves(exponent, x))


def _powers(exponent: mpc, j: int, base: Expression, axis: Axis) -> Iterator[_Factor]:
    """The real and the imaginary part of base^λ·log(base)ʲ, with the sign of the base changed where it must be."""
    positive = base if precise(base, **{axis.name: mpf(axis.origin)}) > 0 else -base
    real, logarithm = as_formula(exponent.real), Expression("log", positive)
    power = (base if _is_whole(real) else positive) ** real if exponent.real else ONE
    growth = logarithm**j if j else ONE
    return (_Factor(rank, j, power, growth * wave) for rank, wave in _waves(exponent, logarithm))


def _waves(exponent: mpc, u: Expression) -> Iterator[tuple[tuple[float, ...], Expression]]:
    """The sine and the cosine of Im λ·u, or 1 for a real λ, each with the rank of its factor."""
    frequency, real = float(abs(exponent.imag)), float(exponent.real)
    angle = as_formula(abs(exponent.imag)) * u
    for k, wave in enumerate([Expression("sin", angle), Expression("cos", angle)] if frequency else [ONE]):
        yield (bool(frequency), -frequency, abs(real), real, k), wave
