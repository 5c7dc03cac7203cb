"""A duration stands for its length in the model's unit, wherever a time is taken."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import epibook as eb
from epibook.explorer._spec import describe

WEEK = timedelta(7)
DAYS = np.array([7, 21], dtype="timedelta64[D]")


def clock(time_unit="weeks", **arguments):
    return eb.Model({"x": "1"}, initial={"x": 0}, time_unit=time_unit, **arguments)


@pytest.mark.parametrize(
    "times",
    [
        DAYS,
        DAYS.astype("timedelta64[ns]"),
        DAYS.astype("timedelta64[7D]"),
        DAYS.astype(object),
        pd.Series(DAYS),
        pd.to_timedelta(DAYS),
        [pd.Timedelta(days=7), 3],
        [DAYS[0], 3],
        {WEEK, 3 * WEEK},
    ],
    ids=lambda times: type(times).__name__,
)
def test_durations_of_every_kind_become_times(times):
    assert eb.simulate(clock(), 4, times=times).t.tolist() == [1, 3]
    assert sorted(clock(pulses=[eb.Pulse({"x": 0}, at=times)]).pulses[0].at) == [1, 3]


@pytest.mark.parametrize(
    ("time_unit", "number"),
    [("days", 1461), ("Days since 1 March", 1461), ("h", 35064), ("year", 4), ("months", 48)],
)
def test_the_unit_is_read_from_its_label(time_unit, number):
    assert eb.simulate(clock(time_unit), timedelta(1461)).t_end == number


def test_runs_take_durations():
    run = eb.simulate(clock(), 4 * WEEK, t0=WEEK, max_step=WEEK)
    assert (run.t0, run.t_end) == (1, 4)
    assert run.at(DAYS)["x"] == pytest.approx([0, 2])
    assert run.before(DAYS[1])["x"] == pytest.approx(2)


def test_sweeps_take_durations():
    model = clock(params={"tau": 1}, pulses=[eb.Pulse({"x": 0}, every="tau")])
    runs = eb.sweep(model, 4 * WEEK, {"tau": DAYS}, times=[2.5 * WEEK], max_step=WEEK)
    assert runs.at(2.5 * WEEK)["x"] == pytest.approx([0.5, 2.5])


def test_explorers_take_durations():
    panels = [eb.Panel("x")]
    given = describe(clock(), 4 * WEEK, t0=WEEK, t_start=2 * WEEK, panels=panels)
    assert given == describe(clock(), 4, t0=1, t_start=2, panels=panels)


def test_a_model_turns_the_durations_of_its_parts_into_numbers():
    def model(week, times):
        params = {"tau": 2 * week, "k": eb.Tabulated(times, [5, 6], every=4 * week)}
        pulses = [eb.Pulse({"x": 0}, at=[week, "tau"], every=4 * week)]
        return clock(params=params, pulses=pulses, season=4 * week)

    assert model(WEEK, pd.Series(DAYS)) == model(1, [1, 3])
    assert model(1, [1, 3]).evaluate("k", t=DAYS).tolist() == [5, 6]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"params": {"k": eb.Tabulated(DAYS[::-1], [1, 2])}}, "Sort the rows"),
        ({"pulses": [eb.Pulse({"x": 0}, every=-WEEK)]}, "must be positive"),
        ({"pulses": [eb.Pulse({"x": 0}, at=np.timedelta64("NaT", "D"))]}, "finite"),
        ({"season": WEEK, "time_unit": None}, "time_unit is None. Give"),
        ({"season": WEEK, "time_unit": "generations"}, "time_unit is 'generations'"),
    ],
)
def test_durations_are_checked_as_numbers_are(arguments, message):
    with pytest.raises(eb.ModelError, match=message):
        clock(**arguments)


def test_with_no_unit_numpys_days_are_counted_with_a_warning_at_the_callers_line():
    with pytest.warns(UserWarning, match="read as a number of days") as caught:
        assert eb.simulate(clock(None), 30, times=DAYS).t.tolist() == [7, 21]
    assert caught[0].filename == __file__
