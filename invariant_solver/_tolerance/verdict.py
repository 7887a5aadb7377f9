"""How a solve to a tolerance ended: its status, and in words its likely cause and what helps."""

from typing import NamedTuple

from invariant_schemes._numbers import FLOAT, Number, show

from .._solution import REACHED_THE_END
from .curve import Curve
from .pieces import DEGREE, ERROR, START
from .records import CHORDAL_ALONE, EITHER, RELATIVE, RELATIVE_ALONE

# Past this error the nodes before a singularity are not worth returning.
USELESS = 1e-3
# An error that is useless over more than the last twentieth of the way may itself have made the end.
LAST_PART = 20
# A piece of the right side is noisy if its error is this many roundings, and the second share of the estimate.
NOISY_ROUNDINGS, NOISY_SHARE = 1e5, 1e-4
# y is close to zero below this share of its size before, and about to overflow above the second figure.
NEAR_ZERO, OVERFLOWING = 1e-3, 1e250
# A span is far from 0 at this many times its length.
FAR = 1e4
IN_RELATIVE_TERMS = "; the error estimate is relative, as with `rtol`, since the chordal error may be larger"


class Verdict(NamedTuple):
    status: str
    message: str
    estimate: Number
    in_relative_terms: bool = False


def lost_early(curve: Curve) -> bool:
    """Whether a curve that stopped had lost its accuracy well before."""
    (first, _), tolerance, _, _ = curve.task.job.demand
    lost = abs(curve.last_x - curve.good_until(max(tolerance.bound, USELESS))) > abs(curve.last_x - first) / LAST_PART
    return lost and curve.stop is not None and curve.stop.status == "singular"


def verdict_on(curve: Curve) -> Verdict:
    """A curve that stopped is cut back to the part worth returning."""
    (bound, measure, _), estimate = curve.task.job.demand.tolerance, curve.progress.estimate
    if curve.stop is None and estimate <= bound:
        if measure != EITHER:
            return Verdict("ok", REACHED_THE_END, estimate)
        if curve.progress.chordal <= bound:
            return Verdict("ok", REACHED_THE_END, curve.progress.chordal)
        return Verdict("ok", REACHED_THE_END + IN_RELATIVE_TERMS, estimate, in_relative_terms=True)
    missed = f"the tolerance {float(bound):.1e} was not met beyond x = {show(curve.good_until(bound))}"
    if curve.stop is None:
        size = f"may be {float(estimate):.1e}" if estimate < 1 else "may be of any size"
        message = f"{missed}: the error of y or of a pole {size}. {_likely_cause(curve)}"
        return Verdict("tolerance_not_met", message, estimate)
    status, message = curve.stop
    if lost_early(curve):
        status, message = "tolerance_not_met", f"{missed}, and errors grow so fast that they may be why it {message}"
    elif not estimate <= bound:
        message += f"; the tolerance holds up to x = {show(curve.good_until(bound))}"
    curve.cut(max(bound, USELESS))
    return Verdict(status, message, curve.progress.estimate)


def _likely_cause(curve: Curve) -> str:
    task, ((first, last), (bound, measure, weights), _, _) = curve.task, curve.task.job.demand
    if measure == CHORDAL_ALONE and curve.largest(RELATIVE) <= bound:
        return "`tol` is an absolute bound, too strict in these units or over so long a span: `rtol` would be met"
    if measure == RELATIVE_ALONE and weights.relative == 0:
        return "A bound that is absolute alone cannot hold where y is large: give `rtol` too"
    if noise := _noise(curve):
        if abs(first) > FAR * abs(last - first) and not task.kit.family.along_y:
            return "So far from x = 0, the rounding of x shows: loosen the tolerance, or shift x to start at 0"
        return f"{noise}: loosen the tolerance, or compute it more accurately"
    sizes = abs(curve.nodes()[1][..., : curve.rows_within(bound) + 1])
    if task.engine.numbers is FLOAT and sizes[..., -1].max() > OVERFLOWING:
        return "Further on y overflows: shorten the span"
    if measure == RELATIVE_ALONE and sizes[..., -2:].min() <= NEAR_ZERO * sizes.max() and not task.frames:
        return "There y is close to zero, where `rtol` asks too much: give `atol` too, or a larger one"
    return "That is round-off, as the equation amplifies it: loosen the tolerance, or use more digits, with `mpf`"


def _noise(curve: Curve) -> str:
    """The noisiest piece of the right side in words, if it is likely to count."""
    engine, words = curve.task.engine, ""
    known = [fit.pieces[: curve.rows - 1 if fit.term.arity > 1 else fit.known] for fit in curve.system.fits]
    worst = max(NOISY_ROUNDINGS * engine.numbers.eps, NOISY_SHARE * curve.progress.estimate**2)
    for piece in (piece for pieces in known for piece in pieces):
        size = sum(map(abs, piece[: int(piece[DEGREE]) + 1])) + piece[ERROR]
        if piece[ERROR] > worst * size and piece[DEGREE] + (size > 4 * piece[ERROR]):
            worst, place = piece[ERROR] / size, f"{engine.scheme.variable} = {show(piece[START])}"
            words = f"The right side is noisy, by {float(worst):.0e} of its size near {place}"
    return words
