"""A problem's right side and systems as the Python functions that a person would write by hand."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import sympy

from reference_solutions.expressions import translate
from reference_solutions.problem import FAMILIES, Problem
from reference_solutions.systems import RightSide, as_written, linearised, linearised_start

from ..studies.cases import float_data
from ..support.sympy_table import SYMPY


class SymbolicSystem(NamedTuple):
    t: sympy.Symbol
    state: list[sympy.Symbol]
    rates: list[sympy.Expr]
    origin: float
    values: list[float]


@cache
def python_right_side(problem: Problem) -> RightSide:
    """Source generated from the catalogue's expression trees, so as quick as a typed lambda."""
    symbols = {name: sympy.Symbol(name) for name in FAMILIES[problem.family].variables}
    parts = [translate(part, symbols, SYMPY) for part in problem.parts]
    made = [
        sympy.lambdify(list(symbols.values()), part, "math") if part.free_symbols else float(part) for part in parts
    ]
    return tuple(made) if problem.family == "Riccati" else None if problem.family == "R=S" else made[0]


@cache
def symbolic_system(problem: Problem, linear: bool) -> SymbolicSystem:
    (first, _), initial = float_data(problem)
    origin, values = linearised_start(problem.family, first, initial) if linear else (first, initial)
    t, state = sympy.Symbol("t"), list(sympy.symbols(f"z0:{len(values)}"))
    rates = (linearised if linear else as_written)(problem.family, problem.right_side(SYMPY))(t, state)
    shortest = [min(rate, sympy.expand(rate), key=sympy.count_ops) for rate in map(sympy.S, rates)]
    return SymbolicSystem(t, state, shortest, origin, values)


@cache
def python_system(problem: Problem, linear: bool) -> Callable[..., list[float]]:
    """f(t, z0, z1, …), with common terms computed once."""
    system = symbolic_system(problem, linear)
    return sympy.lambdify([system.t, *system.state], system.rates, "math", cse=True)
