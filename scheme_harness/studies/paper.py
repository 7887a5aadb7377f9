"""The paper's numerical examples, computed again: its tables, and the content of its figures."""

import math
from typing import Any

import mpmath
import numpy as np
from scipy.integrate import solve_ivp

from invariant_schemes import invariants, printed, solve
from reference_solutions.catalogue import by_name
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for
from reference_solutions.systems import as_written

from ..measures import chi, chordal, largest
from .cases import Record, error_of, float_data, run
from .printed_loops import example1_loop

STEPS = (0.1, 0.01, 0.001)
TABLE1 = {
    1.5: (0.451089, 0.451095, 0.451084, 0.451089),
    2.0: (0.310434, 0.310466, 0.310435, 0.310434),
    2.5: (0.298849, 0.298885, 0.298850, 0.298849),
}
TABLE2 = (4.6729e-5, 1.7866e-6, 7.2291e-8)
TABLE3 = (0.145901, 0.007028, 0.001131)


def example1() -> Record:
    problem, reference = by_name("example1"), reference_for(by_name("example1"))
    solutions = {h: run(problem, h=h)[0] for h in STEPS}
    table1 = []
    for x, row in TABLE1.items():
        computed = [float(reference.value(x)), *(float(solutions[h].y[round((x - 1) / h)]) for h in STEPS)]
        table1 += [
            {"x": x, "h": h, "printed": a, "computed": b} for h, a, b in zip((None, *STEPS), row, computed, strict=True)
        ]
    table2 = []
    for (h, solution), value in zip(solutions.items(), TABLE2, strict=True):
        true = reference.values(solution.x)
        naive = example1_loop(1.0, h, len(true) - 1, true[:4].tolist())
        table2.append({"h": h, "printed": value, "computed": chi(solution.y, true), "printed_form": chi(naive, true)})
    # The paper's interval for χ begins at 0, to the left of the initial values.
    left = solve("J4", problem.right_side(), (1, 0), float_data(problem)[1], h=0.1)
    wide = solve("J4", problem.right_side(), (1, 0), float_data(problem)[1], at=left.x)
    y, true = np.r_[left.y[1:], solutions[0.1].y], np.r_[wide.y[1:], reference.values(solutions[0.1].x)]
    return {"table1": table1, "table2": table2, "chi_from_zero": chi(y, true)}


def _arctanh_by_formula(
    h: float, start: Any = np.arctanh, c: float = 2, edge: float = 0.9, root: int = 1
) -> tuple[Any, Any]:
    """The printed quadratic for y[n] in complex float64, so that either root can be followed."""
    x = -edge + h * np.arange(round(2 * edge / h) + 1)
    y = [complex(value) for value in start(x[:3])]
    with np.errstate(all="ignore"):
        for _ in x[3:]:
            y0, y1, y2 = map(np.complex128, y[-3:])
            k, r = c * (y2 - y1) / 6, (y2 - y0) / (4 * (y1 - y0))
            linear, constant = r - 1 - k * (y0 + y2), k * y0 * y2 + y2 - r * y1
            y.append((-linear - root * np.sqrt(linear * linear - 4 * k * constant)) / (2 * k))
    return x, np.array(y)


def _chi_variant(x: Any, y: Any, as_found: bool) -> float:
    """χ over the real nodes; or without the last node, and relative to the scheme's own values."""
    keep = (y.imag == 0) & np.isfinite(y)
    keep[-1] &= not as_found
    with np.errstate(all="ignore"):
        return chi(np.arctanh(x[keep]), y[keep].real) if as_found else chi(y[keep].real, np.arctanh(x[keep]))


