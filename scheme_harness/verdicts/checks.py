"""What a case must satisfy, whatever any baseline says."""

import math
from typing import Any

from ..studies.cases import Record

ORDER_SLACK = 0.15
TOLERANCE_FACTOR = 10
# Float64 must reach this tolerance on every catalogue problem; below it, an honest refusal will do.
ALWAYS_REACHED = 1e-10
# A true end is found within this distance and this many steps.
END_DISTANCE, END_STEPS = 5e-3, 500_000


def _within(value: Any, bound: float) -> bool:
    return value is not None and value <= bound


def faults(case: Record) -> dict[str, str]:
    """The checks that the case fails: the name of the figure, and what is wrong with it."""
    study, status, found = case["study"], case.get("status", "ok"), {}
    if status.startswith("crashed"):
        return {"status": f"it {status}"}
    if study == "true end":
        if status != "singular":
            found["status"] = f"the status is {status}, not singular"
        if case["reached"] is None or not abs(case["reached"] - case["place"]) <= END_DISTANCE:
            found["reached"] = f"it stopped at {case['reached']}, and the solution ends at {case['place']:g}"
        if case["steps"] > END_STEPS:
            found["steps"] = f"it took {case['steps']} steps to stop"
        return found
    if status != "ok":
        may_refuse = study == "tolerance" and (
            case["parameters"]["tol"] < ALWAYS_REACHED or case["problem"].startswith("user/")
        )
        return {} if may_refuse and status == "tolerance_not_met" else {"status": f"the status is {status}"}
    for figure in ("error", "defect"):
        if figure in case and not _within(case[figure], case.get("bound") or math.inf):
            found[figure] = f"the {figure} is {_shown(case[figure])}; the bound is {_shown(case.get('bound'))}"
    if case.get("poles") != case.get("true_poles"):
        found["poles"] = f"{case['poles']} poles were found of {case['true_poles']}"
    if study == "convergence" and not case["exact"]:
        least = case.get("min_order", case["declared_order"] - ORDER_SLACK)
        if case["order"] is not None and case["order"] < least:
            found["order"] = f"the order is {case['order']:.2f}, below {least:.2f}"
        # Slopes that disagree give no order, but are no fault where both are steep enough.
        elif case["order"] is None and (case["least_slope"] or 0) < least:
            found["order"] = "the order is inconclusive"
    if study == "exactness" and case["exact"] != case["expected_exact"]:
        found["exact"] = (
            f"it should {'' if case['expected_exact'] else 'not '}be exact; the error is {_shown(case['error'])}"
        )
    if study in ("tolerance", "high precision"):
        tol, blur = case["parameters"]["tol"], case["reference_error"]
        if not _within(case["error"], TOLERANCE_FACTOR * min(tol, case["estimate"] or 0) + blur):
            found["error"] = f"the error is {_shown(case['error'])}, the estimate {_shown(case['estimate'])}"
        if not _within(case.get("pole_error") or 0, TOLERANCE_FACTOR * (tol + blur)):
            found["pole_error"] = f"a pole is off by {_shown(case['pole_error'])}"
    return found


def _shown(value: float | None) -> str:
    return "undefined" if value is None else f"{value:.1e}"
