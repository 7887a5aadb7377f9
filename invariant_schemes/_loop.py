"""The loop that takes any scheme's step along a lattice, and reads values and poles off its line."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ._numbers import HUGE, RESCALINGS, Number
from ._schemes.scheme import TAKEN, VERTICAL, Equation, Line, Start, State, Stencil

Buffer = list[Number] | np.ndarray


class Lattice(NamedTuple):
    first: Number
    h: Number
    """The first step."""
    steps: int
    nodes: Buffer
    """Empty if the lattice is uniform."""
    along_y: bool
    """Whether it divides y, so that the curve marched is x(y)."""


class Watch(NamedTuple):
    """After `every` so many steps, it is told the place and their count. What it raises ends the march."""

    every: int
    at: Callable[[Number, Number, Number], float]


class Output(NamedTuple):
    """What to read off, and where to put it. `values` and `poles` are filled as far as they have room."""

    targets: Buffer
    """Values of x, in the order in which they are reached. Along y, the last one ends the march."""
    heading: int
    """1 if x rises, and else −1."""
    found: Buffer
    """y at the targets."""
    values: Buffer
    """u/v at the nodes."""
    poles: Buffer
    on_pole: Number
    """A point lies on a pole if it is closer than this share of the way from the first node."""
    infinity: Number
    watch: Watch = Watch(0, lambda *_: 0.0)


class Reached(NamedTuple):
    ended: int
    steps: int
    targets: int
    poles: int


@cache
def march_with(step: Callable[[Equation, Stencil, Line, State], int]) -> Callable[..., tuple]:
    def march(equation: Equation, lattice: Lattice, start: Start[Sequence[State]], output: Output) -> tuple:
        """Returns the fields of `Reached`. The state, which it changes, comes in a container of one."""
        first, h, steps, nodes, along_y = lattice
        targets, heading, found, values, poles, on_pole, infinity, watch = output
        state, given, wanted, room, uneven = start.state[0], len(start.du), len(targets), len(values), len(nodes) > 0
        zero, huge = h * 0, h * 0 + HUGE
        stencil, line = Stencil(first, first, h, h, h, h, h, uneven), Line(start.value, zero + 1, zero, zero)
        positive, hits, crossed, rescalings, due = True, 0, 0, 0, watch.every
        for n in range(1, steps + 1):
            if uneven:
                t, h = nodes[n], nodes[n] - nodes[n - 1]
                stencil.h1, stencil.h2, stencil.h3, stencil.h4 = stencil.h2, stencil.h3, stencil.h4, stencil.h5
                stencil.h5 = h
            else:
                t = first + n * h
            stencil.last, stencil.x = stencil.x, t
            if n <= given:
                line.du, line.dv = start.du[n - 1], start.dv[n - 1]
            elif ended := start.ended or step(equation, stencil, line, state):
                return Reached(ended, n - 1, hits, crossed)[:]
            u, v, dv = line.u + h * line.du, line.v + h * line.dv, line.dv
            line.u, line.v = u, v

            rounding = on_pole * abs((t - first) * dv)
            is_pole = abs(v) < rounding
            if (is_pole or (v > 0) != positive) and dv != 0 and not along_y:
                if crossed < len(poles):
                    poles[crossed] = t - v / dv
                positive, crossed = not positive, crossed + 1
            if n < room:
                values[n] = infinity if is_pole or v == 0 else u / v
            if along_y:
                while heading * (u - targets[hits] * v) >= 0:
                    found[hits], hits = t + place_on(line, targets[hits]), hits + 1
                    if hits == wanted:
                        return Reached(TAKEN, n, hits, crossed)[:]
            else:
                while hits < wanted and (heading * (t - targets[hits]) >= 0 or n == steps):
                    found[hits], hits = value_on(line, targets[hits] - t, rounding, infinity), hits + 1

            if n == due:
                watch.at(t, float(n), 0.0)
                due += watch.every
            size = abs(u) + abs(v)
            if (size > huge or size * huge < 1) and n >= given:
                rescale(line, 1 / huge if size > 1 else huge)
                rescalings += 1
                if along_y and rescalings == RESCALINGS:
                    return Reached(VERTICAL, n, hits, crossed)[:]
        return Reached(TAKEN, steps, hits, crossed)[:]

    return march


def value_on(line: Line, t: Number, rounding: Number, infinity: Number) -> Number:
    v = line.v + t * line.dv
    return infinity if v == 0 or abs(v) < rounding else (line.u + t * line.du) / v


def place_on(line: Line, value: Number) -> Number:
    return -(line.u - value * line.v) / (line.du - value * line.dv)


def rescale(line: Line, factor: Number) -> None:
    line.u, line.v, line.du, line.dv = line.u * factor, line.v * factor, line.du * factor, line.dv * factor
