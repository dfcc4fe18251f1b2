import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rbd_cli.errors import InputError
from rbd_cli.loading.node import Node, Source
from rbd_cli.loading.units import read_rate, read_time


def node(text):
    return Node(text, Source("f", [text]), 1, 1)


@pytest.mark.parametrize(
    ("text", "rate", "calendar"),
    [
        ("2e-5", 2e-5, False),
        ("0", 0, False),
        ("0.11 per year", 0.11 / 8760, False),
        ("0,11 PER Year", 0.11 / 8760, False),
        ("12.6 per million hours", 12.6e-6, False),
        ("12.6 failures per 10^6 h", 12.6e-6, False),
        ("3 per 1000 running hours", 3e-3, False),
        ("12600 FIT", 12.6e-6, False),
        ("12600 calendar fit", 12.6e-6, True),
        ("2.5 per calendar year", 2.5 / 8760, True),
        ("1e-5/h", 1e-5, False),
        ("1e-5 1/h", 1e-5, False),
        ("2 per month", 2 / 730, False),
    ],
)
def test_rates(text, rate, calendar):
    assert read_rate(node(text), 1.0) == (pytest.approx(rate, rel=1e-15, abs=0), calendar)


@pytest.mark.parametrize(
    ("text", "hours", "calendar"),
    [
        ("8000", 8000, False),
        ("90 000 h", 90000, False),
        ("9 years", 78840, False),
        ("1,5 Calendar Months", 1095, True),
        ("2 million hours", 2e6, False),
        ("30min", 0.5, False),
    ],
)
def test_times(text, hours, calendar):
    assert read_time(node(text), 1.0) == (hours, calendar)


def test_a_year_must_say_which_where_the_plant_is_not_always_active():
    with pytest.raises(InputError, match="'running year' or 'calendar year'"):
        read_rate(node("0.11 per year"), 0.8)
    with pytest.raises(InputError, match="ambiguous"):
        read_time(node("18 months"), 0.8)
    assert read_time(node("2 running years"), 0.8) == (17520, False)
    assert read_time(node("5 hours"), 0.8) == (5, False)


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (read_rate, "-1", "at least 0"),
        (read_rate, ".nan", "NaN"),
        (read_rate, "9 years", "not a unit of rate"),
        (read_rate, "1 per yaer", "Did you mean 'year'"),
        (read_rate, "1 per 0 hours", "too large or too small"),
        (read_rate, "1 per running calendar year", "cannot read the unit"),
        (read_time, "0", "above 0"),
        (read_time, "1,000 hours", "ambiguous"),
        (read_time, "3 per year", "not a rate"),
        (read_time, "1 5 years", "not a time"),
        (read_time, "1e308 years", "too large"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(node(text), 1.0)


WORDS = ["1", "0", "2,5", "1e308", "1e-320", "-", "per", "/", "year", "million", "FIT", "calendar"]


@given(st.lists(st.sampled_from([*WORDS, "10^", "²", "İ", ".", ""]), max_size=5))
def test_any_words_give_a_figure_or_a_located_message(words):
    for read in (read_rate, read_time):
        try:
            outcome = 0 <= read(node(" ".join(words)), 0.8)[0] < math.inf
        except InputError as error:
            outcome = error.problems[0].place.line == 1
        assert outcome
