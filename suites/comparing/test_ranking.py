"""No winner is named whom the table contradicts. The tables are made up."""

import math
import random
from dataclasses import replace

import pytest

from scheme_harness.comparing.ranking import SECONDS, STEPS, best_of, errors_at_equal_cost, ranking_of, run_to_match
from scheme_harness.comparing.records import MeasuredRun

REFERENCE = 1e-12


def run_of(name, steps, error, seconds, stop="", is_useful=True):
    size = max(error, REFERENCE)
    return MeasuredRun(
        scheme=name,
        h=1 / steps,
        steps=steps,
        reached=1,
        stop=stop,
        chi=size,
        chordal=size,
        below_reference=error < REFERENCE,
        late_error=size,
        poles_passed=0,
        drifts={},
        seconds=seconds,
        is_useful=is_useful and not stop,
    )


def made_up(name, draw):
    """Errors fall at some order, with scatter, and rise again with round-off. Coarse runs may blow up."""
    order, size, step_seconds = draw.choice([1, 2, 4, 8]), 10 ** draw.uniform(-8, 0), 10 ** draw.uniform(-7, -4)
    first, unstable, round_off = draw.choice([10, 20, 160]), draw.choice([0, 0, 2, 5]), 10 ** draw.uniform(-20, -8)
    for k in range(5):
        steps, error = first * 2**k, size * 2 ** (draw.uniform(-1, 1) - order * k) + round_off * 8**k
        yield run_of(name, steps, error, steps * step_seconds * draw.uniform(0.8, 1.2), "blew up" * (k < unstable))


def rank(runs, cost):
    own = run_to_match([run for run in runs if run.scheme == "own"])
    return own, ranking_of("own", errors_at_equal_cost(own, runs, cost, 1), cost.tie)


@pytest.mark.parametrize("cost", [STEPS, SECONDS], ids=["steps", "seconds"])
def test_no_row_contradicts_a_ranking(cost):
    draw, seen = random.Random(0), {"better": 0, "worse": 0}
    for _ in range(1000):
        runs = [run for name in ("own", "a", "b", "c") for run in made_up(name, draw)]
        own, ranking = rank(runs, cost)
        rows = {name: [run for run in runs if run.scheme == name and not run.stop] for name in "abc"}
        for name in ranking.worse:
            assert not own.stop
            assert all(run.chordal > own.chordal for run in rows[name] if cost.of(run) <= cost.of(own))
        for name in ranking.better:
            assert rows[name] and (own.stop or min(run.chordal for run in rows[name]) < own.chordal)
            assert own.stop or (not own.below_reference and min(map(cost.of, rows[name])) <= 1.25 * cost.of(own))
        assert not ranking.wins or sorted(ranking.worse) == list("abc")
        seen = {key: count + len(getattr(ranking, key)) for key, count in seen.items()}
    assert min(seen.values()) > 300


def test_a_method_at_about_the_same_time_counts():
    runs = [
        run_of("own", 1000, 1.8e-2, 0.098),
        run_of("rk4", 10, math.inf, 1e-5, "blew up"),
        run_of("rk4", 9000, 6.8e-4, 0.101),
    ]
    assert rank(runs, SECONDS)[1].better == ["rk4"]


def test_two_errors_below_the_reference_are_tied():
    assert rank([run_of("own", 10, 1e-15, 1), run_of("a", 10, 1e-14, 1)], STEPS)[1].tied == ["a"]


def test_a_run_that_has_left_the_solution_does_not_beat_one_that_stopped():
    runs = [run_of("own", 10, 1e-5, 1, "found no real root"), run_of("a", 10, 1.0, 1, is_useful=False)]
    assert rank(runs, STEPS)[1].tied == ["a"]


def test_a_users_run_that_has_left_the_solution_does_not_beat_one_that_stopped():
    runs = [run_of("own", 10, 0.7, 1, is_useful=False), run_of("a", 10, 1.0, 1, "blew up")]
    assert rank(runs, STEPS)[1].tied == ["a"]


def test_a_run_that_misses_a_layer_alone_beats_one_that_blew_up():
    runs = [replace(run_of("own", 1000, 0.18, 1, is_useful=False), chi=0.02), run_of("a", 1000, 1.0, 1, "blew up")]
    assert rank(runs, STEPS)[1].worse == ["a"]


def test_a_run_that_leaves_the_solution_and_meets_it_again_on_an_attractor_beats_none_that_stopped():
    lost = replace(run_of("a", 10, 0.5, 1, is_useful=False), ends_on_solution=True)
    assert rank([run_of("own", 10, 1e-2, 1, "found no real root"), lost], STEPS)[1].tied == ["a"]


@pytest.mark.parametrize(("steps", "better"), [(5, ["a"]), (10, ["a"]), (20, [])])
def test_a_run_that_stopped_loses_to_none_with_a_shorter_step(steps, better):
    runs = [run_of("own", 10, 1e-2, 1, "found no real root"), run_of("a", steps, 1e-3, 1)]
    assert rank(runs, STEPS)[1].better == better


def test_a_run_of_starting_values_is_not_the_best():
    start_alone = replace(run_of("own", 2, 0, 1e-7), is_mostly_start=True, poles_passed=1)
    assert best_of([start_alone, run_of("own", 20, 1e-2, 1)]).steps == 20


def test_a_run_of_starting_values_is_not_ranked():
    start_alone = replace(run_of("own", 2, 0, 1e-7), is_mostly_start=True)
    own, ranking = rank(
        [start_alone, run_of("own", 20, 1e-2, 1), run_of("a", 2, 0.6, 1), run_of("a", 20, 1e-3, 1)], STEPS
    )
    assert own.steps == 20 and ranking.better == ["a"]
