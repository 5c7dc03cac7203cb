"""Triggers, guards, tables and late starts, in every solver."""

import re

import pytest

from tests import events
from tests.solvers import BROWSER, slow

SOLVERS = ["simulate", "simulate by LSODA", slow("sweep"), "sweep without Numba", BROWSER]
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
