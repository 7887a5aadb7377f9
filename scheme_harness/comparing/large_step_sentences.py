"""Who wins at large steps, in plain words."""

import math

from ..judge.wording.names import listed
from .records import BOUNDED, EQUILIBRIUM, FINITE, POSITIVE, LargeSteps, LargestSteps

TIE = 1.1  # Two largest steps within this factor count as equal.
SAME_STEP = 1.01  # Two steps within this factor are shown as one.
_KEEPS = {
    FINITE: "stays finite",
    POSITIVE: "stays positive",
    BOUNDED: "stays bounded",
    EQUILIBRIUM: "reaches the equilibrium",
}
_LOSES = {POSITIVE: "turns negative", BOUNDED: "breaks the bounds", EQUILIBRIUM: "misses the equilibrium"}


def _step(h: float) -> str:
    return f"{float(f'{h:.3g}'):g}"


def limit_text(method: LargestSteps, quality: str | None = None) -> str:
    """The largest step for one quality, or for all. Where a bisection did not end, it is an interval."""
    kept = method.kept_until.get(quality, 0) if quality else method.largest
    lost = method.lost_at.get(quality, math.inf) if quality else method.first_loss
    if math.isinf(lost):
        return f"≥ {_step(kept)}" if kept else "not known"
    if not kept:
        return f"< {_step(lost)}"
    return _step(kept) if lost < SAME_STEP * kept else f"{_step(kept)} to {_step(lost)}"


def sentence_on(name: str, found: LargeSteps) -> str:
    others = {each.scheme: each for each in found.methods}
    own = others.pop(name)
    groups: dict[str, list[str]] = {"loses to": [], "ties with": [], "beats": [], "cannot be ranked against": []}
    for other in others.values():
        groups[_relation(own, other, found)].append(other.scheme)
    verdict = "; it ".join(f"{verb} {listed(names)}" for verb, names in groups.items() if names)
    verdict = "has no rival with a fixed step" if not others else "wins" if groups["beats"] == [*others] else verdict
    losses = [f"{each.scheme} {_losses(each)}." for each in others.values() if each.lost_at]
    given_up = [
        f"The scan of {each.scheme} ends at h = {_step(each.tried_until)}: its runs get too slow, or lack starting "
        "values."
        for each in (own, *others.values())
        if _is_cut_short(each, found)
    ]
    return " ".join([f"At large steps, {name} {verdict}.", *_record(own), *losses, *given_up])


def _is_cut_short(method: LargestSteps, found: LargeSteps) -> bool:
    return not method.lost_at and method.tried_until < found.longest


def _relation(own: LargestSteps, other: LargestSteps, found: LargeSteps) -> str:
    if own.largest > TIE * other.first_loss:
        return "beats"
    if other.largest > TIE * own.first_loss:
        return "loses to"
    is_known = (z.first_loss < SAME_STEP * z.largest or z.largest >= found.longest for z in (own, other))
    return "ties with" if all(is_known) else "cannot be ranked against"


def _record(own: LargestSteps) -> list[str]:
    keeps, h = listed([_KEEPS[quality] for quality in own.kept_until]), _step(own.largest)
    if not own.lost_at:
        return [f"It {keeps} at every step that was tried, up to h = {h}."] if own.largest else []
    return [f"It {keeps} up to h = {h}; it {_losses(own)}." if own.largest else f"It {_losses(own)}."]


def _losses(method: LargestSteps) -> str:
    """The steps at which qualities are lost, from the least. A run that stops loses the others with it."""
    stops, by_step = method.lost_at.get(FINITE, math.inf), dict[str, list[str]]()
    lost = {z: h for z, h in method.lost_at.items() if z == FINITE or h * SAME_STEP < stops}
    stop = method.stop.removeprefix(f"{_LOSES[POSITIVE]} and ") if POSITIVE in lost else method.stop
    for quality in sorted(lost, key=lost.__getitem__):
        is_onset = lost[quality] < SAME_STEP * method.kept_until[quality]
        step = f"{'from' if is_onset else 'at'} h = {_step(lost[quality])}"
        by_step.setdefault(step, []).append(_LOSES.get(quality, stop))
    *earlier, last = (f"{listed(verbs)} {step}" for step, verbs in by_step.items())
    return ", ".join([*earlier, f"and {last}"]) if earlier else last
