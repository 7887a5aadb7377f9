"""How the leading term depends on the `free` parameters, and which values of them raise the order.

For general values the term is C(θ)·hᵖ. The order rises at the real roots θ of the conditions for C(θ) to vanish on
every solution.
"""

import random
from collections.abc import Mapping
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import sympy

from reference_solutions.expressions import Expression

from ...inputs.candidate import ParametricScheme
from ...symbolic.sympy_conversion import from_sympy
from ..errors import NoScheme
from ..prover import SAMPLED
from ..subject import Subject
from .sampled import MAX_ORDER, LeadingTerm, leading_terms
from .series import Expansion, TruncationSeries, with_enough_terms

SPARE_SYSTEMS = 3  # A method is expanded on as many systems as it has parameters, and on this many more.

Values = dict[sympy.Symbol, sympy.Expr]


class GeneralTerm(NamedTuple):
    expansion: Expansion | None
    """The term itself. A method has none, since its term depends on the equation."""
    factor: sympy.Expr
    """For a method, the factor in the parameters that its term has on every equation."""
    roots: list[Values]


class Improvement(NamedTuple):
    values: Values
    order: int | None
    """None if the values change the equation too, so that the new order is not measured."""


class FreeParameters(NamedTuple):
    sampled: LeadingTerm | None
    """The term at general values. None if the scheme has no value there."""
    general: GeneralTerm | None = None
    improvements: tuple[Improvement, ...] = ()
    basis: str = SAMPLED
    """Why there is no `general` term."""


def free_parameters(subject: Subject, free: ParametricScheme) -> FreeParameters:
    draw = random.Random(0)
    # The parameters of the equation stay as they are, since the reference is that of their values.
    moves = {name: Fraction(draw.randint(30, 99), 997) for name in free.values} | dict.fromkeys(free.of_the_equation, 0)
    values = {name: value * (1 + moves[name]) + Fraction(moves[name], 8) for name, value in free.values.items()}
    sampled = _term_at(subject, free, values)
    if sampled is None or sampled.power > MAX_ORDER:
        return FreeParameters(sampled)
    general, basis = subject.prover()(_general_term, subject, free._replace(values=values), sampled)
    if general is None:
        return FreeParameters(sampled, basis=basis)
    at_roots = (Improvement(root, _order_at(subject, free._replace(values=values), root)) for root in general.roots)
    return FreeParameters(
        sampled, general, tuple(each for each in at_roots if each.order is None or each.order > sampled.order)
    )


def _term_at(subject: Subject, free: ParametricScheme, values: Mapping[str, Expression]) -> LeadingTerm | None:
    try:
        return leading_terms(free.equations(0).substitute({**values}), subject.reference())[0]
    except (NoScheme, ValueError):
        return None


def _order_at(subject: Subject, free: ParametricScheme, root: Values) -> int | None:
    """The parameters that the root leaves open keep their values."""
    if any(z.name in free.of_the_equation for z in root):
        return None
    fixed = {z.name: from_sympy(value).substitute(free.values) for z, value in root.items()}
    term = _term_at(subject, free, {**free.values, **fixed})
    return term.order if term else 0


def _general_term(subject: Subject, free: ParametricScheme, sampled: LeadingTerm) -> GeneralTerm:
    ode, symbols = subject.problem, list(map(sympy.Symbol, free.values))

    def series(seed: int, terms: int) -> TruncationSeries:
        return TruncationSeries(free.equations(seed), ode, sampled.solution, terms, free.values, free.right_sides)

    def of_an_equation(terms: int) -> GeneralTerm:
        found = series(0, terms)
        power, leading = found.leading(sampled.order)
        conditions = [each for term in leading for each in _conditions(found.jets.on_solutions(term), symbols)]
        return GeneralTerm(found.expansion(power, leading), sympy.S.One, _real_roots(conditions, symbols))

    def of_a_method(terms: int) -> GeneralTerm:
        seeds = range(len(symbols) + SPARE_SYSTEMS)
        found = [series(seed, terms).first_terms_at([Fraction(1, seed + k) for k in (2, 3, 5)]) for seed in seeds]
        by_equation = [
            [sympy.expand(sympy.numer(sympy.together(z))) for z in each] for each in zip(*found, strict=True)
        ]
        if by_equation[1:]:  # One for y and one for y′: the order may be that of both terms, or of either alone.
            choices = [list(chain(*by_equation)), *by_equation]
            roots = dict.fromkeys(tuple(root.items()) for each in choices for root in _real_roots(each, symbols))
            return GeneralTerm(None, sympy.S.One, list(map(dict, roots)))
        (conditions,) = by_equation
        factor = sympy.factor(sympy.gcd_list(conditions, extension=True)).as_independent(*symbols, as_Add=False)[1]
        return GeneralTerm(None, factor, _real_roots(conditions, symbols))

    proof = of_a_method if subject.scheme.is_method else of_an_equation
    return with_enough_terms(proof, ode.top_order + sampled.order + 1)


def _conditions(term: sympy.Expr, parameters: list[sympy.Symbol]) -> list[sympy.Expr]:
    """The polynomials in the parameters that must vanish for the term to vanish on every solution."""
    collected: dict[sympy.Expr, sympy.Expr] = {}
    for each in sympy.Add.make_args(sympy.expand(sympy.numer(sympy.together(term)))):
        constant, varying = each.as_independent(*(term.free_symbols - {*parameters}), as_Add=False)
        collected[varying] = collected.get(varying, 0) + constant
    return [each for each in collected.values() if each != 0]


def _real_roots(conditions: list[sympy.Expr], parameters: list[sympy.Symbol]) -> list[Values]:
    """Those that SymPy finds in radicals. It orders symbols by name, so they are numbered in the author's order."""
    if not all(each.has(*parameters) for each in conditions):
        return []
    numbered = dict(zip(parameters, sympy.symbols(f"p:{len(parameters)}"), strict=True))
    named = {new: old for old, new in numbered.items()}
    roots = sympy.solve([each.xreplace(numbered) for each in conditions], list(named), dict=True)
    real = (root for root in roots if not any(value.has(sympy.I, sympy.CRootOf) for value in root.values()))
    return [{named[z]: value.xreplace(named) for z, value in root.items()} for root in real]
