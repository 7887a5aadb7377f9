"""Do the scheme's marches approach the true solution? Every scheme claims that.

Equations are marched in many digits until they show the order of their limit. Of a function nothing else is known,
so it gets more lattices, and its noise is measured.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from reference_solutions.continuation import DIGITS, Continuation

from ...integration.nodes import FLOAT64, MANY_DIGITS, Precision, WrongNumbers
from ..marching import ladders
from ..marching.method import Method
from ..marching.reading import ORDER_SLACK, Reading, ladder, on_average, read
from ..records import FAILS, HOLDS, NOT_CONFIRMED, Answer, Finding, Rung, Table, Trial, Verdict
from ..sampling.branches import branches_of
from ..sampling.truncation import HIGHEST_ORDER
from ..subject import Property, Subject, once, reference_of
from .limit import TOO_ROUNDED, limits, other_equation, proof, too_rounded
from .stability import instability, log_growth

# For equations, lattices are refined beyond the first five until the last two slopes have reached the order.
DOUBLINGS, FEWEST_RUNS = (16, 32, 64, 128, 256, 512, 1024, 2048), 5
# Rounded decimals err in each step by up to so many times what they leave of the truncation terms.
ROUNDING_SLACK = 10
# If those do not resolve the stretch, it is cut to this many pieces of the reference.
FEW_PIECES = 6
# The reference's own error stays below this.
REFERENCE_NOISE = 1e-27
# For a function: two lattices to each doubling, all even. The long ones show a slow instability, and float64's floor.
COUNTS, LONG_COUNTS = (8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256), (512, 1024, 2048, 4096)
# In many digits, a function's error below this is the reference's own.
NIL = 1e-25
TOO_SHORT = "the span is so short that a truncation error could hide below round-off: give a longer one"


class Marches(NamedTuple):
    """Those on one problem."""

    reference: Continuation
    method: Method
    precision: Precision
    reading: Reading
    trial: Trial

    @property
    def name(self) -> str:
        return self.trial.problem

    @property
    def hung(self) -> bool:
        return self.trial.own.runs[-1].hung

    def could_hide(self, error: float) -> bool:
        """Whether an error that passes for round-off may be a truncation error."""
        return ladders.is_short(self.reference) and (self.precision is FLOAT64 or error > NIL)


def by_equations(subject: Subject) -> Iterator[Answer]:
    found, reference = marches(subject), subject.reference()
    own = found[0].trial.own
    last, units = own.runs[-1], zip(subject.problem.symbols, ladders.units_of(reference), strict=True)
    scaled = "".join(f"; {symbol} is taken in units of {unit:g}" for symbol, unit in units if unit != 1)
    slope = f"; the last slope is {own.slopes[-1]:.2f}" if own.slopes else ""
    errors = f"the chordal error is {last.error:.1e} and χ is {last.chi:.1e}{slope}"
    outcome = (f"it {last.finding}" if last.finding else errors) + scaled
    yield from (each.trial for each in found)
    yield converges(subject)
    yield Finding("convergence", f"with {last.steps} steps{_cut(found[0])} {outcome}")
    done = [run for run in own.runs if not run.finding]
    yield Table("", [{"steps": run.steps, "chordal error": run.error, "χ": run.chi} for run in done])


def _title(subject: Subject) -> str:
    return f"converges to {'the system' if subject.problem.unknowns[1:] else subject.scheme.solves}"


def converges(subject: Subject) -> Verdict:
    """For a scheme with equations."""
    claim, found = _title(subject), marches(subject)
    if other := other_equation(subject):
        if seen := better_than_predicted(subject, 1):
            return Verdict(claim, NOT_CONFIRMED, f"{seen}; but beside that solution {other}")
        return Verdict(claim, FAILS, other, proof(subject).basis)
    if unstable := instability(subject):
        if (seen := _order_seen(subject, 1)) and log_growth(subject) * found[0].trial.own.runs[-1].steps > DIGITS:
            return Verdict(claim, NOT_CONFIRMED, f"{seen}, and nothing grows in them; but {unstable}")
        return Verdict(claim, FAILS, unstable)
    if too_rounded(subject):
        return Verdict(claim, NOT_CONFIRMED, TOO_ROUNDED)
    for each in found:
        if not each.reading.converges:
            cause = each.reading.against or "the error does not fall"
            if growth := each.reading.growth:
                cause = f"a disturbance grows {growth:.3g} times a step at the steps that were tried"
            return Verdict(claim, NOT_CONFIRMED, f"it is consistent and zero-stable, but on {each.name} {cause}")
    cut = _cut(found[0])
    if limits(subject)[0].rounding:
        marched = f"its marches err by no more than their order and that rounding explain{cut}"
        return Verdict(
            claim, HOLDS, f"but for the rounding of its decimals it is consistent and zero-stable, and {marched}"
        )
    return Verdict(claim, HOLDS, f"it is consistent and zero-stable, and its marches approach the reference{cut}")


def _order_seen(subject: Subject, order: float) -> str:
    """In words; empty unless the marches on the scheme's own problem show at least this order."""
    reading = marches(subject)[0].reading
    if reading.against or len(reading.slopes) < 2 or min(reading.slopes[-2:]) < order - ORDER_SLACK:
        return ""
    return f"on the problem's own solution its marches show the order {reading.last_slope:.2f}"


