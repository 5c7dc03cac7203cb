import numpy as np
import pytest

import epibook as eb
from epibook.papers import pulse_vaccination as paper

HALF = paper.BASE.replace(p=0.5)
DATED = paper.on_dates(HALF, [13, 26, 39])


@pytest.mark.parametrize("tau", [8, 13, 40, 80])
def test_the_closed_form_is_the_general_r0_in_and_out_of_step_with_the_season(tau):
    model = HALF.replace(tau=tau)
    assert model.evaluate("R0") == pytest.approx(eb.r0(model))


def test_without_vaccination_r0_is_the_classical_ratio():
    assert paper.BASE.evaluate("R0", p=0, K=2) == pytest.approx(0.8 * 2 / 0.302)


def test_the_sawtooth_is_at_its_low_at_every_pulse_despite_rounding():
    model = HALF.replace(tau=40 / 3)
    teeth = model.evaluate("S_star", t=40 * np.arange(200))
    assert teeth == pytest.approx(model.constants["S_low"])


@pytest.mark.parametrize("model", [HALF, DATED], ids=["every 8", "on dates"])
def test_the_papers_integrals_give_the_infection_free_orbit_and_r0(model):
    free = eb.disease_free(model)
    assert paper.periodic_start(model) == pytest.approx(free.state["S"])
    assert paper.susceptibles(model, 30, free.state["S"]) == pytest.approx(free.run.at(30)["S"])
    mean = paper.integral(model, lambda t: free.run.at(t)["beta*S/m"], 40) / 40
    assert mean == pytest.approx(eb.r0(model))


def test_survival_counts_a_pulse_at_the_end_and_not_one_at_the_start():
    assert paper.survival(HALF, 24, 8) == pytest.approx(0.25 * np.exp(-0.8))


def test_the_branch_slope_without_seasons_or_pulses_is_beta_m_over_b():
    steady = paper.BASE.replace(p=0, epsilon=0, beta0=0.302)
    assert paper.branch_slope(steady) == pytest.approx(0.302 * 0.302 / 0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: paper.branch_slope(paper.BASE), "R0 is 0.85909"),
        (lambda: paper.periodic_start(HALF.replace(tau=13)), "every 13 do not repeat"),
        (lambda: paper.on_dates(HALF, [13, 52]), r"dates in \(0, 40\]"),
    ],
)
def test_a_formula_is_refused_where_it_does_not_apply(call, message):
    with pytest.raises(eb.ModelError, match=message):
        call()


def test_random_sets_meet_the_hypotheses_and_the_range_of_r0():
    sets = paper.random_sets(100, (1.1, 3), seed=0)
    assert paper.BASE.evaluate(f"{paper.HYPOTHESES} and 1.1 < R0 < 3", **sets).all()


@pytest.mark.parametrize(("tau", "period"), [(8, 40), (7, 280), (13, 520), (40 / 3, 40), (80, 80)])
def test_the_common_period_of_pulses_and_seasons(tau, period):
    assert paper.common_period(HALF.replace(tau=tau)) == pytest.approx(period)


def test_the_sawtooth_compartment_has_both_sides_of_a_pulse():
    run = eb.simulate(paper.with_sawtooth(HALF), 20)
    assert run.final["S_free"] == pytest.approx(run.final["S_star"])
    assert run.before(16)["S_free"] == pytest.approx(2 * HALF.constants["S_low"])


def test_the_twin_is_the_same_model_from_another_start():
    alone = eb.simulate(HALF.replace(**paper.FIGURE_2_STARTS["many infected"]), 50).final
    both = eb.simulate(paper.with_twin(HALF), 50).final
    assert (both["S2"], both["I2"]) == pytest.approx((alone["S"], alone["I"]))


def test_the_records_are_taken_as_each_period_begins():
    run = eb.simulate(paper.with_records(HALF), 100)
    assert [run.final["I_last"], run.final["I_now"]] == pytest.approx(run.at([40, 80])["I"])


def test_the_floor_by_hand():
    level = 0.05 * (0.8 - 0.302) / (2 * 0.96**2)
    floor = paper.BASE.evaluate(paper.FLOOR, p=0)
    assert floor / level == pytest.approx(np.exp(-40 * 0.8 - 0.96 / 0.05), rel=1e-9, abs=0)
