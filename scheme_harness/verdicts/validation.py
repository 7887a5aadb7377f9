"""Judges a user's scheme against its own claims, on every catalogue problem of its family."""

import math
from contextlib import suppress

from reference_solutions.catalogue import CATALOGUE
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for

from ..inputs.python_schemes import UserScheme
from ..measures import Order, local_slopes, observed_order
from ..studies import trials
from ..studies.cases import Record

# Wider than for the built-in schemes: round-off may leave only coarse lattices to measure on.
ORDER_SLACK = 0.3


def _order_of(runs: list[Record]) -> tuple[Order, list[float]]:
    """The order on the runs that are clear of round-off, and their slopes over doublings of the steps."""
    done, noise = [run for run in runs if not run["finding"]], 1e-14
    clear: list[Record] = []
    for run in done:
        noise = max(noise, run["noise"]) if run["noise"] < run["error"] or clear else noise
        if run["error"] > trials.CLEAR_OF_NOISE * max(noise, run["noise"]):
            clear.append(run)
    if done and len(clear) < 3 and min(run["error"] for run in done[:5]) < 1e-9:
        return Order("exact"), []
    steps, errors = ([run[name] for run in clear[::-2][::-1]] for name in ("steps", "error"))
    return observed_order(steps[-3:], errors[-3:], 0), local_slopes(steps, errors)


def _symmetry(candidate: UserScheme, problem: Problem, runs: list[Record]) -> Record:
    """On the coarsest lattice that works, where a broken symmetry stands highest above round-off."""
    groups = [group for group in ("SLx", "SLy") if group in (candidate.symmetry or "")]
    for run in [run for run in runs if run["steps"] >= 16 and not run["finding"]][:4] if groups else ():
        with suppress(trials.Finding):
            measured = [trials.symmetry_defect(candidate.function, problem, group, run["steps"]) for group in groups]
            broken = any(not defect <= 1e-12 + 300 * noise for defect, noise in measured)
            return {"defect": max(defect for defect, _ in measured), "symmetric": not broken}
    return {"defect": None, "symmetric": None}


def _trial(candidate: UserScheme, problem: Problem) -> Record:
    found: Record = {"problem": problem.name}
    for prefix, method in (("", candidate.function), ("built_in_", trials.built_in(problem.family))):
        runs = trials.ladder(method, problem)
        order, slopes = _order_of(runs)
        found |= {
            f"{prefix}runs": runs,
            f"{prefix}kind": order.kind,
            f"{prefix}order": order.value,
            f"{prefix}slopes": slopes,
        }
        found[f"{prefix}floor"] = min((run["error"] for run in runs if not run["finding"]), default=math.nan)
        found[f"{prefix}poles"] = trials.through_poles(method, problem) if reference_for(problem).poles else ""
    return found | _symmetry(candidate, problem, found["runs"])


def _not_converging(trial: Record) -> str:
    runs, slopes = trial["runs"], trial["slopes"]
    # A very coarse lattice may have no real root, and near its round-off a scheme may divide by a rounded zero.
    noisy = min((run["steps"] for run in runs if run["error"] < 1000 * run["noise"] + 1e-9), default=512)
    failed = [run for run in runs if run["finding"] and 64 <= run["steps"] < noisy]
    if len(failed) > 1 or math.isnan(trial["floor"]):
        run = (failed or runs)[-1]
        return f"on {trial['problem']} with {run['steps']} steps it {run['finding']}"
    if trial["kind"] != "exact" and (trial["floor"] > 0.05 or (len(slopes) > 1 and max(slopes[-2:]) < 0.4)):
        last = next(run["error"] for run in reversed(runs) if not run["finding"])
        return f"on {trial['problem']} the error stays near {last:.1e} as the steps shrink"
    return ""


def _below_order(trial: Record, claimed: float) -> str:
    slopes = trial["slopes"][-2:]
    # Slopes that still climb have not reached the order yet, and say nothing against it.
    if len(slopes) == 2 and max(slopes) < claimed - ORDER_SLACK and slopes[1] < slopes[0] + 0.1:
        return f"on {trial['problem']} the order is {slopes[1]:.2f}"
    return ""


def _claim(statement: str, against: list[str], confirmed: int, total: int) -> Record:
    against = [text for text in against if text]
    more = f" (and on {len(against) - 1} more)" if len(against) > 1 else ""
    evidence = against[0] + more if against else f"confirmed on {confirmed} of {total} problems"
    return {"claim": statement, "holds": not against and confirmed > 0, "evidence": evidence}


def validate(candidate: UserScheme) -> Record:
    problems = [problem for problem in CATALOGUE if problem.family == candidate.solves and not problem.vertical]
    found = [_trial(candidate, problem) for problem in problems]
    exact, total = sum(trial["kind"] == "exact" for trial in found), len(found)
    falling = sum(bool(trial["slopes"]) and trial["slopes"][-1] > 0.4 for trial in found)
    steep = sum(len(t["slopes"]) > 1 and min(t["slopes"][-2:]) >= candidate.order - ORDER_SLACK for t in found)
    # Being exact on some solutions says nothing of the order on the others.
    of_order = steep + exact if steep or exact == total else 0
    below = [_below_order(trial, candidate.order) for trial in found]
    if not of_order and not any(below):
        slopes = ", ".join(f"{slope:.1f}" for slope in found[0]["slopes"]) or "lost in round-off"
        below = [f"no problem confirms it; on {found[0]['problem']} the slopes are {slopes}"]
    claims = [
        _claim(f"converges to {candidate.solves}", list(map(_not_converging, found)), exact + falling, total),
        _claim(f"order {candidate.order:g}", below, of_order, total),
    ]
    if candidate.symmetry:
        broken = [f"on {t['problem']} the defect is {t['defect']:.1e}" for t in found if t["symmetric"] is False]
        claims.append(_claim(f"symmetry {candidate.symmetry}", broken, sum(bool(t["symmetric"]) for t in found), total))
    return {"name": candidate.name, "solves": candidate.solves, "claims": claims, "trials": found}
