"""Whole solves in exact arithmetic: the stable form obeys the printed one, and commutes with the group."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import mpmath

from invariant_schemes import SCHEMES
from invariant_schemes._schemes import Scheme

from ...support.moebius import Moebius, mapped_right_side
from ..studies.exact.assertions import to_mpf
from ..studies.exact.steps import sample_solve, solve_on_nodes, stencils
from .claim import Claim

DIGITS = 70  # A step that is not rational is taken in so many digits.
ROUND_OFF = 1e-55  # Its residual is a fifth difference, and loses some of them.
LATTICES = ("uniform", "uneven")


def obeys_printed_form(scheme: Scheme) -> bool:
    """Whether the nodes that the stable form computes have no residual in the printed form."""
    number, bound = (Fraction, 0) if scheme.explicit else (to_mpf, ROUND_OFF)
    with mpmath.workdps(DIGITS):
        for rhs, t, _, found in (sample_solve(scheme, lattice, number) for lattice in LATTICES):
            residuals = (scheme.residual(rhs, x, y) for x, y in stencils(scheme, found.x, found.y))
            if len(found.x) != len(t) or not all(abs(each) <= bound for each in residuals):
                return False
    return True


def commutes_exactly(scheme: Scheme, symmetry: str) -> bool:
    """Whether a solve in rationals commutes with a map of this group. The map of y has its pole among the values."""
    of_x = Moebius(2, 1, 1, 3) if "SLx" in symmetry else Moebius()
    of_y = Moebius(1, 2, -5, 7) if "SLy" in symmetry else Moebius()
    on_lattice, on_values = (of_y, of_x) if scheme.along == "y" else (of_x, of_y)
    for rhs, t, start, found in (sample_solve(scheme, lattice, Fraction) for lattice in LATTICES):
        image_rhs = mapped_right_side(scheme.solves, rhs, of_y)
        image = solve_on_nodes(scheme, image_rhs, list(map(on_lattice, t)), list(map(on_values, start)))
        if len(found.x) != len(t) or [*image.x, *image.y] != [*map(of_x, found.x), *map(of_y, found.y)]:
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
