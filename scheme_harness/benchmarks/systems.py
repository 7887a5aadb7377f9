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
# A peer calls f(t, z), which returns a list; or f(out, t, z); or f(out, t, z, parameters) with pointers.
Style = Literal["returns", "in place", "pointers"]

T, Z, OUT, PARAMETERS, FACTOR = sympy.symbols("t z out parameters k")


class FirstOrderSystem(NamedTuple):
    """A problem as the system z′ = f(t, z) that a peer solves."""

    right_sides: tuple[sympy.Expr, ...]
    unknowns: tuple[sympy.Symbol, ...]
    span: tuple[float, float]
    initial: tuple[float, ...]
    form: Form
    last_x: float | None
    """It is given if the system is that of a curve x(y). The span then ends at the true y, which favours the peer."""

    def y_from(self, state: Sequence[float] | None) -> float:
        """The problem's y at the end of its span, from the system's last state. Without a state it is NaN."""
        if state is None:
            return math.nan
        z = np.asarray(state, dtype=float)
        with np.errstate(all="ignore"):
            if self.last_x is None:
                return float(z[0] if self.form == "as written" else z[0] / z[1])
            # This is one step of Newton's method for x(y) = z[0]/z[1] = last_x.
            return float(self.span[1] - (z[0] - self.last_x * z[1]) / (z[2] - self.last_x * z[3]))


def _parts(problem: Problem, swept: bool) -> tuple[list[sympy.Symbol], list[sympy.Expr]]:
    """The variables and parts of the right side. If `swept`, the first part is multiplied by FACTOR."""
    symbols = {name: sympy.Symbol(name) for name in FAMILIES[problem.family].variables}
    first, *others = (translate(part, symbols, SYMPY) for part in problem.parts)
    return list(symbols.values()), [first * FACTOR if swept else first, *others]


def _right_side_from(problem: Problem, parts: list[object]) -> RightSide:
    return tuple(parts) if problem.family == "Riccati" else None if problem.family == "R=S" else parts[0]


@cache
def python_right_side(problem: Problem, swept: bool = False) -> RightSide:
    variables, parts = _parts(problem, swept)
    arguments = [*variables, *([FACTOR] if swept else [])]
    return _right_side_from(
        problem, [sympy.lambdify(arguments, part, "math") if part.free_symbols else float(part) for part in parts]
    )


@cache
def first_order_system(problem: Problem, form: Form, swept: bool = False) -> FirstOrderSystem:
    ((first, last), values), (variables, parts), last_x = float_data(problem), _parts(problem, swept), None
    rhs = _right_side_from(problem, [sympy.Lambda(tuple(variables), part) if variables else part for part in parts])
    system = (as_written if form == "as written" else linearised)(problem.family, rhs)
    if form == "linearised":
        first, values = linearised_start(problem.family, first, values)
        last_x, last = (last, float(reference_for(problem).value(last))) if problem.in_y else (None, last)
    elif form == "fundamental matrix":
        values = [1.0, 0.0, 0.0, 1.0]
    state = sympy.symbols(f"z0:{len(values)}")
    # The linearised system of J3 holds two solutions, and that of a Riccati equation only one.
    twice = form == "fundamental matrix" and problem.family == "Riccati"
    right_sides = [*system(T, state[:2]), *system(T, state[2:])] if twice else system(T, state)
    shortest = [min(each, sympy.expand(each), key=sympy.count_ops) for each in map(sympy.S, right_sides)]
    return FirstOrderSystem(tuple(shortest), state, (first, last), tuple(values), form, last_x)


@cache
def python_function(system: FirstOrderSystem, style: Style) -> Callable[..., list[float]]:
    """The right side as one function in Python's floats, with common terms computed once."""

    def statements(right_sides: Sequence[sympy.Expr]) -> tuple[list[tuple[sympy.Expr, sympy.Expr]], object]:
        """`lambdify` writes each pair as an assignment, and a symbol as its name."""
        text, (common, right_sides) = sympy.Symbol, sympy.cse(right_sides)
        if style == "pointers":
            unpacking = [(name, text(f"{Z}[{k}]")) for k, name in enumerate(system.unknowns)]
        else:
            unpacking = [(text("".join(f"{name}, " for name in system.unknowns)), text(f"{Z}.tolist()"))]
        if style == "returns":
            return [*unpacking, *common], right_sides
        return [*unpacking, *common, *((text(f"{OUT}[{k}]"), each) for k, each in enumerate(right_sides))], text(
            "(None)"
        )

    arguments = {"returns": [T, Z], "in place": [OUT, T, Z], "pointers": [OUT, T, Z, PARAMETERS]}[style]
    return sympy.lambdify(arguments, list(system.right_sides), "math", cse=statements)


class Oscillator(NamedTuple):
    """w″ + frequency²·w = 0, for a complex w whose two parts give y."""

    frequency: Callable[[np.ndarray], np.ndarray]
    value: complex
    slope: complex
    y_from: Callable[[complex, complex], float]


def oscillator_of(problem: Problem) -> Oscillator:
    """With y = u/v, w is u + i·v for J3 = f; and w is v for y′ = a + c·y² with a constant c."""
    (variable,), parts = _parts(problem, False)
    values = first_order_system(problem, "linearised").initial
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
