"""Schemes beside the standard methods, on one problem and over its whole span."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, cast

import mpmath
import numpy as np

from reference_solutions.continuation import Continuation
from reference_solutions.ode import System
from reference_solutions.references import NoReference
from reference_solutions.whole_span import whole_span_of

from ..inputs.candidate import Candidate
from ..inputs.quantities import Quantity
from ..judge.records import NoScheme
from ..judge.sampling.conditions import digits_for
from ..judge.sampling.course import course_of
from ..judge.sampling.first_integrals import as_quantity, check_integral, polynomial_integrals
from ..judge.sampling.long_runs import STEPS_A_PIECE
from ..judge.sampling.solutions import NoSample
from ..judge.subject import reference_of
from ..support.errors import InputError
from ..support.progress import tracked
from .entrants import Entrant, entrant_of, problem_of, runner_of
from .measuring import Bench, with_slopes
from .records import Curve, Drawn, Findings, LongRun, Measured, Reference, Traces
from .rivals import rival
from .sentences import sentences_of

# Unasked, there are so many steps, halving from about one to each piece of the reference. No run is longer than this.
RUNGS, FINEST = 5, 2**17
# Unasked, a scheme gets no finer run once it has so many, and one has taken these seconds.
ENOUGH_RUNS, SLOW_SECONDS = 3, 0.4
MOST_STEPS = 2_000_000
TOLERANCES, LONG_TOLERANCE = (1e-3, 1e-5, 1e-7, 1e-9, 1e-11, 1e-13), 1e-9
LONG_STEPS = 2**13
# A scheme whose slope is below the first figure meets Euler's method too; above the second, Gauss's.
LOW_ORDER, HIGH_ORDER = 1.5, 2.5
# Integrals are sought near so many pieces of the reference.
PIECES = 16
DRAWN_POINTS = 4000


class Request(NamedTuple):
    schemes: Sequence[Candidate]
    given: Sequence[System] = ()
    """The statements of a problem, in place of the first scheme's own."""
    against: Sequence[str] | None = None
    steps: Sequence[float] | None = None
    seconds: float | None = None
    """For one run of a Python scheme."""
    progress: bool = False


class _Ladder(NamedTuple):
    runs: list[Measured]
    traces: list[Traces]


def compared(request: Request) -> tuple[Findings, Drawn]:
    problem = problem_of(request.schemes, request.given)
    own = [
        entrant_of(each.name, runner_of(each, problem, request.given, request.seconds), problem)
        for each in request.schemes
    ]
    _check_steps(request.steps or (), problem)
    try:
        return _Comparison(request, problem).of(own)
    except NoReference as error:
        raise InputError(f"{problem.name}: there is no reference: {error}") from None
    except NoScheme as error:
        raise InputError(f"{problem.name}: {error}") from None


def _check_steps(steps: Sequence[float], problem: System) -> None:
    first, last = map(float, problem.precise_span())
    for h in steps:
        if h < 0 < last - first or not 0 < abs(h) <= abs(last - first):
            raise InputError(
                f"a step must be above 0 and no longer than the span, {abs(last - first):g}; and one is {h:g}"
            )
        if abs((last - first) / h) > MOST_STEPS:
            raise InputError(f"h = {h:g} takes {abs((last - first) / h):.2g} steps, and the limit is {MOST_STEPS:,}")


