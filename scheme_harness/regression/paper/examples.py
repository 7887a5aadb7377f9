"""The paper's numerical examples and tables, computed again."""

import math
from collections.abc import Callable
from functools import partial

import mpmath
import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import OptimizeResult

from invariant_solver import solve
from reference_solutions.catalogue import by_name
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for
from reference_solutions.systems import as_written

from ...benchmarks.printed_loops import example1_loop, example5_loop
from ...measures import chi, chordal, largest
from ...support.catalogue import float_data
from ..studies.runs import error_of, run
from . import records

MAX_EVALUATIONS = 40_000  # SciPy is stopped after so many evaluations, since it would creep towards a pole for long.
STEPS = (0.1, 0.01, 0.001)
# The printed tables. A row of table 1 has y at its x: the reference, and then the scheme at each of STEPS.
TABLE1 = {
    1.5: (0.451089, 0.451095, 0.451084, 0.451089),
    2.0: (0.310434, 0.310466, 0.310435, 0.310434),
    2.5: (0.298849, 0.298885, 0.298850, 0.298849),
}
TABLE2 = (4.6729e-5, 1.7866e-6, 7.2291e-8)  # χ of example 1 at each of STEPS.
TABLE3 = (0.145901, 0.007028, 0.001131)  # χ of example 2 at each of STEPS.


def example1() -> records.Example1:
    problem, reference = by_name("example1"), reference_for(by_name("example1"))
    solutions = {h: run(problem, h=h).solution for h in STEPS}
    table1 = []
    for x, row in TABLE1.items():
        computed = [float(reference.value(x)), *(float(solutions[h].y[round((x - 1) / h)]) for h in STEPS)]
        table1 += [records.Table1Entry(x, h, a, b) for h, a, b in zip((None, *STEPS), row, computed, strict=True)]
    table2 = []
    for (h, solution), value in zip(solutions.items(), TABLE2, strict=True):
        true = reference.values(solution.x)
        by_printed_form = example1_loop(1.0, h, len(true) - 1, true[:4].tolist())
        table2.append(records.Table2Entry(h, value, chi(solution.y, true), chi(by_printed_form, true)))
    # The paper's interval for χ begins at 0, to the left of the initial values.
    left = solve("J4", problem.right_side(), (1, 0), float_data(problem).initial, h=0.1)
    left_reference = solve("J4", problem.right_side(), (1, 0), float_data(problem).initial, at=left.x)
    y, true = np.r_[left.y[1:], solutions[0.1].y], np.r_[left_reference.y[1:], reference.values(solutions[0.1].x)]
    return records.Example1(table1, table2, chi(y, true))


def _arctanh_by_formula(
    h: float, start: Callable[[np.ndarray], np.ndarray] = np.arctanh, c: float = 2, edge: float = 0.9, root: int = 1
) -> tuple[np.ndarray, np.ndarray]:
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


def _chi_variant(x: np.ndarray, y: np.ndarray, as_found: bool) -> float:
    """χ over the real nodes. The paper's table 3 is reproduced `as_found`: without the last node, and relative to y."""
    keep = (y.imag == 0) & np.isfinite(y)
    keep[-1] &= not as_found
    with np.errstate(all="ignore"):
        return chi(np.arctanh(x[keep]), y[keep].real) if as_found else chi(y[keep].real, np.arctanh(x[keep]))


def example2() -> records.Example2:
    problem, table3 = by_name("example2-arctanh"), []
    for h, value in zip(STEPS, TABLE3, strict=True):
        solution = run(problem, h=h).solution
        true, kept = np.arctanh(solution.x), round(1.8 / h)
        as_found = chi(true[:kept], solution.y[:kept])
        table3.append(records.Table3Entry(h, value, chi(solution.y, true), solution.status, as_found))
    from_arctan, with_half = partial(_arctanh_by_formula, start=np.arctan), partial(_arctanh_by_formula, c=0.5)
    variants: dict[str, Callable[[float], tuple[np.ndarray, np.ndarray]]] = {
        "the printed quadratic in float64": _arctanh_by_formula,
        "start rounded to 10 decimals": partial(_arctanh_by_formula, start=lambda x: np.arctanh(x).round(10)),
        "start from arctan, as printed": from_arctan,
        "right side 1/2, as printed": with_half,
        "the other root": partial(_arctanh_by_formula, root=-1),
        "the interval [−0.99, 0.99]": partial(_arctanh_by_formula, edge=0.99),
    }
    tried = [
        records.Variant(name, [_chi_variant(*solver(h), True) for h in STEPS[1:]]) for name, solver in variants.items()
    ]
    chi_arctan, chi_half = (_chi_variant(*solver(0.01), False) for solver in (from_arctan, with_half))
    return records.Example2(table3, tried, chi_arctan, chi_half, [_log_end(h) for h in (1e-2, 1e-3, 1e-4)])


