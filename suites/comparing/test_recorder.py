import math

import numpy as np
import pytest

from scheme_harness.comparing import recorder
from scheme_harness.integration.nodes import Run

X = np.arange(501) / 100


def recorded(at, part_length):
    found = recorder.Recorder(at, 0.01)
    for k in range(0, len(X), part_length):
        found.add(Run(X[k : k + part_length], np.tan(X[k : k + part_length, None])))
    found.finish()
    return found


@pytest.mark.parametrize("part_length", [1, 7, 158, 501])
def test_the_parts_leave_no_seam(part_length, monkeypatch):
    monkeypatch.setattr(recorder, "MAX_SKETCH_NODES", 300)
    at = np.array([4.995, 0.123, 1.575, 7, 5])
    whole, points = recorded(None, part_length), recorded(at, part_length)
    assert whole.result.x.tolist() == X.tolist() and whole.node_count == 501
    assert whole.poles == pytest.approx([math.pi / 2, 3 * math.pi / 2], abs=1e-6)
    assert whole.sketch.x[:-1].tolist() == X[::2].tolist()
    assert points.pending == [3] and points.result.states[:, 0] == pytest.approx(np.tan(np.delete(at, 3)), rel=1e-9)
