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
from reference_solutions.whole_span import chordal_errors

from ..inputs.candidate import Candidate
from ..integration.nodes import AMBIGUOUS, FLOAT64, MANY_DIGITS, Overflowed, Rootless, Run, joined
from ..integration.runs import CHECK_DIGITS, Runner
from ..measures import poles_among
from ..support.errors import InputError
from ..support.progress import Watch
from .integrators import check_many_digits, problem_of, runner_of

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
# Round-off rules a value that it has moved by this chordal distance.
ROUND_OFF = 1e-3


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
    cautions: tuple[str, ...] = ()
    """What makes its values doubtful, whatever its status. The message ends with them."""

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
    steps: int | None = None
    """So many are taken wherever x goes, in place of those that cover the span."""
    to_the_end: bool = False
    """Whether it covers the span even if the points `at` end sooner."""


def march_of(scheme: Candidate, given: Sequence[System], asked: Asked, watch: Watch | None = None) -> March:
    problem = problem_of([scheme], given)
    (first, last), runner = problem.precise_span(), runner_of(scheme, problem, given)
    _check(asked, first, last)
    h, precision = abs(asked.h) * mpmath.sign(last - first), MANY_DIGITS if asked.in_many_digits else FLOAT64
    most = asked.steps or asked.most_steps or (MOST_PRECISE_STEPS if asked.in_many_digits else MOST_STEPS)
    end = _end(asked, first, last, h, runner.stepper.is_uniform)

    def kept_until(until: mpf | None) -> _Kept:
        kept = _Kept(None if asked.at is None else precision.array(asked.at), float(h))
        for part in runner.parts(h, until, most, precision):
            if asked.in_many_digits:
                check_many_digits(scheme.name, part)
            kept.first = kept.first if kept.count else part
            kept.add(part if runner.ode is problem else part._replace(states=part.states[:, problem.places]))
            if watch:
                watch("marching", float(kept.tail.x[-1]))
        kept.finish()
        return kept

    try:
        kept = kept_until(end)
        if kept.waiting and not kept.tail.stop:  # a point beyond the last node needs one more
            kept = kept_until(kept.tail.x[-1] + ONE_MORE * mpf(kept.last_step))
    except NoReference as error:
        raise InputError(f"{scheme.name} needs starting values, and {error}: take a shorter step") from None
    cautions = _ambiguity(kept.tail) + (_round_off(runner, float(h), kept.first) if scheme.equations else ())
    x, states = kept.values()
    return March(
        x,
        states if problem.unknowns[1:] else states.ravel(),
        names=problem.names,
        equation=problem.equation,
        status=kept.tail.failure.status if kept.tail.failure else "ok",
        message="; ".join([_outcome(kept.tail, end, last, h), *cautions]),
        steps=kept.count - 1,
        poles=np.array(kept.poles),
        sketch=joined([*kept.sketch, Run(kept.tail.x[-1:], kept.tail.states[-1:])]),
        cautions=cautions,
    )


def _check(asked: Asked, first: mpf, last: mpf) -> None:
    length, span = abs(last - first), f"{float(first):.12g} to {float(last):.12g}"
    if asked.h < 0 < last - first or not 0 < abs(asked.h) <= (mpmath.inf if asked.steps else length * (1 + ON_A_NODE)):
        raise InputError(f"h must be above 0 and no longer than the span, {span}; and it is {float(asked.h):g}")
    if outside := [x for x in asked.at or () if not abs(x - (first + last) / 2) <= length * (0.5 + 1e-12)]:
        raise InputError(f"the point {float(outside[0]):.12g} is outside the span, {span}")
    farthest = max(map(abs, [first, *(() if asked.steps else asked.at or [last])]))
    if abs(asked.h) < 1e-14 * farthest and not asked.in_many_digits:
        raise InputError(f"h = {float(asked.h):g} is lost in the round-off of the span, {span}")
    if asked.steps is not None and (asked.at is not None or asked.most_steps):
        raise InputError("a count of steps goes neither with points to print, since x may turn back, nor with a limit")
    if asked.steps is not None and not 0 < asked.steps <= MOST_STEPS:
        raise InputError(f"the count of steps must be from 1 to {MOST_STEPS:,}, and it is {asked.steps}")


def _end(asked: Asked, first: mpf, last: mpf, h: mpf, is_uniform: bool) -> mpf | None:
    """The last point that is asked for; and if that lies between nodes, as many more as interpolate it best."""
    if asked.steps or not asked.at or asked.to_the_end:
        return None if asked.steps else last
    steps = max((x - first) / h for x in asked.at)
    is_a_node = is_uniform and abs(steps - mpmath.nint(steps)) < ON_A_NODE
    steps = mpmath.nint(steps) if is_a_node else steps + NEAREST // 2
    return first + steps * h if steps < (last - first) / h else last


def _outcome(tail: Run, end: mpf | None, last: mpf, h: mpf) -> str:
    reached = f"reached x = {float(tail.x[-1]):.12g}"
    if tail.stop or end != last:
        return f"the scheme {tail.stop}" if tail.stop else reached
    return (
        f"{reached}, the last node within the span"
        if (last - tail.x[-1]) / h > ON_A_NODE
        else "reached the end of the span"
    )


def _ambiguity(run: Run) -> tuple[str, ...]:
    return () if run.ambiguous_at is None else (f"at x = {run.ambiguous_at:.6g} {AMBIGUOUS}",)


def _round_off(runner: Runner, h: float, run: Run) -> tuple[str, ...]:
    """From the first steps of a run in floats, taken again in many digits."""
    steps = min(len(run.x) - 1 + bool(run.stop), runner.checked_steps)
    if run.x.dtype != float or not (precise := runner.without_round_off(h, None, steps)):
        return ()
    count = min(len(run.x), len(precise.x))
    true, again = precise.states[:count], f"in {CHECK_DIGITS} digits the same scheme"
    sizes = np.maximum(np.median(abs(true), axis=0), abs(true[0]))
    differs = chordal_errors(run.states[:count], true, np.maximum(sizes, ROUND_OFF * sizes.max() or 1)) > ROUND_OFF
    if differs.any():
        return (f"round-off rules these values from x = {run.x[differs.argmax()]:.6g} on: {again} gives others",)
    if isinstance(run.failure, Rootless | Overflowed) and len(precise.x) > count and np.isfinite(precise.states).all():
        return (f"round-off stops it: {again} goes on",)
    return ()


class _Kept:
    """What is kept of a run, part by part."""

    def __init__(self, at: np.ndarray | None, h: float) -> None:
        self.at, self.heading, self.count = at, np.sign(h), 0
        self.parts, self.sketch, self.poles = list[Run](), list[Run](), list[Number]()
        self.first = self.tail = Run(np.empty(0), np.empty(0))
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
