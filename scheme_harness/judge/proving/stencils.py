"""A scheme's stencil in symbols: what vanishes on it, and where its lattice puts the nodes on a curve."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial

from sympy import QQ
from sympy.polys.rings import PolyElement

from reference_solutions.expressions import Expression, ExpressionError, wrap

from ...inputs.relations import UNIFORM, Equations, Relation, node_names
from ...integration.nodes import Stencil
from ...integration.residuals import Residuals
from ...integration.step_equations import first_guesses
from ...symbolic.rewriting import is_rational
from ...symbolic.series import Series, TooFewTerms, taylor
from ...symbolic.solving import solved_for
from .expansions import Expansions, NoSeries
from .jets import derivative_of

# A polynomial that vanishes, and the symbol that it takes out of others.
Divisor = tuple[PolyElement, PolyElement]


class SymbolicStencil:
    """Its `x` and `y` are series of two terms, so that they can be moved by ε."""

    def __init__(self, equations: Equations, near: Stencil, *others: Expression, everywhere: bool = False) -> None:
        """Signs are those of the stencil `near`, unless what vanishes is to do so `everywhere`. `others` are the
        expressions that will be taken on it."""
        self.equations, self.relations, width = equations, (*equations.scheme, equations.lattice), len(near.x)
        self._unknowns, names = len(equations.scheme), node_names(width, equations.symbols)
        sample = dict(zip(names, map(float, [*near.x, *near.y]), strict=True))
        for nodes in range(equations.scheme_width, width + 1) if equations.stages else ():
            values = Residuals(equations.scheme, equations.symbols).stages(*near.part(slice(nodes)))
            sample |= zip(self._stage_names(nodes), values, strict=True)
        self.ring = Expansions(sample, 2, not is_rational(*equations.expressions, *others), everywhere)
        self.x, self.y = ([self.ring.symbol[name] for name in part] for part in (names[:width], names[width:]))
        self._put_on(equations.lattice)
        self._divisors, self._of_scheme = cache(self._triangular), cache(partial(self._polynomials, equations.scheme))
        self._is_rational = is_rational(*equations.expressions, *others) and equations.lattice is UNIFORM

    def refutes(self, series: Series, power: int) -> bool:
        """Whether the term is not 0 on a stencil of exact numbers, where a rational step gives one."""
        equations = self.equations
        if not self._is_rational or equations.stages or len({each.width for each in equations.scheme}) > 1:
            return False
        steps = [each for nodes in range(len(self.x)) for each in reversed(self._divisors(nodes + 1))]
        new = [symbol for _, symbol in steps]
        if len(new) != self._unknowns * (len(self.x) + 1 - equations.scheme_width):
            return False
        point = [(z, QQ(k * k + 3, k + 7)) for k, z in enumerate(series.ring.gens) if z not in new]
        for divisor, symbol in steps:
            if divisor.degree(symbol) != 1 or (line := divisor.subs(point)).degree(symbol) != 1:
                return False
            point.append((symbol, -line.const() / line.LC))
        return bool(_numerator(term_of(series, power)).subs(point))

    def _stage_names(self, nodes: int) -> list[str]:
        return [f"stage{k}_{nodes}" for k in range(len(self.equations.stages))]

    def _put_on(self, lattice: Relation) -> None:
        """Express each x by the nodes before it, where the lattice is linear in its last."""
        with suppress(ExpressionError):
            if solved := solved_for(f"x{lattice.width - 1}", lattice.expression):
                for k in range(lattice.width, len(self.x) + 1):
                    self.x[k - 1] = self.value(
                        Relation(solved, lattice.width), self.x[:k], self.y[: k * self._unknowns]
                    )

    def value(self, relation: Relation, x: Sequence[Series], y: Sequence[Series]) -> Series:
        """On the last of these nodes."""
        expression, width, stages = relation
        if stages:
            raise NoSeries
        names = node_names(width, self.equations.symbols)
        return self.ring.function(expression, names)(*x[-width:], *y[-width * self._unknowns :])

    def of_first_step(self, expression: Expression) -> Series:
        """In all the nodes, and in the stages of that step."""
        names = [*node_names(len(self.x), self.equations.symbols), *(name for name, _ in self.equations.stages)]
        stages = [self.ring.symbol[name] for name in self._stage_names(self.equations.scheme_width)]
        return self.ring.function(expression, names)(*self.x, *self.y, *stages)

    def _polynomials(self, relations: Sequence[Relation], nodes: int) -> list[PolyElement]:
        """They vanish where the relations hold on the stencils that end with so many nodes."""
        x, y, found = self.x[:nodes], self.y[: nodes * self._unknowns], []
        for k, (expression, width, stages) in enumerate(relations):
            if width <= nodes:
                names = [*node_names(width, self.equations.symbols), *(name for name, _ in stages)]
                given = [self.ring.symbol[name] for name in self._stage_names(nodes) if stages]
                function = self.ring.functions(
                    [expression, *(wrap(name) - value for name, value in stages if not k)], names
                )
                found += function(*x[-width:], *y[-width * self._unknowns :], *given)
        return [_numerator(term_of(each, 0)) for each in found]

    def _triangular(self, nodes: int) -> list[Divisor]:
        """Of the scheme and then the lattice, for what is new at the last of so many nodes."""
        names = [*(f"{symbol}{nodes - 1}" for symbol in self.equations.symbols), *self._stage_names(nodes)]
        new = [self.ring.symbol[name].terms[0] for name in names if name in self.ring.symbol]
        left, found = self._of_scheme(nodes), list[Divisor]()
        while choices := [(each, z) for each in left for z in new if each.degree(z) > 0]:
            found.append(best := min(choices, key=_cost))
            left = [_reduced(each, best) for each in left if each is not best[0]]
            new.remove(best[1])
        place = self.ring.symbol[f"x{nodes - 1}"].terms[0]
        return found + [
            (each, place) for each in self._polynomials([self.equations.lattice], nodes) if each.degree(place) > 0
        ]

    def remainder(self, series: Series, power: int = 0) -> PolyElement:
        """A multiple of the term of this power, where the scheme and its lattice hold on every part of the stencil."""
        rest = _numerator(term_of(series, power))
        # A multiple of one equation, as its own reversal may be, needs no elimination.
        steps = (each for nodes in range(len(self.x)) for each in self._of_scheme(nodes + 1))
        if not rest or any(not rest.rem(each) for each in steps if not each.is_ground):
            return rest.ring.zero
        for nodes in range(len(self.x), 0, -1):
            for divisor in self._divisors(nodes) if rest else ():
                rest = _reduced(rest, divisor)
        return rest

    def vanishes(self, series: Series, power: int = 0) -> bool:
        rest = self.remainder(series, power)
        return not rest or self.ring.is_zero(self.ring.meaning(Series(0, {}, [rest]), 0))


def _cost(divisor: Divisor) -> tuple[int, ...]:
    polynomial, new = divisor
    return polynomial.degree(new), len(polynomial.coeff_wrt(new, polynomial.degree(new))), len(polynomial)


def _reduced(polynomial: PolyElement, divisor: Divisor) -> PolyElement:
    return polynomial.prem(*divisor) if polynomial else polynomial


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


def on_curve(
    ring: Expansions, relations: Sequence[Relation], symbols: Sequence[str]
) -> Callable[[Sequence[Series]], list[Series]]:
    """The relations on the last nodes, as a function of their offsets from x."""
    width, stages = max(each.width for each in relations), relations[0].stages
    parameters = sorted({name for each in relations for name in each.parameters})
    names = [*node_names(width, symbols), *parameters]
    with_stages = [*names, *(name for name, _ in stages)]
    residuals = ring.functions([each.shifted(width - each.width).expression for each in relations], with_stages)
    values = ring.functions([value for _, value in stages], with_stages)
    guesses = ring.functions(first_guesses(relations[0], symbols), names)
    jets = [[ring.symbol[derivative_of(symbol, k).name] for k in range(ring.terms)] for symbol in symbols]

    def at(offsets: Sequence[Series]) -> list[Series]:
        last = offsets[-width:]
        given = [*(ring.symbol["x"] + t for t in last), *(taylor(jet, t) for t in last for jet in jets)]
        given += [ring.symbol[name] for name in parameters]
        found = guesses(*given)
        for _ in range(ring.terms + 1):  # each round makes one more term of the stages right
            before, found = found, values(*given, *found)
            if found == before:
                return residuals(*given, *found)
        raise NoSeries

    return at


def offsets_of(ring: Expansions, equations: Equations, heading: int) -> list[Series]:
    """The scheme's nodes about their middle, where a symmetric scheme has no odd terms. The first step is ±ε."""

    def lattice(offsets: Sequence[Series]) -> Series:
        return on_nodes(offsets)[0]

    h, on_nodes, offsets = ring.one.shifted(1) * heading, on_curve(ring, [equations.lattice], equations.symbols), []
    for k in range(equations.scheme_width):
        offsets.append(h * (k - Fraction(equations.scheme_width - 1, 2)))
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
