"""Exact solutions of the schemes and of the lattice equations. q stands for eʰ, and τ for tan h."""

from fractions import Fraction
from functools import partial

import sympy
from sympy.polys.ring_series import rs_tan

from invariant_schemes import invariants as inv
from invariant_schemes import lattices

from ...support.moebius import Moebius
from ...symbolic.series import Series, symbols
from ..studies.exact.formulas import cross_ratios
from .claim import Claim, Formula
from .identities import identical, values_with, vanishes


def solves_h5(names: str, sequence: Formula) -> bool:
    """Whether these six values on a uniform lattice solve H⁽⁵⁾ = 0."""
    return vanishes(names, lambda *v: inv.discrete_H5_uniform(sequence(*v)))


def _has_S_4(node: Formula) -> bool:
    return vanishes("A B C m", lambda A, B, C, m: inv.S([node(A, B, C, m + k) for k in range(4)]) - 4)


def _with_constant_ratio(r: Series, *first: Series) -> list[Series]:
    return values_with([r] * 3, list(first))


def _exponential(t: Series, q: Series) -> list[Series]:
    """1/(1 − eˣ⁺ⁿʰ) for n = 0 to 5, from t = eˣ."""
    return [1 / (1 - t * q**n) for n in range(6)]


def _tangent(t: Series, tau: Series) -> list[Series]:
    """tan(x + nh) for n = 0 to 5, from t = tan x, by the addition formula."""
    y = [t]
    while len(y) < 6:
        y.append((y[-1] + tau) / (1 - tau * y[-1]))
    return y


def _moebius_image(sequence: Formula) -> Formula:
    return lambda t, q, *entries: list(map(Moebius(*entries), sequence(t, q)))


def _tan_of_reciprocal_is_not_exact() -> bool:
    """A series in h around x = 1, with t = tan 1: the addition formula keeps it rational."""
    h, t = symbols("h t", 11)
    _, z = sympy.ring("z", sympy.QQ)
    y, tangent = [], rs_tan(z, z, 11)
    for k in range(-5, 6, 2):
        angle = 1 / (1 + k * h.shifted(1)) - 1
        tau = sum(Fraction(int(c.numerator), int(c.denominator)) * angle**n for (n,), c in tangent.items())
        y.append((t + tau) / (1 - t * tau))
    return not inv.discrete_H5_uniform(y).vanishes_through(2)


def _tan_of_reciprocal(A: Series, B: Series, t: Series, tau: Series) -> Series:
    return inv.discrete_H5_from_Q([1 / (A * m + B) for m in range(6)], _tangent(t, tau))


def _lattices_obey_their_equations() -> bool:
    K, A, first = Fraction(9, 2), Fraction(50, 51), [Fraction(n) for n in (0, 2, 5, 9)]
    scaled = cross_ratios(lattices.scaled_cross_ratio(A, first, 8))
    return (
        cross_ratios(lattices.constant_cross_ratio(K, first[:3], 9)) == [K] * 6
        and cross_ratios(lattices.reciprocal(A, K, 3, 9)) == cross_ratios(lattices.uniform(K, A, 9)) == [4] * 6
        and scaled[:-1] == [A * ratio for ratio in scaled[1:]]
    )


def _of_moebius(a: Series, b: Series, c: Series, d: Series, *x: Series) -> Series:
    return inv.R(list(map(Moebius(a, b, c, d), x))) - inv.S(x)


def _claim(name: str, statement: str, check: Formula, *arguments: object, method: str = "rational identity") -> Claim:
    return Claim(f"exact-{name}", "Exact solutions", statement, method, partial(check, *arguments))


def _ratio_of_powers(t: Series, q: Series, *_: Series) -> Series:
    """The cross-ratio of four successive powers of q."""
    return 2 + q + 1 / q


def claims() -> list[Claim]:
    powers = _moebius_image(lambda t, q: [t * q**k for k in range(4)])
    return [
        _claim(
            "R",
            "y = 1/(1 − eˣ) has R = 2 + eʰ + e⁻ʰ",
            identical,
            "t q",
            lambda t, q: inv.R(_exponential(t, q)[:4]),
            _ratio_of_powers,
        ),
        _claim("exponential", "y = 1/(1 − eˣ) solves H⁽⁵⁾ = 0 for every h", solves_h5, "t q", _exponential),
        _claim(
            "constant-R",
            "every sequence with constant R solves H⁽⁵⁾ = 0",
            solves_h5,
            "r y0 y1 y2",
            _with_constant_ratio,
        ),
        _claim("tangent", "y = tan x solves H⁽⁵⁾ = 0 for every h", solves_h5, "t tau", _tangent),
        _claim(
            "exponential-image",
            "so does every Möbius image of 1/(1 − eˣ)",
            solves_h5,
            "t q a b c d",
            _moebius_image(_exponential),
        ),
        _claim(
            "tangent-image", "and every Möbius image of tan x", solves_h5, "t tau a b c d", _moebius_image(_tangent)
        ),
        _claim("moebius", "Möbius functions solve R = S on any lattice", vanishes, "a b c d x0 x1 x2 x3", _of_moebius),
        _claim("S-uniform", "x = Am + B solves S = 4", _has_S_4, lambda A, B, C, m: A * m + B),
        _claim("S-reciprocal", "x = 1/(Am + B) + C solves S = 4", _has_S_4, lambda A, B, C, m: 1 / (A * m + B) + C),
        _claim(
            "S-K",
            "every Möbius image of qᵐ solves S = K, with K = 2 + q + 1/q",
            identical,
            "t q a b c d",
            lambda *v: inv.S(powers(*v)),
            _ratio_of_powers,
        ),
        _claim(
            "tan-reciprocal",
            "tan(1/x) solves H⁽⁵⁾ = 0 on a lattice uniform in 1/x",
            vanishes,
            "A B t tau",
            _tan_of_reciprocal,
        ),
        _claim(
            "tan-reciprocal-uniform",
            "tan(1/x) does not on a uniform lattice",
            _tan_of_reciprocal_is_not_exact,
            method="series in h",
        ),
        _claim(
            "lattices",
            "the library's lattices obey S = 4, S = K and S[k+3] = A·S[k+4]",
            _lattices_obey_their_equations,
            method="exact rational nodes",
        )._replace(sampled=True),
    ]