def _log_end(h: float) -> records.LogEnd:
    """Where the K3 scheme for log|x| first has no real root."""
    solution = solve("K3", 0.5, (-1, 1), [0, -1, -1], h=h)
    return records.LogEnd(h, solution.status, float(solution.x[-1] + h))


def scipy_solution(problem: Problem, end: float | None = None) -> OptimizeResult:
    """DOP853 on the equation as it is written, and not linearised."""
    (first, last), initial = float_data(problem)
    system, calls = as_written(problem.family, problem.right_side()), iter(range(MAX_EVALUATIONS))

    def capped_system(x: float, y: list[float]) -> list[float]:  # NaN makes SciPy stop where it is.
        return system(x, y) if next(calls, None) is not None else [math.nan] * len(y)

    with np.errstate(all="ignore"):
        return solve_ivp(
            capped_system, (first, last if end is None else end), initial, "DOP853", rtol=1e-10, atol=1e-12
        )


def example3() -> records.Example3:
    problem = by_name("example3-cliff")
    reference, along_x, adaptive = reference_for(problem), run(problem, h=0.001).solution, run(problem).solution
    with mpmath.workdps(40):
        assert problem.inverse is not None
        # The Wronskian is −1, so dy/dx = −v², and the curve is steepest where |v| peaks.
        steepest = max((mpmath.mpf(k) / 8 for k in range(-20, 20)), key=lambda y: abs(problem.inverse(y)[1]))  # type: ignore[misc]
        slope = float(-(problem.inverse(steepest)[1] ** 2))
    return records.Example3(
        start=reference.values([0.001, 0.002]).tolist(),
        printed_curvature=(9.9979 - 2 * 9.9989 + 10) / 0.001**2,
        cliff=float(reference.abscissa(steepest)),
        slope=slope,
        lattice_in_x=records.LastNode(along_x.status, float(along_x.x[-1])),
        end=records.EndValue(adaptive.status, float(adaptive.y[-1]), float(reference.value(1.0))),
        scipy_end=float(scipy_solution(problem).t[-1]),
    )


def example4() -> records.Example4:
    problem = by_name("example4")
    solution = run(problem, h=0.1).solution
    at_zero, infinite = str(float(reference_for(problem).value(0.0))), np.flatnonzero(np.isinf(solution.y)).tolist()
    return records.Example4(at_zero, infinite, error_of(problem, solution.x, solution.y))


def example5() -> records.Example5:
    problem, rows = by_name("example5"), []
    for h in (0.01, 0.005, 0.0025, 0.001, 0.0005, 0.0001):
        solution = run(problem, h=h).solution
        true = np.tan(1 / solution.x)
        rows.append(records.Distances(h, chi(solution.y, true), largest(chordal(solution.y, true))))
    precise = []
    with mpmath.workdps(40):
        for count in (200, 2000, 20_000):
            h = mpmath.mpf(2) / 10 / count
            y = example5_loop(count, [mpmath.tan(1 / (mpmath.mpf(1) / 10 + k * h)) for k in range(5)])
            error = largest(chordal(y, np.tan(1 / np.linspace(0.1, 0.3, count + 1))))
            precise.append(records.PreciseRun(float(h), count, error))
    return records.Example5(rows, precise)


def errors_at_end() -> list[records.ErrorsAtEnd]:
    """The error at the end of each example, for the tolerance solver and for DOP853 on the equation as written."""
    rows = []
    for name in ("example1", "example2-arctanh", "example3-cliff", "example4", "example5"):
        problem = by_name(name)
        ours, theirs = run(problem).solution, scipy_solution(problem)
        our_error = error_of(problem, ours.x[-1:], ours.y[-1:]) if ours.success else math.nan
        their_error = error_of(problem, theirs.t[-1:], theirs.y[0, -1:]) if theirs.success else math.nan
        singular = bool(reference_for(problem).poles)
        rows.append(records.ErrorsAtEnd(name, singular, our_error, their_error, float(theirs.t[-1])))
    return rows


def paper_numbers() -> records.PaperNumbers:
    return records.PaperNumbers(example1(), example2(), example3(), example4(), example5(), errors_at_end())
