import datetime
import math
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import epibook as eb
from epibook.simulation import Dynamics, Settings, integrate, stops
from tests import events
from tests import hard_inputs as hard

GROWTH = eb.Model({"x": "r*x*(1 - x)"}, {"r": 0.7}, {"x": 0.01})


def logistic(t):
    return 1 / (1 + 99 * np.exp(-0.7 * t))


def test_a_second_run_is_the_same():
    model, t_end, formula, answer = hard.EXACT["pulse at the start"]
    assert [eb.simulate(model, t_end)[formula][-1] for _ in range(2)] == [answer, answer]


@pytest.mark.parametrize("method", ["auto", "DOP853", "RK45", "Radau", "BDF", "LSODA"])
def test_every_method_follows_the_logistic_curve_between_its_steps(method):
    run = eb.simulate(GROWTH, 20, method=method)
    assert run["x"] == pytest.approx(logistic(run.t), rel=1e-7)
    assert run.at(math.pi)["x"] == pytest.approx(logistic(math.pi), rel=1e-7)


@pytest.mark.parametrize("method", ["Radau", "BDF"])
def test_stiff_methods_cross_a_switch_on_the_state(method):
    model, t_end, formula, answer = hard.EXACT["dosing until empty"]
    assert eb.simulate(model, t_end, method=method).final[formula] == pytest.approx(answer)


def test_a_tighter_tolerance_gives_a_smaller_error():
    errors = [
        abs(eb.simulate(GROWTH, 8, rtol=rtol).final["x"] - logistic(8)) for rtol in (1e-4, 1e-10)
    ]
    assert errors[1] < 1e-4 * errors[0]


def test_output_at_two_spellings_of_a_pulse_time_fires_it_once():
    run = eb.simulate(hard.still(eb.Pulse(hard.HALVE, every=0.1)), 0.35, times=[0.3, 3 * 0.1, 0.35])
    assert run["x"].tolist() == [0.125] * 3


def test_an_output_grid_may_overshoot_by_rounding():
    assert len(eb.simulate(GROWTH, 0.3, times=[k * 0.1 for k in range(4)]).t) == 4


def test_a_run_of_no_length_fires_the_pulse_at_zero():
    assert eb.simulate(hard.still(eb.Pulse(hard.HALVE, at=0)), 0)["x"].tolist() == [1, 0.5]


def test_no_false_negatives():
    run = eb.simulate(hard.CLOSED_SIR, 1000)
    assert (run["I"] > 0).all()
    assert run["S"][-1] == pytest.approx(0.00690489, abs=5e-9)


def test_deep_trough_keeps_its_digits():
    run = eb.simulate(hard.DEEP_TROUGH, 12000)
    assert run["I"].min() == pytest.approx(1.9e-113, rel=0.01, abs=0)
    late = run.t > 1000
    assert run["I"][late].max() == pytest.approx(0.04525, abs=5e-6)
    assert run.t[late][run["I"][late].argmax()] == pytest.approx(11529, abs=0.6)


@pytest.mark.parametrize(
    ("model", "category"),
    [(hard.OVERDRAWN, eb.NegativeWarning), (hard.alone("2 - sqrt(4 + 4*x)"), eb.AccuracyWarning)],
)
def test_a_doubt_is_a_warning_at_the_callers_line(model, category):
    with pytest.warns(category) as caught:
        eb.simulate(model, 100)
    assert [warning.filename for warning in caught] == [__file__]


def test_an_explicit_method_on_a_stiff_model_names_the_method_to_use():
    with pytest.raises(eb.SolverError, match="stiff.*method='LSODA'"):
        eb.simulate(hard.STIFF, 100, method="DOP853")


def test_chatter_is_noticed_long_before_the_limit_on_steps():
    model = hard.CLOSED_SIR.replace(beta="0.05 if I > 0.05 else 0.5")
    steps = []
    with pytest.raises(eb.SolverError, match="flips back and forth"):
        steps += integrate(
            Dynamics.of(model), [0.99, 0.01], stops(model, 99), Settings.of(model, 99)
        )
    assert steps[-1].y[1] == pytest.approx(0.05)
    assert len(steps) < 2000


def test_a_trough_below_the_smallest_number_is_followed_in_its_logarithm():
    """The advice that the error gives for this model leads to the answer."""
    rates = {"S": "0.02*(1 - S) - 1800*S*exp(L)", "L": "1800*S - 100.02"}
    start = {"S": 0.055, "L": math.log(1e-4)}
    model = eb.Model(rates, {}, start, hard.MEASLES.pulses, signed="L")
    run = eb.simulate(model, 30, until="t > 11 and L > log(1e-4)")
    assert run.t_end == pytest.approx(19.8948, abs=5e-5)


def test_a_compartment_empties_at_its_time_and_stays_empty():
    run = eb.simulate(hard.EMPTYING, 100)
    assert run.t[run["S"] == 0].min() == pytest.approx(7.82896, abs=5e-6)
    assert not run["S"][run.t > 7.829].any()


