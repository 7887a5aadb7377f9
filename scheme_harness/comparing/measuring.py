"""One entrant on one problem: its errors, its time, and what it does to the integrals."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reference_solutions.expressions import FLOATS
from reference_solutions.ode import System
from reference_solutions.whole_span import WholeSpan

from ..inputs.quantities import Quantity
from ..inputs.relations import node_names
from ..judge.marching.drift import drift_of, has_few_turns
from ..judge.marching.spans import Errors, Part, errors_of
from ..judge.sampling.long_runs import size_of
from ..measures import poles_among
from ..support.programs import function_of_all
from .entrants import Entrant
from .records import Curve, LongRun, Measured, Traces

# A run is timed again until it has taken these seconds in all, or so many times. The best time counts.
TIMED_SECONDS, REPEATS = 0.02, 5
# A lattice of a scheme's own may take so many times the steps of a uniform one. DOP853 gets the second figure.
MORE_STEPS, ADAPTIVE_STEPS = 64, 200_000
WARM_UP_STEPS = 12
# An integral is looked at on so many nodes of a run.
WATCHED = 2000
LATE = 0.9
# An error above this has no slope.
HOPELESS = 1e3
# A change below this share of an integral's size is round-off.
ROUND_OFF = 1e-11


class _Watched(NamedTuple):
    """A quantity as functions of x and a jet; or of a stencil, if it has a width."""

    text: str
    width: int
    has_derivative: bool
    value: Callable[..., Sequence[float]]
    size: Callable[..., Sequence[float]]


def _watched(quantity: Quantity, problem: System) -> _Watched:
    text, expression, width = quantity
    names = node_names(width, problem.symbols) if width else problem.variables
    value, size = (function_of_all([part], names, FLOATS) for part in (expression, size_of(expression)))
    return _Watched(text, width, any("'" in name for name in expression.names), value, size)


class Bench:
    def __init__(self, problem: System, reference: WholeSpan, integrals: Sequence[Quantity]) -> None:
        self.problem, self.reference = problem, reference
        self._integrals = [_watched(each, problem) for each in integrals]

    def in_own_names(self, text: str) -> str:
        return re.sub(r"\bx(?= = )", self.problem.names[0], text)

    def _run(self, entrant: Entrant, setting: float, until: float) -> tuple[Part, float]:
        steps = abs((until - self.reference.first) / setting)
        return entrant.run(setting, until, ADAPTIVE_STEPS if entrant.is_adaptive else int(MORE_STEPS * (steps + 1)))

    def measured(self, entrant: Entrant, setting: float, until: float) -> tuple[Measured, Traces]:
        """The `setting` is a step, or a tolerance."""
        entrant.run(setting, until, WARM_UP_STEPS)  # so that its code and its starting values are not timed
        whole, seconds = self._run(entrant, setting, until)
        for _ in range(min(int(TIMED_SECONDS / seconds), REPEATS)):
            seconds = min(seconds, self._run(entrant, setting, until)[1])
        run, reference = entrant.unknowns(whole, self.problem), self.reference
        errors, jets = errors_of(run, reference), entrant.jets(whole, self.problem)
        changes = {each.text: _changes(each, jets[:: len(jets) // WATCHED + 1]) for each in self._integrals}
        accuracy = reference.accuracy_until(until)
        late = errors.chordal[reference.way(errors.x) >= LATE * reference.way(errors.x[-1])]
        has_stepped = not run.stop or len(run.x) > self.problem.top_order
        goes_on = reference.ends_at is not None and reference.way(run.x[-1]) >= reference.way(reference.trusted_until)
        own_chi = reference.own_chi(errors.x)
        found = Measured(
            scheme=entrant.name,
            h=None if entrant.is_adaptive else abs(setting),
            tolerance=setting if entrant.is_adaptive else None,
            steps=len(run.x) - 1,
            reached=float(run.x[-1]),
            stop=self.in_own_names(run.stop),
            chi=max(errors.chi, own_chi) if has_stepped else math.nan,
            chordal=max(errors.largest, accuracy) if has_stepped else math.nan,
            below_reference=has_stepped and (errors.largest <= accuracy or errors.chi <= own_chi),
            lost_at=errors.lost_at,
            late_error=float(late.max(initial=accuracy)),
            poles_passed=self._poles_passed(run, errors),
            drifts={text: float(abs(each.y).max()) if len(each.y) > 1 else math.nan for text, each in changes.items()},
            seconds=seconds,
            is_useful=bool(not run.stop or goes_on) and errors.lost_at is None,
        )
        label = f"tolerance {setting:g}" if entrant.is_adaptive else f"h = {abs(setting):.4g}"
        poles = poles_among(run.x, run.states)
        nodes, along = Curve(run.x, run.states), Curve(errors.x, errors.chordal)
        return found, Traces(label, nodes, poles, along, changes, bool(run.stop), self._by_differences(entrant))

    def _poles_passed(self, run: Part, errors: Errors) -> int:
        """It must still be on the solution half way to the next pole, or to the end."""
        way = self.reference.way
        good_until = way(run.x[-1] if errors.lost_at is None else errors.lost_at)
        return sum(
            bool(good_until > (way(a) + way(b)) / 2) for a, b in pairwise([*self.reference.poles, self.reference.last])
        )

    def _by_differences(self, entrant: Entrant) -> frozenset[str]:
        return frozenset(each.text for each in self._integrals if each.has_derivative and not entrant.has_jets)

    def long_runs(
        self, entrant: Entrant, setting: float, until: float, recurs: bool
    ) -> Iterator[tuple[LongRun, Curve]]:
        run, _ = self._run(entrant, setting, until)
        jets = entrant.jets(run, self.problem)
        for each in (*self._integrals, *(_watched(own, self.problem) for own in entrant.conserves)):
            rows = _stencils(run, each.width) if each.width else jets
            if len((changes := _changes(each, rows)).x) < 2:
                continue
            (size,), stopped = each.size(*rows[1].tolist()), bool(run.stop) or len(changes.x) < len(rows)
            with np.errstate(all="ignore"):
                largest, rate = drift_of(*changes, size, recurs, stopped)
            fate = "kept" if largest <= ROUND_OFF * size and not stopped else "bounded" if rate is None else "drifts"
            fate = "undecided" if fate != "kept" and recurs and not stopped and has_few_turns(run.states) else fate
            found = LongRun(
                scheme=entrant.name,
                h=None if entrant.is_adaptive else abs(setting),
                integral=each.text,
                fate=fate,
                largest=largest,
                rate=rate if fate == "drifts" else None,
                steps=len(run.x) - 1,
                reached=float(run.x[-1]),
                by_differences=each.text in self._by_differences(entrant),
                is_own=bool(each.width),
            )
            yield found, changes


def _stencils(run: Part, width: int) -> np.ndarray:
    """A row for each, in the order of `node_names`."""
    places = np.arange(len(run.x) - width + 1)[:, None] + np.arange(width)
    return np.hstack([run.x[places], run.states[places].reshape(len(places), width * run.states.shape[1])])


def _changes(quantity: _Watched, rows: np.ndarray) -> Curve:
    """From its first value, for as long as it has one."""
    values = list[float]()
    with suppress(ArithmeticError, ValueError):
        for row in rows.tolist():
            if not math.isfinite(value := quantity.value(*row)[0]):
                break
            values.append(value)
    return Curve(rows[: len(values), 0], np.array(values) - (values[0] if values else 0))


def with_slopes(runs: Sequence[Measured]) -> list[Measured]:
    """Of one scheme, from the coarsest on."""

    def slope(old: float, new: float, growth: float) -> float | None:
        return math.log(old / new) / math.log(growth) if max(old, new) < HOPELESS else None

    found = list(runs[:1])
    for old, new in pairwise(runs):
        if old.stop or new.stop or old.below_reference or new.below_reference or not 0 < old.steps < new.steps:
            found.append(new)
        else:
            growth = new.steps / old.steps
            found.append(
                replace(
                    new,
                    chi_slope=slope(old.chi, new.chi, growth),
                    chordal_slope=slope(old.chordal, new.chordal, growth),
                )
            )
    return found
