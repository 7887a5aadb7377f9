"""The pieces of a right side of one variable: in x before the first panel, and in y on the way."""

from collections.abc import MutableSequence

from invariant_schemes._numbers import Number
from invariant_schemes._schemes.scheme import Term

from .._runner import Buffer
from .pieces import CLOSED, END, KNOWN, START, known_until
from .records import Job, Origin
from .sampling import Path, Sampler, Search

# Progress is reported after so many pieces.
PIECES_AT_ONCE = 256
# A piece in y is sought over at most this many reaches at first, and this many panels later.
AHEAD = 2


def sampler_of(job: Job) -> Sampler:
    return Sampler(job.finder.basis, job.finder.eps, job.origin.place, job.origin.reach)


def start_search(search: MutableSequence[Search], origin: Origin) -> None:
    """It comes in a container of one."""
    zero = origin.reach * 0
    search[0] = Search(AHEAD * origin.reach, zero, zero, origin.place, zero, zero)


def next_break(breaks: Buffer, x: Number, end: Number) -> Number:
    """The first between these two, or else the end."""
    before, high, rising = 0, len(breaks), end > x
    while before < high:
        middle = (before + high) // 2
        before, high = (
            (middle + 1, high) if breaks[middle] < x or (rising and breaks[middle] == x) else (before, middle)
        )
    if rising:
        return min(breaks[before], end) if before < len(breaks) else end
    return max(breaks[before - 1], end) if before else end


def sample_in_x(job: Job, pieces: Buffer, search: MutableSequence[Search]) -> tuple[Number, bool]:
    """Go on where the last call paused. Returns how far all terms are known, and whether that is final."""
    first, end = job.demand.span
    for k in range(len(job.terms)):
        if job.terms[k].arity == 1 and end != first:
            if not pieces[k][0][CLOSED]:
                _add_pieces(job, job.terms[k], pieces[k], search, end)
            if not pieces[k][0][CLOSED]:
                return end, False
            end = known_until(pieces[k], first)
    return end, True


def _add_pieces(job: Job, term: Term, table: Buffer, search: MutableSequence[Search], end: Number) -> None:
    if table[0][KNOWN] == 0:
        start_search(search, job.origin)
    x = known_until(table, job.origin.place)
    for _ in range(min(PIECES_AT_ONCE, len(table) - int(table[0][KNOWN]))):
        before, x = x, add_piece(job, term, table, search[0], x, next_break(job.breaks, x, end), job.demand.max_step)
        if x in (before, end):
            table[0][CLOSED] = 1
            return


def add_piece(job: Job, term: Term, table: Buffer, search: Search, x: Number, limit: Number, spacing: Number) -> Number:
    """Returns its end; or x, if the term has no bounded value beyond that."""
    piece, zero = table[int(table[0][KNOWN])], spacing * 0
    path = Path(term, zero, zero, zero, zero, zero)
    job.finder.next_piece.run(path, sampler_of(job), search, x, limit, spacing, piece)
    table[0][KNOWN] += piece[END] != x
    return piece[END]


def forget_beyond(table: Buffer, x: Number) -> None:
    """x lies in the last piece."""
    last = table[int(table[0][KNOWN]) - 1]
    last[END] = x
    table[0][KNOWN] -= last[START] == x
