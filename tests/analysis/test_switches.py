"""Switches and windows that read a compartment, against closed forms and SciPy with restarts."""

from math import cos, e, exp, log, pi

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import epibook as eb
from tests.analysis.models import SEASONAL_SIRS, SIR, SIRS, pulsed, slow

pytestmark = pytest.mark.filterwarnings("error")


def with_clock(model, every=100):
    return pulsed(model.extend(rates={"age": 1}, initial={"age": 0}), {"age": 0}, every=every)


def state_of(orbit):
    return np.array(list(orbit.state.values()))


#: Ways to write three days of a period of 100.
WINDOWS = [
    "(50 <= age < 53)",
    "(1 if 3 < age <= 6 else 0)",
    "(age >= 97)",
    "(age % 50 < 1.5)",
    "(floor(age/3) == 20)",
    "(abs(age - 71) < 1.5)",
    "(age/2 + 10 <= t % 100 < age/2 + 11.5)",
    "1000*(20 <= age < 20.003)",
]


@pytest.mark.parametrize("window", WINDOWS)
def test_r0_with_a_window_of_transmission(window):
    """With one infected compartment and S = 1, R0 is the mean of beta over gamma."""
    model = with_clock(SIR).extend(params={"beta": f"0.2 + 3*{window}"}, season=100)
    assert eb.r0(model) == approx((0.2 + 3 * 0.03) / 0.25, rel=1e-8)


@pytest.mark.parametrize("start", [7, 33, 50, 88])
def test_a_window_that_stands_only_in_the_new_infections(start):
    """The rest of the transmission then offsets recovery: R0 = 0.03*0.2/(0.25 - 0.97*0.2)."""
    new = f"F*({start} <= age < {start + 3})"
    model = with_clock(SIR).replace(beta=0.2).extend(infected={"I": new})
    assert eb.r0(model) == approx(0.006 / 0.056, rel=1e-8)


@pytest.mark.parametrize("window", [WINDOWS[0], *map(slow, WINDOWS[1:])])
def test_a_campaign_in_a_window_is_the_only_flow_of_the_hosts(window):
    """Random states miss the window, and would show S as conserved and R as empty."""
    model = with_clock(SIRS).extend(params={"v": f"0.1*{window}", "w": 0}, season=100)
    assert eb.disease_free(model).state["R"] == approx(1, rel=1e-9)
    assert eb.r0(model) == approx(0, abs=1e-9)


@pytest.mark.slow
def test_a_campaign_on_a_clock_is_the_campaign_on_the_calendar():
    clock = with_clock(SIRS).replace(v="0.5*(50 <= age < 53)")
    calendar = SIRS.extend(params={"v": "0.5*(50 <= t % 100 < 53)"}, season=100)
    assert eb.r0(clock) == approx(eb.r0(calendar), rel=1e-9)
    assert eb.threshold(clock, "beta", (0, 1)) == approx(0.5 / eb.r0(calendar), rel=1e-9)
    found, wanted = eb.periodic_orbit(clock), eb.periodic_orbit(calendar)
    assert state_of(found)[:3] == approx(state_of(wanted), rel=1e-8)
    assert found.multipliers == approx([*wanted.multipliers, 0], abs=1e-8)


@pytest.mark.slow
def test_a_campaign_of_one_day_counts_at_every_lag():
    """A lag only shifts the disease-free orbit in time, so R0 is the same for all."""
    model = with_clock(SIRS).extend(params={"v": "0.3*(lag <= age < lag + 1)", "lag": 1})
    calendar = SIRS.extend(params={"v": "0.3*(t % 100 < 1)"}, season=100)
    assert eb.r0(model, {"lag": np.arange(1, 43)}) == approx(eb.r0(calendar), rel=1e-9)


def test_imported_cases_in_a_window_leave_no_disease_free_state():
    model = with_clock(SIR).extend(rates={"I": "F - gamma*I + 1e-6*(5000 <= 100*age < 5001)"})
    with pytest.raises(eb.ModelError, match="I changes even when I = 0"):
        eb.r0(model)


def test_a_window_that_no_sample_meets_is_told():
    model = with_clock(SIRS).replace(v="0.1*((age - 50)^2 < 0.25)", w=0)
    with pytest.raises(eb.SolverError, match="changes only within a window"):
        eb.r0(model)


