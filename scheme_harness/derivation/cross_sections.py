"""Cross-sections: sets of conditions such as y = 0 or y′ = 1, to which the group can move a curve or a stencil."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

import mpmath
import sympy
from mpmath import mpf

from .fields import JET, VectorField, X, Y, combined, prolonged
from .flows import Flow, flow_of
from .formulas import GIVEN_UP
from .numerics import NEGLIGIBLE, Point, exact, independent, points_near, value

Result = TypeVar("Result")

MAX_SECTIONS = 3  # So many cross-sections are tried for one algebra in one chart.
CONSTANTS = (0, 1, -1, 2, -2, 3)  # A coordinate is given the first of these values at which the group moves it.
# This coordinate is the second difference of three abscissae. The condition that it is 0 says that they are evenly
# spaced, which restricts the nodes and not the curve. A generator moves it by D²ξ.
SPACING = sympy.Symbol("spacing")

# For a generator and a point: the generator's component along each coordinate.
Components = Callable[[VectorField, Point], Point]


class Flows(NamedTuple):
    all: list[Flow]
    needed: dict[sympy.Symbol, int]
    """For each condition, the count of the flows that establish it. The later ones leave it alone."""


class CrossSection(NamedTuple):
    constants: dict[sympy.Symbol, int]
    """The value of each coordinate that is normalised."""
    generators: list[VectorField]
    """As many generators as there are constants. Their flows lead to the cross-section."""
    point: Point
    """A point on it."""

    def reached(self, components: Components, solve: Callable[[Flows], Result]) -> Result:
        """What `solve` makes of the flows. Whether it finds a formula depends on their order, so two are tried."""
        with suppress(*GIVEN_UP):
            return solve(self._flows(self._stabiliser_chain(components), components))
        return solve(self._flows(sorted(self.generators, key=lambda field: -field.degree), components))

    def _flows(self, chain: Sequence[VectorField], components: Components) -> Flows:
        near = {z: self.point[z] or mpf(1) for z in (X, Y)}
        flows = [flow_of(field, f"t{k}", near) for k, field in enumerate(chain)]
        needed, count = {}, 0
        for z in self.constants:
            rates = [max(map(abs, self._rates(field, z, components))) for field in chain]
            needed[z] = count = max([count, *(k for k, rate in enumerate(rates, 1) if rate > NEGLIGIBLE)])
        return Flows(flows, needed)

    def _rates(self, field: VectorField, coordinate: sympy.Symbol, components: Components) -> list[mpf]:
        """The generator's component along the coordinate, at two points of the cross-section."""
        other = {**points_near(self.point, 1)[0], **{z: mpf(c) for z, c in self.constants.items()}}
        return [components(field, point)[coordinate] for point in (self.point, other)]

    def _stabiliser_chain(self, components: Components) -> list[VectorField]:
        """A generator for each condition, by Gaussian elimination. Where a constant combination of the generators
        leaves the earlier conditions alone, it takes that."""
        chain, waiting = [], list(self.generators)
        for z in self.constants:
            rates = {field: self._rates(field, z, components) for field in waiting}
            chain.append(pivot := max(waiting, key=lambda field: abs(rates[field][0]) > NEGLIGIBLE))
            waiting.remove(pivot)
            for k, field in enumerate(waiting):
                with suppress(ZeroDivisionError):
                    here, there = (a / b for a, b in zip(rates[field], rates[pivot], strict=True))
                    waiting[k] = (
                        combined([1, -exact(mpmath.chop(here, NEGLIGIBLE))], [field, pivot])
                        if abs(here - there) < NEGLIGIBLE
                        else field
                    )
        return chain


def on_jet(field: VectorField, jet: Point) -> Point:
    xi, phi = prolonged(field, *(jet[z] for z in (X, *JET)))
    return {X: xi[0], SPACING: xi[2], **dict(zip(JET, phi, strict=True))}


