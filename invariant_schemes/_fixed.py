"""A solve on a fixed lattice: set up the loop, run it, and say how it ended."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._engine import Engine
from ._implicit import march_implicit
from ._march import Lattice, march
from ._numbers import FLOAT, RATIONAL, Number, show, to_fraction
from ._rules import (
    BOTH_GROUPS,
    COMPLEX_ROOT,
    DONE,
    FIFTH,
    FOURTH,
    FULL,
    NOT_FINITE,
    RICCATI,
    TOO_COARSE,
    VERTICAL,
)
from ._solution import Solution
from ._start import NoStart, from_derivatives, from_nodes, infinity, is_implicit
from .invariants import S

_STOPS = {
    NOT_FINITE: ("not_finite", "the right side has no finite real value in the next step"),
    TOO_COARSE: (
        "step_too_large",
        "the step is too large for the solution here, or the solution ends (Q ≥ 1)",
    ),
    COMPLEX_ROOT: ("complex_root", "the root that continues the solution turns complex{next}"),
    VERTICAL: ("singular", "the curve turns vertical: y or its slope grows without bound"),
    FULL: ("step_limit", "the lattice in y ends before x reaches the end of the span"),
}


def uniform_lattice(engine: Engine, span: tuple[Number, Number], h: Number, limit: int) -> Lattice:
    x0, x1 = span
    ratio = abs((x1 - x0) / h)
    if ratio > limit + 0.5:
        raise ValueError(f"h = {show(h)} needs {float(ratio):.3g} steps; the limit is {limit:.3g}")
    count = round(float(ratio))
    if count == 0 or abs(ratio - count) > 1e-6:
        nearest = show(abs(x1 - x0) / max(count, 1))
        raise ValueError(f"h = {show(h)} does not fit the span, which is {show(ratio)} steps long; h = {nearest} would")
    if abs(h) < engine.numbers.eps * max(abs(x0), abs(x1)):
        raise ValueError(f"h = {show(h)} is below the precision of x, so nodes would be repeated")
    return x0, (x1 - x0) / count, count, (), True


def given_lattice(engine: Engine, nodes: np.ndarray) -> Lattice:
    even = False
    if engine.scheme.rule == BOTH_GROUPS and len(nodes) > 3:
        eps = engine.numbers.eps
        blur = 64 * eps * abs(nodes).max() / abs(np.diff(nodes)).min()
        excess = abs(S([nodes[k : len(nodes) - 3 + k] for k in range(4)]) - 4).max()
        even = bool(excess <= blur or excess * excess <= eps)
    first, second = map(engine.numbers.convert, nodes[:2])
    return first, second - first, len(nodes) - 1, nodes, even


def solve_fixed(
    engine: Engine,
    lattice: Lattice,
    span: tuple[Number, Number],
    initial: Sequence[Number] | None,
    start: Sequence[Number] | None,
    at: np.ndarray | None,
) -> Solution:
    scheme, numbers = engine.scheme, engine.numbers
    first, h, count, nodes, even = lattice
    along_y, implicit = scheme.along == "y", is_implicit(scheme)
    if implicit and numbers is RATIONAL:
        raise ValueError(f"{scheme.solves} along x is not rational: use along='y', floats or mpf")
    if count + 1 < scheme.equation_order:
        raise ValueError(f"{scheme.solves} needs at least {scheme.equation_order - 1} steps, got {count}")
    try:
        state = _starting_state(engine, lattice, span[0], initial, start)
    except NoStart:
        assert initial is not None
        x = numbers.array([span[0]]) if at is None else at[at == span[0]]
        message = f"stopped at x = {show(span[0])}: the solution ends within the first steps, or h is too large"
        return Solution(x, numbers.array([initial[0]] * len(x)), "singular", message, 0, None, x[:0])

    heading = 1 if span[1] > span[0] else -1
    order = np.arange(0) if at is None else np.argsort(heading * at, kind="stable")
    targets = ([] if at is None else at[order].tolist()) + ([span[1]] if along_y else [])
    found = engine.buffer(len(targets))
    engine.ready(0 if along_y and not len(nodes) else count)
    fixed = ((first, h, count, engine.sequence(nodes), even), state, engine.sequence(targets), heading, found)
    # The number of poles, and along y that of the steps, is not known before: rarely, a second run is needed.
    room = [min(count + 1, 2**16) if along_y else count + 1, 2**12]
    while True:
        values, poles = engine.buffer(room[0] if at is None else 1), engine.buffer(room[1])
        values[0] = state[0]
        ended, steps, last, hits, crossed = engine.run(march_implicit if implicit else march, *fixed, values, poles)
        if crossed <= room[1] and (steps < room[0] or at is not None):
            break
        room = [steps + 1, crossed]

    place = f"{scheme.along} = {show(last)}"
    if along_y and at is None:
        place = f"x = {show(values[steps])}, {place}"
    if at is not None:
        reached = np.argsort(order[:hits], kind="stable")
        x, y = at[order[reached]], numbers.array(found[: len(reached)])[reached]
    else:
        x, y = _nodes_reached(engine, lattice, steps), numbers.array(values[: steps + 1])
        if along_y:
            x, y = y, x
        if ended == DONE:
            x[-1], y[-1] = span[1], found[-1] if along_y else y[-1]
    status, message = "ok", "reached the end of the span"
    if ended != DONE:
        status, cause = _STOPS[ended]
        if ended == NOT_FINITE and scheme.rule == BOTH_GROUPS:
            status, cause = "singular", "J3 grows without bound: the solution ends, or the step is too large"
        elif ended == NOT_FINITE and scheme.rule in (FOURTH, FIFTH):
            cause += ", or the step has no solution for the lower invariants"
        following = nodes[min(steps + 1, count)] if len(nodes) else first + (steps + 1) * h
        message = f"stopped at {place}: " + cause.format(next=f" at the next node, x = {show(following)}")
    return Solution(x, y, status, message, steps, None, numbers.array(poles[:crossed]).copy())


def _nodes_reached(engine: Engine, lattice: Lattice, steps: int) -> np.ndarray:
    first, h, _, nodes, _ = lattice
    if len(nodes):
        return nodes[: steps + 1].copy()
    t = np.arange(steps + 1, dtype=float if engine.numbers is FLOAT else object)
    t *= h
    t += first
    return t


def _starting_state(engine: Engine, lattice: Lattice, x0: Number, initial: Any, start: Any) -> tuple[Number, ...]:
    first, h, _, nodes, _ = lattice
    convert = engine.numbers.convert
    if engine.scheme.rule == RICCATI:
        y0 = convert((initial if start is None else start)[0])
        return (y0, convert(1), *[convert(0)] * 6, infinity(engine))
    t = [
        to_fraction(nodes[k]) if len(nodes) else to_fraction(first) + k * to_fraction(h)
        for k in range(engine.scheme.equation_order)
    ]
    return from_derivatives(engine, x0, initial, t) if start is None else from_nodes(engine, t, start)
