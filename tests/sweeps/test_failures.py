"""Members that fail or turn negative."""

import numpy as np
import pytest

import epibook as eb
from epibook.simulation import Schedule
from epibook.sweeps import SweepWarning
from tests import hard_inputs as hard

pytestmark = pytest.mark.filterwarnings("error")

FRAGILE = eb.Model(
    {"x": "a*x^2 + sqrt(b) + flip*(1 if x < 0.5 else -1) + (t % P < P/2)*c"},
    {"a": 0, "b": 0, "c": 0, "d": 1, "flip": 0, "T": 1.5, "P": 1, "on": 9, "e": 1}
    | {"derived": "1/e"},
    {"x": 1},
    [eb.Pulse({"x": "x/d"}, every="T"), eb.Pulse({}, at="on")],
)
FAULTS = [
    ("a", 1, "blows up near t = 0.99"),
    ("b", -1, "no finite value at t = 0[.]"),
    ("d", 0, "pulse at t = 1.5 leaves"),
    ("flip", 1, "t = 0.5.*tanh"),
    ("a", np.nan, "not a finite number"),
    ("x", np.inf, "not a finite number"),
    ("e", 0, "not a finite number"),
    ("T", np.nan, "not a finite number"),
    ("T", 0, "period is not positive"),
    ("on", -1, "before t = 0"),
    ("T", 1e-9, "1,000,000 pulses"),
    ("P", 1e-7, "100,000 switches"),
]


@pytest.mark.parametrize(("name", "value", "reason"), FAULTS)
def test_a_failed_member_is_nan_and_changes_no_digit_of_another(name, value, reason):
    good = {"c": np.linspace(0.01, 0.1, 40), name: np.full(40, FRAGILE.evaluate(name))}
    mask = np.isin(np.arange(40), [0, 13])
    with pytest.warns(
        SweepWarning, match=f"(?s)2 of 40 runs failed.*{name} = .*{reason}"
    ) as caught:
        mixed = eb.sweep(FRAGILE, 2, good | {name: np.where(mask, value, good[name])}, [0], "x")
    assert [warning.filename for warning in caught] == [__file__]
    assert mixed.failed.tolist() == mask.tolist()
    clean = eb.sweep(FRAGILE, 2, good, [0], "x")
    for read in (
        lambda result: result["x"],
        lambda result: result["x > 0"],
        lambda result: result.before(0)["x"],
        lambda result: result.peak("x"),
        lambda result: result.peak_time("x"),
    ):
        np.testing.assert_array_equal(read(mixed), np.where(mask, np.nan, read(clean)))


@pytest.mark.parametrize("name", ["T", "P"])
def test_members_with_far_too_many_stops_are_refused_without_a_search(name, monkeypatch):
    monkeypatch.setattr(Schedule, "timetable", None)
    with pytest.warns(SweepWarning, match="(?s)1,000 of 1,000 runs failed.*100,000 switches"):
        eb.sweep(FRAGILE, 2, {name: np.linspace(1e-8, 1e-6, 1000)})


@pytest.mark.parametrize(
    "rate", ["floor(1e9*(t > on)) > 0", "floor(1e9*level) > 0", "floor(log(t/on)) >= 0"]
)
def test_nor_is_a_leap_of_a_staircase_taken_for_many_switches(rate):
    level = eb.Tabulated([0, 1], [0, 1], kind="step")
    model = eb.Model({"x": f"({rate})*(t > on)"}, {"on": 1, "level": level}, {"x": 0})
    assert eb.sweep(model, 2, {"on": [1, 1.5]})["x"] == pytest.approx([1, 0.5])


