"""What a case must satisfy, whatever any baseline says."""

import math
from collections.abc import Iterator

from . import cases

ORDER_SLACK = 0.15  # A measured order may be this far below the declared one, since slopes approach it from below.
TOLERANCE_FACTOR = 10  # The true error may be this many times the tolerance, and this many times the estimate.
MIN_REQUIRED_TOLERANCE = 1e-10  # At a smaller tolerance, the solver may say that float64 cannot meet it.
MAX_DISTANCE_TO_END = 5e-3  # Where a solution ends, the solver must stop within this distance,
MAX_STEPS_TO_END = 500_000  # and within so many steps.

# Each item has the name of a figure, and says what is wrong with it.
Failures = Iterator[tuple[str, str]]


def failed_checks(case: cases.Case, min_order: float | None = None) -> dict[str, str]:
    """The checks that the case fails, by figure. `min_order` replaces the bound that the declared order sets."""
    match case:
        case cases.Crashed():
            return {"status": f"it {case.status}"}
        case cases.ClaimCase(status="ok") | cases.ProfileCase() | cases.WholeSpanCase() | cases.TraceCase():
            return {}
        case cases.ClaimCase():
            return {"status": case.status + (f": {case.message}" if case.message else "")}
        case cases.EndOfSolution():
            return dict(_of_end(case))
        case cases.Symmetry():
            return dict(_above_bound("defect", case.defect, case.bound))
        case cases.SolveCase(status="ok"):
            return dict(_of_solve(case, min_order))
        case cases.Tolerance(status="tolerance_not_met") if _may_refuse(case):
            return {}
        case cases.SolveCase():
            return {"status": f"the status is {case.status}"}
    raise TypeError(f"there are no checks for the study {case.study!r}")


def _may_refuse(case: cases.Tolerance) -> bool:
    tight = case.parameters.tol is not None and case.parameters.tol < MIN_REQUIRED_TOLERANCE
    return case.study == "tolerance" and (tight or case.problem.startswith("user/"))


def _of_end(case: cases.EndOfSolution) -> Failures:
    if case.status != "singular":
        yield "status", f"the status is {case.status}, not singular"
    if not abs(case.reached - case.place) <= MAX_DISTANCE_TO_END:
        yield "reached", f"it stopped at {case.reached}, and the solution ends at {case.place:g}"
    if case.steps > MAX_STEPS_TO_END:
        yield "steps", f"it took {case.steps} steps to stop"


def _of_solve(case: cases.SolveCase, min_order: float | None) -> Failures:
    yield from _above_bound("error", case.error, case.bound if isinstance(case, cases.SmallSteps) else None)
    if case.poles != case.true_poles:
        yield "poles", f"{case.poles} poles were found of {case.true_poles}"
    match case:
        case cases.Convergence(exact=False):
            yield from _of_order(case, min_order or case.declared_order - ORDER_SLACK)
        case cases.Exactness() if case.exact != case.expected_exact:
            should = "be" if case.expected_exact else "not be"
            yield "exact", f"it should {should} exact; the error is {_as_text(case.error)}"
        case cases.Tolerance():
            yield from _of_tolerance(case, case.parameters.tol or 0)


def _of_order(case: cases.Convergence, min_order: float) -> Failures:
    if case.order is not None and case.order < min_order:
        yield "order", f"the order is {case.order:.2f}, below {min_order:.2f}"
    # Slopes that disagree give no order, but pass where both are steep enough.
    elif case.order is None and (case.least_slope or 0) < min_order:
        yield "order", "the order is inconclusive"


def _of_tolerance(case: cases.Tolerance, tol: float) -> Failures:
    if not case.error <= TOLERANCE_FACTOR * min(case.estimate, tol) + case.reference_error:
        yield "error", f"the error is {_as_text(case.error)}, the estimate {_as_text(case.estimate)}"
    if not (case.pole_error or 0) <= TOLERANCE_FACTOR * (tol + case.reference_error):
        yield "pole_error", f"a pole is off by {_as_text(case.pole_error)}"


def _above_bound(figure: str, value: float, bound: float | None) -> Failures:
    if not (math.isfinite(value) and value <= (bound or math.inf)):
        yield figure, f"the {figure} is {_as_text(value)}; the bound is {_as_text(bound)}"


def _as_text(value: float | None) -> str:
    return "undefined" if value is None or math.isnan(value) else f"{value:.1e}"
