"""Whether a formula is identically zero, near a point that fixes the signs of its variables."""

import math
from collections.abc import Callable, Collection, Mapping

import sympy

from .polynomials import as_rational_function, atoms_of, factored

CLEARLY_NONZERO = 1e-10  # A formula with a larger value is not worth simplifying.
OFFSET = 1e-8  # That value is taken so far from the point, relative to each variable.
MAX_DIGITS = 2000  # A value is sought in up to this many digits.


class Neighbourhood:
    """A neighbourhood of a point, in which √(x²) is x or −x.

    >>> x = sympy.Symbol("x")
    >>> Neighbourhood({"x": -2.0}).is_zero(sympy.sqrt(x**2) + x)
    True
    """

    def __init__(self, point: Mapping[str, float], everywhere: bool = False, positive: Collection[str] = ()) -> None:
        """With `everywhere`, the variables are real numbers of any sign, but for those named as `positive`."""
        self.positive = positive
        self.point, self.everywhere = {sympy.Symbol(name): value for name, value in point.items()}, everywhere

    def value(self, formula: sympy.Expr) -> sympy.Expr:
        return formula.evalf(30, subs=self.point)

    def simplified(self, formula: sympy.Expr, simplify: Callable[[sympy.Expr], sympy.Expr] = factored) -> sympy.Expr:
        """What `simplify` makes of the formula when it knows the signs of the variables."""
        # Signs matter only within a radical or a function. Any `simplify` but the default may bring one in.
        if simplify is factored and all(atom.is_Symbol for atom in atoms_of(formula)):
            return factored(formula)
        signs = {z: 1 if self.point[z] > 0 else -1 for z in formula.free_symbols & self.point.keys()}
        signed = simplify(formula.xreplace({z: sign * self._with_assumption(z.name) for z, sign in signs.items()}))
        return signed.xreplace({self._with_assumption(z.name): sign * z for z, sign in signs.items()})

    def _with_assumption(self, name: str) -> sympy.Symbol:
        has_any_sign = self.everywhere and name not in self.positive
        return sympy.Symbol(name, real=True) if has_any_sign else sympy.Symbol(name, positive=True)

    def is_zero(self, formula: sympy.Expr) -> bool:
        """True is a proof. False is one only for a rational function."""
        atoms = list(atoms_of(formula))
        if not (rational := as_rational_function(formula, atoms)):
            return True
        if all(atom.is_Symbol for atom in atoms) or self._is_clearly_nonzero(formula):
            return False
        return has_zero_numerator(rational.as_sympy(atoms)) or self.simplified(formula, sympy.simplify) == 0

    def _is_clearly_nonzero(self, formula: sympy.Expr) -> bool:
        """The value is taken beside the point. That often lies on a solution, where the equation itself vanishes."""
        beside = {z: value * (1 + OFFSET * math.sqrt(k)) for k, (z, value) in enumerate(self.point.items(), 1)}
        return bool(abs(formula.evalf(30, subs=beside)) > CLEARLY_NONZERO)

    def is_not_zero(self, formula: sympy.Expr) -> bool:
        """True is a proof, however small the value. Raises ArithmeticError where no digit of it is found."""
        value = formula.xreplace({z: sympy.Rational(value) for z, value in self.point.items()})
        return bool(value.evalf(5, maxn=MAX_DIGITS, strict=True) != 0)


def has_zero_numerator(formula: sympy.Expr) -> bool:
    """Whether the numerator expands to 0. That takes (√x)² = x and exp(a + b) = exp(a)·exp(b) into account."""
    return bool(sympy.expand(sympy.numer(sympy.together(formula))) == 0)
