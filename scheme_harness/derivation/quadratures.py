"""The integrals that solve dy/dx = φ/ξ, for a generator ξ(x)·∂x + (a(x)·y + b(x))·∂y."""

from typing import NamedTuple

import sympy

from ..symbolic.polynomials import atoms_of
from .fields import VectorField, X, Y
from .formulas import NoFormula, factored
from .numerics import Point, value


class LinearOrbits(NamedTuple):
    """The generator's orbits are the curves y = particular + constant·homogeneous."""

    homogeneous: sympy.Expr
    particular: sympy.Expr


def integral(integrand: sympy.Expr, variable: sympy.Symbol, near: Point) -> sympy.Expr:
    """An antiderivative whose logarithms are real near the point. Raises NoFormula."""
    angles = {each.args[0] for each in sympy.denom(integrand).atoms(sympy.sin, sympy.cos) if each.has(variable)}
    found = _by_half_angle(integrand, angles.pop(), variable) if angles else _antiderivative(integrand, variable)
    if found.has(sympy.Integral, sympy.RootSum, sympy.I):
        raise NoFormula("the orbits of a generator were not found")
    return found.replace(sympy.log, lambda argument: sympy.log(argument if value(argument, near) > 0 else -argument))


def _antiderivative(integrand: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """SymPy's heuristic and Meijer algorithms are left out, since they may not end."""
    return sympy.integrate(sympy.expand(integrand), variable, heurisch=False, meijerg=False, conds="none")


def _by_half_angle(integrand: sympy.Expr, angle: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """The substitution τ = tan(θ/2) makes a rational function of cos θ and sin θ rational."""
    tau = sympy.Dummy()
    in_tau = integrand.xreplace(
        {sympy.cos(angle): (1 - tau**2) / (1 + tau**2), sympy.sin(angle): 2 * tau / (1 + tau**2)}
    )
    rational = factored(2 * in_tau / (1 + tau**2) / angle.diff(variable))
    # SymPy takes many seconds where the denominator has irrational coefficients.
    if rational.has(variable) or atoms_of(sympy.denom(rational.as_independent(tau, as_Add=False)[1])) - {tau}:
        raise NoFormula("the orbits of a generator were not found")
    return _antiderivative(rational, tau).xreplace({tau: sympy.tan(angle / 2)})


def linear_orbits(field: VectorField, near: Point) -> LinearOrbits:
    """By variation of the constant. Raises NoFormula."""
    slope = sympy.expand(field.phi).diff(Y)
    if not field.xi or field.xi.has(Y) or slope.has(Y):
        raise NoFormula("the orbits of a generator do not obey a linear equation")
    ratio = factored(slope / field.xi.diff(X)) if field.xi.has(X) else X
    if not ratio.has(X):  # This spares an integral for the commonest kind, such as sin 2x·∂x + y·cos 2x·∂y.
        homogeneous = (field.xi if value(field.xi, near) > 0 else -field.xi) ** ratio
    else:
        homogeneous = sympy.expand(sympy.exp(integral(slope / field.xi, X, near)), log=False, multinomial=False)
    source = factored(sympy.expand(field.phi).subs(Y, 0) / (field.xi * homogeneous))
    return LinearOrbits(homogeneous, factored(homogeneous * integral(source, X, near)))
