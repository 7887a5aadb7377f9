"""The search for generators: among terms of degree 2, exponentials that the algebra points to, and the claims.

For a system it is among terms of degree 1, and the claims.
"""

import math
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import mpmath
from mpmath import mpc, mpf

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import ZERO, Expression, precise, wrap

from ...inputs.generators import Generator, generator_of
from ...symbolic.sympy_table import text_of
from .algebra import Algebra, algebra_near
from .conditions import Condition, Vector, last_of, null_space
from .generators import OnJets

LIMITED = "the search covers low powers, some exponentials and the claims"
LIMITED_FOR_SYSTEMS = "the search covers degree 1 and the claims"
# There are so many more samples than terms.
SPARE_SAMPLES = 3
# Coefficients are shown as fractions up to this denominator, and else as decimals.
LARGEST_DENOMINATOR = 10**24
MONOMIALS = ("1", "x", "y", "x^2", "x*y", "y^2")


class Term(NamedTuple):
    generator: Generator
    texts: tuple[str, ...]


def _term(*parts: str) -> Term:
    return Term(generator_of(parts), parts)


def _polynomial(symbols: Sequence[str]) -> list[Term]:
    monomials, places = ("1", "x", *symbols) if symbols[1:] else MONOMIALS, range(1 + len(symbols))
    return [_term(*(each if k == place else "0" for k in places)) for place in places for each in monomials]


class Search(NamedTuple):
    terms: list[Term]
    on_jets: OnJets
    dimension: int | None
    """Of the whole algebra. None at order 1, where it is infinite; and for any system."""


def search(reference: Continuation, claimed: Sequence[Generator]) -> Search:
    """Terms that span all the generators of the equation that it finds, and those of degree 2."""
    order, is_system = reference.ode.top_order, len(reference.ode.unknowns) > 1
    powers = [_term("0", f"x^{k}") for k in range(3, order) if not is_system]
    first = [*_polynomial(reference.ode.symbols), *powers, *(Term(each, tuple(map(text_of, each))) for each in claimed)]
    terms, on_jets, found = _among(first, reference, len(first))
    if order == 1 or is_system:
        return Search(terms, on_jets, None)
    on_branches = on_jets.samples[:: len(on_jets.samples) // (len(reference.switches) + 1)]
    algebra = min(
        (algebra_near(reference.ode, each, found) for each, _ in on_branches), key=lambda each: each.dimension
    )
    if more := list(_exponentials(algebra)):
        terms, on_jets, found = _among([*terms, *more], reference, len(terms))
    return Search(terms, on_jets, max(algebra.dimension, found))


def _among(given: list[Term], reference: Continuation, kept: int) -> tuple[list[Term], OnJets, int]:
    """The first `kept` that are independent and real, the others that a generator needs, and the count of those."""
    on_jets, values = OnJets(reference, len(given) + SPARE_SAMPLES), {}
    draw, polynomial = random.Random(0), _polynomial(reference.ode.symbols)
    points = [
        (each.values(reference.ode), [draw.uniform(1, 2) for _ in polynomial[0].texts]) for each, _ in on_jets.samples
    ]
    for term in given:
        with suppress(ArithmeticError, ValueError):
            own = [(k, part) for k, part in enumerate(term.generator) if part is not ZERO]
            parts = [mpmath.fsum(precise(part, **at) * shares[k] for k, part in own) for at, shares in points]
            values[term] = [Condition(value, abs(value)) for value in parts]
    dependent = set(map(last_of, null_space(list(values.values()))))
    terms = [term for k, term in enumerate(values) if k not in dependent or term in polynomial]
    found = null_space([on_jets.conditions(term.generator) for term in terms])
    needed = [term for k, term in enumerate(terms) if term in given[:kept] or any(vector[k] for vector in found)]
    return needed, on_jets, len(found)


def _exponentials(algebra: Algebra) -> Iterator[Term]:
    """Each goes with the shift of its own variable times 1 or the other, and with a quadratic field in the other."""
    for name, rates in algebra.rates.items():
        other = "y" if name == "x" else "x"
        for factor, text in (each for rate in rates for each in _real_parts(rate, name)):
            for along, power in ((name, 0), (name, 1), (other, 0), (other, 1), (other, 2)):
                parts = [
                    (
                        factor * wrap(other) ** power if power else factor,
                        ("", f"{other}*", f"{other}^2*")[power] + text,
                    ),
                    (ZERO, "0"),
                ]
                (xi, of_xi), (phi, of_phi) = parts if along == "x" else parts[::-1]
                yield Term((xi, phi), (of_xi, of_phi))


def _real_parts(rate: mpc, name: str) -> Iterator[tuple[Expression, str]]:
    def function(head: str, rate: mpf) -> tuple[Expression, str]:
        exact, square = as_fraction(rate), as_fraction(rate * rate)
        text = str(exact) if exact else "-" * (rate < 0) + f"sqrt({square})" if square else mpmath.nstr(rate, 20)
        return Expression(
            head, wrap(name) * Fraction(mpmath.nstr(rate, mpmath.mp.dps))
        ), f"{head}({_multiple(text, name)})"

    growth, of_growth = function("exp", rate.real) if rate.real else (wrap(1), "")
    if not rate.imag:
        yield growth, of_growth
    for wave, text in (function(head, rate.imag) for head in ("sin", "cos") if rate.imag):
        yield growth * wave, f"{of_growth}*{text}".removeprefix("*")


def as_fraction(value: mpf) -> Fraction | None:
    near = Fraction(mpmath.nstr(value, 70)).limit_denominator(LARGEST_DENOMINATOR)
    return near if abs(value - mpf(near.numerator) / near.denominator) <= 1e-55 * abs(value) else None


def as_exact(value: mpf) -> Fraction:
    """For a proof: the short fraction that it is, or else all of its digits."""
    return as_fraction(value) or Fraction(mpmath.nstr(value, mpmath.mp.dps))


def as_shown(vector: Vector) -> Vector:
    """Its multiple that has whole entries and begins with a positive one, where that keeps them short."""
    fractions = [each for each in map(as_fraction, vector) if each is not None]
    if len(fractions) < len(vector):
        return vector
    common = math.lcm(*(q.denominator for q in fractions))
    scale = (-1 if next(filter(None, fractions)) < 0 else 1) * (common if common <= 1000 else 1)
    return [entry * scale for entry in vector]


def as_text(vector: Vector, parts: Sequence[Sequence[str]]) -> list[str]:
    """A combination of terms that have these parts."""
    fractions = list(map(as_fraction, vector))
    coefficients = (
        [mpmath.nstr(entry, 20).removesuffix(".0") for entry in vector]
        if None in fractions
        else list(map(str, fractions))
    )
    sums = (
        [_multiple(c, text) for c, text in zip(coefficients, texts, strict=True) if "0" not in (c, text)]
        for texts in zip(*parts, strict=True)
    )
    return [" + ".join(each).replace("+ -", "- ") or "0" for each in sums]


def _multiple(coefficient: str, text: str) -> str:
    if "1" in (coefficient, text):
        return text if coefficient == "1" else coefficient
    text = f"({text})" if " " in text or text[0] == "-" else text
    return f"-{text}" if coefficient == "-1" else f"{coefficient}*{text}"
