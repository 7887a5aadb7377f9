"""Whole solves in exact arithmetic: the stable form obeys the printed one, and commutes with the group."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import accumulate

import mpmath

from invariant_schemes import SCHEMES
from invariant_solver import solve
from reference_solutions.expressions import Number
from reference_solutions.systems import RightSide

from ..studies.cases import Scheme
from ..support.moebius import Moebius, mapped_right_side
from .claim import Claim, Formula

# A step that is not rational is taken in this many digits; its residual is a fifth difference, and loses some.
DIGITS, ROUND_OFF = 70, 1e-55
_STEPS = {"uniform": [3] * 8, "uneven": [3, 2, 4, 3, 5, 2, 3, 4]}


def _right_side(scheme: Scheme, third: Number) -> RightSide:
    """Linear in the lower invariants, which keeps the step rational."""
    special = {"H5": third, "R=S": None, "Riccati": (lambda x: x * x, third, lambda x: 1 + x)}
    return special.get(
        scheme.solves, lambda t, *lower: t * t + third + sum((k + t) * z for k, z in enumerate(lower, 1))
    )


def _solved(scheme: Scheme, rhs: RightSide, t: list[Number], start: list[Number]) -> tuple[list[Number], list[Number]]:
    """x and y on the lattice t."""
    span = (start[0], start[0] + 1000) if scheme.along == "y" else (t[0], t[-1])
    found = solve(scheme, rhs, span, nodes=t, start=start)
    if len(found.x) != len(t):
        raise ArithmeticError(found.message)
    return list(found.x), list(found.y)


def _data(scheme: Scheme, lattice: str, number: Formula) -> tuple[RightSide, list[Number], list[Number]]:
    t = [number(n) / 64 for n in accumulate([0, *_STEPS[lattice]])]
    return (_right_side(scheme, number(1) / 3), t, [z + z**2 / 5 + z**3 / 3 for z in t[: scheme.equation_order]])


def obeys_printed_form(scheme: Scheme) -> bool:
    order, rational = scheme.equation_order, scheme.explicit
    with mpmath.workdps(DIGITS):
        for lattice in _STEPS:
            rhs, t, start = _data(scheme, lattice, Fraction if rational else mpmath.mpf)
            x, y = _solved(scheme, rhs, t, start)
            for k in range(len(t) - order):
                miss = scheme.residual(rhs, x[k : k + order + 1], y[k : k + order + 1])
                if not abs(miss) <= (0 if rational else ROUND_OFF):
                    return False
    return True


def commutes_exactly(scheme: Scheme, symmetry: str) -> bool:
    """The map of y has its pole among the values."""
    of_x = Moebius(2, 1, 1, 3) if "SLx" in symmetry else Moebius()
    of_y = Moebius(1, 2, -7, 2) if "SLy" in symmetry else Moebius()
    on_lattice, on_values = (of_y, of_x) if scheme.along == "y" else (of_x, of_y)
    for lattice in _STEPS:
        rhs, t, start = _data(scheme, lattice, Fraction)
        x, y = _solved(scheme, rhs, t, start)
        image_rhs = mapped_right_side(scheme.solves, rhs, of_y)
        image = _solved(scheme, image_rhs, list(map(on_lattice, t)), list(map(on_values, start)))
        if image != (list(map(of_x, x)), list(map(of_y, y))):
            return False
    return True


def claims() -> Iterator[Claim]:
    for scheme in SCHEMES:
        method = "exact rational solves" if scheme.explicit else f"solves in {DIGITS} digits: the step is not rational"
        claim = partial(Claim, topic="Whole solves", method=method, sampled=True)
        statement = f"the stable {scheme.name} scheme obeys the printed one, on even and uneven lattices"
        yield claim(f"stable-{scheme.name}", statement=statement, check=partial(obeys_printed_form, scheme))
        if scheme.explicit and scheme.symmetry:
            statement = f"a solve by {scheme.name} commutes with {scheme.symmetry}"
            check = partial(commutes_exactly, scheme, scheme.symmetry)
            yield claim(f"commutes-{scheme.name}", statement=statement, check=check)