def test_a_window_that_is_passed_once_on_the_way_to_rest():
    """M = exp(-t) is within the window for log(1.1), in which S falls at the rate 2."""
    model = SIRS.extend(rates={"M": "-M"}, initial={"M": 1}).replace(w=0, v="2*(0.1 < M < 0.11)")
    assert eb.r0(model) == approx(2 / 1.1**2, rel=1e-8)


@pytest.mark.parametrize("period", [1, 2.5])
def test_the_multiplier_across_a_switch(period):
    """x falls at the rate 2 down to 1, and then at the rate 1. So P(x) = sqrt(x)/e^T + 1."""
    model = eb.Model({"x": "-2*x if x > 1 else -x"}, initial={"x": 1.5})
    orbit = eb.periodic_orbit(pulsed(model, {"x": "x + 1"}, every=period))
    k = exp(-period)
    root = (k + (k * k + 4) ** 0.5) / 2
    assert orbit.state["x"] == approx(root**2, rel=1e-9)
    assert orbit.multipliers == approx([k / (2 * root)], rel=1e-9)


def test_a_stock_that_runs_out_forgets_its_start():
    model = eb.Model({"x": "-(x > 0)", "y": "x - y"}, initial={"x": 1, "y": 1})
    orbit = eb.periodic_orbit(pulsed(model, {"x": "x + 1"}, every=2))
    assert orbit.monodromy == approx(np.array([[0, 0], [(e - 1) / e**2, exp(-2)]]), abs=1e-9)


def test_a_crossing_at_the_very_end_of_the_period_counts_once():
    """x rises at speed 2 below 1 and 1 above it, and is set back by 2: each crossing halves."""
    model = eb.Model({"x": "2 if x < 1 else 1"}, initial={"x": 1})
    orbit = eb.periodic_orbit(pulsed(model, {"x": "x - 1.5"}, every=1.25, at=1))
    assert (orbit.state["x"], *orbit.multipliers) == approx((1, 0.5), rel=1e-9)


def test_a_kink_on_which_the_hosts_rest_is_no_crossing():
    model = SEASONAL_SIRS.extend(rates={"S": "w*R - F + (1 - S if S < 1 else 0)"})
    assert eb.r0(model.extend(rates={"R": "gamma*I - w*R"})) == approx(2, rel=1e-9)


def period_map(rates, surfaces, x, period):
    """``rates(t, x, above)`` is smooth, and SciPy starts again whenever a surface is crossed."""
    above = [h > 0 for h in surfaces(0, x)]
    t = 0
    while t < period:
        events = [lambda t, x, _, k=k: surfaces(t, x)[k] for k in range(len(above))]
        for event, side in zip(events, above, strict=True):
            event.terminal, event.direction = True, -1 if side else 1
        options = {"rtol": 1e-12, "atol": 1e-15, "max_step": period / 25}
        run = solve_ivp(rates, (t, period), x, "DOP853", events=events, args=[above], **options)
        t, x = run.t[-1], run.y[:, -1]
        above = [side != bool(len(times)) for side, times in zip(above, run.t_events, strict=True)]
    return x


def wave(t):
    return 0.5 * (1 + 0.3 * cos(2 * pi * t / 50))


def sis(t, x, gamma, beta=1):
    return beta * wave(t) * (1 - x) * x - gamma * x


def sirs(t, x, gamma=0.25, v=0):
    S, I, R = x
    new = wave(t) * S * I
    return [0.05 * R - v * S - new, new - gamma * I, gamma * I + v * S - 0.05 * R]


