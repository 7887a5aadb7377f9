from contextlib import suppress

import pytest

from scheme_harness.support.time_limit import TimeIsUp, time_limit, within


def swallow_every_error():
    while True:
        with suppress(Exception):
            sum(range(1000))


def test_an_endless_block_is_interrupted():
    with pytest.raises(TimeIsUp), time_limit(0.01):
        swallow_every_error()


def test_work_gives_its_result_or_its_error_or_runs_out_of_time():
    assert within(60, lambda: 6 * 7) == 42
    with pytest.raises(ZeroDivisionError):
        within(60, lambda: 1 / 0)
    with pytest.raises(TimeIsUp):
        within(0.01, swallow_every_error)
