"""Members that each have their own triggers, with tables and late starts.

The cases that every solver shares are in tests/simulation/test_events.py.
"""

import warnings

import numpy as np
import pytest

import epibook as eb
from epibook.sweeps import SweepWarning
from tests import events
from tests import hard_inputs as hard
from tests.sweeps.test_accuracy import close, random_model

pytestmark = pytest.mark.filterwarnings("error")

both_methods = pytest.mark.parametrize("method", ["DOP853", "RK45"])


def noted(model, when, **jump):
    """The model with a parameter ``level``, and a trigger that counts itself and keeps its time."""
    return events.counted(model.extend(params={"level": 1}), events.noting(when, **jump))


@both_methods
def test_each_member_fires_at_its_own_times(method):
    level = np.linspace(1.1, 200, 101)
    model = noted(hard.alone("x"), "x > level", x="x/2")
    result = eb.sweep(model, 5, {"level": level}, times=3, peaks="x", method=method)
    count, early = (np.ceil(np.maximum(t - np.log(level), 0) / np.log(2)) for t in (5, 3))
    assert result["n"].tolist() == count.tolist()
    assert result["last"] == close(np.where(count, np.log(level * 2 ** (count - 1)), 0), 1e-8)
    assert result.at(3)["x"] == close(np.exp(3) / 2**early, 1e-8)
    assert result.peak("x") == close(np.minimum(level, np.exp(5)), 1e-8)


@both_methods
def test_a_graze_fires_and_a_near_miss_does_not(method):
    gap = np.geomspace(1e-8, 0.1, 200)
    model = noted(events.SPRING, "x > level")
    result = eb.sweep(model, 18, {"level": [1 - gap, 1 + gap]}, method=method)
    assert result["n"].tolist() == [[3] * 200, [0] * 200]


@both_methods
@pytest.mark.parametrize(
    ("when", "count"),
    [
        ("(x - level)^2 < 1e-10", 1),
        ("level < x < level + 1e-7", 1),
        ("floor((x - level)/7) % 2 == 1 and level < x < level + 60", 4),
        ("1e-9 < sqrt(x - level) < 1e-3", 1),
        ("sin(pi*(x - level)) > 0.9999 and level < x < level + 60", 30),
        ("(x - level)^2*(x - level - 1)^2*(x - level - 3)^2 < 1e-6", 3),
    ],
)
def test_a_brief_condition_is_found_though_the_steps_could_be_long(when, count, method):
    level = np.linspace(2, 100, 60)
    result = eb.sweep(noted(hard.alone("1"), when), 200, {"level": level}, method=method)
    assert result["n"].tolist() == [count] * 60


def test_max_step_finds_a_narrow_spike_in_a_condition():
    model = noted(hard.alone("1"), "exp(-1e6*(x - level)^2) > 0.5")
    level = np.linspace(2, 9, 20)
    result = eb.sweep(model, 10, {"level": level}, max_step=0.005)
    assert result["last"] == close(level - 1 - np.sqrt(1e-6 * np.log(2)))


def test_a_pulse_that_only_rounds_the_condition_does_not_set_it_off_again():
    model = noted(events.SHARES, "I/N > level", S="0.97*S", R="R + 0.03*S")
    level = np.linspace(0.10001, 0.10009, 50_000) / 1.3
    assert (eb.sweep(model, 1, {"level": level})["n"] == 1).all()


def test_balls_bounce_until_they_rest_and_none_falls_through_its_floor():
    model = events.ball().extend(params={"ground": 0, "e": 0.5}, initial={"h": "ground + 1"})
    model = model.extend(pulses=[eb.Pulse({"v": "-e*v"}, when="h < ground")])
    e = np.linspace(0.05, 0.95, 40)
    ground = np.r_[0, np.geomspace(1e-3, 1e4, 29)][:, None]
    with pytest.warns(SweepWarning, match="pile up"):
        result = eb.sweep(model, 5, {"ground": ground, "e": e})
    assert (result.failed == ((1 + e) / (1 - e) < 5)).all()
    assert np.nanmin(result["h - ground"]) > 0


def test_a_slow_approach_is_located_though_a_short_step_changes_no_digit():
    level = 1 + np.linspace(1e-6, 9e-6, 20)
    result = eb.sweep(noted(hard.alone("1e-6"), "x > level"), 10, {"level": level})
    assert result["last"] == close(1e6 * (level - 1))


def test_a_switch_that_is_only_rounding_error_neither_stalls_nor_delays_a_trigger():
    rates = {"x": "0.3*x", "y": "0.1*y + 0.2*y"}
    model = noted(eb.Model(rates, initial={"x": 1, "y": 1}), "max(x, y) > level")
    level = np.geomspace(2, 1e6, 50)
    result = eb.sweep(model, 50, {"level": level}, max_steps=2000)
    assert result["last"] == close(np.log(level) / 0.3, 1e-9)


def test_many_refills_of_an_empty_stock_use_up_no_steps_and_raise_no_doubt():
    result = eb.sweep(noted(hard.alone("-1"), "x < 0", x=1), 30_000.5, {})
    assert result["n"] == 30_000
    assert result["x"] == pytest.approx(0.5, abs=1e-3)


