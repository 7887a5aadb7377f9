"""The search for generators: among terms of degree 2, exponentials that the algebra points to, and the claims."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from math import lcm
from typing import NamedTuple

import mpmath
import sympy
from mpmath import mpc, mpf

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import Expression, precise, translate, wrap

from ...inputs.generators import Generator, generator_of
from ...support.algebra import ZERO
from ...support.sympy_table import SYMPY
from .algebra import Algebra, algebra_near
from .conditions import Condition, Vector, null_space
from .generators import OnJets

LIMITED = "the search covers low powers, some exponentials and the claims"
# There are so many more samples than terms.
SPARE_SAMPLES = 3
# Coefficients are shown as fractions up to this denominator, and else as decimals.
LARGEST_DENOMINATOR = 10**24
MONOMIALS = ("1", "x", "y", "x^2", "x*y", "y^2")


class Term(NamedTuple):
    generator: Generator
    texts: tuple[str, str]


def _term(xi: str, phi: str) -> Term:
    return Term(generator_of((xi, phi)), (xi, phi))


POLYNOMIAL = [*(_term(each, "0") for each in MONOMIALS), *(_term("0", each) for each in MONOMIALS)]


class Search(NamedTuple):
    terms: list[Term]
    on_jets: OnJets
    dimension: int | None
    """Of the whole algebra; None if that is infinite."""


def search(reference: Continuation, claimed: Sequence[Generator]) -> Search:
    """Terms that span all the generators of the equation that it finds, and those of degree 2."""
    order = reference.ode.order
    first = [*POLYNOMIAL, *(_term("0", f"x^{k}") for k in range(3, order)), *map(_claimed, claimed)]
    terms, on_jets, found = _among(first, reference, len(first))
    if order == 1:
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
    for term in given:
        with suppress(ArithmeticError, ValueError):
            parts = [
                precise(part, x=each.x, y=each.coefficients[0])
                for each, _ in on_jets.samples
                for part in term.generator
            ]
            values[term] = [Condition(value, abs(value)) for value in parts]
    dependent = set(map(last_of, null_space(list(values.values()))))
    terms = [term for k, term in enumerate(values) if k not in dependent or term in POLYNOMIAL]
    found = null_space([on_jets.conditions(term.generator) for term in terms])
    needed = [term for k, term in enumerate(terms) if term in given[:kept] or any(vector[k] for vector in found)]
    return needed, on_jets, len(found)


def last_of(vector: Vector) -> int:
    return max(k for k, entry in enumerate(vector) if entry)


def _claimed(generator: Generator) -> Term:
    def text(part: Expression) -> str:
        with suppress(KeyError):  # a condition
            return str(translate(part, {name: sympy.Symbol(name) for name in "xy"}, SYMPY)).replace("**", "^")
        return str(part)

    return Term(generator, (text(generator.xi), text(generator.phi)))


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
                yield Term(Generator(xi, phi), (of_xi, of_phi))


def _real_parts(rate: mpc, name: str) -> Iterator[tuple[Expression, str]]:
    def function(head: str, rate: mpf) -> tuple[Expression, str]:
        exact, square = _fraction(rate), _fraction(rate * rate)
        text = str(exact) if exact else "-" * (rate < 0) + f"sqrt({square})" if square else mpmath.nstr(rate, 20)
        return Expression(
            head, wrap(name) * Fraction(mpmath.nstr(rate, mpmath.mp.dps))
        ), f"{head}({_multiple(text, name)})"

    growth, of_growth = function("exp", rate.real) if rate.real else (wrap(1), "")
    if not rate.imag:
        yield growth, of_growth
    for wave, text in (function(head, rate.imag) for head in ("sin", "cos") if rate.imag):
        yield growth * wave, f"{of_growth}*{text}".removeprefix("*")


def _fraction(value: mpf) -> Fraction | None:
    near = Fraction(mpmath.nstr(value, 70)).limit_denominator(LARGEST_DENOMINATOR)
    return near if abs(value - mpf(near.numerator) / near.denominator) <= 1e-55 * abs(value) else None


def as_text(vector: Vector, terms: Sequence[Term]) -> list[str]:
    """[ξ, φ], with whole coefficients where that keeps them short."""
    fractions = [each for each in map(_fraction, vector) if each is not None]
    if len(fractions) < len(vector):
        coefficients = [mpmath.nstr(entry, 20).removesuffix(".0") for entry in vector]
    else:
        common = lcm(*(q.denominator for q in fractions))
        sign = -1 if next(filter(None, fractions)) < 0 else 1
        coefficients = [str(q * sign * (common if common <= 1000 else 1)) for q in fractions]
    sums = (
        [
            _multiple(c, term.texts[part])
            for c, term in zip(coefficients, terms, strict=True)
            if "0" not in (c, term.texts[part])
        ]
        for part in (0, 1)
    )
    return [" + ".join(each).replace("+ -", "- ") or "0" for each in sums]


def _multiple(coefficient: str, text: str) -> str:
    if "1" in (coefficient, text):
        return text if coefficient == "1" else coefficient
    text = f"({text})" if " " in text or text[0] == "-" else text
    return f"-{text}" if coefficient == "-1" else f"{coefficient}*{text}"
