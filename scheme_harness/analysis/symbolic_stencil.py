"""A stencil in symbols, for proofs that an expression vanishes wherever the scheme and its lattice hold.

The equations are brought into triangular form in the new values of each step. The expression vanishes on their
solutions if its pseudo-remainder by that triangular set is zero (Wu's method).
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

from flint import fmpq

from reference_solutions.expressions import Expression, ExpressionError, wrap

from ..inputs.relations import UNIFORM, Equations, Relation, node_names
from ..integration.difference_system import Residuals
from ..integration.nodes import Stencil
from ..symbolic.function_series import NoSeries, SeriesRing
from ..symbolic.polynomials import Polynomial, RationalFunction, degree, leading_coefficient, pseudo_remainder
from ..symbolic.rewriting import is_rational
from ..symbolic.series import Series
from ..symbolic.solving import solve_for
from ..symbolic.zero_tests import Neighbourhood

# The parameters that stay symbols in a proof, each with a value at which the stencil `near` solves the scheme.
Parameters = Mapping[str, float]
NO_PARAMETERS: Parameters = {}


class _Divisor(NamedTuple):
    polynomial: Polynomial
    variable: int
    """The index of the variable that it eliminates from other polynomials."""

    def remainder_of(self, other: Polynomial) -> Polynomial:
        return pseudo_remainder(other, self.polynomial, self.variable)

    @property
    def cost(self) -> tuple[int, ...]:
        """The divisor for which this is least makes the remainders grow least."""
        return degree(*self), len(leading_coefficient(*self)), len(self.polynomial)


class SymbolicStencil:
    """Its nodes `x` and `y` are series of two terms, so that a generator can move them by ε."""

    def __init__(
        self,
        equations: Equations,
        near: Stencil,
        *others: Expression,
        everywhere: bool = False,
        parameters: Parameters = NO_PARAMETERS,
    ) -> None:
        """Signs and branches are those of the stencil `near`, unless an identity is to hold `everywhere`. `others`
        are the expressions that will be evaluated on the stencil."""
        self.equations, self.relations, width = equations, (*equations.scheme, equations.lattice), len(near.x)
        self._unknowns, names = len(equations.scheme), node_names(width, equations.symbols)
        point = dict(zip(names, map(float, [*near.x, *near.y]), strict=True)) | {**parameters}
        self._parameters = list(parameters)
        for nodes in range(equations.scheme_width, width + 1) if equations.stages else ():
            values = Residuals(equations.scheme, equations.symbols).stages(*near.part(slice(nodes)), parameters)
            point |= zip(self._stage_names(nodes), values, strict=True)
        self._is_rational = is_rational(*equations.expressions, *others)
        self.ring = SeriesRing(Neighbourhood(point, everywhere), 2, with_functions=not self._is_rational)
        self.x, self.y = ([self.ring.symbol[name] for name in part] for part in (names[:width], names[width:]))
        self._steps_in_y = self._unknowns == 1 and not equations.lattice.expression.names & {*names[:width]}
        self._put_on(equations.lattice)
        self._divisors, self._of_scheme = cache(self._triangular), cache(partial(self._polynomials, equations.scheme))

    def function(self, expressions: Sequence[Expression], names: Sequence[str]) -> Callable[..., list[Series]]:
        """The expressions as a function of a series for each name. The parameters stay symbols."""
        symbols = [self.ring.symbol[name] for name in self._parameters]
        return partial(self.ring.function(expressions, [*self._parameters, *names]), *symbols)

    def value(self, relation: Relation, x: Sequence[Series], y: Sequence[Series]) -> Series:
        """The relation's expression on the last of these nodes."""
        expression, width, stages = relation
        if stages:
            raise NoSeries
        names = node_names(width, self.equations.symbols)
        return self.function([expression], names)(*x[-width:], *y[-width * self._unknowns :])[0]

    def value_on_first_step(self, expression: Expression) -> Series:
        """An expression in all the nodes, and in the stages of the first step."""
        names = [*node_names(len(self.x), self.equations.symbols), *(name for name, _ in self.equations.stages)]
        stages = [self.ring.symbol[name] for name in self._stage_names(self.equations.scheme_width)]
        return self.function([expression], names)(*self.x, *self.y, *stages)[0]

    def remainder(self, series: Series, power: int = 0) -> Polynomial:
        """A multiple of the coefficient of this power, where the scheme and its lattice hold on the whole stencil."""
        rest = series.coefficient(power).numerator
        # A multiple of one equation, as the equation's own reversal may be, needs no elimination.
        equations = (each for nodes in range(len(self.x)) for each in self._of_scheme(nodes + 1))
        if not rest or any(not rest % each for each in equations if not each.is_constant()):
            return rest * 0
        for nodes in range(len(self.x), 0, -1):
            for divisor in self._divisors(nodes) if rest else ():
                rest = divisor.remainder_of(rest)
        return rest

    def vanishes(self, series: Series, power: int = 0) -> bool:
        """Whether the coefficient of this power is proved to vanish."""
        rest = self.remainder(series, power)
        return not rest or (not self._is_rational and self.ring.near.is_zero(self.ring.meaning(RationalFunction(rest))))

    def refutes(self, series: Series, power: int) -> bool:
        """Whether the coefficient is not 0 on one stencil of rational numbers, where the step is a rational map."""
        equations, coefficient = self.equations, series.coefficient(power).numerator
        is_plain = equations.lattice is UNIFORM and len({each.width for each in equations.scheme}) == 1
        if not (self._is_rational and is_plain) or equations.stages:
            return False
        divisors = [each for nodes in range(len(self.x)) for each in reversed(self._divisors(nodes + 1))]
        if len(divisors) != self._unknowns * (len(self.x) + 1 - equations.scheme_width):
            return False
        known = {*range(coefficient.context().nvars())} - {each.variable for each in divisors}
        point = {k: fmpq(k * k + 3, k + 7) for k in known}
        for polynomial, variable in divisors:
            if degree(polynomial, variable) != 1 or degree(line := polynomial.subs(point), variable) != 1:
                return False
            point[variable] = -line.subs({variable: 0}).leading_coefficient() / line.leading_coefficient()
        return bool(coefficient.subs(point))

    def _stage_names(self, nodes: int) -> list[str]:
        return [f"stage{k}_{nodes}" for k in range(len(self.equations.stages))]

    def _put_on(self, lattice: Relation) -> None:
        """Express each x by the nodes before it, if the lattice's equation can be solved for its last x. If it is an
        equation in y alone, express each y."""
        name, coordinates = ("y", self.y) if self._steps_in_y else ("x", self.x)
        with suppress(ExpressionError):
            if formula := solve_for(f"{name}{lattice.width - 1}", lattice.expression):
                for k in range(lattice.width, len(self.x) + 1):
                    x, y = self.x[:k], self.y[: k * self._unknowns]
                    coordinates[k - 1] = self.value(Relation(formula, lattice.width), x, y)

    def _polynomials(self, relations: Sequence[Relation], nodes: int) -> list[Polynomial]:
        """The numerators of the relations and of their stages' equations, on the last of the first so many nodes."""
        x, y, found = self.x[:nodes], self.y[: nodes * self._unknowns], []
        for k, (expression, width, stages) in enumerate(relations):
            if width <= nodes:
                names = [*node_names(width, self.equations.symbols), *(name for name, _ in stages)]
                given = [self.ring.symbol[name] for name in self._stage_names(nodes) if stages]
                of_stages = [wrap(name) - value for name, value in stages if not k]  # All relations share them.
                function = self.function([expression, *of_stages], names)
                found += function(*x[-width:], *y[-width * self._unknowns :], *given)
        return [each.coefficient(0).numerator for each in found]

    def _triangular(self, nodes: int) -> list[_Divisor]:
        """The scheme and then the lattice, in triangular form in what is new at the last of so many nodes."""
        of_lattice, of_scheme = ("y", ["x"]) if self._steps_in_y else ("x", self.equations.symbols)
        names = [*(f"{symbol}{nodes - 1}" for symbol in of_scheme), *self._stage_names(nodes)]
        new = [self.ring.index(name) for name in names if name in self.ring.symbol]
        left, found = self._of_scheme(nodes), list[_Divisor]()
        while choices := [_Divisor(each, z) for each in left for z in new if degree(each, z) > 0]:
            found.append(best := min(choices, key=lambda each: each.cost))
            left = [best.remainder_of(each) for each in left if each is not best.polynomial]
            new.remove(best.variable)
        last, lattice = self.ring.index(f"{of_lattice}{nodes - 1}"), self._polynomials([self.equations.lattice], nodes)
        return found + [_Divisor(each, last) for each in lattice if degree(each, last) > 0]
