"""A scheme's equations, linearised on a stencil.

A perturbation v·ζᵏ of the k-th node solves them if Σ ζᵏ·Aₖ·v = 0, where Aₖ is their Jacobian by that node. The
characteristic polynomial is det Σ ζᵏ·Aₖ.
"""

from collections.abc import Sequence
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf
from sympy.utilities.iterables import connected_components

from reference_solutions.mpfr import array_to_mpf, array_to_mpfr, in_working_precision, to_mpf, to_mpfr
from reference_solutions.taylor import value_of

from ..inputs.relations import nodes_among
from ..integration.difference_system import DifferenceSystem
from ..integration.nodes import Stencil
from ..symbolic.linear_algebra import determinant, eliminate, kernel, solve_linear
from .errors import NoScheme
from .sampling.stencils import NEGLIGIBLE_RATIO

ZERO_SINGULAR_VALUE = 1e-7  # A singular value below this share of the largest entry is zero.


class Factor(NamedTuple):
    """The factor of the characteristic polynomial that belongs to a set of unknowns which are coupled to no others."""

    polynomial: list[mpf]
    """Its coefficients, in rising degree."""
    matrices: np.ndarray
    """The Aₖ of those unknowns, in floats."""

    def geometric_multiplicity(self, root: complex) -> int:
        """How many independent perturbations have this root."""
        if self.matrices.shape[1] == 1:
            return 1
        values = np.linalg.svd(value_of(list(self.matrices), root), compute_uv=False)
        return max(int((values < ZERO_SINGULAR_VALUE * abs(self.matrices).max()).sum()), 1)


def solved_for_last_node(gradient: np.ndarray, *others: np.ndarray) -> list[np.ndarray]:
    """Multiply linearised equations by the inverse of their Jacobian by the last node. Raises ZeroDivisionError.

    The axes of `gradient` are the equation, the node and the unknown. The `others` have a row for each equation.
    """
    with in_working_precision():
        last = array_to_mpfr(gradient[:, -1]).tolist()
        inverse: np.ndarray = np.array(eliminate(last, np.eye(len(last), dtype=int).tolist()).solutions).T
        return [array_to_mpf(np.tensordot(inverse, array_to_mpfr(each), 1)) for each in (gradient, *others)]


def characteristic_factors(system: DifferenceSystem, stencil: Stencil) -> list[Factor]:
    """The characteristic polynomial of the scheme and its lattice, on a stencil of a tiny step. Raises NoScheme."""
    scheme, lattice = system.scheme.gradient(*stencil), system.lattice.gradient(*stencil)
    both = np.full((1 + len(scheme), system.width, 1 + len(scheme)), mpf(0))
    both[:1, -system.lattice.width :], both[1:, -system.scheme.width :] = lattice, scheme
    _check_solvable(system, both, stencil)
    widths = [each.width for each in system.equations.scheme]
    if lattice[:, :, 1:].any():
        return _factors(both, [system.lattice.width, *widths])
    # A lattice without y is fixed beforehand, so a root that it shares with the scheme is no multiple root.
    return [*_factors(scheme[:, :, 1:], widths), *_factors(lattice[:, :, :1], [system.lattice.width])]


def _check_solvable(system: DifferenceSystem, gradient: np.ndarray, stencil: Stencil) -> None:
    slopes = abs((stencil.states[-1] - stencil.states[-2]) / (stencil.x[-1] - stencil.x[-2]))
    by_last_node = [row[-1] / (abs(row).sum() or 1) for row in gradient * np.array([1, *(1 + slopes)])]
    with in_working_precision():
        if not kernel(array_to_mpfr(by_last_node), to_mpfr(mpmath.sqrt(mpmath.eps))):
            return
    new = f"the last x and y of the scheme's {system.scheme.width} nodes and the lattice's {system.lattice.width}"
    new = "the unknowns at the last node of each" if system.symbols[1:] else new
    has_one_node = len(nodes_among(system.equations.scheme[0].names, system.symbols)) == 1
    hint = ". An index with a sum needs braces, as in y_{n+1}" if has_one_node else ""
    raise NoScheme(f"the equations do not fix the new node: they cannot be solved for {new}{hint}")


def _factors(gradient: np.ndarray, widths: Sequence[int]) -> list[Factor]:
    """A root that many uncoupled unknowns share is a simple root of each factor, and so is found to every digit."""
    (monic,), count = solved_for_last_node(gradient), len(gradient)
    sizes = abs(monic).sum(axis=1)
    couplings = [(j, i) for j in range(count) for i in range(count) if sizes[j, i] > NEGLIGIBLE_RATIO * sizes[j, j]]
    # An equation that is narrower than the stencil adds a root ζ = 0 for each node that it lacks.
    found, spurious_zeros = [], sum(max(widths) - width for width in widths)
    for block in connected_components((range(count), couplings)):
        matrices = monic[block][:, :, block].transpose(1, 0, 2)
        polynomial = characteristic_polynomial(matrices)
        while spurious_zeros and abs(polynomial[0]) < NEGLIGIBLE_RATIO * sum(map(abs, polynomial)):
            polynomial, spurious_zeros = polynomial[1:], spurious_zeros - 1
        found.append(Factor(polynomial, (matrices / abs(matrices).max()).astype(float)))
    return found


def characteristic_polynomial(matrices: np.ndarray) -> list[mpf]:
    """The coefficients of det Σ ζᵏ·matrices[k], in rising degree, by interpolation."""
    if matrices.shape[1] == 1:
        return matrices.ravel().tolist()
    count = (len(matrices) - 1) * matrices.shape[1] + 1
    with in_working_precision():
        points, entries = [k + to_mpfr(+mpmath.euler) for k in range(1, count + 1)], list(array_to_mpfr(matrices))
        values = [determinant(value_of(entries, z).tolist()) for z in points]
        return list(map(to_mpf, solve_linear([[z**k for k in range(count)] for z in points], values)))