def test_runs_by_lsoda_may_share_threads():
    rates = np.linspace(0.5, 2, 8)
    with ThreadPoolExecutor(4) as pool:
        runs = list(pool.map(lambda k: eb.simulate(hard.decay(k), 50, method="LSODA"), rates))
        assert [run.final["x"] for run in runs] == pytest.approx(np.exp(-50 * rates), 1e-6, 0)
        # One that ends early must not keep the others waiting.
        assert eb.simulate(GROWTH, 20, method="LSODA", until="x > 0.5").stopped
        assert pool.submit(eb.simulate, GROWTH, 1, method="LSODA").result(60).t_end == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"t_end": -1}, "t_end is -1"),
        ({"t_end": math.nan}, "nan"),
        ({"t_end": "10"}, "one number"),
        ({"t_end": 1, "times": [0, 2]}, "time 2 is outside"),
        ({"t_end": 1, "times": [math.nan]}, "nan is outside"),
        ({"t_end": 9, "times": [datetime.timedelta(7)]}, "duration"),
        ({"t_end": 9, "times": range(10**10)}, "time 9999999999 is outside"),
        ({"t_end": 1e15, "times": range(10**15)}, "more than fit in .* memory"),
        ({"t_end": 30, "t0": 72}, "not a length.* end at 102"),
        ({"t_end": 1, "t0": -1}, "t0 is -1"),
        ({"t_end": 1, "t0": datetime.date(2020, 1, 1)}, "count the days"),
        ({"t_end": 3, "t0": 2, "times": [1]}, "goes from 2 to 3"),
        ({"t_end": 1, "method": "euler"}, "DOP853"),
        ({"t_end": 1, "rtol": 0}, "between"),
        ({"t_end": 1, "max_step": 0}, "positive"),
        ({"t_end": 1, "until": "x"}, "inequality"),
        ({"t_end": 1, "until": "x == 0.5"}, "inequality"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(eb.ModelError, match=message):
        eb.simulate(GROWTH, **arguments)


def test_limits_are_stated():
    with pytest.raises(eb.ModelError, match="limit is 1,000,000"):
        eb.simulate(hard.still(eb.Pulse(hard.HALVE, every=1e-9)), 1)
    with pytest.raises(eb.ModelError, match="more than 100,000 times"):
        eb.simulate(hard.decay("t % 1e-7 < 5e-8"), 1)
    with pytest.raises(eb.ModelError, match="more than 100,000 times"):
        eb.simulate(events.total([0, 1e-9], [0, 1], every=2e-9), 1)
    with pytest.raises(eb.SolverError, match="limit of 5 solver steps"):
        eb.simulate(GROWTH, 100, max_steps=5)


@pytest.mark.parametrize(
    ("model", "until", "time"),
    [
        (GROWTH, "x > 0.5", math.log(99) / 0.7),
        (GROWTH, "x < 0.5", 0),
        (GROWTH, "50 <= t < 50.001", 50),
        (hard.still(eb.Pulse(hard.HALVE, every=1)), "x < 0.2", 3),
        (eb.Model({"x": "-4"}, initial={"x": 1}), "x < 0", 0.25),
    ],
)
def test_until_stops_at_the_first_instant(model, until, time):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        run = eb.simulate(model, 100, until=until)
    assert run.stopped
    assert run.t[-1] == pytest.approx(time, rel=1e-8)
    assert run.final[until] == 1


@pytest.mark.parametrize(
    ("model", "until", "time"),
    [
        (eb.Model({"x": "2 - 2*t"}, initial={"x": 0}), "x > 0.99", 0.9),
        (hard.CLOSED_SIR, "abs(S - 0.2) < 3e-4", 15.33269),
        (events.WAVE, "x > 0.999999", math.asin(0.999999)),
    ],
)
def test_until_finds_a_condition_that_comes_and_goes_within_a_step(model, until, time):
    assert eb.simulate(model, 2000, until=until).t_end == pytest.approx(time, abs=5e-6)


@pytest.mark.parametrize(
    "container", [set, iter, tuple, np.array, lambda x: dict.fromkeys(x).keys()]
)
def test_times_may_come_in_any_container(container):
    assert eb.simulate(GROWTH, 3, times=container([1, 2])).t.tolist() == [1, 2]


@pytest.mark.parametrize("method", ["auto", "RK45", "Radau", "BDF", "LSODA"])
def test_every_method_locates_a_lockdown(method):
    run = eb.simulate(events.lockdown(math.exp(2), 1), 7, method=method)
    assert run.pulse_times == pytest.approx([2, 3, 5, 6], rel=1e-9 if method == "auto" else 1e-7)
    assert run.before(run.pulse_times)["closed"].tolist() == [0, 1, 0, 1]
    assert run.at(run.pulse_times)["closed"].tolist() == [1, 0, 1, 0]
    assert run.at([1.9, 2.5])["I"] == pytest.approx(np.exp([1.9, 1]), rel=1e-7)
    assert run.peak("I")[1] == pytest.approx(math.exp(2), rel=1e-12)
    assert pickle.loads(pickle.dumps(run)).at(1.9)["I"] == run.at(1.9)["I"]


def test_pulse_times_list_each_instant_once_and_only_if_a_pulse_fired():
    assert eb.simulate(events.GUARDS["on the state"].model, 9).pulse_times.tolist() == [1, 2, 3]
    joined = events.TRIGGERS["a time joins its instant"].model
    assert eb.simulate(joined, 2).pulse_times.tolist() == [1]


@pytest.mark.parametrize("t_end", [50, 333.3, 7e4])
@pytest.mark.parametrize(
    ("until", "time"),
    [
        ("t == 5 or x < 0.01", 5),
        ("t == 0.3 or x < 0.01", 0.3),
        ("t == 0.0001", 0.0001),
        ("t == 49 or x < 0.01", 10 * math.log(100)),
        ("t % 7 == 0 and x < 0.3", 14),
        ("t == 0", 0),
    ],
)
def test_until_may_test_the_time_for_equality(until, time, t_end):
    run = eb.simulate(hard.decay(0.1), t_end, until=until)
    assert run.t_end == pytest.approx(time, rel=1e-7)
    assert run.final["x"] == pytest.approx(math.exp(-time / 10))


@pytest.mark.parametrize(("pulses", "time"), [([eb.Pulse({"x": "2"}, at=0.2)], 0.2), ([], 3)])
def test_until_warns_of_an_equality_beside_other_tests(pulses, time):
    with pytest.warns(UserWarning, match="steps over the instant") as caught:
        run = eb.simulate(hard.decay(1).extend(pulses=pulses), 5, until="x == 2 or t > 3")
    assert run.t_end == pytest.approx(time)
    assert caught[0].filename == __file__


def test_until_sees_a_triggered_pulse():
    run = eb.simulate(events.lockdown(math.exp(2), 1), 7, until="closed == 1")
    assert run.stopped
    assert run.t_end == pytest.approx(2)


@pytest.mark.parametrize("t0", [0, 70, 72, 72.5, 200])
def test_a_restart_equals_the_unbroken_run(t0):
    model = hard.sir(0.02).extend(
        params={"beta": "k*(1 + cos(t/9)/3)", "k": eb.Tabulated([0, 9], [0.5, 0.3], every=25)},
        pulses=[eb.Pulse({"S": "0.9*S"}, every=8, when="I > 0.03"), eb.Pulse({"I": "2*I"}, at=70)],
    )
    whole = eb.simulate(model, 200)
    rest = eb.simulate(model.replace(**whole.before(t0)), 200, t0=t0)
    assert (rest.t0, rest.t[0], rest.t[-1]) == (t0, t0, 200)
    assert rest.pulse_times.tolist() == [t for t in whole.pulse_times if t >= t0]
    assert rest.at(rest.t)["I"] == pytest.approx(whole.at(rest.t)["I"], rel=1e-8)
    assert f"from t = {t0:g} to 200" in repr(rest)


def test_until_drops_later_rows_and_may_never_fire():
    assert eb.simulate(GROWTH, 9, times=range(10), until="x > 0.5").t.tolist() == list(range(7))
    assert not eb.simulate(GROWTH, 9, until="x > 2").stopped


@given(
    beta=st.floats(0.1, 3),
    gamma=st.floats(0.05, 1),
    p=st.floats(0, 1),
    period=st.floats(0.3, 20),
)
def test_a_closed_population_is_conserved_and_stays_non_negative(beta, gamma, p, period):
    model = eb.Model(
        {"S": "-b*S*I", "I": "b*S*I - g*I", "R": "g*I"},
        {"b": f"{beta}*(1 + cos(t)/2)", "g": gamma, "p": p},
        {"S": 0.9, "I": 0.1, "R": 0},
        [eb.Pulse({"S": "(1 - p)*S", "R": "R + p*S"}, every=period)],
    )
    run = eb.simulate(model, 20)
    assert np.abs(run["S + I + R"] - 1).max() < 1e-9
    assert run["min(S, I, R)"].min() >= 0


@given(period=st.floats(0.01, 100), count=st.integers(1, 60))
def test_each_pulse_fires_exactly_once(period, count):
    model = hard.still(eb.Pulse({"x": "x + 1"}, every=period))
    assert eb.simulate(model, sum([period] * count)).final["x"] == 1 + count


@given(start=st.floats(0, 99), width=st.floats(1e-4, 1))
def test_no_window_is_missed(start, width):
    model = hard.decay(f"{1 / width} if {start} <= t < {start + width} else 0")
    assert eb.simulate(model, 100).final["x"] == pytest.approx(math.exp(-1), rel=1e-6)
