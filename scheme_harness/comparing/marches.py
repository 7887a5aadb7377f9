"""One scheme over its whole span. It holds only what is asked for, so that a long march takes little memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.expressions import Number
from reference_solutions.ode import System
from reference_solutions.references import NoReference

from ..inputs.candidate import Candidate
from ..integration.nodes import FLOAT64, MANY_DIGITS, Run, joined
from ..measures import poles_among
from ..support.errors import InputError
from ..support.progress import Watch
from .entrants import problem_of, runner_of

# Steps allowed, so that a march ends within a minute or so: in floats, and in many digits.
MOST_STEPS, MOST_PRECISE_STEPS = 20_000_000, 1_000_000
# A point between nodes lies on a polynomial through up to so many.
NEAREST = 8
# A share of a step that is only rounding.
ON_A_NODE = 1e-9
# So many times the last step leave room for another.
ONE_MORE = 1.9
# An interpolation that changes by this share with its last node is no better than a straight line.
ROUGH = 0.05
# A sketch has between so many nodes and twice that.
SKETCHED = 10_000
MOST_POLES = 10**6


@dataclass(frozen=True)
class March:
    x: np.ndarray
    y: np.ndarray
    """For a system, with a row for each x."""
    names: tuple[str, ...]
    """Of x, and of each unknown."""
    equation: str
    status: str
    message: str
    steps: int
    poles: np.ndarray
    """Where an unknown passes through infinity."""
    sketch: Run
    """Enough of its nodes for a picture."""

    @property
    def success(self) -> bool:
        return self.status == "ok"

    @property
    def pole_count(self) -> int:
        return len(self.poles)

    def first_poles(self, count: int) -> np.ndarray:
        return self.poles[:count]


class Asked(NamedTuple):
    """Its numbers are in the working precision."""

    h: mpf
    at: Sequence[mpf] | None = None
    in_many_digits: bool = False
    most_steps: int | None = None


def march_of(scheme: Candidate, given: Sequence[System], asked: Asked, watch: Watch | None = None) -> March:
    problem = problem_of([scheme], given)
    (first, last), runner = problem.precise_span(), runner_of(scheme, problem, given)
    _check(asked, first, last, scheme)
    h, precision = abs(asked.h) * mpmath.sign(last - first), MANY_DIGITS if asked.in_many_digits else FLOAT64
    most = asked.most_steps or (MOST_PRECISE_STEPS if asked.in_many_digits else MOST_STEPS)

    def kept_until(until: mpf) -> _Kept:
        kept = _Kept(None if asked.at is None else precision.array(asked.at), float(h))
        for part in runner.parts(h, until, most, precision):
            kept.add(part if runner.ode is problem else part._replace(states=part.states[:, problem.places]))
            if watch:
                watch("marching", float(kept.tail.x[-1]))
        kept.finish()
        return kept

    try:
        kept = kept_until(last)
        if kept.waiting and not kept.tail.stop:  # a point beyond the last node needs one more
            kept = kept_until(kept.tail.x[-1] + ONE_MORE * mpf(kept.last_step))
    except NoReference as error:
        raise InputError(f"{scheme.name} needs starting values, and {error}: take a shorter step") from None
    stop, reached = kept.tail.stop, kept.tail.x[-1]
    short = (last - reached) / h > ON_A_NODE
    done = (
        f"reached x = {float(reached):.12g}, the last node within the span" if short else "reached the end of the span"
    )
    x, states = kept.values()
    return March(
        x,
        states if problem.unknowns[1:] else states.ravel(),
        names=problem.names,
        equation=problem.equation,
        status=kept.tail.failure.status if kept.tail.failure else "ok",
        message=f"the scheme {stop}" if stop else done,
        steps=kept.count - 1,
        poles=np.array(kept.poles),
        sketch=joined([*kept.sketch, Run(kept.tail.x[-1:], kept.tail.states[-1:])]),
    )


def _check(asked: Asked, first: mpf, last: mpf, scheme: Candidate) -> None:
    length, span = abs(last - first), f"{float(first):.12g} to {float(last):.12g}"
    if asked.h < 0 < last - first or not 0 < abs(asked.h) <= length * (1 + ON_A_NODE):
        raise InputError(f"h must be above 0 and no longer than the span, {span}; and it is {float(asked.h):g}")
    if abs(asked.h) < 1e-14 * max(abs(first), abs(last)) and not asked.in_many_digits:
        raise InputError(f"h = {float(asked.h):g} is lost in the round-off of the span, {span}")
    if outside := [x for x in asked.at or () if not abs(x - (first + last) / 2) <= length * (0.5 + 1e-12)]:
        raise InputError(f"the point {float(outside[0]):.12g} is outside the span, {span}")
    if asked.in_many_digits and scheme.function:
        raise InputError(f"{scheme.name} is a Python scheme, and is marched in float64 alone")


class _Kept:
    """What is kept of a run, part by part."""

    def __init__(self, at: np.ndarray | None, h: float) -> None:
        self.at, self.heading, self.count = at, np.sign(h), 0
        self.parts, self.sketch, self.poles = list[Run](), list[Run](), list[Number]()
        self.tail = Run(np.empty(0), np.empty(0))
        self._found: dict[int, np.ndarray] = {}
        self.waiting = [] if at is None else sorted(range(len(at)), key=lambda k: -self.heading * at[k])
        self._stride = 1

    def add(self, part: Run) -> None:
        known = len(self.tail.x)
        near = joined([self.tail, part]) if known else part
        self.parts += [part] * (self.at is None)
        fresh = slice(max(known - 3, 0), None)
        self.poles += poles_among(near.x[fresh], near.states[fresh]).tolist()[: MOST_POLES - len(self.poles)]
        self._take(near, near.x[-NEAREST // 2 :][0])
        self._sketch(part)
        self.count, self.tail = (
            self.count + len(part.x),
            near._replace(x=near.x[-NEAREST:], states=near.states[-NEAREST:]),
        )

    def _sketch(self, part: Run) -> None:
        chosen = slice(-self.count % self._stride, None, self._stride)
        self.sketch.append(Run(part.x[chosen].copy(), part.states[chosen].copy()))
        if sum(len(each.x) for each in self.sketch) > 2 * SKETCHED:
            whole, self._stride = joined(self.sketch), 2 * self._stride
            self.sketch = [Run(whole.x[::2].copy(), whole.states[::2].copy())]

    def _take(self, near: Run, until: Number) -> None:
        while self.at is not None and self.waiting and (until - self.at[self.waiting[-1]]) * self.heading >= 0:
            k = self.waiting.pop()
            self._found[k] = _between(near, self.at[k], self.heading)

    @property
    def last_step(self) -> Number:
        return self.tail.x[-1] - self.tail.x[-2:][0]

    def finish(self) -> None:
        self._take(
            self.tail,
            self.tail.x[-1] + ON_A_NODE * self.last_step + self.heading * _rounding(self.tail.x[-1], self.tail.x),
        )

    def values(self) -> tuple[np.ndarray, np.ndarray]:
        """Points beyond a stop are left out."""
        if self.at is None:
            return joined(self.parts)[:2]
        order = sorted(self._found)
        return self.at[order], np.array([self._found[k] for k in order]).reshape(-1, self.tail.states.shape[1])


def _between(near: Run, x: Number, heading: float) -> np.ndarray:
    after = int(np.searchsorted(near.x * heading, x * heading))
    window = np.arange(max(after - NEAREST, 0), min(after + NEAREST, len(near.x)))
    chosen = window[np.argsort(abs(near.x[window] - x))][:NEAREST]
    nodes, states = near.x[chosen], near.states[chosen]
    if abs(nodes[0] - x) <= _rounding(x, nodes) or len(nodes) < 2:
        return states[0]
    return np.array([_interpolated(nodes, y, x) for y in states.T])


def _interpolated(nodes: np.ndarray, y: np.ndarray, x: Number) -> Number:
    """From the nearest node on. Of the polynomials in y and in 1/y, that which its last node changes least."""

    def through(values: np.ndarray, count: int) -> Number:
        others = (np.delete(nodes[:count], k) for k in range(count))
        return sum(
            value * np.prod((x - rest) / (node - rest))
            for node, value, rest in zip(nodes, values, others, strict=False)
        )

    best, least = through(y, 2), ROUGH
    for values in (y, 1 / y) if y.all() else (y,):
        for old, new in pairwise(through(values, count) for count in range(2, len(nodes) + 1)):
            if new and (change := abs(new - old) / max(abs(new), abs(values[0]) * (values is y))) < least:
                best, least = new if values is y else 1 / new, change
    return best


def _rounding(x: Number, nodes: np.ndarray) -> Number:
    return 4 * (FLOAT64 if nodes.dtype == float else MANY_DIGITS).eps * abs(x)
