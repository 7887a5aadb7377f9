"""Continuous limits and expansions of the difference invariants, with symbolic derivatives and step ratios."""

from functools import partial
from itertools import accumulate

from invariant_schemes import invariants as inv

from ...symbolic.series import Series, symbols, taylor
from .claim import Claim, Formula

Jet = list[Series]

ON_ANY_LATTICE = "series; symbolic derivatives and step ratios"
ON_UNIFORM_LATTICE = "series; symbolic derivatives, uniform lattice"


def stencil(steps: int, derivatives: int, uniform: bool = False) -> tuple[list[Series], list[Series], Jet]:
    """The nodes x and y on a smooth curve, for the steps h_k = α_k·ε; and the derivatives y′, y″, … at x0."""
    names = [f"a{k + 1}" for k in range(steps)] + [f"y{k}" for k in range(derivatives + 1)] + ["x0"]
    *rest, x0 = symbols(" ".join(names), derivatives + 1)
    ratios, jet = rest[:steps], rest[steps:]
    offsets = list(accumulate(ratios[0 if uniform else k].shifted(1) for k in range(steps)))
    return ([x0, *(x0 + offset for offset in offsets)], [jet[0], *(taylor(jet, offset) for offset in offsets)], jet[1:])


def expands_to(difference: Formula, expansion: Formula, steps: int, through: int = 0, uniform: bool = False) -> bool:
    """Whether difference(x, y) = expansion(x, derivatives) + O(ε^(through + 1)), on a stencil of so many steps.

    >>> expands_to(inv.L3, lambda x, d: inv.J3(*d), steps=3)
    True
    """
    x, y, jet = stencil(steps, steps + (2 if uniform else min(through, 2)), uniform)
    return (difference(x, y) - expansion(x, jet)).vanishes_through(through)


def _steps(x: list[Series]) -> list[Series]:
    return [x[k + 1] - x[k] for k in range(len(x) - 1)]


def r3_expansion(x: list[Series], d: Jet, fifth: Formula = inv.J5_tilde) -> Series:
    (h1, h2, h3), j3 = _steps(x), inv.J3(*d[:3])
    with_fifth = 3 * (6 * h1**2 + 3 * h2**2 + h3**2 + 8 * h1 * h2 + 4 * h1 * h3 + 3 * h2 * h3) * fifth(*d[:5])
    with_square = 10 * (7 * h1**2 + 4 * h2**2 + h3**2 + 10 * h1 * h2 + 5 * h1 * h3 + 4 * h2 * h3) * j3**2
    bracket = j3 + (3 * h1 + 2 * h2 + h3) * inv.J4(*d[:4]) / 4 + (with_fifth - with_square) / 60
    return inv.S(x) * (1 - h2 * (h1 + h2 + h3) * bracket / 6)


def _l4_expansion(x: list[Series], d: Jet) -> Series:
    h1, h2, h3, h4 = _steps(x)
    squares = 4 * h1**2 + 3 * h2**2 + 2 * h3**2 + h4**2
    mixed = 7 * h1 * h2 + 6 * h1 * h3 + 5 * h1 * h4 + 5 * h2 * h3 + 4 * h2 * h4 + 3 * h3 * h4
    uneven = h1**2 - 3 * h2**2 + 3 * h3**2 - h4**2 - 2 * h1 * h2 - h1 * h3 + h2 * h4 + 2 * h3 * h4
    bracket = 3 * (squares + mixed) * inv.J5(*d[:5]) - 2 * uneven * inv.J3(*d[:3]) ** 2
    return inv.J4(*d[:4]) + bracket / (15 * (h1 + h2 + h3 + h4))


def _m3_expansion(x: list[Series], d: Jet) -> Series:
    (h1, h2, h3), k3, k4 = _steps(x), inv.K3(*d[:3]), inv.K4(*d[:4])
    with_k5 = 6 * (6 * h1**2 + 3 * h2**2 + h3**2 + 8 * h1 * h2 + 4 * h1 * h3 + 3 * h2 * h3) * inv.K5(*d[:5])
    with_k3 = 4 * (19 * h1**2 + 12 * h2**2 + 4 * h3**2 + 27 * h1 * h2 + 11 * h1 * h3 + 12 * h2 * h3) * k3**2
    with_k4 = 15 * (3 * h1**2 + 2 * h2**2 + h3**2 + 4 * h1 * h2 + 2 * h1 * h3 + 2 * h2 * h3) * d[1] * k4
    return k3 + (3 * h1 + 2 * h2 + h3) * d[0] * k4 / 4 + (d[0] ** 2 * (with_k5 - with_k3) + with_k4) / 120