def example2() -> Record:
    problem, table3 = by_name("example2-arctanh"), []
    for h, value in zip(STEPS, TABLE3, strict=True):
        solution = run(problem, h=h)[0]
        true, kept = np.arctanh(solution.x), round(1.8 / h)
        row = {"h": h, "printed": value, "computed": chi(solution.y, true), "status": solution.status}
        table3.append(row | {"as_found": chi(true[:kept], solution.y[:kept])})
    variants: dict[str, dict[str, Any]] = {
        "the printed quadratic in float64": {},
        "start rounded to 10 decimals": {"start": lambda x: np.arctanh(x).round(10)},
        "start from arctan, as printed": {"start": np.arctan},
        "right side 1/2, as printed": {"c": 0.5},
        "the other root": {"root": -1},
        "the interval [−0.99, 0.99]": {"edge": 0.99},
    }
    tried = [
        {"variant": name, "chi": [_chi_variant(*_arctanh_by_formula(h, **options), True) for h in STEPS[1:]]}
        for name, options in variants.items()
    ]
    misprints = [
        _chi_variant(*_arctanh_by_formula(0.01, **options), False) for options in ({"start": np.arctan}, {"c": 0.5})
    ]
    ends = []
    for h in (1e-2, 1e-3, 1e-4):
        solution = solve("K3", 0.5, (-1, 1), [0, -1, -1], h=h)
        ends.append({"h": h, "status": solution.status, "first_complex": float(solution.x[-1] + h)})
    return {
        "table3": table3,
        "tried": tried,
        "chi_arctan": misprints[0],
        "chi_half": misprints[1],
        "log_ends": ends,
    }


def scipy_as_written(problem: Problem, end: float | None = None) -> Any:
    (first, last), initial = float_data(problem)
    system, calls = as_written(problem.family, problem.right_side()), iter(range(40_000))

    def rates(x: float, y: Any) -> list[float]:  # NaN makes the solver give up, with the nodes so far
        return system(x, y) if next(calls, None) is not None else [math.nan] * len(y)

    with np.errstate(all="ignore"):
        return solve_ivp(rates, (first, last if end is None else end), initial, "DOP853", rtol=1e-10, atol=1e-12)


def example3() -> Record:
    problem = by_name("example3-cliff")
    reference, on_x, down = reference_for(problem), run(problem, h=0.001)[0], run(problem)[0]
    with mpmath.workdps(40):
        assert problem.inverse is not None
        # The Wronskian is −1, so dy/dx = −v², and the curve is steepest where |v| peaks.
        steepest = max((mpmath.mpf(k) / 8 for k in range(-20, 20)), key=lambda y: abs(problem.inverse(y)[1]))  # type: ignore[misc]
        slope = float(-(problem.inverse(steepest)[1] ** 2))
    return {
        "start": reference.values([0.001, 0.002]).tolist(),
        "printed_curvature": (9.9979 - 2 * 9.9989 + 10) / 0.001**2,
        "cliff": float(reference.abscissa(steepest)),
        "slope": slope,
        "lattice_in_x": {"status": on_x.status, "x": float(on_x.x[-1])},
        "end": {"status": down.status, "y": float(down.y[-1]), "true": float(reference.value(1.0))},
        "scipy_end": float(scipy_as_written(problem).t[-1]),
    }


def example4() -> Record:
    problem = by_name("example4")
    solution = run(problem, h=0.1)[0]
    return {
        "at_zero": str(float(reference_for(problem).value(0.0))),
        "infinite_nodes": np.flatnonzero(np.isinf(solution.y)).tolist(),
        "error": error_of(problem, solution.x, solution.y),
    }


def example5() -> Record:
    problem, rows = by_name("example5"), []
    for h in (0.01, 0.005, 0.0025, 0.001, 0.0005, 0.0001):
        solution = run(problem, h=h)[0]
        true = np.tan(1 / solution.x)
        rows.append({"h": h, "chi": chi(solution.y, true), "chordal": largest(chordal(solution.y, true))})
    precise = []
    with mpmath.workdps(40):
        for count in (200, 2000, 20_000):
            h = mpmath.mpf(2) / 10 / count
            y = [mpmath.tan(1 / (mpmath.mpf(1) / 10 + k * h)) for k in range(5)]
            r3, r4 = invariants.R(y[:4]), invariants.R(y[1:])
            for _ in range(count - 4):  # the printed scheme, solved for R5
                r3, r4 = r4, (32 * r4 - 3 * r4 * r4 - r3 * (r4 + 16)) / (16 + r4 - 5 * r3)
                y.append(printed.next_value(r4, *y[-3:]))
            error = largest(chordal(y, np.tan(1 / np.linspace(0.1, 0.3, count + 1))))
            precise.append({"h": float(h), "steps": count, "error": error})
    return {"rows": rows, "in_40_digits": precise}


