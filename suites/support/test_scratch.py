import math
import time

import pytest

from scheme_harness.support.scratch import NoAnswer, OutOfTime, ask_with_library


def test_a_process_answers_or_crashes_or_runs_out_of_time():
    assert ask_with_library(None, math.factorial, 5) == 120
    with pytest.raises(NoAnswer, match="ValueError"):
        ask_with_library(None, math.factorial, -1)
    with pytest.raises(OutOfTime):
        ask_with_library(None, time.sleep, 600, timeout=0.01)
