"""Triggers, guards, tables and late starts, in every solver."""

import math
import re
import warnings

import pytest

import epibook as eb
from tests import events
from tests.solvers import BROWSER, three_solvers

SOLVERS = ["simulate", "simulate by LSODA", "sweep", "sweep without Numba", "browser"]
pytestmark = pytest.mark.parametrize("solver", SOLVERS, indirect=True)


def assert_solves(solver, case, **start):
    outcome = solver(case.model, case.t_end, case.formula, **start)
    assert outcome == ([pytest.approx(case.answer, rel=1e-6, abs=0)], "", [])


@pytest.mark.parametrize("name", events.TRIGGERS)
def test_a_trigger_fires_each_time_its_condition_turns_true(solver, name):
    assert_solves(solver, events.TRIGGERS[name])


@pytest.mark.parametrize("name", events.GUARDS)
def test_a_guarded_pulse_fires_only_if_its_condition_holds(solver, name):
    assert_solves(solver, events.GUARDS[name])


@pytest.mark.parametrize("name", events.GUARDS_AT_ROUNDED_TIMES)
def test_a_guard_reads_the_time_as_it_was_written(solver, name):
    assert_solves(solver, events.GUARDS_AT_ROUNDED_TIMES[name])


@pytest.mark.parametrize("name", events.PILING_UP)
def test_pulses_that_pile_up_end_the_run_and_give_the_time(solver, name):
    model, t_end, time = events.PILING_UP[name]
    found = re.search(r"pile up at t = ([-+\de.]*\d)", solver(model, t_end).failure)
    assert float(found[1]) == time


@pytest.mark.parametrize("name", events.TABLES)
def test_a_table_is_followed_row_by_row(solver, name):
    assert_solves(solver, events.TABLES[name])


@pytest.mark.parametrize("name", events.TABLES_IN_TRIGGERS)
def test_a_table_sets_off_a_trigger(solver, name):
    assert_solves(solver, events.TABLES_IN_TRIGGERS[name])


@pytest.mark.parametrize("name", events.LATE)
def test_a_late_start_keeps_its_place_in_time(solver, name):
    t0, case = events.LATE[name]
    assert_solves(solver, case, t0=t0)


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
    assert ["only approach" in text for text in warnings] == [True] * (count > 0)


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
