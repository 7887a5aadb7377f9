"""Does the scheme follow the solution across its first poles? No claim depends on it."""

import math
from collections.abc import Iterator

import mpmath
import numpy as np

from reference_solutions.continuation import DIGITS, Continuation

from ...integration.nodes import FLOAT64, MANY_DIGITS, NoResult, Precision
from ...integration.runs import LOST
from ...measures import chordal, largest
from ..marching import method
from ..marching.ladders import units_of
from ..marching.method import Method
from ..records import Answer, Finding
from ..subject import Property, Subject
from .convergence import marches
from .round_off import built_in
from .whole_span import whole_reference

# Steps across the poles, over a share of the way that is not round, so that no node falls on one.
POLE_STEPS, POLE_WAY = 256, 0.99937


def by_equations(subject: Subject) -> Iterator[Answer]:
    found, reference = marches(subject), subject.reference()
    for each in found if subject.effort.extras else ():
        _, each.trial.own.poles = _across(each.method, each.reference, MANY_DIGITS)
    if not reference.poles and reference.ends_at is None:
        return
    whole = whole_reference(subject)  # it may be the closed form
    if (outcome := found[0].trial.own.poles) and whole.poles:
        places = ", ".join(f"{round(pole, 9) + 0:.5g}" for pole in whole.poles[: len(reference.poles)])
        yield Finding("poles", f"at x = {places}: it {outcome}")
    if whole.ends_at is not None:
        yield Finding("end", f"near x = {whole.ends_at:.5g} the solution {whole.ending}, and is not followed beyond")


def by_marches(subject: Subject) -> Iterator[Answer]:
    found, passes = marches(subject), []
    for each in found if subject.effort.extras and not found[-1].hung else ():
        passed, each.trial.own.poles = _across(each.method, each.reference, FLOAT64)
        passes += [passed] if each.trial.own.poles else []
    for each, ours in zip(found, built_in(subject), strict=False):
        _, ours.poles = _across(method.built_in(subject.scheme.solves, each.reference), each.reference, FLOAT64)
    if passes:
        yield Finding("at poles", f"passes {sum(passes)} of {len(passes)} problems")


def _across(march: Method, reference: Continuation, precision: Precision) -> tuple[bool, str]:
    """Whether it passes, as far as the reference was surveyed; and what happens in words, if there is a pole."""
    if not reference.poles or (reference.reach - reference.poles[0]) / (reference.last - reference.first) <= 0:
        return False, ""
    with mpmath.workdps(DIGITS):
        first = mpmath.mpf(reference.first)
        last = first + POLE_WAY * (reference.reach - first)
        steps = max(POLE_STEPS, math.ceil(16 * (last - first) / (reference.smooth_until - first)))
        try:
            nodes = march(precision, precision.array(mpmath.linspace(first, last, steps + 1)))
        except NoResult as error:
            return False, str(error)
    units, places = units_of(reference), reference.ode.places
    beyond = [
        (float(x), y)
        for x, y in zip(nodes.x, nodes.states, strict=True)
        if (x - reference.poles[0]) / (last - first) > 0
    ]
    pairs = [(y, np.array(jet)[places]) for x, y in beyond if (jet := reference.rough_jet(x))]
    worst = largest([chordal(own / units, true / units).max() for own, true in pairs])
    if math.isnan(worst):
        return False, f"does not get beyond the pole at x = {reference.poles[0]:.6g}"
    return worst < LOST, f"{'passes' if worst < LOST else 'loses the solution'}: chordal error {worst:.1e}"


PROPERTY = Property(by_equations, by_marches)
