"""An added property may write x, y and h, and the judge then puts in the author's names."""

import pytest

from scheme_harness.judge.own_names import in_own_names
from scheme_harness.judge.records import HOLDS, Fact, Finding, Lack, Table, Verdict, verbatim


@pytest.fixture
def in_t_and_u(subject):
    return subject("u1 = u0 + h*t0", equation="du/dt = t")


@pytest.mark.parametrize(
    "answer",
    [
        lambda text: Verdict("y", HOLDS, text),
        lambda text: Finding("y", text),
        lambda text: Lack("y", text),
        lambda text: Fact("y", [1, [text]]),
        lambda text: Table("", [{"count": 1, "text": text}]),
    ],
)
def test_whole_words_are_renamed_in_the_text_but_not_in_a_key(in_t_and_u, answer):
    assert in_own_names(answer("y' is exactly x*y"), in_t_and_u) == answer("u' is exactly t*u")


def test_verbatim_text_is_left_alone(in_t_and_u):
    assert in_own_names(Finding("", f"y has {verbatim('x + y')}"), in_t_and_u).text == "u has x + y"


def test_names_may_be_swapped(subject):
    swapped = subject("x1 = x0 + h*y0", equation="dx/dy = y")
    assert in_own_names(Finding("", "y = x^2"), swapped).text == "x = y^2"


def test_programs_read_the_facts_of_y_and_t_in_y_and_x(subject):
    in_t = subject("y1 = y0 + h*t0", equation="dy/dt = t")
    assert in_own_names(Fact("", "x*y"), in_t).value == "x*y" and in_own_names(Finding("", "x*y"), in_t).text == "t*y"
