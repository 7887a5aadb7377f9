"""Who wins at large steps, in plain words."""

import math

from ..judge.wording.ranges import listed
from .records import BOUNDED, EQUILIBRIUM, FINITE, POSITIVE, LargeSteps, LargestSteps

TIE = 1.1  # Two largest steps within this factor count as equal.
SAME_STEP = 1.01  # A quality that is lost within this factor of the step at which the run stops is lost with it.
_KEEPS = {
    FINITE: "stays finite",
    POSITIVE: "stays positive",
    BOUNDED: "stays bounded",
    EQUILIBRIUM: "reaches the equilibrium",
}
_LOSES = {
    POSITIVE: "turns negative",
    BOUNDED: "breaks the bounds",
    EQUILIBRIUM: "misses the equilibrium",
}


def _step(h: float) -> str:
    return f"{float(f'{h:.3g}'):g}"


def limit_text(method: LargestSteps, quality: str | None = None) -> str:
    """The largest step for one quality, or for all."""
    kept = method.kept_until[quality] if quality else method.largest
    if not (quality in method.lost_at if quality else method.lost_at):
        return f"≥ {_step(kept)}" if kept else "not known"
    return (
        f"{_step(kept)}" if kept else f"< {_step(method.lost_at[quality] if quality else min(method.lost_at.values()))}"
    )


def sentence_on(name: str, found: LargeSteps) -> str:
    methods = {each.scheme: each for each in found.methods}
    own = methods.pop(name)
    better = [z for z, each in methods.items() if _is_ahead(each, own)]
    worse = [z for z, each in methods.items() if _is_ahead(own, each)]
    others = [z for z in methods if z not in (*better, *worse)]
    unknown = [z for z in others if _is_cut_short(own, found) or _is_cut_short(methods[z], found)]
    groups = {"loses to": better, "ties with": [z for z in others if z not in unknown], "beats": worse}
    parts = [
        f"{verb} {listed(names)}" for verb, names in {**groups, "cannot be ranked against": unknown}.items() if names
    ]
    verdict = "wins" if worse and not (better or others) else "; it ".join(parts) or "has no rival with a fixed step"
    keeps = listed([_KEEPS[quality] for quality in own.kept_until])
    if own.lost_at:
        record = (
            f"It {keeps} up to h = {_step(own.largest)}" if own.largest else "No step that was tried is short enough"
        )
        record += f"; it {_losses(own)}"
    else:
        record = (
            f"It {keeps} at every step that was tried, up to h = {_step(own.largest)}"
            if own.largest
            else "Its runs were given up"
        )
    return " ".join(
        [
            f"At large steps, {name} {verdict}. {record}.",
            *(f"{z} {_losses(each)}." for z, each in methods.items() if each.lost_at),
        ]
    )


def _is_cut_short(method: LargestSteps, found: LargeSteps) -> bool:
    return not method.lost_at and method.tried_until < found.longest


def _is_ahead(method: LargestSteps, other: LargestSteps) -> bool:
    return bool(other.lost_at) and method.largest > TIE * min(other.lost_at.values())


def _losses(method: LargestSteps) -> str:
    """The steps at which qualities are lost, from the least. A run that stops loses the others with it."""
    stops, by_step = method.lost_at.get(FINITE, math.inf), dict[str, list[str]]()
    lost = {z: h for z, h in method.lost_at.items() if z == FINITE or h * SAME_STEP < stops}
    stop = method.stop.removeprefix(f"{_LOSES[POSITIVE]} and ") if POSITIVE in lost else method.stop
    for quality in sorted(lost, key=lost.__getitem__):
        step = f"{'from' if method.kept_until[quality] else 'even at'} h = {_step(lost[quality])}"
        by_step.setdefault(step, []).append(_LOSES.get(quality, stop))
    return ", and ".join(f"{listed(verbs)} {step}" for step, verbs in by_step.items())
