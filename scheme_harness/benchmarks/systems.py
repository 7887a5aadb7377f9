"""A problem's right side and systems as the Python functions that a person would write by hand.

Their source is generated from the catalogue's expression trees, so they are as quick as typed ones.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
import sympy

from reference_solutions.expressions import translate
from reference_solutions.problem import FAMILIES, Problem
from reference_solutions.references import reference_for
from reference_solutions.systems import RightSide, as_written, linearised, linearised_start

from ..support.catalogue import float_data
from ..symbolic.sympy_conversion import SYMPY

Form = Literal["as written", "linearised", "fundamental matrix"]
# How a peer calls its system: f(t, z) for a list; f(out, t, z); or that with pointers, and one more for parameters.
Style = Literal["returns", "in place", "pointers"]

T, Z, OUT, PARAMETERS, FACTOR = sympy.symbols("t z out parameters k")


class Course(NamedTuple):
    """A problem as a first-order system, for a peer."""

    rates: tuple[sympy.Expr, ...]
    state: tuple[sympy.Symbol, ...]
    span: tuple[float, float]
    values: tuple[float, ...]
    form: Form
    goal: float | None
    """The last x, if the system is that of a curve x(y). Its span then ends at the true y, which is a gift."""

    def y_from(self, state: Sequence[float]) -> float:
        """At the end of the problem's span."""
        if self.form == "as written":
            return float(state[0])
        u, v = np.asarray(state[:2], dtype=float)
        if self.goal is None:
            return float(u / v)
        return float(self.span[1] - (u - self.goal * v) / (state[2] - self.goal * state[3]))


def _parts(problem: Problem, swept: bool) -> tuple[list[sympy.Symbol], list[sympy.Expr]]:
    """A sweep is over a factor of the first part."""
    symbols = {name: sympy.Symbol(name) for name in FAMILIES[problem.family].variables}
    first, *others = (translate(part, symbols, SYMPY) for part in problem.parts)
    return list(symbols.values()), [first * FACTOR if swept else first, *others]


def _assembled(problem: Problem, parts: list[object]) -> RightSide:
    return tuple(parts) if problem.family == "Riccati" else None if problem.family == "R=S" else parts[0]


@cache
def python_right_side(problem: Problem, swept: bool = False) -> RightSide:
    variables, parts = _parts(problem, swept)
    arguments = [*variables, *[FACTOR] * swept]
    return _assembled(
        problem, [sympy.lambdify(arguments, part, "math") if part.free_symbols else float(part) for part in parts]
    )


@cache
def course_of(problem: Problem, form: Form, swept: bool = False) -> Course:
    ((first, last), values), (variables, parts), goal = float_data(problem), _parts(problem, swept), None
    rhs = _assembled(problem, [sympy.Lambda(tuple(variables), part) if variables else part for part in parts])
    system = (as_written if form == "as written" else linearised)(problem.family, rhs)
    if form == "linearised":
        first, values = linearised_start(problem.family, first, values)
        goal, last = (last, float(reference_for(problem).value(last))) if problem.in_y else (None, last)
    elif form == "fundamental matrix":
        values = [1.0, 0.0, 0.0, 1.0]
    state = sympy.symbols(f"z0:{len(values)}")
    twice = form == "fundamental matrix" and problem.family == "Riccati"  # that of J3 has two solutions as it is
    rates = [*system(T, state[:2]), *system(T, state[2:])] if twice else system(T, state)
    shortest = [min(rate, sympy.expand(rate), key=sympy.count_ops) for rate in map(sympy.S, rates)]
    return Course(tuple(shortest), state, (first, last), tuple(values), form, goal)


@cache
def python_system(course: Course, style: Style) -> Callable[..., list[float]]:
    """One function, in Python's floats, with common terms computed once."""

    def statements(rates: Sequence[sympy.Expr]) -> tuple[list[tuple[sympy.Expr, sympy.Expr]], object]:
        """`lambdify` writes each pair as an assignment, and a symbol as its name."""
        text, (common, rates) = sympy.Symbol, sympy.cse(rates)
        if style == "pointers":
            unpacking = [(name, text(f"{Z}[{k}]")) for k, name in enumerate(course.state)]
        else:
            unpacking = [(text("".join(f"{name}, " for name in course.state)), text(f"{Z}.tolist()"))]
        if style == "returns":
            return [*unpacking, *common], rates
        return [*unpacking, *common, *((text(f"{OUT}[{k}]"), rate) for k, rate in enumerate(rates))], text("(None)")

    arguments = {"returns": [T, Z], "in place": [OUT, T, Z], "pointers": [OUT, T, Z, PARAMETERS]}[style]
    return sympy.lambdify(arguments, list(course.rates), "math", cse=statements)


class Oscillator(NamedTuple):
    """w″ + frequency²·w = 0, for a complex w whose two parts give y."""

    frequency: Callable[[np.ndarray], np.ndarray]
    value: complex
    slope: complex
    y_from: Callable[[complex, complex], float]


def oscillator_of(problem: Problem) -> Oscillator:
    """For J3 = f, w is u + i·v. For y′ = a + c·y² with a constant c, it is v."""
    (variable,), parts = _parts(problem, False)
    values = course_of(problem, "linearised").values
    if problem.family == "J3":
        square, start = parts[0] / 2, (complex(*values[:2]), complex(*values[2:]))
    else:
        a, b, c = parts
        if b != 0 or c.free_symbols:
            raise ValueError(f"{problem.name} has damping")
        square, start = a * c, (complex(values[1]), complex(-c * values[0]))
    squared = sympy.lambdify([variable], square, "numpy")

    def y_from(w: complex, slope: complex) -> float:
        above, below = (w.real, w.imag) if problem.family == "J3" else (-slope.real, float(parts[2]) * w.real)
        return above / below if below else math.inf

    return Oscillator(lambda x: np.emath.sqrt(squared(x)), *start, y_from)
