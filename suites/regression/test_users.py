"""What the gate sees of a change in a user's scheme."""

import pytest

from scheme_harness.inputs.discovery import read_schemes
from scheme_harness.judge.properties import claim_readers
from scheme_harness.judge.records import Effort
from scheme_harness.judge.validation import validate_all
from scheme_harness.regression.gate import BaselineEntry, Thresholds, as_in_baseline, compare
from scheme_harness.regression.users import cases_of

KAHAN, MIDPOINT = "y1 - y0 = h*(1 + y0*y1)", "y1 - y0 = h*(1 + (y0 + y1)^2/4)"

VERLET = """
from math import nan
from scheme_harness import scheme

@scheme(solves=["q' = p", "p' = -sin(q)"], span=[0, 200], initial=[1, 0], order=2)
def verlet(rhs, x, start):
    h, y = x[1] - x[0], list(start)
    for t in x[:-1]:
        q, p = y[-1]
        p += h / 2 * rhs(t, (q, p))[1]
        q += h * p
        y.append((q, p + h / 2 * rhs(t, (q, p))[1]) if t < 190 else LATE)
    return y
"""


@pytest.fixture(scope="module")
def worse_figures():
    """The figures that fail the gate when a file is replaced. Each text is validated only once."""
    known = {}

    def cases(path):
        if (text := path.read_text()) not in known:
            effort = Effort(120, proofs=False, extras=False, gated=True)
            known[text] = list(
                map(as_in_baseline, cases_of(validate_all(read_schemes([path], claim_readers()), (), effort)))
            )
        return known[text]

    def after(write, old, new):
        baseline = [BaselineEntry(case, Thresholds()) for case in cases(write(old))]
        return {change.figure for change in compare(baseline, cases(write(new))) if change.fails}

    return after


@pytest.mark.parametrize(
    ("worse", "figure"),
    [
        (MIDPOINT, "symmetries"),
        pytest.param(KAHAN + " + 1e-10*h^2", "order", marks=pytest.mark.slow),
        pytest.param(KAHAN + " - h^3*(1 + y0*y1)", "error", marks=pytest.mark.slow),
        pytest.param(KAHAN + " + 1e-10*h", "status", marks=pytest.mark.slow),
    ],
)
def test_a_loss_fails_though_it_was_never_claimed(worse_figures, scheme_file, worse, figure):
    assert figure in worse_figures(scheme_file, KAHAN, worse)


@pytest.mark.slow
def test_a_claim_cannot_be_dropped_unseen(worse_figures, scheme_file):
    assert worse_figures(lambda order: scheme_file(KAHAN, order=order), 2, None) == {"case"}


@pytest.mark.slow
def test_a_loss_late_in_the_span_fails(worse_figures, scheme_file):
    """With cos(x0), backward Euler lags by a step: at 64 steps y(8) goes from −0.12558 to 0.0301."""

    def write(node):
        return scheme_file(f"y1 - y0 = -50*h*(y1 - cos({node}))", equation="y' = -50*(y - cos(x))", span=[0, 10])

    assert "error on part 7 of 8" in worse_figures(write, "x1", "x0")


@pytest.mark.slow
@pytest.mark.parametrize("late", ["(nan, nan)", "(0 * q, 0 * p)"])
def test_a_phase_error_hides_no_late_loss(worse_figures, tmp_path, late):
    def write(text):
        (tmp_path / "verlet.py").write_text(text)
        return tmp_path / "verlet.py"

    right, wrong = VERLET.replace(" if t < 190 else LATE", ""), VERLET.replace("LATE", late)
    assert "error on part 8 of 8" in worse_figures(write, right, wrong)
