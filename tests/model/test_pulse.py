import datetime
import math

import numpy as np
import pandas as pd
import pytest

import epibook as eb
from tests.model.decay import model


@pytest.mark.parametrize(
    ("when", "message"),
    [
        ({}, "when to fire"),
        ({"every": 0}, "every"),
        ({"at": [math.inf]}, "inf"),
        ({"when": 5}, "For times, use at="),
    ],
)
def test_a_bad_pulse_is_refused(when, message):
    with pytest.raises(eb.ModelError, match=message):
        eb.Pulse({"x": "0"}, **when)


@pytest.mark.parametrize(
    "date",
    [
        *["2020-10-15", "15/10/2020", "2020.10.15", "1.3.2020"],
        *["Oct 15", "15 October 2020", "15-Oct-20", "2020-10-15T12:00"],
        *[datetime.date(2020, 10, 15), np.datetime64("2020-10-15"), pd.Timestamp("2020-10-15")],
    ],
    ids=str,
)
def test_a_date_is_refused_with_the_way_to_count_days(date):
    with pytest.raises(eb.ModelError, match="date.*count the days"):
        model(pulses=[eb.Pulse({"x": "0"}, at=date)])


def test_a_range_too_long_for_memory_is_refused_before_it_is_listed():
    with pytest.raises(eb.ModelError, match="more than fit"):
        eb.Pulse({"x": 0}, at=range(10**30))


def test_the_limit_on_pulses_counts_only_those_in_the_run():
    many = model(pulses=[eb.Pulse({"x": "x"}, at=range(1_000_001))])
    assert len(eb.simulate(many, 2).pulse_times) == 3
    with pytest.raises(eb.ModelError, match="1,000,001 pulses"):
        eb.simulate(many, 2e6)


def test_a_dictionary_of_times_gives_its_keys_and_says_so():
    with pytest.warns(UserWarning, match="only its keys"):
        assert eb.Pulse({"x": "x/2"}, at={1: 0.5, 3: 0.2}).at == (1, 3)
