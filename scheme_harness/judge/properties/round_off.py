"""How small does the error get in float64, and what does a step cost? No claim depends on it."""

from collections.abc import Iterator

from ...integration.nodes import FLOAT64
from ..marching import ladders, method
from ..marching.reading import ladder, read
from ..records import Answer, Finding, Ladder
from ..subject import Property, Subject, once
from .convergence import marches, with_noise

COUNTS = (16, 64, 256, 1024, 4096)


def by_equations(subject: Subject) -> Iterator[Answer]:
    if not subject.effort.extras:
        return
    for each in marches(subject):
        each.trial.own.note_float64(list(ladders.climb(each.method, each.reference, FLOAT64, COUNTS, 0, noisy=False)))
    own = marches(subject)[0].trial.own
    floor = "the error still falls, to" if own.floor_steps == COUNTS[-1] else "the least error is"
    text = f"{floor} {own.floor:.1e} at {own.floor_steps} steps; a step takes {1e6 * own.step_seconds:.2g} µs"
    yield Finding("float64", text if own.floor_steps else "no run gives a result")


def by_marches(subject: Subject) -> Iterator[Answer]:
    beside = f"; the built-in scheme reaches {_least_error(built_in(subject))}" if built_in(subject) else ""
    yield Finding("least error", _least_error([each.trial.own for each in marches(subject)]) + beside)


@once
def built_in(subject: Subject) -> list[Ladder]:
    """The library's scheme on each problem, if a function solves one of its families."""
    found, ours = marches(subject), []
    for each in found if subject.problem.member and subject.effort.extras and not found[-1].hung else ():
        runs = with_noise(method.built_in(subject.scheme.solves, each.reference), each.reference, FLOAT64)
        each.trial.built_in = ladder(runs, FLOAT64.name, read(runs))
        each.trial.built_in.note_float64(runs)
        ours.append(each.trial.built_in)
    return ours


def _least_error(found: list[Ladder]) -> str:
    floors = [each.floor for each in found if each.floor_steps]
    return f"{min(floors):.1e}" if floors else "none"


PROPERTY = Property(by_equations, by_marches)
