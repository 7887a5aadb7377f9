"""The generators X under which a difference expression E is invariant: pr X(E) = 0 on every stencil.

With a lattice, X also counts if it preserves the lattice and pr X(E) = 0 on that. The stencils here have steps of
ordinary sizes. Gradients are difference quotients in many digits, since the derivatives of a long E are longer.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import accumulate, chain, cycle, islice, product
from typing import NamedTuple

import gmpy2
import mpmath
import numpy as np
from gmpy2 import mpfr

from reference_solutions.expressions import Expression
from reference_solutions.mpfr import array_to_mpf, to_mpf

from ...inputs.generators import Generator
from ...inputs.relations import Relation, node_names
from ...symbolic.function_series import SeriesRing
from ...symbolic.recognition import as_formula
from ...symbolic.rewriting import decades_of, is_rational
from ...symbolic.zero_tests import Neighbourhood
from ..prover import SAMPLED, Attempt, Prover
from ..sampling.residuals import DIGITS, SPARE_SAMPLES, Residual, complement, defect, null_space
from ..symmetry.invariance import OnNodes, residuals_on_nodes
from ..symmetry.search import combinations_of, polynomial_fields
from .jumps import Nodes, on_jumps, sign_on, switches_of
from .limits import SampledLimit
from .samples import MAX_DRAWS, TINY_STEP_DECADES, random_samples, samples_around
from .sequences import NOISE_MARGIN
from .series import without_abs
from .stencils import ANY_STEPS, NO_VALUE, Sample, Spacing, in_digits, nodes_on, round_off, value_on

STEPS = (2.0**-2, 2.0**-5, 2.0**2, 2.0**-7, 2.0**-10)  # The random stencils take these values of h in turn.
SHORT_STEP = 2.0**-50  # At this h, a stencil stays on the branch of its sample.
DIGITS_PER_NODE = 30  # At SHORT_STEP, each node makes the terms cancel further, and takes so many digits more.
MAX_BRANCHES = 24  # So many branches get stencils of their own.
MIN_FLOAT_STEP = 1e-9  # A proof needs a stencil in floats, and they do not resolve a shorter step.
FIRST_HALVINGS = 30  # Two rounds of so many halvings tell most continuous changes of branch from jumps.
DIGITS_PER_DECADE = 4  # Each decade of a tiny term takes so many digits more.
FIELDS = polynomial_fields(["y"])
STENCILS = len(FIELDS) + SPARE_SAMPLES  # A null space is found from so many stencils.


class GeneratorTest(NamedTuple):
    defect: float | None
    """The size of pr X(E) beside its terms: 0 if X is a symmetry, and None if X has no real value."""
    needs_lattice: bool = False
    """Whether it is a symmetry only on the lattice."""


class _Condition(NamedTuple):
    """Both arrays have a row for each node, and a column for x and for y."""

    nodes: np.ndarray
    gradient: np.ndarray
    floor: mpmath.mpf
    """Each entry of the gradient is uncertain by this much."""

    def residual(self, generator: Generator) -> Residual:
        """An exponential may be so large at one node that it makes that uncertainty the largest term."""
        gradients = (self.gradient, np.full_like(self.gradient, self.floor))
        found, doubt = residuals_on_nodes([OnNodes(self.nodes, each) for each in gradients], generator)
        return found if abs(found.value) > doubt.size else found._replace(value=mpmath.mpf(0))


class _Stencil(NamedTuple):
    place: tuple[Sample, float]
    """The sample, and h."""
    nodes: Nodes
    conditions: list[_Condition]
    """That of the expression, and then that of the lattice if there is one."""


class Invariance:
    """The invariance condition, sampled. The samples of the limit lead it to every branch."""

    def __init__(self, limit: SampledLimit) -> None:
        self.invariant = invariant = limit.invariant
        tiny = min(map(limit.sampler.depth, limit.samples)) - TINY_STEP_DECADES
        tiny += decades_of([part for group in invariant.groups for each in group.generators for part in each])
        self._relation, self._tiny = Relation(invariant.expression, invariant.width), tiny
        self._switches = switches_of(invariant.expression)
        self._branches = limit.sampler.one_on_each_branch(limit.samples)
        self.digits = (
            DIGITS + DIGITS_PER_DECADE * tiny + (DIGITS_PER_NODE * invariant.width if self._branches[1:] else 0)
        )
        with mpmath.workdps(self.digits):
            self._anywhere = self._conditions(ANY_STEPS, [self._relation])
            lattice = invariant.lattice
            self._on_lattice = self._conditions(Spacing(lattice, False), [self._relation, lattice]) if lattice else []

    def test(self, generator: Generator) -> GeneratorTest:
        with mpmath.workdps(self.digits):
            anywhere, on_lattice = (_residuals(each, generator) for each in (self._anywhere, self._on_lattice))
            if anywhere and not defect(anywhere):
                return GeneratorTest(0)
            if on_lattice and not defect(on_lattice):
                return GeneratorTest(0, needs_lattice=True)
            return GeneratorTest(defect(anywhere) if anywhere else None)

    def generators(self) -> tuple[list[Generator], list[Generator]]:
        """A basis of the symmetries of degree 2 at most, and the further ones that there are on the lattice."""
        with mpmath.workdps(self.digits):
            anywhere, on_lattice = (
                null_space([_residuals(each, field) for field in FIELDS]) if len(each) > len(FIELDS) else []
                for each in (self._anywhere, self._on_lattice)
            )
            return (
                combinations_of(FIELDS, anywhere, as_formula),
                combinations_of(FIELDS, complement(anywhere, on_lattice), as_formula),
            )

    def prove(self, generators: Sequence[Generator], prove: Prover) -> Attempt[bool]:
        """Whether all are proved to be symmetries on every stencil, or one is proved not to be."""
        if not self._anywhere or any(np.diff(self._anywhere[0].nodes[:, 0]) < MIN_FLOAT_STEP):
            return Attempt(None, SAMPLED)
        attempt = prove(_annihilate, self._relation, generators, self._anywhere[0].nodes.astype(float))
        return Attempt(attempt.found[0] if attempt.found else None, attempt.basis)

    def _conditions(self, spacing: Spacing, relations: list[Relation]) -> list[_Condition]:
        """Each branch needs enough stencils for a null space of its own, and so does a domain that is hard to hit."""
        stencils_at = partial(self._stencils, spacing, relations)
        drawn = zip(
            islice(random_samples(max(each.width for each in relations)), MAX_DRAWS), cycle(STEPS), strict=False
        )
        found = _with_enough_slopes(stencils_at(drawn))
        on_branches = list({self._signs(each.nodes): each.place for each in found}.values()) if self._switches else []
        if self._branches[1:] or len(found) < STENCILS:
            on_branches += [(sample, SHORT_STEP) for sample in self._branches]
        for sample, h in on_branches[-MAX_BRANCHES:]:
            found += stencils_at(product(islice(samples_around(sample), STENCILS), [h]))
        return [*chain(*(each.conditions for each in found)), *self._at_jumps([each.nodes for each in found])]

    def _stencils(
        self, spacing: Spacing, relations: list[Relation], places: Iterable[tuple[Sample, float]]
    ) -> Iterator[_Stencil]:
        """Those on which the relations are real."""
        for sample, h in places:
            with suppress(*NO_VALUE):
                with in_digits(3 * self.digits):
                    nodes = nodes_on(sample, spacing, max(each.width for each in relations), mpfr(h), centre=0)
                conditions = [_gradient(each.expression, _first(nodes, each.width), self.digits) for each in relations]
                yield _Stencil((sample, h), _first(nodes, self.invariant.width), conditions)

    def _signs(self, nodes: Nodes) -> tuple[int, ...]:
        with in_digits(self.digits):
            return tuple(sign_on(each, nodes) for each in self._switches)

    def _at_jumps(self, stencils: list[Nodes]) -> Iterator[_Condition]:
        """Where the expression jumps, a symmetry must also be tangent to the surface of the jump."""
        first = FIRST_HALVINGS + DIGITS_PER_DECADE * self._tiny
        for switch in self._switches:
            with in_digits(2 * self.digits):
                rounds = (first, first, self.digits, self.digits)  # They give the surface to 0.6 of the digits.
                points = list(on_jumps(self.invariant.expression, switch, stencils, 2 * STENCILS, rounds))
            for point in points:
                with suppress(*NO_VALUE):
                    nodes, normal, floor = _gradient(
                        switch, point, 2 * self.digits
                    )  # The switch may have a pole there.
                    yield _Condition(nodes, normal / abs(normal).max(), floor / abs(normal).max())


def _gradient(expression: Expression, nodes: Nodes, digits: int) -> _Condition:
    """A slope that round-off or curvature explains counts as none. So does a gradient that is hardly larger."""
    value, noise = round_off(lambda: value_on(expression, nodes), 3 * digits)
    with in_digits(3 * digits):
        delta = gmpy2.exp10(-digits)
        moved = ([*nodes[:k], z + delta, *nodes[k + 1 :]] for k, z in enumerate(nodes))
        slopes = [(value_on(expression, each) - value) / delta for each in moved]
        floor = max(NOISE_MARGIN * noise / delta, delta**0.75)
        is_flat = max(map(abs, slopes)) < floor / delta**0.5
        gradient = [slope if abs(slope) > floor and not is_flat else mpfr(0) for slope in slopes]
    points, slopes_at_points = (
        array_to_mpf(np.array(each, dtype=object).reshape(2, -1).T) for each in (nodes, gradient)
    )
    return _Condition(points, slopes_at_points, to_mpf(max(floor, *map(abs, slopes)) if is_flat else floor))


def _with_enough_slopes(stencils: Iterable[_Stencil]) -> list[_Stencil]:
    """The first stencils on which the expression is not flat, as tanh is far from 0; and a few on which it is."""
    sloping, flat = list[_Stencil](), list[_Stencil]()
    for each in stencils:
        (sloping if each.conditions[0].gradient.any() else flat).append(each)
        if len(sloping) == STENCILS:
            break
    return sloping + flat[:STENCILS]


def _first(nodes: Nodes, count: int) -> Nodes:
    """The x and the y of the first so many nodes."""
    return [*nodes[:count], *nodes[len(nodes) // 2 :][:count]]


def _residuals(conditions: list[_Condition], generator: Generator) -> list[Residual]:
    """Those on the stencils where the generator is real."""
    found = []
    for condition in conditions:
        with suppress(*NO_VALUE):
            found.append(condition.residual(generator))
    return found


def _annihilate(relation: Relation, generators: Sequence[Generator], near: np.ndarray) -> list[bool]:
    """Move each node by ε·X, and see whether the term in ε vanishes, for any y and any positive steps.

    The answer is in a list, which is empty if there is none. `near` has the x and y of a stencil.
    """
    steps = {f"h{k}": step for k, step in enumerate(np.diff(near[:, 0]).tolist(), 1)}
    heights = {f"y{k}": y for k, y in enumerate(near[:, 1].tolist())}
    everywhere = Neighbourhood({"x": float(near[0, 0]), **steps, **heights}, everywhere=True, positive=steps)
    ring = SeriesRing(everywhere, 2, with_functions=not is_rational(relation.expression, *chain(*generators)))
    x, y = list(accumulate(ring.symbol[name] for name in ("x", *steps))), [ring.symbol[name] for name in heights]
    function = ring.function([without_abs(relation.expression)], node_names(relation.width))
    for generator in generators:
        field = ring.function(list(map(without_abs, generator)), ["x", "y"])
        xi, phi = zip(*map(field, x, y), strict=True)
        (moved,) = function(*(z + change.shifted(1) for z, change in zip([*x, *y], [*xi, *phi], strict=True)))
        if moved.coefficient(1) and not everywhere.is_zero(term := ring.meaning(moved.coefficient(1))):
            return [False] if everywhere.is_not_zero(term) else []
    return [True]
