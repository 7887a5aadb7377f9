from dataclasses import replace

import numpy as np
import pytest

from scheme_harness.regression.paper import claims as paper_claims
from scheme_harness.regression.paper import examples as paper


@pytest.fixture(scope="module")
def numbers():
    return paper.paper_numbers()


def test_every_verdict_on_the_examples_is_the_established_one(numbers):
    assert [row for row in paper_claims.example_verdicts(numbers) if row.fails] == []


def test_a_moved_number_changes_its_verdict(numbers):
    moved = replace(numbers, example4=replace(numbers.example4, error=1e-9))
    assert "example 4 is solved exactly" in [row.claim for row in paper_claims.example_verdicts(moved) if row.fails]


# The expected values below were computed independently, from the printed schemes in 25 to 60 digits.
def test_table_2(numbers):
    assert [row.computed for row in numbers.example1.table2] == pytest.approx(
        [4.6731e-5, 1.7866e-6, 2.0046e-8], rel=3e-5
    )


def test_table_3(numbers):
    rows = numbers.example2.table3
    assert [row.computed for row in rows] == pytest.approx([0.160405, 7.4628e-3, 9.1454e-5], rel=1e-5)
    assert [row.status for row in rows] == ["complex_root", "ok", "ok"]


def test_example_5_chi_is_erratic_and_the_chordal_error_converges(numbers):
    rows = numbers.example5.rows
    assert [row.chi for row in rows] == pytest.approx([1.88, 5.24, 0.599, 1.85, 0.163, 0.314], rel=4e-3)
    assert [row.chordal for row in rows] == pytest.approx([0.236, 0.0971, 0.0318, 6.07e-3, 1.62e-3, 6.79e-5], rel=4e-3)


def test_example_3_passes_its_cliff(numbers):
    assert numbers.example3.cliff == pytest.approx(0.13869016323052, abs=1e-13)
    assert numbers.example3.end.y == pytest.approx(-2.945830743353466, abs=1e-10)


def test_scipy_stops_at_the_first_pole(numbers):
    ends = {row.problem: row.scipy_end for row in numbers.beside_scipy}
    assert [ends["example4"], ends["example5"]] == pytest.approx([0, 2 / (5 * np.pi)], abs=1e-4)
