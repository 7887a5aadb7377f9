"""Solves the normalisation equations, which say that the moved point lies on the cross-section.

They are solved one at a time, each for one parameter. An equation may have several roots. The right one is the
identity for a point that lies on the cross-section already, and such a point is given with the equations.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import mpmath
import sympy
from flint import fmpq

from ..symbolic.linear_algebra import solve_without_pivoting
from ..symbolic.polynomials import RationalFunction, as_rational_function, atoms_of
from .flows import Flow
from .formulas import GIVEN_UP, MAX_TERMS, NoFormula, factored, powers_in, shared_parts, tidied
from .numerics import NEGLIGIBLE, Point, value

MAX_EXPANDED = 2  # The solution of a linear system is multiplied out up to so many unknowns.

# The formula of a parameter; for an angle, also those of its cosine and sine. A formula may hold later parameters.
Root = dict[sympy.Expr, sympy.Expr]


def solve_normalisation(equations: Sequence[sympy.Expr], flows: Sequence[Flow], on_section: Point) -> list[Root]:
    """A root for each equation, in the order in which they were found. Raises NoFormula.

    >>> from .fields import X, Y
    >>> t = sympy.Symbol("t")
    >>> solve_normalisation([(Y + t) * (X + t)], [Flow(X, Y + t, t, 0)], {X: 1, Y: 0})
    [{t: -y}]
    """
    at_identity = {**on_section, **{flow.parameter: mpmath.mpf(flow.identity) for flow in flows}}
    unknowns, roots = [flow.parameter for flow in flows], []
    if len(flows) > MAX_EXPANDED and all(not each.diff(z).has(*unknowns) for each in equations for z in unknowns):
        return _by_elimination(equations, unknowns)
    waiting = list(equations)
    while waiting:
        equation, unknown, root = next(_solvable(waiting, unknowns, at_identity), (None, None, None))
        if not root:
            raise NoFormula("the normalisation equations have no root in closed form")
        waiting = [each.xreplace(root) for each in waiting if each is not equation]
        unknowns.remove(unknown)
        roots.append(root)
    return roots


def _by_elimination(equations: Sequence[sympy.Expr], unknowns: Sequence[sympy.Symbol]) -> list[Root]:
    """The roots of linear equations, with a name for each intermediate result. Multiplied out, their determinant would
    be a tiny sum of large terms, which floats cannot hold."""
    matrix = [[factored(each.diff(z)) for z in unknowns] for each in equations]
    constants = [-factored(each.xreplace(dict.fromkeys(unknowns, sympy.S.Zero))) for each in equations]
    parts, solution = shared_parts(solve_without_pivoting(matrix, constants)[0], "t_")
    return [{z: formula} for z, formula in [*zip(unknowns, solution, strict=True), *reversed(parts.items())]]


def substituted(formula: sympy.Expr, roots: Sequence[Root]) -> sympy.Expr:
    """The formula without the parameters of these roots."""
    for root in roots:
        if formula.has(*root):
            formula = tidied(formula.xreplace(root))
    return formula


def _solvable(
    equations: Sequence[sympy.Expr], unknowns: Sequence[sympy.Symbol], point: Point
) -> Iterator[tuple[sympy.Expr, sympy.Symbol, Root]]:
    """Each equation with each unknown for which it has a root. The fewest unknowns and terms come first."""
    for equation in sorted(equations, key=lambda each: len(each.free_symbols & {*unknowns})):
        with suppress(*GIVEN_UP):
            factor = _vanishing_factor(_without_common_power(equation, unknowns, point), point)
            moving = [z for z in unknowns if factor.has(z) and abs(value(factor.diff(z), point)) > NEGLIGIBLE]
            for unknown in sorted(moving, key=lambda z: len(_terms(factor, z))):
                with suppress(*GIVEN_UP):
                    yield equation, unknown, _root(factor, unknown, point)


def _without_common_power(equation: sympy.Expr, unknowns: Sequence[sympy.Symbol], point: Point) -> sympy.Expr:
    """The equation a·pᵏ = b·qᵏ, with unknowns in p and q alone, as p/q = (b/a)^(1/k). That lowers its degree."""
    if len(terms := sympy.Add.make_args(equation)) != 2:
        return equation
    constant, varying = factored(-terms[0] / terms[1]).as_independent(*unknowns, as_Add=False)
    powers = powers_in(factored(varying))
    if not all(power.is_Integer for _, power in powers) or (index := sympy.gcd([n for _, n in powers])) < 2:
        return equation
    base = sympy.Mul(*(base ** (power / index) for base, power in powers))
    return base - _sign(base, point) * _radical(1 / constant, index, point)


def _vanishing_factor(equation: sympy.Expr, point: Point) -> sympy.Expr:
    """The irreducible factor of the numerator that is 0 at the point."""
    atoms = sorted(atoms_of(equation), key=sympy.default_sort_key)
    for polynomial, _ in as_rational_function(equation, atoms, MAX_TERMS).numerator.factor()[1]:
        if abs(value(factor := RationalFunction(polynomial).as_sympy(atoms), point)) < NEGLIGIBLE:
            return factor
    raise NoFormula


def _terms(equation: sympy.Expr, unknown: sympy.Symbol) -> dict[sympy.Expr, sympy.Expr]:
    """The numerator of the equation as a sum of functions of the unknown, with the coefficient of each."""
    atoms = sorted(atoms_of(equation), key=sympy.default_sort_key)
    polynomial = as_rational_function(equation, atoms).numerator
    grouped: dict[sympy.Expr, dict[tuple[int, ...], fmpq]] = {}
    holds = [atom.has(unknown) for atom in atoms]
    for powers, coefficient in polynomial.terms():
        function = sympy.Mul(*(atom ** int(n) for atom, n, own in zip(atoms, powers, holds, strict=False) if own))
        others = tuple(0 if own else n for n, own in zip(powers, [*holds, False], strict=True))
        grouped.setdefault(function, {})[others] = coefficient
    ring = polynomial.context()
    return {function: RationalFunction(ring.from_dict(terms)).as_sympy(atoms) for function, terms in grouped.items()}


def _root(equation: sympy.Expr, unknown: sympy.Symbol, point: Point) -> Root:
    """An equation is solved if it has two terms, or is quadratic, or is linear in a cosine and a sine."""
    terms = _terms(equation, unknown)
    if angles := {each.args[0] for each in equation.atoms(sympy.cos, sympy.sin) if each.has(unknown)}:
        return _angle(terms, angles.pop(), unknown, point)
    if terms.keys() == {unknown}:
        return {unknown: sympy.S.Zero}
    if len(terms) == 2:
        (first, a), (second, b) = sorted(terms.items(), key=lambda term: term[0] == 1)
        return _inverse(sympy.powsimp(first / second, combine="exp"), factored(-b / a), unknown, point)
    for z in terms:
        if terms.keys() == {1, z, z**2}:
            return _inverse(z, _quadratic_root(terms[z**2], terms[z], terms[1], value(z, point), point), unknown, point)
    raise NoFormula


def _inverse(function: sympy.Expr, target: sympy.Expr, unknown: sympy.Symbol, point: Point) -> Root:
    """The root of function = target, where the function is an exponential, a logarithm or a product of powers."""
    if function == unknown:
        return {unknown: target}
    if isinstance(function, sympy.exp | sympy.log):
        return _root(_vanishing_factor(function.args[0] - function.inverse()(target), point), unknown, point)
    powers = powers_in(function)
    index = powers[0][1]
    if index == 1 or index.has(unknown) or not all((power / index).is_Integer for _, power in powers):
        raise NoFormula
    base = sympy.Mul(*(base ** (power / index) for base, power in powers))
    return _root(_vanishing_factor(base - _sign(base, point) * _radical(target, index, point), point), unknown, point)


def _quadratic_root(a: sympy.Expr, b: sympy.Expr, c: sympy.Expr, wanted: mpmath.mpf, point: Point) -> sympy.Expr:
    """The root of a·z² + b·z + c that has the wanted value at the point. A root 0 is written so that a may vanish."""
    radical = _radical(b * b - 4 * a * c, sympy.S(2), point)
    radical *= 1 if 2 * value(a, point) * wanted + value(b, point) > 0 else -1
    return factored((radical - b) / (2 * a) if wanted else -2 * c / (b + radical))


def _angle(terms: dict[sympy.Expr, sympy.Expr], angle: sympy.Expr, unknown: sympy.Symbol, point: Point) -> Root:
    """The root of a·cos θ + b·sin θ + c. The cosine and the sine get formulas of their own, which hold all round."""
    cos, sin = sympy.cos(angle), sympy.sin(angle)
    if not terms.keys() <= {1, cos, sin}:
        raise NoFormula
    a, b, c = (terms.get(each, sympy.S.Zero) for each in (cos, sin, 1))
    square = min(a * a + b * b, factored(a * a + b * b), key=sympy.count_ops)
    radical = min(
        sympy.sqrt(square - c * c), _radical(factored(square - c * c), sympy.S(2), point), key=sympy.count_ops
    )
    radical *= _sign(b, point)
    cosine, sine = (b * radical - a * c) / square, (-a * radical - b * c) / square
    return {cos: cosine, sin: sine, unknown: sympy.atan(factored(sine / cosine)) * unknown / angle}


def _radical(formula: sympy.Expr, index: sympy.Expr, point: Point) -> sympy.Expr:
    """|formula|^(1/index) near the point. Whole powers leave the radical, so that it stays smooth where they vanish."""
    number, product = factored(formula).as_coeff_Mul()
    powers = powers_in(product)
    outside = sympy.Mul(*(base ** (n / index) for base, n in powers if (n / index).is_Integer))
    inside = sympy.Mul(*(base**n for base, n in powers if not (n / index).is_Integer))
    inside *= _sign(inside, point)
    radical = (1 / inside) ** (-1 / index) if sympy.numer(inside) == 1 else inside ** (1 / index)
    return abs(number) ** (1 / index) * _sign(outside, point) * outside * radical


def _sign(formula: sympy.Expr, point: Point) -> int:
    return 1 if value(formula, point) > 0 else -1
