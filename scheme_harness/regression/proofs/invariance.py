"""The prolonged generators ∂, z·∂ and z²·∂ of each group, applied to each invariant."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from math import comb

from invariant_schemes import invariants as inv
from invariant_schemes import printed
from reference_solutions.expressions import Number

from ...support.moebius import Moebius, mapped_right_side
from ...symbolic.series import Series, symbols
from .claim import Claim, Formula
from .identities import identical

_POINT = [Fraction(n, 7) for n in (2, 5, 13, 17, 29, 37, 3, 11, 19, 41, 53, 67)]


def _variables(names: list[str], symbolic: bool) -> list[Series]:
    values = symbols(" ".join(names), 2)
    return values if symbolic else [value - value + number for value, number in zip(values, _POINT, strict=False)]


def _change_of_differential(
    invariant: Formula, order: int, group: str, power: int, symbolic: bool
) -> tuple[Series, Series, Series]:
    """(the generator applied to the invariant, times ε; the invariant; x)."""
    x, *y = _variables(["x", *(f"y{k}" for k in range(order + 1))], symbolic)

    def rate(k: int) -> Number:
        if group == "y":  # the k-th derivative of y^power
            return sum(comb(k, i) * y[i] * y[k - i] for i in range(k + 1)) if power == 2 else power * y[k]
        return -k * ((k - 1) * y[k - 1] + 2 * x * y[k]) if power == 2 else -power * k * y[k]

    value = invariant(*y[1:])
    return invariant(*(y[k] + rate(k).shifted(1) for k in range(1, order + 1))) - value, value, x


def _change_of_difference(invariant: Formula, order: int, group: str, power: int, symbolic: bool) -> tuple[Series]:
    values = _variables([f"{name}{k}" for name in "xy" for k in range(order + 1)], symbolic)
    x, y = values[: order + 1], values[order + 1 :]
    moved = [z + (z**power).shifted(1) for z in (x if group == "x" else y)]
    after = invariant(moved, y) if group == "x" else invariant(x, moved)
    # Only the term in ε is wanted, and taking it alone spares a large subtraction.
    return (Series(after.lead + 1, after.terms[1:], after.zero),)


def annihilated(invariant: Formula, order: int, group: str, discrete: bool, symbolic: bool = True) -> bool:
    change: Formula = _change_of_difference if discrete else _change_of_differential
    return all(change(invariant, order, group, power, symbolic)[0].vanishes_through(1) for power in range(3))


def not_annihilated(invariant: Formula, order: int, group: str, discrete: bool) -> bool:
    """One rational point at which a generator gives no zero is a proof."""
    return not annihilated(invariant, order, group, discrete, symbolic=False)


def weakly_invariant(invariant: Formula) -> bool:
    """The generators of SL_x(2) multiply it by 0, −2 and −4x, and so keep its zeros."""
    changes = [_change_of_differential(invariant, 3, "x", power, True) for power in range(3)]
    multiples = [(change, value * (0, -2, -4 * x)[power]) for power, (change, value, x) in enumerate(changes)]
    return all((change - multiple.shifted(1)).vanishes_through(1) for change, multiple in multiples)


def riccati_commutes(residual: Formula = printed.residual) -> bool:
    def image(h: Series, a: Series, b: Series, c: Series, y0: Series, y1: Series, *entries: Series) -> Series:
        g = Moebius(*entries)
        weight = (g.c * y0 + g.d) * (g.c * y1 + g.d) / (g.a * g.d - g.b * g.c)
        return weight * residual("Riccati", mapped_right_side("Riccati", (a, b, c), g), [h, 2 * h], [g(y0), g(y1)])

    return identical("h a b c y0 y1 p q r s", image, lambda h, *v: residual("Riccati", v[:3], [h, 2 * h], v[3:5]))


def claims() -> Iterator[Claim]:
    table: list[tuple[str, Formula, int, str, bool]] = [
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
    for name, invariant, order, groups, discrete in table:
        for group in "xy":
            keeps = group in groups
            yield Claim(
                f"invariance-{name}-{group}",
                "Invariance",
                f"SL_{group}(2) {'annihilates' if keeps else 'does not annihilate'} {name}",
                "prolonged generators, symbolic" if keeps else "an exact counterexample",
                partial(annihilated if keeps else not_annihilated, invariant, order, group, discrete),
                slow=keeps and discrete and order == 5,
            )
    statement = "J3 = 0 is weakly invariant: the generators of SL_x(2) give 0, −2·J3 and −4x·J3"
    yield Claim(
        "invariance-weak", "Invariance", statement, "prolonged generators, symbolic", partial(weakly_invariant, inv.J3)
    )
    statement = "a Möbius map of y takes the Riccati step into that of the mapped equation"
    yield Claim("invariance-Riccati", "Invariance", statement, "rational identity", riccati_commutes)
