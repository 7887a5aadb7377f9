"""Proofs of what sampling has found in a scheme file. Each may fail, or take long; the finding then stays sampled."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import sympy

from reference_solutions.expressions import Expression, ExpressionError, translate
from reference_solutions.ode import Ode

from ..inputs.polynomials import solved_for
from ..inputs.scheme_files import SchemeFile
from ..inputs.stencil_text import UNIFORM, Relation, node_names
from ..inputs.symmetries import Generator
from ..studies.candidates.algebra import Stencil
from ..studies.candidates.limit import Limit
from ..support.sympy_table import SYMPY
from .functions_of_series import Expansions, NoSeries, is_rational
from .limits import taylor
from .series import Series, TooFewTerms

# The proved coefficient must be the sampled one to this share, or the proof has gone astray.
AGREEMENT = 1e-8
# More terms than the order asks for, where cancellation has used those up.
SPARE_TERMS = (0, 2, 4)
# The term is freed of higher derivatives if the equation has fewer operations than the first figure, and that
# adds no more than the second.
SHORT_EQUATION, SHORT_TERM = 40, 10


class Expansion(NamedTuple):
    limit: str
    """The equation that the scheme tends to, where that is another."""
    term: str
    """The leading truncation term, where it is the same."""


class _Jets:
    """An equation in SymPy: x, and d0, d1, … for y, y′, …"""

    def __init__(self, ode: Ode) -> None:
        self.order, self.x = ode.order, sympy.Symbol("x")
        self.highest = self.of(ode.highest, ode.variables)

    def d(self, k: int) -> sympy.Symbol:
        return sympy.Symbol(f"d{k}")

    def of(self, expression: Expression, variables: Sequence[str]) -> sympy.Expr:
        values = [self.x, *map(self.d, range(len(variables) - 1))]
        return sympy.S(translate(expression, dict(zip(variables, values, strict=True)), SYMPY))

    def rate(self, expression: sympy.Expr) -> sympy.Expr:
        jets = (z for z in expression.free_symbols if z != self.x)
        return expression.diff(self.x) + sum(expression.diff(z) * self.d(int(z.name[1:]) + 1) for z in jets)

    def on_solutions(self, expression: sympy.Expr) -> sympy.Expr:
        @cache
        def derivative(k: int) -> sympy.Expr:
            lower = self.highest if k == self.order else self.rate(derivative(k - 1))
            return lower.xreplace({self.d(self.order): self.highest})

        numbers = (int(z.name[1:]) for z in expression.free_symbols if z != self.x)
        return expression.xreplace({self.d(k): derivative(k) for k in numbers if k >= self.order})

    def text(self, expression: sympy.Expr) -> str:
        names = {z: "y" + "'" * int(z.name[1:]) for z in expression.free_symbols if z.name[0] == "d"}
        return str(expression.xreplace({z: sympy.Symbol(name) for z, name in names.items()})).replace("**", "^")


def expansion(file: SchemeFile, limit: Limit) -> Expansion:
    """Raises ArithmeticError if the series do not bear out the sampled limit."""
    for spare in SPARE_TERMS:
        with suppress(TooFewTerms):
            return _expansion(file, limit, file.ode.order + limit.order + 1 + spare)
    raise NoSeries


def _expansion(file: SchemeFile, limit: Limit, terms: int) -> Expansion:
    jets, heading = _Jets(file.ode), 1 if limit.solution.reach > 0 else -1
    sample = {"x": float(limit.solution.x)} | {f"d{k}": float(d) for k, d in enumerate(limit.solution.jet(terms))}
    ring = Expansions(sample, terms, not is_rational(file.scheme.expression, file.lattice.expression))
    residual = _on_curve(ring, file.scheme)(_offsets(ring, file, heading))
    lead = residual.lead
    while ring.is_zero(ring.meaning(residual, lead)):
        lead += 1
    first, top = ring.meaning(residual, lead), jets.d(file.ode.order)
    if limit.order == 0:
        if ring.is_zero(jets.on_solutions(first)) and not limit.of_higher_order:
            raise NoSeries
        return Expansion(_as_equation(ring, jets, first), "")
    if not all(ring.is_zero(jets.on_solutions(ring.meaning(residual, lead + k))) for k in range(limit.order)):
        raise NoSeries
    term = ring.meaning(residual, lead + limit.order) / first.diff(top) * heading**limit.order
    if not abs(complex(term.evalf(30, subs=ring.sample)) - limit.coefficient) < AGREEMENT * abs(limit.coefficient):
        raise NoSeries
    shown = ring.tidy(term, sympy.together)
    if sympy.count_ops(jets.highest) < SHORT_EQUATION:
        reduced = ring.tidy(jets.on_solutions(term))
        shown = reduced if sympy.count_ops(reduced) <= sympy.count_ops(shown) + SHORT_TERM else shown
    return Expansion("", jets.text(sympy.Symbol("h") ** limit.order * shown))


def _as_equation(ring: Expansions, jets: _Jets, left: sympy.Expr) -> str:
    left = sympy.numer(ring.tidy(left))
    top = max((z for z in left.free_symbols if z != jets.x), key=lambda z: int(z.name[1:]), default=None)
    if top is None or (slope := sympy.expand(left).diff(top)).has(top):
        return f"{jets.text(left)} = 0"
    return f"{jets.text(top)} = {jets.text(ring.tidy(top - left / slope))}"


def _on_curve(ring: Expansions, relation: Relation) -> Callable[[Sequence[Series]], Series]:
    """The relation on the last nodes, as a function of their offsets from x."""
    function, jet = (
        ring.function(relation.expression, node_names(relation.width)),
        [ring.symbol[f"d{k}"] for k in range(ring.terms)],
    )

    def at(offsets: Sequence[Series]) -> Series:
        last = offsets[-relation.width :]
        return function(*(ring.symbol["x"] + t for t in last), *(taylor(jet, t) for t in last))

    return at


def _offsets(ring: Expansions, file: SchemeFile, heading: int) -> list[Series]:
    """The scheme's nodes about their middle, where a symmetric scheme has no odd terms. The first step is ±ε."""
    h, lattice, offsets = ring.one.shifted(1) * heading, _on_curve(ring, file.lattice), []
    for k in range(file.scheme.width):
        offsets.append(h * (k - Fraction(file.scheme.width - 1, 2)))
        if k + 1 < file.lattice.width or not (miss := lattice(offsets)).terms:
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


