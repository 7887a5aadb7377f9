"""How does the leading term depend on the `free` parameters, and which values of them raise the order?"""

import random
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

import sympy

from reference_solutions.expressions import Expression, precise, wrap
from reference_solutions.parser import parse

from ...inputs.candidate import Symbolic
from ...inputs.relations import FREE, Equations
from ...symbolic.sympy_table import text_of
from ..proving.truncation import Truncation, with_terms_enough
from ..records import PROVED, SAMPLED, Answer, Fact, Finding, NoScheme
from ..sampling.truncation import HIGHEST_ORDER, Limit, sampled_limits
from ..subject import Property, Subject

# A method is tried on as many systems as it has parameters, and on so many more.
MORE_SYSTEMS = 3

Values = dict[sympy.Symbol, sympy.Expr]


class _Term(NamedTuple):
    text: str
    roots: list[Values]


def by_equations(subject: Subject) -> Iterator[Answer]:
    if not (free := subject.scheme.free):
        return
    draw, names = random.Random(0), {f"p{k}": name for k, name in enumerate(free.values)}
    # Those of the equation stay as they are, since the reference is that of their values.
    moves = {name: Fraction(draw.randint(30, 99), 997) * (name not in free.of_the_equation) for name in free.values}
    general = {name: value * (1 + moves[name]) + moves[name] / 8 for name, value in free.values.items()}
    limit, listed = _limit(subject, free, general), ", ".join(name.removeprefix(FREE) for name in free.values)
    if limit is None or limit.power > HIGHEST_ORDER:
        yield Finding(
            "free", f"at other values of {listed} the scheme " + ("is exact too" if limit else "has no value")
        )
        return
    term, basis = subject.prover()(_general_term, subject, names, general, limit)
    text = f"for general {listed} the order is {limit.order}"
    if term is None:
        yield Finding("free", f"{text}; no values that raise it were sought", basis)
        return
    own = {sympy.Symbol(symbol): sympy.Symbol(name.removeprefix(FREE)) for symbol, name in names.items()}
    orders = [(root, _order_at(subject, free, names, general, root)) for root in term.roots]
    better = [(root, order) for root, order in orders if order is None or order > limit.order]
    shown = [{str(own[z]): text_of(value.xreplace(own)) for z, value in root.items()} for root, _ in better]
    cases = [
        f"{'higher' if order is None else 'exact' if order == HIGHEST_ORDER else order} at "
        + ", ".join(f"{name} = {value}" for name, value in values.items())
        for values, (_, order) in zip(shown, better, strict=True)
    ]
    named = re.sub(r"\bp\d+\b", lambda match: str(own[sympy.Symbol(match[0])]), term.text)
    outcome = f"it is {', and '.join(cases)}" if cases else "no values were found that raise it"
    yield Finding("free", f"{text}; {outcome}{named}", SAMPLED if basis == PROVED else basis)
    yield Fact("better_at", shown)


def _with(equations: Equations, values: Mapping[str, Expression]) -> Equations:
    lattice = equations.lattice.substitute({**values}) if equations.lattice.parameters else equations.lattice
    return Equations(tuple(relation.substitute({**values}) for relation in equations.scheme), lattice)


def _limit(subject: Subject, free: Symbolic, values: Mapping[str, Expression]) -> Limit | None:
    try:
        return sampled_limits(_with(free.equations(0), values), subject.reference())[0]
    except (NoScheme, ValueError):
        return None


def _order_at(
    subject: Subject, free: Symbolic, names: Mapping[str, str], general: Mapping[str, Expression], root: Values
) -> int | None:
    """None if the root changes the equation too."""
    if any(names[z.name] in free.of_the_equation for z in root):
        return None
    others = {symbol: general[name] for symbol, name in names.items()}
    values = {names[z.name]: parse(text_of(value), list(names)).substitute(others) for z, value in root.items()}
    limit = _limit(subject, free, {**general, **values})
    return limit.order if limit else 0


def _general_term(subject: Subject, names: Mapping[str, str], general: Mapping[str, Expression], limit: Limit) -> _Term:
    free, ode = subject.scheme.free, subject.problem
    assert free
    renamed, symbols = {name: wrap(symbol) for symbol, name in names.items()}, list(map(sympy.Symbol, names))
    near = {symbol: float(precise(general[name])) for symbol, name in names.items()}

    def series(seed: int, terms: int) -> Truncation:
        equations = _with(free.equations(seed), renamed)
        right_sides = [each.substitute(renamed) for each in free.right_sides]
        return Truncation(equations, ode, limit.solution, terms, near, right_sides)

    def of_an_equation(terms: int) -> tuple[str, list[sympy.Expr]]:
        found = series(0, terms)
        power, leading = found.leading(limit.order)
        what = "the leading truncation term is" if power else "it tends to"
        conditions = [each for term in leading for each in _conditions(found.jets.on_solutions(term), symbols)]
        return f"; {what} {found.text_of(power, leading)}", conditions

    def of_a_method(terms: int) -> tuple[str, list[sympy.Expr]]:
        seeds = range(len(symbols) + MORE_SYSTEMS)
        found = [series(seed, terms).at_numbers([Fraction(1, seed + k) for k in (2, 3, 5)]) for seed in seeds]
        conditions = [sympy.numer(sympy.together(term)) for term in found]
        factor = sympy.factor(sympy.gcd_list(conditions, extension=True)).as_independent(*symbols, as_Add=False)[1]
        return f"; the leading truncation term is a multiple of {text_of(factor)}" * (factor != 1), conditions

    text, conditions = with_terms_enough(
        of_a_method if subject.scheme.is_method else of_an_equation, ode.top_order + limit.order + 1
    )
    roots = sympy.solve(conditions, symbols, dict=True) if all(each.has(*symbols) for each in conditions) else []
    return _Term(
        text, [root for root in roots if not any(value.has(sympy.I, sympy.CRootOf) for value in root.values())]
    )


def _conditions(term: sympy.Expr, symbols: list[sympy.Symbol]) -> list[sympy.Expr]:
    """What must vanish for the term to vanish on every solution."""
    collected: dict[sympy.Expr, sympy.Expr] = {}
    for each in sympy.Add.make_args(sympy.expand(sympy.numer(sympy.together(term)))):
        constant, varying = each.as_independent(*(term.free_symbols - {*symbols}), as_Add=False)
        collected[varying] = collected.get(varying, 0) + constant
    return [each for each in collected.values() if each != 0]


PROPERTY = Property(by_equations)
