"""A formula that is too long to read does not stand in a sentence."""

import pytest

from scheme_harness.analysis.truncation.error import truncation_error
from scheme_harness.judge.properties import order
from scheme_harness.judge.records import Finding, Table


@pytest.mark.slow
def test_a_term_of_thousands_of_characters_gives_way_to_its_value(subject):
    stages = {"k2": "f(x0 + h/2, y0 + h*f0/2)", "k3": "f(x0 + h/2, y0 + h*k2/2)", "k4": "f(x1, y0 + h*k3)"}
    rk4 = subject(
        "y1 = y0 + h*(f0 + 2k2 + 2k3 + k4)/6", proofs=True, equation="y' = (1 + x*y^2)/(2 + x + y^2)", where=stages
    )
    assert len(str(truncation_error(rk4).expansion.coefficients)) > 1000
    found = list(order.PROPERTY.by_equations(rk4))
    texts = [each.text for each in found if isinstance(each, Finding)]
    cells = [cell for each in found if isinstance(each, Table) for row in each.rows for cell in row.values()]
    assert texts[0].startswith("4; near x = ") and max(map(len, texts + cells)) < 200
