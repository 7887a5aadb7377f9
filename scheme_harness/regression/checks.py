"""What a case must satisfy, whatever any baseline says."""

import math
from collections.abc import Iterator

from . import cases as records

# Slopes reach their order from below on the lattices that the gate can afford.
ORDER_SLACK = 0.15
# The true error may be this many times the tolerance, and the estimate.
TOLERANCE_FACTOR = 10
# Float64 must reach this tolerance on every catalogue problem; below it, an honest refusal will do.
ALWAYS_REACHED = 1e-10
# A true end is found within this distance and this many steps.
END_DISTANCE, END_STEPS = 5e-3, 500_000

# The name of a figure, and what is wrong with it.
Faults = Iterator[tuple[str, str]]


def faults(case: records.Case, min_order: float | None = None) -> dict[str, str]:
    """The checks that the case fails, by figure. `min_order` replaces the bound that the scheme's claim sets."""
    match case:
        case records.Crashed():
            return {"status": f"it {case.status}"}
        case records.Claimed(status="ok") | records.Profiled() | records.Spanned() | records.Traced():
            return {}
        case records.Claimed():
            return {"status": case.status + (f": {case.message}" if case.message else "")}
        case records.TrueEnd():
            return dict(_of_true_end(case))
        case records.Symmetry():
            return dict(_beyond("defect", case.defect, case.bound))
        case records.Solved(status="ok"):
            return dict(_of_solved(case, min_order))
        case records.Tolerance(status="tolerance_not_met") if _may_refuse(case):
            return {}
        case records.Solved():
            return {"status": f"the status is {case.status}"}
    raise TypeError(f"there are no checks for the study {case.study!r}")


def _may_refuse(case: records.Tolerance) -> bool:
    tight = case.parameters.tol is not None and case.parameters.tol < ALWAYS_REACHED
    return case.study == "tolerance" and (tight or case.problem.startswith("user/"))


def _of_true_end(case: records.TrueEnd) -> Faults:
    if case.status != "singular":
        yield "status", f"the status is {case.status}, not singular"
    if not abs(case.reached - case.place) <= END_DISTANCE:
        yield "reached", f"it stopped at {case.reached}, and the solution ends at {case.place:g}"
    if case.steps > END_STEPS:
        yield "steps", f"it took {case.steps} steps to stop"


def _of_solved(case: records.Solved, min_order: float | None) -> Faults:
    yield from _beyond("error", case.error, case.bound if isinstance(case, records.SmallSteps) else None)
    if case.poles != case.true_poles:
        yield "poles", f"{case.poles} poles were found of {case.true_poles}"
    match case:
        case records.Convergence(exact=False):
            yield from _of_order(case, min_order or case.declared_order - ORDER_SLACK)
        case records.Exactness() if case.exact != case.expected_exact:
            should = "be" if case.expected_exact else "not be"
            yield "exact", f"it should {should} exact; the error is {_shown(case.error)}"
        case records.Tolerance():
            yield from _of_tolerance(case, case.parameters.tol or 0)


def _of_order(case: records.Convergence, least: float) -> Faults:
    if case.order is not None and case.order < least:
        yield "order", f"the order is {case.order:.2f}, below {least:.2f}"
    # Slopes that disagree give no order, but are no fault where both are steep enough.
    elif case.order is None and (case.least_slope or 0) < least:
        yield "order", "the order is inconclusive"


def _of_tolerance(case: records.Tolerance, tol: float) -> Faults:
    if not case.error <= TOLERANCE_FACTOR * min(case.estimate, tol) + case.reference_error:
        yield "error", f"the error is {_shown(case.error)}, the estimate {_shown(case.estimate)}"
    if not (case.pole_error or 0) <= TOLERANCE_FACTOR * (tol + case.reference_error):
        yield "pole_error", f"a pole is off by {_shown(case.pole_error)}"


def _beyond(figure: str, value: float, bound: float | None) -> Faults:
    if not (math.isfinite(value) and value <= (bound or math.inf)):
        yield figure, f"the {figure} is {_shown(value)}; the bound is {_shown(bound)}"


def _shown(value: float | None) -> str:
    return "undefined" if value is None or math.isnan(value) else f"{value:.1e}"
