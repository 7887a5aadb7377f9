"""Phrases on convergence studies, on parasitic roots and on poles."""

import math
from collections.abc import Sequence

from ...analysis.convergence.fitted_order import Obstacle
from ...analysis.convergence.poles import PoleCrossing
from ...analysis.convergence.studies import Study, convergence_studies
from ...analysis.subject import Subject
from ...analysis.zero_stability import Root, zero_stability
from ...integration.convergence_study import StudyRun
from ..records import StudyRecord, Trial
from .names import Names


def obstacle_text(obstacle: Obstacle, h: str) -> str:
    if obstacle.run:
        return f"with {obstacle.run.steps} steps it {obstacle.run.finding}"
    size, template = obstacle.size, _OBSTACLES[obstacle.kind]
    return template.format(size=size, h=h) + (", which may be the scheme's own noise" if obstacle.may_be_noise else "")


_OBSTACLES = {
    "unstable": "a perturbation grows {size:.3g} times a step however small {h} is, so it is not zero-stable",
    "error stays": "the error stays near {size:.1e} as the steps shrink",
    "error grows": "the error grows to {size:.1e} as the steps shrink",
    "error has a limit": "the error does not vanish as the steps shrink: at one node it tends to {size:.0e}",
}


def observed_order(subject: Subject) -> str:
    return (
        f"on the problem's own solution its runs show the order {convergence_studies(subject)[0].fitted.last_slope:.2f}"
    )


def instability(subject: Subject) -> str:
    """The root that breaks the root condition, in words. It is empty for a zero-stable scheme."""
    found = zero_stability(subject)
    if not (root := found.unstable_root):
        return ""
    place = "" if found.is_constant(root) else f" at {Names.of(subject).x} = {root.x:.3g}"
    place += " on a neighbouring solution" if place and root not in found.on_solution else ""
    return f"it is not zero-stable: it has the parasitic root {root_text(root)}{place}"


def trial_of(study: Study, in_float64: Sequence[StudyRun] = (), crossing: PoleCrossing | None = None) -> Trial:
    """The record of a study, with its runs in float64 and across the poles."""
    fitted, reference = study.fitted, study.reference
    kind = "exact" if fitted.exact else "inconclusive" if fitted.order is None else "measured"
    poles = crossing_text(crossing, reference.ode.names[0])
    record = StudyRecord(study.runs, study.precision.name, kind, fitted.order, list(fitted.slopes), poles=poles)
    record.note_float64(in_float64)
    return Trial(study.name, [reference.first, reference.smooth_until], record, built_in=None)


def root_text(root: Root) -> str:
    z = root.value
    text = "∞" if math.isinf(z.real) else f"{z.real:.12g}" if not z.imag else f"{z:.6g}".replace("j", "i")
    return text + (f" ({root.multiplicity} times)" if root.multiplicity > 1 else "")


def crossing_text(crossing: PoleCrossing | None, x: str) -> str:
    """What the scheme does at the poles; empty if there are none."""
    if not crossing or crossing.failure:
        return crossing.failure.describe(x) if crossing and crossing.failure else ""
    return f"{'passes' if crossing.passes else 'loses the solution'}, with a chordal error of {crossing.error:.1e}"