WAVE = {"beta": SEASONAL_SIRS.params["beta"]}
LEVEL = eb.Tabulated([0, 25], [0.06, 0.1], "linear", every=50)
TWINS = eb.Model(
    {x: f"beta*(1 - {x})*{x} - (0.25 + 0.02*({x} > 0.5))*{x}" for x in "xy"} | {"z": "x - z"},
    WAVE,
    {"x": 0.6, "y": 0.6, "z": 0.5},
    season=50,
)
#: A model, and its rates and surfaces for `period_map`.
CROSSINGS = {
    "a level": (
        SEASONAL_SIRS.replace(gamma="0.25 if I < 0.08 else 0.27"),
        lambda t, x, above: sirs(t, x, gamma=0.25 + 0.02 * above[0]),
        lambda t, x: [x[1] - 0.08],
    ),
    "a narrow window": (
        SEASONAL_SIRS.replace(v="0.004*(0.08 < I/(S + I + R) < 0.082)"),
        lambda t, x, above: sirs(t, x, v=0.004 * (above[0] and not above[1])),
        lambda t, x: [x[1] / sum(x) - 0.08, x[1] / sum(x) - 0.082],
    ),
    "a level that moves": (
        SEASONAL_SIRS.replace(gamma="0.25 + 0.01*(I > 0.08 + 0.01*cos(2*pi*t/25))"),
        lambda t, x, above: sirs(t, x, gamma=0.25 + 0.01 * above[0]),
        lambda t, x: [x[1] - 0.08 - 0.01 * cos(2 * pi * t / 25)],
    ),
    "a level from a table": (
        SEASONAL_SIRS.extend(params={"c": LEVEL, "gamma": "0.25 + 0.02*(I > c)"}),
        lambda t, x, above: sirs(t, x, gamma=0.25 + 0.02 * above[0]),
        lambda t, x: [x[1] - np.interp(t, [0, 25, 50], [0.06, 0.1, 0.06])],
    ),
    "a staircase": (
        SEASONAL_SIRS.replace(gamma="0.24 + 0.005*floor(I/0.05)"),
        lambda t, x, above: sirs(t, x, gamma=0.24 + 0.005 * sum(above)),
        lambda t, x: x[1] - 0.05 * np.arange(1, 6),
    ),
    "one surface in two spellings": (
        SEASONAL_SIRS.replace(gamma="0.25*(I < 0.08) + 0.27*(100*I >= 8)"),
        lambda t, x, above: sirs(t, x, gamma=0.25 + 0.02 * above[0]),
        lambda t, x: [x[1] - 0.08],
    ),
}


@pytest.mark.parametrize("name", CROSSINGS)
def test_the_monodromy_against_differences_of_scipy_with_restarts(name):
    model, rates, surfaces = CROSSINGS[name]
    orbit = eb.periodic_orbit(model)
    x = state_of(orbit)
    assert period_map(rates, surfaces, x, 50) == approx(x, rel=1e-8)
    ends = [[period_map(rates, surfaces, x + s * h, 50) for s in (1, -1)] for h in np.diag(x / 1e5)]
    differences = np.array([up - down for up, down in ends]).T / (2 * x / 1e5)
    assert orbit.monodromy == approx(differences, abs=2e-7)


def test_two_surfaces_that_are_crossed_at_one_instant():
    def run(x):
        def rates(t, x, above):
            return sis(t, x, 0.25 + 0.02 * above[0])

        return period_map(rates, lambda t, x: x - 0.5, np.array([x]), 50)[0]

    orbit = eb.periodic_orbit(TWINS)
    x = orbit.state["x"]
    alone = (run(x + 1e-3) - run(x - 1e-3)) / 2e-3
    assert orbit.monodromy[:2, :2] == approx(alone * np.eye(2), rel=1e-3, abs=1e-13)


def test_a_rare_infection_moves_a_switch_of_the_hosts():
    """The infected count towards the level, so the column of I has a jump though I is 0."""
    model = eb.Model(
        {"S": "-2*S if S + I > 1 else -S", "I": "S*I/10 - I"},
        initial={"S": 1.5, "I": 0},
        pulses=[eb.Pulse({"S": "S + 1"}, every=1)],
        infected={"I": "S*I/10"},
    )
    orbit = eb.disease_free(model)
    S = orbit.state["S"]
    crossing = log(S) / 2
    infected = exp((S - 1) / 20 - crossing)  # by which I has grown until then
    assert orbit.monodromy[0, 1] == approx(-infected / 2 * exp(crossing - 1), rel=1e-9)


@pytest.mark.parametrize("function", [eb.r0, slow(eb.periodic_orbit)])
def test_sliding_along_a_switch_is_refused(function):
    with pytest.raises(eb.SolverError, match="tanh"):
        function(SEASONAL_SIRS.replace(v="0.2*(S > 0.4)"))


def test_a_switch_between_infected_compartments_is_told():
    model = eb.Model(
        {"E": "2*I - E", "I": "E - (3 if I < E/2 else 1)*I"},
        initial={"E": 0, "I": 0.1},
        infected={"E": "2*I", "I": 0},
    )
    with pytest.warns(UserWarning, match="compares infected compartments"):
        eb.r0(model)
