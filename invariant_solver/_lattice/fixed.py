"""A solve on a fixed lattice: start the scheme, march it, and say how it ended."""

from collections.abc import Sequence
from time import perf_counter

import numpy as np

from invariant_schemes._loop import Lattice, Output, Reached, march_with
from invariant_schemes._march import check_lattice, first_nodes, on_pole
from invariant_schemes._numbers import FLOAT, Number, Span, show
from invariant_schemes._schemes.scheme import TAKEN, Start, Stop

from .._choice import in_sight
from .._engine import Engine
from .._progress import report
from .._runner import Runner
from .._solution import REACHED_THE_END, Solution
from .start import NoStart, from_derivatives

# The number of poles, and along y that of the steps, is not known before. Few marches need more room than this.
FIRST_NODES, FIRST_POLES = 2**16, 2**12
# No plain step takes fewer seconds. This spares a very long lattice the room for a plain march.
QUICKEST_STEP = 2e-7
LATTICE_ENDS = Stop("step_limit", "the lattice in y ends before x reaches the end of the span")


class _WorthCompiling(Exception):
    """Ends a plain march, which then begins again."""


def solve_fixed(
    engine: Engine,
    lattice: Lattice,
    span: Span,
    given: Sequence[Number],
    derivatives: bool,
    at: np.ndarray | None,
    unlocked: bool,
) -> Solution:
    """`given` holds the derivatives at the first node, or else the values at the first nodes."""
    scheme, numbers = engine.scheme, engine.numbers
    check_lattice(scheme, lattice, numbers)
    try:
        first = from_derivatives(engine, lattice, span.first, given) if derivatives else first_nodes(lattice, given)
    except NoStart:
        x = numbers.array([span.first]) if at is None else at[at == span.first]
        message = f"stopped at x = {show(span.first)}: the solution ends within the first steps, or h is too large"
        return Solution(x, numbers.array([given[0]] * len(x)), "singular", message, 0, None, x[:0])

    start = scheme.start(scheme.equation(engine.terms, numbers), first, np.asarray(lattice.nodes), numbers)
    order = np.arange(0) if at is None else np.argsort(span.heading * at, kind="stable")
    targets = ([] if at is None else at[order].tolist()) + ([span.last] if lattice.along_y else [])
    reached, output = _march(engine, lattice, start, targets, span.heading, at is None, unlocked)
    stop = _stop(engine, lattice, reached, output)
    if at is None:
        x, y = _at_nodes(engine, lattice, reached, output, None if stop else span.last)
    else:
        asked = np.argsort(order[: reached.targets], kind="stable")
        x, y = at[order[asked]], numbers.array(output.found[: len(asked)])[asked]
    status, message = "ok", REACHED_THE_END
    if stop:
        place = f"{scheme.along} = {show(_node(lattice, reached.steps))}"
        place = f"x = {show(x[-1])}, {place}" if lattice.along_y and at is None else place
        following = f"x = {show(_node(lattice, min(reached.steps + 1, lattice.steps)))}"
        status, message = stop.at(place, following)
    return Solution(x, y, status, message, reached.steps, None, numbers.array(output.poles[: reached.poles]).copy())


def march_runner(engine: Engine, ahead: float) -> Runner:
    equation = engine.scheme.equation(engine.terms, engine.numbers)
    return engine.runner(march_with(engine.scheme.step), type(equation), ahead)


def _march(
    engine: Engine,
    lattice: Lattice,
    start: Start,
    targets: list[Number],
    heading: int,
    keep_nodes: bool,
    unlocked: bool,
) -> tuple[Reached, Output]:
    numbers, march, scheme = engine.numbers, march_with(engine.scheme.step), engine.scheme
    steps = 0 if lattice.along_y and not len(lattice.nodes) else lattice.steps  # as far as they are known
    nodes, poles = min(lattice.steps + 1, FIRST_NODES) if lattice.along_y else lattice.steps + 1, FIRST_POLES

    def look(place: Number, taken: float, _: Number) -> float:
        report("solving", place)
        spent = perf_counter() - began
        if not runner.compiles and march_runner(engine, spent + in_sight(spent, taken, max(steps - taken, 0))).compiles:
            raise _WorthCompiling
        return 0.0

    while True:
        runner = march_runner(engine, keep_nodes * steps * QUICKEST_STEP)
        equation = scheme.equation([runner.term(term, steps) for term in engine.terms], numbers)
        given = Lattice(lattice.first, lattice.h, lattice.steps, runner.sequence(lattice.nodes), lattice.along_y)
        buffers = runner.buffer(len(targets)), runner.buffer(nodes if keep_nodes else 1), runner.buffer(poles)
        marks = on_pole(scheme, numbers), numbers.inf
        output = Output(runner.sequence(targets), heading, *buffers, *marks, runner.watch(look))
        output.values[0], du, dv = start.value, runner.sequence(start.du), runner.sequence(start.dv)
        fresh, began = Start(start.value, du, dv, runner.records([start.state]), start.ended), perf_counter()
        try:
            reached = Reached(*runner.run(march, equation, given, fresh, output, kind=scheme, unlocked=unlocked))
        except _WorthCompiling:
            continue
        if reached.poles <= poles and (reached.steps < nodes or not keep_nodes):
            return reached, output
        nodes, poles = reached.steps + 1, reached.poles


def _stop(engine: Engine, lattice: Lattice, reached: Reached, output: Output) -> Stop | None:
    if reached.ended != TAKEN:
        return engine.scheme.stop(reached.ended)
    return LATTICE_ENDS if lattice.along_y and reached.targets < len(output.targets) else None


def _node(lattice: Lattice, n: int) -> Number:
    return lattice.nodes[n] if len(lattice.nodes) else lattice.first + n * lattice.h


def _at_nodes(
    engine: Engine, lattice: Lattice, reached: Reached, output: Output, end: Number | None
) -> tuple[np.ndarray, np.ndarray]:
    """(x, y). If the march reached the `end` of the span, the last node is put exactly there."""
    count = reached.steps + 1
    if len(lattice.nodes):
        places = np.array(lattice.nodes[:count])
    else:
        places = np.arange(count, dtype=float if engine.numbers is FLOAT else object)
        places *= lattice.h
        places += lattice.first
    values = engine.numbers.array(output.values[:count])
    x, y = (values, places) if lattice.along_y else (places, values)
    if end is not None:
        x[-1], y[-1] = end, output.found[-1] if lattice.along_y else y[-1]
    return x, y
