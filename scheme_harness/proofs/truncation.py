"""The leading truncation term of each scheme: its residual on a solution, on a uniform lattice."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache, partial
from typing import Any

import sympy

from invariant_schemes import SCHEMES, printed

from ..studies.cases import Scheme
from .claim import Claim, Formula
from .limits import taylor
from .series import Series, symbols

_NAMES = "h z s p I3 I4 I5 I6 I7 I8 f_t f_3 f_4 a b c a1 b1 c1 a2 b2 c2"


def _jet(value: Series, rates: list[tuple[Series, Series]], count: int) -> list[Series]:
    """A quantity and its derivatives, given (symbol, its derivative) for every symbol that varies."""
    table = [(symbol.terms[0], sympy.expand(rate.coefficient(0))) for symbol, rate in rates]
    polynomials, jet = value.ring, [value.terms[0]]
    for _ in range(count):
        jet.append(sum((jet[-1].diff(symbol) * polynomials(rate) for symbol, rate in table), polynomials.zero))
    return [Series(0, {}, [entry] + [polynomials.zero] * count) for entry in jet]


def leading_term(scheme: Scheme, residual: Formula = printed.residual) -> tuple[int | None, str]:
    """The power of h and its coefficient; None where the residual vanishes as far as it was expanded."""
    order, letter = scheme.equation_order, scheme.solves[0]
    h, z, s, p, *rest = symbols(_NAMES, order + 4)
    chain, (f_t, f_3, f_4), (a, b, c, a1, b1, c1, a2, b2, c2) = rest[:6], rest[6:9], rest[9:]
    offsets = [h.shifted(1) * (k - Fraction(order, 2)) for k in range(order + 1)]
    if scheme.solves == "Riccati":
        rates = [(z, a + b * z + c * z * z), (a, a1), (b, b1), (c, c1), (a1, a2), (b1, b2), (c1, c2)]
        jet, rhs = _jet(z, rates, 3), (a, b, c)
    else:
        # z is the dependent variable, s its slope and p = z″/z′; I3, I4, … are J3, J4, … or K3, K4, ….
        in_x = letter == "K" and scheme.along == "x"
        speed = s if in_x else 1
        schwarzian = 0 * s if letter == "R" else chain[0] * (s * s if in_x else -1 if letter == "K" else 1)
        rates = [(z, s), (s, p * s), (p, schwarzian + p * p / 2)]
        rates += [
            (chain[k], speed * (chain[k + 1] - (2 * chain[0] ** 2 if (letter, k) == ("K", 1) else 0))) for k in range(5)
        ]
        jet = _jet(z, rates, order + 3 if letter == "R" else order + 2)

        def linear(t: Series, *lower: Series) -> Series:
            changes = zip((f_3, f_4), lower, chain, strict=False)
            return chain[order - 3] + f_t * (t - z if in_x else t) + sum(f * (new - old) for f, new, old in changes)

        rhs = chain[2] / chain[0] ** 2 - 5 * chain[1] ** 2 / (4 * chain[0] ** 3) if letter == "H" else linear  # type: ignore[assignment]
    values = [taylor(jet, offset) for offset in offsets]
    x, y = (values, offsets) if scheme.along == "y" else (offsets, values)
    miss = residual(scheme.solves, rhs, x, y, scheme.along)
    if not miss.terms:
        return (None, "0") if miss.known > scheme.order else (miss.known, "unknown")
    return miss.lead, _readable(miss.coefficient(miss.lead), scheme)


def _readable(term: Any, scheme: Scheme) -> str:
    letter, name = ("K", "g") if scheme.solves[0] == "K" else ("J", "f")
    names = {f"I{k}": f"{letter}{k}" for k in range(3, 9)} | {"z": "y", "s": "y'", "p": "p"}
    names |= {
        "f_t": f"{name}_{'y' if letter == 'K' else 'x'}",
        "f_3": f"{name}_{letter}3",
        "f_4": f"{name}_{letter}4",
    }
    names |= {f"{part}{k}": part + "'" * k for part in "abc" for k in (1, 2)}
    renamed = sympy.factor_terms(sympy.together(sympy.expand(term))).subs(
        {sympy.Symbol(old): sympy.Symbol(new) for old, new in names.items()}
    )
    return str(renamed).replace("**", "^")


derived = cache(leading_term)


def has_declared_order(scheme: Scheme, residual: Formula | None = None) -> bool:
    power = (derived(scheme) if residual is None else leading_term(scheme, residual))[0]
    return power == scheme.order or (power is None and scheme.solves == "R=S")


def claims() -> Iterator[Claim]:
    for scheme in SCHEMES:
        statement = f"the residual of the {scheme.name} scheme on a solution is O(h^{scheme.order})"
        method = "series; symbolic solution and right side"
        yield Claim(f"truncation-{scheme.name}", "Truncation", statement, method, partial(has_declared_order, scheme))
