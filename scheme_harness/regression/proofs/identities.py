"""Identities between the invariants, and the lattice terms on the paper's lattices."""

from collections.abc import Iterator
from functools import partial
from itertools import accumulate, chain

import sympy

from invariant_schemes import invariants as inv
from invariant_schemes.printed import next_value
from reference_solutions.expressions import Number

from ...symbolic.jets import total_derivatives
from ...symbolic.series import Series, constant, symbols
from .claim import Claim, Formula


def identical(names: str, left: Formula, right: Formula) -> bool:
    """Whether two rational functions of the named symbols are the same."""
    values = symbols(names)
    return (left(*values) - right(*values)).vanishes_through(0)


def is_derivative(higher: Formula, lower: Formula, order: int, by_y: bool = False) -> bool:
    """Whether higher(y′ … y⁽ⁿ⁾) is the total derivative of lower(y′ … y⁽ⁿ⁻¹⁾), by x or by y."""
    d = symbols(" ".join(f"y{k + 1}" for k in range(order)), 2)
    change = lower(*(d[k] + d[k + 1].shifted(1) for k in range(order - 1))) - lower(*d[:-1])
    return (change.shifted(-1) / (d[0] if by_y else 1) - higher(*d)).vanishes_through(0)


def _inverse_derivatives(*d: Series) -> list[Series]:
    """x′, x″, … of x(y), from the derivatives of y(x)."""
    y = [each.coefficient(0) for each in d]
    by_y = {f"y{k}": y[k] / y[0] for k in range(1, len(y))}
    return [constant(each, 1) for each in total_derivatives(y[0] ** -1, by_y, len(y) - 1)]


def values_with(ratios: list[Number], first: list[Number]) -> list[Number]:
    """The sequence that begins with three values and has these cross-ratios."""
    y = list(first)
    for ratio in ratios:
        y.append(next_value(ratio, *y[-3:]))
    return y


def _on_general_stencil(form: Formula) -> Formula:
    def at(*values: Series) -> Series:
        zero = values[0] - values[0]
        return form([zero, *accumulate(values[:5])], [zero, *accumulate(values[5:])])

    return at


def _reciprocal(A: Number, B: Number, C: Number) -> list[Number]:
    return [1 / (A * m + B) + C for m in range(6)]


def _w0(A: Number, B: Number, C: Number) -> Number:
    return 2 * A**2 * (8 * A**2 - 5 * A * B - B**2) / ((A + B) * (2 * A + B) * (3 * A + B) * (4 * A + B))


def w_vanishes_at(roots: list[sympy.Expr]) -> bool:
    """Whether these values of B/A are exactly the zeros of W on x = 1/(Am + B)."""
    B = sympy.Symbol("B")
    numerator = sympy.numer(sympy.cancel(inv.W(_reciprocal(1, B, 0))))
    return set(sympy.roots(numerator, B)) == {sympy.expand(root) for root in roots}


def _hodograph(*d: Series) -> Series:
    return -inv.J(*_inverse_derivatives(*d)) + (2 * inv.K3(*d[:3]) ** 2 if len(d) == 5 else 0)


def _uniform(x0: Series, h: Series) -> list[Series]:
    return [x0 + m * h for m in range(6)]


def _wx0(A: Number, B: Number, C: Number) -> Number:
    return (8 - 2 * B * (5 * A + B) / ((2 * A + B) * (3 * A + B))) / 3


def _claim(name: str, statement: str, check: Formula, *arguments: object) -> Claim:
    return Claim(f"identity-{name}", "Identities", statement, "rational identity", partial(check, *arguments))


