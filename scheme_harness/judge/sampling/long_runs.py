"""One long run of a scheme from its problem's start, and the values of a quantity along it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf
from numpy.lib.stride_tricks import sliding_window_view

from reference_solutions.continuation import DIGITS, PRECISE, Continuation
from reference_solutions.expressions import Expression, Number
from reference_solutions.ode import System
from reference_solutions.taylor import Expander

from ...inputs.quantities import Quantity
from ...inputs.relations import Equations, node_names
from ...support.algebra import derivative
from ...support.mpfr import MPFR, in_working_precision, to_mpfr
from ...support.programs import function_of_all
from ..marching.drift import Drift, drift_of, has_few_turns
from ..marching.functions import Caller, right_side_for
from ..marching.method import FLOAT64, nodes_of
from ..marching.stencils import Pair, Run, Stencil
from .course import ESCAPED, course_of
from .solutions import Solution

# The steps of a run, unless the solution ends sooner or the scheme is slow; and of each piece of its series.
STEPS, FEWEST_STEPS, STEPS_A_PIECE = 2**14, 256, 4
# A derivative is taken from so many nodes.
DIFFERENCED = 11
# The rounding of a quantity's own value does not add up from step to step, and a constant in it must hide no change.
VALUE_COUNTS_LESS = 1000


class LongRun(NamedTuple):
    h: float
    nodes: Stencil
    stop: str
    recurs: bool

    @property
    def is_too_short(self) -> bool:
        return self.recurs and has_few_turns(self.nodes.states.astype(float))


def size_of(expression: Expression) -> Expression:
    """What the rounding of its variables does to it, in roundings. Its own value may be 0."""
    terms = (derivative(expression, name) * name for name in sorted(expression.names) if name[0] != "x")
    return sum((Expression("abs", term) for term in terms), Expression("abs", expression) / VALUE_COUNTS_LESS)


def long_run(scheme: Equations | Caller, reference: Continuation, most: int = STEPS) -> LongRun:
    """Of equations in many digits, and of a function in floats. Raises NoResult."""
    ode, course = reference.ode, course_of(reference)
    way = course.until - reference.first
    h = float(f"{min(course.scale / STEPS_A_PIECE, way / FEWEST_STEPS, key=abs):.1g}")
    count = int(min(way / h, most)) + 1
    with mpmath.workdps(DIGITS):
        first, _ = ode.precise_span()
        start = Solution(first, Expander(ode, mpmath.mp).series(first, ode.precise_initial(), PRECISE.degree), mpf(h))
        if isinstance(scheme, Equations):
            places = [first + k * mpf(str(h)) for k in range(scheme.width)]
            run = Pair(scheme, ode.top_order).run(start, places, reference.size, count, mpf(first + h * count))
        else:
            x = float(first) + h * np.arange(count)
            given = nodes_of(x[: ode.top_order], FLOAT64.array([start(mpf(each)) for each in x[: ode.top_order]])).y
            x, y = scheme(FLOAT64, right_side_for(ode, FLOAT64), x, given)
            run = Run(Stencil(x.tolist(), y.ravel().tolist()), "")
    return LongRun(h, *_while_tame(run, ESCAPED**2 * reference.size), course.recurs)


def _while_tame(run: Run, largest: float) -> Run:
    unknowns = len(run.nodes.y) // len(run.nodes.x)
    wild = next((k // unknowns for k, value in enumerate(run.nodes.y) if not abs(value) < largest), None)
    return (
        run
        if wild is None
        else Run(run.nodes.part(slice(wild)), f"blew up after x = {float(run.nodes.x[wild - 1]):.6g}")
    )


class Followed(NamedTuple):
    drift: Drift
    size: float
    steps: int
    stop: str


def followed(quantity: Quantity, run: LongRun, ode: System) -> Followed:
    """Raises ArithmeticError if it has no value at the start."""
    names = node_names(quantity.width, ode.symbols) if quantity.width else ode.variables
    values, stop = list[Number](), run.stop
    with mpmath.workdps(DIGITS), in_working_precision():
        function = function_of_all([quantity.expression], names, MPFR)
        rows = _on_stencils(run.nodes, quantity.width) if quantity.width else _jets(run.nodes, ode.orders)
        for row in rows:
            try:
                values += function(*row)
            except (ArithmeticError, ValueError):
                stop = f"left the domain of the quantity at x = {float(row[0]):.6g}"
                break
        if len(values) < 2:
            raise ArithmeticError(f"it {stop}")
        size_at = function_of_all([size_of(quantity.expression)], names, MPFR)
        size, last_size = (float(size_at(*rows[k])[0]) for k in (1, len(values) - 1))
        changes = np.array([float(value - values[0]) for value in values])
    x = np.array([float(row[0]) for row in rows[: len(values)]])
    return Followed(
        drift_of(x, changes, size, run.recurs, bool(stop)), max(size, last_size), len(run.nodes.x) - 1, stop
    )


def _in_many_digits(values: Sequence[Number]) -> list[Number]:
    return list(map(to_mpfr, values)) if isinstance(values[0], float) else list(values)


def _on_stencils(nodes: Stencil, width: int) -> list[list[Number]]:
    (x, y), unknowns = map(_in_many_digits, nodes), len(nodes.y) // len(nodes.x)
    return [[*x[k : k + width], *y[k * unknowns : (k + width) * unknowns]] for k in range(len(x) - width + 1)]


def _jets(nodes: Stencil, orders: Sequence[int]) -> list[list[Number]]:
    if max(orders) == 1:
        return _on_stencils(nodes, 1)
    return list(map(_in_many_digits, jets_along(np.array(nodes.x), nodes.states, orders).tolist()))


def jets_along(x: np.ndarray, states: np.ndarray, orders: Sequence[int]) -> np.ndarray:
    """A row of x and the jet at each node but the outermost. Derivatives are those of the polynomial about it."""
    if len(x) < DIFFERENCED:
        return np.empty((0, 1 + sum(orders)))
    x, y = (sliding_window_view(each, DIFFERENCED, axis=0) for each in (x, states))
    middle, own = x[:, DIFFERENCED // 2, None], y[:, :, DIFFERENCED // 2, None]
    # Differences are rounded, and not values, which may be far larger.
    ways, rises = (x - middle).astype(float), (y - own).astype(float)
    h = ways[:, -1:]
    taylor = np.linalg.solve((ways / h)[:, :, None] ** np.arange(DIFFERENCED), rises.transpose(0, 2, 1))
    taylor[:, 0] = own[:, :, 0]
    jets = [taylor[:, k, i] * math.factorial(k) / h[:, 0] ** k for i, order in enumerate(orders) for k in range(order)]
    return np.column_stack([middle.astype(float), *jets])
