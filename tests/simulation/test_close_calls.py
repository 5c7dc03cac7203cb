"""Events that rounding, the solver's own error or the order within an instant could get wrong."""

import math
import warnings

import pytest

import epibook as eb
from tests.solvers import BROWSER, three_solvers


@three_solvers
def test_a_false_guard_does_not_hold_up_the_next_pulse(solver):
    pulses = [eb.Pulse({"x": "x/2"}, at=1, when="x > 5"), eb.Pulse({"x": "x + 1"}, at=1)]
    assert solver(eb.Model({"x": "0"}, {}, {"x": 1}, pulses), 2, "x") == ([2], "", [])


@three_solvers
@pytest.mark.parametrize("rate", ["0.2*N*(1 - N/1000)", "0.7*(1000 - N)", "N*log(1000/N)"])
def test_a_level_that_is_only_approached_fires_nothing_unless_the_user_is_told(solver, rate):
    pulse = eb.Pulse({"N": "N/2", "n": "n + 1"}, when="N > 1000")
    model = eb.Model({"N": rate, "n": "0"}, {}, {"N": 10, "n": 0}, [pulse], signed=["N"])
    (count,), failure, warnings = solver(model, 1000, "n")
    assert not failure
    assert ["only approach" in text for text in warnings] == [True] * bool(count)


def test_and_the_same_for_until():
    model = eb.Model({"N": "0.2*N*(1 - N/1000)"}, initial={"N": 10})
    with warnings.catch_warnings(record=True, action="always") as caught:
        run = eb.simulate(model, 1000, until="N > 1000")
    assert ["only approach" in str(x.message) for x in caught] == [True] * run.stopped
    with warnings.catch_warnings(action="error"):
        assert eb.simulate(model, 1000, until="N > 999.9").stopped
        assert eb.simulate(model, 1000, until="N > 0 and t > 900").t_end == pytest.approx(900)


@pytest.mark.parametrize("when", [{"at": 0}, {"when": "I < 1e-3"}])
def test_the_pulses_at_the_start_come_before_until(when):
    model = eb.Model({"I": "-0.1*I"}, {}, {"I": 0}, [eb.Pulse({"I": "I + 1"}, **when)])
    assert eb.simulate(model, 100, until="I < 1e-3").t_end == pytest.approx(10 * math.log(1000))
    assert eb.simulate(model.extend(pulses=[]), 100, until="I < 1e-3").t_end == 0


@pytest.mark.parametrize("solver", ["simulate", BROWSER], indirect=True)
@pytest.mark.parametrize("k", [1e7, pytest.param(1e5, marks=pytest.mark.slow)])
def test_a_stiff_compartment_fires_once_at_each_crossing(solver, k):
    count = eb.Pulse({"n": "n + 1"}, when="x > 1.4")
    model = eb.Model({"x": f"-{k}*(x - 1 - 0.5*sin(t))", "n": "0"}, {}, {"x": 1, "n": 0}, [count])
    assert solver(model, 100, "n") == ([16], "", [])


@three_solvers
@pytest.mark.parametrize("pole", [1, 0.7])
def test_a_pole_in_a_rate_is_an_error_with_no_warning_before_it(solver, pole):
    _, failure, warnings = solver(eb.Model({"x": "1/(a - t)"}, {"a": pole}, {"x": 0}), 2, "x")
    assert f"t = {pole}" in failure
    assert not warnings


@pytest.mark.parametrize(
    ("condition", "time"),
    [
        ("x > 70 or 60 < x < 60.000001", 60),  # the first comparison's root comes later
        ("(x - 60)*(x - 60.001)*(x - 70) > 0", 60),  # one comparison with three roots
        ("x > 60 and x > 70", 70),  # a root that changes nothing
        ("1/(60 - x) < 0", 60),  # a pole
        ("x - 70 + 0*sqrt((x - 60)*(x - 69.9)) > 0", 70),  # undefined on the way
    ],
)
def test_a_crossing_is_the_first_wherever_a_root_finder_would_look(condition, time):
    clock = eb.Model({"x": "1"}, initial={"x": 0})
    assert eb.simulate(clock, 100, until=condition).t[-1] == pytest.approx(time, rel=1e-9)
