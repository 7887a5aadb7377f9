"""Infinitesimal invariance: the generators ∂z, z·∂z and z²·∂z of SL_z(2), for z = x or y, applied to each invariant.

A generator X annihilates I if I(point + ε·X) has no term in ε. It acts on derivatives by its prolongation, and on a
stencil by moving each node.
"""

from functools import partial

from invariant_schemes import invariants as inv
from invariant_schemes import printed

from ...support.moebius import Moebius, mapped_right_side
from ...symbolic.jets import prolongation, total_derivatives
from ...symbolic.series import Series, constant, symbols
from .claim import Claim, Formula
from .identities import identical

POWERS = (0, 1, 2)  # The generators are z^power·∂z.
BY_GENERATORS = "prolonged generators, symbolic"


def _jet(order: int) -> list[Series]:
    """The symbols x, y, y′, …, y⁽ⁿ⁾."""
    return symbols(" ".join(["x", *(f"y{k}" for k in range(order + 1))]), terms=2)


def _at_moved_jet(invariant: Formula, order: int, group: str, power: int) -> Series:
    """The differential invariant at jet + ε·pr X."""
    x, *y = (each.coefficient(0) for each in _jet(order))
    derivative_of = {"x": x**0} | {f"y{k}": y[k + 1] for k in range(order)}
    components = (x**power, 0 * x) if group == "x" else (0 * x, y[0] ** power)
    xi, phi = (total_derivatives(each, derivative_of, order) for each in components)
    moves = zip(y[1:], prolongation(xi, phi, y)[1:], strict=True)
    return invariant(*(constant(value, 2) + constant(component, 1).shifted(1) for value, component in moves))


def _at_moved_stencil(invariant: Formula, order: int, group: str, power: int) -> Series:
    """The difference invariant at the nodes z + ε·z^power."""
    values = symbols(" ".join(f"{name}{k}" for name in "xy" for k in range(order + 1)), terms=2)
    x, y = values[: order + 1], values[order + 1 :]
    moved = [z + (z**power).shifted(1) for z in (x if group == "x" else y)]
    return invariant(moved, y) if group == "x" else invariant(x, moved)


def is_annihilated(invariant: Formula, order: int, group: str, discrete: bool) -> bool:
    """Whether all three generators of the group annihilate the invariant. The Schwarzian derivative is one of SL_y(2):

    >>> [is_annihilated(inv.J3, 3, group, discrete=False) for group in "yx"]
    [True, False]
    """
    at_moved = _at_moved_stencil if discrete else _at_moved_jet
    return not any(at_moved(invariant, order, group, power).coefficient(1) for power in POWERS)


def is_not_annihilated(invariant: Formula, order: int, group: str, discrete: bool) -> bool:
    return not is_annihilated(invariant, order, group, discrete)


def is_weakly_invariant(invariant: Formula) -> bool:
    """Whether the generators of SL_x(2) multiply this function of y′, y″ and y‴ by 0, −2 and −4x."""
    x = _jet(3)[0].coefficient(0)
    factors = (0 * x, -2 * x**0, -4 * x)
    moved = (_at_moved_jet(invariant, 3, "x", power) for power in POWERS)
    return not any(
        each.coefficient(1) - each.coefficient(0) * factor for each, factor in zip(moved, factors, strict=True)
    )


def riccati_commutes(residual: Formula = printed.residual) -> bool:
    """Whether a Möbius map g of y changes the residual of the Riccati step only by a factor that is not zero."""

    def image(h: Series, a: Series, b: Series, c: Series, y0: Series, y1: Series, *entries: Series) -> Series:
        g = Moebius(*entries)
        weight = (g.c * y0 + g.d) * (g.c * y1 + g.d) / (g.a * g.d - g.b * g.c)
        return weight * residual("Riccati", mapped_right_side("Riccati", (a, b, c), g), [h, 2 * h], [g(y0), g(y1)])

    return identical("h a b c y0 y1 p q r s", image, lambda h, *v: residual("Riccati", v[:3], [h, 2 * h], v[3:5]))


def _claim(name: str, invariant: Formula, order: int, group: str, holds: bool, discrete: bool) -> Claim:
    statement = f"SL_{group}(2) {'annihilates' if holds else 'does not annihilate'} {name}"
    check = partial(is_annihilated if holds else is_not_annihilated, invariant, order, group, discrete)
    return Claim(f"invariance-{name}-{group}", "Invariance", statement, BY_GENERATORS, check)


# Each row has a name, the invariant, its order, the groups that annihilate it, and whether it is a function of nodes.
_INVARIANTS: list[tuple[str, Formula, int, str, bool]] = [
    *(
        (f"{letter}{n}", getattr(inv, f"{letter}{n}"), n, group, letter in "LM")
        for letter, group in zip("JKLM", "yxyx", strict=True)
        for n in (3, 4, 5)
    ),
    ("J̃5", inv.J5_tilde, 5, "y", False),
    ("H5", inv.H5, 5, "xy", False),
    ("R", lambda x, y: inv.R(y), 3, "xy", True),
    ("S", lambda x, y: inv.S(x), 3, "xy", True),
    ("Q", inv.Q, 3, "xy", True),
    ("H⁽⁵⁾", inv.discrete_H5_from_Q, 5, "xy", True),
]


def claims() -> list[Claim]:
    weak = "J3 = 0 is weakly invariant: the generators of SL_x(2) give 0, −2·J3 and −4x·J3"
    riccati = "a Möbius map of y takes the Riccati step into that of the mapped equation"
    return [
        *(
            _claim(name, invariant, order, group, group in groups, discrete)
            for name, invariant, order, groups, discrete in _INVARIANTS
            for group in "xy"
        ),
        Claim("invariance-weak", "Invariance", weak, BY_GENERATORS, partial(is_weakly_invariant, inv.J3)),
        Claim("invariance-Riccati", "Invariance", riccati, "rational identity", riccati_commutes),
    ]
