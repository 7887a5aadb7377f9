"""A problem, put in the terms that the loops take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from invariant_schemes._numbers import FLOAT, Arithmetic, Number, Span
from invariant_schemes._schemes.scheme import Frame, Initial, Scheme

from .._engine import Engine
from .._right_side import PythonTerm
from .._runner import PLAIN, Buffer, Routine, Runner
from .chebyshev import DEGREE, basis_in
from .leap import NODES
from .passes import advance
from .records import Demand, Finder, Job, Origin, Tables
from .sampling import Path, Sampler, Search, next_piece
from .systems import System, class_of, family_of

# In many digits a series is good to twice the digits of the tolerance and this many more, and of this degree for each.
SPARE_DIGITS, DEGREE_PER_DIGIT = 6, 1.5
# The osculating Möbius function may have a pole at the end of the span; its way is at most the tangent's over this.
LEAST_SLOWING = 1e-3
# It stands in for the frames of many initial values, where one frame is wanted.
ANY_FRAME = Frame(0.0, 1.0, 1.0, 0.0)


class Kit(NamedTuple):
    """What all solves of a kind share."""

    family: System
    finder: Finder
    no_breaks: Buffer
    no_leaps: Buffer


@dataclass(slots=True)
class Task:
    engine: Engine
    runner: Runner
    kit: Kit
    job: Job
    frames: Frame | None
    """Arrays, if there are many initial values."""

    def on(self, runner: Runner) -> "Task":
        """The same, for another runner. Only a solve in float64 has two."""
        engine, job = self.engine, self.job
        kit = _kit(engine.scheme, FLOAT, runner, engine.varies, None)
        job = job._replace(terms=engine.loop_terms(runner), breaks=runner.sequence(job.breaks), finder=kit.finder)
        return Task(engine, runner, kit, job, self.frames)


def tables_on(runner: Runner, tables: Tables) -> Tables:
    leaps = runner.complex(len(tables.leaps), NODES)
    for k, series in enumerate(PLAIN.sequence(tables.leaps)):
        leaps[k] = series
    return Tables(runner.sequence(tables.rows), leaps, runner.sequence(tables.pieces))


def task_for(engine: Engine, demand: Demand, y: Sequence[Number], initial: Initial, breaks: Sequence[Number]) -> Task:
    numbers, runner = engine.numbers, engine.runner(advance, class_of(engine.scheme))
    kit = _kit(engine.scheme, numbers, runner, engine.varies, None if numbers is FLOAT else demand.tolerance.bound)
    if type(y[0]) is np.ndarray:
        frames, (first, last) = Frame._make(np.array(np.broadcast_arrays(*initial.frame))), demand.span
        origin = Origin(0.0, first, 0.0, 0.0, ANY_FRAME, demand.span.heading, abs(last - first), True, False)
    else:
        frames, origin = None, origin_of(engine, kit.family, demand.span, y, initial)
    places = runner.sequence(sorted(set(breaks))) if breaks else kit.no_breaks
    return Task(engine, runner, kit, Job(engine.loop_terms(runner), demand, origin, places, kit.finder), frames)


def origin_of(engine: Engine, family: System, span: Span, y: Sequence[Number], initial: Initial) -> Origin:
    way = span.last - span.first
    if family.along_y:  # y moves so far on the osculating Möbius function, which no Möbius map of x changes
        way = way * y[1] / max(abs(1 - way * y[1] * initial.frame.dv), LEAST_SLOWING)
    heading, rests = 1 if way > 0 else -1, family.rests(engine.terms, y[0])
    return Origin(y[0], initial.place, initial.third, initial.fourth, initial.frame, heading, abs(way), False, rests)


@lru_cache(maxsize=256)
def _kit(scheme: Scheme, numbers: Arithmetic, runner: Runner, varies: bool, tolerance: Number | None) -> Kit:
    """The tolerance counts only in many digits."""
    eps, degree = numbers.eps, DEGREE
    if varies and tolerance is not None:
        eps = max(eps, min(tolerance**2 / 10**SPARE_DIGITS, numbers.convert(FLOAT.eps)))
        degree = max(degree, 8 * math.ceil(-DEGREE_PER_DIGIT * eps.context.log10(eps) / 8))
    finder = Finder(basis_in(degree, numbers, runner), eps, _piece_finder(runner) if varies else runner.no_routine)
    return Kit(family_of(scheme, numbers, runner), finder, runner.buffer(0), runner.complex(0, NODES))


@cache
def _piece_finder(runner: Runner) -> Routine:
    """Compiled once for all loops. The arguments are samples, of which only the types count."""
    real = FLOAT.zero
    path = Path(runner.term(PythonTerm(real, 0, FLOAT)), real, real, real, real, real)
    sampler, search = Sampler(basis_in(DEGREE, FLOAT, runner), real, real, real), runner.container(Search)[0]
    return runner.routine(next_piece, path, sampler, search, real, real, real, runner.buffer(1))