def _of_derivatives() -> Iterator[Claim]:
    five = "y1 y2 y3 y4 y5"
    yield _claim("J4", "J4 = dJ3/dx", is_derivative, inv.J4, inv.J3, 4)
    yield _claim("J5", "J5 = dJ4/dx = d²J3/dx²", is_derivative, inv.J5, inv.J4, 5)
    yield _claim("J", "the recursion J gives J3 on three derivatives", identical, "y1 y2 y3", inv.J, inv.J3)
    for n in range(4, 8):
        yield _claim(f"J-{n}", f"the recursion gives J{n} = dJ{n - 1}/dx", is_derivative, inv.J, inv.J, n)
    sides = inv.J5_tilde, lambda *d: inv.J5(*d) + 4 * inv.J3(*d[:3]) ** 2
    yield _claim("J5-tilde", "J̃5 = J5 + 4·J3²", identical, five, *sides)
    yield _claim("K4", "K4 = dK3/dy", is_derivative, inv.K4, inv.K3, 4, True)
    by_y = lambda *d: inv.K5(*d) - 2 * inv.K3(*d[:3]) ** 2, inv.K4
    yield _claim("K5", "K5 = dK4/dy + 2·K3²", is_derivative, *by_y, 5, True)
    yield _claim("hodograph-3", "K3 = −J3 of x(y)", identical, "y1 y2 y3", inv.K3, _hodograph)
    yield _claim("hodograph-4", "K4 = −J4 of x(y)", identical, "y1 y2 y3 y4", inv.K4, _hodograph)
    yield _claim("hodograph-5", "K5 = −J5 of x(y) + 2·K3²", identical, five, inv.K5, _hodograph)
    yield _claim("H5-K", "H5 is the same from J and from K", identical, five, inv.H5, inv.H5_from_K)
    yield _claim("H5-expanded", "H5 is the same written out in derivatives", identical, five, inv.H5, inv.H5_expanded)
    solved = lambda c, *d: inv.H5(*(*d, inv.fifth_derivative(c, *d))), lambda c, *d: c
    yield _claim("H5-solved", "the printed y⁽⁵⁾ solves H5 = c", identical, "c y1 y2 y3 y4", *solved)


def _of_stencils() -> Iterator[Claim]:
    forms = {"L": inv.discrete_H5, "Q": inv.discrete_H5_from_Q}
    statement, steps = "H⁽⁵⁾ is the same from L and from cross-ratios, on any lattice", "h1 h2 h3 h4 h5 d1 d2 d3 d4 d5"
    yield _claim("H-Q", statement, identical, steps, *map(_on_general_stencil, forms.values()))._replace(slow=True)
    for name, form in forms.items():
        statement = f"on a uniform lattice, H⁽⁵⁾ from {name} is the form in R alone"
        sides = lambda x0, h, *y, form=form: form(_uniform(x0, h), y), lambda x0, h, *y: inv.discrete_H5_uniform(y)
        yield _claim(f"H-uniform-{name}", statement, identical, "x0 h y0 y1 y2 y3 y4 y5", *sides)
    yield _claim("W-uniform", "W = 0 on x = Am + B", identical, "x0 h", lambda *x: inv.W(_uniform(*x)), lambda *x: 0)
    yield _claim("Wx-uniform", "Wx = 2 on x = Am + B", identical, "x0 h", lambda *x: inv.Wx(_uniform(*x)), lambda *x: 2)
    statement = "W is the printed W0 on x = 1/(Am + B) + C"
    yield _claim("W-reciprocal", statement, identical, "A B C", lambda *v: inv.W(_reciprocal(*v)), _w0)
    statement = "Wx = 8/3 − 2B(5A + B)/(3(2A + B)(3A + B)) on x = 1/(Am + B) + C"
    yield _claim("Wx-reciprocal", statement, identical, "A B C", lambda *v: inv.Wx(_reciprocal(*v)), _wx0)
    roots = [(-5 + sign * sympy.sqrt(57)) / 2 for sign in (1, -1)]
    yield _claim("W-roots", "W0 = 0 exactly at B = A·(−5 ± √57)/2", w_vanishes_at, roots)


def claims() -> Iterator[Claim]:
    return chain(_of_derivatives(), _of_stencils())
