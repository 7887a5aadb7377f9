"""How a solve to a tolerance ended: its status, and in words its likely cause and what helps."""

from typing import NamedTuple

from .._numbers import FLOAT, Number, show
from .._solution import REACHED_THE_END
from .curve import Curve
from .pieces import DEGREE, ERROR, START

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


def lost_early(curve: Curve) -> bool:
    """Whether a curve that stopped had lost its accuracy well before."""
    x, _ = curve.nodes()
    lost = abs(x[-1] - curve.good_until(max(curve.tolerance.bound, USELESS))) > abs(x[-1] - x[0]) / LAST_PART
    return lost and curve.stop is not None and curve.stop.status == "singular"


def verdict_on(curve: Curve) -> Verdict:
    """A curve that stopped is cut back to the part worth returning."""
    bound = curve.tolerance.bound
    if curve.stop is None and curve.estimate <= bound:
        if curve.tolerance.measure != "either":
            return Verdict("ok", REACHED_THE_END, curve.estimate)
        if (chordal := curve.largest(curve.survey.chordal)) <= bound:
            return Verdict("ok", REACHED_THE_END, chordal)
        return Verdict("ok", REACHED_THE_END + IN_RELATIVE_TERMS, curve.estimate)
    missed = f"the tolerance {float(bound):.1e} was not met beyond x = {show(curve.good_until(bound))}"
    if curve.stop is None:
        size = f"may be {float(curve.estimate):.1e}" if curve.estimate < 1 else "may be of any size"
        message = f"{missed}: the error of y or of a pole {size}. {_likely_cause(curve)}"
        return Verdict("tolerance_not_met", message, curve.estimate)
    status, message = curve.stop
    if lost_early(curve):
        status, message = "tolerance_not_met", f"{missed}, and errors grow so fast that they may be why it {message}"
    elif not curve.estimate <= bound:
        message += f"; the tolerance holds up to x = {show(curve.good_until(bound))}"
    curve.cut(max(bound, USELESS))
    return Verdict(status, message, curve.estimate)


def _likely_cause(curve: Curve) -> str:
    tolerance, row = curve.tolerance, curve.rows_within(curve.tolerance.bound)
    if tolerance.measure == "chordal" and curve.largest(curve.survey.relative) <= tolerance.bound:
        return "`tol` is an absolute bound, too strict in these units or over so long a span: `rtol` would be met"
    if tolerance.measure == "relative" and tolerance.weights.relative == 0:
        return "A bound that is absolute alone cannot hold where y is large: give `rtol` too"
    if noise := _noise(curve):
        first, last = curve.task.span
        if abs(first) > FAR * abs(last - first) and not curve.system.along_y:
            return "So far from x = 0, the rounding of x shows: loosen the tolerance, or shift x to start at 0"
        return f"{noise}: loosen the tolerance, or compute it more accurately"
    sizes = abs(curve.nodes()[1][..., : row + 1])
    if curve.numbers is FLOAT and sizes[..., -1].max() > OVERFLOWING:
        return "Further on y overflows: shorten the span"
    if tolerance.measure == "relative" and sizes[..., -2:].min() <= NEAR_ZERO * sizes.max() and not curve.many:
        return "There y is close to zero, where `rtol` asks too much: give `atol` too, or a larger one"
    return "That is round-off, as the equation amplifies it: loosen the tolerance, or use more digits, with `mpf`"


def _noise(curve: Curve) -> str:
    """The noisiest piece of the right side in words, if it is likely to count."""
    known = [fit.pieces[: fit.known] for fit in curve.system.fits]
    if curve.system.has_invariants and curve.task.engine.terms[0].arity > (not curve.system.along_y):
        known = [curve.tables.pieces[: curve.rows - 1]]
    worst, words = max(NOISY_ROUNDINGS * curve.numbers.eps, NOISY_SHARE * curve.estimate**2), ""
    for piece in (piece for pieces in known for piece in pieces):
        size = sum(map(abs, piece[: int(piece[DEGREE]) + 1])) + piece[ERROR]
        if piece[ERROR] > worst * size and piece[DEGREE] + (size > 4 * piece[ERROR]):
            worst, place = piece[ERROR] / size, f"{curve.task.engine.scheme.variable} = {show(piece[START])}"
            words = f"The right side is noisy, by {float(worst):.0e} of its size near {place}"
    return words