def better_than_predicted(subject: Subject, order: float) -> str:
    """As `_order_seen`, if also the leading truncation term would have shown in them. A tiny one would not."""
    if not (seen := _order_seen(subject, order)):
        return ""
    limit, marched = limits(subject)[0], marches(subject)[0]
    run, length = marched.trial.own.runs[-1], abs(marched.reference.smooth_until - marched.reference.first)
    term = abs(limit.coefficients[limit.worst]) * (run.h * length) ** limit.power
    # The equation integrates that term, for as long as the solution takes to change.
    predicted = term * abs(limit.solution.reach) ** subject.problem.top_order / (1 + marched.reference.size)
    return seen if run.error < predicted else ""


def _cut(marched: Marches) -> str:
    end = marched.reference.smooth_until
    return "" if end == marched.reference.last else f" up to x = {end:.4g}"


def by_marches(subject: Subject) -> Iterator[Answer]:
    found = marches(subject)
    yield from (each.trial for each in found)
    against, doubts = (
        [f"on {m.name} {m.reading.against}" for m in found if m.reading.against and m.reading.undecided == undecided]
        for undecided in (False, True)
    )
    confirmed = 0 if doubts else sum(each.reading.converges for each in found)
    otherwise = doubts[0] if doubts else "no error falls clear of round-off"
    yield verdict_over(found, _title(subject), against, confirmed, otherwise)
    precisions = dict.fromkeys(f"{DIGITS} digits" if each.precision is MANY_DIGITS else "float64" for each in found)
    yield Finding("precision", f"the claims are judged in {' and '.join(precisions)}")
    if floors := [(each.reading.own_floor, each.name) for each in found if each.reading.own_floor]:
        floor, name = max(floors)
        cause = "That is the scheme's own noise, as from the tolerance of an iteration: the coarser runs tend to less"
        yield Finding("floor", f"on {name} the error stops falling at {floor:.1e}. {cause}")


def verdict_over(found: Sequence[Marches], claim: str, against: list[str], confirmed: int, otherwise: str) -> Verdict:
    """From what speaks `against` a claim, and the count of the problems that confirm it."""
    if against:
        return Verdict(claim, FAILS, against[0] + (f" (and on {len(against) - 1} more)" if against[1:] else ""))
    if not confirmed or found[-1].hung:
        return Verdict(claim, NOT_CONFIRMED, "a run did not end" if found[-1].hung else otherwise)
    return Verdict(claim, HOLDS, f"confirmed on {confirmed} of {len(found)} problems")


@once
def marches(subject: Subject) -> list[Marches]:
    return list(_of_equations(subject) if subject.scheme.equations else _of_function(subject))


