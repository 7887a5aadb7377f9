import csv
from dataclasses import replace

import pytest

from scheme_harness import compare
from scheme_harness.report.comparison_text import as_csv, as_lines

KAHAN = {"scheme": "y1 - y0 = h*(1 + y0*y1)", "equation": "y' = 1 + y^2", "span": [0, 1], "initial": [0]}


@pytest.fixture(scope="module")
def found():
    return compare(**KAHAN, name="-mine", against="euler", h=[0.1, 0.05])


def steps_in_table(found):
    rows = (line.split() for line in "\n".join(as_lines(found)).splitlines())
    return [(row[0], int(row[2])) for row in rows if row and row[0] in found.methods and row[2].isdigit()]


def test_the_verdicts_come_before_the_table(found):
    assert list(as_lines(found))[1].startswith("- At equal steps")
    assert steps_in_table(found) == [("-mine", 10), ("-mine", 20), ("euler", 10), ("euler", 20)]


def test_of_many_runs_a_terminal_gets_the_best(found):
    assert steps_in_table(replace(found, runs=found.runs * 5)) == [("-mine", 20), ("euler", 20)]


def test_no_name_in_csv_is_a_spreadsheets_formula(found):
    assert [row["scheme"] for row in csv.DictReader(as_csv(found).splitlines())] == ["'-mine"] * 2 + ["euler"] * 2
