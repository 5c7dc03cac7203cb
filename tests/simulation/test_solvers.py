"""One suite of cases for `simulate`, `sweep` and the browser's solver."""

import math
import re

import pytest

import epibook as eb
from tests import events
from tests import hard_inputs as hard
from tests.solvers import three_solvers


@pytest.mark.parametrize("name", hard.EXACT)
def test_hard_inputs_have_their_exact_answers(solver, name):
    model, t_end, formula, answer = hard.EXACT[name]
    assert solver(model, t_end, formula) == ([pytest.approx(answer, rel=1e-6, abs=0)], "", [])


@three_solvers
@pytest.mark.parametrize("name", hard.SMALL)
def test_small_numbers_keep_their_digits(solver, name):
    model, t_end, formula, answer = hard.SMALL[name]
    wanted = pytest.approx(answer, rel=1e-6, abs=1e-290)
    assert solver(model, t_end, formula) == ([wanted], "", [])


@three_solvers
@pytest.mark.parametrize("name", hard.ROUNDED)
def test_models_give_their_reference_values_to_the_digits_known(solver, name):
    model, t_end, formula, answer = hard.ROUNDED[name]
    assert solver(model, t_end, formula) == ([pytest.approx(answer, rel=2e-5, abs=0)], "", [])


@pytest.mark.parametrize("name", hard.FAILING)
def test_a_run_that_cannot_go_on_says_why_and_when(solver, name):
    model, t_end, cause, time = hard.FAILING[name]
    outcome = solver(model, t_end)
    assert re.search(cause, outcome.failure)
    assert float(re.findall(r"\bt = (\d[\d.]*\d|\d)", outcome.failure)[0]) == time
    assert outcome.warnings == []


def test_decay_beyond_the_smallest_number_is_no_failure(solver):
    (x,), failure, doubts = solver(hard.decay(10), 1000, "x")
    assert (failure, doubts) == ("", [])
    assert abs(x) < 1e-290


@three_solvers
def test_a_stiff_model_is_solved(solver):
    exact = (1e12 * math.cos(100) + 1e6 * math.sin(100)) / (1e12 + 1)
    assert solver(hard.STIFF, 100, "x") == ([pytest.approx(exact, rel=1e-7)], "", [])


@three_solvers
def test_a_stiff_model_at_rest_follows_a_switch(solver):
    model = eb.Model({"x": "-1e9*(x - 1) + (t % 1 < 0.5)/100"}, initial={"x": 1})
    assert solver(model, 2, "x") == ([pytest.approx(1)], "", [])


@pytest.mark.parametrize("named", [False, True])
def test_a_rate_that_is_only_rounding_error_raises_no_doubt(solver, named):
    nothing = "0.3*y - 0.1*y - 0.2*y"
    rates = {"y": "-y", "x": "k" if named else nothing}
    (x,), failure, doubts = solver(eb.Model(rates, {"k": nothing}, {"y": 1, "x": 0}), 50, "x")
    assert (failure, doubts) == ("", [])
    assert abs(x) < 1e-15


@pytest.mark.parametrize("rate", ["pi/4 - atan(1 + x)", "exp(1) - exp(1 + x)", "2 - sqrt(4 + 4*x)"])
@three_solvers
def test_cancellation_that_cannot_be_undone_is_reported(solver, rate):
    model = eb.Model({"x": rate}, initial={"x": 1})
    (doubt,) = solver(model, 200).warnings
    assert re.match(r"x loses its digits .*t = \d", doubt)
    assert solver(model, 5).warnings == []
    assert solver(model.extend(signed="x"), 200).warnings == []


def test_an_overdrawn_dose_warns_and_is_not_clipped(solver):
    values, _, (doubt,) = solver(hard.OVERDRAWN, 3, "S")
    assert re.match(r"S turns negative .*t = 2\b", doubt)
    assert values == pytest.approx([-0.1])
    assert solver(hard.OVERDRAWN.extend(signed="S"), 3).warnings == []


def test_a_drained_compartment_warns_once_with_the_time_of_crossing(solver):
    (doubt,) = solver(eb.Model({"x": "-4"}, initial={"x": 1}), 10).warnings
    assert re.match(r"x turns negative .*t = 0\.25\b", doubt)


@three_solvers
def test_a_switch_on_the_state_takes_no_empty_compartment_below_zero(solver):
    model = eb.Model({"x": "1", "y": "x > level"}, {"level": 1}, {"x": 0, "y": 0})
    for level in 0.223, 0.34, 1.116, 2.027, 2.648:
        assert solver(model.replace(level=level), 3, "y") == ([pytest.approx(3 - level)], "", [])


@three_solvers
@pytest.mark.parametrize(("floor", "bounce", "time"), [(100, 0.5, "3|2.99"), (1000, 0.1, "1.222")])
def test_a_bounce_lost_in_rounding_lets_no_ball_through_its_floor(solver, floor, bounce, time):
    assert re.search(f"pile up at t = ({time})", solver(events.ball(floor, bounce), 10).failure)


@three_solvers
@pytest.mark.parametrize("when", ["h < 1000 and t > 0.5", "h < level"])
def test_nor_does_it_if_the_condition_switches_in_time(solver, when):
    model = events.ball(1000).extend(
        params={"level": eb.Tabulated([0, 0.5], [0, 1000])},
        pulses=[eb.Pulse({"v": "-0.1*v"}, when=when)],
    )
    assert "pile up at t = 1.222" in solver(model, 10).failure