def _marched(
    reference: Continuation, method: Method, precision: Precision, runs: list[Rung], reading: Reading
) -> Marches:
    own = ladder(runs, precision.name, reading)
    trial = Trial(reference.ode.name, [reference.first, reference.smooth_until], own, None)
    return Marches(reference, method, precision, reading, trial)


def _of_equations(subject: Subject) -> Iterator[Marches]:
    order = 0 if instability(subject) else limits(subject)[0].order
    for problem in subject.problems:
        found = _until_order(subject, subject.reference(problem), order)
        resolved = found.reading.without_results or _shows(found.reading, order) or order == HIGHEST_ORDER
        if not (resolved or _has_branches(subject, found.reference)):
            found = _until_order(subject, reference_of(problem, FEW_PIECES), order)
            if found.reading.growth:  # it is zero-stable, so even these steps lie outside its stability region
                found = _until_order(subject, reference_of(problem, 1), order)
        yield found


def _has_branches(subject: Subject, reference: Continuation) -> bool:
    return len(branches_of(subject.equations, reference)) > 1


def _shows(reading: Reading, order: int) -> bool:
    """The order is 0 for a scheme that is not expected to converge."""
    return not order or reading.exact or min([reading.last_slope, *reading.slopes[-2:]]) >= order - ORDER_SLACK / 2


def _until_order(subject: Subject, reference: Continuation, order: int) -> Marches:
    def climb(counts: Sequence[int]) -> tuple[list[Rung], Reading]:
        runs: list[Rung] = []
        for run in ladders.climb(method, reference, MANY_DIGITS, counts, 0, noisy=False):
            runs.append(replace(run, noise=rounding * run.steps**reference.ode.top_order) if rounding else run)
            reading = read(runs, max(REFERENCE_NOISE, rounding))
            if len(runs) >= FEWEST_RUNS and _shows(reading, order) and not reference.switches:
                break
        return runs, on_average(runs, reading) if reference.switches else reading

    method, rounding = subject.method(reference), ROUNDING_SLACK * limits(subject)[0].rounding
    runs, reading = climb(DOUBLINGS)
    if reading.exact and not rounding and ladders.exact_by_luck(method, reference, MANY_DIGITS, 0):
        runs, reading = climb([steps - 1 for steps in DOUBLINGS])
    found = _marched(reference, method, MANY_DIGITS, runs, reading)
    if reading.exact and (rounding or subject.scheme.is_method):  # its error is only too small to see
        found.trial.own.kind = "inconclusive"
    return found


def _of_function(subject: Subject) -> Iterator[Marches]:
    """Float64 comes first: a scheme must end in it, and its round-off may start what many digits never do."""
    precise = True
    for problem in subject.problems:
        reference = subject.reference(problem)
        method = subject.method(reference)
        in_float64 = with_noise(method, reference, FLOAT64)
        runs = []
        if precise and not in_float64[-1].hung:
            with suppress(WrongNumbers):
                runs = with_noise(method, reference, MANY_DIGITS, long=problem is subject.problem)
        if precise := not all(run.finding for run in runs) and not runs[-1].hung:
            found = _marched(reference, method, MANY_DIGITS, runs, read(runs, beside=in_float64))
        else:
            found = _marched(reference, method, FLOAT64, in_float64, read(in_float64))
        found.trial.own.note_float64(in_float64)
        yield found
        if found.hung:  # every further run could take as long
            return


def with_noise(method: Method, reference: Continuation, precision: Precision, long: bool = True) -> list[Rung]:
    lead = (reference.ode.top_order - 1) / 2
    counts = COUNTS + LONG_COUNTS * long
    runs = list(ladders.climb(method, reference, precision, counts, lead, noisy=True))
    if read(runs).exact and ladders.exact_by_luck(method, reference, precision, lead):
        return list(ladders.climb(method, reference, precision, [steps - 1 for steps in counts], lead, noisy=True))
    return runs


PROPERTY = Property(by_equations, by_marches)