def _r3(x: list[Series], y: list[Series]) -> Series:
    return inv.R(y)


def _printed_r3(x: list[Series], d: Jet) -> Series:
    return r3_expansion(x, d, inv.J5)


def _printed_r3_fails() -> bool:
    def corrected(x: list[Series], d: Jet) -> Series:
        return _printed_r3(x, d) - 10 * (x[1] - x[0]) ** 4 * inv.J3(*d[:3]) ** 2

    return not expands_to(_r3, _printed_r3, 3, 4) and expands_to(_r3, corrected, 3, 4, uniform=True)


def _shifted_indices_fail() -> bool:
    """With k = 1, the printed h_(k+2) and h_(k+3) would be the steps h3 and h4."""

    def as_printed(x: list[Series], d: Jet) -> Series:
        h1, h2, h3, h4 = _steps(x)
        return inv.S(x[:4]) * (1 - h2 * (h1 + h3 + h4) * inv.J3(*d[:3]) / 6)

    return not expands_to(lambda x, y: inv.R(y[:4]), as_printed, 4, 2)


def _m6_limit(x: list[Series], d: Jet) -> Series:
    """dK5/dy − 4·K3·K4. The derivative is taken by moving K5 along the curve."""
    moved = [d[k] + d[k + 1].shifted(1) for k in range(5)]
    return (inv.K5(*moved) - inv.K5(*d[:5])).shifted(-1) / d[0] - 4 * inv.K3(*d[:3]) * inv.K4(*d[:4])


def _h5_limit(x: list[Series], d: Jet) -> Series:
    return inv.step_ratio(x) * (inv.H5(*d) + inv.W(x))


def _limit(
    name: str, statement: str, left: Formula, right: Formula, steps: int, through: int = 0, uniform: bool = False
) -> Claim:
    check = partial(expands_to, left, right, steps, through, uniform)
    return Claim(f"limit-{name}", "Limits", statement, ON_UNIFORM_LATTICE if uniform else ON_ANY_LATTICE, check)


def claims() -> list[Claim]:
    return [
        _limit("L3", "L3 → J3", inv.L3, lambda x, d: inv.J3(*d), 3),
        _limit("L4", "L4 → J4", inv.L4, lambda x, d: inv.J4(*d), 4),
        _limit("L5", "L5 → J5 + W·J3²", inv.L5, lambda x, d: inv.J5(*d) + inv.W(x) * inv.J3(*d[:3]) ** 2, 5),
        _limit("M3", "M3 → K3", inv.M3, lambda x, d: inv.K3(*d), 3),
        _limit("M4", "M4 → K4", inv.M4, lambda x, d: inv.K4(*d), 4),
        _limit("M5", "M5 → K5 − Wx·K3²", inv.M5, lambda x, d: inv.K5(*d) - inv.Wx(x) * inv.K3(*d[:3]) ** 2, 5),
        _limit("H", "H⁽⁵⁾ → (h5·h1/(h4·h2))·(H5 + W)", inv.discrete_H5, _h5_limit, 5),
        _limit(
            "H-uniform",
            "H⁽⁵⁾ → H5 on a uniform lattice",
            lambda x, y: inv.discrete_H5_uniform(y),
            lambda x, d: inv.H5(*d[:5]),
            5,
            uniform=True,
        ),
        _limit("L6", "L6 → J6 on a uniform lattice", inv.L, lambda x, d: inv.J(*d[:6]), 6, uniform=True),
        _limit("M6", "M6 → dK5/dy − 4·K3·K4 = d³K3/dy³ on a uniform lattice", inv.M, _m6_limit, 6, uniform=True),
        _limit(
            "R3-expansion",
            "the expansion of R3 through h⁴, with J̃5 for the printed J5",
            _r3,
            r3_expansion,
            3,
            through=4,
        ),
        _limit("L4-expansion", "the expansion of L4 through h", inv.L4, _l4_expansion, 4, through=1),
        _limit("M3-expansion", "the expansion of M3 through h²", inv.M3, _m3_expansion, 3, through=2),
        Claim(
            "misprint-R3",
            "Limits",
            "with J5, as printed, the expansion of R3 fails: by 10·h⁴·J3² on a uniform lattice",
            ON_ANY_LATTICE,
            _printed_r3_fails,
        ),
        Claim(
            "misprint-indices",
            "Limits",
            "with h_(k+2) and h_(k+3), as printed, the expansion of R3 fails for k = 1",
            ON_ANY_LATTICE,
            _shifted_indices_fail,
        ),
    ]