def to_origin(translations: Sequence[VectorField], x: sympy.Expr, y: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The shift that takes the point to x = 0, y = 0 or both, as far as these translations in echelon form can."""
    dx, dy = x * 0, y * 0
    for xi, phi in translations:
        time = -x if xi else -y
        dx, dy = dx + time * xi, dy + time * phi
    return dx, dy


def at_origin(generators: Sequence[VectorField], point: Point) -> Point:
    dx, dy = to_origin(translations_among(generators), X, Y)
    return {**point, X: value(X + dx, point), Y: value(Y + dy, point)}


def translations_among(generators: Sequence[VectorField]) -> list[VectorField]:
    return [each for each in generators if each.degree == 0]


def _normal_components(
    generators: Sequence[VectorField], components: Components, coordinates: Sequence[sympy.Symbol], point: Point
) -> list[list[mpf]]:
    """For each generator, its components along these coordinates."""
    return [[moved[z] for z in coordinates] for moved in (components(each, point) for each in generators)]


def _with_constants(
    generators: Sequence[VectorField], components: Components, section: CrossSection, coordinate: sympy.Symbol
) -> CrossSection | None:
    """The cross-section with one more coordinate normalised, if the group moves that independently of the others.

    A constant other than 0 has the sign of the coordinate, since a factor of scale cannot change that.
    """
    sign = -1 if section.point[coordinate] < 0 else 1
    for constant in CONSTANTS[: 1 if coordinate == SPACING else None]:
        constants = section.constants | {coordinate: sign * constant}
        point = {**section.point, coordinate: mpf(sign * constant)}
        with suppress(ArithmeticError, ValueError):
            moving = independent(_normal_components(generators, components, [*constants], point))
            if len(moving) == len(constants):
                return CrossSection(constants, [generators[k] for k in moving], point)
    return None


def complete_section(
    generators: Sequence[VectorField], components: Components, point: Point, coordinates: Sequence[sympy.Symbol]
) -> CrossSection:
    """Each coordinate in turn is normalised if it can be. The others are then a complete set of
    invariants."""
    section = CrossSection({}, [], at_origin(generators, point))
    for coordinate in coordinates:
        section = _with_constants(generators, components, section, coordinate) or section
    return section


def sections_for_differences(generators: Sequence[VectorField], order: int, jet: Point) -> Iterator[CrossSection]:
    """Cross-sections that leave only those symmetries free which difference quotients have by themselves.

    Those are the affine maps x → a·x + b, y → c·y + d·x + e. To normalise them too would lengthen the formulas, and a
    factor of scale would be singular wherever the coordinate that fixes it passes through 0. The conditions are on
    derivatives up to this order.
    """
    jet = {**jet, SPACING: mpf(0)}
    sections = [CrossSection({}, [], at_origin(generators, jet))]
    for coordinate in (X, *JET[: order + 1], SPACING):
        sections += filter(None, [_with_constants(generators, on_jet, each, coordinate) for each in sections])
    samples = points_near(jet, len(generators))
    beyond_affine = [
        [value(each, z) for each in _derivatives_beyond_affine(field) for z in samples] for field in generators
    ]

    def leaves_affine_maps(section: CrossSection) -> bool:
        """Whether the generators that are tangent to it are all that is left, and are affine."""
        constants = {z: mpf(c) for z, c in section.constants.items()}
        blocks = [_normal_components(generators, on_jet, [*constants], {**each, **constants}) for each in samples]
        vectors = [[entry for part in parts for entry in part] for parts in zip(*blocks, beyond_affine, strict=True)]
        return len(independent(vectors)) == len(constants)

    offered: list[CrossSection] = []
    for section in sorted(sections, key=_difficulty):  # More conditions than suffice would only lengthen a scheme.
        if not any(each.constants.keys() <= section.constants.keys() for each in offered) and leaves_affine_maps(
            section
        ):
            offered.append(section)
            yield section


def _difficulty(section: CrossSection) -> tuple[int, ...]:
    """A condition beyond y″ seldom has a root in closed form. One on the spacing does nothing on a uniform lattice. A
    constant other than 0 cannot be reached where the coordinate vanishes."""
    beyond_second = sum(z in section.constants for z in JET[3:])
    return (
        beyond_second,
        SPACING in section.constants,
        sum(map(bool, section.constants.values())),
        len(section.constants),
    )


def _derivatives_beyond_affine(field: VectorField) -> list[sympy.Expr]:
    xi, phi = field
    return [xi.diff(X, 2), xi.diff(Y), phi.diff(X, 2), phi.diff(X, Y), phi.diff(Y, 2)]
