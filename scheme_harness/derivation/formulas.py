"""Simplification within a bound on the length, and what is raised where a step has no result in closed form."""

from collections import defaultdict
from collections.abc import Sequence

import sympy
from sympy.polys.polyerrors import BasePolynomialError

from ..symbolic import polynomials

MIN_NAMED_OPERATIONS = 6  # A shorter part of a formula is not worth a name.
MAX_TERMS = 6000  # A formula is given up once it has more terms, since no result of it could be printed.


class NoFormula(ArithmeticError):
    """A step of the derivation has no result in closed form. A message, where it has one, is for the user."""


# An attempt ends in one of these where there is no real value, or where SymPy cannot do what is asked.
GIVEN_UP = (ArithmeticError, ValueError, TypeError, NotImplementedError, RecursionError, BasePolynomialError)


def factored(formula: sympy.Expr) -> sympy.Expr:
    return polynomials.factored(formula, MAX_TERMS)


def tidied(formula: sympy.Expr) -> sympy.Expr:
    """Factored twice, since the first time may square a radical."""
    return factored(factored(formula))


def powers_in(product: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """The base and the exponent of each factor."""
    return [each.as_base_exp() for each in sympy.Mul.make_args(product)]


def without_identities(formula: sympy.Expr) -> sympy.Expr:
    """With each radicand factored, and with sin² + cos² as 1, where that is shorter.

    >>> z = sympy.Symbol("z")
    >>> without_identities(z * sympy.sin(z) ** 2 + z * sympy.cos(z) ** 2)
    z
    """
    radicals = {z: factored(z.base) ** z.exp for z in formula.atoms(sympy.Pow) if not z.exp.is_Integer}
    formula = min(formula, formula.xreplace(radicals), key=sympy.count_ops)
    squares = {z**2: 1 - sympy.cos(z.args[0]) ** 2 for z in formula.atoms(sympy.sin)}
    return min(formula, factored(formula.xreplace(squares)), key=sympy.count_ops) if squares else formula


def rationalised(formula: sympy.Expr) -> sympy.Expr:
    """The formula as A + B·√w for each square root in turn, where that is shorter.

    >>> w = sympy.Symbol("w")
    >>> rationalised((w - 1) / (sympy.sqrt(w) + 1) + 1)
    sqrt(w)
    """
    r = sympy.Dummy()
    roots = [z for z in polynomials.atoms_of(formula) if z.is_Pow and z.exp == sympy.S.Half]
    for root in sorted(roots, key=sympy.count_ops):
        powers = {z: r ** (2 * z.exp) for z in formula.atoms(sympy.Pow) if z.base == root.base and (2 * z.exp).is_odd}
        plus, minus = (formula.xreplace(powers).xreplace({r: sign * r}) for sign in (1, -1))
        A, B = (_at_root(each, r, root) for each in ((plus + minus) / 2, (plus - minus) / (2 * r)))
        formula = min(formula, A + B * root, key=sympy.count_ops)
    return formula


def _at_root(even: sympy.Expr, r: sympy.Symbol, root: sympy.Expr) -> sympy.Expr:
    """An even function of r, at the root. Its factors are multiplied out, so that only r² is left."""
    constant, varying = factored(even).as_independent(r, as_Add=False)
    top, bottom = (sympy.expand(each).xreplace({r: root}) for each in sympy.fraction(varying))
    return factored(constant * top / bottom)


def collected(formula: sympy.Expr, variables: Sequence[sympy.Symbol]) -> sympy.Expr:
    """Each sum in the formula by powers of these variables and with factored coefficients, where that is shorter.

    >>> p, q = sympy.symbols("p q")
    >>> collected(sympy.expand((1 + p) ** 3 * q + p), [q])
    p + q*(p + 1)**3
    """

    def by_powers(total: sympy.Expr) -> sympy.Expr:
        terms: defaultdict[sympy.Expr, list[sympy.Expr]] = defaultdict(list)
        for coefficient, power in (each.as_independent(*variables, as_Add=False) for each in total.args):
            terms[power].append(coefficient)
        found = sympy.Add(*(factored(sympy.Add(*coefficients)) * power for power, coefficients in terms.items()))
        return min(total, found, key=sympy.count_ops)

    return formula.replace(lambda part: part.is_Add, by_powers)


def shared_parts(formulas: Sequence[sympy.Expr], stem: str) -> tuple[dict[sympy.Symbol, sympy.Expr], list[sympy.Expr]]:
    """A numbered name for each long part that occurs more than once, and the formulas in those names."""
    found, shortened = sympy.cse(formulas, sympy.numbered_symbols(cls=sympy.Dummy))
    parts: dict[sympy.Symbol, sympy.Expr] = {}
    meanings: dict[sympy.Symbol, sympy.Expr] = {}
    for dummy, part in found:
        meanings[dummy] = part.xreplace(meanings)
        if sympy.count_ops(meanings[dummy]) >= MIN_NAMED_OPERATIONS:
            parts[name := sympy.Symbol(f"{stem}{len(parts) + 1}")] = meanings[dummy]
            meanings[dummy] = name
    return parts, [each.xreplace(meanings) for each in shortened]
