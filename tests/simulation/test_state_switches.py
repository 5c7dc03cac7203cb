"""Switches in a rate that read a compartment, in all three solvers."""

import math
from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import epibook as eb
from epibook.simulation import Dynamics, Settings, integrate, stops
from tests.solvers import three_solvers


def close_to(*values):
    return ([pytest.approx(value, rel=1e-6, abs=0) for value in values], "", [])


def aged(rate):
    return eb.Model({"x": f"-0.5*x*({rate})", "age": "1"}, initial={"x": 1, "age": 0})


#: A factor in x's rate of loss, and its integral up to t = 100.
WINDOWS = {
    "50 <= age < 53": 3,
    "1000*((age - 51)^2 < 1e-6)": 2,
    "age % 25 < 0.1": 0.4,
    "floor(age) == 70": 1,
    "max(0, 1 - abs(age - 50))": 1,
    "100 if 99 <= t + age < 99.02 else 0": 1,
}


@three_solvers
@pytest.mark.parametrize("window", WINDOWS)
def test_a_window_on_a_clock_is_not_stepped_over(solver, window):
    assert solver(aged(window), 100, "x") == close_to(math.exp(-0.5 * WINDOWS[window]))


@pytest.mark.parametrize("method", ["RK45", "LSODA", "Radau", "BDF"])
def test_nor_is_it_by_any_method_or_between_the_rows(method):
    run = eb.simulate(aged("50 <= age < 53"), 100, method=method)
    assert run.at([49.9, 51, 100])["x"] == pytest.approx(np.exp([0, -0.5, -1.5]), rel=1e-6)


def test_a_step_ends_at_a_switch_that_changes_no_rate():
    model = aged("0")
    dynamics = Dynamics.of(model, [model.system.parse("50 <= age < 53")])
    ends = [x.t for x in integrate(dynamics, [1, 0], stops(model, 100), Settings.of(model, 100))]
    assert [min(abs(end - t) for end in ends) for t in (50, 53)] == pytest.approx([0, 0], abs=1e-6)
    assert len(ends) < 30


def by_scipy(rates, y, edges, **options):
    """``rates(y, k)`` holds from the k-th edge to the next."""
    for k, span in enumerate(zip(edges, edges[1:], strict=False)):
        found = solve_ivp(
            lambda t, y, k=k: rates(y, k), span, y, "DOP853", rtol=1e-12, atol=1e-40, **options
        )
        y = found.y[:, -1]
    return found.t[-1], y


def sir(y, beta, campaign):
    S, I = y
    return [-beta * S * I - campaign * S, beta * S * I - 0.1 * I]


CAMPAIGN = eb.Model(
    {"S": "-0.15*S*I - 0.3*S*(on + lag <= t < on + lag + 1)", "I": "0.15*S*I - 0.1*I", "on": "0"},
    {"lag": 5},
    {"S": 0.9999, "I": 1e-4, "on": 1e9},
    [eb.Pulse({"on": "min(on, t)"}, when="I > 0.001")],
)


@cache
def after_campaign(lag):
    def alarm(t, y):
        return y[1] - 0.001

    alarm.terminal = True
    on, y = by_scipy(lambda y, k: sir(y, 0.15, 0), [0.9999, 1e-4], [0, 730], events=alarm)
    edges = [on, on + lag, on + lag + 1, 730]
    return by_scipy(lambda y, k: sir(y, 0.15, 0.3 * (k == 1)), y, edges)[1][1]


def test_a_campaign_some_days_after_an_alarm_at_every_lag():
    lags = range(1, 43)
    wanted = pytest.approx([after_campaign(lag) for lag in lags], rel=1e-6, abs=0)
    assert after_campaign(5) == pytest.approx(7.62505e-5, rel=1e-6)
    assert [eb.simulate(CAMPAIGN.replace(lag=lag), 730).final["I"] for lag in lags] == wanted
    assert eb.sweep(CAMPAIGN, 730, {"lag": lags})["I"].tolist() == wanted


def test_and_in_the_browser(in_browser):
    for lag in range(1, 43):
        found = in_browser(CAMPAIGN, 730, "I", lag=lag)["finals"]
        assert found == pytest.approx([after_campaign(lag)], rel=1e-6, abs=0)


RANDOM = eb.Model(
    {
        "S": "-beta*S*I - a*S*(opens <= C < opens + width) - b*S*(age % every < lasts)",
        "I": "beta*S*I - 0.1*I",
        "age": "1",
        "C": "growth*C",
    },
    dict.fromkeys(["beta", "a", "b", "opens", "width", "every", "lasts", "growth"], 1),
    {"S": 0.999, "I": 0.001, "age": 0, "C": 1},
)


@three_solvers
@pytest.mark.parametrize("seed", range(8))
def test_random_windows_on_a_compartment_and_a_clock_agree_with_scipy(solver, seed):
    random = np.random.default_rng(seed)
    beta, growth, every = random.uniform([0.12, 0.01, 20], [0.4, 0.1, 90])
    first = random.uniform(5, 150)
    length, lasts = 10 ** random.uniform(-3, 0.5, 2)
    opens = math.exp(growth * first)
    values = {"beta": beta, "growth": growth, "every": every, "lasts": lasts, "opens": opens}
    values |= {"width": opens * math.expm1(growth * length), "a": 0.2 / length, "b": 0.05 / lasts}
    repeats = np.arange(0, 200, every)
    edges = np.unique(np.r_[first, first + length, repeats, repeats + lasts, 200].clip(0, 200))

    def rates(y, k):
        t = edges[k : k + 2].mean()
        campaign = values["a"] * (first <= t < first + length) + values["b"] * (t % every < lasts)
        return sir(y, beta, campaign)

    _, wanted = by_scipy(rates, [0.999, 0.001], edges)
    assert solver(RANDOM.replace(**values), 200, "S", "I") == close_to(*wanted)


@three_solvers
@pytest.mark.parametrize(
    ("rate", "y"),
    [
        ("-1e-7 if y > 0.999999 else 1e-7", 0.999999),  # it slides
        ("2 - floor(1e15*y)/1e15", 2),  # countless crossings
        ("2 - y - max(0, y - 2)", 2),  # it comes to rest on a switch
    ],
)
def test_endless_crossings_neither_stall_a_run_nor_hide_another_switch(solver, rate, y):
    model = aged("50 <= age < 53")
    model = model.extend(rates={"y": rate}, initial={"y": 1})
    assert solver(model, 100, "x", "y") == close_to(math.exp(-1.5), y)


@three_solvers
@pytest.mark.parametrize("start", [0, 1e-9])
@pytest.mark.parametrize("growth", [1e-2, 1e-4, 1e-6])
def test_a_slow_compartment_can_switch_on_the_inflow_to_an_empty_one(solver, growth, start):
    """Steps that are short enough for the empty one do not move the slow one's last digit."""
    params = {"r": growth, "level": 1e6 * math.exp(growth * 0.3)}
    model = eb.Model({"N": "r*N", "days": "N > level"}, params, {"N": 1e6, "days": start})
    assert solver(model, 1, "days") == close_to(0.7)


@three_solvers
def test_the_time_spent_above_a_level_near_the_peak(solver):
    rates = {"x": "y", "y": "-x", "above": "x > 0.99999"}
    model = eb.Model(rates, initial={"x": 0, "y": 1, "above": 0}, signed=["x", "y"])
    # At so flat a crossing, an error in x of 1e-10 moves the time by 2e-8.
    assert solver(model, 3, "above").values == pytest.approx([2 * math.acos(0.99999)], abs=1e-6)
