"""One solve, on a fixed lattice or to a tolerance."""

from collections.abc import Sequence

import numpy as np

from invariant_schemes._numbers import FLOAT, RATIONAL, Arithmetic, Number, arithmetic_of, reals

from . import _arguments as checks
from ._arguments import Request
from ._engine import Engine
from ._lattice.fixed import solve_fixed
from ._native import or_plainly
from ._solution import Solution
from ._tolerance.driver import solve_to_tolerance
from ._tolerance.task import Task, task_for


@or_plainly
def solve_one(request: Request) -> Solution:
    if request.fixed:
        return _on_lattice(request)
    task = task_of(request)
    origin = task.job.origin
    task.engine.check_right_side(origin.place, origin.third, origin.fourth)
    return solve_to_tolerance(task, checks.points_asked(task.engine.numbers, request.at, task.job.demand.span))


def numbers_of(request: Request, given: Sequence[Number]) -> Arithmetic:
    """Starting values may have more digits than the solve, and so have no say in its number type."""
    if request.fixed:
        step = request.h if request.nodes is None else request.nodes[0]
        return arithmetic_of([*request.span, *(given if request.derivatives else ()), step])
    numbers = arithmetic_of((*request.span, *given, request.tol, request.rtol, request.atol))
    return FLOAT if numbers is RATIONAL or type(given[0]) is np.ndarray else numbers


def task_of(request: Request) -> Task:
    scheme, given = request.scheme, checks.counted_values(request.scheme, request.given, may_be_many=True)
    numbers = numbers_of(request, given)
    demand = checks.demand(numbers, request)
    engine = Engine(scheme, request.rhs, numbers, request.compiled, request.args)
    y = given if type(given[0]) is np.ndarray else reals(numbers, given, "the initial values")
    breaks = () if request.breaks is None else reals(numbers, np.ravel(request.breaks).tolist(), "breaks")
    return task_for(engine, demand, y, scheme.initial(demand.span.first, y, numbers), breaks)


def _on_lattice(request: Request) -> Solution:
    scheme, given = request.scheme, checks.counted_values(request.scheme, request.given, may_be_many=False)
    numbers, derivatives = numbers_of(request, given), request.derivatives
    span = checks.nonempty_span(numbers, request.span)
    engine = Engine(scheme, request.rhs, numbers, request.compiled, request.args)
    rounded = reals(numbers, given, f"the {'initial' if derivatives else 'starting'} values")
    y = rounded if derivatives else None
    if y is not None:
        initial = scheme.initial(span.first, y, numbers)
        engine.check_right_side(initial.place, initial.third, initial.fourth)
    points = checks.points_asked(numbers, request.at, span)
    if request.nodes is not None:
        lattice = checks.given_lattice(numbers, span, y, np.asarray(request.nodes), scheme.along == "y")
    elif scheme.along == "y":
        lattice = checks.uniform_in_y(span, y, checks.step_size(numbers, request.h), request.max_steps)
    else:
        lattice = checks.uniform_in_x(numbers, span, checks.step_size(numbers, request.h), request.max_steps)
    return solve_fixed(engine, lattice, span, y or given, derivatives, points, request.beside_others)
