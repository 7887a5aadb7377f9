"""Identities between the invariants, and the lattice terms on the paper's lattices."""

from functools import partial
from itertools import accumulate

import sympy

from invariant_schemes import invariants as inv
from invariant_schemes.printed import next_value
from reference_solutions.expressions import Number

from ...symbolic.jets import total_derivatives
from ...symbolic.series import Series, constant, symbols
from .claim import Claim, Formula


def vanishes(names: str, formula: Formula) -> bool:
    """Whether a rational function of the named symbols is zero."""
    return formula(*symbols(names)).vanishes_through(0)


def identical(names: str, left: Formula, right: Formula) -> bool:
    """Whether two rational functions of the named symbols are the same.

    >>> identical("a b", lambda a, b: (a * a - b * b) / (a - b), lambda a, b: a + b)
    True
    """
    return vanishes(names, lambda *values: left(*values) - right(*values))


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
    """The form as a function of five steps in x and five increments of y, from the origin."""

    def at(*values: Series) -> Series:
        zero = values[0] - values[0]
        return form([zero, *accumulate(values[:5])], [zero, *accumulate(values[5:])])

    return at


def _reciprocal(A: Number, B: Number, C: Number) -> list[Number]:
    return [1 / (A * m + B) + C for m in range(6)]


def _w0(A: Number, B: Number, C: Number) -> Number:
    """W on x = 1/(Am + B) + C, as the paper prints it."""
    return 2 * A**2 * (8 * A**2 - 5 * A * B - B**2) / ((A + B) * (2 * A + B) * (3 * A + B) * (4 * A + B))


def w_vanishes_at(roots: list[sympy.Expr]) -> bool:
    """Whether these values of B/A are exactly the zeros of W on x = 1/(Am + B)."""
    B = sympy.Symbol("B")
    numerator = sympy.numer(sympy.cancel(inv.W(_reciprocal(1, B, 0))))
    return set(sympy.roots(numerator, B)) == {sympy.expand(root) for root in roots}


def _hodograph(*d: Series) -> Series:
    """K3, K4 or K5 from the J of the inverse function x(y)."""
    return -inv.J(*_inverse_derivatives(*d)) + (2 * inv.K3(*d[:3]) ** 2 if len(d) == 5 else 0)


def _uniform(x0: Series, h: Series) -> list[Series]:
    return [x0 + m * h for m in range(6)]


def _wx0(A: Number, B: Number, C: Number) -> Number:
    """Wx on x = 1/(Am + B) + C."""
    return (8 - 2 * B * (5 * A + B) / ((2 * A + B) * (3 * A + B))) / 3


def _claim(name: str, statement: str, check: Formula, *arguments: object) -> Claim:
    return Claim(f"identity-{name}", "Identities", statement, "rational identity", partial(check, *arguments))


def _of_derivatives() -> list[Claim]:
    five = "y1 y2 y3 y4 y5"
    return [
        _claim("J4", "J4 = dJ3/dx", is_derivative, inv.J4, inv.J3, 4),
        _claim("J5", "J5 = dJ4/dx = d²J3/dx²", is_derivative, inv.J5, inv.J4, 5),
        _claim("J", "the recursion J gives J3 on three derivatives", identical, "y1 y2 y3", inv.J, inv.J3),
        *(
            _claim(f"J-{n}", f"the recursion gives J{n} = dJ{n - 1}/dx", is_derivative, inv.J, inv.J, n)
            for n in range(4, 8)
        ),
        _claim(
            "J5-tilde",
            "J̃5 = J5 + 4·J3²",
            identical,
            five,
            inv.J5_tilde,
            lambda *d: inv.J5(*d) + 4 * inv.J3(*d[:3]) ** 2,
        ),
        _claim("K4", "K4 = dK3/dy", partial(is_derivative, by_y=True), inv.K4, inv.K3, 4),
        _claim(
            "K5",
            "K5 = dK4/dy + 2·K3²",
            partial(is_derivative, by_y=True),
            lambda *d: inv.K5(*d) - 2 * inv.K3(*d[:3]) ** 2,
            inv.K4,
            5,
        ),
        _claim("hodograph-3", "K3 = −J3 of x(y)", identical, "y1 y2 y3", inv.K3, _hodograph),
        _claim("hodograph-4", "K4 = −J4 of x(y)", identical, "y1 y2 y3 y4", inv.K4, _hodograph),
        _claim("hodograph-5", "K5 = −J5 of x(y) + 2·K3²", identical, five, inv.K5, _hodograph),
        _claim("H5-K", "H5 is the same from J and from K", identical, five, inv.H5, inv.H5_from_K),
        _claim("H5-expanded", "H5 is the same written out in derivatives", identical, five, inv.H5, inv.H5_expanded),
        _claim(
            "H5-solved",
            "the printed y⁽⁵⁾ solves H5 = c",
            vanishes,
            "c y1 y2 y3 y4",
            lambda c, *d: inv.H5(*(*d, inv.fifth_derivative(c, *d))) - c,
        ),
    ]


def _is_the_form_in_R(form: Formula) -> bool:
    return vanishes("x0 h y0 y1 y2 y3 y4 y5", lambda x0, h, *y: form(_uniform(x0, h), y) - inv.discrete_H5_uniform(y))


def _of_stencils() -> list[Claim]:
    forms = {"L": inv.discrete_H5, "Q": inv.discrete_H5_from_Q}
    return [
        _claim(
            "H-Q",
            "H⁽⁵⁾ is the same from L and from cross-ratios, on any lattice",
            identical,
            "h1 h2 h3 h4 h5 d1 d2 d3 d4 d5",
            *map(_on_general_stencil, forms.values()),
        ),
        *(
            _claim(
                f"H-uniform-{name}",
                f"on a uniform lattice, H⁽⁵⁾ from {name} is the form in R alone",
                _is_the_form_in_R,
                form,
            )
            for name, form in forms.items()
        ),
        _claim("W-uniform", "W = 0 on x = Am + B", vanishes, "x0 h", lambda *x: inv.W(_uniform(*x))),
        _claim("Wx-uniform", "Wx = 2 on x = Am + B", vanishes, "x0 h", lambda *x: inv.Wx(_uniform(*x)) - 2),
        _claim(
            "W-reciprocal",
            "W is the printed W0 on x = 1/(Am + B) + C",
            identical,
            "A B C",
            lambda *v: inv.W(_reciprocal(*v)),
            _w0,
        ),
        _claim(
            "Wx-reciprocal",
            "Wx = 8/3 − 2B(5A + B)/(3(2A + B)(3A + B)) on x = 1/(Am + B) + C",
            identical,
            "A B C",
            lambda *v: inv.Wx(_reciprocal(*v)),
            _wx0,
        ),
        _claim(
            "W-roots",
            "W0 = 0 exactly at B = A·(−5 ± √57)/2",
            w_vanishes_at,
            [(-5 + sign * sympy.sqrt(57)) / 2 for sign in (1, -1)],
        ),
    ]


def claims() -> list[Claim]:
    return _of_derivatives() + _of_stencils()