def keeps_equation(ode: Ode, generator: Generator, x: float, jet: Sequence[float]) -> bool:
    """Whether the prolonged generator annihilates y⁽ⁿ⁾ − F on its solutions; near this jet, for signs."""
    jets = _Jets(ode)
    xi, phi = (jets.of(part, ["x", "y"]) for part in generator)
    rates = [phi]
    for k in range(ode.order):
        rates.append(sympy.expand(jets.rate(rates[-1]) - jets.d(k + 1) * jets.rate(xi)))
    sample = {"x": x} | {f"d{k}": value for k, value in enumerate(jet)}
    ring = Expansions(sample, 2, not is_rational(ode.highest, *generator))
    highest = ring.function(ode.highest, ode.variables)
    moved = highest(
        *(ring.symbol[name] + ring.series_of(rate).shifted(1) for name, rate in zip(sample, [xi, *rates], strict=False))
    )
    top = jets.d(ode.order)
    wanted = ring.series_of(rates[-1].subs(top, 0)) + ring.series_of(rates[-1].coeff(top)) * moved
    miss = moved - wanted.shifted(1)
    return miss.lead > 1 or ring.is_zero(ring.meaning(_term(miss, 1), 0))


def _term(series: Series, power: int) -> Series:
    terms = series.terms[power - series.lead :][:1] if power >= series.lead else []
    if power >= series.known:
        raise TooFewTerms
    return Series(0, series.factors, terms, series.ring) if terms else Series(1, {}, [], series.ring)


def keeps_scheme(file: SchemeFile, generator: Generator, near: Stencil) -> bool:
    """Whether the prolonged generator annihilates both equations where they hold; near this stencil, for signs."""
    sample = dict(zip(node_names(file.width), map(float, [*near.x, *near.y]), strict=True))
    ring = Expansions(sample, 2, not is_rational(file.scheme.expression, file.lattice.expression, *generator))
    x, y = ([ring.symbol[f"{name}{k}"] for k in range(file.width)] for name in "xy")
    _put_on_lattice(ring, file, x, y)
    xi, phi = (ring.function(part, ["x", "y"]) for part in generator)
    moved_x, moved_y = (
        [z + rate(*node).shifted(1) for z, *node in zip(own, x, y, strict=True)] for own, rate in ((x, xi), (y, phi))
    )
    both = [ring.function(e, node_names(w))(*moved_x[-w:], *moved_y[-w:]) for e, w in (file.scheme, file.lattice)]
    unknowns = [ring.symbol[f"{name}{file.width - 1}"].terms[0] for name in "yx"]
    for moved in both:
        rest = _numerator(_term(moved, 1))
        for equation, unknown in zip(both, unknowns, strict=True):
            if rest and (divisor := _numerator(_term(equation, 0))).degree(unknown) > 0:
                rest = rest.prem(divisor, unknown)
        if rest and not ring.is_zero(ring.meaning(Series(0, {}, [rest]), 0)):
            return False
    return True


def _numerator(constant: Series) -> "sympy.polys.rings.PolyElement":
    numerator = constant.terms[0] if constant.terms else constant.ring.zero
    for factor, power in constant.factors.items():
        numerator *= factor if power > 0 else 1
    return numerator


def _put_on_lattice(ring: Expansions, file: SchemeFile, x: list[Series], y: list[Series]) -> None:
    """Express each x by the nodes before it, where the lattice is linear in its last."""
    width = file.lattice.width
    with suppress(ExpressionError):
        if solved := solved_for(f"x{width - 1}", file.lattice.expression):
            place = ring.function(solved, node_names(width))
            for k in range(width, len(x) + 1):
                x[k - 1] = place(*x[k - width : k], *y[k - width : k])


def solved_by_formula(file: SchemeFile) -> bool:
    """Whether `exact` makes the scheme an identity. Only a uniform lattice is tried."""
    if file.lattice is not UNIFORM or file.ode.formula is None:
        return False
    x, h = sympy.symbols("x h", real=True)
    places = [x + k * h for k in range(file.scheme.width)]
    values = [translate(file.ode.formula, {"x": place}, SYMPY) for place in places]
    residual = sympy.S(
        translate(file.scheme.expression, dict(zip(node_names(file.scheme.width), places + values, strict=True)), SYMPY)
    )
    return sympy.expand(sympy.numer(sympy.together(residual.rewrite(sympy.exp)))) == 0
