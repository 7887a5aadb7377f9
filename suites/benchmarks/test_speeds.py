"""Which runs a ratio is made of, and which a diagram shows. The times here are made up."""

import math

import pytest

from scheme_harness.benchmarks import speeds
from scheme_harness.benchmarks.solvers import HEYOKA, NBSOLVE, ODE, OURS, PREPARED, PYSOLVE, SOLVE_IVP, WITHOUT_NUMBA
from scheme_harness.benchmarks.work_precision import TimedRun
from scheme_harness.report import work_precision_figures as drawing

CYRK, COMPILED_CYRK = f"{PYSOLVE} DOP853, linearised", f"{NBSOLVE} DOP853"


def run(solver, seconds, error, setting=1e-10, problem="riccati-bessel"):
    return TimedRun(problem, True, solver, solver.startswith(OURS), setting, error, 1, 9, 0, seconds)


def runs_on(problem):
    rows = [
        (OURS, 10, 1e-14),
        (OURS, 1, 1e-11, 1e-7),
        (WITHOUT_NUMBA, 400, 1e-14),
        (PREPARED, 4, 1e-14),
        (SOLVE_IVP, 900, 1e-11),
        (ODE, 5, 1e-9),
        (ODE, 50, 1e-10),
        (ODE, 80, 1e-14),
        (CYRK, 30, 1e-11),
        (CYRK, 1, math.nan),
        (COMPILED_CYRK, 2, 1e-12),
        (HEYOKA, 1, 1e-15),
    ]
    return [run(*row, problem=problem) for row in rows]


def test_each_class_has_its_own_quickest_peer():
    found = speeds.to_tolerance(runs_on("riccati-bessel"))
    assert [(each.rival, each.ratio, each.equal_rival, each.ratio_at_equal_error) for each in found] == [
        (CYRK, 3, ODE, 8),
        (ODE, 1 / 8, ODE, 1 / 5),
        (HEYOKA, 1 / 4, HEYOKA, 1 / 4),
        (COMPILED_CYRK, 1 / 2, COMPILED_CYRK, 1 / 2),
    ]


def test_a_constant_right_side_is_not_compared_with_peers_that_call_python():
    assert [each.rival for each in speeds.to_tolerance(runs_on("example5"))] == [HEYOKA, COMPILED_CYRK]


@pytest.mark.parametrize("error", [1e-9, math.nan])
def test_missing_the_goal_is_a_loss_for_us_and_no_win_against_a_peer(error):
    (lost,) = speeds.against_peers("", run(OURS, 1, error), [run(ODE, 5, 1e-12)], 1e-10)
    assert lost.ratio == lost.ratio_at_equal_error == 0
    assert not list(speeds.against_peers("", run(OURS, 1, 1e-12), [run(ODE, 5, error)], 1e-10))


def test_a_panel_has_ours_and_the_three_quickest_peers():
    runs = [*runs_on("riccati-bessel"), run("SciPy odeint", 40, 1e-11), run(f"{ODE}, linearised", 45, 1e-11)]
    curves = drawing._curves(runs, drawing.DIAGRAMS[0])
    assert [own[0].contender for own in curves.values()] == [
        OURS,
        WITHOUT_NUMBA,
        CYRK,
        "SciPy odeint",
        f"{ODE}, linearised",
    ]
