"""A scheme's equations, linearised on a stencil: the matrix polynomial that a disturbance ζⁿ of its nodes meets."""

from collections.abc import Sequence
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf
from sympy.utilities.iterables import connected_components

from reference_solutions.mpfr import array_to_mpf, array_to_mpfr, in_working_precision, to_mpf, to_mpfr
from reference_solutions.taylor import value_of

from ...inputs.relations import nodes_among
from ...integration.difference_system import DifferenceSystem
from ...integration.nodes import Stencil
from ...symbolic.linear_algebra import eliminate, kernel, solve_linear
from ..records import NoScheme
from .stencils import NEGLIGIBLE

# A singular value below this share of the entries is zero.
SINGULAR = 1e-7


class Factor(NamedTuple):
    """Of the characteristic polynomial: that of some unknowns which disturb only each other."""

    polynomial: list[mpf]
    """Its coefficients rise in degree."""
    matrices: np.ndarray
    """Those of which it is the determinant, in floats."""

    def modes(self, root: complex) -> int:
        """How many independent disturbances have this root."""
        if self.matrices.shape[1] == 1:
            return 1
        values = np.linalg.svd(value_of(list(self.matrices), root), compute_uv=False)
        return max(int((values < SINGULAR * abs(self.matrices).max()).sum()), 1)


def solved_for_last(gradient: np.ndarray, *others: np.ndarray) -> list[np.ndarray]:
    """Combine equations so that each has one unknown at the last node, with the factor 1. The `gradient` has their
    rates by node and unknown; the `others` have a row for each, and are combined alike. Raises ZeroDivisionError."""
    with in_working_precision():
        last = array_to_mpfr(gradient[:, -1]).tolist()
        inverse: np.ndarray = np.array(eliminate(last, np.eye(len(last), dtype=int).tolist())[0]).T
        return [array_to_mpf(np.tensordot(inverse, array_to_mpfr(each), 1)) for each in (gradient, *others)]


def characteristic(pair: DifferenceSystem, stencil: Stencil) -> list[Factor]:
    """Of the scheme and its lattice, on a stencil of a tiny step."""
    scheme, lattice = pair.scheme.gradient(*stencil), pair.lattice.gradient(*stencil)
    both = np.full((1 + len(scheme), pair.width, 1 + len(scheme)), mpf(0))
    both[:1, -pair.lattice.width :], both[1:, -pair.scheme.width :] = lattice, scheme
    _check_solvable(pair, both, stencil)
    widths = [each.width for each in pair.equations.scheme]
    # A lattice without y is fixed beforehand, so a root that it shares with the scheme is no multiple one.
    if lattice[:, :, 1:].any():
        return _factors(both, [pair.lattice.width, *widths])
    return [*_factors(scheme[:, :, 1:], widths), *_factors(lattice[:, :, :1], [pair.lattice.width])]


def _check_solvable(pair: DifferenceSystem, both: np.ndarray, stencil: Stencil) -> None:
    slopes = abs((stencil.states[-1] - stencil.states[-2]) / (stencil.x[-1] - stencil.x[-2]))
    scaled = both * np.array([1, *(1 + slopes)])
    last = [row[-1] / (abs(row).sum() or 1) for row in scaled]
    with in_working_precision():
        if kernel(array_to_mpfr(last), to_mpfr(mpmath.sqrt(mpmath.eps))):
            new = f"the last x and y of the scheme's {pair.scheme.width} nodes and the lattice's {pair.lattice.width}"
            held = nodes_among(pair.equations.scheme[0].names, pair.symbols)
            hint = ". An index with a sum needs braces, as in y_{n+1}" * (len(held) == 1)
            new = "the unknowns at the last node of each" if pair.symbols[1:] else new
            raise NoScheme(f"the equations do not fix the new node: they cannot be solved for {new}{hint}")


def _factors(gradient: np.ndarray, widths: Sequence[int]) -> list[Factor]:
    """Apart, a root that many unknowns have is a simple one of each, and is found to every digit."""
    (monic,), count = solved_for_last(gradient), len(gradient)
    sizes = abs(monic).sum(axis=1)
    links = [(j, i) for j in range(count) for i in range(count) if sizes[j, i] > NEGLIGIBLE * sizes[j, j]]
    found, spare = [], sum(max(widths) - width for width in widths)
    for block in connected_components((range(count), links)):
        matrices = monic[block][:, :, block].transpose(1, 0, 2)
        polynomial = determinant(matrices)
        while spare and abs(polynomial[0]) < NEGLIGIBLE * sum(
            map(abs, polynomial)
        ):  # a narrow equation has no such root
            polynomial, spare = polynomial[1:], spare - 1
        found.append(Factor(polynomial, (matrices / abs(matrices).max()).astype(float)))
    return found


def determinant(matrices: np.ndarray) -> list[mpf]:
    """Of Σ ζᵏ·matrices[k], as the polynomial through its values at some points."""
    if matrices.shape[1] == 1:
        return matrices.ravel().tolist()
    count = (len(matrices) - 1) * matrices.shape[1] + 1
    with in_working_precision():
        points, entries = [k + to_mpfr(+mpmath.euler) for k in range(1, count + 1)], list(array_to_mpfr(matrices))
        values = [eliminate(value_of(entries, z).tolist()).determinant for z in points]
        return list(map(to_mpf, solve_linear([[z**k for k in range(count)] for z in points], values)))
