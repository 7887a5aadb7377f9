"""Whether a scheme follows the solution across its first poles."""

import math
from typing import NamedTuple

import mpmath
import numpy as np

from reference_solutions.continuation import DIGITS

from ...integration.convergence_study import units_of
from ...integration.nodes import FLOAT64, MANY_DIGITS, NoResult, Precision
from ...integration.runs import MAX_TRACKING_ERROR
from ...measures import chordal, largest
from ..subject import Subject, once
from .studies import Study, convergence_studies

MIN_STEPS = 256  # The run across the poles has at least this many steps.
STEPS_BEFORE = 16  # That run has at least this many steps on the interval where claims are judged.
COVERED_SHARE = 0.99937  # That run covers this share of the reference. A round share might put a node on a pole.


class PoleCrossing(NamedTuple):
    error: float = math.nan
    """The largest chordal error beyond the first pole."""
    failure: NoResult | None = None

    @property
    def passes(self) -> bool:
        return self.error < MAX_TRACKING_ERROR


@once
def pole_crossings(subject: Subject) -> list[PoleCrossing | None]:
    """As an extra, one for each study; None where the solution has no pole."""
    studies, precision = convergence_studies(subject), MANY_DIGITS if subject.scheme.equations else FLOAT64
    is_wanted = subject.effort.extras and not studies[-1].hung
    return [pole_crossing(each, precision) if is_wanted else None for each in studies]


def pole_crossing(study: Study, precision: Precision) -> PoleCrossing | None:
    reference = study.reference
    if not reference.poles or (reference.reach - reference.poles[0]) / (reference.last - reference.first) <= 0:
        return None
    with mpmath.workdps(DIGITS):
        first, pole = mpmath.mpf(reference.first), reference.poles[0]
        last = first + COVERED_SHARE * (reference.reach - first)
        steps = max(MIN_STEPS, math.ceil(STEPS_BEFORE * (last - first) / (reference.smooth_until - first)))
        try:
            nodes = study.method(precision, precision.array(mpmath.linspace(first, last, steps + 1)))
        except NoResult as error:
            return PoleCrossing(failure=error)
    units, places = units_of(reference), reference.ode.places
    beyond = [(float(x), y) for x, y in zip(nodes.x, nodes.states, strict=True) if (x - pole) / (last - first) > 0]
    pairs = [(y, np.array(jet)[places]) for x, y in beyond if (jet := reference.rough_jet(x))]
    worst = largest([chordal(own / units, true / units).max() for own, true in pairs])
    return PoleCrossing(worst, NoResult("does not get beyond the pole at", x=pole) if math.isnan(worst) else None)
