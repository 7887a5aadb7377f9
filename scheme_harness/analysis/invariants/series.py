"""The limit as a formula. Each node becomes the Taylor series of a general curve, and its step ε times a symbol.

The variables are real, of any sign, and the steps h1, h2, … are positive. So what is proved holds wherever the
expression is real.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import sympy

from reference_solutions.expressions import Expression, wrap

from ...inputs.invariant_files import JET, Invariant
from ...inputs.relations import Relation, node_names
from ...symbolic.function_series import NoSeries, SeriesRing
from ...symbolic.rewriting import is_rational
from ...symbolic.series import Series, TooFewTerms, taylor
from ...symbolic.sympy_conversion import from_sympy
from ...symbolic.zero_tests import Neighbourhood
from ..prover import NO_PROOF, SAMPLED, Attempt, Prover
from ..truncation.sampled import MAX_ORDER
from .limits import SampledLimit
from .stencils import ANY_STEPS, EQUAL_STEPS, spacing_of

SPARE_TERMS = (0, 1, 2, 4, 8)  # Until they suffice, the series take so many more terms than the stencil has nodes.
MAX_DENOMINATOR = 10_000  # A sampled limit or ratio of steps is taken for a fraction with no larger denominator.
MAX_ROOT = 4  # A series may be in this root of h, or in a lower one.


class ExactLimit(NamedTuple):
    formula: sympy.Expr | None
    """It is in x, y, y′, … and the steps h1, h2, …. None if a term grows that was too small to sample."""
    is_claimed_one: bool | None
    """Whether it is proved to be the claimed limit, or proved not to be."""
    is_proved: bool = True
    """If not, the samples alone show that the formula holds everywhere."""


def limit_formula(invariant: Invariant, seconds: float) -> sympy.Expr | None:
    """The limit in x, y, y′, … and, if it depends on them, the steps h1, h2, …. None if none is found in this time.

    >>> from pathlib import Path
    >>> from scheme_harness.inputs.invariant_files import invariant_of
    >>> limit_formula(invariant_of({"invariant": "(y2 - y0)/h1"}, Path("slope")), 10)
    y'*(h1 + h2)/h1
    """
    sampled, prove = SampledLimit(invariant, spacing_of(invariant)), Prover(seconds)
    if not sampled.trend.converges:
        return None
    found = _by_equal_steps(sampled, prove) or exact_limit(sampled, prove).found
    return found.formula if found else None


def _by_equal_steps(sampled: SampledLimit, prove: Prover) -> ExactLimit | None:
    """The formula for equal steps, if the samples show that it serves here too. It takes far less time to find."""
    if sampled.spacing == EQUAL_STEPS:
        return None
    uniform = SampledLimit(sampled.invariant, EQUAL_STEPS)
    if not (uniform.trend.converges and sampled.equals(uniform).holds):
        return None
    found = exact_limit(uniform, prove).found
    return ExactLimit(found.formula, None, is_proved=False) if found and found.formula is not None else None


def exact_limit(sampled: SampledLimit, prove: Prover) -> Attempt[ExactLimit]:
    """The expression must converge on the samples."""
    found, basis = prove(_checked_limit, sampled) if sampled.trend.converges else Attempt(None, SAMPLED)
    return Attempt(found, NO_PROOF if found and not found.is_proved else basis)


def _checked_limit(sampled: SampledLimit) -> ExactLimit:
    """A formula that the samples contradict is not used: a series may have divided by a zero that it could not see."""
    for found in _candidates(sampled):
        with suppress(ValueError):
            if found.formula is None or sampled.agrees_with(_in_nodes(found.formula, sampled.invariant.width)).holds:
                return found
    raise NoSeries


def _candidates(sampled: SampledLimit) -> Iterator[ExactLimit]:
    """The limit of the series; that of the series on one branch; and the simple fraction that one sample tends to."""
    with suppress(NoSeries):
        yield _expanded(sampled, everywhere=True)
    with suppress(NoSeries):
        yield ExactLimit(_expanded(sampled, everywhere=False).formula or sympy.S.Zero, None, is_proved=False)
    value = float(next(iter(sampled.samples.values())).values[-1])
    yield ExactLimit(sympy.Rational(value).limit_denominator(MAX_DENOMINATOR), None, is_proved=False)


def _expanded(sampled: SampledLimit, everywhere: bool) -> ExactLimit:
    """Where the order is a fraction p/q, the series are in the q-th root of h."""
    order = sampled.trend.power if sampled.trend.is_pure and not sampled.spacing.lattice else 1
    root = Fraction(min(order, MAX_ORDER)).limit_denominator(MAX_ROOT).denominator
    for spare in SPARE_TERMS:
        with suppress(TooFewTerms, ZeroDivisionError):
            return _Expansion(sampled, root * (sampled.invariant.width + spare), root, everywhere).limit()
    raise NoSeries


def _in_nodes(formula: sympy.Expr, width: int) -> Expression:
    return from_sympy(formula).substitute({f"h{k}": wrap(f"x{k}") - f"x{k - 1}" for k in range(1, width)})


def without_abs(expression: Expression) -> Expression:
    """With √(a²) for |a|, since that has one series for both signs of a."""
    return expression.rewrite(lambda part, inner: Expression("sqrt", inner[0] ** 2) if part.head == "abs" else None)


def neighbourhood_of(sampled: SampledLimit, terms: int = 0, everywhere: bool = True) -> Neighbourhood:
    """All real x, y, y′, … and all positive steps. The first sample serves to show that a formula is not zero."""
    sample = next(iter(sampled.samples))
    steps = {f"h{k}": ratio for k, ratio in enumerate(sampled.step_ratios(sample), 1)}
    jet = {"y" + "'" * k: value for k, value in enumerate([*sample.jet, *[1.0] * (terms - len(sample.jet))])}
    return Neighbourhood({"x": sample.x, **jet, **steps}, everywhere, positive=steps)


class _Expansion:
    """The series about the first node."""

    def __init__(self, sampled: SampledLimit, terms: int, root: int, everywhere: bool) -> None:
        """The steps are multiples of ε^root."""
        self.invariant, lattice = sampled.invariant, sampled.spacing.lattice
        self.near = neighbourhood_of(sampled, terms, everywhere)
        self.ring = ring = SeriesRing(self.near, terms, with_functions=not is_rational(*sampled.sampler.expressions))
        self.offsets = [ring.epsilon * 0]
        for k, ratio in enumerate(sampled.step_ratios(next(iter(sampled.samples))), 1):
            fixed = Fraction(ratio).limit_denominator(MAX_DENOMINATOR)
            step = ring.symbol[f"h{k}"] if sampled.spacing == ANY_STEPS else ring.symbol["h1"] * fixed
            self.offsets.append(self.offsets[-1] + step.shifted(root))
            if lattice and k + 1 >= lattice.width:
                self.offsets[-1] = self._on_lattice(lattice)

    def _series(self, expression: Expression, offsets: Sequence[Series]) -> Series:
        symbol = self.ring.symbol
        jet, names = [symbol["y" + "'" * k] for k in range(self.ring.terms)], sorted(expression.names & {*JET})
        nodes = [*(symbol["x"] + t for t in offsets), *(taylor(jet, t) for t in offsets)]
        function = self.ring.function([without_abs(expression)], [*node_names(len(offsets)), *names])
        return function(*nodes, *(symbol[name] for name in names))[0]

    def _on_lattice(self, lattice: Relation) -> Series:
        """The last offset, by the chord method. The last correction, though 0, says how many terms are known."""

        def residual(last: Series) -> Series:
            return self._series(lattice.expression, [*self.offsets[-lattice.width : -1], last])

        offset = self.offsets[-1]
        change = residual(offset + self.ring.one.shifted(2)) - residual(offset)
        slope = self.ring.constant(self.ring.meaning(change.coefficient(change.lead))).shifted(change.lead - 2)
        for _ in range(self.ring.terms + 1):
            offset -= (left := residual(offset)) / slope
            if not left.terms:
                return offset
        raise NoSeries

    def _constant_term(self, expression: Expression) -> sympy.Expr | None:
        """None if a negative power of ε is proved to have a coefficient."""
        series = self._series(expression, self.offsets)
        for power in range(series.lead, 0):
            if not self.near.is_zero(term := self.ring.meaning(series.coefficient(power))):
                if self.near.is_not_zero(term):
                    return None
                raise NoSeries
        return self.near.simplified(self.ring.meaning(series.coefficient(0)))

    def limit(self) -> ExactLimit:
        if (formula := self._constant_term(self.invariant.expression)) is None:
            return ExactLimit(None, False)
        with suppress(ArithmeticError, LookupError):
            if self.invariant.limit and (claimed := self._constant_term(self.invariant.limit.expression)) is not None:
                if self.near.is_zero(formula - claimed):
                    return ExactLimit(formula, True)
                return ExactLimit(formula, False if self.near.is_not_zero(formula - claimed) else None)
        return ExactLimit(formula, None)