class _Comparison:
    def __init__(self, request: Request, problem: System) -> None:
        self.request, self.problem, self.reference = request, problem, whole_span_of(problem)
        self.near, self.length = reference_of(problem, PIECES), self.reference.last - self.reference.first
        self.integrals = _integrals(request.schemes, self.near)
        self.bench = Bench(problem, self.reference, self.integrals)
        sizes = sorted({*map(abs, request.steps or self._fitting_steps())}, reverse=True)
        self.steps = [math.copysign(h, self.length) for h in sizes]

    def _fitting_steps(self) -> list[float]:
        pieces = self.reference.pieces / max(self.reference.way(self.reference.reach), 1e-3)
        coarsest = 10 * 2 ** max(math.ceil(math.log2(min(pieces, FINEST / 2**RUNGS) / 10)), 0)
        # An odd count keeps the nodes off a pole at a round place.
        return [self.length / (coarsest * 2**k + bool(self.reference.poles)) for k in range(RUNGS)]

    def of(self, own: list[Entrant]) -> tuple[Findings, Drawn]:
        own, reference = _named_apart(own), self.reference
        named = [rival(name, self.problem, reference) for name in dict.fromkeys(self.request.against or ())]
        whole = self._ladders(own, self.steps, reference.last)
        fitting = self._fitting_rivals(whole) if self.request.against is None else named
        rivals = _named_apart([*own, *fitting])[len(own) :]
        whole |= self._ladders(rivals, self.steps, reference.last)
        clear = whole
        if reference.clear_until != reference.last or len(self.steps) < ENOUGH_RUNS:  # a slope needs more runs
            more = [self.steps[-1] / 2**k for k in range(1, ENOUGH_RUNS + 1 - len(self.steps))]
            clear = self._ladders([*own, *rivals], [*self.steps, *more], reference.clear_until)
        long_runs = list(self._long_runs([*own, *rivals]))
        found = Findings(
            equation=self.problem.equation,
            span=[reference.first, reference.last],
            names=list(self.problem.names),
            schemes=[each.name for each in own],
            rivals=[each.name for each in rivals],
            reference=Reference(
                reference.accuracy,
                reference.trusted_until,
                reference.is_sensitive,
                reference.clear_until,
                reference.accuracy_until(reference.clear_until),
                reference.poles,
                reference.ends_at,
            ),
            runs=[run for ladder in whole.values() for run in ladder.runs],
            clear_runs=[run for ladder in clear.values() for run in ladder.runs],
            long_runs=[run for run, _ in long_runs],
        )
        return replace(found, sentences=sentences_of(found)), self._drawn(whole, long_runs)

    def _drawn(self, ladders: dict[str, _Ladder], long_runs: list[tuple[LongRun, Curve]]) -> Drawn:
        """Each scheme at the middle step."""
        middle, reference = (len(self.steps) - 1) // 2, self.reference
        traces = {name: ladder.traces[min(middle, len(ladder.traces) - 1)] for name, ladder in ladders.items()}
        changes: dict[str, dict[str, Curve]] = {}
        for run, curve in long_runs:
            changes.setdefault(run.integral, {})[run.scheme] = curve
        x = np.linspace(reference.first, reference.trusted_until, max(DRAWN_POINTS, 4 * reference.pieces))
        return Drawn(Curve(x, reference.states(x)), traces, changes)

    def _ladders(self, entrants: Sequence[Entrant], steps: Sequence[float], until: float) -> dict[str, _Ladder]:
        found = {}
        for entrant in tracked(entrants, "runs", self.request.progress):
            runs, traces = list[Measured](), list[Traces]()
            for setting in TOLERANCES if entrant.is_adaptive else steps:
                unasked = entrant.is_adaptive or not self.request.steps
                if unasked and len(runs) >= ENOUGH_RUNS and runs[-1].seconds > SLOW_SECONDS:
                    break
                run, trace = self.bench.measured(entrant, setting, until)
                runs.append(run)
                traces.append(trace)
            found[entrant.name] = _Ladder(with_slopes(runs), traces)
        return found

    def _fitting_rivals(self, own: dict[str, _Ladder]) -> Iterator[Entrant]:
        slopes = [each.runs[-1].chordal_slope for each in own.values()]
        known = [slope for slope in slopes if slope is not None]
        is_high = any(each.runs[-1].below_reference for each in own.values()) or max(known, default=0) > HIGH_ORDER
        fits = {
            "euler": min(known, default=0 if not is_high else math.inf) < LOW_ORDER,
            "centred": self.problem.top_order > 1,
            "verlet": True,
            "midpoint": True,
            "rk4": True,
            "gauss4": is_high or bool(self.integrals),
            "dop853": True,
        }
        for name in filter(fits.__getitem__, fits):
            with suppress(InputError):
                yield rival(name, self.problem, self.reference)

    def _long_runs(self, entrants: Sequence[Entrant]) -> Iterator[tuple[LongRun, Curve]]:
        if not self.integrals or self.reference.poles or math.isfinite((course := course_of(self.near)).until):
            return
        h = float(f"{course.scale / STEPS_A_PIECE:.1g}")
        until = self.reference.first + h * min(max(LONG_STEPS, self.length / h), FINEST)
        for entrant in tracked(entrants, "long runs", self.request.progress):
            yield from self.bench.long_runs(entrant, LONG_TOLERANCE if entrant.is_adaptive else h, until, course.recurs)


def _named_apart(entrants: Sequence[Entrant]) -> list[Entrant]:
    seen, found = Counter[str](), []
    for each in entrants:
        seen[each.name] += 1
        mark = "standard" if each.is_rival else seen[each.name]
        found.append(each if seen[each.name] == 1 else each._replace(name=f"{each.name} ({mark})"))
    return found


def _integrals(schemes: Sequence[Candidate], near: Continuation) -> list[Quantity]:
    """Those that the schemes list, the integrals among what they claim to conserve, and those that are found."""
    ode, found = near.ode, list[Quantity]()
    at_rest = {f"{name}0": name for name in ("x", *ode.symbols)}
    for claims in (each.claims for each in schemes):
        for quantity in cast(Sequence[Quantity], claims.get("integrals", ())):
            check_integral(quantity, near)
            found.append(quantity)
        for text, expression, width in cast(Sequence[Quantity], claims.get("conserves", ())):
            with suppress(NoScheme):
                if width == 1:
                    check_integral(quantity := Quantity(text, expression.substitute(at_rest)), near)
                    found.append(quantity)
    names = dict(zip(ode.symbols, ode.names[1:], strict=True))
    with mpmath.workdps(digits_for(near)), suppress(NoSample):
        for text, expression, _ in (as_quantity(each, ode) for each in polynomial_integrals(near)):
            found.append(Quantity(re.sub(r"[a-z]+", lambda word: names.get(word[0], word[0]), text), expression))
    return list({each.text.replace(" ", ""): each for each in reversed(found)}.values())[::-1]