def test_a_trigger_that_leaves_a_compartment_negative_warns():
    with pytest.warns(eb.NegativeWarning, match="x turns negative .* near t = 1 in"):
        eb.sweep(noted(hard.alone("-1"), "x < 0"), 2, {})


def test_a_member_whose_pulses_pile_up_or_are_undefined_fails_alone():
    model = events.ball().extend(params={"e": 0.5})
    model = model.extend(pulses=[eb.Pulse({"v": "-sqrt(e)^2*v"}, when="h < 0")])
    reasons = "(?s)2 of 3 .*e = -1: The pulse at t = 1 leaves v .*e = 0.5: .* pile up at t = 3:"
    with pytest.warns(SweepWarning, match=reasons):
        result = eb.sweep(model, 4, {"e": [0.5, 1, -1]})
    assert result["h"] == pytest.approx([np.nan, 1, np.nan], nan_ok=True)


def test_outputs_and_peaks_see_both_sides_of_an_instant_with_triggers():
    pulses = eb.Pulse({"x": "100*x"}, every="T"), eb.Pulse({"x": "x/50"}, when="x > 50")
    model = hard.still().extend(params={"T": 1}, pulses=pulses)
    result = eb.sweep(model, 2, {"T": [1, 2, 3]}, times=[1, 2], peaks="x")
    assert result.before([1, 2])["x"].tolist() == [[1, 2], [1, 1], [1, 1]]
    assert result.at([1, 2])["x"].tolist() == [[2, 4], [1, 2], [1, 1]]
    assert result.peak("x").tolist() == [4, 2, 1]


@pytest.mark.parametrize("kind", ["step", "linear"])
@pytest.mark.parametrize("every", [None, 41.5])
def test_a_table_is_read_as_numpy_reads_it(kind, every):
    rng = np.random.default_rng(0)
    times = np.sort(rng.uniform(1, 40, 37))
    table = eb.Tabulated(times, rng.uniform(1, 2, 37), kind, every)
    model = hard.still().extend(params={"k": table, "T": 1}, pulses=[eb.Pulse({"x": "k"}, at="T")])
    t = np.r_[0, times, times + 2 * 41.5, rng.uniform(0, 130, 200)]
    assert eb.sweep(model, 130, {"T": t})["x"] == close(model.evaluate("k", t=t), 1e-12)


def test_a_table_may_itself_be_swept_over_numbers():
    assert eb.sweep(events.total([0, 1], [5, 7]), 2, {"k": [1, 2]})["x"] == close([3, 5])


def test_a_late_start_refuses_earlier_times():
    with pytest.raises(eb.ModelError, match="time 1 is outside the run, which goes from 2 to 3"):
        eb.sweep(hard.decay(1), 3, {}, times=1, t0=2)
    with pytest.raises(eb.ModelError, match="t0 is 4, after the end"):
        eb.sweep(hard.decay(1), 3, {}, t0=4)
    result = eb.sweep(hard.decay(1), 3, {}, times=2, peaks="x", t0=2)
    assert (result.t0, result.at(2)["x"], result.peak_time("x")) == (2, 1, 2)


@pytest.mark.parametrize("seed", range(6))
def test_random_models_with_triggers_guards_and_tables_agree_with_simulate(seed):
    rng = np.random.default_rng(seed)
    model = random_model(rng)
    table = eb.Tabulated([0, 0.7, 2], [1, 2, 0.5], ["step", "linear"][seed % 2], every=3)
    pulses = [
        *model.pulses,
        events.noting("x1 > level*k", x1="x1/3", x0="x0 + x1/2"),
        events.noting("x0*wave < level or t % 4 < 0.5", x0="2*x0"),
        eb.Pulse({"x0": "x0 + 0.1"}, every=0.5, when="x0 < x1"),
    ]
    model = model.extend(params={"k": table, "b": "a*k", "level": 0.2})
    model = events.counted(model, *[pulses[k] for k in rng.permutation(len(pulses))])
    values = {name: rng.uniform(0.1, 0.5, 9) for name in ("a", "p", "level")}
    values["T"] = rng.choice([0.5, 1, 1.3], 9)
    t0 = [0, 2, 3.3][seed % 3]
    times = [t0, 4, 7.7, 12]
    method = ["DOP853", "RK45"][seed // 3]
    with warnings.catch_warnings(action="ignore", category=SweepWarning):
        result = eb.sweep(model, 12, values, times, "x1", t0=t0, method=method)
    assert result["n"][0] > 0
    for k in 0, 8:
        member = model.replace(**{name: x[k] for name, x in values.items()})
        if result.failed[k]:
            with pytest.raises(eb.SolverError, match="pile up"):
                eb.simulate(member, 12, t0=t0)
            continue
        run = eb.simulate(member, 12, t0=t0)
        assert result.peak("x1")[k] == close(run.peak("x1")[1])
        for name in model.compartments:
            assert result.at(times)[name][k] == close(run.at(times)[name])
            assert result.before(times)[name][k] == close(run.before(times)[name])
