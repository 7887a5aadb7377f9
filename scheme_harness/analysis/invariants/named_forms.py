"""A limit in the paper's terms: the differential invariants J3 … K5 and H5, and the lattice's W and Wx."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import accumulate
from typing import NamedTuple

import sympy

from invariant_schemes import invariants

from ...symbolic.jets import derivative_symbol
from ...symbolic.polynomials import atoms_of, factored
from ...symbolic.zero_tests import Neighbourhood

_DERIVATIVES = [derivative_symbol("y", k) for k in range(1, 6)]
_LATTICE_TERMS = {"W": invariants.W, "Wx": invariants.Wx}
_NODES = 6  # W and Wx take this many nodes.


class NamedForm(NamedTuple):
    """factor·Σ coefficient·term. The factor and the coefficients hold the steps, and the terms hold the curve."""

    factor: sympy.Expr
    terms: list[tuple[sympy.Expr, sympy.Expr]]

    @property
    def length(self) -> int:
        return (
            int(sympy.count_ops([self.factor, *(part for pair in self.terms for part in pair)])) + len(self.terms) - 1
        )


def as_it_stands(formula: sympy.Expr) -> NamedForm:
    return NamedForm(sympy.S.One, [(sympy.S.One, formula)])


def named_form(formula: sympy.Expr, width: int, near: Neighbourhood, taken: Collection[str] = ()) -> NamedForm:
    """The shortest form of a limit on so many nodes. W and Wx are used unless their names are `taken`."""
    formula, steps = _in_differential_invariants(formula, near), sympy.symbols(f"h1:{max(width, _NODES)}")
    forms = [as_it_stands(formula)]
    if formula.has(*steps) or formula.is_polynomial():
        x = list(accumulate(steps[: _NODES - 1], initial=sympy.S.Zero))
        known = {name: function(x) for name, function in _LATTICE_TERMS.items() if name not in taken}
        with suppress(sympy.PolynomialError):
            terms = _by_terms(formula, steps)
            for factor in (sympy.S.One, terms[0][0]) if terms[0][0].has(*steps) else (sympy.S.One,):
                forms.append(NamedForm(factor, [(_named(factored(c / factor), known), term) for c, term in terms]))
    return min([*forms[1:], forms[0]], key=lambda form: form.length)


def _cross_sections() -> Iterator[list[sympy.Expr]]:
    """For each group, y′ … y⁽⁵⁾ of a curve that it has moved to y′ = 1 and y″ = 0, in that group's invariants."""
    yield [1, 0, 1, 0, sympy.Symbol("H5") + 4]
    for third, fourth, fifth in (sympy.symbols("J3:6"), sympy.symbols("K3:6")):
        yield [1, 0, third, fourth, fifth + 4 * third**2]


def _in_differential_invariants(formula: sympy.Expr, near: Neighbourhood) -> sympy.Expr:
    """On a cross-section, the formula becomes the only function of the invariants that it can be."""
    for section in _cross_sections() if formula.has(*_DERIVATIVES[2:]) else ():
        with suppress(ArithmeticError):
            values = dict(zip(_DERIVATIVES, map(sympy.S, section), strict=True))
            if (named := formula.xreplace(values)).has(sympy.zoo, sympy.nan, sympy.I):
                continue
            names = named.free_symbols - formula.free_symbols
            meanings = {z: getattr(invariants, z.name)(*_DERIVATIVES[: int(z.name[1])]) for z in names}
            if near.is_zero(formula - named.xreplace(meanings)):
                return min(factored(named), sympy.expand(named), key=sympy.count_ops)
    return formula


def _by_terms(formula: sympy.Expr, steps: tuple[sympy.Symbol, ...]) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """The formula as Σ coefficient·term, with the highest derivative or invariant first."""
    numerator, denominator = sympy.fraction(factored(formula))
    of_curve, of_steps = denominator.as_independent(*steps, as_Add=False)
    number, of_curve = of_curve.as_content_primitive()
    atoms = sorted((z for z in atoms_of(numerator) if not z.has(*steps)), key=str, reverse=True) or [sympy.Dummy()]
    return [
        (factored(coefficient / (number * of_steps)), sympy.Mul(*map(pow, atoms, powers)) / of_curve)
        for powers, coefficient in sympy.Poly(numerator, *atoms).terms()
    ]


def _named(coefficient: sympy.Expr, known: dict[str, sympy.Expr]) -> sympy.Expr:
    """The coefficient as a + b·W or a + b·Wx with numbers a and b, if it is one of those."""
    h1 = sympy.Symbol("h1")
    for name, meaning in known.items() if coefficient.has(h1) else ():
        slope = factored(coefficient.diff(h1) / meaning.diff(h1))
        if slope.is_number and (rest := factored(coefficient - slope * meaning)).is_number:
            return rest + slope * sympy.Symbol(name)
    return coefficient
