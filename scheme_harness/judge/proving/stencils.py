"""A scheme's stencil in symbols: what vanishes on it, and where its lattice puts the nodes on a curve."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction

from sympy.polys.rings import PolyElement

from reference_solutions.expressions import Expression, ExpressionError

from ...inputs.polynomials import solved_for
from ...inputs.relations import UNIFORM, Equations, Relation, node_names
from ...support.series import Series, TooFewTerms, taylor
from ..marching.steps import first_guesses
from ..sampling.stencils import Stencil
from .expansions import Expansions, NoSeries, is_rational


class SymbolicStencil:
    """Its `x` and `y` are series of two terms, so that they can be moved by ε."""

    def __init__(self, equations: Equations, near: Stencil, *others: Expression) -> None:
        """Signs are those of the stencil `near`. `others` are the expressions that will be taken on it."""
        self.relations, width = (equations.sole, equations.lattice), equations.width
        sample = dict(zip(node_names(width), map(float, [*near.x, *near.y]), strict=True))
        self.ring = Expansions(sample, 2, not is_rational(*equations.expressions, *others))
        self.x, self.y = ([self.ring.symbol[f"{name}{k}"] for k in range(width)] for name in "xy")
        self._symbols = [[each.terms[0] for each in nodes] for nodes in (self.y, self.x)]
        self._put_on(equations.lattice)
        rational = is_rational(*equations.expressions, *others) and equations.lattice is UNIFORM
        linear = not equations.sole.stages and self._divisor(equations.sole, width).degree(self._symbols[0][-1]) == 1
        self.is_decisive = rational and linear
        """Whether a term that is not found to vanish does not."""

    def _put_on(self, lattice: Relation) -> None:
        """Express each x by the nodes before it, where the lattice is linear in its last."""
        with suppress(ExpressionError):
            if solved := solved_for(f"x{lattice.width - 1}", lattice.expression):
                for k in range(lattice.width, len(self.x) + 1):
                    self.x[k - 1] = self.value(Relation(solved, lattice.width), self.x[:k], self.y[:k])

    def value(self, relation: Relation, x: Sequence[Series], y: Sequence[Series]) -> Series:
        """On the last of these nodes."""
        expression, width, stages = relation
        if stages:
            raise NoSeries
        return self.ring.function(expression, node_names(width))(*x[-width:], *y[-width:])

    def _divisor(self, relation: Relation, nodes: int) -> PolyElement:
        return _numerator(term_of(self.value(relation, self.x[:nodes], self.y[:nodes]), 0))

    def vanishes(self, series: Series, power: int = 0) -> bool:
        """Whether the term of this power does, where the scheme and its lattice hold on every part of the stencil."""
        rest = _numerator(term_of(series, power))
        for nodes in range(len(self.x), 0, -1):
            for relation, symbols in zip(self.relations, self._symbols, strict=True):
                new = symbols[nodes - 1]
                if rest and relation.width <= nodes and (divisor := self._divisor(relation, nodes)).degree(new) > 0:
                    rest = rest.prem(divisor, new)
        return not rest or self.ring.is_zero(self.ring.meaning(Series(0, {}, [rest]), 0))


def term_of(series: Series, power: int) -> Series:
    terms = series.terms[power - series.lead :][:1] if power >= series.lead else []
    if power >= series.known:
        raise TooFewTerms
    return Series(0, series.factors, terms, series.ring) if terms else Series(1, {}, [], series.ring)


def _numerator(constant: Series) -> PolyElement:
    numerator = constant.terms[0] if constant.terms else constant.ring.zero
    for factor, power in constant.factors.items():
        numerator *= factor if power > 0 else 1
    return numerator


def on_curve(ring: Expansions, relation: Relation) -> Callable[[Sequence[Series]], Series]:
    """The relation on the last nodes, as a function of their offsets from x."""
    stages, parameters = [name for name, _ in relation.stages], [ring.symbol[name] for name in relation.parameters]
    names = [*node_names(relation.width), *relation.parameters]
    function, *values = (ring.function(each, [*names, *stages]) for each in relation.expressions)
    guesses = [ring.function(each, names) for each in first_guesses(relation)]
    jet = [ring.symbol[f"d{k}"] for k in range(ring.terms)]

    def at(offsets: Sequence[Series]) -> Series:
        last = offsets[-relation.width :]
        given = [*(ring.symbol["x"] + t for t in last), *(taylor(jet, t) for t in last), *parameters]
        found = [guess(*given) for guess in guesses]
        for _ in range(ring.terms + 1):  # each round makes one more term of the stages right
            before, found = found, [value(*given, *found) for value in values]
            if found == before:
                return function(*given, *found)
        raise NoSeries

    return at


def offsets_of(ring: Expansions, equations: Equations, heading: int) -> list[Series]:
    """The scheme's nodes about their middle, where a symmetric scheme has no odd terms. The first step is ±ε."""
    h, lattice, offsets = ring.one.shifted(1) * heading, on_curve(ring, equations.lattice), []
    for k in range(equations.sole.width):
        offsets.append(h * (k - Fraction(equations.sole.width - 1, 2)))
        if k + 1 < equations.lattice.width or not (miss := lattice(offsets)).terms:
            continue
        change = _slope(ring, lattice, offsets)
        for _ in range(ring.terms):  # Newton's method with the leading slope gains a term each time
            offsets[-1] -= miss / change
            if not (miss := lattice(offsets)).terms:
                break
    return offsets


def _slope(ring: Expansions, lattice: Callable[[Sequence[Series]], Series], offsets: Sequence[Series]) -> Series:
    change = lattice([*offsets[:-1], offsets[-1] + ring.one.shifted(2)]) - lattice(offsets)
    return ring.series_of(ring.tidy(ring.meaning(change, change.lead))).shifted(change.lead - 2)
