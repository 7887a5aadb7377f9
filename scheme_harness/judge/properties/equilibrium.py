"""Has the scheme the equilibrium that the solution approaches, and at which h is that stable?

A method has no equation, so it gets its stability set on the negative real axis.
"""

import math
from collections.abc import Iterator

from ...analysis.stability.linear_stability import (
    LinearStability,
    NoFixedPoint,
    linear_stability,
    stability_on_negative_axis,
)
from ...analysis.stability.stability_set import SCAN_OF_EQUATIONS, StabilitySet
from ...integration.nodes import NoResult
from ..records import Answer, Fact, Finding, Level
from ..subject import Property, Subject
from ..wording import Names

SHOWN_DIGITS = 4  # A sentence gives a step to this many digits. The facts have all that are known.


def judge_any_scheme(subject: Subject) -> Iterator[Answer]:
    if subject.scheme.is_method:
        stable, h = stability_on_negative_axis(subject), Names.of(subject).h
        yield Finding("stability interval", _axis_text(stable, f"{h}*λ" if subject.problem.order == 1 else f"{h}^2*λ"))
        yield from _facts(subject, stable, SCAN_OF_EQUATIONS.digits)
    elif found := linear_stability(subject):
        yield from _of_equilibrium(subject, found)


def _of_equilibrium(subject: Subject, found: LinearStability) -> Iterator[Answer]:
    names = Names.of(subject)
    place = f"the solution approaches {names.state(found.equilibrium.state)}"
    match steps := found.steps:
        case StabilitySet():
            yield Finding(
                "equilibrium", f"{place}; the scheme has it too, and it is {_steps_text(steps, found.digits, names.h)}"
            )
            yield Level("equilibrium", 1)
            yield from _facts(subject, steps, found.digits)
        case NoFixedPoint():
            moves = f"a step of {names.h} = {steps.h:.3g} moves it by {steps.distance:.1e}"
            yield Finding("equilibrium", f"{place}; that is no fixed point of the scheme: {moves}")
            yield Level("equilibrium", 0)
        case _:
            cause = steps.describe(names.x) if isinstance(steps, NoResult) else "cannot be linearised there"
            yield Finding("equilibrium", f"{place}; the scheme {cause}")


def _steps_text(stable: StabilitySet, digits: int, h: str) -> str:
    def interval(low: float, high: float) -> str:
        start, end = f"{low:.{min(digits, SHOWN_DIGITS)}g}", f"{high:.{min(digits, SHOWN_DIGITS)}g}"
        if math.isinf(high):
            return f"from {about}{h} = {start} on" if low else f"at every {h}"
        return f"from {about}{h} = {start} to {end}" if low else f"up to {about}{h} = {end}"

    about = "about " if digits < SHOWN_DIGITS else ""
    parts = " and ".join(interval(*each) for each in stable.intervals)
    scan = f" (scanned up to {stable.scanned_until:.0e})" if math.isfinite(stable.scanned_until) else ""
    return (f"stable {'' if stable.stable_until else 'only '}{parts}" if parts else f"unstable at every {h}") + scan


def _axis_text(stable: StabilitySet, z: str) -> str:
    scan = f" (scanned down to {z} = {-stable.scanned_until:.0e})" if math.isfinite(stable.scanned_until) else ""
    if math.isinf(stable.stable_until):
        return f"it is stable on the whole negative real axis{scan}"
    parts = [
        (f"{-high:.10g} < " if math.isfinite(high) else "") + f"{z} < {0 - low:.10g}" for low, high in stable.intervals
    ]
    where = f"stable for {' and for '.join(parts)}" if parts else "nowhere stable"
    return f"on the negative real axis it is {where}{scan}"


def _facts(subject: Subject, stable: StabilitySet, digits: int) -> Iterator[Answer]:
    def stored(h: float) -> float | None:
        return None if math.isinf(h) else float(f"{h:.{digits}g}")

    until = stable.stable_until
    yield Fact("stable_until", f"every {Names.in_facts(subject).h}" if math.isinf(until) else stored(until))
    if any(each.low for each in stable.intervals):
        yield Fact("stable_intervals", [list(map(stored, each)) for each in stable.intervals])
    yield Level("stable at some h", int(bool(stable.intervals)))
    yield Level("stable at every h", int(math.isinf(until)))


PROPERTY = Property(by_marches=judge_any_scheme, uses_names=True)