def test_one_warning_gives_every_reason():
    with pytest.warns(SweepWarning) as caught:
        result = eb.sweep(FRAGILE, 2, {"a": [1, 0, 0], "T": [9, -1, 0]}, peaks="x")
    (warning,) = caught
    head, timing, growth = str(warning.message).splitlines()
    assert head.startswith("3 of 3 runs failed")
    assert timing.startswith("In 2, such as the one with a = 0, T = -1: A period")
    assert growth.startswith("In 1, such as the one with a = 1, T = 9: x blows up")
    assert np.isnan(result["x"]).all()


@pytest.mark.parametrize(
    ("model", "t_end", "options", "reason"),
    [
        (hard.STIFF, 100, {"max_stiff": 0}, "stiff near t = .* raise max_stiff="),
        (hard.decay(1), 100, {"max_steps": 5}, "raise max_steps="),
    ],
)
def test_a_run_that_cannot_go_on_says_why_and_when(model, t_end, options, reason):
    with pytest.warns(SweepWarning, match=reason):
        assert eb.sweep(model, t_end, {}, **options).failed


def test_stiff_members_are_finished_with_their_times_and_peaks():
    model = hard.STIFF.extend(rates={"x": "-k*(x - cos(t))"}, params={"k": 1})
    model = model.extend(pulses=[eb.Pulse({"x": "x + 1"}, at=9)])
    k = np.array([1, 1e6, 1e7])
    result = eb.sweep(model, 10, {"k": k}, times=9, peaks="x", max_steps=50_000)
    before = (k * k * np.cos(9) + k * np.sin(9) + np.exp(-9 * k)) / (k * k + 1)
    assert result.before(9)["x"] == pytest.approx(before)
    assert result.at(9)["x"] == pytest.approx(before + 1)
    assert result["x"][1:] == pytest.approx(np.cos(10), rel=1e-5)
    assert result.peak("x") == pytest.approx([1, 1, 1])
    with pytest.warns(SweepWarning, match="(?s)1 of 3 .* k = 1e.07: The model is stiff"):
        bounded = eb.sweep(model, 10, {"k": k}, max_steps=50_000, max_stiff=1)
    assert bounded.failed.tolist() == [False, False, True]


def test_members_that_chatter_are_not_taken_for_stiff():
    with pytest.warns(SweepWarning, match="Smooth a switch with tanh"):
        eb.sweep(FRAGILE, 2, {"flip": [1, 2]}, max_stiff=0)


def test_no_member_need_be_valid():
    with pytest.warns(SweepWarning, match="2 of 2"):
        assert eb.sweep(FRAGILE, 2, {"T": [0, -1]}).failed.all()


def test_an_overdrawn_dose_warns_and_is_not_clipped():
    message = "S turns negative in 2 of 3 runs: near t = 2 in the one with S = 0.2[.]"
    with pytest.warns(eb.NegativeWarning, match=message) as caught:
        result = eb.sweep(hard.OVERDRAWN, 3, {"S": [0.5, 0.2, 0.1]})
    assert len(caught) == 1
    assert result["S"] == pytest.approx([0.2, -0.1, -0.2])
    assert not result.failed.any()


@pytest.mark.parametrize(
    ("start", "time"), [(-1, "0"), (0, r"(0|\S+e-\d+)"), (8, "4"), (800, "40")]
)
def test_a_drained_compartment_warns_with_the_time_of_crossing(start, time):
    with pytest.warns(eb.NegativeWarning, match=f"x turns negative .* near t = {time} in"):
        result = eb.sweep(eb.Model({"x": "-t"}, initial={"x": start}), 100, {}, max_step=np.inf)
    assert result["x"] == pytest.approx(start - 5000)


def test_negative_members_are_counted_over_all_batches():
    with pytest.warns(eb.NegativeWarning, match="in 5,000 of 10,000 runs.* S = 0.1[.]"):
        eb.sweep(hard.OVERDRAWN, 3, {"S": np.tile([1, 0.1], 5000)})


def test_a_signed_compartment_may_be_negative():
    assert eb.sweep(hard.OVERDRAWN.extend(signed=["S"]), 3, {})["S"] == pytest.approx(-0.1)
