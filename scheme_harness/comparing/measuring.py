"""One entrant on one problem: its errors, its time, and what it does to the integrals."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from reference_solutions.ode import System
from reference_solutions.whole_span import WholeSpan

from ..inputs.quantities import Quantity
from ..integration import long_run
from ..integration.long_run import changes_along, rows_for
from ..integration.nodes import FLOAT64, Run
from ..integration.runs import Errors, errors_of
from ..measures import poles_among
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


class Bench:
    def __init__(self, problem: System, reference: WholeSpan, integrals: Sequence[Quantity]) -> None:
        self.problem, self.reference, self._integrals = problem, reference, integrals

    def in_own_names(self, text: str) -> str:
        return re.sub(r"\bx(?= = )", self.problem.names[0], text)

    def _run(self, entrant: Entrant, setting: float, until: float) -> tuple[Run, float]:
        steps = abs((until - self.reference.first) / setting)
        return entrant.run(setting, until, ADAPTIVE_STEPS if entrant.is_adaptive else int(MORE_STEPS * (steps + 1)))

    def measured(self, entrant: Entrant, setting: float, until: float) -> tuple[Measured, Traces]:
        """The `setting` is a step, or a tolerance."""
        entrant.run(setting, until, WARM_UP_STEPS)  # so that its code and its starting values are not timed
        whole, seconds = self._run(entrant, setting, until)
        for _ in range(min(int(TIMED_SECONDS / seconds), REPEATS)):
            seconds = min(seconds, self._run(entrant, setting, until)[1])
        run, reference = entrant.unknowns(whole, self.problem), self.reference
        errors, changes = errors_of(run, reference), self._changes(entrant, whole)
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

    def _changes(self, entrant: Entrant, run: Run) -> dict[str, Curve]:
        if not self._integrals:
            return {}
        jets = rows_for(self._integrals[0], run, self.problem, entrant.has_jets)
        watched = jets[:: len(jets) // WATCHED + 1]
        return {each.text: Curve(*changes_along(each, watched, self.problem, FLOAT64)) for each in self._integrals}

    def _poles_passed(self, run: Run, errors: Errors) -> int:
        """It must still be on the solution half way to the next pole, or to the end."""
        way = self.reference.way
        good_until = way(run.x[-1] if errors.lost_at is None else errors.lost_at)
        return sum(
            bool(good_until > (way(a) + way(b)) / 2) for a, b in pairwise([*self.reference.poles, self.reference.last])
        )

    def _by_differences(self, entrant: Entrant) -> frozenset[str]:
        with_derivative = (each for each in self._integrals if any("'" in name for name in each.expression.names))
        return frozenset(each.text for each in with_derivative if not entrant.has_jets)

    def long_runs(self, entrant: Entrant, setting: float, plan: long_run.LongRun) -> Iterator[tuple[LongRun, Curve]]:
        whole, _ = self._run(entrant, setting, plan.until)
        for each in (*self._integrals, *entrant.conserves):
            try:
                kind, largest, rate, changes, run, _ = plan.behaviour(each, whole, entrant.has_jets)
            except ArithmeticError:
                continue
            found = LongRun(
                scheme=entrant.name,
                h=None if entrant.is_adaptive else abs(setting),
                integral=each.text,
                fate=kind,
                largest=largest,
                rate=rate,
                steps=len(run.x) - 1,
                reached=float(run.x[-1]),
                by_differences=each.text in self._by_differences(entrant),
                is_own=bool(each.width),
            )
            yield found, Curve(*changes)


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
