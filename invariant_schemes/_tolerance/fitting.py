"""The pieces of a right side, found once for all passes of a solve."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from .._numbers import FLOAT, Arithmetic, Number
from .._progress import report
from .._right_side import PythonTerm
from .._runner import Buffer, Routine, Runner
from .._schemes.scheme import Stop, Term
from .chebyshev import DEGREE, basis_in
from .outlook import SHARES, limit_reached, out_of_reach, piling_up
from .pieces import END, FIELDS, Fit
from .records import Task
from .sampling import Path, Sampler, Search, add_pieces, next_piece

# Most right sides need fewer pieces than the first; progress is reported after the second.
FIRST_PIECES, PIECES_AT_ONCE = 16, 256
# Progress is judged once there are this many.
PATIENCE = 2**14
# In many digits a series is good to twice the digits of the tolerance and this many more, and of this degree for each.
SPARE_DIGITS, DEGREE_PER_DIGIT = 6, 1.5


class Fitted(NamedTuple):
    fits: list[Fit]
    sampler: Sampler
    breaks: Buffer
    end: Number
    """As far as the right side is known."""
    stop: Stop | None
    """Why the search was given up there; None if the right side itself ends."""


def fitted(task: Task, terms: Sequence[Term], tolerance: Number) -> Fitted:
    """A right side of x alone is sampled now. Any other is sampled panel by panel, along the solution."""
    runner, along_y = task.engine.runner, task.engine.scheme.along == "y"
    end = task.heading * task.engine.numbers.inf if along_y else task.span.last
    sampler, breaks, stop = _sampler(task, tolerance), _breaks(task, end), None
    fits = [unsampled(term, runner) for term in terms]
    for k, term in enumerate(terms):
        if term.arity == 1 and not along_y and end != task.span.first:
            fits[k], given_up = _fit(task, term, sampler, breaks if end == task.span.last else _breaks(task, end))
            known = (
                task.engine.numbers.convert(fits[k].pieces[fits[k].known - 1][END])
                if fits[k].known
                else task.span.first
            )
            end, stop = known, stop if known == end else given_up
    return Fitted(fits, sampler, breaks, end, stop)


def unsampled(term: Term, runner: Runner) -> Fit:
    return Fit(term, _no_pieces(runner), 0, False)


@cache
def _no_pieces(runner: Runner) -> Buffer:
    return runner.buffer(1, FIELDS)


@cache
def piece_finder(runner: Runner) -> Routine:
    """Compiled once for all loops. The arguments are samples, of which only the types count."""
    real, room = FLOAT.zero, runner.buffer(1)
    path = Path(runner.term(PythonTerm(real, 0, FLOAT), 0), real, real, real, real, real)
    sampler = Sampler(basis_in(DEGREE, FLOAT, runner), real, real, real)
    (search,) = runner.records([Search(real, real, real, real, real)])
    return runner.routine(next_piece, path, sampler, search, real, real, real, room)


def new_search(task: Task) -> Sequence[Search]:
    zero = task.engine.numbers.zero
    return task.engine.runner.records([Search(task.reach, zero, zero, task.initial.place, zero)])


def new_pieces(task: Task, sampler: Sampler, count: int) -> Buffer:
    return task.engine.runner.buffer(count, len(sampler.basis.nodes) + FIELDS)


def _sampler(task: Task, tolerance: Number) -> Sampler:
    numbers, runner = task.engine.numbers, task.engine.runner
    eps, degree = _precision(numbers, tolerance) if task.engine.varies else (numbers.eps, DEGREE)
    return Sampler(basis_in(degree, numbers, runner), eps, task.initial.place, task.reach)


def _precision(numbers: Arithmetic, tolerance: Number) -> tuple[Number, int]:
    if numbers is FLOAT:
        return numbers.eps, DEGREE
    eps = max(numbers.eps, min(tolerance**2 / 10**SPARE_DIGITS, numbers.convert(FLOAT.eps)))
    return eps, max(DEGREE, 8 * math.ceil(-DEGREE_PER_DIGIT * eps.context.log10(eps) / 8))


def _breaks(task: Task, end: Number) -> Buffer:
    """Those on the way, in order, and then the end. They form a table, to be searched as pieces are."""
    places = [place for place in set(task.breaks) if (place > task.initial.place) == (end > place)]
    places = sorted({*places, end} - {task.initial.place} | {end}, reverse=task.heading < 0)
    return task.engine.runner.sequence([[place] for place in places])


def _fit(task: Task, term: Term, sampler: Sampler, ends: Buffer) -> tuple[Fit, Stop | None]:
    runner, zero, stop = task.engine.runner, task.engine.numbers.zero, None
    shared = piece_finder(runner), Path(term, zero, zero, zero, zero, zero), sampler, new_search(task)
    pieces, count, more = new_pieces(task, sampler, FIRST_PIECES), 0, True
    while more and not stop:
        pieces = runner.doubled(pieces) if count == len(pieces) else pieces
        room = pieces if len(pieces) <= count + PIECES_AT_ONCE else pieces[: count + PIECES_AT_ONCE]
        count, more = runner.run_alike(add_pieces, *shared, room, count, ends, task.max_step)
        if more:
            report("sampling", pieces[count - 1][END])
            stop = _hopeless(task, pieces, count, count * len(sampler.basis.nodes))
    return Fit(term, pieces, count, task.engine.numbers is FLOAT), stop


def _hopeless(task: Task, pieces: Buffer, count: int, steps: int) -> Stop | None:
    """A node counts as a step."""
    if steps > task.max_steps:
        return limit_reached(task.max_steps)
    if count < len(pieces) or count < PATIENCE + len(task.breaks):
        return None
    places = [pieces[count // share - 1][END] for share in SHARES]
    return piling_up(places, task.span.last, "x") or out_of_reach(places, task.span.last, steps, task.max_steps)