def beside_scipy() -> list[Record]:
    """The error at the end of each example, for the tolerance solver and for DOP853 on the equation as written."""
    rows = []
    for name in ("example1", "example2-arctanh", "example3-cliff", "example4", "example5"):
        problem = by_name(name)
        ours, theirs = run(problem)[0], scipy_as_written(problem)
        rows.append(
            {
                "problem": name,
                "singular": bool(reference_for(problem).poles),
                "ours": error_of(problem, ours.x[-1:], ours.y[-1:]) if ours.success else math.nan,
                "scipy": error_of(problem, theirs.t[-1:], theirs.y[0, -1:]) if theirs.success else math.nan,
                "scipy_end": float(theirs.t[-1]),
            }
        )
    return rows


def _thinned(x: Any, y: Any, count: int) -> list[list[float]]:
    chosen = np.unique(np.linspace(0, len(x) - 1, count).round().astype(int))
    return [[float(f"{value:.6g}") for value in np.asarray(values)[chosen]] for values in (x, y)]


def figures() -> list[Record]:
    """For each of the paper's figures: the true curve, SciPy's, and the scheme's nodes."""
    plan = [
        ("Example 1, standard method", "example1", None, True, None),
        ("Example 1, h = 0.001", "example1", 0.001, True, None),
        ("Example 2, log|x| from the left, h = 0.0001", "example2-log-left", 0.0001, False, 0.5),
        ("Example 2, log|x| from the right, h = 0.0001", "example2-log-right", 0.0001, False, -0.5),
        ("Example 2, arctanh x, h = 0.01", "example2-arctanh", 0.01, False, None),
        ("Example 3, h = 0.001 in x, and 0.25 in y", "example3-cliff", 0.001, True, 0.3),
        ("Example 4, standard method", "example4", None, True, None),
        ("Example 4, h = 0.1", "example4", 0.1, True, None),
        ("Example 5, standard method", "example5", None, True, None),
        *((f"Example 5, h = {h}", "example5", h, True, None) for h in (0.01, 0.005, 0.001)),
    ]
    found = []
    for caption, name, h, with_scipy, end in plan:
        problem = by_name(name)
        reference, ((first, last), initial) = reference_for(problem), float_data(problem)
        span, rhs = (first, last if end is None else end), problem.right_side()
        x = np.linspace(first, last if end is None else first * 1e-4, 300)
        true: tuple[Any, Any]
        if problem.vertical:
            y = np.linspace(10, -2.9458, 100)
            true = [float(reference.abscissa(value)) for value in y] + [end], [*y, y[-1]]
        else:
            true = x, reference.values(x)
        entry: Record = {"caption": caption, "true": _thinned(true[0], true[1], 300), "poles": reference.poles}
        if with_scipy:
            theirs = scipy_as_written(problem, end)
            entry |= {"scipy": _thinned(theirs.t, theirs.y[0], 150), "scipy_stops": not theirs.success}
        if h:
            ours = solve(problem.family, rhs, span, initial, h=h)
            entry["scheme"] = _thinned(ours.x, ours.y, 201 if reference.poles else 61)
        if problem.vertical:
            ours = solve(problem.family, rhs, span, initial, h=0.25, along="y")
            entry["along_y"] = _thinned(ours.x, ours.y, 99)
        found.append(entry)
    return found


def numbers() -> Record:
    return {study.__name__: study() for study in (example1, example2, example3, example4, example5, beside_scipy)}
