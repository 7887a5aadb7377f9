"""The leading truncation term of each scheme: its residual on a solution, on a uniform lattice."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

import sympy

from invariant_schemes import SCHEMES
from invariant_schemes._schemes import Scheme
from reference_solutions.systems import RightSide

from ...symbolic.jets import total_derivatives
from ...symbolic.series import Series, constant, symbols, taylor
from .claim import Claim, Formula

# z, s, p and I3 … I8 describe the solution. f_t, f_3 and f_4 are partial derivatives of the right side. a, b and c are
# the coefficients of a Riccati equation, and a1 and a2 the first two derivatives of a.
_SYMBOLS = "h z s p I3 I4 I5 I6 I7 I8 f_t f_3 f_4 a b c a1 b1 c1 a2 b2 c2"


def _jet(value: Series, derivatives: list[tuple[Series, Series]], count: int) -> list[Series]:
    """A quantity and its derivatives, given (symbol, its derivative) for every symbol that varies."""
    field = {str(symbol.coefficient(0).numerator): derivative.coefficient(0) for symbol, derivative in derivatives}
    return [constant(each, count + 1) for each in total_derivatives(value.coefficient(0), field, count)]


class Truncation(NamedTuple):
    power: int | None
    """The power of h. It is None if the residual vanishes as far as it was expanded."""
    coefficient: str


def _riccati_solution(named: dict[str, Series]) -> tuple[list[Series], RightSide]:
    """The jet of a solution of z′ = a + b·z + c·z², and the coefficients as Taylor polynomials."""
    z, a, b, c = (named[name] for name in "zabc")
    derivatives = [(z, a + b * z + c * z * z)]
    derivatives += [
        (named[part + lower], named[part + higher]) for part in "abc" for lower, higher in (("", "1"), ("1", "2"))
    ]

    def coefficient(part: str) -> Formula:
        return lambda x: (named[part] + named[part + "1"] * x + named[part + "2"] * x * x / 2).truncated(3)

    return _jet(z, derivatives, 3), tuple(map(coefficient, "abc"))


def _schwarzian_solution(scheme: Scheme, named: dict[str, Series]) -> tuple[list[Series], RightSide]:
    """The jet of a solution, and the right side linearised about it.

    z is the dependent variable, s = z′ and p = z″/z′. I3, I4, … are J3, J4, … or K3, K4, ….
    """
    order, letter, in_x = scheme.equation_order, scheme.solves[0], not scheme.explicit
    (z, s, p), chain = (named[name] for name in "zsp"), [named[f"I{k}"] for k in range(3, 9)]
    schwarzian = 0 * s if letter == "R" else chain[0] * (s * s if in_x else -1 if letter == "K" else 1)
    of_invariants = [chain[k + 1] - (2 * chain[0] ** 2 if (letter, k) == ("K", 1) else 0) for k in range(5)]
    derivatives = [(z, s), (s, p * s), (p, schwarzian + p * p / 2)]
    derivatives += [
        (invariant, (s if in_x else 1) * change) for invariant, change in zip(chain, of_invariants, strict=False)
    ]
    jet = _jet(z, derivatives, order + 3 if letter == "R" else order + 2)

    def linear(t: Series, *lower: Series) -> Series:
        moves = (named[f"f_{k}"] * (new - named[f"I{k}"]) for k, new in enumerate(lower, 3))
        return chain[order - 3] + named["f_t"] * (t - z if in_x else t) + sum(moves)

    return jet, chain[2] / chain[0] ** 2 - 5 * chain[1] ** 2 / (4 * chain[0] ** 3) if letter == "H" else linear


@cache
def leading_term(scheme: Scheme) -> Truncation:
    """The term C·hᵖ in the residual of the scheme on the nodes (k − n/2)·h of a solution, for k = 0 to n.

    >>> leading_term(SCHEMES[0]).power
    2
    """
    order = scheme.equation_order
    named = dict(zip(_SYMBOLS.split(), symbols(_SYMBOLS, order + 4), strict=True))
    jet, rhs = _riccati_solution(named) if order == 1 else _schwarzian_solution(scheme, named)
    offsets = [named["h"].shifted(1) * (k - Fraction(order, 2)) for k in range(order + 1)]
    values = [taylor(jet, offset) for offset in offsets]
    residual = scheme.residual(rhs, *((values, offsets) if scheme.along == "y" else (offsets, values)))
    if not residual.terms:
        return Truncation(None, "0") if residual.known > scheme.order else Truncation(residual.known, "unknown")
    return Truncation(residual.lead, _as_text(residual.coefficient(residual.lead).as_sympy(), scheme))


def _as_text(term: sympy.Expr, scheme: Scheme) -> str:
    """The term as text, in the paper's names."""
    letter, name = ("K", "g") if scheme.solves[0] == "K" else ("J", "f")
    names = {f"I{k}": f"{letter}{k}" for k in range(3, 9)} | {"z": "y", "s": "y'", "p": "p"}
    names |= {"f_t": f"{name}_{'y' if letter == 'K' else 'x'}", "f_3": f"{name}_{letter}3", "f_4": f"{name}_{letter}4"}
    names |= {f"{part}{k}": part + "'" * k for part in "abc" for k in (1, 2)}
    renamed = sympy.factor_terms(sympy.together(sympy.expand(term))).subs(
        {sympy.Symbol(old): sympy.Symbol(new) for old, new in names.items()}
    )
    return str(renamed).replace("**", "^")


def has_declared_order(scheme: Scheme) -> bool:
    power = leading_term(scheme).power
    return power == scheme.order or (power is None and scheme.solves == "R=S")


def claims() -> Iterator[Claim]:
    for scheme in SCHEMES:
        statement = f"the residual of the {scheme.name} scheme on a solution is O(h^{scheme.order})"
        method = "series; symbolic solution and right side"
        yield Claim(f"truncation-{scheme.name}", "Truncation", statement, method, partial(has_declared_order, scheme))
